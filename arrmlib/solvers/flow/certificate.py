"""A proof that a solution is optimal, from the problem's own arrays and not from the network.

A solution is optimal if it keeps every constraint, and if at its prices no variable would rather
be elsewhere. What moving one variable to its better bound would gain is its *regret*, and the sum
of all regrets is the duality gap. The gap is summed in this way because subtracting the dual
objective from the primal one would lose the PRBs under a large gamma.

A NaN must fail the proof. So the tests are written as ``not a <= b``, which a NaN makes true, and
the worst values are taken by `np.maximum`, which passes a NaN on.
"""

from __future__ import annotations

import math

import numpy as np

from ..._checks import Array
from ..._jit import inner, subkernel, unsigned
from ...buffer import ROUNDING
from .network import ProblemArrays
from .solution import Solution

SAME_PRICE = 1e-11  # Two prices count as equal if they differ by at most this share.
FULL_CELL_TOLERANCE = 1e-10  # A cell counts as full if its load is within this share of its PRBs.


@subkernel
def certify(problem: ProblemArrays, gamma: float, solution: Solution) -> tuple[float, float]:
    """The worst relative violation of a constraint, and the duality gap in PRBs."""
    load = np.zeros(problem.prbs.shape)
    violation, gap = certify_users(problem, gamma, solution, load)
    for m in range(len(problem.prbs)):
        for t in range(problem.prbs.shape[1]):
            capacity = problem.prbs[m, t]
            scale = capacity if capacity > 0 else 1.0
            spare = capacity - load[m, t]
            violation = np.maximum(violation, -spare / scale)

            # An unused PRB costs its price, and earns a refund of 1.
            unused = spare if spare > FULL_CELL_TOLERANCE * scale else 0.0
            gap += regret(solution.prb_price[m, t], 1.0, unused, math.inf)
    return violation, gap


@inner
def certify_users(
    problem: ProblemArrays, gamma: float, solution: Solution, load: Array
) -> tuple[float, float]:
    """The worst violation of the buffers' balances, and the regrets of the users' variables.

    It also adds the users' PRBs into `load` (M, T). All this shares one pass for speed, and for
    the same reason `regret` is not called where it is plainly zero.

    An imbalance must be small in Mbit, against the user's largest amount. It must also be small in
    value, against the objective: on a very poor channel, a crumb of data is worth many PRBs.
    """
    violation = 0.0
    gap = 0.0
    objective = 0.0
    value_of_imbalances = 0.0
    for k in range(len(problem.rate)):
        buffer_max = problem.buffer_max[k]
        level = problem.buffer_init[k]  # This is what the user's previous slot left in the buffer.
        previous_price = 0.0
        has_previous_slot = False
        largest_amount = level
        worst_imbalance = 0.0
        for t in range(problem.rate.shape[1]):
            m = problem.cell[k, t]
            if m < 0:
                continue
            data_per_prb = problem.rate[k, t] * problem.slot
            due = problem.demand[k, t] * problem.slot
            prbs = solution.prbs[k, t]
            stall = solution.stall[k, t]
            new_level = solution.buffer[k, t]
            price = solution.data_price[k, t]
            slot = unsigned(problem.row_start[k] + t)
            prb_price = solution.prb_price[m, slot]

            imbalance = abs(level + prbs * data_per_prb + stall * due - due - new_level)
            largest_amount = max(largest_amount, due, new_level)
            if not imbalance <= ROUNDING * largest_amount:
                worst_imbalance = np.maximum(worst_imbalance, imbalance)
                value_of_imbalances += imbalance * price

            # A PRB costs its cell's price, and brings its data.
            if prbs != 0 or not prb_price >= price * data_per_prb:
                load[m, slot] += prbs
                objective += prbs
                gap += regret(prb_price, price * data_per_prb, prbs, math.inf)
            # A Mbit in the buffer costs the previous slot's price, and is worth this slot's.
            if has_previous_slot and not (previous_price == price and 0 <= level <= buffer_max):
                gap += regret(previous_price, price, level, buffer_max)
            # A stalled slot costs gamma, and spares the data that was due.
            if due > 0 and (stall != 0 or not gamma >= price * due):
                gap += regret(gamma, price * due, stall, 1.0)
                objective += gamma * stall

            level = new_level
            previous_price = price
            has_previous_slot = True

        if has_previous_slot:  # What the last slot leaves in the buffer is worth nothing.
            gap += regret(previous_price, 0.0, level, buffer_max)
        scale = largest_amount if largest_amount > 0 else 1.0
        violation = np.maximum(violation, worst_imbalance / scale)

    violation_in_value = value_of_imbalances / objective if objective > 0 else 0.0
    return np.maximum(violation, violation_in_value), gap


@subkernel
def regret(cost: float, benefit: float, amount: float, upper: float) -> float:
    """What moving a variable to its better bound would gain; infinite if it is out of bounds.

    The variable is at `amount`, between 0 and `upper`. `cost` and `benefit` are for one unit of it.
    """
    if not 0 <= amount <= upper:
        return math.inf
    if abs(cost - benefit) <= SAME_PRICE * abs(cost):
        return 0.0
    if cost > benefit:
        return (cost - benefit) * amount
    return (benefit - cost) * (upper - amount)
