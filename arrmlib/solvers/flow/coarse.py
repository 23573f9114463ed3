"""A guess at the cells' prices, from the same problem with longer slots.

Prices change slowly over time, and a third of the slots take a small part of the work. Starting
from the guess, the subtrees that pivots cut off stay small until the very end.
"""

from __future__ import annotations

import numpy as np

from ..._checks import Array
from ..._jit import kernel

FACTOR = 3  # between one slot length and the next
FEWEST_SLOTS = 6
LONGEST = 27


@kernel
def coarsen(rate: Array, demand: Array, cell: Array, prbs: Array, stride: int) -> tuple[Array, ...]:
    """The four arrays with every `stride` slots merged into one, in the cell of the middle slot."""
    shape = len(rate), rate.shape[1] // stride
    rates, demands, cells = np.zeros(shape), np.zeros(shape), np.empty(shape, np.int64)
    capacity = np.zeros((len(prbs), shape[1]))
    for block in range(shape[1]):
        for k in range(len(rate)):
            cells[k, block] = cell[k, block * stride + stride // 2]
        for t in range(block * stride, (block + 1) * stride):
            for k in range(len(rate)):
                rates[k, block] += rate[k, t] / stride
                demands[k, block] += demand[k, t] / stride
            for m in range(len(prbs)):
                capacity[m, block] += prbs[m, t] / stride
    return rates, demands, cells, capacity


@kernel
def interpolate(prices: Array, stride: int, finer: int, slots: int) -> Array:
    """From prices for slots of length `stride`, those for `slots` slots of length `finer`."""
    guess, last = np.empty((len(prices), slots)), prices.shape[1] - 1
    for m in range(len(prices)):
        for t in range(slots):
            place = min(max((t + 0.5) * finer / stride - 0.5, 0.0), last)
            before, after = prices[m, int(place)], prices[m, min(int(place) + 1, last)]
            guess[m, t] = before if before == after else before * (after / before) ** (place % 1)
    return guess
