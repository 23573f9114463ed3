"""The first basis: each user's own optimum, as if no cell were ever full.

This is the driver's problem of where to buy fuel. If a cheaper slot lies within reach of a full
buffer, buy just enough to get there. If none does, fill up and go to the cheapest one in reach.
"""

from __future__ import annotations

import math

import numpy as np

from ..._checks import Array
from ..._jit import kernel
from .network import AT_UPPER, BUY, CARRY, STALL, UNUSED, hang


@kernel
def start(nodes: Array, arcs: Array, starts: Array, size: Array, first: Array) -> None:
    for v in range(1, starts[0]):
        hang(nodes, arcs, v, 3 * v + CARRY)
        nodes[v].price, arcs[3 * v + CARRY].flow = 1.0, -nodes[v].need
    played, cheaper = np.empty(len(nodes) + 1), np.empty(len(nodes), np.int64)
    for k in range(len(size)):
        if starts[k] < starts[k + 1]:
            survey(nodes, arcs, starts[k], starts[k + 1], played, cheaper)
            drive(nodes, arcs, starts[k], starts[k + 1], played, cheaper, size[k], first[k])
            nodes[starts[k]].need -= first[k]


@kernel
def survey(nodes: Array, arcs: Array, begin: int, end: int, played: Array, cheaper: Array) -> None:
    """For each slot: its own cheapest data, the Mbit played before it, and the next slot as cheap."""
    played[begin] = 0.0
    for v in range(begin, end):
        buy, stall = arcs[3 * v + BUY], arcs[3 * v + STALL]
        buying = math.inf if buy.state == UNUSED else buy.gain
        stalling = math.inf if stall.state == UNUSED else stall.cost
        nodes[v].price = min(buying, stalling)
        nodes[v].arc = 3 * v + (BUY if buying <= stalling else STALL)
        played[v + 1] = played[v] + nodes[v].need
    for v in range(end - 1, begin - 1, -1):
        later = v + 1
        while later < end and nodes[later].price > nodes[v].price:
            later = cheaper[later]
        cheaper[v] = later


@kernel
def drive(
    nodes: Array, arcs: Array, v: int, end: int, played: Array, cheaper: Array, size: float,
    level: float,
) -> None:  # fmt: skip
    """Go from purchase to purchase. `level` is the buffer on entering slot v."""
    while v < end:
        stop = v
        while stop < end and played[cheaper[stop]] - played[v] <= level:
            stop = cheaper[stop]
        price = nodes[stop].price if stop < end else 0.0
        for u in range(v, stop):  # these coast, and save what `stop` then need not buy
            level -= nodes[u].need
            hang(nodes, arcs, u, 3 * u + CARRY)
            nodes[u].price, arcs[3 * u + CARRY].flow = price, level
        if stop == end:
            return
        v = cheaper[stop]
        if played[v] - played[stop + 1] <= size:
            left = 0.0
            for u in range(v - 1, stop, -1):
                left += nodes[u].need
                hang(nodes, arcs, u, 3 * (u - 1) + CARRY)
                nodes[u].price, arcs[3 * (u - 1) + CARRY].flow = price, left
            purchase(nodes, arcs, stop, left + nodes[stop].need - level)
            level = 0.0
        else:
            arcs[3 * stop + CARRY].state, arcs[3 * stop + CARRY].flow = AT_UPPER, size
            purchase(nodes, arcs, stop, size + nodes[stop].need - level)
            v, level = stop + 1, size


@kernel
def purchase(nodes: Array, arcs: Array, v: int, data: float) -> None:
    j = nodes[v].arc
    hang(nodes, arcs, v, j)
    arcs[j].flow = data
    if j == 3 * v + BUY:
        arcs[3 * arcs[j].tail + CARRY].flow -= data * arcs[j].gain
