"""A run in progress, as the arrays that the kernels read and write.

A kernel is a function that numba compiles. It cannot take a `Scenario`, but it can take a named
tuple of arrays. Shapes count K users, M cells and T slots.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._jit import kernel, subkernel
from ..scenarios.scenario import Scenario

# It is read-only, as a scenario's arrays are, or numba would compile each kernel a second time.
_NO_POSITIONS = np.empty((0, 0, 2))
_NO_POSITIONS.setflags(write=False)


class ScenarioArrays(NamedTuple):
    """The fields of a `Scenario`, in a form that a kernel can take."""

    rate: Array  # (K, T) Mbit/s that one PRB delivers
    demand: Array  # (K, T) Mbit/s of video
    cell: Array  # (K, T) the serving cell, or -1 while the user is absent
    prbs: Array  # (M, T) PRBs that each cell has
    buffer_max: Array  # (K,) Mbit
    buffer_init: Array  # (K,) Mbit
    quit: Array  # (K,) the slot in which each user stops watching, without notice
    position: Array  # (K, T, 2) metres, or empty if the scenario has none
    slot: float  # seconds
    prb_bandwidth: float  # MHz
    usual_rate: float  # the network's long-run mean of `rate`, or 0 if it is not known


class Record(NamedTuple):
    """What has happened to each user in each slot. Each array is (K, T), and 0 in slots to come."""

    prbs: Array  # PRBs used
    delivered: Array  # Mbit received
    stall: Array  # share of the slot spent stalled
    buffer: Array  # Mbit in the buffer at the end of the slot


class World(NamedTuple):
    """All that is true of a run, its future included. A policy sees it only through a `View`."""

    # These are as in `ScenarioArrays`.
    rate: Array
    demand: Array
    cell: Array
    prbs: Array
    buffer_max: Array
    position: Array
    slot: float
    prb_bandwidth: float
    usual_rate: float

    # These follow from the scenario. Nobody can foresee that a user will quit, so `cell`,
    # `video_left` and `leaves_at`, which forecasts and rules read, take no account of it.
    serving: Array  # (K, T) as `cell`, but also -1 once the user has quit
    video_left: Array  # (K, T) Mbit still to play, from the start of each slot
    leaves_at: Array  # (K,) the slot after each user's last
    next_arrival: Array  # (T,) the first later slot in which somebody arrives, or else T

    # These change as the run goes on.
    buffer: Array  # (K,) Mbit in each buffer
    recent_sum: Array  # (K,) each user's past Mbit per PRB, summed with weights that fade
    recent_weight: Array  # (K,) the sum of those weights
    record: Record
    prices: Array  # (M, T) dual prices of PRBs in the latest plan that reached each slot, or NaN


def world_of(scenario: Scenario) -> World:
    """The state of a run of this scenario, before its first slot."""
    return new_world(arrays_of(scenario))


def arrays_of(scenario: Scenario) -> ScenarioArrays:
    """This scenario for a kernel. The arrays are shared, not copied."""
    return ScenarioArrays(
        scenario.rate,
        scenario.demand,
        scenario.cell,
        scenario.prbs,
        scenario.buffer_max,
        scenario.buffer_init,
        scenario.quit,
        _NO_POSITIONS if scenario.position is None else scenario.position,
        scenario.slot,
        float(scenario.prb_bandwidth),
        float(scenario.usual_rate or 0),
    )


@kernel
def new_world(scenario: ScenarioArrays) -> World:
    """The state of a run before its first slot, for kernels."""
    shape = scenario.rate.shape
    users = shape[0]
    serving, leaves_at, next_arrival = _comings_and_goings(scenario.cell, scenario.quit)
    return World(
        rate=scenario.rate,
        demand=scenario.demand,
        cell=scenario.cell,
        prbs=scenario.prbs,
        buffer_max=scenario.buffer_max,
        position=scenario.position,
        slot=scenario.slot,
        prb_bandwidth=scenario.prb_bandwidth,
        usual_rate=scenario.usual_rate,
        serving=serving,
        video_left=_video_left(scenario.demand, scenario.slot),
        leaves_at=leaves_at,
        next_arrival=next_arrival,
        buffer=scenario.buffer_init.copy(),
        recent_sum=np.zeros(users),
        recent_weight=np.zeros(users),
        record=Record(np.zeros(shape), np.zeros(shape), np.zeros(shape), np.zeros(shape)),
        prices=np.full(scenario.prbs.shape, np.nan),
    )


@subkernel
def _comings_and_goings(cell: Array, quit: Array) -> tuple[Array, Array, Array]:
    """The fields `serving`, `leaves_at` and `next_arrival` of a `World`."""
    users, slots = cell.shape
    serving = np.empty(cell.shape, np.int64)
    leaves_at = np.zeros(users, np.int64)
    next_arrival = np.full(slots, slots)
    for k in range(users):
        for t in range(slots):
            serving[k, t] = cell[k, t] if t < quit[k] else -1
            if cell[k, t] >= 0:
                leaves_at[k] = t + 1
            if t > 0 and serving[k, t] >= 0 and cell[k, t - 1] < 0:
                next_arrival[t - 1] = t
    # Only the slot just before each arrival knows of it so far. Pass it back to the earlier ones.
    for t in range(slots - 2, -1, -1):
        next_arrival[t] = min(next_arrival[t], next_arrival[t + 1])
    return serving, leaves_at, next_arrival


@subkernel
def _video_left(demand: Array, slot: float) -> Array:
    """(K, T) Mbit that each user plays from the start of each slot to the end of the run."""
    users, slots = demand.shape
    video_left = np.empty(demand.shape)
    for k in range(users):
        later_demand = 0.0
        for t in range(slots - 1, -1, -1):
            later_demand += demand[k, t]
            video_left[k, t] = later_demand * slot
    return video_left
