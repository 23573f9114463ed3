"""The best that a policy achieves at a given stalling, read off its curve over a parameter.

A policy's parameter trades stalling for something of value, such as spectral efficiency. Each
setting gives a point, and the *curve* joins the points by straight lines, in the parameter's order.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from .._checks import Array

if TYPE_CHECKING:
    import pandas as pd

# The two columns of a point that `best_within` reads.
_STALLING = 1
_VALUE = 2

_ROUNDING = 1e-9  # by which two equal stall fractions may differ


def at_stalling(curve: pd.DataFrame, limit: float, value: str = "spectral_efficiency") -> float:
    """The highest `value` that keeps ``stall_fraction`` within `limit`, or NaN if none does.

    The rows are one policy's, in the order of its parameter, and are joined by straight lines.
    """
    # Column 0 is the place of the parameter, which is not needed here, so the value fills it too.
    points = curve[[value, "stall_fraction", value]].to_numpy(float)
    best = best_within(points, limit + _ROUNDING)
    return float(best[_VALUE])


def best_within(points: Array, limit: float) -> Array:
    """The point of the curve with the highest value among those that stall at most `limit`.

    Each row of `points` holds the parameter, the stall fraction, the value, and any further
    columns, which are interpolated alike. The result is such a row, all NaN if there is none.

    The book compiles this function to WebAssembly for its pages, so it must call no helper.
    """
    best = np.full(points.shape[1], math.nan)
    best_value = -math.inf
    last = len(points) - 1
    # On straight lines, the best is one of the points or lies where a line crosses the limit.
    for i, point in enumerate(points):
        excess = point[_STALLING] - limit
        if excess <= 0 and point[_VALUE] > best_value:
            best = point.copy()
            best_value = point[_VALUE]

        next_point = points[min(i + 1, last)]
        next_excess = next_point[_STALLING] - limit
        crosses_limit = excess * next_excess < 0
        if crosses_limit:
            crossing = point + (next_point - point) * excess / (excess - next_excess)
            if crossing[_VALUE] > best_value:
                best = crossing
                best_value = crossing[_VALUE]
    return best
