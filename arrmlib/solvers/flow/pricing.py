"""Which broken bound to mend next: the one whose breach is worth most, for the work that it takes.

That work grows with the subtree that comes loose.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..._jit import inner, kernel, signed, unsigned
from .network import GROUND, NONE, SLACK, TINY, Network, leaves_first
from .subtree import BETTER

WINDOW = 150  # breaches compared for one pivot
OVERHEAD = 10  # of a pivot, in nodes
SWOLLEN = 1e6 / SLACK  # a breach of this many times its slack pushes a flow's own digits out


class Breaches(NamedTuple):
    """The nodes whose link to their parent breaks a bound."""

    stack: Array  # entry 0 is its height
    swollen: Array  # one entry: whether any breach has been so large that digits were lost
    # By node:
    listed: Array  # whether it is on the stack
    beyond: Array  # how far, in the node's own units
    size: Array  # nodes in its subtree; all zero until the subtrees are counted


@kernel
def find_breaches(net: Network) -> Breaches:
    n = len(net.price)
    swollen, listed = np.zeros(1, np.bool_), np.zeros(n, np.bool_)
    broken = Breaches(np.zeros(n, np.uint32), swollen, listed, np.zeros(n), np.zeros(n, np.int32))
    for i in range(1, n):
        watch(net, broken, unsigned(n - i))
    return broken


@inner
def watch(net: Network, broken: Breaches, v: int) -> None:
    """Note how far node v's link breaks its bound, unless that is only rounding."""
    j = net.link[v]
    beyond, broken.beyond[v] = max(-net.flow[j], net.flow[j] - net.upper[j]), 0.0
    if beyond > net.slack[j]:
        broken.beyond[v] = max(beyond, TINY) if net.head[j] == v else beyond * net.gain[j]
        if beyond > SWOLLEN * net.slack[j] > 0:
            broken.swollen[0] = True
        if not broken.listed[v]:
            broken.listed[v] = True
            broken.stack[0] += 1
            broken.stack[broken.stack[0]] = v


@inner
def most_broken(net: Network, broken: Breaches, pivots: int) -> int:
    """The best node to pivot on, near the top of the stack. Drops the mended ones."""
    window = WINDOW
    if pivots > 3 * len(net.price):  # ties can send the rule in circles, so make it erratic
        window = 1 + pivots * pivots % 1009 % 31
    best, most, height = NONE, 0.0, signed(broken.stack[0])
    for i in range(height, 0, -1):
        v = broken.stack[unsigned(i)]
        worth = broken.beyond[v] * net.price[v]
        work = broken.size[v] + OVERHEAD
        if worth == 0:
            broken.listed[v], broken.stack[i] = False, broken.stack[height]
            height -= 1
        elif worth > most * work:
            best, most = v, BETTER * worth / work
        if height - i >= window:
            break
    broken.stack[0] = height
    return best


@kernel
def count_subtrees(net: Network, size: Array) -> None:
    size[:] = 1
    for v in leaves_first(net):
        size[net.parent[v]] += size[v]


@inner
def resize(net: Network, broken: Breaches, top: int, end: int, entering: int) -> None:
    """Count the subtrees as they will be once that of `top` hangs by `end` from arc `entering`."""
    size, moved = broken.size, signed(broken.size[top])
    host = net.tail[entering] if net.head[entering] == end else net.head[entering]
    for v, change in ((net.parent[top], -moved), (host, moved)):
        while v != GROUND:
            size[v], v = size[v] + change, net.parent[v]
    v, below = signed(end), 0
    while v != top:
        size[v], below, v = moved - below, size[v], signed(net.parent[v])
    size[top] = moved - below
