"""The small steps that change the tree and its flows, and a walk over the tree.

network.py defines the terms.
"""

from __future__ import annotations

import numpy as np

from ..._checks import Array
from ..._jit import inner, signed, subkernel
from .network import BASIC, BUY, CLOSED, EMPTY, FULL, GROUND, NONE, Network, arc_of


@inner
def put_at_bound(net: Network, arc: int, full: bool) -> None:
    """Put the arc outside the tree: at its upper bound if `full`, and otherwise at zero."""
    net.flow[arc] = net.upper[arc] if full else 0.0
    if net.upper[arc] == 0:
        net.state[arc] = CLOSED
    else:
        net.state[arc] = FULL if full else EMPTY


@inner
def hang(net: Network, node: int, arc: int) -> None:
    """Put the arc in the tree, so that `node` hangs from the arc's other end."""
    parent = net.tail[arc] if net.head[arc] == node else net.head[arc]
    net.state[arc] = BASIC
    net.parent_arc[node] = arc
    net.parent[node] = parent
    if arc == arc_of(net, BUY, node):  # The parent is a cell node, which lists its children.
        net.next_child[node] = net.next_child[parent]
        net.next_child[parent] = node


@inner
def unhang(net: Network, node: int) -> None:
    """If the node hangs from a cell node, take it off that one's list of children.

    Nothing else needs undoing before `hang` gives the node another parent.
    """
    if net.parent_arc[node] == arc_of(net, BUY, node):
        previous = net.parent[node]
        while net.next_child[previous] != node:
            previous = net.next_child[previous]
        net.next_child[previous] = net.next_child[node]


@inner
def pass_up(net: Network, node: int, surplus: float) -> float:
    """Pass a node's surplus to its parent, by changing the flow on the arc between them.

    Returns the surplus that the parent gets, in the parent's own unit. A negative one is a lack.
    """
    arc = net.parent_arc[node]
    if net.head[arc] == node:  # The arc feeds the node, so it brings that much less.
        net.flow[arc] -= surplus
        return surplus * net.gain[arc]
    arriving = surplus * (1 / net.gain[arc])
    net.flow[arc] += arriving
    return arriving


@subkernel
def leaves_first(net: Network) -> Array:
    """The nodes of the tree, without the ground, each before its parent."""
    nodes = len(net.price)
    order = np.empty(nodes, np.uint32)
    unlisted_children = np.zeros(nodes, np.int32)
    for node in range(1, nodes):
        unlisted_children[net.parent[node]] += 1

    # Climb from each leaf, for as long as the node reached has all its children listed.
    count = 0
    for leaf in range(1, nodes):
        node = leaf
        while node != GROUND and unlisted_children[node] == 0 and net.parent_arc[node] != NONE:
            order[count] = node
            count += 1
            unlisted_children[node] = -1  # This keeps it from being listed twice.
            node = signed(net.parent[node])
            unlisted_children[node] -= 1
    return order[:count]
