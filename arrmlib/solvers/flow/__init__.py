"""LP (4) as a min-cost flow with gains: guess, build, start, pivot, read off, certify."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..._checks import Array
from ..._jit import inner, kernel, unsigned
from ...problem import Problem, SolverError, price_hint
from .certificate import certify
from .coarse import CROWDED, FACTOR, FEWEST_SLOTS, LONGEST, block_means, coarsen, interpolate
from .network import (
    BUY,
    CARRY,
    EMPTY,
    FULL,
    GROUND,
    STALL,
    Network,
    arc,
    build,
)
from .simplex import optimise, reflow
from .start import start

# Stands in for gamma = inf: the plan then stalls at most (all PRBs) / HUGE slots above the least.
HUGE = 1e60
NEGLIGIBLE = 1e-40  # and this for gamma = 0
PIVOTS_PER_NODE = 20
ROUNDS = 4  # of pivoting and checking
TOLERANCE = 1e-9


def solve_flow(p: Problem, gamma: float) -> tuple[Array, float, Array]:
    # Read-only arrays would have the solver compiled once more than for the engine.
    arrays = map(np.ndarray.copy, (p.rate, p.demand, p.cell, p.prbs, p.buffer_max, p.buffer_init))
    last = price_hint(p)
    last_prices = np.full(p.prbs.shape, np.nan)
    if last is not None and last.shape == p.prbs.shape and math.isfinite(gamma):
        last_prices = last.copy()
    given: Any = *arrays, p.slot, gamma, last_prices, PIVOTS_PER_NODE, TOLERANCE
    prbs, objective, prices, pivots, proven = solve_arrays(*given)
    if pivots < 0:
        raise SolverError("the flow solver reached its pivot limit")
    if not proven:
        raise SolverError("the flow solver's answer failed its check of feasibility and duality")
    return prbs, objective, prices


@kernel
def solve_arrays(
    rate: Array, demand: Array, cell: Array, prbs: Array, size: Array, first: Array, slot: float,
    gamma: float, last_prices: Array, pivots_per_node: int, tolerance: float,
) -> tuple[Array, float, Array, int, bool]:  # fmt: skip
    weight = min(max(gamma, NEGLIGIBLE), HUGE)
    guess = guess_prices(
        rate, demand, cell, prbs, size, first, slot, weight, last_prices, pivots_per_node
    )
    net = build(rate, demand, cell, prbs, size, slot, weight)
    start(net, prbs, guess, size, first)
    cost = net.price[1 : 1 + prbs.size].reshape(prbs.shape)
    for _ in range(ROUNDS):
        pivots = optimise(net, prbs, first, pivots_per_node * len(net.price))
        omega, stall, buffer, worth, used, stalled = read_off(net, cell, size, first)
        objective = used if math.isinf(gamma) else used + gamma * stalled
        breach, gap = certify(
            rate, demand, cell, prbs, size, first, slot, weight, omega, stall, buffer, worth, cost
        )
        proven = breach <= tolerance and gap <= tolerance * objective + NEGLIGIBLE
        if proven or pivots < 0:
            break
        reflow(net, prbs, first)
    return omega, objective, cell_prices(net, cost, gamma), pivots, proven


@kernel
def guess_prices(
    rate: Array, demand: Array, cell: Array, prbs: Array, size: Array, first: Array, slot: float,
    gamma: float, last_prices: Array, pivots_per_node: int,
) -> Array:  # fmt: skip
    """Solve the problem with long slots, then with shorter ones from those prices, and so on.

    The last plan's prices (NaN where it did not reach) take the place of all but the last of
    these steps. Alone they are a poor guess, as each arrival moves their whole level.
    """
    slots, stride = rate.shape[1], LONGEST
    if not math.isnan(last_prices[0, slots // 2]):
        priced = 0
        for price in last_prices.flat:
            priced += price > 0
        stride = FACTOR if priced > CROWDED * prbs.size else 1
    while stride > 1 and slots // stride < FEWEST_SLOTS:
        stride //= FACTOR
    guess = block_means(last_prices, stride, 1.0) if stride > 1 else np.ones(prbs.shape)
    while stride > 1:
        rates, demands, cells, capacity = coarsen(rate, demand, cell, prbs, stride)
        net = build(rates, demands, cells, capacity, size, slot * stride, gamma)
        start(net, capacity, guess, size, first)
        optimise(net, capacity, first, pivots_per_node * len(net.price))
        prices = net.price[1 : 1 + capacity.size].reshape(capacity.shape)
        finer = stride // FACTOR if (prices > 1).any() else 1  # no cell is full: stop here
        guess, stride = interpolate(prices, stride, finer, slots // finer), finer
    return guess


@kernel
def read_off(
    net: Network, cell: Array, size: Array, first: Array
) -> tuple[Array, Array, Array, Array, float, float]:
    """The LP's omega, l and z, the price of data, and the totals of omega and l."""
    omega, stall = np.zeros(cell.shape), np.zeros(cell.shape)
    buffer, worth = np.empty(cell.shape), np.empty(cell.shape)
    used = stalled = 0.0
    for k in range(len(cell)):
        v, level = unsigned(net.starts[k]), first[k]
        for t in range(cell.shape[1]):
            if cell[k, t] >= 0:
                buy, miss, carry = arc(net, BUY, v), arc(net, STALL, v), arc(net, CARRY, v)
                if net.flow[buy] > net.slack[buy]:
                    omega[k, t] = net.flow[buy] * net.gain[buy]
                    used += omega[k, t]
                if net.flow[miss] > net.slack[miss]:
                    stall[k, t] = min(net.flow[miss] / net.upper[miss], 1.0)
                    stalled += stall[k, t]
                level = size[k] if net.state[carry] == FULL else net.flow[carry] * net.gain[carry]
                level, worth[k, t] = min(max(level, 0.0), size[k]), net.price[v]
                v = unsigned(v + 1)
            buffer[k, t] = level
    return omega, stall, buffer, worth, used, stalled


@kernel
def cell_prices(net: Network, cost: Array, gamma: float) -> Array:
    """What a PRB costs beyond the 1 that it adds to the objective."""
    shrink = (enough_gamma(net) if math.isinf(gamma) else max(gamma, HUGE)) / HUGE
    prices = np.empty(cost.shape)
    for m in range(len(cost)):
        for t in range(cost.shape[1]):
            prices[m, t] = max(cost[m, t] * (shrink if cost[m, t] > HUGE**0.5 else 1.0) - 1, 0.0)
    return prices


@inner
def enough_gamma(net: Network) -> float:
    """The smallest gamma at which a basis found for HUGE is still optimal."""
    gamma = 0.0
    for j in range(len(net.state)):
        leftover = net.head[j] == GROUND and net.gain[j] > 1  # worth nothing at any gamma
        if (net.state[j] == EMPTY or net.state[j] == FULL) and not leftover:
            sides = net.gain[j] * net.price[net.tail[j]], net.price[net.head[j]]
            if min(sides) < HUGE**0.5 < max(sides):
                gamma = max(gamma, HUGE * min(sides) / max(sides))
    return gamma
