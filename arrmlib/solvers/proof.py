"""Bounds on LP (4)'s optimum from a plan's PRBs and prices, whichever solver found them.

The PRBs give a cost that can be had. The prices give one that cannot be beaten: charge 1 + price
for a PRB, lift the cells' limits, let each user buy alone, and refund the price of all the PRBs
that the cells have. Where the two meet, the plan is optimal.
"""

from __future__ import annotations

import math

import numpy as np

from .._checks import Array
from .._jit import kernel
from ..buffer import ROUNDING, replay
from ..problem import Problem


def fit(p: Problem, prbs: Array) -> Array:
    """These PRBs, less any that a cell does not have or a buffer cannot take."""
    slots = np.arange(p.rate.shape[1])
    data = p.rate * p.slot * (p.cell >= 0)
    prbs, load = np.maximum(prbs, 0) * (data > 0), np.zeros(p.prbs.shape)
    np.add.at(load, (p.cell, slots), prbs)
    prbs *= np.divide(p.prbs, load, out=np.ones(load.shape), where=load > p.prbs)[p.cell, slots]
    taken = replay(prbs * data, p.demand * p.slot, p.buffer_max, p.buffer_init)[2]
    return np.ascontiguousarray(np.divide(taken, data, out=prbs, where=taken < prbs * data))


def stalling(p: Problem, prbs: Array) -> float:
    """The fewest stalled slots that LP (4) can book with these PRBs."""
    return _alone(p, np.zeros(prbs.shape), prbs * p.rate * p.slot, 1.0)


def lower_bound(
    p: Problem, prb_cost: float, stall_cost: float, prices: Array
) -> tuple[float, float]:
    """What the users pay, and the refund. At any `prices` >= 0, no plan beats the difference."""
    data, cost = p.rate * p.slot, prb_cost + prices[p.cell, np.arange(p.rate.shape[1])]
    sold = (data > 0) & (p.cell >= 0)
    price = np.divide(cost, data, out=np.zeros(data.shape), where=sold)
    return _alone(p, price, np.where(sold, math.inf, 0), stall_cost), (prices * p.prbs).sum()


def _alone(p: Problem, price: Array, offered: Array, stall_cost: float) -> float:
    users = price, offered, p.demand * p.slot, p.buffer_max.copy(), p.buffer_init.copy()
    return math.fsum(least_cost(*user, stall_cost) for user in zip(*users, strict=True))


@kernel
def least_cost(
    price: Array, offered: Array, due: Array, size: float, first: float, stall_cost: float
) -> float:
    """What one user must spend, if each slot offers some Mbit at a price, and its own stall.

    The buffer holds options, (price, Mbit) from the cheapest to the dearest, and only what is
    played is paid for. Each slot adds its two offers, plays the cheapest, and drops the dearest
    that do not fit.
    """
    options, spent, rounding = [(0.0, first)], 0.0, ROUNDING * due.max()
    for t in range(len(due)):
        add_option(options, price[t], offered[t])
        if due[t] > 0:
            add_option(options, stall_cost / due[t], due[t])
        missing, room = due[t], size
        for i, (cost, amount) in enumerate(options):
            played = min(amount, missing) if missing > rounding or cost == 0 else 0.0
            spent, missing = spent + cost * played, missing - played
            options[i] = cost, min(amount - played, room)
            room -= options[i][1]
        options = [option for option in options if option[1] > 0]
    return spent


@kernel
def add_option(options: list[tuple[float, float]], price: float, amount: float) -> None:
    place = len(options)
    while place and options[place - 1][0] > price:
        place -= 1
    if place and options[place - 1][0] == price:
        options[place - 1] = price, options[place - 1][1] + amount
    else:
        options.insert(place, (price, amount))
