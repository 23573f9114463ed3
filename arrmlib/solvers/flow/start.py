"""The first tree: each user's own optimum at guessed prices, whatever the cells can supply.

This is the problem of a driver who knows the price at every filling station ahead, with the buffer
as the tank. If a slot that is as cheap lies within reach of a full buffer, buy just enough to get
there. If none does, fill up, and buy next at the cheapest slot in reach. A stall counts as one more
way to buy data.

The prices of this tree suit an optimum, but its flows may break their bounds: a cell may sell more
PRBs than it has, and a slot may stall for longer than it lasts. The pivots mend that.
network.py defines the terms.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..._jit import inner, signed, subkernel, unsigned
from .network import (
    BASIC,
    BUY,
    CARRY,
    FIRST_CELL,
    GROUND,
    STALL,
    TINY,
    Network,
    ProblemArrays,
    arc_of,
)
from .tree import hang, pass_up, put_at_bound


class Outlook(NamedTuple):
    """What the driver knows of the way ahead. Both arrays have an entry for each node."""

    due_before: Array  # Mbit of video that the user plays in all their earlier slots
    next_as_cheap: Array  # the user's next node whose data costs no more, or one past their last


@subkernel
def start(net: Network, problem: ProblemArrays, guess: Array) -> None:
    """Give the network its first tree, prices and flows. `guess` (M, T) is the price of a PRB."""
    nodes = len(net.price)
    outlook = Outlook(np.empty(nodes), np.empty(nodes, np.uint32))
    offer_prbs(net, problem.prbs, guess)
    drive_all(net, outlook, problem.buffer_max, problem.buffer_init)


@inner
def offer_prbs(net: Network, prbs: Array, guess: Array) -> None:
    """Hang every cell node from the ground at its guessed price, with none of its PRBs sold."""
    for node in range(FIRST_CELL, FIRST_CELL + prbs.size):
        capacity = prbs.flat[node - FIRST_CELL]
        price = guess.flat[node - FIRST_CELL]
        if price > 1:
            # No real arc gives a cell this price. So its idle STALL arc serves as a made-up one,
            # by which the ground trades PRBs at that price. The optimum may not use it: its upper
            # bound is zero, and a negative tolerance has a pivot remove it even at zero flow.
            arc = arc_of(net, STALL, node)
            net.tolerance[arc] = -1.0
            net.flow[arc] = -capacity
            net.gain[arc] = price
            net.price[node] = price
        else:
            arc = arc_of(net, CARRY, node)
            net.flow[arc] = capacity
        hang(net, node, arc)


@inner
def drive_all(net: Network, outlook: Outlook, buffer_max: Array, buffer_init: Array) -> None:
    """Hang the nodes of one user after another."""
    for k in range(len(buffer_max)):
        begin = signed(net.first_node[k])
        end = net.first_node[k + 1] - 1
        survey(net, outlook, begin, end)
        drive(net, outlook, begin, end, buffer_max[k], buffer_init[k])


@inner
def survey(net: Network, outlook: Outlook, begin: int, end: int) -> None:
    """Fill in the outlook for one user's nodes, `begin` to `end` - 1.

    Each node also gets the price of its own cheapest data, whether bought or stalled.
    """
    total_due = 0.0
    outlook.due_before[begin] = total_due
    for i in range(end - begin):
        node = unsigned(begin + i)
        stall_price = net.gain[arc_of(net, STALL, node)]
        net.price[node] = min(buy_price(net, node), stall_price)
        total_due += due(net, node)
        outlook.due_before[unsigned(node + 1)] = total_due

    # Going backwards, a search can jump from each dearer node to the next that is as cheap as it.
    for i in range(end - begin):
        node = unsigned(end - 1 - i)
        later = unsigned(end - i)
        while later < end and net.price[later] > net.price[node]:
            later = outlook.next_as_cheap[later]
        outlook.next_as_cheap[node] = later


@inner
def drive(
    net: Network, outlook: Outlook, begin: int, end: int, buffer_max: float, buffer_init: float
) -> None:
    """Hang one user's nodes, `begin` to `end` - 1, going from one purchase to the next."""
    due_before, next_as_cheap = outlook
    here = begin
    level = buffer_init  # This is what the buffer holds on entering the slot `here`.
    while here < end:
        # The next purchase is at the cheapest node that the buffer's content reaches.
        station = here
        while station < end and due_before[next_as_cheap[station]] - due_before[here] <= level:
            station = next_as_cheap[station]
        price = net.price[station] if station < end else TINY

        # The nodes before it play from the buffer. What they leave, the station need not buy, so
        # their data has its price, and each hangs from the next.
        for node in range(here, station):
            level -= due(net, node)
            hang_by_buffer(net, unsigned(node), node + 1, node, price, level)
        if station == end:  # The buffer lasts to the end, and the ground takes what is left.
            hang_by_buffer(net, unsigned(end - 1), GROUND, end - 1, price, level * TINY)
            return

        # The station buys enough to reach a node that is as cheap, or else a full buffer.
        here = next_as_cheap[station]
        kept = 0.0
        fill_up = due_before[here] - due_before[station + 1] > buffer_max
        if fill_up:
            put_at_bound(net, arc_of(net, CARRY, station), True)
            here = station + 1
            kept = buffer_max

        # Any nodes between the station and `here` live on the purchase. Each hangs from the one
        # before it.
        for node in range(here - 1, station, -1):
            kept += due(net, node)
            hang_by_buffer(net, unsigned(node), node - 1, node - 1, price, kept)
        purchase(net, station, kept + due(net, station) - level)
        level = buffer_max if fill_up else 0.0


@inner
def hang_by_buffer(
    net: Network, node: int, parent: int, earlier: int, price: float, flow: float
) -> None:
    """Hang a node from a neighbouring slot, by the CARRY arc of the `earlier` of the two."""
    arc = arc_of(net, CARRY, earlier)
    net.state[arc] = BASIC
    net.flow[arc] = flow
    net.parent_arc[node] = arc
    net.parent[node] = parent
    net.price[node] = price


@inner
def purchase(net: Network, node: int, data: float) -> None:
    """Bring `data` Mbit to a user node by the cheaper of its BUY and STALL arcs, and hang it so."""
    buy = arc_of(net, BUY, node)
    arc = buy if buy_price(net, node) == net.price[node] else arc_of(net, STALL, node)
    hang(net, node, arc)
    net.flow[arc] = data
    if arc == buy:  # The cell node has that many fewer PRBs to pass to the ground.
        prbs = data * net.gain[arc]
        pass_up(net, net.tail[arc], -prbs)


@inner
def buy_price(net: Network, node: int) -> float:
    """What a Mbit costs a user node from its cell. It is infinite in an outage."""
    buy = arc_of(net, BUY, node)
    return net.gain[buy] * net.price[net.tail[buy]]


@inner
def due(net: Network, node: int) -> float:
    """The Mbit of video that a user node plays, which is also the most that it can stall."""
    return net.upper[arc_of(net, STALL, node)]
