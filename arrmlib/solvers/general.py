"""LP (4) on a general LP solver: in units that suit it, at any gamma, and with a proof.

Such a solver has absolute tolerances, and may call a wrong answer optimal. So it is given the
problem at a scale of about one, and is believed only as far as `proof` bears it out.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._checks import Array
from ..problem import Problem, SolverError
from .proof import fit, lower_bound, stalling

# (problem, cost of a PRB, cost of a stalled slot) -> (PRBs, prices), or else a SolverError
Attempt = Callable[[Problem, float, float], tuple[Array, Array]]

GAP = 1e-6  # of the objective: an answer with a wider duality gap is refused
SHARP = 1e-8  # of the PRBs: with a gap this narrow, no further attempt is made
NOISE = 1e-14  # of a sum, from rounding alone
LEAST = 1e-9  # slots, and share of the stalling, by which a plan may miss the least
DEAREST = 1e6  # the largest cost that a solver is given
PLENTY = 1e19  # PRBs; HiGHS refuses a problem with much more
GAMMAS = (1e5, 1e8, 1e10, 1e12)  # in the scaled problem's unit, as is PLENTY


class Answer(NamedTuple):
    prbs: Array
    prices: Array
    stall: float
    gap: float


def solve_general(
    attempts: Sequence[Attempt], problem: Problem, gamma: float
) -> tuple[Array, float, Array]:
    scaled, unit = rescale(problem)
    answer = _climb(attempts, scaled, gamma / unit)
    prbs = answer.prbs * unit
    stall_cost = gamma * answer.stall if math.isfinite(gamma) else 0.0
    return prbs, float(prbs.sum() + stall_cost), answer.prices


def rescale(p: Problem) -> tuple[Problem, float]:
    """The problem in units in which a slot's data and PRBs are about one, and the unit of PRBs.

    Each user has a unit of data of their own. All are powers of two, so that no digit changes.
    """
    most = p.demand.max(axis=1) * p.slot
    data = 2.0 ** np.frexp(np.where(most > 0, most, p.rate.max(axis=1) * p.slot))[1][:, None]
    served = (p.demand > 0) & (p.rate > 0)
    need = np.median(p.demand[served] / p.rate[served]) if served.any() else 1.0
    prb = 2.0 ** math.frexp(need)[1]
    capacity = np.minimum(p.prbs / prb, PLENTY)
    size, first = p.buffer_max / data[:, 0], p.buffer_init / data[:, 0]
    return Problem(p.rate * prb / data, p.demand / data, p.cell, capacity, size, first, p.slot), prb


def _climb(attempts: Sequence[Attempt], p: Problem, gamma: float) -> Answer:
    """Raise gamma in steps, since beside a huge one the PRBs fall below a solver's tolerance.

    A plan that stalls as little as any can is also optimal at every higher gamma. Its prices
    then rise by those of the least stalling.
    """
    top, least = min(gamma, GAMMAS[-1]), None
    for step in [*(step for step in GAMMAS if step < top), top]:
        try:
            best = _proven(attempts, p, 1.0, step, prbs_only=math.isinf(gamma))
        except SolverError:
            if step == top:
                raise
            continue  # stalls as small as the solver's tolerance may be gone at the next step
        if step == gamma or not best.stall:
            return best
        least = least or _proven(attempts, p, 0.0, 1.0)
        if best.stall - least.stall <= SHARP * best.prbs.sum() / top + 10 * NOISE * best.stall:
            break
    assert least is not None
    if best.stall - least.stall + least.gap > LEAST * (1 + least.stall):
        raise SolverError("the solver's plan stalls more than it must; try another solver")
    rise = gamma - step if math.isfinite(gamma) else 0.0
    return best._replace(prices=best.prices + rise * least.prices)


def _proven(
    attempts: Sequence[Attempt],
    p: Problem,
    prb_cost: float,
    stall_cost: float,
    prbs_only: bool = False,
) -> Answer:
    """The first answer that is proven sharply, or else the best that is proven at all.

    With `prbs_only`, the objective that the caller reports, and that the gap is held to, is the
    PRBs alone.
    """
    # Without a cost for PRBs, a heavy one for stalls keeps poor channels above the tolerance.
    weight = min(DEAREST / max(stall_cost, 1), 1) if prb_cost else 1e4
    proven, causes = [], []
    for attempt in attempts:
        try:
            prbs, prices = attempt(p, weight * prb_cost, weight * stall_cost)
            if not (np.isfinite(prbs).all() and np.isfinite(prices).all()):
                raise SolverError("the solver's answer is not finite")
        except SolverError as error:
            causes.append(str(error))
            continue
        prbs, prices = fit(p, prbs), np.maximum(prices, 0) / weight
        stall, spent = stalling(p, prbs), prb_cost * prbs.sum()
        cost = spent + stall_cost * stall
        paid, refund = lower_bound(p, prb_cost, stall_cost, prices)
        # A plan below the bound lives on rounding, and is no more right than one above it.
        gap, noise = abs(cost - (paid - refund)), NOISE * (paid + 10)
        if gap <= SHARP * spent + noise:
            return Answer(prbs, prices, stall, gap)
        if gap <= GAP * (spent if prbs_only else cost) + 10 * noise:
            proven.append(Answer(prbs, prices, stall, gap))
        else:
            causes.append("the solver's plan failed its check of feasibility and duality")
    if not proven:
        raise SolverError(f"{causes[0]}, and other settings did no better; try another solver")
    return min(proven, key=lambda answer: answer.gap)
