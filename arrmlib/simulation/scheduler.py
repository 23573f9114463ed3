"""The slot-by-slot work of a base station: follow the plan, then hand out what is spare.

Every rule here is given the current slot's column and nothing else.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from .._jit import inner, kernel, unsigned
from ..buffer import play_slot
from .state import World

NO_COVER = -1.0
NO_FILL, FILL_BEST, FILL_EVEN = 0, 1, 2

# Of `Opportunistic`. The book's "Fair baselines" says where they were chosen.
MEMORY = 10.0  # seconds in which a rate's weight in the usual one falls to 1/e
HOPELESS = 0.4  # of the bar
FAIR_SHARES = 2.0  # of its cell's PRBs


class Schedule(NamedTuple):
    """A policy's orders for the next slots."""

    prbs: Array | None = None  # (users, slots) planned; None: no plan, until the run ends
    cover: float = NO_COVER  # spare PRBs prevent a stall if a stalled slot's worth takes <= this
    fill: int = NO_FILL  # where the PRBs go that are spare after that
    interruptible: bool = True  # whether an arrival ends these orders
    release: bool = True  # whether planned PRBs that would overflow a buffer are left unused
    prices: Array | None = None  # (cells, slots) of the plan, for the next one to start from
    threshold: float = 0.0  # as for `Opportunistic`
    bids: Any = None  # `stochastic.Bids`, which take the place of the plan and the rules


class Slot(NamedTuple):
    """The slot in hand."""

    # By user:
    cell: Array
    data: Array  # Mbit that one PRB carries
    due: Array  # Mbit to play
    room: Array  # Mbit that may be sent
    given: Array  # PRBs
    key: Array  # by which `rank` sorts
    # By cell:
    spare: Array  # PRBs
    tally: Array


@kernel
def execute(
    w: World, users: Array, plan: Array, cover: float, fill: int, release: bool,
    threshold: float, begin: int, end: int,
) -> None:  # fmt: skip
    """Run the slots from `begin` to `end`, with `plan` as the PRBs of `users` from `begin` on."""
    rows, cells = np.empty((5, len(w.level))), np.empty((2, len(w.prbs)))
    lists = np.empty((2, len(w.level)), np.uint32)
    cell = np.empty(len(w.level), np.int64)
    s = Slot(cell, rows[0], rows[1], rows[2], rows[3], rows[4], cells[0], cells[1])
    play_slots(w, s, lists[0], lists[1], users, plan, cover, fill, release, threshold, begin, end)


@inner
def play_slots(
    w: World, s: Slot, present: Array, queue: Array, users: Array, plan: Array, cover: float,
    fill: int, release: bool, threshold: float, begin: int, end: int,
) -> None:  # fmt: skip
    level, record = w.level, w.record
    for now in range(begin, end):
        t, count = unsigned(now), 0
        for m in range(len(s.spare)):
            s.spare[m] = w.prbs[m, t]
        for k in range(len(level)):
            s.cell[k], record[3, k, t] = w.serving[k, t], level[k]
            if s.cell[k] >= 0:
                present[count], count = k, count + 1
                s.given[k], s.data[k], s.due[k] = 0, w.rate[k, t] * w.slot, w.demand[k, t] * w.slot
                s.room[k] = w.buffer_max[k] + s.due[k] - level[k] if release else np.inf
        here = present[:count]
        if now - begin < plan.shape[1]:
            follow(s, users, plan, now - begin)
        if threshold:
            hold_back(w, s, here, threshold)
        if cover != NO_COVER:
            cover_stalls(s, here, level, cover, queue)
        if fill != NO_FILL:
            for k in here:
                s.room[k] = min(s.room[k], w.left[k, t] - level[k]) - s.given[k] * s.data[k]
            fill_buffers(s, here, fill, queue)
        for k in here:
            sent = s.given[k] * s.data[k]
            level[k], stall, accepted = play_slot(level[k], sent, s.due[k], w.buffer_max[k])
            record[0, k, t], record[1, k, t], record[2, k, t] = s.given[k], accepted, stall
            record[3, k, t] = level[k]


