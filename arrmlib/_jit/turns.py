"""Processes take turns to compile, so that one does the work and the others load it from disk.

The turn is a lock on a file, which the system releases however its holder ends. It only saves work.
So where there is no such lock, as on Windows, each process goes ahead by itself.
"""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO

LONGEST_WAIT = 120.0  # After these seconds the holder counts as stuck, as after a Ctrl-Z.
_PAUSE = 0.05  # seconds between two tries


@contextlib.contextmanager
def in_turn(path: Path | None, while_waiting: Callable[[], None]) -> Iterator[None]:
    """Hold the lock on this file within the block. `while_waiting` is called at each failed try."""
    with contextlib.ExitStack() as at_the_end:
        if path is not None:
            with contextlib.suppress(ImportError, OSError):
                file = at_the_end.enter_context(path.open("ab"))
                _wait_for_lock(file, while_waiting)
                at_the_end.callback(_unlock, file)
        yield


def _wait_for_lock(file: IO[bytes], while_waiting: Callable[[], None]) -> None:
    import fcntl

    deadline = time.monotonic() + LONGEST_WAIT
    while time.monotonic() < deadline:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            while_waiting()
            time.sleep(_PAUSE)
        else:
            return


def _unlock(file: IO[bytes]) -> None:
    """To close the file would not be enough, if a process that was forked meanwhile has it open."""
    import fcntl

    with contextlib.suppress(OSError):
        fcntl.flock(file, fcntl.LOCK_UN)
