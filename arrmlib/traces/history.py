"""Several logs and their history, read together."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from .coverage import overlap
from .read import read_trace
from .trace import WARNING, Trace

UNLIKE = 100  # a ratio between two logs' mean capacities that suggests two units


def source(trace: Trace) -> str:
    return f"{trace.name}: the capacity is the {trace._source()}."


def sort_notes(notes: Sequence[str], traces: Sequence[Trace]) -> tuple[list[str], list[str]]:
    """What a reader must see beside the answer, and the rest."""
    caveats = [*(note for note in notes if note.startswith(WARNING)), *map(source, traces)]
    return caveats, [note for note in dict.fromkeys(notes) if note not in caveats]


def read_all(
    files: Any, history: Any, reading: dict[str, Any]
) -> tuple[list[Trace], list[Trace], list[str]]:
    """The logs, the earlier passes that do not repeat them, and the notes on all that."""
    notes: list[str] = []
    traces, earlier = _read(files, reading, notes), _read(history, reading, notes)
    if not traces:
        raise ValueError("files must name at least one log, got none")
    for repeat in [old for old in earlier if any(overlap(old, trace) for trace in traces)]:
        notes.append(f"{repeat.name} is left out of the history: it repeats the compared log.")
        earlier.remove(repeat)
    return traces, earlier, notes


def _read(logs: Any, reading: dict[str, Any], notes: list[str]) -> list[Trace]:
    is_one = isinstance(logs, str | bytes) or hasattr(logs, "read") or hasattr(logs, "to_csv")
    given, traces = ", ".join(name for name, value in reading.items() if value is not None), []
    for log in logs if isinstance(logs, Iterable) and not is_one else [logs]:
        traces.append(trace := log if isinstance(log, Trace) else read_trace(log, **reading))
        notes.append(source(trace))
        for note in trace.notes:
            warning = WARNING * note.startswith(WARNING)
            notes.append(f"{warning}{trace.name}: {note.removeprefix(warning)}")
        if given and trace is log:
            notes.append(f"{WARNING}{log.name} ignores {given}: give that to read_trace instead.")
    return traces


def unlike_units(traces: list[Trace]) -> Iterator[str]:
    means = sorted((trace.mean_capacity or 0, trace.name) for trace in traces)
    if means[-1][0] > UNLIKE * means[0][0]:
        yield (
            f"{WARNING}{means[-1][1]} has over {UNLIKE} times the capacity of {means[0][1]}. If "
            "their units differ, give one its own options, after --for FILE or by read_trace."
        )
