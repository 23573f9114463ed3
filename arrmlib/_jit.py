"""Kernels: plain Python functions that numba compiles on first use, where it is installed."""

from __future__ import annotations

import contextlib
import ctypes
import functools
import hashlib
import inspect
import pickle
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from ._notice import say

F = TypeVar("F", bound=Callable[..., Any])

# For an unsigned index in a kernel, where int() would leave it unsigned.
signed: Callable[[Any], int] = cast(Any, np.int64)
# An unsigned index is faster, as numba need not allow for one that counts from the end.
unsigned: Callable[[Any], int] = cast(Any, np.uint32)

kernels: dict[Any, Any] = {}  # stand-in -> the function as written
_compiled: dict[Any, Any] = {}  # stand-in -> what really runs
formulas: list[Any] = []
_lock = threading.Lock()


@functools.cache
def have_numba() -> bool:
    """Whether numba imports. It may be installed and still refuse this NumPy."""
    try:
        import numba  # noqa: F401
    except ImportError:
        return False
    return True


def kernel(function: F) -> F:
    """Mark `function` for compilation, without importing numba yet."""

    @functools.wraps(function)
    def stand_in(*args: Any) -> Any:
        if stand_in not in _compiled:
            with _lock:
                if stand_in not in _compiled:
                    bind_all()
        return _compiled[stand_in](*args)

    kernels[stand_in] = function
    return cast(F, stand_in)


def inner(function: F) -> F:
    """Mark a kernel that only kernels call, and that allocates nothing.

    It is inlined, and spared the counting of references to every array that it is given.
    """
    function.options = {"_nrt": False, "forceinline": True, "no_cpython_wrapper": True}  # type: ignore[attr-defined]
    return kernel(function)


def formula(function: F) -> F:
    """Mark a function that stays plain NumPy for Python, and is compiled for kernels."""
    formulas.append(function)
    return function


def clock() -> float:
    """`time.perf_counter`, for kernels too."""
    return time.perf_counter()


_CLOCK = ctypes.CFUNCTYPE(ctypes.c_double)(time.perf_counter)


@functools.cache
def _teach(function: Any) -> None:
    """Make a formula, or the clock, known to numba."""
    import llvmlite.binding
    from numba import extending, types

    if function is clock:  # called by name, as code that holds an address cannot be cached
        llvmlite.binding.add_symbol("arrm_clock", ctypes.cast(_CLOCK, ctypes.c_void_p).value)
        external = types.ExternalFunction("arrm_clock", types.float64())
        extending.overload(clock)(lambda: lambda: external())
    else:
        extending.register_jitable(error_model="numpy")(function)


def bind_all() -> None:
    """Replace the stand-ins in each kernel's module, so that kernels can call one another."""
    files = sorted({inspect.getfile(function) for function in (*kernels.values(), *formulas)})
    digest = hashlib.sha256(b"".join(Path(file).read_bytes() for file in files)).hexdigest()[:8]
    for function in (clock, *formulas) if have_numba() else ():
        _teach(function)
    bound = {stand_in: _compile(function, digest) for stand_in, function in kernels.items()}
    for function in kernels.values():
        for name, value in list(function.__globals__.items()):
            if inspect.isfunction(value) and value in bound:
                function.__globals__[name] = bound[value]
    _compiled.update(bound)


def _compile(function: Any, digest: str) -> Any:
    if not have_numba():
        return function
    import numba

    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return np.errstate(all="ignore")(function)  # compiled code divides by zero in silence
    # numba's cache misses an edit to a callee in another file. It files entries under the
    # function's name, so a digest of every kernel's source in that name closes the hole.
    function.__qualname__ = f"{function.__name__}_{digest}"
    options: Any = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    options |= getattr(function, "options", {})
    try:
        compiled = numba.njit(function, cache=True, **options)
    except (RuntimeError, OSError):
        _say_not_kept("no folder for it can be written")
        compiled = numba.njit(function, **options)
    compiled._cache = DiskCache(compiled._cache)
    return compiled


class DiskCache:
    """numba's disk cache of one kernel, made to tell of a miss, and never to stop the program."""

    def __init__(self, cache: Any) -> None:
        self._cache = cache

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, *key: Any) -> Any:
        try:
            found = self._cache.load_overload(*key)
        except (OSError, EOFError, pickle.UnpicklingError):  # cut short, so start it afresh
            found = None
            with contextlib.suppress(OSError):
                self._cache.flush()
        if found is None:
            _say_once("compiling with numba, which can take half a minute the first time")
        return found

    def save_overload(self, *entry: Any) -> None:
        try:
            self._cache.save_overload(*entry)
        except OSError as error:
            _say_not_kept(error.strerror)


_say_once = functools.cache(say)


def _say_not_kept(cause: str | None) -> None:
    _say_once(
        f"the compiled code cannot be kept ({cause}), so the next run compiles again; "
        "NUMBA_CACHE_DIR names another folder"
    )
