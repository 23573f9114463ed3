"""A kernel as plain Python that computes as compiled code does, and that can be stopped.

The last bit of a float can decide a tie between two optima, and so a whole run. To give the very
bits of the compiled code, a plain twin (see registry.py) differs from the code as written:

- Its floats are NumPy's, which divide by zero in silence where Python's raise an error.
- It takes exponentials and logarithms from the C library, and matrix products from SciPy's BLAS,
  as numba does. NumPy has its own of both.

Kernels themselves avoid what is left: ``array.sum()`` of floats, which NumPy adds up in another
order, ``x ** 2`` and the like, which only numba turns into products, and ``@`` (write `np.dot`).
"""

from __future__ import annotations

import functools
import math
import threading
import time
from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Any

import numpy as np

from .._checks import Array
from .registry import Function, Names, formulas, kernels, make_twins

# With more numbers than this in its arrays, a call is no small job, and is not even tried.
MOST_NUMBERS = 1_000_000


class GaveUp(Exception):
    """Plain Python did not finish a call, and has left its arguments as they were."""


class _Deadline(threading.local):
    """When the call that this thread is in must stop, by `time.perf_counter`."""

    at = math.inf


_deadline = _Deadline()
_twins: dict[Function, Function] = {}


def run(kernel: Function, args: tuple[object, ...]) -> object:
    """Call the kernel's plain twin."""
    if kernel not in _twins:
        _twins.update(make_twins([*kernels, *formulas], _adapt_names))
    with np.errstate(all="ignore"):
        result = _twins[kernel](*_map_leaves(_to_numpy, args))
    return _map_leaves(_to_python, result)


def attempt(kernel: Function, args: tuple[object, ...], seconds: float) -> object:
    """As `run`, but raise `GaveUp` if the call takes more than these seconds."""
    arrays = [leaf for leaf in _leaves(args) if isinstance(leaf, np.ndarray)]
    if seconds <= 0 or sum(array.size for array in arrays) > MOST_NUMBERS:
        raise GaveUp

    # A kernel may write into its arrays and draw from its generators before it is stopped.
    contents = [(array, array.copy()) for array in arrays if array.flags.writeable]
    generators = [leaf for leaf in _leaves(args) if isinstance(leaf, np.random.Generator)]
    states = [(rng, rng.bit_generator.state) for rng in generators]

    _deadline.at = time.perf_counter() + seconds
    try:
        return run(kernel, args)
    # No kernel raises on purpose. But Python refuses some things that compiled code lets pass, such
    # as int(nan), and there the compiled code decides.
    except (GaveUp, ArithmeticError, ValueError) as cause:
        for array, content in contents:
            array[...] = content
        for rng, state in states:
            rng.bit_generator.state = state
        raise GaveUp from cause
    finally:
        _deadline.at = math.inf


def _adapt_names(names: Names) -> Names:
    """A module's global names, as its plain twins need them."""
    adapted = {name: _to_numpy(value) for name, value in names.items()}
    of_scalars = {name: _from_c_library(name) for name in ("exp", "log", "log10", "log1p", "sqrt")}
    adapted["math"] = SimpleNamespace(**vars(math) | of_scalars)
    adapted["np"] = SimpleNamespace(**vars(np) | of_scalars | {"dot": _matrix_product})
    adapted["signed"] = int  # Python's own integers make the fastest indices here.
    adapted["unsigned"] = int
    adapted["range"] = _range_until_deadline
    return adapted


def _range_until_deadline(*bounds: int) -> range:
    """`range`, which also looks at the clock. Only as such a loop begins can a call be stopped."""
    if time.perf_counter() > _deadline.at:
        raise GaveUp
    return range(*bounds)


@functools.cache
def _from_c_library(name: str) -> Callable[[float], float]:
    """The function of `math` with this name, made to give inf or NaN in place of an error."""
    strict = getattr(math, name)
    silent = getattr(np, name)

    def function(x: float) -> float:
        try:
            return np.float64(strict(x))
        except (OverflowError, ValueError):
            return silent(x)

    return function


def _matrix_product(left: Array, right: Array) -> Array:
    """``np.dot`` by the call that numba makes. BLAS stores by columns, so it gets transposes."""
    from scipy.linalg.blas import dgemm

    return dgemm(1.0, right.T, left.T).T


def _to_numpy(value: object) -> object:
    return np.float64(value) if type(value) is float else value


def _to_python(value: object) -> object:
    """A NumPy scalar as the Python number that compiled code would return."""
    return value.item() if isinstance(value, np.number | np.bool_) else value


def _leaves(value: object) -> Iterator[object]:
    """All that is no tuple, in a nest of tuples."""
    if isinstance(value, tuple):
        for item in value:
            yield from _leaves(item)
    else:
        yield value


def _map_leaves(convert: Callable[[object], object], value: object) -> Any:
    """A nest of tuples, named or not, with each of its leaves converted."""
    if not isinstance(value, tuple):
        return convert(value)
    items = [_map_leaves(convert, item) for item in value]
    make = getattr(value, "_make", tuple)
    return make(items)
