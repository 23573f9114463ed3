"""Where a sweep's batches of runs execute: here, in worker processes, or on a Dask cluster."""

from __future__ import annotations

import contextlib
import functools
import os
import threading
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, TypeVar

from .cluster import map_on_dask

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

    from distributed import Client

Task = TypeVar("Task")
Result = TypeVar("Result")

_ONE_PER_CORE = -1  # as joblib's number of jobs
_MOST_GROWTH = 2_000_000_000  # bytes by which a worker may grow before it is replaced


def map_unordered(
    function: Callable[[Task], Result],
    tasks: Iterator[Task],
    jobs: int | None,
    scheduler: str | Client | None,
) -> Iterator[Result]:
    """Yield `function` of each task, in the order in which they finish.

    The tasks go to the Dask `scheduler` if there is one. Otherwise `jobs` processes share them, or
    one per core if that is None. A single job is done by this process itself.
    """
    if scheduler is not None:
        yield from map_on_dask(function, tasks, scheduler)
    elif jobs == 1:
        yield from map(function, tasks)
    else:
        yield from _map_in_processes(function, tasks, jobs)


def _map_in_processes(
    function: Callable[[Task], Result], tasks: Iterator[Task], jobs: int | None
) -> Iterator[Result]:
    from joblib import Parallel, delayed

    reading_end, _ = _lifeline()
    pool = Parallel(
        n_jobs=jobs or _ONE_PER_CORE,
        # loky starts fresh processes on every platform, and sends them functions by value, so a
        # policy from a notebook works. It also keeps each worker's BLAS to one thread.
        backend="loky",
        return_as="generator_unordered",
        max_nbytes=None,  # large arrays are copied too, and not mapped from a file
        initializer=_prepare_worker,
        initargs=(reading_end,),
    )
    yield from pool(delayed(function)(task) for task in tasks)


@functools.cache
def _lifeline() -> tuple[Connection, Connection]:
    """The reading and writing ends of a pipe, by which workers notice that this process is gone.

    Nobody writes to it. The cache holds the writing end open for as long as this process lives,
    and the system closes it, however the process ends.
    """
    from multiprocessing import Pipe

    return Pipe(duplex=False)


def _prepare_worker(lifeline: Connection) -> None:
    from joblib.externals.loky import process_executor

    # loky takes a worker that grows by 300 MB after its first task for leaking, and replaces it
    # with a warning. But a first task may run as plain Python, and a later compile takes more.
    vars(process_executor)["_MAX_MEMORY_LEAK_SIZE"] = _MOST_GROWTH
    _end_with_parent(lifeline)


def _end_with_parent(lifeline: Connection) -> None:
    """Make the worker that calls this exit as soon as the parent's end of the lifeline closes."""

    def watch() -> None:
        with contextlib.suppress(EOFError, OSError):
            lifeline.recv_bytes()  # blocks until the pipe is closed
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
