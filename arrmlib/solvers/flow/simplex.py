"""The dual simplex method on a tree.

The LP hands out PRBs (resource blocks) at a cost of 1 each, so that K users can play their videos
through T slots in M cells, or else stall at a higher cost. It is a network of three kinds of node.
A *cell node* has one slot's PRBs to give, a *user node* needs the Mbit that are *due* in one slot,
and the *ground* stands for the objective. BUY arcs lead from cells to users, CARRY arcs from a
user's slot to the next (the buffer), and STALL arcs from the ground to users. A cell's own CARRY
arc returns its unused PRBs to the ground. A unit of flow brings one unit to an arc's head, and
takes `gain` units from its tail. A node's *price* is its dual value, in PRBs, and an arc *breaks
even* when its reduced cost is zero. network.py has the details.

A basis is a tree on the ground. start.py makes the first, and each stays dual feasible. But the
flow on an arc of the tree may break its bound: at the start, a cell's unused PRBs may be negative.

A *pivot* mends one such *breach*. It cuts that arc out of the tree and puts it at its bound, which
leaves the *loose* subtree below it either *short* of data or PRBs, or with a surplus. It then
raises all the subtree's prices by one factor, or for a surplus lowers them, until another arc
breaks even, and hangs the subtree from that arc. An arc's *closeness*, from 0 to 1, is that factor
if prices fall, and its inverse if they rise. So the closest arc breaks even first.

A general network with gains also has bases with cycles. Here all costs lie on arcs of the ground,
so the prices on such a cycle would be zero. But a PRB's price is never below its cost of 1.
"""

from __future__ import annotations

import math

import numpy as np

from ..._checks import Array
from ..._jit import inner, signed, subkernel
from .network import CARRY, FIRST_CELL, FULL, GROUND, NONE, STALL, Network, arc_of
from .pricing import (
    Breaches,
    count_subtrees,
    find_breaches,
    most_broken,
    note_breach,
    recount_subtrees,
)
from .subtree import (
    CANDIDATE,
    STRETCH,
    TIE_MARGIN,
    Choice,
    closer_stalls,
    cut,
    nearest_outlet,
    nearest_source,
    reprice,
    take_closest,
)
from .tree import hang, leaves_first, pass_up, put_at_bound, unhang

FEW_PIVOTS = 16  # A problem that takes no more is not worth counting the subtrees' nodes for.


@subkernel
def optimise(net: Network, prbs: Array, buffer_init: Array, pivot_limit: int) -> int:
    """Pivot until no flow breaks its bound. Returns the number of pivots, or -1 past the limit.

    `prbs` (M, T) and `buffer_init` (K,) are the problem's, in case the flows need a `reflow`.
    """
    # Every pivot writes two lists into these arrays, so that it need allocate nothing: its loose
    # subtree, as *stretches* of consecutive nodes with one price, and STALL arcs that may enter.
    stretch_space = np.empty(len(net.price), STRETCH)
    stall_space = np.empty(len(net.price), CANDIDATE)

    # The pivots pause once after the first few, to count the subtrees' nodes. From then on, a
    # breach with a small subtree is preferred, as its pivot is less work. They pause again when a
    # flow has `swollen` so far that rounding spoils it, for `reflow` to work them out afresh.
    breaches = find_breaches(net)
    pivots = signed(0)  # For a literal 0, numba would compile `mend` twice.
    pause_at = min(FEW_PIVOTS, pivot_limit + 1)
    while pivots <= pivot_limit:
        pivots, is_optimal = mend(net, breaches, stretch_space, stall_space, pivots, pause_at)
        if is_optimal:
            return pivots
        if breaches.swollen[0]:
            reflow(net, prbs, buffer_init)
            breaches = find_breaches(net)
        count_subtrees(net, breaches.subtree_size)
        pause_at = pivot_limit + 1
    return -1


@inner
def mend(
    net: Network,
    breaches: Breaches,
    stretch_space: Array,
    stall_space: Array,
    pivots_so_far: int,
    pause_at: int,
) -> tuple[int, bool]:
    """Pivot until no breach is left, or the count reaches `pause_at`, or a flow has swollen.

    Returns the new count of pivots, and whether no breach is left.
    """
    for pivots in range(pivots_so_far, pause_at):
        top = most_broken(net, breaches, pivots)  # The count helps it to break out of a cycle.
        if top == NONE:
            return pivots, True
        pivot(net, breaches, top, stretch_space, stall_space)
        if breaches.swollen[0]:
            return pivots + 1, False
    return pause_at, False


