"""The slot-by-slot work of a base station: follow the plan, then hand out what is spare.

Every rule here is given the current slot's column and nothing else.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ._checks import Array
from ._jit import kernel
from .buffer import play_slot

NO_COVER = -1.0
NO_FILL, FILL_BEST, FILL_EVEN = 0, 1, 2


class Schedule(NamedTuple):
    """A policy's orders for the next slots."""

    prbs: Array | None = None  # (users, slots) planned; None: no plan, until the run ends
    cover: float = NO_COVER  # spare PRBs prevent a stall if a stalled slot's worth takes <= this
    fill: int = NO_FILL  # where the PRBs go that are spare after that
    interruptible: bool = True  # whether an arrival ends these orders
    release: bool = True  # whether planned PRBs that would overflow a buffer are left unused


@kernel
def execute(
    world: tuple[Array, ...], slot: float, level: Array, record: Array, users: Array, plan: Array,
    cover: float, fill: int, release: bool, begin: int, end: int,
) -> None:  # fmt: skip
    """Run the slots from `begin` to `end`: update the buffers' `level` and write the `record`."""
    rate, demand, cell, prbs, size, left = world
    given, data, due = np.empty(len(level)), np.empty(len(level)), np.empty(len(level))
    room = np.empty(len(level))
    for t in range(begin, end):
        present, spare = np.flatnonzero(cell[:, t] >= 0), prbs[:, t].copy()
        for k in present:
            given[k], data[k], due[k] = 0.0, rate[k, t] * slot, demand[k, t] * slot
            room[k] = size[k] + due[k] - level[k] if release else np.inf
        if t - begin < plan.shape[1]:
            follow(users, plan[:, t - begin], cell[:, t], data, room, given, spare)
        if cover != NO_COVER:
            cover_stalls(present, cell[:, t], data, due, level, cover, given, spare)
        if fill != NO_FILL:
            for k in present:
                room[k] = min(room[k], left[k, t] - level[k]) - given[k] * data[k]
            fill_buffers(present, cell[:, t], data, room, fill, given, spare)
        for k in present:
            level[k], stall, accepted = play_slot(level[k], given[k] * data[k], due[k], size[k])
            record[0, k, t], record[1, k, t], record[2, k, t] = given[k], accepted, stall
        for user in range(len(level)):
            record[3, user, t] = level[user]


@kernel
def follow(
    users: Array, planned: Array, cell: Array, data: Array, room: Array, given: Array, spare: Array
) -> None:
    """Give the planned PRBs, less those that would overflow a buffer.

    A wrong forecast of the serving cell can overbook the true one; all its users then get less.
    """
    asked = np.zeros(len(spare))
    for i, k in enumerate(users):
        if cell[k] >= 0:
            given[k] = planned[i] if planned[i] * data[k] <= room[k] else room[k] / data[k]
            asked[cell[k]] += given[k]
    for k in users:
        if cell[k] >= 0 and asked[cell[k]] > spare[cell[k]]:
            given[k] *= spare[cell[k]] / asked[cell[k]]
    for m in range(len(spare)):
        spare[m] = max(spare[m] - asked[m], 0.0)


@kernel
def cover_stalls(
    present: Array, cell: Array, data: Array, due: Array, level: Array, gamma: float, given: Array,
    spare: Array,
) -> None:  # fmt: skip
    """LP (4) for one slot: help those about to stall, the cheapest first, up to the price gamma."""
    for k in ranked(present, due, data):
        missing = due[k] - level[k] - given[k] * data[k]
        if missing > 0 and due[k] / data[k] <= gamma:
            grant(k, missing / data[k], cell, given, spare)


@kernel
def fill_buffers(
    present: Array, cell: Array, data: Array, room: Array, fill: int, given: Array, spare: Array
) -> None:
    """Use up the spare PRBs on users with room: the best channel first, or in equal shares."""
    waiting = present[room[present] > 0]
    if fill == FILL_BEST:
        for k in ranked(waiting, np.ones(len(data)), data):
            grant(k, room[k] / data[k], cell, given, spare)
        return
    # Taking the smallest need first passes what a user cannot take on to the others.
    order, sharing = ranked(waiting, room, data), np.zeros(len(spare))
    for k in order:
        sharing[cell[k]] += 1
    for k in order:
        grant(k, min(room[k] / data[k], spare[cell[k]] / sharing[cell[k]]), cell, given, spare)
        sharing[cell[k]] -= 1


@kernel
def ranked(users: Array, amount: Array, data: Array) -> Array:
    """The users who are not in an outage, by the PRBs that their `amount` of Mbit takes."""
    users = users[data[users] > 0]
    return users[np.argsort(amount[users] / data[users], kind="mergesort")]


@kernel
def grant(k: int, wanted: float, cell: Array, given: Array, spare: Array) -> None:
    prbs = min(wanted, spare[cell[k]])
    given[k] += prbs
    spare[cell[k]] -= prbs
