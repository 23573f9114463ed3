"""The simplex method's pricing rule: which broken bound the next pivot mends.

A *breach* is a flow on an arc of the tree that lies outside its bounds. It is filed under the
node that hangs by that arc. Its *value* is its amount times that node's price, which puts PRBs and
Mbit on one scale. The rule takes the breach with the most value for the work of its pivot, and
that work grows with the subtree that comes loose. network.py defines the other terms.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..._jit import inner, signed, subkernel, unsigned
from .network import FLOW_TOLERANCE, GROUND, NONE, TINY, Network
from .subtree import TIE_MARGIN
from .tree import leaves_first

WINDOW = 150  # At most about this many breaches are compared for one pivot.
OVERHEAD = 10  # A pivot's fixed work equals that for this many loose nodes.
SWOLLEN = 1e6 / FLOW_TOLERANCE  # A breach of this many tolerances pushes a flow's own digits out.

# Ties can send the rule in circles. So after this many pivots for each node, the window changes
# erratically: its size is the square of the pivots' count, modulo one prime and then another.
ERRATIC_AFTER = 3
ERRATIC_PERIOD = 1009
ERRATIC_WINDOW = 31


class Breaches(NamedTuple):
    """The nodes whose arc to their parent breaks a bound, and what the rule needs to rank them."""

    # Entry 0 is the stack's height, and the nodes follow. A node whose breach has been mended
    # stays on the stack until `most_broken` comes across it.
    stack: Array
    swollen: Array  # (1,) whether any breach has been so large that a flow lost its digits

    # These have an entry for each node.
    on_stack: Array
    amount: Array  # the size of its breach in its own unit, PRBs or Mbit; zero if it has none
    subtree_size: Array  # the nodes in its subtree; all zero until `count_subtrees` is called


@subkernel
def find_breaches(net: Network) -> Breaches:
    """All the breaches in the tree, with the lowest node on top of the stack."""
    nodes = len(net.price)
    breaches = Breaches(
        stack=np.zeros(nodes, np.uint32),
        swollen=np.zeros(1, np.bool_),
        on_stack=np.zeros(nodes, np.bool_),
        amount=np.zeros(nodes),
        subtree_size=np.zeros(nodes, np.int32),
    )
    for i in range(1, nodes):
        note_breach(net, breaches, unsigned(nodes - i))
    return breaches


@inner
def note_breach(net: Network, breaches: Breaches, node: int) -> None:
    """Note how far the node's arc to its parent breaks a bound, unless that is only rounding."""
    arc = net.parent_arc[node]
    excess = max(-net.flow[arc], net.flow[arc] - net.upper[arc])
    breaches.amount[node] = 0.0
    if excess > net.tolerance[arc]:
        # A flow is counted in the unit of its arc's head. TINY makes the made-up arcs of the first
        # tree (see start.py) count even with no excess.
        is_head = net.head[arc] == node
        breaches.amount[node] = max(excess, TINY) if is_head else excess * net.gain[arc]
        if excess > SWOLLEN * net.tolerance[arc] > 0:
            breaches.swollen[0] = True
        if not breaches.on_stack[node]:
            breaches.on_stack[node] = True
            breaches.stack[0] += 1
            breaches.stack[breaches.stack[0]] = node


@inner
def most_broken(net: Network, breaches: Breaches, pivots: int) -> int:
    """The best node to pivot on among those near the top of the stack, or NONE if none is left.

    It drops the mended nodes that it meets. `pivots` is the number of pivots so far.
    """
    window = WINDOW
    if pivots > ERRATIC_AFTER * len(net.price):
        window = 1 + pivots * pivots % ERRATIC_PERIOD % ERRATIC_WINDOW

    best = NONE
    bar = 0.0  # This is the value per work that a node must exceed to become the best.
    height = signed(breaches.stack[0])
    for i in range(height, 0, -1):
        node = breaches.stack[unsigned(i)]
        value = breaches.amount[node] * net.price[node]
        work = breaches.subtree_size[node] + OVERHEAD
        if value == 0:  # It is mended, so the top of the stack takes its place.
            topmost = breaches.stack[height]
            breaches.on_stack[node] = False
            breaches.stack[i] = topmost
            height -= 1
        elif value > bar * work:
            best = node
            bar = TIE_MARGIN * value / work
        if height - i >= window:
            break
    breaches.stack[0] = height
    return best


@subkernel
def count_subtrees(net: Network, subtree_size: Array) -> None:
    """Write into `subtree_size` how many nodes each node's subtree has, with the node itself."""
    subtree_size[:] = 1
    for node in leaves_first(net):
        subtree_size[net.parent[node]] += subtree_size[node]


@inner
def recount_subtrees(net: Network, breaches: Breaches, top: int, joint: int, entering: int) -> None:
    """Update the sizes, just before the subtree of `top` is hung by `joint` from arc `entering`."""
    size = breaches.subtree_size
    moved = signed(size[top])

    # The subtree's old ancestors lose its nodes, and its new ones gain them.
    new_parent = net.tail[entering] if net.head[entering] == joint else net.head[entering]
    old_ancestors = (net.parent[top], -moved)
    new_ancestors = (new_parent, moved)
    for node, change in (old_ancestors, new_ancestors):
        while node != GROUND:
            size[node] += change
            node = net.parent[node]

    # The path from `joint` to `top` is turned over. Each node on it will hold the whole subtree,
    # except what has been under its child on that path.
    node = signed(joint)
    under_child = 0
    while node != top:
        old_size = size[node]
        size[node] = moved - under_child
        under_child = old_size
        node = signed(net.parent[node])
    size[top] = moved - under_child
