"""Argument checks. Each error names the argument, its value and what is allowed."""

from __future__ import annotations

import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def number(
    name: str, value: Any, low: float = -math.inf, high: float = math.inf, *, strict: bool = False
) -> None:
    """Require a finite number from `low` to `high`; `strict` excludes both ends."""
    if (
        _is_real(value)
        and math.isfinite(value)
        and (low < value < high if strict else low <= value <= high)
    ):
        return
    signs = (">", "<") if strict else (">=", "<=")
    bounds = [f" {s} {b:g}" for s, b in zip(signs, (low, high), strict=True) if math.isfinite(b)]
    raise ValueError(f"{name} must be a finite number{' and'.join(bounds)}, got {value!r}")


def _is_real(value: Any) -> bool:
    return isinstance(value, float | numbers.Real) and not isinstance(value, bool)


def integer(name: str, value: Any, low: int) -> None:
    if not isinstance(value, int | np.integer) or isinstance(value, bool) or value < low:
        raise ValueError(f"{name} must be a whole number >= {low}, got {value!r}")


def index(name: str, value: Any, count: int, of: str) -> None:
    integer(name, value, 0)
    if value >= count:
        raise ValueError(f"{name} must be below {count}, the number of {of}, got {value}")


def choice(name: str, value: Any, *allowed: Any) -> None:
    if np.ndim(value) or value not in allowed:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, allowed))}, got {value!r}")


def stall_price(gamma: Any) -> None:
    if not (_is_real(gamma) and gamma >= 0):
        raise ValueError(f"gamma must be a number >= 0 or math.inf, got {gamma!r}")


def as_array(name: str, value: Any) -> Array:
    """View `value` as an array of real numbers, without copying it."""
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O" and value is not None:
            array = array.astype(float)
        if array.dtype.kind in "fiub":
            return array
    except (TypeError, ValueError):
        pass
    raise ValueError(f"{name} must be a number or a rectangular array of them, got {value!r:.60}")


def require(name: str, array: Array, good: Array, allowed: str) -> None:
    """Name the first entry of `array` at which `good` is false."""
    if not good.all():
        index = tuple(int(i) for i in np.argwhere(~good)[0])
        where = f" at {list(index)}" if index else ""
        raise ValueError(f"{name} must be {allowed}, got {array[index]:g}{where}")


def spread(name: str, array: Array, shape: tuple[int, ...], dtype: type = float) -> Array:
    """Copy `array` out to `shape`. A 1-D array runs along the first axis."""
    if array.shape not in [shape[:n] for n in range(len(shape) + 1)]:
        shapes = " or ".join(str(shape[:n]) for n in range(1, len(shape) + 1))
        raise ValueError(f"{name} must be a scalar or have shape {shapes}, got shape {array.shape}")
    full: Array = np.empty(shape, dtype)
    full.T[...] = array.T
    return full


def amounts(name: str, value: Any, shape: tuple[int, ...]) -> Array:
    """Check that `value` is finite and not negative, and copy it out to `shape`."""
    array = as_array(name, value)
    full = spread(name, array, shape)
    require(name, array, np.isfinite(array) & (array >= 0), "finite and >= 0")
    return full
