"""A guess at the price of a PRB in each cell and slot, from the same problem with longer slots.

Prices change slowly over time, and a third of the slots take a small part of the work. When the
first tree is built at the guessed prices, the subtrees that pivots cut loose stay small until the
very end. A poor guess costs only time.

A coarse problem merges each *block* of consecutive slots into one long slot. Its *stride* is the
number of slots in a block. Slots after the last whole block are left out.
"""

from __future__ import annotations

import math

import numpy as np

from ..._checks import Array
from ..._jit import inner, subkernel, unsigned
from .network import FIRST_CELL, ProblemArrays, build
from .simplex import optimise
from .start import start

LONGEST_STRIDE = 27
STRIDE_FACTOR = 3  # Each stride is this many times as long as the next.
FEWEST_SLOTS = 6  # A coarse problem has at least this many long slots.
# A guess is worth its work if more than this share of the last plan's prices are above zero.
CROWDED = 0.1


@subkernel
def guess_prices(
    problem: ProblemArrays, gamma: float, last_prices: Array, pivots_per_node: int
) -> Array:
    """Guess the (M, T) prices of a PRB, which are 1 where a cell has PRBs to spare.

    It solves the problem with long slots, then with shorter ones from those prices, and so on.

    `last_prices` (M, T) are the last plan's, and NaN where it did not reach. Like all prices of a
    `Plan`, they leave out the 1 that every PRB costs. They take the place of all but the last of
    these steps. Alone they are a poor guess, as each arrival of a user moves their whole level.
    """
    slots = problem.prbs.shape[1]
    stride = first_stride(last_prices, problem.rate.shape[1])
    guess = block_means(last_prices, stride, 1.0) if stride > 1 else np.ones(problem.prbs.shape)
    while stride > 1:
        coarse = coarsen(problem, stride)
        net = build(coarse, gamma)
        start(net, coarse, guess)
        optimise(net, coarse.prbs, coarse.buffer_init, pivots_per_node * len(net.price))
        prices = net.price[FIRST_CELL : FIRST_CELL + coarse.prbs.size].reshape(coarse.prbs.shape)

        # If no cell is full, there is nothing that a finer coarse problem could improve.
        some_cell_is_full = (prices > 1).any()
        finer_stride = stride // STRIDE_FACTOR if some_cell_is_full else 1
        guess = interpolate(prices, stride, finer_stride, slots // finer_stride)
        stride = finer_stride
    return guess


@inner
def first_stride(last_prices: Array, row_length: int) -> int:
    """The stride of the first coarse problem to solve, or 1 to solve none."""
    slots = last_prices.shape[1]
    stride = LONGEST_STRIDE
    last_plan_reached_halfway = not math.isnan(last_prices[0, slots // 2])
    if last_plan_reached_halfway:
        priced = 0
        for price in last_prices.flat:
            priced += price > 0
        stride = STRIDE_FACTOR if priced > CROWDED * last_prices.size else 1
    while stride > 1 and row_length // stride < FEWEST_SLOTS:
        stride //= STRIDE_FACTOR
    return stride


@subkernel
def coarsen(problem: ProblemArrays, stride: int) -> ProblemArrays:
    """The problem with each block of `stride` slots merged into one.

    A long slot has its block's mean demand and PRBs, and the serving cell of its middle slot.
    Users buy in the better slots, so its rate is a mean that leans to those: the eighth root of
    the mean eighth power. A row that starts within a block is moved to that block's start.
    """
    users, slots = problem.rate.shape
    blocks = slots // stride
    rate = np.empty((users, blocks))
    demand = np.empty((users, blocks))
    cell = np.empty((users, blocks), np.int64)
    for k in range(users):
        for block in range(blocks):
            begin = block * stride
            best_rate = 0.0
            total_demand = 0.0
            for i in range(stride):
                t = unsigned(begin + i)
                best_rate = max(best_rate, problem.rate[k, t])
                total_demand += problem.demand[k, t]

            # Taken relative to the best rate, the powers cannot overflow.
            total_power = 0.0
            if best_rate > 0:
                for i in range(stride):
                    t = unsigned(begin + i)
                    relative = problem.rate[k, t] * (1 / best_rate)
                    square = relative * relative
                    fourth_power = square * square
                    total_power += fourth_power * fourth_power
            eighth_root = math.sqrt(math.sqrt(math.sqrt(total_power / stride)))

            rate[k, block] = best_rate * eighth_root
            demand[k, block] = total_demand / stride
            cell[k, block] = problem.cell[k, begin + stride // 2]
    prbs = block_means(problem.prbs, stride, 0.0)
    long_slot = problem.slot * stride
    row_start = np.empty(users, np.int64)
    for k in range(users):
        row_start[k] = problem.row_start[k] // stride
    return ProblemArrays(
        row_start, rate, demand, cell, prbs, problem.buffer_max, problem.buffer_init, long_slot
    )


@subkernel
def interpolate(prices: Array, stride: int, finer_stride: int, slots: int) -> Array:
    """From each cell's prices at `stride`, guess those of the `slots` slots at `finer_stride`.

    A price belongs to the middle of its slot. Between two middles it changes geometrically, and
    beyond the first and the last it stays level.
    """
    guess = np.empty((len(prices), slots))
    last = prices.shape[1] - 1
    for m in range(len(prices)):
        for t in range(slots):
            # This is the middle of slot t, in long slots from the middle of the first long one.
            place = (t + 0.5) * finer_stride / stride - 0.5
            place = min(max(place, 0.0), last)
            before = prices[m, int(place)]
            after = prices[m, min(int(place) + 1, last)]
            guess[m, t] = before if before == after else before * (after / before) ** (place % 1)
    return guess


@subkernel
def block_means(values: Array, stride: int, offset: float) -> Array:
    """`offset` plus the mean of each block of the (M, T) values >= 0, with NaN counted as zero."""
    means = np.full((len(values), values.shape[1] // stride), offset)
    for m in range(len(values)):
        for block in range(means.shape[1]):
            for t in range(block * stride, (block + 1) * stride):
                means[m, block] += values[m, t] / stride if values[m, t] > 0 else 0.0
    return means
