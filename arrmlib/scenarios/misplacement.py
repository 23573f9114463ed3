"""The forecast of `MobilityError`: the true channel along a route, read at the wrong place.

A user's *route* is the series of slots in which they are present. Each is a *point* at some
distance from the route's start.

Shapes count K users, and the W columns of their rows (see `rows`).
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._jit import inner, kernel, subkernel


class Routes(NamedTuple):
    """Where each user really is in each slot, and the channel that they have there."""

    row_start: Array  # (K,) the slot of each row's first column
    position: Array  # (K, W, 2) metres
    rate: Array  # (K, W) Mbit/s per PRB, before any cap
    cell: Array  # (K, W) the serving cell, or -1 while the user is absent


@kernel
def misplace(
    routes: Routes,
    users: Array,
    now: int,
    speed_ratio: float,
    offset: float,
    rate: Array,
    cell: Array,
) -> None:
    """Overwrite a true forecast with the channel at the places where users are believed to be.

    `rate` and `cell` are (users, slots from `now` on). A user is believed to be `offset` metres
    further along than they are, and to go on at `speed_ratio` times their true speed.
    """
    for row, k in enumerate(users):
        route = np.flatnonzero(routes.cell[k] >= 0)
        metres = _metres_along(routes.position[k], route)
        column_now = now - routes.row_start[k]
        here = 0  # the point of the route at which the user is in slot `now`
        while here + 1 < len(route) and route[here + 1] <= column_now:
            here += 1
        passed = 0  # the last point of the route before the believed place, which only moves on
        for i in range(here, len(route)):
            column = route[i] - column_now
            believed = metres[here] + offset + speed_ratio * (metres[i] - metres[here])
            if column >= rate.shape[1] or believed == metres[i]:
                continue
            passed, coming, share = _locate(metres, believed, passed)
            behind = route[passed]
            beyond = route[coming]
            change = routes.rate[k, beyond] - routes.rate[k, behind]
            rate[row, column] = routes.rate[k, behind] + share * change
            # Cells cannot be interpolated. The one behind counts for half a slot of travel.
            slots_past = share * (beyond - behind)
            cell[row, column] = routes.cell[k, beyond if slots_past > 0.5 else behind]


@subkernel
def _metres_along(position: Array, route: Array) -> Array:
    """The distance covered by each slot of the `route`, from one user's (W, 2) positions."""
    metres = np.zeros(len(route))
    for i in range(1, len(route)):
        east = position[route[i], 0] - position[route[i - 1], 0]
        north = position[route[i], 1] - position[route[i - 1], 1]
        metres[i] = metres[i - 1] + math.sqrt(east * east + north * north)
    return metres


@inner
def _locate(metres: Array, place: float, start: int) -> tuple[int, int, float]:
    """The two points of a route around a `place`, and the share of the way from one to the other.

    The search begins at point `start`. Beyond an end of the route, the place is at that end.
    """
    last = len(metres) - 1
    passed = start
    while passed < last and metres[passed + 1] <= place:
        passed += 1
    coming = min(passed + 1, last)
    share = 0.0
    if passed < last and place > metres[passed]:
        share = (place - metres[passed]) / (metres[coming] - metres[passed])
    return passed, coming, share
