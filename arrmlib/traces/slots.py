"""From measured logs to a `Scenario`, whose time passes in slots of equal length.

Each track of each log becomes one user. The arrays are (K, T), for K users and T slots.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from .. import _checks as check
from .._checks import Array
from ..problem import check_size
from ..scenarios.scenario import Scenario
from .trace import BANDWIDTH, BUFFER_MAX, CHANNEL, Trace, Track

SLOT = 1 / 6  # seconds in a slot of the paper
FEWEST_SLOTS = 60  # The default slot shrinks so that even a short log has this many.
MOST_USER_SLOTS = 200_000  # Past this K x T the default slot grows, to bound the number of plans.
NEGLIGIBLE_SHARE = 1e-9  # A slot of which less than this share was measured counts as a gap.


def users_of(traces: Sequence[Trace]) -> list[tuple[Trace, Track]]:
    """Each user's log and track, in the order of the scenario's rows."""
    return [(trace, track) for trace in traces for track in trace.tracks]


def prbs_of(traces: Sequence[Trace]) -> float:
    """The PRBs of a cell, which are those of the widest carrier among the logs.

    Whatever their number, all of them together give a user the log's capacity.
    """
    return CHANNEL.prbs * max(trace.bandwidth for trace in traces) / BANDWIDTH


def to_scenario(
    traces: Sequence[Trace],
    video_rate: float,
    buffer_max: float,
    seconds: float | None,
    slot: float | None,
) -> Scenario:
    """The scenario in which every user of these logs watches a video of `video_rate` Mbit/s.

    All logs start together. In a gap a user is absent: nothing is played or delivered. Where
    every log names its cells, users share those of the same name; otherwise all share one.

    A buffer holds `buffer_max` Mbit, or else that many `seconds` of the video. A slot lasts
    `slot` seconds, or if that is None, a time that suits the length of the logs.
    """
    check.number("video_rate", video_rate, 0, strict=True)
    buffer_max = _buffer_in_mbit(buffer_max, seconds, video_rate)
    users = users_of(traces)
    duration = max(trace.duration for trace in traces)
    if slot is None:
        slot = _default_slot(duration, len(users))
    check.number("slot", slot, 0, strict=True)

    by_cell = len(users) > 1 and all(track.cell is not None for _, track in users)
    cell_numbers = _number_cells(traces) if by_cell else {}
    check_size(len(users), max(len(cell_numbers), 1), duration / slot)

    prbs = prbs_of(traces)
    slots = math.ceil(duration / slot)
    slot_middles = (np.arange(slots) + 0.5) * slot
    rate = np.zeros((len(users), slots))
    measured_share = np.zeros((len(users), slots))
    cell = np.zeros((len(users), slots), int)
    for k, (trace, track) in enumerate(users):
        logged_rate = trace.capacity(track) / prbs
        slot_rate = track.resample(logged_rate, slot)
        end = len(slot_rate)  # This track may end before the longest does.
        rate[k, :end] = slot_rate
        measured_share[k, :end] = track.resample(~np.isnan(logged_rate), slot)
        if by_cell:
            cell[k] = _serving_cell(trace, track, slot_middles, cell_numbers)

    cell[measured_share < NEGLIGIBLE_SHARE] = -1  # The user is absent.
    # The video plays only in the measured part of a slot, as the rate counts only that part.
    demand = video_rate * measured_share
    return Scenario(rate, demand, cell, prbs, buffer_max, slot=slot)


def _buffer_in_mbit(buffer_max: float, buffer_seconds: float | None, video_rate: float) -> float:
    """A full buffer, from whichever of the two arguments sets it."""
    check.number("buffer_max", buffer_max, 0)
    if buffer_seconds is None:
        return buffer_max
    check.number("buffer_seconds", buffer_seconds, 0)
    if buffer_max != BUFFER_MAX:
        raise ValueError("buffer_max and buffer_seconds both set the buffer; give one of them")
    return buffer_seconds * video_rate


def _default_slot(duration: float, users: int) -> float:
    """The paper's slot in seconds, unless that would make too few slots or too many."""
    longest = duration / FEWEST_SLOTS
    shortest = duration * users / MOST_USER_SLOTS
    return max(min(SLOT, longest), shortest)


def _number_cells(traces: Sequence[Trace]) -> dict[str, int]:
    """A number for each name of a cell in any of the logs, in the order of first mention."""
    names = dict.fromkeys(name for trace in traces for name in trace.cells)
    return {name: number for number, name in enumerate(names)}


def _serving_cell(trace: Trace, track: Track, times: Array, cell_numbers: dict[str, int]) -> Array:
    """The scenario's number for the cell that serves this track at each of these seconds."""
    assert track.cell is not None
    interval = np.searchsorted(track.edges[1:-1], times)
    number_in_log = track.cell[interval]
    number_in_scenario = np.array([cell_numbers[name] for name in trace.cells])
    return number_in_scenario[number_in_log]