@inner
def pivot(
    net: Network, breaches: Breaches, top: int, stretch_space: Array, stall_space: Array
) -> None:
    """Mend the breach on the arc by which node `top` hangs from its parent."""
    # Cut that arc. Its flow is above its upper bound or else negative. The subtree will be short if
    # the arc brought it too much, or if the arc leads out of it and had a negative flow.
    leaving = net.parent_arc[top]
    breach_value = breaches.amount[top] * net.price[top]
    old_flow = net.flow[leaving]
    was_too_high = old_flow > 0
    short = was_too_high == (net.head[leaving] == top)
    unhang(net, top)
    put_at_bound(net, leaving, was_too_high)

    # List the subtree. Until `reprice`, its prices in `net` read as infinite or zero. An arc with
    # both ends in it then has a closeness of 0, so the search below needs no test for such arcs.
    mask = math.inf if short else 0.0
    stretch_count = cut(net, top, stretch_space, mask)
    loose = stretch_space[:stretch_count]

    # Find the arc that enters the tree, and `joint`, which is its end in the subtree.
    nearest = nearest_source(net, loose) if short else nearest_outlet(net, loose)
    # Its `bar` is the closeness that a STALL arc must exceed to come before it.
    stall_count = closer_stalls(net, loose, short, nearest.bar, stall_space)
    stalls = stall_space[:stall_count]
    closeness, entering, joint, passed = choose_entering(net, nearest, stalls, breach_value)
    if joint == NONE:
        # Stalling makes the LP always feasible, so the breach was only rounding. The arc returns at
        # its bound, and the difference is dropped.
        closeness = 1.0
        entering = leaving
        joint = top
        old_flow = net.flow[leaving]

    # Move the subtree's prices until that arc breaks even, and hang the subtree from it.
    reprice(net, loose, 1 / closeness if short else closeness)
    subtrees_are_counted = breaches.subtree_size[GROUND] != 0  # It is 0 before the first pause.
    if subtrees_are_counted:
        recount_subtrees(net, breaches, top, joint, entering)
    rehang(net, top, joint, entering)

    # The new tree makes up for the cut arc, and for each stall that goes to its other bound.
    settle(net, breaches, leaving, net.flow[leaving] - old_flow)
    direction = 1 if short else -1
    for stall in stalls[:passed]:
        put_at_bound(net, stall.arc, short)  # A short subtree stalls in full, and another no more.
        settle(net, breaches, stall.arc, net.upper[stall.arc] * direction)


@inner
def choose_entering(
    net: Network, nearest: Choice, stalls: Array, breach_value: float
) -> tuple[float, int, int, int]:
    """Choose between the `nearest` BUY or CARRY arc and the `stalls` that break even before it.

    A STALL arc holds only one slot of video, so mending a large breach with them would take a
    pivot for each. Instead the prices *pass* every stall that is too small to mend what is left
    of the breach, and the pivot flips it to its other bound (a bound-flipping ratio test).
    `breach_value` is the breach in PRBs, at the subtree's prices before the pivot, and a stall's
    `value` is its slot of video at those prices.

    Returns the entering arc's closeness, its number, its end in the subtree (NONE if there is no
    such arc), and how many stalls were passed. Those are sorted to the front of `stalls`.
    """
    closeness = nearest.bar / TIE_MARGIN  # The bar is the closeness with a margin against ties.
    entering = nearest.arc
    joint = nearest.joint
    passed = 0
    while passed < len(stalls):
        take_closest(stalls, passed)
        stall = stalls[passed]
        breach_value -= stall.value
        is_last_resort = joint == NONE and passed == len(stalls) - 1  # No other arc could enter.
        if breach_value <= 0 or is_last_resort:
            closeness = stall.closeness
            entering = stall.arc
            joint = net.head[entering]
            break
        passed += 1
    return closeness, entering, joint, passed


@inner
def rehang(net: Network, top: int, joint: int, entering: int) -> None:
    """Hang the subtree by its node `joint` from arc `entering`, which makes `joint` its new top.

    On the path from there to the old `top`, each parent comes to hang from its former child.
    """
    node = joint
    arc = entering
    while node != top:
        old_parent = net.parent[node]
        old_arc = net.parent_arc[node]
        unhang(net, node)
        hang(net, node, arc)
        node = old_parent
        arc = old_arc
    hang(net, top, arc)


@inner
def settle(net: Network, breaches: Breaches, arc: int, change: float) -> None:
    """Make up for a change in an arc's flow, along the paths from its two ends to the ground."""
    surplus_at_head = (net.head[arc], change)
    surplus_at_tail = (net.tail[arc], -change * net.gain[arc])
    for node, surplus in (surplus_at_head, surplus_at_tail):
        while node != GROUND:
            surplus = pass_up(net, node, surplus)
            note_breach(net, breaches, node)
            node = net.parent[node]


@subkernel
def reflow(net: Network, prbs: Array, buffer_init: Array) -> None:
    """Work out the tree's flows afresh, from the leaves up.

    `prbs` (M, T) and `buffer_init` (K,) are the problem's.

    Gains multiply along a path, so where rates span many decades, a flow can swell to 1e40 for a
    few pivots, and come back as noise. The tree and its prices are not harmed by that, but pivots
    that went on to mend the noise would lead anywhere.
    """
    # A node's own surplus is what it has (PRBs, or a buffer's first content), less what is due.
    # Arcs are stored by kind, one for each node, and what is due is a STALL arc's upper bound.
    due = net.upper[arc_of(net, STALL, 0) : arc_of(net, CARRY, 0)]
    surplus = -due
    for i in range(prbs.size):
        surplus[FIRST_CELL + i] = prbs.flat[i]
    for k in range(len(buffer_init)):
        surplus[net.first_node[k]] += buffer_init[k]

    # Of the arcs outside the tree, only the full ones carry anything.
    for arc in range(len(net.state)):
        if net.state[arc] == FULL:
            surplus[net.head[arc]] += net.upper[arc]
            surplus[net.tail[arc]] -= net.upper[arc] * net.gain[arc]

    for node in leaves_first(net):
        net.flow[net.parent_arc[node]] = 0.0  # `pass_up` adds to it what balances the node.
        surplus[net.parent[node]] += pass_up(net, node, surplus[node])
