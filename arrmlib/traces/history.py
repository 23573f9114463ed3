"""Several logs and their history, read together, with notes on what that assumed.

The *history* is a set of logs from earlier passes of the same route, from which a coverage map is
made. It must not repeat the logs that are streamed over, or the map would know their future.

A *note* is a sentence for the user. One that opens with `WARNING` puts the result in doubt.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from .read import Logs, read_trace
from .trace import WARNING, Trace, capacity_source

UNLIKE = 100  # a ratio between two logs' mean capacities that suggests two units
_PHRASE_LENGTH = 12  # successive capacities, which two logs are unlikely to share by chance
_MOST_SHARED = 0.05  # the share of its phrases that a log may have in common with an unrelated one


def read_all(
    files: Logs, history: Logs, reading: Mapping[str, Any]
) -> tuple[list[Trace], list[Trace], list[str]]:
    """The logs, the earlier passes that do not repeat them, and the notes on all that.

    `reading` holds options of `read_trace`, for every log that is not yet a `Trace`.
    """
    traces, notes = _read(files, reading)
    passes, notes_on_history = _read(history, reading)
    notes += notes_on_history
    if not traces:
        raise ValueError("files must name at least one log, got none")

    earlier = []
    for old in passes:
        if any(overlap(old, trace) for trace in traces):
            notes.append(f"{old.name} is left out of the history: it repeats the compared log.")
        else:
            earlier.append(old)
    return traces, earlier, notes


def _read(logs: Logs, reading: Mapping[str, Any]) -> tuple[list[Trace], list[str]]:
    """One log or several as traces, and the notes on them."""
    options_given = ", ".join(name for name, value in reading.items() if value is not None)
    traces = []
    notes = []
    for log in _one_by_one(logs):
        already_read = isinstance(log, Trace)
        trace = log if already_read else read_trace(log, **reading)
        traces.append(trace)
        notes.append(source(trace))
        notes += [_with_name(note, trace.name) for note in trace.notes]
        if already_read and options_given:
            notes.append(
                f"{WARNING}{trace.name} ignores {options_given}: give that to read_trace instead."
            )
    return traces, notes


def _one_by_one(logs: Logs) -> Iterable[Any]:
    """The logs as a collection, even if there is only one."""
    # A path as text, an open file and a DataFrame can be iterated over, and yet each is one log.
    is_one = isinstance(logs, str | bytes) or hasattr(logs, "read") or hasattr(logs, "to_csv")
    if isinstance(logs, Iterable) and not is_one:
        return logs
    return [logs]


def _with_name(note: str, name: str) -> str:
    """The note with its log's name put in. A warning still opens with `WARNING`."""
    if note.startswith(WARNING):
        return f"{WARNING}{name}: {note.removeprefix(WARNING)}"
    return f"{name}: {note}"


def source(trace: Trace) -> str:
    """The note that says which column sets this log's capacity."""
    return f"{trace.name}: the capacity is the {capacity_source(trace)}."


def unlike_units(traces: Sequence[Trace]) -> Iterator[str]:
    """A warning if the logs' capacities lie so far apart that their units may differ."""
    by_capacity = sorted((trace.mean_capacity or 0, trace.name) for trace in traces)
    lowest, slowest_log = by_capacity[0]
    highest, fastest_log = by_capacity[-1]
    if highest > UNLIKE * lowest:
        yield (
            f"{WARNING}{fastest_log} has over {UNLIKE} times the capacity of {slowest_log}. If "
            "their units differ, give one its own options, after --for FILE or by read_trace."
        )


def sort_notes(notes: Sequence[str], traces: Sequence[Trace]) -> tuple[list[str], list[str]]:
    """The caveats, which a reader must see beside the answer, and the other notes, each once.

    The caveats are the warnings, and the `source` of each of these logs.
    """
    caveats = [note for note in notes if note.startswith(WARNING)]
    caveats += [source(trace) for trace in traces]
    others = [note for note in dict.fromkeys(notes) if note not in caveats]
    return caveats, others


def overlap(one: Trace, other: Trace) -> bool:
    """Whether two logs hold the same measurements, in whole or in part."""
    if _dated_apart(one, other):
        return False
    ours = _phrases(one)
    theirs = _phrases(other)
    return len(ours & theirs) > _MOST_SHARED * min(len(ours), len(theirs))


def _dated_apart(one: Trace, other: Trace) -> bool:
    """Whether both logs have a date, and one of them ends before the other starts."""
    if one.start is None or other.start is None:
        return False
    return one.start > other.start + other.duration or other.start > one.start + one.duration


def _phrases(trace: Trace) -> set[bytes]:
    """Every run of `_PHRASE_LENGTH` successive capacities, without gaps and immediate repeats.

    A track that is shorter than that is one phrase.
    """
    phrases = set()
    for track in trace.tracks:
        capacity = trace.capacity(track).astype(np.float32)
        measured = capacity[~np.isnan(capacity)]
        has_changed = np.diff(measured, prepend=np.nan) != 0
        values = measured[has_changed]
        last_start = max(len(values) - _PHRASE_LENGTH, 0)
        for start in range(last_start + 1):
            phrases.add(values[start : start + _PHRASE_LENGTH].tobytes())
    return phrases
