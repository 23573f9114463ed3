"""The dual simplex method on a tree.

The prices are always consistent with an optimum, but some flow may break its bound: at the
start, a cell may have sold more PRBs than it has. A pivot cuts that arc out of the tree, moves
the prices of the loose subtree until another arc becomes worth using, and hangs it from that one.

A general network with gains also has bases with cycles. Here all prices on such a cycle would be
zero, while a PRB never costs less than one, so the basis is always a tree rooted at the ground.
"""

from __future__ import annotations

import math

import numpy as np

from ..._checks import Array
from ..._jit import kernel
from .network import AT_UPPER, AT_ZERO, BASIC, GROUND, NONE, UNUSED, hang

TIE = 1e-13  # prices this close are equal, so that rounding does not pick among optima
WINDOW = 32  # broken arcs compared for one pivot


@kernel
def optimise(nodes: Array, arcs: Array, limit: int) -> int:
    """Pivot until no flow breaks its bound. Gives the number of pivots, or -1 past `limit`."""
    broken = np.zeros(len(nodes) + 1, np.int32)  # a stack of nodes; entry 0 is its height
    subtree, border = np.empty(len(nodes), np.int32), np.empty(len(arcs), np.int32)
    for v in range(len(nodes) - 1, 0, -1):
        watch(nodes, arcs, broken, v)
    for pivots in range(limit + 1):
        top = most_broken(nodes, arcs, broken)
        if top == NONE:
            return pivots
        pivot(nodes, arcs, broken, subtree, border, top, pivots + 1)
    return -1


@kernel
def overshoot(arcs: Array, j: int) -> float:
    """How far arc j's flow lies outside its bounds; zero if only by rounding."""
    arc = arcs[j]
    beyond = max(-arc.flow, arc.flow - arc.upper)
    return beyond if beyond > arc.slack else 0.0


@kernel
def watch(nodes: Array, arcs: Array, broken: Array, v: int) -> None:
    if not nodes[v].queued and overshoot(arcs, nodes[v].arc) > 0:
        nodes[v].queued = 1
        broken[0] += 1
        broken[broken[0]] = v


@kernel
def most_broken(nodes: Array, arcs: Array, broken: Array) -> int:
    """Among the nodes on top of the stack, the one whose arc is worst. Drops mended ones."""
    worst, most, seen = NONE, -1.0, 0
    for i in range(broken[0], 0, -1):
        v = broken[i]
        beyond = overshoot(arcs, nodes[v].arc)
        if beyond == 0:
            nodes[v].queued, broken[i] = 0, broken[broken[0]]
            broken[0] -= 1
            continue
        beyond *= nodes[arcs[nodes[v].arc].head].price if arcs[nodes[v].arc].head else 1.0
        if beyond > most:
            worst, most = v, beyond
        seen += 1
        if seen == WINDOW:
            break
    return worst


@kernel
def pivot(
    nodes: Array, arcs: Array, broken: Array, subtree: Array, border: Array, top: int, mark: int
) -> None:
    leaving = arcs[nodes[top].arc]
    bound = 0.0 if leaving.flow < 0 else leaving.upper
    change, leaving.flow = bound - leaving.flow, bound
    # With the arc back at its bound the subtree is short, and its prices rise, or the reverse.
    short = (change < 0) == (leaving.head == top)
    members, candidates = cut(nodes, arcs, subtree, border, top, mark, short)
    entering, price = next_arc(nodes, arcs, border[:candidates], mark, short)
    if entering == NONE:  # the LP is feasible, so the overshoot was rounding after all
        return
    for v in subtree[:members]:
        nodes[v].price = price * nodes[v].scale
    leaving.state = UNUSED if leaving.upper == 0 else AT_ZERO if change > 0 else AT_UPPER
    rehang(nodes, arcs, top, entering, mark)
    push(nodes, arcs, broken, leaving.head, change)
    push(nodes, arcs, broken, leaving.tail, -change * leaving.gain)


@kernel
def cut(
    nodes: Array, arcs: Array, subtree: Array, border: Array, top: int, mark: int, short: bool
) -> tuple[int, int]:
    """List and count the nodes below `top`, and the idle arcs that could restore their balance."""
    helps_in = AT_ZERO if short else AT_UPPER
    subtree[0], nodes[top].scale, nodes[top].mark = top, 1.0, mark
    done, members, candidates = 0, 1, 0
    while done < members:
        node = nodes[subtree[done]]
        done += 1
        for inward in (True, False):
            j = node.first_in if inward else node.first_out
            while j != NONE:
                arc = arcs[j]
                if arc.state == BASIC and j != node.arc:
                    child = arc.tail if inward else arc.head
                    nodes[child].scale, nodes[child].mark = node.scale * nodes[child].gain, mark
                    subtree[members] = child
                    members += 1
                elif arc.state == (helps_in if inward else -helps_in):
                    border[candidates] = j
                    candidates += 1
                j = arc.next_in if inward else arc.next_out
    return members, candidates


@kernel
def next_arc(nodes: Array, arcs: Array, border: Array, mark: int, short: bool) -> tuple[int, float]:
    """The arc that breaks even first as the subtree's prices move, and the top's price then."""
    entering, best = NONE, math.inf if short else -math.inf
    for j in border:
        arc = arcs[j]
        head, tail = nodes[arc.head], nodes[arc.tail]
        if head.mark != mark:
            price = (head.price - arc.cost) / (arc.gain * tail.scale)
        elif tail.mark != mark:
            price = (arc.cost + arc.gain * tail.price) / head.scale
        else:
            continue  # both ends move together
        if price < best * (1 - TIE) if short else price > best * (1 + TIE):
            entering, best = j, price
    return entering, best


@kernel
def rehang(nodes: Array, arcs: Array, top: int, j: int, mark: int) -> None:
    """Hang the subtree from arc j, reversing the path from there to its old top."""
    v = arcs[j].head if nodes[arcs[j].head].mark == mark else arcs[j].tail
    while v != top:
        parent, upward = nodes[v].parent, nodes[v].arc
        hang(nodes, arcs, v, j)
        v, j = parent, upward
    hang(nodes, arcs, top, j)


@kernel
def push(nodes: Array, arcs: Array, broken: Array, v: int, surplus: float) -> None:
    """Pass a surplus at node v up the tree, into the ground."""
    while v != GROUND:
        node = nodes[v]
        arc = arcs[node.arc]
        arc.flow += -surplus if arc.head == v else surplus * node.gain
        surplus *= node.gain
        watch(nodes, arcs, broken, v)
        v = node.parent
