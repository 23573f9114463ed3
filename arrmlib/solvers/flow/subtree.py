"""The subtree that a pivot cuts loose, and the arcs that could join it to the rest again.

A user's slots share one price while they are linked by CARRY arcs of the tree, as where the buffer
is neither empty nor full. So a subtree is kept as a list of *stretches*: runs of consecutive nodes
with one price. A cell node, which is any node numbered below ``net.first_node[0]``, is a stretch
by itself.

While the subtree is loose, its stretches hold its prices, and those in the network are *masked*:
infinite if they are about to rise, and zero if they are about to fall. An arc with both ends in
the subtree then never looks worth using, and the searches need no test for it.

An arc's *closeness* says how near it is to breaking even, from 0 up to 1, where it does so already.
It breaks even when the subtree's prices have risen by the factor 1 / closeness, or fallen by the
factor closeness. Finding the closest arc is the dual simplex method's ratio test.

network.py defines the other terms.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..._jit import inner, signed, unsigned
from .network import BASIC, BUY, CARRY, EMPTY, FULL, NONE, STALL, Network, arc_of

# These are the types of two lists' entries. As np.record, their fields are attributes in plain
# Python too, as they are once compiled. A stretch has the nodes `first` to `last`, both included.
STRETCH = np.dtype((np.record, [("price", "f8"), ("first", "u4"), ("last", "u4")]))
# A candidate is a STALL arc. Its `value` is that of its whole slot of video, at its node's price.
CANDIDATE = np.dtype((np.record, [("closeness", "f8"), ("value", "f8"), ("arc", "i8")]))

LEAST_CLOSENESS = 1e-200  # An arc that is no closer than this never breaks even.
# A rival must beat the best so far by this factor, so that rounding does not choose among equal
# optima.
TIE_MARGIN = 1 + 1e-13


class Choice(NamedTuple):
    """The closest arc that a search has found so far."""

    bar: float  # the closeness that a rival must exceed: the arc's own, times TIE_MARGIN
    arc: int
    joint: int  # the arc's end in the subtree, or NONE while no arc has been found


@inner
def cut(net: Network, top: int, stretches: Array, mask: float) -> int:
    """Write the subtree of `top` into `stretches`, mask its prices, and return how many it has.

    The search is breadth first, and `stretches` is also its queue. An entry that is still waiting
    has only its `first` set, to some node of the stretch.
    """
    stretches[0].first = top
    done = unsigned(0)
    count = unsigned(1)
    while done < count:
        stretch = stretches[done]
        known_node = signed(stretch.first)
        first = known_node
        last = known_node
        if known_node < net.first_node[0]:  # Each child of a cell node leads to another stretch.
            child = net.next_child[known_node]
            while child != NONE:
                stretches[count].first = child
                count = unsigned(count + 1)
                child = net.next_child[child]
        else:  # A user's stretch reaches both ways as far as the CARRY arcs are in the tree.
            while net.state[arc_of(net, CARRY, first - 1)] == BASIC:
                first -= 1
            while net.state[arc_of(net, CARRY, last)] == BASIC:
                last += 1
        stretch.price = net.price[known_node]
        stretch.first = first
        stretch.last = last

        for node in range(stretch.first, stretch.last + 1):
            net.price[node] = mask
            cell_node = net.tail[node]  # A node's BUY arc has the node's own number.
            if net.parent[cell_node] == node:
                stretches[count].first = cell_node
                count = unsigned(count + 1)
        done = unsigned(done + 1)
    return count


@inner
def reprice(net: Network, stretches: Array, factor: float) -> None:
    """Replace the masks in the network by the stretches' prices, times `factor`."""
    for stretch in stretches:
        price = stretch.price * factor
        for node in range(stretch.first, stretch.last + 1):
            net.price[node] = price


@inner
def closer(best: Choice, benefit: float, cost: float, arc: int, joint: int) -> Choice:
    """The closer of `best` and this arc, on which a unit of change has this benefit and cost."""
    # Dividing before comparing means that no comparison has to wait for the previous division.
    closeness = benefit / cost
    if closeness > best.bar:
        best = Choice(TIE_MARGIN * closeness, signed(arc), signed(joint))
    return best


