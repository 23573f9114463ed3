"""What anticipation would gain on a measured route."""

from __future__ import annotations

import inspect
import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _checks as check
from ..policies import Anticipatory, EqualShare, Instantaneous, StallFirst
from ..run import Run
from ..simulate import simulate
from .coverage import RADIUS, RECENT, learn, overlap
from .read import read_trace
from .to_scenario import CHANNEL, to_scenario, users_of
from .trace import Trace, printable

if TYPE_CHECKING:
    import pandas as pd

Log = Trace | str | os.PathLike[str]
REPLAN = 1.0  # seconds between plans
MOST_USER_SLOTS = 200_000  # past this the default slot grows, to bound the number of plans


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The result of `compare`. It prints as a table.

    Attributes
    ----------
    runs
        Each policy's `Run`, by name.
    traces
        The logs, as they were read.
    notes
        What was assumed, repaired or left out.
    """

    runs: dict[str, Run]
    traces: tuple[Trace, ...]
    notes: tuple[str, ...]
    video_rate: float

    @property
    def table(self) -> pd.DataFrame:
        """Each ``policy``, its ``stall_s`` and ``stall_fraction`` over all users, and
        ``airtime_s``, the seconds of a whole cell that were used."""
        import pandas as pd

        rows = []
        for policy, run in self.runs.items():
            watched = run.scenario.demand / self.video_rate * run.scenario.slot
            stalled = float((run.stall * watched).sum())
            airtime = float(run.prbs.sum()) / CHANNEL.prbs * run.scenario.slot
            rows.append((policy, stalled, stalled / watched.sum(), airtime))
        return pd.DataFrame(rows, columns=["policy", "stall_s", "stall_fraction", "airtime_s"])

    def __str__(self) -> str:
        lines = [f"{'policy':22}{'stalled (s)':>12}{'stalled':>9}{'airtime (s)':>13}"]
        for policy, stalled, share, airtime in self.table.to_numpy():
            lines.append(f"{policy:22}{stalled:12.2f}{share:9.1%}{airtime:13.2f}")
        return "\n".join(lines)

    def __repr__(self) -> str:
        return "\n".join([str(self), *(f"note: {printable(note)}" for note in self.notes)])

    def plot(self) -> Any:
        """An Altair chart of the capacity, and of each policy's buffer, stalling and airtime."""
        from ..viz.results import over_time

        return over_time(self.runs, None, ("buffer", "stall_s", "airtime_s"), self.video_rate)


def compare(
    files: Log | Iterable[Log],
    video_rate: float,
    *,
    history: Log | Iterable[Log] = (),
    buffer_max: float = 20.0,
    risk: float = 0.16,
    lookahead: float | None = None,
    slot: float | None = None,
    **reading: Any,
) -> Comparison:
    """Stream a video over measured logs under five policies.

    They are ``instantaneous``, ``equal-share``, ``stall-first``, ``anticipatory-perfect``, which
    knows the next `lookahead` seconds, and ``anticipatory-forecast``, which does not. Both plan
    every second, for the least stalling and then the least airtime.

    Parameters
    ----------
    files
        One log or several, as paths or `Trace` objects. Their users start together, with empty
        buffers, and share the network.
    video_rate
        Mbit/s of video for each user.
    history
        Earlier passes of the route, with positions, for a coverage map. Without them the
        forecast is the recent past. A log that repeats measurements of `files` is left out.
    buffer_max
        Mbit in a full buffer.
    risk
        As for `Anticipatory`, on the realistic forecast.
    lookahead
        Seconds that a plan covers. By default three full buffers, but from 60 to 600.
    slot
        Seconds per slot. By default 1/6, but less for a log of a few seconds, and more for one
        of many hours.
    **reading
        Options of `read_trace`, for all the logs that are paths.
    """
    inspect.signature(read_trace).bind(None, **reading)  # even if no log is left to read
    check.number("video_rate", video_rate, 0, strict=True)
    check.number("buffer_max", buffer_max, 0)
    check.number("risk", risk, 0, 1, strict=True)
    if lookahead is None:
        lookahead = min(max(3 * buffer_max / video_rate, 60), 600)
    check.number("lookahead", lookahead, 0, 1e6, strict=True)
    files, history = _listed(files), _listed(history)
    traces, earlier = _read(files, reading), _read(history, reading)
    if not traces:
        raise ValueError("files must name at least one log, got none")
    notes = [f"{trace.name}: {note}" for trace in (*traces, *earlier) for note in trace.notes]
    if given := [name for name, value in reading.items() if value is not None]:
        notes += [
            f"{log.name} was read already, so it ignores {', '.join(given)}; tell read_trace."
            for log in (*files, *history)
            if isinstance(log, Trace)
        ]
    for repeat in [old for old in earlier if any(overlap(old, trace) for trace in traces)]:
        notes.append(f"{repeat.name} is left out of the history: it repeats the compared log.")
        earlier.remove(repeat)
    if slot is None:
        slot = _default_slot(traces)
    check.number("slot", slot, 0, strict=True)

    scenario = to_scenario(traces, video_rate, buffer_max, slot)
    users, slots = scenario.rate.shape
    forecast = learn(traces, earlier, slots, slot)
    notes.append(
        f"{users} user(s) in {len(scenario.prbs)} cell(s), {video_rate:g} Mbit/s of video, "
        f"buffers of {buffer_max:g} Mbit, slots of {slot:.3g} s, plans over {lookahead:.3g} s."
    )
    if any(trace.gaps for trace in traces):
        notes.append("In a gap the video pauses: nothing is played, delivered or counted.")
    mapped = np.isfinite(forecast.mean[scenario.cell >= 0]).mean()
    notes.append(
        f"{len(earlier)} earlier log(s) come within {RADIUS:g} m of {mapped:.0%} of the route; "
        f"elsewhere the forecast is the last {RECENT:g} s."
        if earlier
        else f"Without a history, the forecast is the last {RECENT:g} s."
    )

    horizon = math.ceil(lookahead / slot)
    step = min(max(round(REPLAN / slot), 1), horizon, max(slots // 60, 1))
    robust = Anticipatory(horizon, step, math.inf, risk=risk, top_up=True)
    runs = {
        "instantaneous": simulate(scenario, Instantaneous(math.inf)),
        "equal-share": simulate(scenario, EqualShare()),
        "stall-first": simulate(scenario, StallFirst()),
        "anticipatory-perfect": simulate(scenario, Anticipatory(horizon, step, math.inf)),
        "anticipatory-forecast": simulate(scenario, robust, forecast),
    }
    return Comparison(runs, tuple(traces), tuple(notes), video_rate)


def _listed(logs: Log | Iterable[Log]) -> list[Log]:
    return [logs] if isinstance(logs, Trace | str | os.PathLike) else list(logs)


def _read(logs: list[Log], reading: dict[str, Any]) -> list[Trace]:
    return [log if isinstance(log, Trace) else read_trace(log, **reading) for log in logs]


def _default_slot(traces: Sequence[Trace]) -> float:
    duration = max(trace.duration for trace in traces)
    return max(min(1 / 6, duration / 60), duration * len(users_of(traces)) / MOST_USER_SLOTS)
