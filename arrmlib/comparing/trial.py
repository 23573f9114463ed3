"""A video on measured logs: the policies that `compare` tries, each set up for those logs.

A `Trial` turns settings in seconds into slots, learns a realistic forecast, and runs a policy.

- A *planner* is a policy that acts on a forecast. Two of them solve a linear program (LP) to share
  out a cell's resource blocks (PRBs), and one is stochastic. The other policies predict nothing.
- A *row* is a policy together with what forecasts for it. It becomes a row of `compare`'s table.
- A *gap* is a stretch of the logs in which no user was measured, so that every video pauses. A
  policy is run on the scenario as logged. But its forecasts are made on the *closed* scenario, in
  which the gaps' slots are moved to the end, so that no gap uses up the look-ahead.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import _checks as check
from ..scenarios.forecast import Forecaster
from ..scenarios.scenario import Scenario
from ..simulation.policies import (
    Anticipatory,
    EqualShare,
    Instantaneous,
    Opportunistic,
    Policy,
    StallFirst,
    Stochastic,
)
from ..simulation.run import Run
from ..simulation.simulate import Reached, run_drawn
from ..traces.coverage import learn, usual_lookahead
from ..traces.trace import Trace
from .foresight import AcrossGaps, Perfect, close_gaps

RISK = 0.16  # the chance that the channel falls below the rate that is planned on
STALL_PRICE = 12.0  # seconds of a whole cell's airtime that one stalled second is worth

# The LP planners plan once a step. A step lasts REPLAN seconds, or less if the look-ahead is
# shorter than that, or if the log would then hold too few steps.
REPLAN = 1.0
_FEWEST_STEPS_IN_LOG = 60

# The stochastic planner plans once in STEPS steps, or more often if its look-ahead would then hold
# too few plans.
STEPS = 10
_FEWEST_PLANS_IN_HORIZON = 3

_LONGEST_LOOKAHEAD = 1e6  # seconds
_SEED = 0  # matters only to a user's own forecaster, as nothing else here is random


class Row(NamedTuple):
    """A policy, and what makes its forecasts. With None, it is told the truth if it asks."""

    policy: Policy
    forecaster: Forecaster | None = None


class Trial:
    """A scenario made from logs, with all that the planners need to be run on it.

    Parameters
    ----------
    scenario
        The users of `traces`, slot by slot.
    traces
        The logs that the scenario was made from. Their positions are needed here.
    history
        Logs of earlier drives along the route, for a coverage map. It may be empty.
    video_rate
        Mbit/s of each user's video.
    lookahead
        Seconds that a plan covers. By default, it follows from the buffer's size.

    Attributes
    ----------
    horizon
        The look-ahead in slots.
    step
        Slots from one plan of an LP planner to the next. The Markov chain by which the stochastic
        planner models the channel also moves once in each step.
    closed
        The closed scenario.
    place
        For each slot of `scenario`, the number of that slot in `closed`.
    forecast
        The realistic forecaster, which goes by the map or else by the recent past. Its slots are
        those of `closed`.
    """

    def __init__(
        self,
        scenario: Scenario,
        traces: Sequence[Trace],
        history: Sequence[Trace],
        video_rate: float,
        lookahead: float | None = None,
    ) -> None:
        if lookahead is None:
            buffer_seconds = scenario.buffer_max[0] / video_rate  # All buffers are of one size.
            lookahead = usual_lookahead(buffer_seconds)
        check.number("lookahead", lookahead, 0, _LONGEST_LOOKAHEAD, strict=True)
        self.scenario = scenario
        self.lookahead = lookahead
        self.horizon = math.ceil(lookahead / scenario.slot)
        self.step = _slots_in_step(scenario, self.horizon)

        # `original_slot` leads from a slot of `closed` to that of `scenario`, and `place` back.
        self.closed, original_slot = close_gaps(scenario)
        self.place = np.argsort(original_slot)
        time_in_logs = (original_slot + 0.5) * scenario.slot  # of each closed slot's middle
        self.forecast = learn(traces, history, time_in_logs, scenario.slot, self.step)

    def rows(self, risk: float = RISK, stall_price: float = STALL_PRICE) -> dict[str, Row]:
        """The seven rows of `compare`, by name.

        `risk` is for ``anticipatory-forecast``, and `stall_price` for ``anticipatory-stochastic``.
        """
        # Gamma is a stall's price in PRBs. At infinity, a policy first stalls as little as it can,
        # and only then spares airtime.
        baseline = Instantaneous(gamma=math.inf)
        # `Perfect` makes its last slot stand for all that lies beyond, so that slot is an extra.
        foresighted = Anticipatory(self.horizon + 1, self.step, gamma=math.inf)
        # This one plans on a cautious rate, and tops up with spare PRBs a user about to stall.
        robust = Anticipatory(self.horizon, self.step, gamma=math.inf, risk=risk, top_up=True)
        stochastic = self._stochastic_planner(stall_price)
        return {
            "instantaneous": Row(baseline),
            "equal-share": Row(EqualShare()),
            "stall-first": Row(StallFirst()),
            "anticipatory-perfect": Row(foresighted, Perfect(self.closed)),
            "anticipatory-forecast": Row(robust, self.forecast),
            "opportunistic": Row(Opportunistic()),
            "anticipatory-stochastic": Row(stochastic, self.forecast),
        }

    def _stochastic_planner(self, stall_price: float) -> Stochastic:
        """The planner that works on the forecast's distribution, and plans every few steps."""
        steps_in_horizon = self.horizon // self.step
        most_steps = max(steps_in_horizon // _FEWEST_PLANS_IN_HORIZON, 1)
        slots_between_plans = min(STEPS, most_steps) * self.step
        # Its gamma is in PRBs for a stalled slot, and `stall_price` in whole cells for one.
        prbs_in_cell = self.scenario.prbs.max()
        return Stochastic(self.horizon, slots_between_plans, gamma=stall_price * prbs_in_cell)

    def run(
        self,
        policy: Policy,
        error: Forecaster | None = None,
        reached: Reached = lambda slot: None,
    ) -> Run:
        """Run one policy through the scenario as it was logged.

        `error` is the policy's forecaster, under the name that `simulate` gives it, or None for
        the truth. `reached` is called from time to time with the slot that the run has come to.
        """
        closing_moved_slots = (np.diff(self.place) != 1).any()
        if closing_moved_slots:
            error = AcrossGaps(self.closed, self.place, error)
        return run_drawn(self.scenario, policy, error, _SEED, reached)


def _slots_in_step(scenario: Scenario, horizon: int) -> int:
    """`REPLAN` seconds in slots, or fewer where the horizon or the log is too short for that."""
    usual = round(REPLAN / scenario.slot)
    slots_in_log = scenario.rate.shape[1]
    most_for_log = slots_in_log // _FEWEST_STEPS_IN_LOG
    return max(min(usual, horizon, most_for_log), 1)
