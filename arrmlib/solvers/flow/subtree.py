"""The subtree that a pivot cuts off, and the arcs that could join it to the rest again.

Slots linked through a buffer that is neither empty nor full share one price, so a subtree is
kept as stretches of consecutive nodes; a cell is a stretch of one. While it is loose, its prices
are masked in the network, so that an arc with both ends inside never looks worth using.

An arc's *closeness* runs up to 1, where it breaks even already.
"""

from __future__ import annotations

import numpy as np

from ..._checks import Array
from ..._jit import inner, signed, unsigned
from .network import BASIC, BUY, CARRY, EMPTY, FULL, NONE, STALL, Network, arc

# As np.record, the fields are attributes in plain Python too, as they are once compiled.
STRETCH = np.dtype((np.record, [("price", "f8"), ("first", "u4"), ("last", "u4")]))
CANDIDATE = np.dtype((np.record, [("closeness", "f8"), ("worth", "f8"), ("arc", "i8")]))
FAR = 1e-200
BETTER = 1 + 1e-13  # the margin keeps rounding from choosing among equal optima

Choice = tuple[float, int, int]  # closeness, arc, and the arc's end inside the subtree


@inner
def cut(net: Network, top: int, stretches: Array, mask: float) -> int:
    """List the stretches under `top`, mask their prices, and give their number."""
    stretches[0].first, done, count = top, unsigned(0), unsigned(1)
    while done < count:
        this = stretches[done]
        first = last = entry = signed(this.first)
        if entry < net.starts[0]:
            user = net.child[entry]
            while user != NONE:
                stretches[count].first, user = user, net.child[user]
                count = unsigned(count + 1)
        else:
            while net.state[arc(net, CARRY, first - 1)] == BASIC:
                first -= 1
            while net.state[arc(net, CARRY, last)] == BASIC:
                last += 1
        this.price, this.first, this.last = net.price[entry], first, last
        for v in range(this.first, this.last + 1):
            net.price[v] = mask
            if net.parent[net.tail[v]] == v:
                stretches[count].first, count = net.tail[v], unsigned(count + 1)
        done = unsigned(done + 1)
    return count


@inner
def reprice(net: Network, stretches: Array, factor: float) -> None:
    for this in stretches:
        price = this.price * factor
        for v in range(this.first, this.last + 1):
            net.price[v] = price


@inner
def closer(best: Choice, top: float, bottom: float, j: int, v: int) -> Choice:
    """Arc j in place of `best`, if its closeness top / bottom is greater."""
    closeness = top / bottom  # first, so that one comparison need not wait for the last division
    return (BETTER * closeness, signed(j), signed(v)) if closeness > best[0] else best


@inner
def nearest_source(net: Network, stretches: Array) -> Choice:
    """As prices rise: the first arc, stalls aside, to bring more data in or let less out."""
    best = (FAR, 0, 0)
    for this in stretches:
        if this.first < net.starts[0]:
            continue
        before, after = arc(net, CARRY, this.first - 1), arc(net, CARRY, this.last)
        for v in range(this.first, this.last + 1):
            j = arc(net, BUY, v)
            best = closer(best, this.price, net.gain[j] * net.price[net.tail[j]], j, v)
        if net.state[before] == EMPTY:
            best = closer(best, this.price, net.price[net.tail[before]], before, this.first)
        if net.state[after] == FULL:
            offer = net.price[net.head[after]]
            best = closer(best, net.gain[after] * this.price, offer, after, this.last)
    return best


@inner
def nearest_outlet(net: Network, stretches: Array) -> Choice:
    """As prices fall: the first arc, stalls aside, to let more out or bring less in."""
    best = (FAR, 0, 0)
    for this in stretches:
        before, after = arc(net, CARRY, this.first - 1), arc(net, CARRY, this.last)
        if net.state[after] == EMPTY:
            bid = net.price[net.head[after]]
            best = closer(best, bid, net.gain[after] * this.price, after, this.last)
        if this.first < net.starts[0]:
            user = net.outlet[this.first]
            while user != NONE:
                j = arc(net, BUY, user)
                best = closer(best, net.price[user], net.gain[j] * this.price, j, this.first)
                user = net.outlet[user]
        elif net.state[before] == FULL:
            best = closer(best, net.price[net.tail[before]], this.price, before, this.first)
    return best


@inner
def closer_stalls(net: Network, stretches: Array, short: bool, bar: float, found: Array) -> int:
    """List the STALL arcs that are closer than `bar`, and give their number."""
    count = 0
    for this in stretches:
        if this.first < net.starts[0] or 2 * this.price < net.least_stall[0] * (
            bar if short else 1
        ):
            continue  # a cell, or data far too cheap for stalling to matter
        low, high = (0.0, this.price / bar) if short else (this.price * bar, np.inf)
        for j in range(arc(net, STALL, this.first), arc(net, STALL, this.last) + 1):
            if low < net.gain[j] < high and net.state[j] == (EMPTY if short else FULL):
                ratio = this.price / net.gain[j]
                found[count].closeness = ratio if short else 1 / ratio
                found[count].worth, found[count].arc = net.upper[j] * this.price, j
                count += 1
    return count


@inner
def take_closest(found: Array, place: int) -> None:
    """One step of a selection sort: bring the closest of the rest to `place`."""
    best = place
    for i in range(place, len(found)):
        if found[i].closeness > BETTER * found[best].closeness:
            best = i
        if place and BETTER * found[best].closeness >= found[place - 1].closeness:
            break  # a tie with the one before, as is usual within one user
    a, b = found[place], found[best]
    a.closeness, a.worth, a.arc, b.closeness, b.worth, b.arc = (
        b.closeness, b.worth, b.arc, a.closeness, a.worth, a.arc
    )  # fmt: skip
