"""Batches of runs on a Dask cluster, whose workers must have this very arrmlib."""

from __future__ import annotations

import contextlib
import itertools
import logging
import queue
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from pathlib import Path
from typing import Any

from .._notice import say
from .._version import __version__
from .fingerprint import source_digest

IN_FLIGHT = 2000  # batches that the scheduler is told of at a time
PATIENCE = 2.0  # seconds without a result, after which the cluster is looked at

# Two checkouts can share a version. This is taken at import, as a worker can outlive an upgrade.
SOURCE = source_digest(Path(__file__).parents[1].rglob("[a-z_]*.py"))


def map_on_dask(
    function: Callable[[Any], Any], tasks: Iterator[Any], scheduler: Any
) -> Iterator[Any]:
    """`function` of each task, on a Dask client or at a scheduler's address."""
    try:
        from distributed import Client, KilledWorker
        from distributed.comm import CommClosedError
    except ImportError:
        raise ValueError("scheduler needs Dask: install arrmlib with its [dask] extra") from None

    with contextlib.ExitStack() as stack:
        client = scheduler
        if not isinstance(scheduler, Client):
            log = logging.getLogger("distributed.client")
            log.addFilter(_is_no_cancellation)
            stack.callback(log.removeFilter, _is_no_cancellation)
            try:
                client = stack.enter_context(Client(scheduler, timeout=10, set_as_default=False))
            except (OSError, TypeError, ValueError) as error:
                raise ValueError(f"scheduler {scheduler!r} cannot be reached: {error}") from None
        if client.status != "running":
            raise ValueError(f"scheduler must be a running Dask client; it is {client.status}")
        name = f"the Dask scheduler at {client.scheduler.address}"
        try:
            yield from _results(client, name, (_job(function, task) for task in tasks))
        except KilledWorker:
            raise ChildProcessError(
                "one batch of runs killed every Dask worker that tried it; see the workers' logs"
            ) from None
        except Exception as error:
            if client.status != "running" or isinstance(error, CancelledError | CommClosedError):
                raise ConnectionError(f"{name} went away before the work was done") from None
            raise


def _is_no_cancellation(record: logging.LogRecord) -> bool:
    """A client that is closed while it tries to reconnect logs that with a traceback."""
    import asyncio

    return not (record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError))


def _results(client: Any, name: str, jobs: Iterator[Callable[[], Any]]) -> Iterator[Any]:
    finished, has_workers = queue.SimpleQueue[Any](), True
    running: set[Any] = set()
    try:
        while client.status == "running":
            for job in itertools.islice(jobs, IN_FLIGHT - len(running)):
                running.add(future := client.submit(job, pure=False))
                future.add_done_callback(finished.put)
            if not running:
                return
            try:
                future = finished.get(timeout=PATIENCE)
            except queue.Empty:
                had_workers, has_workers = has_workers, bool(client.nthreads())
                if had_workers and not has_workers:  # a cluster that scales may yet start some
                    say(f"{name} has no workers; waiting for one")
                continue
            yield future.result()  # the scheduler reruns whatever a lost worker held
            running.remove(future)
            future.release()
        raise CancelledError
    finally:
        for future in running:
            future.release()


def _job(function: Callable[[Any], Any], task: Any) -> Callable[[], Any]:
    """A call that travels by value, and opens the task only where arrmlib is the same as here."""
    import cloudpickle

    ours, sealed = f"arrmlib {__version__} (source {SOURCE})", cloudpickle.dumps((function, task))

    def job() -> Any:
        import importlib
        import sys

        try:
            version = importlib.import_module("arrmlib").__version__
            source = getattr(sys.modules.get("arrmlib.sweeps.cluster"), "SOURCE", "unknown")
            theirs = f"arrmlib {version} (source {source})"
        except (ImportError, AttributeError):
            theirs = "no working arrmlib"
        if theirs != ours:
            raise ValueError(
                f"a Dask worker has {theirs}, and this is {ours}; install the same one on every "
                "worker, and restart them"
            )
        call, argument = cloudpickle.loads(sealed)
        return call(argument)

    return job
