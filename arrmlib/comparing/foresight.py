"""Forecasts on a log, whose look-ahead is in seconds of video and not of the clock."""

from dataclasses import dataclass

import numpy as np

from .._checks import Array
from ..scenarios.chains import Chain
from ..scenarios.forecast import Forecast, Forecaster, Request
from ..scenarios.scenario import Scenario


@dataclass(frozen=True, eq=False)
class AcrossGaps:
    """Asks a forecaster, or the truth, about a scenario whose gaps are closed up."""

    closed: Scenario
    place: Array  # of each slot in `closed`
    error: Forecaster | None

    def predict(self, request: Request, rng: np.random.Generator) -> Forecast:
        request = self._moved(request)
        return request.truth() if self.error is None else self.error.predict(request, rng)

    def chains(self, request: Request) -> list[Chain] | None:
        own = getattr(self.error, "chains", None)
        return own(self._moved(request)) if own else None

    def _moved(self, request: Request) -> Request:
        return request._replace(scenario=self.closed, now=int(self.place[request.now]))


def close_gaps(s: Scenario) -> tuple[Scenario, Array]:
    """The scenario with the slots in which nobody is measured moved to its end, and their order."""
    order = np.argsort((s.cell < 0).all(axis=0), kind="stable")
    rate, demand, cell = s.rate[:, order], s.demand[:, order], s.cell[:, order]
    return Scenario(rate, demand, cell, s.prbs, s.buffer_max, slot=s.slot), order


class Perfect:
    """The truth, whose last slot stands for the unseen rest: an outage that takes a full buffer.

    A plan then ends with the fullest buffer that it can reach. So a lone user, whatever the
    horizon, stalls no more than one who always downloads at full speed.
    """

    def __init__(self, closed: Scenario) -> None:
        self.left = closed.demand[:, ::-1].cumsum(axis=1)[:, ::-1]

    def predict(self, request: Request, rng: np.random.Generator) -> Forecast:
        s, truth = request.scenario, request.truth()
        if request.slots == request.horizon:
            rest = self.left[request.users, request.now + request.slots - 1]
            truth.demand[:, -1] = np.minimum(s.buffer_max[request.users] / s.slot, rest)
            truth.rate[:, -1], truth.cell[:, -1] = 0, np.where(rest > 0, 0, -1)
        return truth
