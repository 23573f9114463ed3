"""LP (4) as a min-cost flow with gains: build, start, pivot, read off, certify."""

from __future__ import annotations

import math

import numpy as np

from ..._checks import Array
from ..._jit import kernel
from ...problem import Problem, SolverError
from .certificate import certify
from .network import AT_UPPER, AT_ZERO, BUY, CARRY, STALL, build
from .simplex import optimise
from .start import start

# Stands in for gamma = inf: the plan then stalls at most (all PRBs) / HUGE slots above the least.
HUGE = 1e100
PIVOTS_PER_NODE = 50
TOLERANCE = 1e-9


def solve_flow(p: Problem, gamma: float) -> tuple[Array, float, Array]:
    prbs, prices, used, stalled, pivots, breach, gap = _solve(
        p.rate, p.demand, p.cell, p.prbs, p.buffer_max, p.buffer_init, p.slot, gamma,
        PIVOTS_PER_NODE,
    )  # fmt: skip
    if pivots < 0:
        raise SolverError("the flow solver reached its pivot limit")
    objective = used if math.isinf(gamma) else used + gamma * stalled
    if not (breach <= TOLERANCE and gap <= TOLERANCE * objective):
        raise SolverError(
            f"the flow solver's answer failed its check (breach {breach:.1e}, gap {gap:.1e})"
        )
    return prbs, objective, prices


@kernel
def _solve(
    rate: Array, demand: Array, cell: Array, prbs: Array, size: Array, first: Array, slot: float,
    gamma: float, pivots_per_node: int,
) -> tuple[Array, Array, float, float, int, float, float]:  # fmt: skip
    weight = min(gamma, HUGE)
    nodes, arcs, starts = build(rate, demand, cell, prbs, size, slot, weight)
    start(nodes, arcs, starts, size, first)
    pivots = optimise(nodes, arcs, pivots_per_node * len(nodes))
    omega, stall, buffer, worth, used, stalled = read_off(nodes, arcs, starts, cell, first)
    cost = np.empty(prbs.shape)
    for v in range(prbs.size):
        cost.flat[v] = nodes[1 + v].price
    breach, gap = certify(
        rate, demand, cell, prbs, size, first, slot, weight, omega, stall, buffer, worth, cost
    )
    shrink = enough_gamma(nodes, arcs) / HUGE if gamma > HUGE else 1.0
    for v in range(prbs.size):
        price = cost.flat[v]
        cost.flat[v] = max(price * (shrink if price > math.sqrt(HUGE) else 1.0) - 1, 0.0)
    return omega, cost, used, stalled, pivots, breach, gap


@kernel
def read_off(
    nodes: Array, arcs: Array, starts: Array, cell: Array, first: Array
) -> tuple[Array, Array, Array, Array, float, float]:
    """The LP's omega, l and z, the price of data, and the totals of omega and l."""
    omega, stall = np.zeros(cell.shape), np.zeros(cell.shape)
    buffer, worth = np.empty(cell.shape), np.empty(cell.shape)
    used = stalled = 0.0
    for k in range(len(cell)):
        v, level = starts[k], first[k]
        for t in range(cell.shape[1]):
            if cell[k, t] >= 0:
                buy, miss, carry = arcs[3 * v + BUY], arcs[3 * v + STALL], arcs[3 * v + CARRY]
                if buy.flow > 0 and buy.flow > buy.slack:
                    omega[k, t] = buy.flow * buy.gain
                    used += omega[k, t]
                if miss.flow > 0 and miss.flow > miss.slack:
                    stall[k, t] = min(miss.flow / miss.upper, 1.0)
                    stalled += stall[k, t]
                level, worth[k, t] = min(max(carry.flow, 0.0), carry.upper), nodes[v].price
                v += 1
            buffer[k, t] = level
    return omega, stall, buffer, worth, used, stalled


@kernel
def enough_gamma(nodes: Array, arcs: Array) -> float:
    """The smallest gamma at which a basis found for HUGE is still optimal."""
    gamma = 0.0
    for arc in arcs:
        if arc.state == AT_ZERO or arc.state == AT_UPPER:
            bring = max(arc.cost, 0.0) + arc.gain * nodes[arc.tail].price
            gain = max(-arc.cost, 0.0) + nodes[arc.head].price
            if min(bring, gain) < math.sqrt(HUGE) < max(bring, gain):
                gamma = max(gamma, HUGE * min(bring, gain) / max(bring, gain))
    return gamma
