"""The kernels that put viewers on the move: when they come, where they are, and their links."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._checks import Array
from .._jit import formula, kernel
from ..channel import loss_db, prb_rate


@kernel
def poisson_arrivals(gaps: Array, stay: int) -> Array:
    """Each user's first slot, from exponential gaps with a mean of 1. The first comes in slot 0."""
    arrival, time = np.zeros(len(gaps) + 1, np.int64), 0.0
    for k, gap in enumerate(gaps):
        time += stay / len(arrival) * gap
        arrival[k + 1] = int(time)
    return arrival


@kernel
def tracks(start: Array, heading: Array, pace: Array, slot_offset: float, stay: int) -> Array:
    """(K, stay, 2) positions along straight lines, at `pace` metres a slot."""
    position = np.empty((len(start), stay, 2))
    for k in range(len(start)):
        for t in range(stay):
            for axis in range(2):
                position[k, t, axis] = start[k, axis] + heading[k, axis] * (
                    pace[k] * (t + slot_offset)
                )
    return position


@formula
def around(shift: Any, length: float) -> Any:
    """The shorter way round a ring road."""
    return np.abs(shift - length * np.rint(shift / length))


@kernel
def road_links(
    position: Array, cells: int, site_distance: float, budget_db: float, mast_height: float,
    gap_db: float, bandwidth: float,
) -> tuple[Array, Array]:  # fmt: skip
    """The rate from the nearest mast, and its number."""
    users, stay, _ = position.shape
    rate, cell = np.empty((users, stay)), np.zeros((users, stay), np.int64)
    for k in range(users):
        for t in range(stay):
            x = position[k, t, 0]
            if k and x == position[k - 1, t, 0]:  # as when all start under the mast
                rate[k, t], cell[k, t] = rate[k - 1, t], cell[k - 1, t]
                continue
            nearest = np.inf
            for m in range(cells):
                ground = around(x - m * site_distance, cells * site_distance)
                if ground < nearest:
                    nearest, cell[k, t] = ground, m
            rate[k, t] = prb_rate(budget_db - loss_db(nearest, mast_height), gap_db, bandwidth)
    return rate, cell


@kernel
def road_mean_rate(
    site_distance: float, budget_db: float, mast_height: float, gap_db: float, bandwidth: float
) -> float:
    """The mean of that rate from a mast to the cell edge."""
    mean = 0.0
    for i in range(25):
        ground = (i + 0.5) / 25 * site_distance / 2
        mean += prb_rate(budget_db - loss_db(ground, mast_height), gap_db, bandwidth) / 25
    return mean


@kernel
def in_time(values: Array, arrival: Array, slots: int, absent: int) -> Array:
    """Each user's row of `values`, moved to the slot of their arrival."""
    full = np.full((len(values), slots) + values.shape[2:], absent, values.dtype)
    for k in range(len(values)):
        source = values[k].ravel()
        target = full[k].ravel()[arrival[k] * len(source) // values.shape[1] :]
        for i in range(len(source)):
            target[i] = source[i]
    return full
