"""Runs, plans and streams over time: what their ``plot`` draws."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from .. import _checks as check
from .._checks import Array
from ..problem import Plan, of_serving_cell
from ..simulation.run import Run
from ..streaming.playback import Playback
from .charts import curves
from .display import Panels

MOST_POINTS = 500


def over_time(
    results: Mapping[str, Run | Plan],
    user: int | None = None,
    panels: Sequence[str] = ("prbs", "buffer", "stall_s", "price"),
    video_rate: float | None = None,
) -> Panels:
    """The channel, and below it a line in each panel for each of these results on one scenario.

    `video_rate` is that of a comparison on logs, in whose gaps a stall does not count.
    """
    frames = [_series(r, user, video_rate).assign(label=name) for name, r in results.items()]
    whose = "All users: the mean channel and buffer" if user is None else f"User {user}"
    told = user is not None or any(len(result.prbs) > 1 for result in results.values())
    return _stacked(frames, panels, whose * told)


def timelines(
    results: Mapping[str, Playback],
    user: int = 0,
    panels: Sequence[str] = ("bitrate_mbps", "buffer_s", "stall_s", "airtime_s"),
) -> Panels:
    """As `over_time`, for one viewer of these streams."""
    frames = [result.timeline(user).assign(label=name) for name, result in results.items()]
    several = any(len(result.prbs) > 1 for result in results.values())
    return _stacked(frames, panels, f"User {user}" * several)


def _stacked(frames: list[pd.DataFrame], panels: Sequence[str], heading: str) -> Panels:
    table, by = pd.concat(frames), "label" if len(frames) > 1 else None
    parts = [curves(frames[0], "time", "throughput", height=90)]
    parts += [curves(table, "time", y, by, by, height=90) for y in panels if y in table]
    for part in parts:
        for layer in part.layer:
            layer.encoding.x["scale"]["domain"] = [table.time.min(), table.time.max()]
            if part is not parts[-1]:
                layer.encoding.x["title"] = None
    chart = Panels(spacing=14, description="The channel, and what became of the video, over time")
    chart.vconcat = parts
    if heading:
        chart.title = {"text": heading, "fontWeight": 400, "fontSize": 12}
    return chart


def _series(result: Run | Plan, user: int | None, video_rate: float | None) -> pd.DataFrame:
    """Levels and totals at the slots' edges, and the means of the rest from each edge on."""
    p = result.scenario if isinstance(result, Run) else result.problem
    present = result.present.copy() if isinstance(result, Run) else p.cell >= 0
    if user is not None:
        check.index("user", user, len(present), "users")
        present[np.arange(len(present)) != user] = False
    busy = np.flatnonzero(present.any(axis=0))
    begin, end = (busy[0], busy[-1] + 1) if len(busy) else (0, present.shape[1])
    edges = np.unique(np.linspace(begin, end, MOST_POINTS + 1).round().astype(int))

    def total(array: Array) -> Array:
        return np.append(0, (array * present).sum(axis=0).cumsum())[edges]

    def mean(array: Array, over: Array) -> Array:
        means = np.diff(total(array)) / np.where(over > 0, over, np.nan)
        return np.append(means, means[-1])

    here = present[:, np.maximum(edges - 1, begin)]
    levels = np.column_stack([p.buffer_init, result.buffer])[:, edges]
    capacity = of_serving_cell(p, p.prbs)
    watched = p.demand / video_rate if video_rate else 1
    series = {
        "time": edges * p.slot,
        "throughput": mean(p.rate * capacity, np.diff(total(present))),
        "prbs": mean(result.prbs, np.diff(edges)),
        "prbs_so_far": total(result.prbs),
        "buffer": (levels * here).sum(axis=0) / np.where(here.any(0), here.sum(axis=0), np.nan),
        "stall_s": total(result.stall * watched) * p.slot,
        "airtime_s": total(result.prbs / np.where(capacity > 0, capacity, 1)) * p.slot,
    }
    if isinstance(result, Plan):
        highest = (of_serving_cell(p, result.prices) * present).max(axis=0)[:end]
        blocks = np.maximum.reduceat(highest, edges[:-1])
        series["price"] = np.append(blocks, blocks[-1])
    return pd.DataFrame(series)
