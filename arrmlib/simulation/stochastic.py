"""The worth of one more Mbit in a buffer, by dynamic programming, and the auction that uses it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._jit import kernel
from ..problem import Problem, of_serving_cell
from ..scenarios.chains import Chain
from .scheduler import NO_COVER, NO_FILL, execute
from .state import World

RESERVE = 1 + 1e-9  # the worth at which a PRB is sold: its cost, and enough to settle a tie
MOST_BIDS = 100_000_000  # numbers, which take 0.8 GB


class Bids(NamedTuple):
    """What each user would pay, in PRBs for a Mbit, in each of the next steps."""

    rate: Array  # (K, N, C) of each channel state
    worth: Array  # (K, N, C, L + 1) of a Mbit that prevents a stall, and of one in each layer
    layer: Array  # (K,) Mbit in each of a buffer's L layers
    stride: int  # slots in a step


def bids_on(p: Problem, chains: Sequence[Chain], gamma: float, levels: int, slots: int) -> Bids:
    """The bids for the first `slots` of a forecast, whose rates are those of the `chains`."""
    stride, present = int(chains[0].stride), p.cell >= 0
    starts = np.arange(0, present.shape[1], stride)
    due, prbs = (
        np.add.reduceat(x * present, starts, axis=1) for x in (p.demand * p.slot, _share(p))
    )
    video = np.maximum(due.sum(axis=1), 1e-300)
    layer = np.maximum(np.minimum(p.buffer_max, video), 1e-9 * video) / levels
    stall = gamma * present.sum(axis=1) / np.where(due.any(axis=1), video, np.inf)

    shape = len(chains), -(-slots // stride), max(chain.rate.shape[1] for chain in chains)
    if math.prod(shape) * levels > MOST_BIDS:
        raise ValueError(
            f"too large: (users, steps, states) = {shape} times levels = {levels:,} is over the "
            f"limit of {MOST_BIDS:,}; use fewer levels or a shorter step"
        )
    bids = Bids(np.full(shape, np.inf), np.zeros((*shape, levels + 1)), layer, stride)
    for k, (rate, moves, _) in enumerate(chains):
        grid, states = np.arange(levels + 1) * layer[k], rate.shape[1]
        cost = cost_to_go(rate * p.slot, moves, due[k], prbs[k], stall[k], grid, shape[1])
        bids.rate[k, :, :states], bids.worth[k, :, :, 0] = rate[: shape[1]], stall[k]
        bids.worth[k, :, :states, 1:] = -np.diff(cost) / layer[k]
    return bids


def _share(p: Problem) -> Array:
    """(K, T) PRBs that each user counts on. Others take twice their need, up to an equal share."""
    present = p.cell >= 0

    def in_cell(values: Array) -> Array:
        sums = np.zeros(p.prbs.shape)
        np.add.at(sums, (p.cell[present], np.nonzero(present)[1]), values[present])
        return of_serving_cell(p, sums)

    whole = of_serving_cell(p, p.prbs)
    need = np.divide(p.demand, p.rate, out=np.full(whole.shape, np.inf), where=p.rate > 1e-100)
    taken = np.minimum(2 * need, whole / np.maximum(in_cell(present * 1.0), 1))
    return np.asarray(whole - (in_cell(taken) - taken))


@kernel
def cost_to_go(
    data: Array, moves: Array, due: Array, prbs: Array, stall: float, grid: Array, keep: int
) -> Array:
    """The least expected cost after each of the first `keep` steps, by state and buffer level.

    In step n, up to ``prbs[n]`` PRBs carry ``data[n, state]`` Mbit each, and ``due[n]`` Mbit are
    played, or else cost `stall` PRBs each. Between the even levels of `grid`, the cost is linear.
    """
    states, levels, layer = data.shape[1], len(grid) - 1, grid[1]
    kept, after = np.zeros((keep, states, levels + 1)), np.zeros((states, levels + 1))
    for n in range(len(due) - 1, 0, -1):
        before = np.empty_like(after)
        for c in range(states):
            # The cost is convex, so the layers that are worth their price are the lowest ones.
            cost, mbit, layers = after[c], data[n, c], 0
            while layers < levels and (cost[layers] - cost[layers + 1]) * mbit > layer:
                layers += 1
            price, most = (1 / mbit, prbs[n] * mbit) if stall * mbit > 1 else (0.0, 0.0)
            for i in range(levels + 1):
                unserved = grid[i] - due[n]
                bought = min(max(grid[layers] - unserved, 0.0), most)
                place = (unserved + bought) / layer
                j = int(min(max(place, 0.0), levels - 1))
                slope = cost[j + 1] - cost[j] if place > 0 else -stall * layer
                before[c, i] = price * bought + cost[j] + slope * (place - j)
        after = moves[n - 1] @ before
        for i in range(after.size if n <= keep else 0):
            kept[n - 1].flat[i] = after.flat[i]
    return kept


@kernel
def auction(w: World, users: Array, bids: Bids, begin: int, end: int) -> None:
    """Run these slots. Each cell sells a layer at a time, to whom its PRBs are worth most."""
    for now in range(begin, end):
        step, spare = (now - begin) // bids.stride, w.prbs[:, now].copy()
        worth = np.zeros((len(users), bids.worth.shape[3] + 1))  # of a PRB; none above the top
        layers, given = np.zeros(len(users), np.int64), np.zeros((len(users), 1))
        for i, k in enumerate(users):
            if w.serving[k, now] >= 0:
                bid_at(w.rate[k, now], bids.rate[i, step], bids.worth[i, step], w.slot, worth[i])
        while True:
            i, best = -1, RESERVE
            for other, k in enumerate(users):
                if worth[other, layers[other]] > best and spare[w.serving[k, now]] > 0:
                    i, best = other, worth[other, layers[other]]
            if i < 0:
                break
            k, cell = users[i], w.serving[users[i], now]
            top = min(layers[i] * bids.layer[i] + w.demand[k, now] * w.slot, w.left[k, now])
            wanted = (top - w.level[k]) / (w.rate[k, now] * w.slot) - given[i, 0]
            prbs = min(max(wanted, 0.0), spare[cell])
            given[i, 0], spare[cell], layers[i] = (
                given[i, 0] + prbs,
                spare[cell] - prbs,
                layers[i] + 1,
            )
        execute(w, users, given, NO_COVER, NO_FILL, True, 0.0, now, now + 1)


@kernel
def bid_at(rate: float, rates: Array, worths: Array, slot: float, out: Array) -> None:
    """A PRB's worth for each layer at this `rate`, between those of the two nearest states."""
    low = 0
    while low + 1 < len(rates) and rates[low + 1] <= rate:
        low += 1
    high, part = low, 0.0
    if low + 1 < len(rates) and rate > rates[low]:
        high, part = low + 1, (rate - rates[low]) / (rates[low + 1] - rates[low])
    for j in range(worths.shape[1]):
        out[j] = ((1 - part) * worths[low, j] + part * worths[high, j]) * rate * slot
