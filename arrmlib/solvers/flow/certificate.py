"""A proof that a solution is optimal, from the problem's own arrays and not from the network."""

from __future__ import annotations

import math

import numpy as np

from ..._checks import Array
from ..._jit import kernel
from ...buffer import ROUNDING

SAME_PRICE = 1e-11  # relative
FULL = 1e-10  # share of a cell's PRBs that may be missing from a full one


@kernel
def certify(
    rate: Array, demand: Array, cell: Array, prbs: Array, size: Array, first: Array, slot: float,
    gamma: float, omega: Array, stall: Array, buffer: Array, worth: Array, cost: Array,
) -> tuple[float, float]:  # fmt: skip
    """The worst relative breach of a constraint, and the duality gap. NaN spreads to both.

    `worth` is the price of a Mbit at each (user, slot), and `cost` that of a PRB at each
    (cell, slot). The gap is summed variable by variable, as what the prices say could still be
    gained by moving it. Subtracting two objectives would lose the PRBs under a large gamma.
    A balance must also hold in value: on a very poor channel, a crumb of data is many PRBs.
    """
    breach, gap, spent, strayed, load = 0.0, 0.0, 0.0, 0.0, np.zeros(prbs.shape)
    for k in range(len(rate)):
        before, price, most, worst, begun = first[k], 0.0, first[k], 0.0, False
        for t in range(rate.shape[1]):
            m, data, due = cell[k, t], rate[k, t] * slot, demand[k, t] * slot
            if m < 0:
                continue
            balance = before + omega[k, t] * data + stall[k, t] * due - due - buffer[k, t]
            most = max(most, due, buffer[k, t])
            if not abs(balance) <= ROUNDING * most:
                worst = np.maximum(worst, abs(balance))
                strayed += abs(balance) * worth[k, t]
            if omega[k, t] or not cost[m, t] >= worth[k, t] * data:
                load[m, t], spent = load[m, t] + omega[k, t], spent + omega[k, t]
                gap += regret(cost[m, t], worth[k, t] * data, omega[k, t], math.inf)
            if begun and not (price == worth[k, t] and 0 <= before <= size[k]):
                gap += regret(price, worth[k, t], before, size[k])
            if due > 0 and (stall[k, t] or not gamma >= worth[k, t] * due):
                gap += regret(gamma, worth[k, t] * due, stall[k, t], 1.0)
                spent += gamma * stall[k, t]
            before, price, begun = buffer[k, t], worth[k, t], True
        gap += regret(price, 0.0, before, size[k]) if begun else 0.0
        breach = np.maximum(breach, worst / most if most > 0 else worst)
    for m in range(len(prbs)):
        for t in range(prbs.shape[1]):
            spare, around = prbs[m, t] - load[m, t], prbs[m, t] if prbs[m, t] > 0 else 1.0
            breach = np.maximum(breach, -spare / around)
            gap += regret(cost[m, t], 1.0, spare if spare > FULL * around else 0.0, math.inf)
    return np.maximum(breach, strayed / spent if spent > 0 else 0.0), gap


@kernel
def regret(cost: float, benefit: float, amount: float, upper: float) -> float:
    """What moving a variable to its better bound would gain; infinite if it is out of bounds."""
    if not 0 <= amount <= upper:
        return math.inf
    if abs(cost - benefit) <= SAME_PRICE * abs(cost):
        return 0.0
    return (cost - benefit) * amount if cost > benefit else (benefit - cost) * (upper - amount)
