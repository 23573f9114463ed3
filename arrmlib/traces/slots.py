"""From measured logs to the slots of a `Scenario`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .. import _checks as check
from ..problem import check_size
from ..scenarios.scenario import Scenario
from .trace import BANDWIDTH, BUFFER_MAX, CHANNEL, Trace, Track

SLOT = 1 / 6  # seconds, the paper's
MOST_USER_SLOTS = 200_000  # past this the default slot grows, to bound the number of plans


def users_of(traces: Sequence[Trace]) -> list[tuple[Trace, Track]]:
    return [(trace, track) for trace in traces for track in trace.tracks]


def prbs_of(traces: Sequence[Trace]) -> float:
    """The PRBs of a cell. Whatever their number, all of them give a user the log's capacity."""
    return CHANNEL.prbs * max(trace.bandwidth for trace in traces) / BANDWIDTH


def to_scenario(
    traces: Sequence[Trace], video_rate: float, buffer_max: float, seconds: float | None,
    slot: float | None,
) -> Scenario:  # fmt: skip
    """All files start together. In a gap a user is absent: nothing is played or delivered.

    Where every log names its cells, users share those of the same name; otherwise all share one.
    """
    check.number("video_rate", video_rate, 0, strict=True)
    check.number("buffer_max", buffer_max, 0)
    if seconds is not None:
        check.number("buffer_seconds", seconds, 0)
        if buffer_max != BUFFER_MAX:
            raise ValueError("buffer_max and buffer_seconds both set the buffer; give one of them")
        buffer_max = seconds * video_rate
    users, duration = users_of(traces), max(trace.duration for trace in traces)
    if slot is None:
        slot = max(min(SLOT, duration / 60), duration * len(users) / MOST_USER_SLOTS)
    check.number("slot", slot, 0, strict=True)
    by_cell = len(users) > 1 and all(track.cell is not None for _, track in users)
    names = dict.fromkeys(name for trace in traces for name in trace.cells if by_cell)
    numbers = {name: number for number, name in enumerate(names)}
    check_size(len(users), max(len(names), 1), duration / slot)
    shape, prbs = (len(users), int(np.ceil(duration / slot))), prbs_of(traces)
    rate, measured, cell = np.zeros(shape), np.zeros(shape), np.zeros(shape, int)
    for k, (trace, track) in enumerate(users):
        values = trace.capacity(track) / prbs
        mean = track.resample(values, slot)
        rate[k, : len(mean)] = mean
        measured[k, : len(mean)] = track.resample(~np.isnan(values), slot)
        if by_cell and track.cell is not None:
            interval = np.searchsorted(track.edges[1:-1], (np.arange(shape[1]) + 0.5) * slot)
            cell[k] = np.array([numbers[name] for name in trace.cells])[track.cell[interval]]
    cell[measured < 1e-9] = -1
    return Scenario(rate, video_rate * measured, cell, prbs, buffer_max, slot=slot)