@inner
def nearest_source(net: Network, stretches: Array) -> Choice:
    """As the prices rise: the first arc, stalls aside, to bring more data in or let less out."""
    best = Choice(LEAST_CLOSENESS, signed(NONE), signed(NONE))
    for stretch in stretches:
        if stretch.first < net.first_node[0]:
            continue  # Nothing can bring a cell more PRBs.
        carry_in = arc_of(net, CARRY, stretch.first - 1)
        carry_out = arc_of(net, CARRY, stretch.last)

        # The user could buy from a cell in any slot of the stretch.
        for node in range(stretch.first, stretch.last + 1):
            buy = arc_of(net, BUY, node)
            cost = net.gain[buy] * net.price[net.tail[buy]]
            best = closer(best, stretch.price, cost, buy, node)
        # The slot before could leave some data in its empty buffer.
        if net.state[carry_in] == EMPTY:
            cost = net.price[net.tail[carry_in]]
            best = closer(best, stretch.price, cost, carry_in, stretch.first)
        # The stretch could hand on less than a full buffer.
        if net.state[carry_out] == FULL:
            benefit = net.gain[carry_out] * stretch.price
            cost = net.price[net.head[carry_out]]
            best = closer(best, benefit, cost, carry_out, stretch.last)
    return best


@inner
def nearest_outlet(net: Network, stretches: Array) -> Choice:
    """As the prices fall: the first arc, stalls aside, to let more out or bring less in."""
    best = Choice(LEAST_CLOSENESS, signed(NONE), signed(NONE))
    for stretch in stretches:
        carry_in = arc_of(net, CARRY, stretch.first - 1)
        carry_out = arc_of(net, CARRY, stretch.last)

        # A user could hand data on to the next slot, and a cell could leave PRBs unused.
        if net.state[carry_out] == EMPTY:
            benefit = net.price[net.head[carry_out]]
            cost = net.gain[carry_out] * stretch.price
            best = closer(best, benefit, cost, carry_out, stretch.last)
        # A cell could sell to another of its users.
        if stretch.first < net.first_node[0]:
            buyer = net.next_buyer[stretch.first]
            while buyer != NONE:
                buy = arc_of(net, BUY, buyer)
                cost = net.gain[buy] * stretch.price
                best = closer(best, net.price[buyer], cost, buy, stretch.first)
                buyer = net.next_buyer[buyer]
        # A user could take over less than a full buffer from the slot before.
        elif net.state[carry_in] == FULL:
            benefit = net.price[net.tail[carry_in]]
            best = closer(best, benefit, stretch.price, carry_in, stretch.first)
    return best


@inner
def closer_stalls(net: Network, stretches: Array, short: bool, bar: float, found: Array) -> int:
    """Write the STALL arcs that are closer than `bar` into `found`, and return their number.

    If the subtree is `short`, its prices rise, and a slot that plays could begin to stall.
    Otherwise they fall, and a slot that stalls in full could begin to play. A STALL arc comes from
    the ground, so it breaks even when its node's price equals its gain.
    """
    count = 0
    for stretch in stretches:
        if stretch.first < net.first_node[0]:
            continue  # A cell does not stall.
        # Most data is far too cheap for any stall to matter. The factor 2 allows for rounding.
        if 2 * stretch.price < net.least_stall_gain[0] * (bar if short else 1):
            continue

        lowest_gain = 0.0 if short else stretch.price * bar
        highest_gain = stretch.price / bar if short else np.inf
        for arc in range(arc_of(net, STALL, stretch.first), arc_of(net, STALL, stretch.last) + 1):
            wanted_state = EMPTY if short else FULL
            if lowest_gain < net.gain[arc] < highest_gain and net.state[arc] == wanted_state:
                ratio = stretch.price / net.gain[arc]
                found[count].closeness = ratio if short else 1 / ratio
                found[count].value = net.upper[arc] * stretch.price
                found[count].arc = arc
                count += 1
    return count


@inner
def take_closest(candidates: Array, place: int) -> None:
    """One step of a selection sort: swap the closest candidate from `place` on into `place`."""
    best = place
    for i in range(place, len(candidates)):
        if candidates[i].closeness > TIE_MARGIN * candidates[best].closeness:
            best = i
        # None can beat a tie with the one sorted before, and ties are usual within one user.
        if place and TIE_MARGIN * candidates[best].closeness >= candidates[place - 1].closeness:
            break

    # A record is a view into its array, so two of them are swapped field by field.
    displaced = candidates[place]
    closest = candidates[best]
    displaced.closeness, closest.closeness = closest.closeness, displaced.closeness
    displaced.value, closest.value = closest.value, displaced.value
    displaced.arc, closest.arc = closest.arc, displaced.arc
