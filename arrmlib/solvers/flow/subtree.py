"""The subtree that a pivot cuts off, and the arcs that could join it to the rest again.

While it is loose, its prices are masked in the network, so that an arc with both ends inside never
looks worth using. The loops here avoid branches, as a processor cannot foresee a tree's shape.

An arc's *closeness* runs up to 1, where it breaks even already.
"""

from __future__ import annotations

import numpy as np

from ..._checks import Array
from ..._jit import inner, signed, unsigned
from .network import CARRY, EMPTY, FULL, NONE, STALL, Network, arc

# As np.record, the fields are attributes in plain Python too, as they are once compiled.
LOOSE = np.dtype((np.record, [("price", "f8"), ("node", "u4")]), align=True)
CANDIDATE = np.dtype((np.record, [("closeness", "f8"), ("worth", "f8"), ("arc", "i8")]))
FAR = 1e-200
BETTER = 1 + 1e-13  # the margin keeps rounding from choosing among equal optima

Choice = tuple[float, int, int]  # closeness, arc, and the arc's end inside the subtree


@inner
def cut(net: Network, top: int, loose: Array, mask: float) -> int:
    """List the nodes under `top`, mask their prices, and give their number."""
    loose[0].node, done, count = top, unsigned(0), unsigned(1)
    while done < count:
        v, done = loose[done].node, unsigned(done + 1)
        before, after, cell, user = unsigned(v - 1), unsigned(v + 1), net.tail[v], net.child[v]
        second = unsigned(count + (net.parent[before] == v))
        third = unsigned(second + (net.parent[after] == v))
        fourth = unsigned(third + (net.parent[cell] == v))
        loose[count].node, loose[second].node = before, after
        loose[third].node, loose[fourth].node = cell, user
        count = unsigned(fourth + (user != NONE))
    for this in loose[:count]:
        this.price, net.price[this.node] = net.price[this.node], mask
    return count


@inner
def reprice(net: Network, loose: Array, factor: float) -> None:
    for i in range(len(loose)):
        net.price[loose[i].node] = loose[i].price * factor


@inner
def closer(best: Choice, closeness: float, j: int, v: int) -> Choice:
    return (BETTER * closeness, signed(j), signed(v)) if closeness > best[0] else best


@inner
def nearest_source(net: Network, loose: Array) -> Choice:
    """As prices rise: the first arc, stalls aside, to bring more data in or let less out."""
    best = (FAR, 0, 0)
    for i in range(len(loose)):
        v, price = unsigned(loose[i].node), loose[i].price
        before, after = arc(net, CARRY, v - 1), arc(net, CARRY, v)
        offer = net.gain[v] * net.price[net.tail[v]]
        earlier, later = net.price[unsigned(v - 1)], net.price[net.head[after]]
        enters = price * (net.state[before] == EMPTY) * (v > net.starts[0])
        leaves = price * net.gain[after] * (net.state[after] == FULL)
        if (price > best[0] * offer) | (enters > best[0] * earlier) | (leaves > best[0] * later):
            best = closer(best, price / offer, v, v)
            best = closer(closer(best, enters / earlier, before, v), leaves / later, after, v)
    return best


@inner
def nearest_outlet(net: Network, loose: Array) -> Choice:
    """As prices fall: the first arc, stalls aside, to let more out or bring less in."""
    best = (FAR, 0, 0)
    for i in range(len(loose)):
        v, price = unsigned(loose[i].node), loose[i].price
        before, after = arc(net, CARRY, v - 1), arc(net, CARRY, v)
        later = net.price[net.head[after]] * (net.state[after] == EMPTY)
        earlier = net.price[unsigned(v - 1)] * (net.state[before] == FULL)
        if (later > best[0] * (net.gain[after] * price)) | (earlier > best[0] * price):
            best = closer(best, later / (net.gain[after] * price), after, v)
            best = closer(best, earlier / price, before, v)
        user = net.outlet[v] if v < net.starts[0] else unsigned(NONE)
        while user != NONE:
            best = closer(best, net.price[user] / (net.gain[user] * price), user, v)
            user = net.outlet[user]
    return best


@inner
def closer_stalls(net: Network, loose: Array, short: bool, bar: float, found: Array) -> int:
    """List the STALL arcs that are closer than `bar`, and give their number."""
    count = 0
    for i in range(len(loose)):
        j, price = arc(net, STALL, loose[i].node), loose[i].price
        top, bottom = (price, net.gain[j]) if short else (net.gain[j], price)
        if (top > bar * bottom) & (net.state[j] == (EMPTY if short else FULL)):
            found[count].closeness, found[count].arc = top / bottom, j
            found[count].worth, count = net.upper[j] * price, count + 1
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
