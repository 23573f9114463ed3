"""The first basis: each user's own optimum at given prices, whatever the cells can supply.

This is the driver's problem of where to buy fuel. If a slot as cheap lies within reach of a full
buffer, buy just enough to get there. If none does, fill up and go to the cheapest one in reach.
"""

from __future__ import annotations

import numpy as np

from ..._checks import Array
from ..._jit import inner, kernel, signed, unsigned
from .network import BASIC, BUY, CARRY, GROUND, STALL, TINY, Network, arc, hang, pass_up, rest


@kernel
def start(net: Network, prbs: Array, guess: Array, size: Array, first: Array) -> None:
    played, cheaper = np.empty(len(net.price)), np.empty(len(net.price), np.uint32)
    offer_prbs(net, prbs, guess)
    drive_all(net, played, cheaper, size, first)


@inner
def offer_prbs(net: Network, prbs: Array, guess: Array) -> None:
    for v in range(1, 1 + prbs.size):
        if guess.flat[v - 1] > 1:
            # The cell hangs from a made-up arc that sells PRBs at the guessed price. It may
            # carry nothing, and its negative slack has a pivot remove it even if it does not.
            j = arc(net, STALL, v)
            net.head[j], net.slack[j], net.flow[j] = v, -1.0, -prbs.flat[v - 1]
            net.price[v] = net.gain[j] = guess.flat[v - 1]
        else:
            j = arc(net, CARRY, v)
            net.flow[j] = prbs.flat[v - 1]
        hang(net, v, j)


@inner
def drive_all(net: Network, played: Array, cheaper: Array, size: Array, first: Array) -> None:
    for k in range(len(size)):
        begin, end = signed(net.starts[k]), net.starts[k + 1] - 1
        survey(net, begin, end, played, cheaper)
        drive(net, begin, end, played, cheaper, size[k], first[k])


@inner
def survey(net: Network, begin: int, end: int, played: Array, cheaper: Array) -> None:
    """For each slot: its own cheapest data, the Mbit played before it, the next slot as cheap."""
    played[begin] = total = 0.0
    for i in range(end - begin):
        v = unsigned(begin + i)
        net.price[v], total = min(offer(net, v), net.gain[arc(net, STALL, v)]), total + due(net, v)
        played[unsigned(v + 1)] = total
    for i in range(end - begin):
        v, later = unsigned(end - 1 - i), unsigned(end - i)
        while later < end and net.price[later] > net.price[v]:
            later = cheaper[later]
        cheaper[v] = later


@inner
def drive(
    net: Network, v: int, end: int, played: Array, cheaper: Array, size: float, level: float
) -> None:
    """Go from purchase to purchase. `level` is the buffer on entering slot v."""
    while v < end:
        stop = v
        while stop < end and played[cheaper[stop]] - played[v] <= level:
            stop = cheaper[stop]
        price = net.price[stop] if stop < end else TINY
        for u in range(v, stop):  # these coast, and what they keep `stop` need not buy
            level -= due(net, u)
            carry(net, unsigned(u), u + 1, u, price, level)
        if stop == end:  # the last one leaves the rest to the ground
            carry(net, unsigned(end - 1), GROUND, end - 1, price, level * TINY)
            return
        v, kept = cheaper[stop], 0.0
        fill_up = played[v] - played[stop + 1] > size
        if fill_up:
            rest(net, arc(net, CARRY, stop), True)
            v, kept = stop + 1, size
        for u in range(v - 1, stop, -1):  # these live on the purchase
            kept += due(net, u)
            carry(net, unsigned(u), u - 1, u - 1, price, kept)
        purchase(net, stop, kept + due(net, stop) - level)
        level = size if fill_up else 0.0


@inner
def carry(net: Network, v: int, parent: int, owner: int, price: float, flow: float) -> None:
    """Hang v from a neighbouring slot, by the CARRY arc of `owner`."""
    j = arc(net, CARRY, owner)
    net.state[j], net.flow[j] = BASIC, flow
    net.link[v], net.parent[v], net.price[v] = j, parent, price


@inner
def offer(net: Network, v: int) -> float:
    return net.gain[arc(net, BUY, v)] * net.price[net.tail[arc(net, BUY, v)]]


@inner
def due(net: Network, v: int) -> float:
    return net.upper[arc(net, STALL, v)]


@inner
def purchase(net: Network, v: int, data: float) -> None:
    buy = arc(net, BUY, v)
    j = buy if offer(net, v) == net.price[v] else arc(net, STALL, v)
    hang(net, v, j)
    net.flow[j] = data
    if j == buy:
        pass_up(net, net.tail[j], -data * net.gain[j])
