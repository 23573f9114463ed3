"""LP (4) as a network in which everything is bought from the ground.

There is a node for each (cell, slot) and each (user, slot). The ground stands for the objective,
and its price is 1. One unit of flow on an arc takes `gain` units from its tail and brings one
unit to its head:

======  ======  ==========================  =========  =====
arc     tail    head                        gain       upper
======  ======  ==========================  =========  =====
BUY     cell    user                        1 / S      none
STALL   ground  user                        gamma / V  V
CARRY   user    the user's next slot        1          Z
CARRY   user    ground, after the last one  1 / TINY   Z
CARRY   cell    ground: PRBs left unused    1          none
======  ======  ==========================  =========  =====

A refund for each unused PRB is the same as a charge for each used one. So every price is a
product of gains: nothing is ever subtracted, and prices stay accurate whatever gamma is.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..._jit import inner, kernel, signed

GROUND = NONE = 0  # the ground is in no list of nodes, so its number can end one
BUY, STALL, CARRY = 0, 1, 2
CLOSED, EMPTY, FULL, BASIC = 0, 1, 2, 3  # an arc is missing, at a bound, or in the tree
TINY = 1e-60  # the worth of data left over: nothing, but a price must not be zero
SLACK = 1e-13  # a flow may pass its bound by this share of the amounts around it


class Network(NamedTuple):
    """Cells come first, slot by slot; then each user's slots. An unused node ends each group.

    Each node v owns one arc of each kind, with the number ``kind * len(price) + v``. One array
    per field keeps a user's slots side by side in memory, which the hot loops depend on.
    """

    starts: Array  # each user's first node, and the number of nodes
    least_stall: Array  # one entry: the lowest gain of any STALL arc
    # By node:
    price: Array  # of one Mbit at a user, or one PRB at a cell
    parent: Array
    link: Array  # the basic arc that leads to the parent
    child: Array  # at a cell, the first user that hangs from it; at a user, the next one
    outlet: Array  # at a cell, the first user that could buy from it; at a user, the next one
    # By arc:
    state: Array
    tail: Array
    head: Array
    gain: Array
    flow: Array
    upper: Array
    slack: Array


@inner
def arc(net: Network, kind: int, v: int) -> int:
    return kind * len(net.price) + v


@kernel
def allocate(cell: Array, cell_nodes: int) -> Network:
    starts = np.empty(len(cell) + 1, np.uint32)
    starts[0] = 1 + cell_nodes + 1
    for k in range(len(cell)):
        present = 0
        for t in range(cell.shape[1]):
            present += cell[k, t] >= 0
        starts[k + 1] = starts[k] + present + 1
    n, index = signed(starts[-1]), np.uint32
    return Network(
        starts, np.full(1, math.inf), np.ones(n),
        np.zeros(n, index), np.zeros(n, index), np.zeros(n, index), np.zeros(n, index),
        np.zeros(3 * n, np.uint8), np.zeros(3 * n, index), np.zeros(3 * n, index),
        np.full(3 * n, math.inf), np.zeros(3 * n), np.zeros(3 * n), np.zeros(3 * n),
    )  # fmt: skip


@kernel
def build(
    rate: Array, demand: Array, cell: Array, prbs: Array, size: Array, slot: float, gamma: float
) -> Network:
    net = allocate(cell, prbs.size)
    for v in range(1, 1 + prbs.size):
        add_arc(net, arc(net, CARRY, v), v, GROUND, 1.0, math.inf, prbs.flat[v - 1])
    for k in range(len(rate)):
        add_user(net, k, rate[k], demand[k], cell[k], prbs, size[k], slot, gamma)
    return net


@inner
def add_user(
    net: Network, k: int, rate: Array, demand: Array, cell: Array, prbs: Array, size: float,
    slot: float, gamma: float,
) -> None:  # fmt: skip
    v, most = signed(net.starts[k]), 0.0
    for t in range(len(demand)):
        most = max(most, demand[t] * slot)
    net.least_stall[0] = min(net.least_stall[0], gamma / most)
    for t in range(len(demand)):
        if cell[t] < 0:
            continue
        data, due, source = rate[t] * slot, demand[t] * slot, 1 + cell[t] * len(demand) + t
        if data > 0:
            around = min(most, data * prbs[cell[t], t])
            add_arc(net, arc(net, BUY, v), source, v, 1 / data, math.inf, around)
            net.outlet[v], net.outlet[source] = net.outlet[source], v
        if due > 0:
            add_arc(net, arc(net, STALL, v), GROUND, v, gamma / due, due, most)
        if v + 2 < net.starts[k + 1]:
            add_arc(net, arc(net, CARRY, v), v, v + 1, 1.0, size, most)
        else:
            add_arc(net, arc(net, CARRY, v), v, GROUND, 1 / TINY, size * TINY, most * TINY)
        v += 1


@inner
def add_arc(
    net: Network, j: int, tail: int, head: int, gain: float, upper: float, around: float
) -> None:
    net.tail[j], net.head[j], net.gain[j], net.upper[j] = tail, head, gain, upper
    net.slack[j] = SLACK * around
    rest(net, j, False)


@inner
def rest(net: Network, j: int, full: bool) -> None:
    """Put arc j outside the basis, at its upper bound or at zero."""
    net.flow[j] = net.upper[j] if full else 0.0
    net.state[j] = CLOSED if net.upper[j] == 0 else FULL if full else EMPTY


@inner
def hang(net: Network, v: int, j: int) -> None:
    """Put arc j in the basis, as the link from node v to its parent."""
    parent = net.tail[j] if net.head[j] == v else net.head[j]
    net.state[j], net.link[v], net.parent[v] = BASIC, j, parent
    if j == arc(net, BUY, v):
        net.child[v], net.child[parent] = net.child[parent], v


@inner
def unhang(net: Network, v: int) -> None:
    if net.link[v] == arc(net, BUY, v):
        before = net.parent[v]
        while net.child[before] != v:
            before = net.child[before]
        net.child[before] = net.child[v]


@inner
def pass_up(net: Network, v: int, surplus: float) -> float:
    """Send node v's surplus to its parent, and give what arrives there."""
    j = net.link[v]
    if net.head[j] == v:
        net.flow[j] -= surplus
        return surplus * net.gain[j]
    net.flow[j] += surplus * (1 / net.gain[j])
    return surplus * (1 / net.gain[j])
