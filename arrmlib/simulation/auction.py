"""How the policy `Stochastic` shares out a slot: each cell sells its PRBs to the highest bidders.

A user buys data in *portions*, in order. Portion 0 is what they lack to play the current slot, and
portion j fills the j-th layer of their buffer. The `Bids`, which `stochastic` computes, say what a
Mbit of each portion is worth. A user's *offer* for a PRB is that worth times the Mbit that a PRB
carries to them in this slot. Worths and offers are measured in PRBs, so a PRB costs 1.
"""

from __future__ import annotations

import numpy as np

from .._checks import Array
from .._jit import inner, kernel, subkernel
from .scheduler import PLAN_ONLY, column_of, execute
from .state import World
from .stochastic import Bids

RESERVE = 1 + 1e-9  # an offer must exceed this: a PRB's cost, and a little to settle a tie

_NOBODY = -1


@kernel
def auction(world: World, users: Array, bids: Bids, begin: int, end: int) -> None:
    """Sell and play the slots from `begin` up to `end`. Row i of the bids is for ``users[i]``."""
    for now in range(begin, end):
        step = (now - begin) // bids.stride
        cell = _serving_cells(world, users, now)
        offers = _collect_offers(world, users, cell, bids, step, now)
        sold = _sell_prbs(world, users, cell, offers, bids.layer, now)
        execute(world, users, sold, PLAN_ONLY, now, now + 1)


@subkernel
def _serving_cells(world: World, users: Array, now: int) -> Array:
    """(users,) the cell of each in slot `now`, or -1 for one who has left."""
    cell = np.full(len(users), -1)
    for i, k in enumerate(users):
        if now < world.leaves_at[k]:
            cell[i] = world.serving[k, column_of(world, k, now)]
    return cell


@subkernel
def _collect_offers(
    world: World, users: Array, cell: Array, bids: Bids, step: int, now: int
) -> Array:
    """(users, portions + 1) offers for a PRB, at each user's true rate in slot `now`.

    The last column is 0, so that a user who has bought every portion offers nothing. The whole
    row of an absent user is 0 too.
    """
    portions = bids.worth.shape[3]
    offers = np.zeros((len(users), portions + 1))
    for i, k in enumerate(users):
        if cell[i] >= 0:
            rate = world.rate[k, column_of(world, k, now)]
            bid_at(rate, bids.rate[i, step], bids.worth[i, step], world.slot, offers[i])
    return offers


@subkernel
def bid_at(rate: float, state_rates: Array, worths: Array, slot: float, offers: Array) -> None:
    """Write into `offers` what a PRB at this `rate` is worth to one user, for each portion.

    `worths` (states, portions) are known only at the rising `state_rates`. They are interpolated
    between the two states around the rate. Beyond either end, the state at that end counts.
    """
    last = len(state_rates) - 1
    low = 0
    while low < last and state_rates[low + 1] <= rate:
        low += 1
    high = low
    weight = 0.0  # of the higher state
    if low < last and rate > state_rates[low]:
        high = low + 1
        weight = (rate - state_rates[low]) / (state_rates[high] - state_rates[low])
    for portion in range(worths.shape[1]):
        worth = (1 - weight) * worths[low, portion] + weight * worths[high, portion]
        offers[portion] = worth * rate * slot


@subkernel
def _sell_prbs(
    world: World, users: Array, cell: Array, offers: Array, layer: Array, now: int
) -> Array:
    """Sell one portion at a time to the highest offer. Return the PRBs as a (users, 1) plan."""
    spare = world.prbs[:, now].copy()
    next_portion = np.zeros(len(users), np.int64)
    sold = np.zeros((len(users), 1))
    while True:
        winner = _highest_bidder(offers, next_portion, cell, spare)
        if winner == _NOBODY:
            return sold
        k = users[winner]
        t = column_of(world, k, now)
        # With this portion the user has this slot's video and so many layers, or all the video.
        target_mbit = next_portion[winner] * layer[winner] + world.demand[k, t] * world.slot
        target_mbit = min(target_mbit, world.video_left[k, t])
        mbit_per_prb = world.rate[k, t] * world.slot
        wanted = (target_mbit - world.buffer[k]) / mbit_per_prb - sold[winner, 0]
        prbs = min(max(wanted, 0.0), spare[cell[winner]])  # 0 if the buffer holds it already
        sold[winner, 0] += prbs
        spare[cell[winner]] -= prbs
        next_portion[winner] += 1


@inner
def _highest_bidder(offers: Array, next_portion: Array, cell: Array, spare: Array) -> int:
    """The row with the highest offer above the reserve, among those whose cell has PRBs spare."""
    winner = _NOBODY
    highest = RESERVE
    for i in range(len(offers)):
        offer = offers[i, next_portion[i]]
        if offer > highest and spare[cell[i]] > 0:
            winner = i
            highest = offer
    return winner
