"""How long kernels may run as plain Python, before compiling them is the better choice.

Nobody knows beforehand how much work a program has in store. So a process spends a few seconds on
plain Python, which finishes a small job and costs a large one little, and then it compiles.

A row of small jobs may also be a row of processes, as in a shell's loop. So each kernel has a
*meter* on disk: a file that grows by a byte for each tenth of a second that it runs as Python.
"""

from __future__ import annotations

import contextlib
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

from .registry import Function


class Patience(NamedTuple):
    """Seconds of plain Python in a process. A kernel runs so until it has used up both."""

    shared: float  # for all kernels together
    own: float  # for each kernel; so that one with little to do is never compiled


USUAL = Patience(shared=3.0, own=0.3)
LARGE_JOB = Patience(shared=0.0, own=0.15)  # for work that is known to outlast the shared seconds
NONE = Patience(shared=0.0, own=0.0)  # for work that is timed

METER_STEP = 0.1  # seconds that a byte of a meter stands for
# A kernel whose meter has come to these seconds, about those of a compile, gets no shared ones.
FULL_METER = 20.0

_chosen: ContextVar[Patience | None] = ContextVar("patience", default=None)
_spent: dict[Function, float] = defaultdict(float)  # seconds of each kernel in this process
_lock = threading.Lock()


@contextlib.contextmanager
def of(patience: Patience) -> Iterator[None]:
    """Have this patience within the block, and in this thread."""
    token = _chosen.set(patience)
    try:
        yield
    finally:
        _chosen.reset(token)


@contextlib.contextmanager
def seconds_for(kernel: Function, meter: Path | None) -> Iterator[float]:
    """Give the seconds for which the kernel may still run as Python, and charge it the block's."""
    patience = _chosen.get() or USUAL
    with _lock:
        own_left = patience.own - _spent[kernel]
        shared_left = patience.shared - sum(_spent.values())
    if _seconds_in(meter) >= FULL_METER:
        shared_left = 0.0

    began = time.perf_counter()
    try:
        yield max(own_left, shared_left)
    finally:
        _charge(kernel, meter, time.perf_counter() - began)


def clear(meter: Path | None) -> None:
    """Remove the meter of a kernel that has been compiled."""
    if meter is not None:
        with contextlib.suppress(OSError):
            meter.unlink()


def _charge(kernel: Function, meter: Path | None, seconds: float) -> None:
    with _lock:
        steps_before = int(_spent[kernel] / METER_STEP)
        _spent[kernel] += seconds
        new_steps = int(_spent[kernel] / METER_STEP) - steps_before
    if new_steps and meter is not None:
        # Processes can append at the same time, and no content can be wrong, as only size counts.
        with contextlib.suppress(OSError), meter.open("ab") as file:
            file.write(b"." * new_steps)


def _seconds_in(meter: Path | None) -> float:
    if meter is not None:
        with contextlib.suppress(OSError):
            return meter.stat().st_size * METER_STEP
    return 0.0
