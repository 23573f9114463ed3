"""A kernel in numba's hands, and numba's cache on disk.

A compiled twin (see registry.py) loads its code from disk when it is first called with arguments
of some types. If the code is not there it raises `NotOnDisk`, and only `compile_for` compiles.
Importing numba is slow, so nothing here does that until a kernel is called.
"""

from __future__ import annotations

import contextlib
import ctypes
import functools
import gc
import hashlib
import inspect
import math
import threading
import time
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from types import FunctionType
from typing import TYPE_CHECKING, Any

from .._notice import say
from . import primitives
from .registry import Function, formulas, kernels, make_twins
from .turns import in_turn

if TYPE_CHECKING:
    from numba.core.caching import FunctionCache

# A compile that begins within these seconds of the last is part of one wait, and is not announced.
SAME_WAIT = 30.0
NEWEST_TESTED_NUMBA = (0, 68)  # With a newer one, the shortcut of linking.py is not taken.

_twins: dict[Function, Function] = {}
_making_twins = threading.Lock()
_may_compile = ContextVar("may_compile", default=False)
_last_compiled_at = -math.inf
_telling = threading.Lock()


class NotOnDisk(Exception):
    """A kernel has no compiled code for arguments of these types. It has not begun to run."""


@functools.cache
def have_numba() -> bool:
    """Whether numba imports. It may be installed and still refuse this NumPy."""
    try:
        import numba  # noqa: F401
    except ImportError:
        return False
    return True


@functools.cache
def is_possible() -> bool:
    """Whether there is numba, and the user has not turned it off."""
    if not have_numba():
        return False
    import numba

    return not numba.config.DISABLE_JIT  # type: ignore[attr-defined]


def twin_of(kernel: Function) -> Any:
    """numba's wrapper of the kernel, which numba calls a dispatcher."""
    with _making_twins:
        if kernel not in _twins:
            for function in (primitives.clock, *formulas):
                _teach(function)
            hand_over = functools.partial(_hand_to_numba, digest=_digest())
            _twins.update(make_twins(kernels, wrap=hand_over))
    return _twins[kernel]


def compile_for(twin: Any, args: tuple[object, ...]) -> None:
    """Compile a twin for arguments of these types, unless another process has just done so."""
    import numba

    types = tuple(numba.typeof(arg) for arg in args)
    token = _may_compile.set(True)
    try:
        with in_turn(file_beside_code("compiling.lock"), _tell_of_waiting), _garbage_left_alone():
            twin.compile(types)
    finally:
        _may_compile.reset(token)


def file_beside_code(name: str) -> Path | None:
    """A path in a folder of numba's cache, or None if it has none. Twins must have been made."""
    any_twin: Any = next(iter(_twins.values()))
    folder = any_twin.stats.cache_path
    return None if folder is None else Path(folder, name)


def kernel_files() -> list[str]:
    """The source files that hold a kernel or a formula, and those that say how they are compiled.

    A constant or a type that a kernel uses must stand in one of them too. Compiled code holds its
    own copy of each, and only an edit of these files makes it compile anew.
    """
    files = {inspect.getfile(inspect.unwrap(function)) for function in (*kernels, *formulas)}
    for name in ("__init__.py", "compiled.py", "linking.py", "primitives.py"):
        files.add(str(Path(__file__).with_name(name)))
    return sorted(files)


def _digest() -> str:
    source = b"".join(Path(file).read_bytes() for file in kernel_files())
    return hashlib.sha256(source).hexdigest()[:8]


_CLOCK = ctypes.CFUNCTYPE(ctypes.c_double)(time.perf_counter)


@functools.cache
def _teach(function: Function) -> None:
    """Make a formula, or the clock, known to numba."""
    import llvmlite.binding
    from numba import extending, types

    if function is primitives.clock:
        # Kernels call the clock by name, as code that holds an address cannot be cached.
        llvmlite.binding.add_symbol("arrm_clock", ctypes.cast(_CLOCK, ctypes.c_void_p).value)
        external = types.ExternalFunction("arrm_clock", types.float64())
        extending.overload(function)(lambda: lambda: external())
    else:
        extending.register_jitable(error_model="numpy")(function)


def _hand_to_numba(kernel: Function, copy: FunctionType, digest: str) -> Function:
    import numba

    # numba's cache misses an edit to a callee in another file. It files entries under the
    # function's name, so a digest of every kernel's source in that name closes the hole.
    copy.__qualname__ = f"{copy.__name__}_{digest}"
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    options |= kernels[kernel]
    if options.get("no_cpython_wrapper") and numba.version_info.short <= NEWEST_TESTED_NUMBA:
        from .linking import LinkOnlyCompiler

        options["pipeline_class"] = LinkOnlyCompiler
    try:
        twin: Any = numba.njit(copy, cache=True, **options)
    except (RuntimeError, OSError):
        twin = numba.njit(copy, **options)
    twin._cache = DiskCache(twin._cache)
    return twin


@contextlib.contextmanager
def _garbage_left_alone() -> Iterator[None]:
    """Pause the garbage collector. Searching numba's many objects takes a tenth of a compile."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class DiskCache:
    """numba's disk cache of one kernel, made to report a miss, and never to stop the program."""

    def __init__(self, cache: FunctionCache) -> None:
        self._cache = cache

    def __getattr__(self, name: str) -> object:
        return getattr(self._cache, name)

    def load_overload(self, *key: object) -> object:
        """The compiled code from disk. To return None makes numba compile it."""
        try:
            found = self._cache.load_overload(*key)
        except Exception:
            # A damaged file can raise almost any error. The cache then starts afresh.
            found = None
            with contextlib.suppress(OSError):
                self._cache.flush()
        if found is None:
            if not _may_compile.get():
                raise NotOnDisk
            _tell_of_compiling()
        return found

    def save_overload(self, *entry: object) -> None:
        _note_compiling()
        if self._cache.cache_path is None:
            _say_not_kept("no folder for it can be written")
        try:
            self._cache.save_overload(*entry)
        except OSError as error:
            _say_not_kept(error.strerror)


def _tell_of_compiling() -> None:
    with _telling:
        if time.monotonic() - _last_compiled_at > SAME_WAIT:
            say("compiling with numba, which can take half a minute; later runs need not wait")
        _note_compiling()


def _tell_of_waiting() -> None:
    """Another process is compiling. If this one is a worker, that is a sibling, which has told."""
    from multiprocessing import parent_process

    if parent_process() is None:
        _tell_of_compiling()
    _note_compiling()


def _note_compiling() -> None:
    global _last_compiled_at
    _last_compiled_at = time.monotonic()


@functools.cache
def _say_not_kept(cause: str | None) -> None:
    say(
        f"the compiled code cannot be kept ({cause}), so the next run compiles again; "
        "NUMBA_CACHE_DIR names another folder"
    )
