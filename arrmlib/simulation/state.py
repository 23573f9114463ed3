"""A run in progress, as the arrays that the kernels read and write.

A kernel is a function that numba compiles. It cannot take a `Scenario`, but it can take a named
tuple of arrays. Shapes count K users, M cells and T slots.

An array by user and slot is held as *rows* of W columns, as `scenarios.rows` describes: user k
has slot t in column ``t - row_start[k]``.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._jit import kernel, subkernel
from ..scenarios.rows import ScenarioArrays, arrays_of
from ..scenarios.scenario import Scenario


class Record(NamedTuple):
    """What has happened to each user in each slot. Each array is (K, W), and 0 in slots to come."""

    prbs: Array  # PRBs used
    delivered: Array  # Mbit received
    stall: Array  # share of the slot spent stalled
    buffer: Array  # Mbit in the buffer at the end of the slot


class World(NamedTuple):
    """All that is true of a run, its future included. A policy sees it only through a `View`."""

    # These are as in `ScenarioArrays`.
    row_start: Array
    rate: Array
    uncapped_rate: Array
    demand: Array
    cell: Array
    prbs: Array
    buffer_max: Array
    position: Array
    slot: float
    prb_bandwidth: float
    usual_rate: float
    max_rate: float

    # These follow from the scenario. Nobody can foresee that a user will quit, so `cell`,
    # `video_left` and `leaves_at`, which forecasts and rules read, take no account of it.
    serving: Array  # (K, W) as `cell`, but also -1 once the user has quit
    video_left: Array  # (K, W) Mbit still to play, from the start of each slot
    leaves_at: Array  # (K,) the slot after each user's last
    next_arrival: Array  # (T,) the first later slot in which somebody arrives, or else T
    # The rows that have a column for slot t run from ``first_row[t]`` up to ``end_row[t]``. Only
    # they are looked at in that slot, so its work does not grow with the length of the run.
    first_row: Array  # (T,)
    end_row: Array  # (T,)

    # These change as the run goes on.
    buffer: Array  # (K,) Mbit in each buffer
    recent_sum: Array  # (K,) each user's past Mbit per PRB, summed with weights that fade
    recent_weight: Array  # (K,) the sum of those weights
    record: Record
    prices: Array  # (M, T) dual prices of PRBs in the latest plan that reached each slot, or NaN


def world_of(scenario: Scenario) -> World:
    """The state of a run of this scenario, before its first slot."""
    return new_world(arrays_of(scenario))


@kernel
def users_present(world: World, now: int) -> Array:
    """The numbers of the users who are watching in slot `now`."""
    users = np.empty(world.end_row[now] - world.first_row[now], np.int64)
    count = 0
    for k in range(world.first_row[now], world.end_row[now]):
        if world.serving[k, now - world.row_start[k]] >= 0:
            users[count] = k
            count += 1
    return users[:count]


@kernel
def new_world(scenario: ScenarioArrays) -> World:
    """The state of a run before its first slot, for kernels."""
    shape = scenario.rate.shape
    users, width = shape
    serving, leaves_at, next_arrival = _comings_and_goings(scenario)
    first_row, end_row = _rows_by_slot(scenario.row_start, width, scenario.prbs.shape[1])
    return World(
        row_start=scenario.row_start,
        rate=scenario.rate,
        uncapped_rate=scenario.uncapped_rate,
        demand=scenario.demand,
        cell=scenario.cell,
        prbs=scenario.prbs,
        buffer_max=scenario.buffer_max,
        position=scenario.position,
        slot=scenario.slot,
        prb_bandwidth=scenario.prb_bandwidth,
        usual_rate=scenario.usual_rate,
        max_rate=scenario.max_rate,
        serving=serving,
        video_left=_video_left(scenario.demand, scenario.slot),
        leaves_at=leaves_at,
        next_arrival=next_arrival,
        first_row=first_row,
        end_row=end_row,
        buffer=scenario.buffer_init.copy(),
        recent_sum=np.zeros(users),
        recent_weight=np.zeros(users),
        record=Record(np.zeros(shape), np.zeros(shape), np.zeros(shape), np.zeros(shape)),
        prices=np.full(scenario.prbs.shape, np.nan),
    )


@subkernel
def _rows_by_slot(row_start: Array, width: int, slots: int) -> tuple[Array, Array]:
    """The fields `first_row` and `end_row` of a `World`."""
    first_row = np.empty(slots, np.int64)
    end_row = np.empty(slots, np.int64)
    ended = 0
    started = 0
    for t in range(slots):
        while started < len(row_start) and row_start[started] <= t:
            started += 1
        while ended < started and row_start[ended] + width <= t:
            ended += 1
        first_row[t] = ended
        end_row[t] = started
    return first_row, end_row


@subkernel
def _comings_and_goings(scenario: ScenarioArrays) -> tuple[Array, Array, Array]:
    """The fields `serving`, `leaves_at` and `next_arrival` of a `World`."""
    cell = scenario.cell
    users, width = cell.shape
    slots = scenario.prbs.shape[1]
    serving = np.empty(cell.shape, np.int64)
    leaves_at = np.zeros(users, np.int64)
    next_arrival = np.full(slots, slots)
    for k in range(users):
        for column in range(width):
            t = scenario.row_start[k] + column
            serving[k, column] = cell[k, column] if t < scenario.quit[k] else -1
            if cell[k, column] >= 0:
                leaves_at[k] = t + 1
            was_absent = column == 0 or cell[k, column - 1] < 0
            if t > 0 and serving[k, column] >= 0 and was_absent:
                next_arrival[t - 1] = t
    # Only the slot just before each arrival knows of it so far. Pass it back to the earlier ones.
    for t in range(slots - 2, -1, -1):
        next_arrival[t] = min(next_arrival[t], next_arrival[t + 1])
    return serving, leaves_at, next_arrival


@subkernel
def _video_left(demand: Array, slot: float) -> Array:
    """(K, W) Mbit that each user plays from the start of each slot to the end of their row."""
    users, slots = demand.shape
    video_left = np.empty(demand.shape)
    for k in range(users):
        later_demand = 0.0
        for t in range(slots - 1, -1, -1):
            later_demand += demand[k, t]
            video_left[k, t] = later_demand * slot
    return video_left
