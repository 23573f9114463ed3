"""From measured logs to the slots of a `Scenario`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._checks import Array
from ..channel import Channel
from ..problem import check_size
from ..scenario import Scenario
from .trace import Trace, Track

CHANNEL = Channel()


def prb_rate(trace: Trace, track: Track) -> Array:
    """Mbit/s per PRB in each interval, NaN in gaps. A throughput is that of the whole cell."""
    if trace.measure == "throughput":
        assert track.throughput is not None
        return track.throughput / CHANNEL.prbs
    assert track.sinr_db is not None
    missing = np.isnan(track.sinr_db)
    return np.where(missing, np.nan, CHANNEL.rate(np.where(missing, 0, track.sinr_db)))


def users_of(traces: Sequence[Trace]) -> list[tuple[Trace, Track]]:
    return [(trace, track) for trace in traces for track in trace.tracks]


def to_scenario(
    traces: Sequence[Trace], video_rate: float, buffer_max: float, slot: float
) -> Scenario:
    """All files start together. In a gap a user is absent: nothing is played or delivered.

    Where every log names its cells, users share those of the same name; otherwise all share one.
    """
    users = users_of(traces)
    by_cell = len(users) > 1 and all(track.cell is not None for _, track in users)
    names = dict.fromkeys(name for trace in traces for name in trace.cells if by_cell)
    numbers = {name: number for number, name in enumerate(names)}
    slots = max(trace.duration for trace in traces) / slot
    check_size(len(users), max(len(names), 1), slots)
    shape = len(users), int(np.ceil(slots))
    rate, measured, cell = np.zeros(shape), np.zeros(shape), np.zeros(shape, int)
    for k, (trace, track) in enumerate(users):
        values = prb_rate(trace, track)
        mean = track.resample(values, slot)
        rate[k, : len(mean)] = mean
        measured[k, : len(mean)] = track.resample(~np.isnan(values), slot)
        if by_cell and track.cell is not None:
            interval = np.searchsorted(track.edges[1:-1], (np.arange(shape[1]) + 0.5) * slot)
            cell[k] = np.array([numbers[name] for name in trace.cells])[track.cell[interval]]
    cell[measured < 1e-9] = -1
    return Scenario(rate, video_rate * measured, cell, CHANNEL.prbs, buffer_max, slot=slot)
