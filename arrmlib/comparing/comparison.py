"""The result of `compare`: an answer, a table and a chart."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .._plotting import charts_of_results
from ..simulation.policies import Opportunistic
from ..simulation.run import Run
from ..simulation.simulate import simulate
from ..traces.history import sort_notes
from ..traces.trace import Trace, printable
from .curves import at_stalling

if TYPE_CHECKING:
    import altair as alt
    import pandas as pd

SIMPLE = ("stall-first", "equal-share", "instantaneous")
STOCHASTIC = "anticipatory-stochastic"
PLANNERS = {
    "anticipatory-forecast": "planning on a single forecast",
    STOCHASTIC: "planning for uncertainty",
    "anticipatory-perfect": "perfect foresight",
}
THRESHOLDS = (*(tenths / 10 for tenths in range(11)), 1.2, 1.5, 2.0, 3.0)


def totals(runs: Mapping[Any, Run], video_rate: float) -> pd.DataFrame:
    """Stalling and airtime by policy, and the ``cost``: the airtime for each second played."""
    import pandas as pd

    rows = []
    for run in runs.values():
        s = run.scenario
        watched = s.demand / video_rate * s.slot
        stalled, airtime = (run.stall * watched).sum(), run.prbs.sum() / s.prbs.max() * s.slot
        played = ((1 - run.stall) * watched).sum()
        cost = airtime / played if played > 0 else math.nan
        rows.append((stalled, stalled / watched.sum(), airtime, cost))
    columns = ["stall_s", "stall_fraction", "airtime_s", "cost"]
    return pd.DataFrame(rows, pd.Index([*runs], name="policy"), columns)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The result of `compare`. It prints as its answer and its table.

    Attributes
    ----------
    runs
        Each policy's `Run`, by name.
    traces
        The logs, as they were read.
    notes
        What was assumed, repaired or left out. Those that open with "Warning" put it in doubt.
    """

    runs: dict[str, Run]
    traces: tuple[Trace, ...]
    notes: tuple[str, ...]
    video_rate: float

    @property
    def table(self) -> pd.DataFrame:
        """Each ``policy``, its ``stall_s`` and ``stall_fraction`` over all users, ``airtime_s``,
        the seconds of a whole cell that were used, and ``saving_percent``, of the airtime for each
        second played, against the plain rule that `answer` opens with."""
        return self._totals()[0].reset_index()

    @property
    def answer(self) -> str:
        """What each planner saves and stalls, and what is left of the saving at equal stalling."""
        table, rival = self._totals()
        if math.isnan(table.saving_percent[rival]):
            return "No saving can be stated, as no video is played."
        parts = []
        told = {"opportunistic": "watching the channel (no prediction)"} | PLANNERS
        for policy in (name for name in told if name in table.index):
            saved, more = table.saving_percent[policy], table.stall_s[policy] - table.stall_s[rival]
            airtime = f"takes {-saved:.1f}% more" if saved < 0 else f"saves {saved:.1f}% of the"
            airtime = "plays nothing" if math.isnan(saved) else f"{airtime} airtime"
            stalls = f"stalls {abs(more):.2f} s {'longer' if more > 0 else 'less'}"
            stalls = stalls if abs(more) >= 0.005 else "adds no stalling"
            parts.append(f"{told[policy]} {airtime} and {stalls}")
        said = f"Against {rival}, the best plain rule here: {'; '.join(parts)}."
        return said + (self._at_equal_stalling() if STOCHASTIC in self.runs else "")

    def _at_equal_stalling(self) -> str:
        planner = totals(self.runs, self.video_rate).loc[STOCHASTIC]
        if math.isnan(planner.cost):
            return ""
        curve = self._rival_curve.eval("saving = -cost")
        saved = 100 + 100 * planner.cost / at_stalling(curve, planner.stall_fraction, "saving")
        if math.isnan(saved):
            return " Watching the channel never stalls as little as planning for uncertainty."
        airtime = f"{abs(saved):.1f}% {'more' if saved < 0 else 'less'} airtime than"
        airtime = airtime if abs(saved) >= 0.05 else "as much airtime as"
        rival = "watching the channel at its best threshold for this log"
        return f" At equal stalling, planning for uncertainty takes {airtime} {rival}."

    @functools.cached_property
    def _rival_curve(self) -> pd.DataFrame:
        """The `totals` of `Opportunistic`, by its threshold."""
        import pandas as pd

        scenario = next(iter(self.runs.values())).scenario
        runs = ({each: simulate(scenario, Opportunistic(each))} for each in THRESHOLDS)
        return pd.concat(totals(run, self.video_rate) for run in runs).rename_axis("threshold")

    def _totals(self) -> tuple[pd.DataFrame, str]:
        """The table by policy, and the plain rule that stalls least, and then costs least."""
        table = totals(self.runs, self.video_rate)
        simple = table.loc[[name for name in SIMPLE if name in table.index] or table.index]
        rival = simple.round(6).sort_values(["stall_s", "cost"], kind="stable").index[0]
        cost = table.pop("cost")
        return table.assign(saving_percent=(100 - 100 * cost / cost[rival]).round(9) + 0), rival

    def __str__(self) -> str:
        rows: Any = [(printable(policy), *numbers) for policy, *numbers in self.table.to_numpy()]
        width = max(24, *(len(row[0]) + 1 for row in rows))
        lines = [self.answer, *map(printable, caveats(self)), ""]
        lines += [f"{'policy':{width}} stalled (s)  stalled  airtime (s)   saving"]
        for policy, stalled, share, airtime, saving in rows:
            saved = "-" if math.isnan(saving) else f"{saving:z.1f}%"
            lines.append(f"{policy:{width}}{stalled:12.2f}{share:9.1%}{airtime:13.2f}{saved:>9}")
        return "\n".join(lines)

    def __repr__(self) -> str:
        return "\n".join([str(self), *(f"note: {printable(n)}" for n in other_notes(self))])

    def plot(self) -> alt.VConcatChart:
        """An Altair chart of the capacity, and of each policy's buffer, stalling and airtime."""
        return charts_of_results().over_time(
            self.runs, None, ("buffer", "stall_s", "airtime_s"), self.video_rate
        )


def caveats(comparison: Comparison) -> list[str]:
    """The notes that a reader must see beside the answer."""
    return sort_notes(comparison.notes, comparison.traces)[0]


def other_notes(comparison: Comparison) -> list[str]:
    """The notes that are no `caveats`."""
    return sort_notes(comparison.notes, comparison.traces)[1]


def rival_curve(comparison: Comparison) -> pd.DataFrame:
    """The `totals` of `Opportunistic` at each of the `THRESHOLDS`."""
    return comparison._rival_curve
