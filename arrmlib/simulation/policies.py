"""Who gets the PRBs. A policy is a callable from a `View` to an allocation."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from ..solvers import SOLVERS, solve
from .scheduler import FILL_BEST, FILL_EVEN, NO_COVER, NO_FILL, Schedule
from .stochastic import bids_on
from .view import View


class _Unset(int):
    """A step that nobody chose. It follows the horizon, also through `dataclasses.replace`."""


def _settle_step(planner: Anticipatory | Stochastic) -> None:
    check.integer("horizon", planner.horizon, 1)
    if isinstance(planner.step, _Unset):
        object.__setattr__(planner, "step", _Unset(min(Anticipatory.step, planner.horizon)))
    check.integer("step", planner.step, 1)
    if planner.step > planner.horizon:
        raise ValueError(f"step must be at most horizon = {planner.horizon}, got {planner.step}")


@dataclass(frozen=True)
class Anticipatory:
    """The paper's ARRM: solve LP (4) on the forecast, follow the plan for a while, plan again.

    Parameters
    ----------
    horizon
        Slots that a plan looks ahead (T).
    step
        Slots after which it plans again (:math:`T_c`), at most `horizon`. By default 20,
        or the horizon if that is shorter.
    gamma, solver
        As for `solve`.
    risk
        Plan on the rate that the channel falls below with this probability, given the
        forecast's spread. By default, on the forecast itself.
    top_up
        In each slot, give spare PRBs to users about to stall, as `Instantaneous` would.
    replan_on_arrival
        Plan again when a user arrives. If false, newcomers wait for the next plan.
    release_overflow
        Leave unused the planned PRBs that would overflow a buffer. If false, they are spent
        and counted, and their data is lost.
    """

    horizon: int = 100
    step: int = _Unset(20)
    gamma: float = 1e4
    solver: str = "auto"
    risk: float | None = None
    top_up: bool = False
    replan_on_arrival: bool = True
    release_overflow: bool = True

    def __post_init__(self) -> None:
        _settle_step(self)
        check.stall_price(self.gamma)
        check.choice("solver", self.solver, "auto", *SOLVERS)
        if self.risk is not None:
            check.number("risk", self.risk, 0, 1, strict=True)
        for name in ("top_up", "replan_on_arrival", "release_overflow"):
            check.choice(name, getattr(self, name), True, False)

    def __call__(self, view: View) -> Schedule:
        plan = solve(view.forecast(self.horizon, self.risk), self.gamma, self.solver)
        cover = self.gamma if self.top_up else NO_COVER
        rules = cover, NO_FILL, self.replan_on_arrival, self.release_overflow
        return Schedule(plan.prbs[:, : self.step], *rules, plan.prices)


@dataclass(frozen=True)
class Stochastic:
    """Plan on the forecast's distribution, and so wait for a lucky slot where that is worth it.

    A dynamic programme over each user's buffer and channel state gives the worth of one more Mbit.
    In every slot, a cell serves those to whom a PRB is worth most, while it is worth at least a
    PRB. Each user plans alone, on the PRBs that the others are likely to leave.

    Parameters
    ----------
    horizon, step
        As for `Anticipatory`. It also plans again when a user arrives.
    gamma
        PRBs that a stalled slot costs. The default is 12 slots of a cell with 50 PRBs.
    levels
        Steps in which the programme tells buffers apart, from empty to full.
    """

    horizon: int = 100
    step: int = _Unset(20)
    gamma: float = 600.0
    levels: int = 40

    def __post_init__(self) -> None:
        _settle_step(self)
        check.number("gamma", self.gamma, 0, 1e9)
        check.integer("levels", self.levels, 1)

    def __call__(self, view: View) -> Schedule:
        problem, chains = view._chains(self.horizon)
        step = min(self.step, problem.rate.shape[1])
        bids = bids_on(problem, chains, float(self.gamma), int(self.levels), step)
        return Schedule(np.empty((0, step)), bids=bids)


@dataclass(frozen=True)
class Instantaneous:
    """The paper's baseline: deliver just what this slot plays, to the cheapest users first.

    This is LP (4) with T = 1 on the true rate, which sorting solves.

    Parameters
    ----------
    gamma
        A user whose slot of video takes more PRBs than this is left to stall.
    """

    gamma: float = 1e4

    def __post_init__(self) -> None:
        check.stall_price(self.gamma)

    def __call__(self, view: View) -> Schedule:
        return Schedule(cover=self.gamma)


@dataclass(frozen=True)
class EqualShare:
    """No prediction: share each cell's PRBs evenly among users with room in their buffer."""

    def __call__(self, view: View) -> Schedule:
        return Schedule(fill=FILL_EVEN)


@dataclass(frozen=True)
class StallFirst:
    """No prediction: cover this slot's play-out, then fill buffers, the best channel first."""

    def __call__(self, view: View) -> Schedule:
        return Schedule(cover=math.inf, fill=FILL_BEST)


@dataclass(frozen=True)
class Opportunistic:
    """No prediction: as `StallFirst`, but fill a buffer only while the channel is above a bar.

    The bar is `threshold` times the scenario's `usual_rate`. Where there is none, as on a log, the
    usual rate is the user's own over about the last 10 s, and a channel at a share of the bar
    fills that share of the buffer. A user below 0.4 of the bar, whose video would take over twice
    an equal share of the cell, gets nothing.

    Parameters
    ----------
    threshold
        0 is `StallFirst`. A higher one saves airtime, up to a point, and stalls more.
    """

    threshold: float = 0.7

    def __post_init__(self) -> None:
        check.number("threshold", self.threshold, 0)

    def __call__(self, view: View) -> Schedule:
        return Schedule(cover=math.inf, fill=FILL_BEST, threshold=self.threshold)


@dataclass(frozen=True)
class Clairvoyant:
    """A bound, not a policy: one LP over the whole run, knowing who will arrive and who will quit.

    `simulate` and `sweep` take it in a policy's place, and give it the truth whatever the error.

    Parameters
    ----------
    gamma, solver
        As for `solve`.
    """

    gamma: float = 1e4
    solver: str = "auto"

    def __post_init__(self) -> None:
        check.stall_price(self.gamma)
        check.choice("solver", self.solver, "auto", *SOLVERS)


Policy = Callable[[View], Schedule | ArrayLike] | Clairvoyant
