"""The record of a stream, and the figures drawn from it."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import Array
from ..problem import short, size_in_words
from ..scenario import Scenario
from .players import Players
from .scheme import Streaming

if TYPE_CHECKING:
    import pandas as pd

EACH = ("mean_bitrate_mbps", "stall_s", "startup_s", "switches", "qoe", "airtime_s")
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

    mean_bitrate_mbps = _mean("mean_bitrate_mbps", "The mean rung of the segments played.")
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
        return float(self._airtime().sum())

    def _airtime(self) -> Array:
        s = self.scenario
        return self.prbs * s.slot / np.maximum(s._of_cell(s.prbs), 1e-300)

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
        for k, (waits, airtime) in enumerate(zip(self._stalls(), self._airtime(), strict=True)):
            rates = np.take(self.scheme.video.ladder, p.rung[k, p.plays[k] < p.quits[k]])
            changes, stall = np.abs(np.diff(rates)), waits[1:].sum()
            lost = np.dot(self.scheme._weights(), [stall, changes.sum(), waits[0]])
            counted = rates[len(rates) > 1 :]
            rate, qoe = math.nan, math.nan
            if len(rates):
                rate, qoe = rates.mean(), (counted.sum() - lost) / len(counted)
            rows.append([rate, stall, waits[0], np.count_nonzero(changes), qoe, airtime.sum()])
        return dict(zip(EACH, np.array(rows).T, strict=True))

    def __repr__(self) -> str:
        users = size_in_words(self.prbs, len(self.scenario.prbs)).partition(",")[0]
        return (
            f"<Playback: {users}; {self.mean_bitrate_mbps:.3g} Mbit/s, {self.stall_s:.1f} s stalled, "
            f"QoE {self.qoe:.3g}; {short(self.airtime_s)} s of airtime>"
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
        return pd.DataFrame({"user": user, "segment": segment} | {n: c[played] for n, c in columns.items()})

    def plot(self, user: int = 0) -> Any:
        """An Altair chart of one viewer's channel, bit rate, buffer, stalling and airtime."""
        from ..viz.players import timelines

        return timelines({"": self}, user)
