"""A video on measured logs, with the planners set up for it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _checks as check
from ..scenarios.scenario import Scenario
from ..simulation.policies import (
    Anticipatory,
    EqualShare,
    Instantaneous,
    Opportunistic,
    StallFirst,
    Stochastic,
)
from ..simulation.run import Run
from ..simulation.simulate import Reached, run_drawn
from ..traces.coverage import learn, usual_lookahead
from ..traces.trace import Trace
from .foresight import AcrossGaps, Perfect, close_gaps

REPLAN = 1.0  # seconds between plans, and in a step of the channel's chain
STEPS = 10  # of that chain, between the stochastic planner's plans
RISK = 0.16
STALL_PRICE = 12.0  # seconds of airtime for a stalled one

Row = tuple[Any, Any]  # a policy and its forecast


class Trial:
    """The `scenario` of these `traces`, and a `forecast` for it from the `history`."""

    def __init__(
        self, scenario: Scenario, traces: Sequence[Trace], history: Sequence[Trace],
        video_rate: float, lookahead: float | None = None,
    ) -> None:  # fmt: skip
        if lookahead is None:
            lookahead = usual_lookahead(scenario.buffer_max[0] / video_rate)
        check.number("lookahead", lookahead, 0, 1e6, strict=True)
        self.scenario, slot, slots = scenario, scenario.slot, scenario.rate.shape[1]
        self.closed, order = close_gaps(scenario)
        self.place = np.argsort(order)
        self.lookahead, self.horizon = lookahead, math.ceil(lookahead / slot)
        self.step = min(max(round(REPLAN / slot), 1), self.horizon, max(slots // 60, 1))
        self.forecast = learn(traces, history, (order + 0.5) * slot, slot, self.step)

    def rows(self, risk: float = RISK, stall_price: float = STALL_PRICE) -> dict[str, Row]:
        horizon, step = self.horizon, self.step
        robust = Anticipatory(horizon, step, math.inf, risk=risk, top_up=True)
        steps = min(STEPS, max(horizon // step // 3, 1))
        stochastic = Stochastic(horizon, steps * step, stall_price * self.scenario.prbs.max())
        return {
            "instantaneous": (Instantaneous(math.inf), None),
            "equal-share": (EqualShare(), None),
            "stall-first": (StallFirst(), None),
            "anticipatory-perfect": (
                Anticipatory(horizon + 1, step, math.inf),
                Perfect(self.closed),
            ),
            "anticipatory-forecast": (robust, self.forecast),
            "opportunistic": (Opportunistic(), None),
            "anticipatory-stochastic": (stochastic, self.forecast),
        }

    def run(self, policy: Any, error: Any = None, reached: Reached = lambda slot: None) -> Run:
        if (np.diff(self.place) != 1).any():
            error = AcrossGaps(self.closed, self.place, error)
        return run_drawn(self.scenario, policy, error, 0, reached)
