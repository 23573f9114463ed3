"""The record of a stream, and the figures drawn from it."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _checks as check
from .._checks import Array
from .._plotting import charts_of_results
from .._wording import short, size_in_words
from ..problem import of_serving_cell
from ..scenarios.scenario import Scenario
from .players import Players
from .scheme import Streaming

if TYPE_CHECKING:
    import altair as alt
    import pandas as pd

EACH = ("mean_bitrate_mbps", "stall_s", "startup_s", "switches", "qoe", "airtime_s")
POINTS = 400  # of a timeline
METRICS = (*EACH, "worst_qoe", "worst_stall_s")


def _mean(name: str, about: str, worst: int = 0) -> Any:
    """The mean of a viewers' column, or of the highest (`worst` = 1) or lowest 5% in it."""

    def mean(self: Playback) -> float:
        values = self._each[name][~np.isnan(self._each[name])]
        if worst:
            values = np.sort(values)[::-worst][: (len(values) + 19) // 20]
        return float(values.mean()) if len(values) else math.nan

    return property(mean, doc=about)


@dataclass(frozen=True, eq=False, repr=False)
class Playback:
    """What each viewer of a `stream` got. It prints its main figures: means over the viewers.

    Attributes
    ----------
    scheme
        The `Streaming` that was run.
    scenario
        The channels, repeated for as long as the run took.
    prbs
        (K, T) PRBs used.
    notes
        What was assumed, repaired or left out in reading the logs.
    """

    scheme: Streaming
    scenario: Scenario
    prbs: Array
    _players: Players
    notes: tuple[str, ...] = ()

    mean_bitrate_mbps = _mean("mean_bitrate_mbps", "The mean Mbit/s of the rungs played.")
    stall_s = _mean("stall_s", "Seconds stalled after the start.")
    startup_s = _mean("startup_s", "Seconds from the first request to the start.")
    switches = _mean("switches", "Changes of rung.")
    qoe = _mean(
        "qoe",
        """Mbit/s, less the weighted stalling, changes of Mbit/s and start-up, for each segment.

        The first segment does not count, as no rule chooses it, unless it is the only one.""",
    )
    worst_qoe = _mean("qoe", "Of the 5% of viewers with the lowest QoE (at least one).", -1)
    worst_stall_s = _mean("stall_s", "Of the 5% of viewers who stall most.", 1)

    @property
    def airtime_s(self) -> float:
        """Seconds of a whole cell that were used, by all viewers together."""
        return float(self._each["airtime_s"].sum())

    @functools.cached_property
    def _capacity(self) -> Array:
        return of_serving_cell(self.scenario, self.scenario.prbs)

    def _airtime(self, k: int) -> Array:
        return self.prbs[k] * self.scenario.slot / np.maximum(self._capacity[k], 1e-300)

    def _stalls(self) -> Array:
        """(K, segments) seconds of waiting before each; for the first, that is the start-up."""
        p = self._players
        ready = np.column_stack([p.comes, p.plays[:, :-1] + self.scheme.video.segment])
        exists = np.arange(ready.shape[1]) < np.array([*map(len, p.sizes)])[:, None]
        quits = p.quits[:, None]
        ends = np.where(exists & (ready < quits), np.minimum(p.plays, quits), 0)
        return (ends - ready).clip(0)

    @functools.cached_property
    def _each(self) -> dict[str, Array]:
        p, rows = self._players, []
        for k, waits in enumerate(self._stalls()):
            rates = np.take(self.scheme.video.ladder, p.rung[k, p.plays[k] < p.quits[k]])
            changes, stall = np.abs(np.diff(rates)), waits[1:].sum()
            lost = np.dot(self.scheme._weights(), [stall, changes.sum(), waits[0]])
            counted = rates[len(rates) > 1 :]
            rate, qoe = math.nan, math.nan
            if len(rates):
                rate, qoe = rates.mean(), (counted.sum() - lost) / len(counted)
            airtime = self._airtime(k).sum()
            rows.append([rate, stall, waits[0], np.count_nonzero(changes), qoe, airtime])
        return dict(zip(EACH, np.array(rows).T, strict=True))

    def __repr__(self) -> str:
        users = size_in_words(self.prbs, len(self.scenario.prbs)).partition(",")[0]
        return (
            f"<Playback: {users}; {self.mean_bitrate_mbps:.3g} Mbit/s, "
            f"{self.stall_s:.1f} s stalled, QoE {self.qoe:.3g}; airtime {short(self.airtime_s)} s>"
        )

    @property
    def viewers(self) -> pd.DataFrame:
        """A row for each viewer, with the measures above."""
        import pandas as pd

        return pd.DataFrame(self._each).astype({"switches": int}).rename_axis("user").reset_index()

    def to_frame(self) -> pd.DataFrame:
        """A row for each segment played: its rung, when it was asked for, arrived and began to
        play, and the seconds for which the player waited for it."""
        import pandas as pd

        p = self._players
        played = user, segment = np.nonzero(p.plays < p.quits[:, None])
        rate = np.take(self.scheme.video.ladder, p.rung)
        columns = {"rung": p.rung, "bitrate_mbps": rate, "mbit": p.fetched, "asked": p.asked}
        columns |= {"arrived": p.arrived, "plays": p.plays, "wait_s": self._stalls()}
        return pd.DataFrame(
            {"user": user, "segment": segment} | {n: c[played] for n, c in columns.items()}
        )

    def timeline(self, user: int = 0) -> pd.DataFrame:
        """One viewer over time: the ``throughput`` of a whole cell, the ``bitrate_mbps`` being
        fetched, the ``buffer_s``, and the ``stall_s`` and ``airtime_s`` so far."""
        import pandas as pd

        p, s, segment = self._players, self.scenario, self.scheme.video.segment
        check.index("user", user, len(p.comes), "users")
        own = np.s_[user, : len(p.sizes[user])]
        asked, arrived, plays = p.asked[own], p.arrived[own], p.plays[own]
        time = np.linspace(p.comes[user], min(plays[-1] + segment, p.quits[user]), POINTS)
        begun = np.searchsorted(plays, time, "right")
        to_go = (plays[begun - 1] + segment - time).clip(0, segment) * (begun > 0)
        played = begun * segment - to_go
        edges = np.arange(s.rate.shape[1] + 1) * s.slot
        data, airtime = (
            np.interp(time, edges, np.append(0, x.cumsum()), right=np.nan)
            for x in (s.rate[user] * self._capacity[user] * s.slot, self._airtime(user))
        )
        rung = p.rung[user, np.searchsorted(asked, time, "right") - 1]
        return pd.DataFrame({
            "time": time,
            "throughput": np.gradient(data) / max(time[1] - time[0], 1e-300),
            "bitrate_mbps": np.take(self.scheme.video.ladder, rung),
            "buffer_s": np.searchsorted(arrived, time, "right") * segment - played,
            "stall_s": (time - plays[0] - played).clip(0).round(9),
            "airtime_s": np.fmax.accumulate(airtime),
        })  # fmt: skip

    def plot(self, user: int = 0) -> alt.VConcatChart:
        """An Altair chart of the `timeline`."""
        return charts_of_results().timelines({"": self}, user)
