"""`compare`: streams a video over measured logs under each policy."""

from __future__ import annotations

import inspect
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .. import _checks as check
from .._notice import late_bar
from ..simulation.run import Run
from ..simulation.simulate import check_setup
from ..traces.coverage import RADIUS, RECENT
from ..traces.history import read_all, unlike_units
from ..traces.read import read_trace
from ..traces.slots import to_scenario
from ..traces.trace import BUFFER_MAX, WARNING, Trace, printable
from .comparison import Comparison
from .trial import RISK, STALL_PRICE, Row, Trial

SHORT_BUFFER = 2.0  # seconds


def compare(
    files: Any,
    video_rate: float,
    *,
    history: Any = (),
    buffer_max: float = BUFFER_MAX,
    buffer_seconds: float | None = None,
    risk: float = RISK,
    stall_price: float = STALL_PRICE,
    lookahead: float | None = None,
    slot: float | None = None,
    policies: Mapping[str, Any] | None = None,
    **reading: Any,
) -> Comparison:
    """Stream a video over measured logs under seven policies, and any of your own.

    ``instantaneous``, ``equal-share``, ``stall-first`` and ``opportunistic`` predict nothing.
    ``anticipatory-perfect`` knows the next `lookahead` seconds, and ``anticipatory-forecast`` has a
    realistic forecast of them. Both plan every second, for the least stalling and then the least
    airtime. ``anticipatory-stochastic`` is `Stochastic`, on that forecast's distribution.

    If it takes over two seconds, it shows its progress on standard error.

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
        As for `Anticipatory`, for ``anticipatory-forecast``.
    stall_price
        Seconds of airtime that ``anticipatory-stochastic`` would pay to avoid a stalled second.
    lookahead
        Seconds of video that a plan covers. By default three full buffers, but from 60 to 600.
    slot
        Seconds per slot. By default 1/6, but less for a log of a few seconds, and more for one
        of many hours.
    policies
        Further rows: a name for each policy, which is told the true future, or for a pair
        ``(policy, error)``. The error ``"forecast"`` is the realistic forecast.
    **reading
        Options of `read_trace`, for all the logs but a `Trace`. For options that hold for one
        log, pass what `read_trace` makes of it.
    """
    inspect.signature(read_trace).bind(None, **reading)  # even if no log is left to read
    check.number("risk", risk, 0, 1, strict=True)
    check.number("stall_price", stall_price, 0, 1e4)
    if not isinstance(policies := {} if policies is None else policies, Mapping):
        raise ValueError(f"policies must be a dict from names to policies, got {policies!r:.60}")
    traces, earlier, notes = read_all(files, history, reading)
    scenario = to_scenario(traces, video_rate, buffer_max, buffer_seconds, slot)
    users, slot, size = len(scenario.rate), scenario.slot, scenario.buffer_max[0]
    trial = Trial(scenario, traces, earlier, video_rate, lookahead)
    rows = trial.rows(risk, stall_price)
    for name, own in policies.items():
        if name in rows or not isinstance(name, str):
            raise ValueError(f"policies needs names that are text and are no row yet, got {name!r}")
        policy, error = own if isinstance(own, tuple) and len(own) == 2 else (own, None)
        rows[name] = policy, trial.forecast if error == "forecast" else error
        check_setup(scenario, *rows[name])
    runs = _run_all(trial, rows)

    mapped = np.isfinite(trial.forecast.mean[trial.closed.cell >= 0]).mean()
    notes += [
        f"{users} user(s) in {len(scenario.prbs)} cell(s), {video_rate:g} Mbit/s of video, "
        f"buffers of {size:g} Mbit ({size / video_rate:.3g} s), slots of {slot:.3g} s, plans over "
        f"{trial.lookahead:.3g} s.",
        f"{len(earlier)} earlier log(s) come within {RADIUS:g} m of {mapped:.0%} of the route; "
        f"elsewhere anticipatory-forecast expects the last {RECENT:g} s again."
        if earlier
        else f"Without a history, anticipatory-forecast expects the last {RECENT:g} s again, and "
        "anticipatory-stochastic learns from the log so far.",
    ]
    if any(trace.gaps for trace in traces):
        notes.append("In a gap the video pauses: nothing is played, delivered or counted.")
    notes[:0] = _doubts(traces + earlier, size / video_rate)
    return Comparison(runs, tuple(traces), tuple(notes), video_rate)


def _run_all(trial: Trial, rows: dict[str, Row]) -> dict[str, Run]:
    runs: dict[str, Run] = {}
    slots = trial.scenario.rate.shape[1]
    with late_bar(total=len(rows) * slots) as bar:
        for name, row in rows.items():
            bar.set_description_str(printable(name), refresh=False)
            runs[name] = trial.run(*row, lambda now: bar.update(len(runs) * slots + now - bar.n))
    return runs


def _doubts(traces: list[Trace], buffer_seconds: float) -> Iterator[str]:
    if buffer_seconds < SHORT_BUFFER:
        yield (
            f"{WARNING}The buffer holds only {buffer_seconds:.2g} s of this video, too short for "
            "the result to mean anything; try --buffer-seconds 30 (in Python: buffer_seconds=)."
        )
    yield from unlike_units(traces)
