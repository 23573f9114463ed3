"""Where batches of runs execute: here, in worker processes, or on a Dask cluster."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable, Iterator
from typing import Any

IN_FLIGHT = 2000  # batches that a Dask scheduler is told of at a time


def map_unordered(
    function: Callable[[Any], Any], tasks: Iterator[Any], jobs: int | None, scheduler: Any
) -> Iterator[Any]:
    """`function` of each task, in the order in which they finish."""
    if scheduler is not None:
        yield from _on_dask(function, tasks, scheduler)
    elif jobs == 1:
        yield from map(function, tasks)
    else:
        # loky starts fresh processes on every platform, and sends them functions by value, so a
        # policy from a notebook works. It also keeps each worker's BLAS to one thread.
        from joblib import Parallel, delayed

        pool = Parallel(
            jobs or -1, backend="loky", return_as="generator_unordered", max_nbytes=None
        )
        yield from pool(map(delayed(function), tasks))


def _on_dask(function: Callable[[Any], Any], tasks: Iterator[Any], scheduler: Any) -> Iterator[Any]:
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise ValueError("scheduler needs Dask: install arrmlib with its [dask] extra") from None

    with contextlib.ExitStack() as stack:
        client = scheduler
        if not isinstance(scheduler, Client):
            try:
                client = stack.enter_context(Client(scheduler, timeout=10, set_as_default=False))
            except (OSError, TypeError, ValueError) as error:
                raise ValueError(f"scheduler {scheduler!r} cannot be reached: {error}") from None
        running = as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for task in itertools.islice(tasks, count):
                # Inside a lambda, Dask does not take the task's tuples for parts of a graph.
                running.add(client.submit(lambda task=task: function(task), pure=False))

        submit(IN_FLIGHT)
        for future in running:  # the scheduler reruns whatever a lost worker held
            yield future.result()
            future.release()
            submit(1)
