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
from ..._jit import inner, kernel, signed, unsigned

GROUND = NONE = 0  # the ground is in no list of nodes, so its number can end one
BUY, STALL, CARRY = 0, 1, 2
CLOSED, EMPTY, FULL, BASIC = 0, 1, 2, 3  # an arc is missing, at a bound, or in the tree
TINY = 1e-60  # the worth of data left over: nothing, but a price must not be zero
SLACK = 1e-13  # a flow may pass its bound by this share of the amounts around it


class Network(NamedTuple):
    """Cells come first, slot by slot; then each user's slots. An unused node ends each group.

    Each node v owns one arc of each kind, with the number ``kind * len(price) + v``, so its BUY arc
    has its own number. One array per field keeps a user's slots side by side in memory, which the
    hot loops depend on.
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
    return unsigned(kind * len(net.price) + v)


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
    nodes, ends, amounts = (
        np.zeros((4, n), index),
        np.zeros((2, 3 * n), index),
        np.zeros((4, 3 * n)),
    )
    return Network(
        starts, np.full(1, math.inf), np.ones(n), nodes[0], nodes[1], nodes[2], nodes[3],
        np.zeros(3 * n, np.uint8), ends[0], ends[1], amounts[0], amounts[1], amounts[2], amounts[3],
    )  # fmt: skip


@kernel
def build(
    rate: Array, demand: Array, cell: Array, prbs: Array, size: Array, slot: float, gamma: float
) -> Network:
    net = allocate(cell, prbs.size)
    add_users(net, rate, demand, cell, prbs, size, slot, gamma)
    join(net, prbs, gamma)
    return net


@inner
def add_users(
    net: Network, rate: Array, demand: Array, cell: Array, prbs: Array, size: Array, slot: float,
    gamma: float,
) -> None:  # fmt: skip
    """What differs between users. A BUY arc gets its data per PRB, for `join` to invert."""
    for k in range(len(rate)):
        begin, end, most = signed(net.starts[k]), net.starts[k + 1] - 1, 0.0
        v = unsigned(begin)
        for t in range(rate.shape[1]):
            if cell[k, t] >= 0:
                data, due, m = rate[k, t] * slot, demand[k, t] * slot, unsigned(cell[k, t])
                if data > 0:
                    source = unsigned(1 + m * rate.shape[1] + t)
                    net.gain[v], net.tail[v], net.slack[v] = data, source, data * prbs[m, t]
                    net.outlet[v], net.outlet[source] = net.outlet[source], v
                net.upper[arc(net, STALL, v)], most, v = due, max(most, due), unsigned(v + 1)
        if begin == end:
            continue
        net.least_stall[0] = min(net.least_stall[0], gamma / most)
        net.slack[arc(net, STALL, begin) : arc(net, STALL, end)] = SLACK * most
        carry, last = slice(arc(net, CARRY, begin), arc(net, CARRY, end)), arc(net, CARRY, end - 1)
        net.gain[carry], net.upper[carry], net.slack[carry] = 1.0, size[k], SLACK * most
        heads, slack = net.head[carry], net.slack[begin:end]
        for i in range(len(heads)):
            heads[i], slack[i] = begin + i + 1, SLACK * min(most, slack[i])
        net.head[last], net.gain[last] = GROUND, 1 / TINY
        net.upper[last], net.slack[last] = size[k] * TINY, SLACK * most * TINY


@inner
def join(net: Network, prbs: Array, gamma: float) -> None:
    """What is the same for all nodes, in loops that the compiler can vectorise."""
    n = len(net.price)
    for v in range(1, 1 + prbs.size):
        j = arc(net, CARRY, v)
        net.gain[j], net.upper[j], net.slack[j] = 1.0, math.inf, SLACK * prbs.flat[v - 1]
    stall_head, carry_tail = net.head[n:], net.tail[2 * n :]
    for v in range(n):
        net.head[v] = stall_head[v] = carry_tail[v] = v
    for v in range(n):
        net.upper[v], net.gain[v] = math.inf if net.gain[v] > 0 else 0.0, 1 / net.gain[v]
    stall_gain, due = net.gain[n:], net.upper[n:]
    for v in range(n):
        stall_gain[v] = gamma / due[v]
    for j in range(3 * n):
        net.state[j] = EMPTY if net.upper[j] > 0 else CLOSED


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


@kernel
def leaves_first(net: Network) -> Array:
    """The nodes of the tree, each before its parent."""
    n, count = len(net.price), 0
    order, waiting = np.empty(n, np.uint32), np.zeros(n, np.int32)
    for v in range(1, n):
        waiting[net.parent[v]] += 1
    for leaf in range(1, n):
        v = leaf
        while v != GROUND and waiting[v] == 0 and net.link[v] != NONE:
            order[count], count = v, count + 1
            waiting[v], v = -1, signed(net.parent[v])
            waiting[v] -= 1
    return order[:count]
