"""Where a user is: the position fixes of a log, as points between which distances are metres."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._checks import Array
from .slots import users_of
from .trace import Trace, TraceError, Track

EARTH_RADIUS = 6_371_000.0  # metres


def check_positions(traces: Sequence[Trace]) -> None:
    """Require that every track has a position fix, and that all give them in the same way."""
    users = users_of(traces)
    for trace, track in users:
        if track.position is None or not _has_fix(track.position).any():
            raise TraceError(
                f"{trace.name}: a coverage map needs positions, and this log has none; name them "
                f"with --position-columns (position_columns=), or leave out the history"
            )
    if len({track.geographic for _, track in users}) > 1:
        raise TraceError("history: some logs give positions in degrees, and others in metres")


def places_at(track: Track, times: Array) -> Array:
    """The user's place in metres at each of these n seconds, interpolated between the fixes.

    The result is (n, 2) for a log in metres, and (n, 3) for one in latitude and longitude.
    """
    assert track.position is not None
    has_fix = _has_fix(track.position)
    interval_middles = (track.edges[1:] + track.edges[:-1]) / 2
    fix_times = interval_middles[has_fix]
    coordinates = track.position[has_fix].T
    if track.geographic:
        coordinates = _from_earths_centre(coordinates)
    return np.stack([np.interp(times, fix_times, axis) for axis in coordinates], axis=1)


def _has_fix(position: Array) -> Array:
    """Which rows of these (n, 2) positions have both their coordinates."""
    return np.asarray(~np.isnan(position).any(axis=1))


def _from_earths_centre(degrees: Array) -> Array:
    """(2, n) latitudes and longitudes as (3, n) metres from the centre of a round Earth."""
    latitude, longitude = np.radians(degrees)
    x = np.cos(latitude) * np.cos(longitude)
    y = np.cos(latitude) * np.sin(longitude)
    z = np.sin(latitude)
    return EARTH_RADIUS * np.array([x, y, z])