@inner
def follow(s: Slot, users: Array, plan: Array, t: int) -> None:
    """Give the planned PRBs, less those that would overflow a buffer.

    A wrong forecast of the serving cell can overbook the true one; all its users then get less.
    """
    asked = s.tally
    asked[:] = 0
    for i, k in enumerate(users):
        if s.cell[k] >= 0:
            fits = plan[i, t] * s.data[k] <= s.room[k]
            s.given[k] = plan[i, t] if fits else s.room[k] / s.data[k]
            asked[s.cell[k]] += s.given[k]
    for k in users:
        if s.cell[k] >= 0 and asked[s.cell[k]] > s.spare[s.cell[k]]:
            s.given[k] *= s.spare[s.cell[k]] / asked[s.cell[k]]
    for m in range(len(asked)):
        s.spare[m] = max(s.spare[m] - asked[m], 0.0)


@inner
def hold_back(w: World, s: Slot, present: Array, threshold: float) -> None:
    """Take room from those whose channel is below their bar, and the slot from the hopeless."""
    sharing, fade = s.tally, np.exp(-w.slot / MEMORY)
    sharing[:] = 0
    for k in present:
        sharing[s.cell[k]] += 1
    for k in present:
        w.seen[0, k], w.seen[1, k] = fade * w.seen[0, k] + s.data[k], fade * w.seen[1, k] + 1
        bar = threshold * (w.usual_rate * w.slot if w.usual_rate else w.seen[0, k] / w.seen[1, k])
        if s.data[k] < bar:
            # A bar that drifts with the channel is no sure guide, so some buffer is kept below it.
            s.room[k] -= w.buffer_max[k] * (1.0 if w.usual_rate else 1 - s.data[k] / bar)
            most = FAIR_SHARES * s.spare[s.cell[k]] / sharing[s.cell[k]]
            if s.data[k] < HOPELESS * bar and s.due[k] > most * s.data[k]:
                s.data[k] = 0


@inner
def cover_stalls(s: Slot, present: Array, level: Array, gamma: float, queue: Array) -> None:
    """LP (4) for one slot: help those about to stall, the cheapest first, up to the price gamma."""
    count = 0
    for k in present:
        if s.data[k] > 0 and s.due[k] - level[k] > s.given[k] * s.data[k]:
            queue[count], s.key[k] = k, s.due[k] / s.data[k]
            count += s.key[k] <= gamma
    for k in rank(queue[:count], s.key):
        grant(s, k, (s.due[k] - level[k] - s.given[k] * s.data[k]) / s.data[k])


@inner
def fill_buffers(s: Slot, present: Array, fill: int, queue: Array) -> None:
    """Use up the spare PRBs on users with room: the best channel first, or in equal shares."""
    count, sharing = 0, s.tally
    sharing[:] = 0
    for k in present:
        if s.data[k] > 0 and s.room[k] > 0:
            # Taking the smallest need first passes what a user cannot take on to the others.
            queue[count], s.key[k] = k, (1 if fill == FILL_BEST else s.room[k]) / s.data[k]
            sharing[s.cell[k]] += 1
            count += 1
    for k in rank(queue[:count], s.key):
        share = np.inf if fill == FILL_BEST else s.spare[s.cell[k]] / sharing[s.cell[k]]
        grant(s, k, min(s.room[k] / s.data[k], share))
        sharing[s.cell[k]] -= 1


@inner
def rank(users: Array, key: Array) -> Array:
    """Sort `users` by `key`, and then by number. Shell's sort allocates nothing, unlike NumPy's."""
    gap = len(users)
    while gap > 1:
        gap = max(gap // 3, 1)
        for i in range(gap, len(users)):
            k, j = users[i], i
            while j >= gap and (key[users[j - gap]], users[j - gap]) > (key[k], k):
                users[j], j = users[j - gap], j - gap
            users[j] = k
    return users


@inner
def grant(s: Slot, k: int, wanted: float) -> None:
    prbs = min(wanted, s.spare[s.cell[k]])
    s.given[k] += prbs
    s.spare[s.cell[k]] -= prbs
