"""Kernels: plain Python functions that numba compiles on first use, where it is installed.

Importing numba is slow, so `kernel` returns a stand-in for the function. The first call of any
stand-in runs `bind_all`, which hands every kernel to numba. numba then compiles each one when it
is first called, and keeps the result on disk.
"""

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
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np

from ._notice import say

if TYPE_CHECKING:
    from numba.core.caching import FunctionCache

Function = Callable[..., Any]
F = TypeVar("F", bound=Function)

# In a kernel, this makes an unsigned index signed, where int() would leave it unsigned.
signed: Callable[[Any], int] = cast(Any, np.int64)
# An unsigned index is faster, as numba need not allow for one that counts from the end.
unsigned: Callable[[Any], int] = cast(Any, np.uint32)

kernels: dict[Function, Any] = {}  # For each stand-in, this has the function as written.
formulas: list[Function] = []
_compiled: dict[Function, Function] = {}  # For each stand-in, this has what really runs.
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
    def stand_in(*args: object) -> object:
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
def _teach(function: Function) -> None:
    """Make a formula, or the clock, known to numba."""
    import llvmlite.binding
    from numba import extending, types

    if function is clock:
        # Kernels call the clock by name, as code that holds an address cannot be cached.
        llvmlite.binding.add_symbol("arrm_clock", ctypes.cast(_CLOCK, ctypes.c_void_p).value)
        external = types.ExternalFunction("arrm_clock", types.float64())
        extending.overload(clock)(lambda: lambda: external())
    else:
        extending.register_jitable(error_model="numpy")(function)


def kernel_files() -> list[str]:
    """The source files that hold a kernel or a formula, and this one, which has numba's options.

    A constant or a type that a kernel uses must stand in one of them too. Compiled code holds its
    own copy of each, and only an edit of these files makes it compile anew.
    """
    files = {inspect.getfile(function) for function in (*kernels.values(), *formulas)}
    return sorted(files | {__file__})


def bind_all() -> None:
    """Replace the stand-ins in each kernel's module, so that kernels can call one another."""
    source = b"".join(Path(file).read_bytes() for file in kernel_files())
    digest = hashlib.sha256(source).hexdigest()[:8]
    if have_numba():
        for function in (clock, *formulas):
            _teach(function)
    bound = {stand_in: _compile(function, digest) for stand_in, function in kernels.items()}
    for function in kernels.values():
        for name, value in list(function.__globals__.items()):
            if inspect.isfunction(value) and value in bound:
                function.__globals__[name] = bound[value]
    _compiled.update(bound)


def _compile(function: Function, digest: str) -> Function:
    """What runs in a kernel's place: numba's wrapper, or without numba the function itself."""
    if not have_numba():
        return function
    import numba

    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return np.errstate(all="ignore")(function)  # Compiled code divides by zero in silence too.
    # numba's cache misses an edit to a callee in another file. It files entries under the
    # function's name, so a digest of every kernel's source in that name closes the hole.
    function.__qualname__ = f"{function.__name__}_{digest}"
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    options |= getattr(function, "options", {})
    try:
        compiled: Any = numba.njit(function, cache=True, **options)
    except (RuntimeError, OSError):
        _say_not_kept("no folder for it can be written")
        compiled = numba.njit(function, **options)
    compiled._cache = DiskCache(compiled._cache)
    return compiled


class DiskCache:
    """numba's disk cache of one kernel, made to tell of a miss, and never to stop the program."""

    def __init__(self, cache: FunctionCache) -> None:
        self._cache = cache

    def __getattr__(self, name: str) -> object:
        return getattr(self._cache, name)

    def load_overload(self, *key: object) -> object:
        try:
            found = self._cache.load_overload(*key)
        except (OSError, EOFError, pickle.UnpicklingError):
            # The file was cut short, so the cache starts afresh.
            found = None
            with contextlib.suppress(OSError):
                self._cache.flush()
        if found is None:
            _say_once("compiling with numba, which can take half a minute the first time")
        return found

    def save_overload(self, *entry: object) -> None:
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
