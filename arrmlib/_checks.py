"""Argument checks. Each error names the argument, its value and what is allowed."""

from __future__ import annotations

import math
import numbers
from typing import Any, TypeGuard, cast

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

_REAL_KINDS = "fiub"  # NumPy's codes for floats, signed and unsigned integers, and booleans.
_MOST_AXES = 3  # No argument has more, so a list that is nested deeper is refused by its shape.


def number(
    name: str,
    value: object,
    low: float = -math.inf,
    high: float = math.inf,
    *,
    strict: bool = False,
) -> None:
    """Require a finite number from `low` to `high`. With `strict`, both ends are excluded."""
    if _is_real(value) and math.isfinite(value):
        within = low < value < high if strict else low <= value <= high
        if within:
            return
    raise ValueError(f"{name} must be a finite number{_bounds(low, high, strict)}, got {value!r}")


def _bounds(low: float, high: float, strict: bool) -> str:
    """The finite ends of a range as they follow a noun, such as " >= 0 and <= 1"."""
    or_equal = "" if strict else "="
    bounds = []
    if math.isfinite(low):
        bounds.append(f" >{or_equal} {low:g}")
    if math.isfinite(high):
        bounds.append(f" <{or_equal} {high:g}")
    return " and".join(bounds)


def _is_real(value: object) -> TypeGuard[float]:
    # `float` is named first because it is much faster to test for.
    return isinstance(value, float | numbers.Real) and not isinstance(value, bool)


def integer(name: str, value: object, low: int) -> None:
    """Require a whole number of at least `low`."""
    if not isinstance(value, int | np.integer) or isinstance(value, bool) or value < low:
        raise ValueError(f"{name} must be a whole number >= {low}, got {value!r}")


def index(name: str, value: object, count: int, of: str) -> None:
    """Require the index of one of `count` things, which the message calls `of`."""
    integer(name, value, 0)
    if cast(int, value) >= count:
        raise ValueError(f"{name} must be below {count}, the number of {of}, got {value}")


def choice(name: str, value: object, *allowed: object) -> None:
    """Require one of the `allowed` values."""
    is_array = np.asarray(value).ndim > 0  # An array would be compared entry by entry.
    if is_array or value not in allowed:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, allowed))}, got {value!r}")


def stall_price(gamma: object) -> None:
    """Require a price of stalling, γ, which unlike other numbers may be infinite."""
    if not (_is_real(gamma) and gamma >= 0):
        raise ValueError(f"gamma must be a number >= 0 or math.inf, got {gamma!r}")


def as_array(name: str, value: object) -> Array:
    """View `value` as an array of real numbers, without copying it."""
    refuse_masked(name, value)
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O" and value is not None:
            array = array.astype(float)
        if array.dtype.kind in _REAL_KINDS:
            return array
    except (TypeError, ValueError):
        pass
    raise ValueError(f"{name} must be a number or a rectangular array of them, got {value!r:.60}")


def refuse_masked(name: str, value: object, axes: int = _MOST_AXES) -> None:
    """Require that a masked array, or a list of them, hides nothing. NumPy would drop the mask."""
    if isinstance(value, list | tuple) and axes > 0:
        for part in value:
            if not isinstance(part, float | int):
                refuse_masked(name, part, axes - 1)
    elif isinstance(value, np.ndarray) and np.any(getattr(value, "mask", False)):
        raise ValueError(
            f"{name} has masked entries; say what stands for them, as {name}.filled(0) does"
        )


def require(name: str, array: Array, good: Array, allowed: str) -> None:
    """Require `good` to be true throughout, or name the first entry of `array` where it is not."""
    if not good.all():
        first_bad = np.argwhere(~good)[0].tolist()
        where = f" at {first_bad}" if first_bad else ""
        raise ValueError(f"{name} must be {allowed}, got {array[tuple(first_bad)]:g}{where}")


def spread(name: str, array: Array, shape: tuple[int, ...], dtype: type = float) -> Array:
    """Copy `array` out to `shape`. A 1-D array runs along the first axis."""
    allowed_shapes = [shape[:axes] for axes in range(1, len(shape) + 1)]
    if array.ndim and array.shape not in allowed_shapes:
        shapes = " or ".join(map(str, allowed_shapes))
        raise ValueError(f"{name} must be a scalar or have shape {shapes}, got shape {array.shape}")
    full: Array = np.empty(shape, dtype)
    full.T[...] = array.T  # NumPy broadcasts along the last axis, so both are transposed.
    return full


def amounts(name: str, value: object, shape: tuple[int, ...]) -> Array:
    """Check that `value` is finite and not negative, and copy it out to `shape`."""
    array = as_array(name, value)
    full = spread(name, array, shape)
    require(name, array, np.isfinite(array) & (array >= 0), "finite and >= 0")
    return full
