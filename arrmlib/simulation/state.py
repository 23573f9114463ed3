"""A run in progress, as the arrays that the kernels read and write."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from .._jit import kernel
from ..scenarios.scenario import Scenario

_NOWHERE = np.empty((0, 0, 2))
_NOWHERE.setflags(write=False)  # as a scenario's arrays are, or the kernels would compile twice


class World(NamedTuple):
    # As in the `Scenario`:
    rate: Array
    demand: Array
    cell: Array
    prbs: Array
    buffer_max: Array
    position: Array  # empty if it has none
    slot: float
    prb_bandwidth: float
    usual_rate: float  # 0 if it has none
    # What follows from it:
    serving: Array  # (K, T) the cell, or -1 also once the viewer has quit
    left: Array  # (K, T) Mbit of video still to play
    ends: Array  # (K,) the slot after each user's last
    next_arrival: Array  # (T,) the next slot in which somebody comes, or T
    # What has happened so far:
    level: Array  # (K,) Mbit in each buffer
    seen: Array  # (2, K) each user's rates and slots, as sums that fade
    record: Array  # (4, K, T) PRBs, Mbit delivered, stalled share and buffer
    prices: Array  # (M, T) in the latest plan that reached each slot; NaN if none has


def world_of(s: Scenario) -> World:
    return new_world(*ingredients(s))


def ingredients(s: Scenario) -> tuple[Any, ...]:
    """The arguments of `new_world`."""
    position = _NOWHERE if s.position is None else s.position
    arrays = s.rate, s.demand, s.cell, s.prbs, s.buffer_max, s.buffer_init, s.quit, position
    return *arrays, s.slot, float(s.prb_bandwidth), float(s.usual_rate or 0)


@kernel
def new_world(
    rate: Array, demand: Array, cell: Array, prbs: Array, size: Array, first: Array, quit: Array,
    position: Array, slot: float, bandwidth: float, usual_rate: float,
) -> World:  # fmt: skip
    users, slots = rate.shape
    serving, left = np.empty(rate.shape, np.int64), np.empty(rate.shape)
    ends, next_arrival = np.zeros(users, np.int64), np.full(slots, slots)
    for k in range(users):
        to_play = 0.0
        for t in range(slots - 1, -1, -1):
            to_play += demand[k, t]
            serving[k, t], left[k, t] = cell[k, t] if t < quit[k] else -1, to_play * slot
            if cell[k, t] >= 0 and not ends[k]:
                ends[k] = t + 1
            if t and serving[k, t] >= 0 > cell[k, t - 1]:
                next_arrival[t - 1] = t
    for t in range(slots - 2, -1, -1):
        next_arrival[t] = min(next_arrival[t], next_arrival[t + 1])
    return World(
        rate, demand, cell, prbs, size, position, slot, bandwidth, usual_rate, serving, left, ends,
        next_arrival, first.copy(), np.zeros((2, users)), np.zeros((4, users, slots)),
        np.full(prbs.shape, np.nan),
    )  # fmt: skip
