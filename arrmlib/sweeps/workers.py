"""Where batches of runs execute: here, in worker processes, or on a Dask cluster."""

from __future__ import annotations

import contextlib
import functools
import os
import threading
from collections.abc import Callable, Iterator
from typing import Any

from .cluster import map_on_dask


def map_unordered(
    function: Callable[[Any], Any], tasks: Iterator[Any], jobs: int | None, scheduler: Any
) -> Iterator[Any]:
    """`function` of each task, in the order in which they finish."""
    if scheduler is not None:
        yield from map_on_dask(function, tasks, scheduler)
    elif jobs == 1:
        yield from map(function, tasks)
    else:
        # loky starts fresh processes on every platform, and sends them functions by value, so a
        # policy from a notebook works. It also keeps each worker's BLAS to one thread.
        from joblib import Parallel, delayed

        pool = Parallel(
            jobs or -1,
            backend="loky",
            return_as="generator_unordered",
            max_nbytes=None,
            initializer=_end_with_parent,
            initargs=(_lifeline()[0],),
        )
        yield from pool(map(delayed(function), tasks))


@functools.cache
def _lifeline() -> tuple[Any, Any]:
    """A pipe that nobody writes to. The system closes it, however this process ends."""
    from multiprocessing import Pipe

    return Pipe(duplex=False)


def _end_with_parent(lifeline: Any) -> None:
    def watch() -> None:
        with contextlib.suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
