"""LP (2), which needs no solver of its own.

It is feasible exactly when the least stalling is zero, and then has the same optimum as LP (4)
with an infinite gamma.
"""

from __future__ import annotations

import bisect
import math
from collections.abc import Callable

import numpy as np

from .._checks import Array
from .._jit import kernel
from ..buffer import replay
from ..problem import InfeasibleError, Plan, Problem
from .flow import HUGE
from .flow.certificate import FULL

Optimum = Callable[[Problem, float], Plan]
NO_STALL = 1e-7  # share of a user's largest slot of video that may be put down to rounding


def stalls(p: Problem, stall: Array) -> bool:
    return bool(_missing(p, stall).max() > NO_STALL)


def _missing(p: Problem, stall: Array) -> Array:
    most = p.demand.max(axis=1, keepdims=True)
    return stall * p.demand / np.where(most > 0, most, 1)


def candidate(p: Problem, optimum: Optimum) -> Plan:
    """LP (2)'s optimum if there is one, and otherwise some plan that stalls."""
    return _around_forced(p, optimum) or optimum(p, math.inf)


def least_stalling(p: Problem, optimum: Optimum) -> Plan:
    """LP (4) with an infinite gamma: the very plan of LP (2), if there is one."""
    plan = _around_forced(p, optimum)
    return plan if plan and not stalls(p, plan.stall) else optimum(p, math.inf)


def _around_forced(p: Problem, optimum: Optimum) -> Plan | None:
    """Settle the slots that leave no choice, and solve the rest. None if there are none.

    While a cell has just the PRBs that its users need, nobody can buy ahead. A solver cannot be
    left to find that out: a crumb of a PRB buys data that frees more than a crumb in the next
    slot, and so on, until a rounding error has grown to a fifth of the objective.
    """
    prbs, forced, level = forced_slots(p.rate, p.demand, p.cell, p.prbs, p.buffer_init, p.slot)
    if not prbs.any():
        return None
    rest = Problem(
        p.rate, p.demand, np.where(forced, -1, p.cell), p.prbs, p.buffer_max, level, p.slot
    )
    plan = optimum(rest, math.inf)
    objective, prbs = plan.objective + float(prbs.sum()), plan.prbs + prbs
    buffer, stall, _ = replay(
        prbs * p.rate * p.slot, p.demand * p.slot, p.buffer_max, p.buffer_init
    )
    # A PRB in such a slot must cost so much that nobody would rather buy there than later.
    prices, worth = plan.prices.copy(), np.zeros(len(prbs))
    for t in reversed(range(prbs.shape[1])):
        cell, rate, full = p.cell[:, t], p.rate[:, t], forced[:, t]
        np.maximum.at(prices[:, t], cell[full], np.minimum(worth * rate - 1, HUGE)[full])
        np.divide(1 + prices[cell, t], rate, out=worth, where=(cell >= 0) & (rate > 0))
    return Plan(prbs, stall, buffer, objective, prices, plan.solver, p)


@kernel
def forced_slots(
    rate: Array, demand: Array, cell: Array, prbs: Array, first: Array, slot: float
) -> tuple[Array, Array, Array]:
    """Each user's first slots in exactly full cells: the PRBs, a mask, and the buffer after."""
    omega, forced = np.zeros(rate.shape), np.zeros(rate.shape, np.bool_)
    level, free, need = first.copy(), np.zeros(len(rate), np.bool_), np.zeros(len(rate))
    for t in range(rate.shape[1]):
        load = np.zeros(len(prbs))
        for k in range(len(rate)):
            if cell[k, t] >= 0:
                missing, data = max(demand[k, t] * slot - level[k], 0.0), rate[k, t] * slot
                need[k] = missing / data if data > 0 else math.inf if missing > 0 else 0.0
                load[cell[k, t]] += math.inf if free[k] else need[k]
        for k in range(len(rate)):
            m = cell[k, t]
            if m >= 0 and abs(load[m] - prbs[m, t]) <= FULL * prbs[m, t]:
                omega[k, t], forced[k, t] = need[k], True
                level[k] = max(level[k] - demand[k, t] * slot, 0.0)
            elif m >= 0:
                free[k] = True
        if free.all():
            break
    return omega, forced, level


def shortfall(p: Problem, optimum: Optimum) -> InfeasibleError:
    """Find the first slot that no plan can play, and who or what is short in it."""

    def beginning(slots: int) -> Problem:
        rate, demand, cell, prbs = (a[:, :slots] for a in (p.rate, p.demand, p.cell, p.prbs))
        return Problem(rate, demand, cell, prbs, p.buffer_max, p.buffer_init, p.slot)

    def falls_short(slots: int) -> bool:
        return stalls(start := beginning(slots), candidate(start, optimum).stall)

    slots = p.rate.shape[1]
    t = bisect.bisect(range(1, slots), False, key=falls_short)
    everything = p.prbs[p.cell, np.arange(slots)] * p.rate * p.slot * (p.cell >= 0)
    alone = replay(everything, p.demand * p.slot, p.buffer_max, p.buffer_init)[1]
    user = cell = None
    if (short := _missing(p, alone)[:, t]).max() > NO_STALL:
        user = int(short.argmax())
        missing = alone[user, t] * p.demand[user, t] * p.slot
        cause = f"user {user} is {missing:.3g} Mbit short in slot {t}, even with every PRB so far"
    else:
        # At this gamma, a high price marks PRBs that would remove stalling. Name the last ones.
        prices = optimum(beginning(t + 1), 1e6 * p.prbs.max()).prices
        full = int(np.flatnonzero(prices.max(axis=0) >= 1e-3 * prices.max())[-1])
        cell = int(prices[:, full].argmax())
        users = int((p.cell[:, full] == cell).sum())
        cause = (
            f"cell {cell} runs out of PRBs in slot {full} ({p.prbs[cell, full]:g} PRBs for {users} "
            f"user{'s' * (users != 1)}), and so slot {t} cannot be played in full"
        )
    error = InfeasibleError(f"no plan avoids stalling: {cause}; use allow_stalls=True")
    error.slot, error.user, error.cell = t, user, cell
    return error
