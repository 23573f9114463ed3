"""The dual simplex method on a tree.

The prices always fit an optimum, but a flow may break its bound: at the start, a cell may have
sold more PRBs than it has. A pivot cuts that arc out of the tree, moves the prices of the loose
subtree until another arc becomes worth using, and hangs the subtree from that one.

A general network with gains also has bases with cycles. All prices on such a cycle would be
zero, while a PRB never costs less than one, so here the basis is always a tree on the ground.
"""

from __future__ import annotations

import math

import numpy as np

from ..._checks import Array
from ..._jit import inner, kernel, signed
from .network import (
    CARRY,
    FULL,
    GROUND,
    NONE,
    STALL,
    Network,
    arc,
    hang,
    leaves_first,
    pass_up,
    rest,
    unhang,
)
from .pricing import Breaches, count_subtrees, find_breaches, most_broken, resize, watch
from .subtree import (
    BETTER,
    CANDIDATE,
    STRETCH,
    closer_stalls,
    cut,
    nearest_outlet,
    nearest_source,
    reprice,
    take_closest,
)

FEW = 16  # pivots, which are not worth counting the subtrees for


@kernel
def optimise(net: Network, prbs: Array, first: Array, limit: int) -> int:
    """Pivot until no flow breaks its bound. Gives the number of pivots, or -1 past `limit`."""
    loose, stalls = np.empty(len(net.price), STRETCH), np.empty(len(net.price), CANDIDATE)
    broken, pivots, stop = find_breaches(net), signed(0), min(FEW, limit + 1)
    while pivots <= limit:
        pivots, done = mend(net, broken, loose, stalls, pivots, stop)
        if done:
            return pivots
        if broken.swollen[0]:
            reflow(net, prbs, first)
            broken = find_breaches(net)
        count_subtrees(net, broken.size)
        stop = limit + 1
    return -1


@inner
def mend(
    net: Network, broken: Breaches, loose: Array, stalls: Array, begin: int, stop: int
) -> tuple[int, bool]:
    """Pivot until done, or `stop` is reached, or flows swell. Gives the count, and whether done."""
    for pivots in range(begin, stop):
        top = most_broken(net, broken, pivots)
        if top == NONE:
            return pivots, True
        pivot(net, broken, top, loose, stalls)
        if broken.swollen[0]:
            return pivots + 1, False
    return stop, False


@inner
def pivot(net: Network, broken: Breaches, top: int, loose: Array, stalls: Array) -> None:
    leaving, missing = net.link[top], broken.beyond[top] * net.price[top]
    flow = net.flow[leaving]
    # With the arc back at its bound the subtree is short, and its prices rise, or the reverse.
    short = (flow > 0) == (net.head[leaving] == top)
    unhang(net, top)
    rest(net, leaving, flow > 0)
    loose = loose[: cut(net, top, loose, math.inf if short else 0.0)]
    bar, entering, end = nearest_source(net, loose) if short else nearest_outlet(net, loose)
    closeness = bar / BETTER

    # Stalls come one slot at a time. Pass all that are too small to settle the balance.
    stalls, passed = stalls[: closer_stalls(net, loose, short, bar, stalls)], 0
    while passed < len(stalls):
        take_closest(stalls, passed)
        missing -= stalls[passed].worth
        if missing <= 0 or (end == NONE and passed == len(stalls) - 1):
            closeness, entering = stalls[passed].closeness, stalls[passed].arc
            end = net.head[entering]
            break
        passed += 1
    if end == NONE:  # the LP is feasible, so the breach was rounding after all
        closeness, entering, end, flow = 1.0, leaving, top, net.flow[leaving]

    reprice(net, loose, 1 / closeness if short else closeness)
    if broken.size[GROUND]:
        resize(net, broken, top, end, entering)
    rehang(net, top, end, entering)
    settle(net, broken, leaving, net.flow[leaving] - flow)
    for stall in stalls[:passed]:
        rest(net, stall.arc, short)
        settle(net, broken, stall.arc, net.upper[stall.arc] * (1 if short else -1))


@inner
def rehang(net: Network, top: int, v: int, j: int) -> None:
    """Hang the subtree by its node v from arc j, reversing the path from there to its old top."""
    while v != top:
        parent, upward = net.parent[v], net.link[v]
        unhang(net, v)
        hang(net, v, j)
        v, j = parent, upward
    hang(net, top, j)


@inner
def settle(net: Network, broken: Breaches, j: int, change: float) -> None:
    """Make up for a change in arc j's flow, along the paths from its two ends to the ground."""
    for v, surplus in ((net.head[j], change), (net.tail[j], -change * net.gain[j])):
        while v != GROUND:
            surplus = pass_up(net, v, surplus)
            watch(net, broken, v)
            v = net.parent[v]


@kernel
def reflow(net: Network, prbs: Array, first: Array) -> None:
    """Work out the tree's flows afresh, from the leaves up.

    Gains multiply along a path, so where rates span many decades, a flow can be 1e40 for a few
    pivots, and come back as noise. The tree and its prices are not harmed by that, but pivots
    that went on to mend the noise would lead anywhere.
    """
    surplus = -net.upper[arc(net, STALL, 0) : arc(net, CARRY, 0)]
    for v in range(prbs.size):
        surplus[1 + v] = prbs.flat[v]
    for k in range(len(first)):
        surplus[net.starts[k]] += first[k]
    for j in range(len(net.state)):
        if net.state[j] == FULL:
            surplus[net.head[j]] += net.upper[j]
            surplus[net.tail[j]] -= net.upper[j] * net.gain[j]
    for v in leaves_first(net):
        net.flow[net.link[v]] = 0.0
        surplus[net.parent[v]] += pass_up(net, v, surplus[v])
