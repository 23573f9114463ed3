"""LP (4) as a network in which data flows to the players.

There is a node for each (cell, slot), a node for each (user, slot), and the ground. One unit of
flow on an arc takes `gain` units from its tail and brings one unit to its head:

======  ==========  ===========================  ======  ==========  =========
arc     tail        head                         gain    upper       cost
======  ==========  ===========================  ======  ==========  =========
BUY     cell        user                         1 / S   none        0
STALL   ground      user                         1       V           gamma / V
CARRY   user        user's next slot, or ground  1       Z           0
CARRY   cell        ground (PRBs left unused)    1       none        -1
======  ==========  ===========================  ======  ==========  =========

Rewarding an unused PRB is the same as charging for a used one, and it leaves costs only on arcs
that touch the ground. So every price is one cost times a product of gains: nothing is ever
subtracted, and prices stay accurate whatever gamma is.
"""

from __future__ import annotations

import math

import numpy as np

from ..._checks import Array
from ..._jit import kernel

GROUND = 0
BUY, STALL, CARRY = 0, 1, 2  # node v's own arcs have the numbers 3 v + kind
AT_ZERO, BASIC, AT_UPPER, UNUSED = 1, 0, -1, 2
NONE = -1
SLACK = 1e-13  # a flow may pass its bound by this share of the data around it

NODE = np.dtype(
    [
        ("price", "f8"),  # of one Mbit at a user, or one PRB at a cell
        ("scale", "f8"),  # price relative to the top of the subtree that is being cut off
        ("gain", "f8"),  # units at the parent that one unit here is worth
        ("need", "f8"),  # what the node consumes; negative at a cell
        ("parent", "i4"),
        ("arc", "i4"),  # the basic arc that leads to the parent
        ("first_in", "i4"),
        ("first_out", "i4"),
        ("mark", "i4"),
        ("queued", "i4"),
    ],
    align=True,
)
ARC = np.dtype(
    [
        ("flow", "f8"),
        ("upper", "f8"),
        ("slack", "f8"),
        ("gain", "f8"),
        ("cost", "f8"),
        ("tail", "i4"),
        ("head", "i4"),
        ("next_in", "i4"),
        ("next_out", "i4"),
        ("state", "i4"),
    ],
    align=True,
)


@kernel
def build(
    rate: Array, demand: Array, cell: Array, prbs: Array, size: Array, slot: float, gamma: float
) -> tuple[Array, Array, Array]:
    """The nodes, the arcs, and each user's first node (with one more entry to end the last).

    Cells come first, slot by slot; then each user's slots in order, absent ones left out.
    """
    users, slots = rate.shape
    starts = np.empty(users + 1, np.int64)
    starts[0] = 1 + prbs.size
    for k in range(users):
        starts[k + 1] = starts[k]
        for t in range(slots):
            starts[k + 1] += cell[k, t] >= 0
    nodes, arcs = np.empty(starts[users], NODE), np.empty(3 * starts[users], ARC)
    add_node(nodes, arcs, GROUND, 0.0)
    most_prbs = largest(prbs.ravel())
    for m in range(len(prbs)):
        for t in range(slots):
            v = 1 + m * slots + t
            add_node(nodes, arcs, v, -prbs[m, t])
            add_arc(nodes, arcs, 3 * v + CARRY, v, GROUND, 1.0, math.inf, -1.0, most_prbs)
    for k in range(users):
        v, most_due = starts[k], largest(demand[k]) * slot
        for t in range(slots):
            if cell[k, t] < 0:
                continue
            data, due = rate[k, t] * slot, demand[k, t] * slot
            add_node(nodes, arcs, v, due)
            if data > 0:
                source, around = 1 + cell[k, t] * slots + t, min(most_due, data * most_prbs)
                add_arc(nodes, arcs, 3 * v + BUY, source, v, 1 / data, math.inf, 0.0, around)
            if due > 0:
                add_arc(nodes, arcs, 3 * v + STALL, GROUND, v, 1.0, due, gamma / due, most_due)
            if v > starts[k]:
                add_arc(nodes, arcs, 3 * (v - 1) + CARRY, v - 1, v, 1.0, size[k], 0.0, most_due)
            v += 1
        if v > starts[k]:
            add_arc(nodes, arcs, 3 * (v - 1) + CARRY, v - 1, GROUND, 1.0, size[k], 0.0, most_due)
    return nodes, arcs, starts


@kernel
def largest(values: Array) -> float:
    most = 0.0
    for value in values:
        most = max(most, value)
    return most


@kernel
def add_node(nodes: Array, arcs: Array, v: int, need: float) -> None:
    node = nodes[v]
    node.need, node.price, node.mark, node.queued = need, 0.0, 0, 0
    node.first_in = node.first_out = NONE
    for j in range(3 * v, 3 * v + 3):
        arcs[j].state, arcs[j].flow = UNUSED, 0.0


@kernel
def add_arc(
    nodes: Array, arcs: Array, j: int, tail: int, head: int, gain: float, upper: float,
    cost: float, around: float,
) -> None:  # fmt: skip
    arc = arcs[j]
    arc.tail, arc.head, arc.gain, arc.upper, arc.cost = tail, head, gain, upper, cost
    arc.slack, arc.state = SLACK * around, AT_ZERO
    arc.next_out, nodes[tail].first_out = nodes[tail].first_out, j
    arc.next_in, nodes[head].first_in = nodes[head].first_in, j


@kernel
def hang(nodes: Array, arcs: Array, v: int, j: int) -> None:
    """Make arc j basic, as the link from node v to its parent."""
    node, arc = nodes[v], arcs[j]
    node.arc, arc.state = j, BASIC
    node.parent = arc.tail if arc.head == v else arc.head
    node.gain = arc.gain if arc.head == v else 1 / arc.gain
