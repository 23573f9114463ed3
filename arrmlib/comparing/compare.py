"""`compare`: streams a video over measured logs under each policy."""

from __future__ import annotations

import inspect
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from .. import _checks as check
from ..policies import Anticipatory, EqualShare, Instantaneous, StallFirst
from ..simulate import check_setup, simulate
from ..traces.read import read_trace
from ..traces.slots import to_scenario
from ..traces.trace import BUFFER_MAX, WARNING, Trace
from .comparison import Comparison, source
from .coverage import RADIUS, RECENT, learn, overlap
from .foresight import AcrossGaps, Perfect, close_gaps

REPLAN = 1.0  # seconds between plans
SHORT_BUFFER = 2.0  # seconds
UNLIKE = 100  # a ratio between two logs' mean capacities that suggests two units


def compare(
    files: Any,
    video_rate: float,
    *,
    history: Any = (),
    buffer_max: float = BUFFER_MAX,
    buffer_seconds: float | None = None,
    risk: float = 0.16,
    lookahead: float | None = None,
    slot: float | None = None,
    policies: Mapping[str, Any] | None = None,
    **reading: Any,
) -> Comparison:
    """Stream a video over measured logs under five policies, and any of your own.

    They are ``instantaneous``, ``equal-share``, ``stall-first``, ``anticipatory-perfect``, which
    knows the next `lookahead` seconds, and ``anticipatory-forecast``, which does not. Both plan
    every second, for the least stalling and then the least airtime.

    Parameters
    ----------
    files
        One log or several: paths, open files, DataFrames or `Trace` objects. Their users start
        together, with empty buffers, and share the network.
    video_rate
        Mbit/s of video for each user.
    history
        Earlier passes of the route, with positions, for a coverage map. Without them the
        forecast is the recent past. A log that repeats measurements of `files` is left out.
    buffer_max, buffer_seconds
        A full buffer, in Mbit or in seconds of the video.
    risk
        As for `Anticipatory`, on the realistic forecast.
    lookahead
        Seconds of video that a plan covers. By default three full buffers, but from 60 to 600.
    slot
        Seconds per slot. By default 1/6, but less for a log of a few seconds, and more for one
        of many hours.
    policies
        Further rows: a name for each policy, which is told the true future, or for a pair
        ``(policy, error)``. The error ``"forecast"`` is that of ``anticipatory-forecast``.
    **reading
        Options of `read_trace`, for all the logs but a `Trace`. For options that hold for one
        log, pass what `read_trace` makes of it.
    """
    inspect.signature(read_trace).bind(None, **reading)  # even if no log is left to read
    check.number("risk", risk, 0, 1, strict=True)
    if not isinstance(policies := {} if policies is None else policies, Mapping):
        raise ValueError(f"policies must be a dict from names to policies, got {policies!r:.60}")
    notes: list[str] = []
    traces, earlier = _read(files, reading, notes), _read(history, reading, notes)
    if not traces:
        raise ValueError("files must name at least one log, got none")
    for repeat in [old for old in earlier if any(overlap(old, trace) for trace in traces)]:
        notes.append(f"{repeat.name} is left out of the history: it repeats the compared log.")
        earlier.remove(repeat)
    scenario = to_scenario(traces, video_rate, buffer_max, buffer_seconds, slot)
    (users, slots), slot, size = scenario.rate.shape, scenario.slot, scenario.buffer_max[0]
    if lookahead is None:
        lookahead = min(max(3 * size / video_rate, 60), 600)
    check.number("lookahead", lookahead, 0, 1e6, strict=True)

    closed, order = close_gaps(scenario)
    forecast = learn(traces, earlier, (order + 0.5) * slot)
    horizon = math.ceil(lookahead / slot)
    step = min(max(round(REPLAN / slot), 1), horizon, max(slots // 60, 1))
    robust = Anticipatory(horizon, step, math.inf, risk=risk, top_up=True)
    rows: dict[str, Any] = {
        "instantaneous": (Instantaneous(math.inf), None),
        "equal-share": (EqualShare(), None),
        "stall-first": (StallFirst(), None),
        "anticipatory-perfect": (Anticipatory(horizon + 1, step, math.inf), Perfect(closed)),
        "anticipatory-forecast": (robust, forecast),
    }
    for name, own in policies.items():
        if name in rows or not isinstance(name, str):
            raise ValueError(f"policies needs names that are text and are no row yet, got {name!r}")
        policy, error = own if isinstance(own, tuple) and len(own) == 2 else (own, None)
        rows[name] = policy, forecast if error == "forecast" else error
        check_setup(scenario, *rows[name])
    if (np.diff(place := np.argsort(order)) != 1).any():
        rows = {name: (p, AcrossGaps(closed, place, error)) for name, (p, error) in rows.items()}
    runs = {name: simulate(scenario, *row) for name, row in rows.items()}

    mapped = np.isfinite(forecast.mean[closed.cell >= 0]).mean()
    notes += [
        f"{users} user(s) in {len(scenario.prbs)} cell(s), {video_rate:g} Mbit/s of video, "
        f"buffers of {size:g} Mbit ({size / video_rate:.3g} s), slots of {slot:.3g} s, plans over "
        f"{lookahead:.3g} s.",
        f"{len(earlier)} earlier log(s) come within {RADIUS:g} m of {mapped:.0%} of the route; "
        f"elsewhere the forecast is the last {RECENT:g} s."
        if earlier
        else f"Without a history, the forecast is the last {RECENT:g} s.",
    ]
    if any(trace.gaps for trace in traces):
        notes.append("In a gap the video pauses: nothing is played, delivered or counted.")
    notes[:0] = _doubts(traces + earlier, size / video_rate)
    return Comparison(runs, tuple(traces), tuple(notes), video_rate)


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


def _doubts(traces: list[Trace], buffer_seconds: float) -> Iterator[str]:
    if buffer_seconds < SHORT_BUFFER:
        yield (
            f"{WARNING}The buffer holds only {buffer_seconds:.2g} s of this video, too short for "
            "the result to mean anything; try --buffer-seconds 30 (in Python: buffer_seconds=)."
        )
    means = sorted((trace.mean_capacity or 0, trace.name) for trace in traces)
    if means[-1][0] > UNLIKE * means[0][0]:
        yield (
            f"{WARNING}{means[-1][1]} has over {UNLIKE} times the capacity of {means[0][1]}. If "
            "their units differ, give one its own options, after --for FILE or by read_trace."
        )
