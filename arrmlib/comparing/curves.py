"""The best that a policy achieves at a given stalling, read off its curve over a parameter."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from .._checks import Array

if TYPE_CHECKING:
    import pandas as pd


def at_stalling(curve: pd.DataFrame, limit: float, value: str = "spectral_efficiency") -> float:
    """The highest `value` that keeps ``stall_fraction`` within `limit`, or NaN if none does.

    The rows are one policy's, in the order of its parameter, and are joined by straight lines.
    """
    points = curve[[value, "stall_fraction", value]].to_numpy(float)
    return float(best_within(points, limit + 1e-9)[2])  # equal stalling may differ by rounding


def best_within(points: Array, limit: float) -> Array:
    """The most efficient point within the limit, on the line through these rows of `POINT`.

    The book compiles this for its pages.
    """
    best, most = np.full(points.shape[1], math.nan), -math.inf
    for i, point in enumerate(points):
        after = points[min(i + 1, len(points) - 1)]
        over, next_over = point[1] - limit, after[1] - limit
        if over <= 0 and point[2] > most:
            best, most = point.copy(), point[2]
        if over * next_over < 0:
            crossing = point + (after - point) * over / (over - next_over)
            if crossing[2] > most:
                best, most = crossing, crossing[2]
    return best
