"""Kernels: the library's hot loops, which run as compiled code or as plain Python.

numba makes a kernel hundreds of times faster, but takes up to half a minute to compile it. So each
call from Python goes the first of these ways that works, and all three give the same bits:

1. If the compiled code is on disk, it runs.
2. Otherwise the kernel runs as plain Python, for as long as the *patience* lasts: a few seconds.
3. When that runs out, the unfinished call is undone. numba compiles the kernel with all that it
   calls, and keeps the code on disk.

Without numba, or with NUMBA_DISABLE_JIT=1, there is only the second way, and it has no limit.

=============  ==============================================================
registry.py    All kernels, and their *twins*: the copies that really run
patience.py    How long kernels may run as Python
plain.py       A kernel as plain Python that computes as compiled code does
compiled.py    A kernel in numba's hands, and numba's cache on disk
linking.py     A shortcut for numba in compiling subkernels
turns.py       One process compiles, while the others wait
primitives.py  The casts and the clock that kernels use
=============  ==============================================================
"""

from __future__ import annotations

import functools
from typing import TypeVar, cast

from . import compiled, patience, plain
from .compiled import have_numba
from .primitives import clock, signed, unsigned
from .registry import Function, formulas, kernels

__all__ = [
    "F",
    "clock",
    "formula",
    "have_numba",
    "inner",
    "kernel",
    "signed",
    "subkernel",
    "unsigned",
]

F = TypeVar("F", bound=Function)

# This has the compiled twin of each kernel that has already run compiled, for speed.
_ready: dict[Function, Function] = {}
# These kernels were looked for on disk in vain. A look is slow, so until the next compile it is not
# repeated, not even for arguments of other types.
_not_on_disk: set[Function] = set()


def kernel(function: F) -> F:
    """Mark a kernel that Python may call. It takes its arguments by position only."""

    @functools.wraps(function)
    def marked(*args: object) -> object:
        if marked in _ready:
            try:
                return _ready[marked](*args)
            except compiled.NotOnDisk:
                pass  # Arguments of other types need code of their own.
        return _run_by_best_way(marked, args)

    kernels[marked] = {}
    return cast(F, marked)


def subkernel(function: F) -> F:
    """Mark a kernel that only kernels call, which spares numba the code for a call from Python.

    If Python does call it, as a test may, it runs as plain Python.
    """

    @functools.wraps(function)
    def marked(*args: object) -> object:
        return plain.run(marked, args)

    kernels[marked] = {"no_cpython_wrapper": True}
    return cast(F, marked)


def inner(function: F) -> F:
    """Mark a subkernel that allocates nothing. If it does allocate, numba refuses to compile it.

    It is inlined, and spared the counting of references to every array that it is given.
    """
    marked = subkernel(function)
    kernels[marked] |= {"_nrt": False, "forceinline": True}
    return marked


def formula(function: F) -> F:
    """Mark a function that stays plain NumPy for Python, and is compiled for kernels."""
    formulas.append(function)
    return function


def _run_by_best_way(marked: Function, args: tuple[object, ...]) -> object:
    """Call a kernel by the first of the three ways that works."""
    if not compiled.is_possible():
        return plain.run(marked, args)

    twin = compiled.twin_of(marked)
    if marked not in _not_on_disk:
        try:
            result = twin(*args)
        except compiled.NotOnDisk:
            _ready.pop(marked, None)
            _not_on_disk.add(marked)
        else:
            _ready[marked] = twin
            return result

    meter = compiled.file_beside_code(f"{twin.__qualname__}.meter")
    try:
        with patience.seconds_for(marked, meter) as seconds:
            return plain.attempt(marked, args, seconds)
    except plain.GaveUp:
        pass

    compiled.compile_for(twin, args)
    patience.clear(meter)
    _not_on_disk.clear()  # The kernels that this one calls are now compiled too.
    return twin(*args)
