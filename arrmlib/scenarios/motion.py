"""The kernels that put users on the move: when they come, where they are, and their links.

Each of K users stays for the same number of slots, `stay`. An array of shape (K, stay) counts the
slots from each user's own arrival, and `in_time` moves it onto the clock of the run. These are
kernels (functions that numba compiles) for speed, and so that the book's pages can draw a highway.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._jit import formula, kernel
from ..channel import loss_db, prb_rate

_MEAN_RATE_PLACES = 25  # evenly spaced places over which a road's mean rate is taken


class Link(NamedTuple):
    """What the rate of a link without shadowing depends on, apart from its length."""

    budget_db: float  # the SINR on a PRB, before the loss over the distance is taken off
    mast_height: float  # metres
    gap_db: float  # by which the modulation falls short of Shannon's capacity
    bandwidth: float  # MHz of a PRB
    max_rate: float  # Mbit/s of a PRB at the cap, or infinity without one


@kernel
def poisson_arrivals(gaps: Array, mean_gap: float) -> Array:
    """(K,) each user's first slot, from K - 1 exponential `gaps` with a mean of 1.

    The first user comes in slot 0, and the others follow `mean_gap` slots apart on average.
    """
    arrival = np.zeros(len(gaps) + 1, np.int64)
    time = 0.0
    for k, gap in enumerate(gaps):
        time += mean_gap * gap
        arrival[k + 1] = int(time)
    return arrival


@kernel
def tracks(start: Array, heading: Array, pace: Array, slot_offset: float, stay: int) -> Array:
    """(K, stay, 2) positions in metres, along straight lines at `pace` (K,) metres a slot.

    `start` and the unit `heading` are (K, 2). A position is taken `slot_offset` into its slot.
    """
    position = np.empty((len(start), stay, 2))
    for k in range(len(start)):
        for t in range(stay):
            travelled = pace[k] * (t + slot_offset)
            for axis in range(2):
                position[k, t, axis] = start[k, axis] + heading[k, axis] * travelled
    return position


@formula
def around(shift: Array | float, length: float) -> Array:
    """The distance between points that are `shift` apart on a ring road, the shorter way round."""
    return np.abs(shift - length * np.rint(shift / length))


@kernel
def road_links(
    position: Array, cells: int, site_distance: float, link: Link
) -> tuple[Array, Array]:
    """The (K, stay) uncapped rate from the nearest mast of a ring road, and that mast's number."""
    users, stay, _ = position.shape
    road_length = cells * site_distance
    rate = np.empty((users, stay))
    cell = np.zeros((users, stay), np.int64)
    for k in range(users):
        for t in range(stay):
            place = position[k, t, 0]
            # Users often share a track, as when all start under the mast. That saves the work.
            if k > 0 and place == position[k - 1, t, 0]:
                rate[k, t] = rate[k - 1, t]
                cell[k, t] = cell[k - 1, t]
                continue
            nearest = np.inf
            for m in range(cells):
                distance = float(around(place - m * site_distance, road_length))
                if distance < nearest:
                    nearest = distance
                    cell[k, t] = m
            rate[k, t] = _rate_at(nearest, link)
    return rate, cell


@kernel
def road_mean_rate(site_distance: float, link: Link) -> float:
    """The mean rate per PRB along a road, from a mast to the edge of its cell."""
    mean = 0.0
    for i in range(_MEAN_RATE_PLACES):
        distance = (i + 0.5) / _MEAN_RATE_PLACES * site_distance / 2
        mean += min(_rate_at(distance, link), link.max_rate) / _MEAN_RATE_PLACES
    return mean


@formula
def _rate_at(distance: float, link: Link) -> float:
    """Mbit/s per PRB at this many metres from the foot of the mast, before the cap."""
    sinr_db = link.budget_db - loss_db(distance, link.mast_height)
    return prb_rate(sinr_db, link.gap_db, link.bandwidth)


@kernel
def in_time(values: Array, arrival: Array, slots: int, absent: int) -> Array:
    """Turn (K, stay, ...) `values` into (K, slots, ...), with each row starting at its `arrival`.

    The slots before and after a user's stay get the value `absent`.
    """
    stay = values.shape[1]
    whole = np.full((len(values), slots) + values.shape[2:], absent, values.dtype)
    for k in range(len(values)):
        # Rows are copied flat, so that one loop serves whatever axes follow the slots.
        source = values[k].ravel()
        numbers_per_slot = len(source) // stay
        target = whole[k].ravel()[arrival[k] * numbers_per_slot :]
        for i in range(len(source)):
            target[i] = source[i]
    return whole
