"""Which broken bound to mend next.

The breach that is worth most needs the fewest pivots. In a large network it also tends to cut
off huge subtrees, so there the choice stays local and leans towards small subtrees.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..._jit import inner, kernel
from .network import GROUND, NONE, Network
from .subtree import BETTER

LARGE = 5000  # nodes
WINDOW, LARGE_WINDOW = 1000, 150  # breaches compared for one pivot
OVERHEAD = 100.0  # a pivot's fixed cost, in nodes


class Breaches(NamedTuple):
    """The nodes whose link to their parent breaks a bound."""

    stack: Array  # entry 0 is its height
    # By node:
    listed: Array  # whether it is on the stack
    beyond: Array  # how far, in the node's own units
    size: Array  # of its subtree; left at 1 unless the network is large


@kernel
def find_breaches(net: Network) -> Breaches:
    n = len(net.price)
    broken = Breaches(np.zeros(n, np.uint32), np.zeros(n, np.bool_), np.zeros(n), np.ones(n))
    if n > LARGE:  # in the first basis, a parent is the next slot, the slot before, or a cell
        for v in range(net.starts[0], n):
            if net.parent[v] == v + 1:
                broken.size[v + 1] += broken.size[v]
        for v in range(n - 1, net.starts[0] - 1, -1):
            if net.parent[v] < v:
                broken.size[net.parent[v]] += broken.size[v]
    for v in range(n - 1, 0, -1):
        watch(net, broken, v)
    return broken


@inner
def watch(net: Network, broken: Breaches, v: int) -> None:
    """Note how far node v's link breaks its bound, unless that is only rounding."""
    j = net.link[v]
    beyond, broken.beyond[v] = max(-net.flow[j], net.flow[j] - net.upper[j]), 0.0
    if beyond > net.slack[j]:
        broken.beyond[v] = beyond if net.head[j] == v else beyond * net.gain[j]
        if not broken.listed[v]:
            broken.listed[v] = True
            broken.stack[0] += 1
            broken.stack[broken.stack[0]] = v


@inner
def most_broken(net: Network, broken: Breaches, pivots: int) -> int:
    """The best node to pivot on, near the top of the stack. Drops the mended ones."""
    window = LARGE_WINDOW if len(net.price) > LARGE else WINDOW
    if pivots > 3 * len(net.price):  # ties can send the rule in circles, so make it erratic
        window = 1 + pivots * pivots % 1009 % 31
    best, most, height = NONE, 0.0, np.int64(broken.stack[0])
    for i in range(height, 0, -1):
        v = broken.stack[i]
        merit, effort = (broken.beyond[v] * net.price[v]) ** 2, OVERHEAD + broken.size[v]
        if merit == 0:
            broken.listed[v], broken.stack[i] = False, broken.stack[height]
            height -= 1
        elif merit > most * effort:
            best, most = v, BETTER * merit / effort
        if height - i >= window:
            break
    broken.stack[0] = height
    return best


@inner
def resize(net: Network, size: Array, top: int, end: int, parent: int) -> None:
    """Update the sizes for the subtree under `top`, about to hang by its `end` from `parent`."""
    if len(size) <= LARGE:
        return
    moved, below = size[top], 0.0
    for v, change in ((np.int64(net.parent[top]), -moved), (np.int64(parent), moved)):
        while v != GROUND:
            size[v] += change
            v = net.parent[v]
    while end != top:
        below, size[end] = size[end], moved - below
        end = net.parent[end]
    size[top] = moved - below
