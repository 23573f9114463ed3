"""Batches of runs on a Dask cluster, whose workers must have this very arrmlib.

In Dask's terms, a *client* in this process submits calls to a *scheduler*, which deals them out to
its *workers*. For each call the client gets a *future*, which holds the result once it is there.
"""

from __future__ import annotations

import contextlib
import itertools
import logging
import queue
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from .._notice import say
from .._version import __version__
from .fingerprint import source_digest

if TYPE_CHECKING:
    from distributed import Client, Future

Task = TypeVar("Task")
Result = TypeVar("Result")

IN_FLIGHT = 2000  # the most batches that the scheduler is told of at a time
PATIENCE = 2.0  # seconds without a result, after which we look whether the cluster has workers
_CONNECT_SECONDS = 10  # to wait for a scheduler to answer

# A digest of the library's source, since two checkouts can share a version. It is taken at import,
# as a worker can outlive an upgrade.
SOURCE = source_digest(Path(__file__).parents[1].rglob("[a-z_]*.py"))


def map_on_dask(
    function: Callable[[Task], Result], tasks: Iterator[Task], scheduler: str | Client
) -> Iterator[Result]:
    """Yield `function` of each task, in the order in which they finish.

    `scheduler` is a Dask client or a scheduler's address. A failure of the cluster is raised as
    one of Python's own errors, and an error of `function` is raised as it is.
    """
    try:
        from distributed import KilledWorker
        from distributed.comm import CommClosedError
    except ImportError:
        raise ValueError("scheduler needs Dask: install arrmlib with its [dask] extra") from None

    with _client_for(scheduler) as client:
        if client.status != "running":
            raise ValueError(f"scheduler must be a running Dask client; it is {client.status}")
        scheduler_name = f"the Dask scheduler at {client.scheduler.address}"
        calls = (_checked_call(function, task) for task in tasks)
        try:
            yield from _results(client, calls, scheduler_name)
        except KilledWorker:
            raise ChildProcessError(
                "one batch of runs killed every Dask worker that tried it; see the workers' logs"
            ) from None
        except Exception as error:
            cut_off = isinstance(error, CancelledError | CommClosedError)
            if cut_off or client.status != "running":
                message = f"{scheduler_name} went away before the work was done"
                raise ConnectionError(message) from None
            raise


@contextlib.contextmanager
def _client_for(scheduler: str | Client) -> Iterator[Client]:
    """The caller's own client, which stays open, or a new one that lasts for the block."""
    from distributed import Client

    if isinstance(scheduler, Client):
        yield scheduler
        return

    with contextlib.ExitStack() as stack:
        log = logging.getLogger("distributed.client")
        log.addFilter(_is_worth_logging)
        stack.callback(log.removeFilter, _is_worth_logging)
        try:
            client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
            stack.enter_context(client)
        except (OSError, TypeError, ValueError) as error:
            raise ValueError(f"scheduler {scheduler!r} cannot be reached: {error}") from None
        yield client


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """A log filter for a client that has lost its scheduler, as the sweep reports that itself.

    Such a client either gives up reconnecting, or is closed first and logs a traceback.
    """
    import asyncio

    if record.getMessage().startswith("Failed to reconnect to scheduler"):
        return False
    if not record.exc_info:
        return True
    _, error, _ = record.exc_info
    return not isinstance(error, asyncio.CancelledError)


def _results(
    client: Client, calls: Iterator[Callable[[], Result]], scheduler_name: str
) -> Iterator[Result]:
    """Keep the scheduler supplied with calls, and yield each result as it comes."""
    pending: set[Future] = set()  # submitted, and not yet yielded
    finished: queue.SimpleQueue[Future] = queue.SimpleQueue()
    had_workers = True  # at the last look, so that each spell without any is reported once
    try:
        while client.status == "running":
            for call in itertools.islice(calls, IN_FLIGHT - len(pending)):
                future = client.submit(call, pure=False)
                pending.add(future)
                future.add_done_callback(finished.put)
            if not pending:
                return

            try:
                future = finished.get(timeout=PATIENCE)
            except queue.Empty:
                has_workers = bool(client.nthreads())
                if had_workers and not has_workers:  # a cluster that scales may yet start some
                    say(f"{scheduler_name} has no workers; waiting for one")
                had_workers = has_workers
                continue
            yield future.result()  # the scheduler reruns whatever a lost worker held
            pending.remove(future)
            future.release()  # the cluster may forget this result
        raise CancelledError  # the client has stopped with work left
    finally:
        for future in pending:
            future.release()


def _checked_call(function: Callable[[Task], Result], task: Task) -> Callable[[], Result]:
    """``function(task)`` as a call that first makes sure that its worker has the same arrmlib.

    A worker with another arrmlib, or none, may be unable to unpickle the function and the task.
    So they travel as bytes, which are opened only after the check. For the same reason, the inner
    functions are sent by value, and must use no global name of this module.
    """
    import cloudpickle

    ours = f"arrmlib {__version__} (source {SOURCE})"
    sealed = cloudpickle.dumps((function, task))

    def library_of_worker() -> str:
        import importlib
        import sys

        try:
            version = importlib.import_module("arrmlib").__version__
            source = getattr(sys.modules.get("arrmlib.sweeps.cluster"), "SOURCE", "unknown")
        except (ImportError, AttributeError):
            return "no working arrmlib"
        return f"arrmlib {version} (source {source})"

    def job() -> Result:
        theirs = library_of_worker()
        if theirs != ours:
            raise ValueError(
                f"a Dask worker has {theirs}, and this is {ours}; install the same one on every "
                "worker, and restart them"
            )
        opened_function, opened_task = cloudpickle.loads(sealed)
        return opened_function(opened_task)

    return job
