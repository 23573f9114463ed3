"""A guess at the cells' prices, from the same problem with longer slots.

Prices change slowly over time, and a third of the slots take a small part of the work. Starting
from the guess, the subtrees that pivots cut off stay small until the very end.
"""

from __future__ import annotations

import math

import numpy as np

from ..._checks import Array
from ..._jit import kernel, unsigned

FACTOR = 3  # between one slot length and the next
FEWEST_SLOTS = 6
LONGEST = 27
CROWDED = 0.1  # share of the slots with a price, above which a guess is worth its work


@kernel
def coarsen(rate: Array, demand: Array, cell: Array, prbs: Array, stride: int) -> tuple[Array, ...]:
    """The four arrays with every `stride` slots merged into one, in the cell of the middle slot.

    Users buy in the better slots, so the rate is a mean that leans to those: of the eighth power.
    """
    shape = len(rate), rate.shape[1] // stride
    rates, demands, cells = np.empty(shape), np.empty(shape), np.empty(shape, np.int64)
    for k in range(len(rate)):
        for block in range(shape[1]):
            begin, best, total, power = block * stride, 0.0, 0.0, 0.0
            for i in range(stride):
                t = unsigned(begin + i)
                best, total = max(best, rate[k, t]), total + demand[k, t]
            for i in range(stride if best > 0 else 0):
                power += (rate[k, unsigned(begin + i)] * (1 / best)) ** 8
            rates[k, block] = best * math.sqrt(math.sqrt(math.sqrt(power / stride)))
            demands[k, block], cells[k, block] = total / stride, cell[k, begin + stride // 2]
    return rates, demands, cells, block_means(prbs, stride, 0.0)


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


@kernel
def block_means(values: Array, stride: int, least: float) -> Array:
    """`least` plus the mean of every `stride` slots, with NaN as zero."""
    means = np.full((len(values), values.shape[1] // stride), least)
    for m in range(len(values)):
        for block in range(means.shape[1]):
            for t in range(block * stride, (block + 1) * stride):
                means[m, block] += values[m, t] / stride if values[m, t] > 0 else 0.0
    return means
