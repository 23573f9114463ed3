"""Forecasts on a log, whose look-ahead is in seconds of video and not of the clock.

A *gap* is a stretch in which no user was measured, so that every video pauses. A forecast that
counted those slots would spend its horizon on them. It is therefore made on the *closed* scenario,
in which the slots on both sides of each gap have been pushed together.
"""

from dataclasses import dataclass

import numpy as np

from .._checks import Array
from ..scenarios.chains import Chain
from ..scenarios.forecast import Forecast, Forecaster, Request
from ..scenarios.scenario import Scenario


def close_gaps(scenario: Scenario) -> tuple[Scenario, Array]:
    """The closed scenario, and for each of its slots the slot of `scenario` that it was.

    The gaps' slots are moved to the end, so both scenarios have the same length.
    """
    is_gap = (scenario.cell < 0).all(axis=0)
    original_slot = np.argsort(is_gap, kind="stable")
    closed = Scenario(
        rate=scenario.rate[:, original_slot],
        demand=scenario.demand[:, original_slot],
        cell=scenario.cell[:, original_slot],
        prbs=scenario.prbs,
        buffer_max=scenario.buffer_max,
        slot=scenario.slot,
    )
    return closed, original_slot


@dataclass(frozen=True, eq=False)
class AcrossGaps:
    """A forecaster that passes each request on to another, as one about the closed scenario.

    Attributes
    ----------
    closed
        The closed scenario.
    place
        For each slot of the scenario that is run, the number of that slot in `closed`.
    error
        The forecaster that is asked, or None for the truth.
    """

    closed: Scenario
    place: Array
    error: Forecaster | None

    def predict(self, request: Request, rng: np.random.Generator) -> Forecast:
        request = self._in_closed(request)
        if self.error is None:
            return request.truth()
        return self.error.predict(request, rng)

    def chains(self, request: Request) -> list[Chain] | None:
        """The other forecaster's Markov chains, or None if it makes none."""
        make_chains = getattr(self.error, "chains", None)
        if not make_chains:
            return None
        return make_chains(self._in_closed(request))

    def _in_closed(self, request: Request) -> Request:
        return request._replace(scenario=self.closed, now=int(self.place[request.now]))


class Perfect:
    """The truth, whose last slot stands for the unseen rest: an outage that takes a full buffer.

    A plan then ends with the fullest buffer that it can reach. So a lone user, whatever the
    horizon, stalls no more than one who always downloads at full speed.
    """

    def __init__(self, closed: Scenario) -> None:
        # For each user and slot, the demand in Mbit/s summed from that slot to the end.
        self.left = closed.demand[:, ::-1].cumsum(axis=1)[:, ::-1]

    def predict(self, request: Request, rng: np.random.Generator) -> Forecast:
        forecast = request.truth()
        if request.slots != request.horizon:
            return forecast  # Every video ends within the horizon, so nothing is unseen.

        scenario = request.scenario
        last_slot = request.now + request.slots - 1
        # Both are demands: the Mbit/s that would play so much video within one slot.
        rest_of_video = self.left[request.users, last_slot]
        full_buffer = scenario.buffer_max[request.users] / scenario.slot
        forecast.demand[:, -1] = np.minimum(full_buffer, rest_of_video)
        forecast.rate[:, -1] = 0
        # At a rate of 0 any cell will do. A user with nothing left to play is absent.
        forecast.cell[:, -1] = np.where(rest_of_video > 0, 0, -1)
        return forecast
