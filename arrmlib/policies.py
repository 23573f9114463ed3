"""Who gets the PRBs. A policy is a callable from a `View` to an allocation."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from numpy.typing import ArrayLike

from . import _checks as check
from .scheduler import FILL_BEST, FILL_EVEN, NO_COVER, NO_FILL, Schedule
from .solvers import SOLVERS, solve
from .view import View


class _Unset(int):
    """A step that nobody chose. It follows the horizon, also through `dataclasses.replace`."""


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
        check.integer("horizon", self.horizon, 1)
        if isinstance(self.step, _Unset):
            object.__setattr__(self, "step", _Unset(min(Anticipatory.step, self.horizon)))
        check.integer("step", self.step, 1)
        if self.step > self.horizon:
            raise ValueError(f"step must be at most horizon = {self.horizon}, got {self.step}")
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
