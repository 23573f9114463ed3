"""A measured log in the library's units, whatever format it came in."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..channel import Channel
from ..scenarios.scenario import Scenario

Floats = NDArray[np.float64]

CHANNEL = Channel()
BANDWIDTH = 10.0  # MHz of the LTE carrier that has this channel's 50 PRBs
BUFFER_MAX = 20.0  # Mbit, the paper's
WARNING = "Warning: "  # opens a note that puts the result in doubt
MAX_SLOTS = 20_000_000
_LISTED = 5


def printable(text: str) -> str:
    """Escape line breaks and control characters, so that a file cannot drive the terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


class TraceError(ValueError):
    """A log cannot be read. One line names the file, the line, the cause and the remedy."""

    def __init__(self, message: str) -> None:
        super().__init__(printable(message))


class Gap(NamedTuple):
    """A stretch without a measurement of one user, in seconds from the start of the file."""

    user: str
    start: float
    end: float


@dataclass(frozen=True, eq=False)
class Track:
    """One user's channel, constant over each of n intervals.

    A quantity is None where the log has no such thing, and NaN in an interval without a
    measurement. An outage is a measurement: its throughput is 0.

    Attributes:
        name: The user's label in the log, or the file's name where it has one unnamed user.
        edges: (n + 1,) increasing seconds from the start of the file.
        throughput: (n,) Mbit/s.
        sinr_db: (n,) dB.
        cell: (n,) serving cell, numbered from 0 over all tracks of the file.
        position: (n, 2), NaN where there is no fix.
        geographic: True for latitude and longitude in degrees, False for x and y in metres.
    """

    name: str
    edges: Floats
    throughput: Floats | None = None
    sinr_db: Floats | None = None
    cell: NDArray[np.int64] | None = None
    position: Floats | None = None
    geographic: bool = False

    def resample(self, values: ArrayLike, slot: float) -> Floats:
        """Average a per-interval quantity, (n,) or (n, k), over slots from time 0.

        The integral is conserved: ``result.sum() * slot`` equals the sum of each value times its
        interval. NaN, the time before the track and the rest of its last slot count as zero. For
        a mean over measured time only, divide by ``resample(np.isfinite(values), slot)``.
        """
        values = np.asarray(values, dtype=float)
        if values.shape[:1] != (len(self.edges) - 1,):
            raise ValueError(
                f"values has shape {values.shape}; it needs one entry for each of the "
                f"{len(self.edges) - 1} intervals"
            )
        shortest = self.edges[-1] / MAX_SLOTS
        if not shortest <= slot < math.inf:
            raise ValueError(
                f"slot is {slot}; it must be finite and at least {shortest:.3g} s, which cuts "
                f"this track into {MAX_SLOTS:,} slots"
            )
        # An edge that misses a slot boundary by rounding would leak data into an outage.
        edges = self.edges / slot
        edges = np.where(np.isclose(edges, edges.round(), rtol=1e-12, atol=0), edges.round(), edges)
        cuts = np.union1d(edges, np.arange(math.ceil(edges[0]), edges[-1]))
        interval = np.searchsorted(edges, cuts[:-1], side="right") - 1
        slots, widths, count = cuts[:-1].astype(int), np.diff(cuts), math.ceil(edges[-1])
        columns = np.where(np.isnan(values), 0.0, values).reshape(len(values), -1).T
        means = [np.bincount(slots, column[interval] * widths, count) for column in columns]
        return np.stack(means, axis=1, dtype=float).reshape(count, *values.shape[1:])


@dataclass(frozen=True, eq=False)
class Trace:
    """A log file as `read_trace` understood it.

    Attributes:
        name: The file's name.
        format: The format that it was read as.
        tracks: One for each user.
        measure: Which quantity sets the capacity: "sinr" or "throughput".
        start: Unix seconds of time 0, where the log has a date. Times without a zone count as UTC.
        columns: For each role, the column and the unit that it was read in.
        notes: What was dropped, repaired or assumed.
        cells: The log's own label for each number in a track's `cell`.
        bandwidth: MHz of the carrier, of which 90% are PRBs.
        max_efficiency: The most bit/s/Hz that an SINR gives, if there is a cap.
    """

    name: str
    format: str
    tracks: tuple[Track, ...]
    measure: str
    start: float | None = None
    columns: dict[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    cells: tuple[str, ...] = ()
    bandwidth: float = BANDWIDTH
    max_efficiency: float | None = None

    @property
    def duration(self) -> float:
        """Seconds from the start of the file to the end of its last track, gaps included."""
        return max(float(track.edges[-1]) for track in self.tracks)

    @property
    def mean_throughput(self) -> float | None:
        """Mbit/s of one user, weighted by time. Outages count, and gaps do not."""
        return self._mean(lambda track: track.throughput)

    @property
    def mean_sinr_db(self) -> float | None:
        """The mean of the dB values, weighted by time. Gaps do not count."""
        return self._mean(lambda track: track.sinr_db)

    @property
    def mean_capacity(self) -> float | None:
        """The mean of `capacity`, weighted by time."""
        return self._mean(self.capacity)

    @property
    def gaps(self) -> tuple[Gap, ...]:
        """The stretches in which a track has no `capacity`."""
        gaps = []
        for track in self.tracks:
            changes = np.diff(np.isnan(self.capacity(track)), prepend=False, append=False)
            spans = track.edges[changes].reshape(-1, 2).tolist()
            gaps += [Gap(track.name, start, end) for start, end in spans]
        return tuple(gaps)

    def capacity(self, track: Track) -> Floats:
        """Mbit/s that a whole cell would give one of the `tracks` in each interval, or NaN.

        It is the `measure`, and the throughput wherever the SINR is missing.
        """
        measured = track.edges[1:] * np.nan if track.throughput is None else track.throughput
        if self.measure != "sinr" or track.sinr_db is None:
            return measured
        known, cap = ~np.isnan(track.sinr_db), self.max_efficiency or math.inf
        rate = CHANNEL.rate(np.where(known, track.sinr_db, 0)).clip(max=cap * CHANNEL.prb_bandwidth)
        return np.where(known, rate * CHANNEL.prbs * self.bandwidth / BANDWIDTH, measured)

    def to_scenario(
        self, video_rate: float, *, buffer_max: float = BUFFER_MAX,
        buffer_seconds: float | None = None, slot: float | None = None,
    ) -> Scenario:  # fmt: skip
        """The scenario that `compare` streams with these arguments, for `simulate` and `sweep`."""
        from .slots import to_scenario

        return to_scenario([self], video_rate, buffer_max, buffer_seconds, slot)

    def summary(self) -> dict[str, Any]:
        """What was understood, in types that JSON can hold."""
        cells = [int(track.cell.max()) + 1 for track in self.tracks if track.cell is not None]
        return {
            "file": self.name,
            "format": self.format,
            "measure": self.measure,
            "duration_s": self.duration,
            "mean_throughput_mbps": self.mean_throughput,
            "mean_sinr_db": self.mean_sinr_db,
            "mean_capacity_mbps": self.mean_capacity,
            "users": len(self.tracks),
            "cells": max(cells, default=None),
            "start_unix_s": self.start,
            "columns": dict(self.columns),
            "gaps": [{"user": g.user, "start_s": g.start, "end_s": g.end} for g in self.gaps],
            "notes": list(self.notes),
        }

    def describe(self) -> str:
        """What was understood, as text that is safe to print on a terminal."""
        throughput, sinr, gaps = self.mean_throughput, self.mean_sinr_db, self.gaps
        spans = [
            f"{gap.start:g} s to {gap.end:g} s" + f" (user {gap.user})" * (len(self.tracks) > 1)
            for gap in gaps[:_LISTED]
        ]
        if len(gaps) > _LISTED:
            spans.append(f"and {len(gaps) - _LISTED} more")
        sections = {
            "File": [self.name],
            "Format": [self.format],
            "Duration": [f"{self.duration:g} s"],
            "Users": [str(len(self.tracks))],
            "Cells": [str(self.summary()["cells"] or "not logged")],
            "Mean throughput": ["not logged" if throughput is None else f"{throughput:.4g} Mbit/s"],
            "Mean SINR": ["not logged" if sinr is None else f"{sinr:.2f} dB"],
            "Capacity from": [self._source()],
            "Columns": [f"{role}: {column}" for role, column in self.columns.items()],
            "Gaps": spans,
            "Notes": list(self.notes),
        }
        return "\n".join(
            f"{'' if index else title:17}{printable(line)}"
            for title, lines in sections.items()
            for index, line in enumerate(lines)
        )

    def _source(self) -> str:
        """Which column sets the capacity, and its mean."""
        how = f"SINR on {self.bandwidth:g} MHz" if self.measure == "sinr" else "throughput"
        if self.measure == "sinr" and self.max_efficiency:
            how += f" at up to {self.max_efficiency:g} bit/s/Hz"
        column = self.columns.get(self.measure, self.measure)
        return f"{how} in column {column}, with a mean of {self.mean_capacity or 0:.4g} Mbit/s"

    def _mean(self, quantity: Callable[[Track], Floats | None]) -> float | None:
        total = seconds = 0.0
        for track in self.tracks:
            if (values := quantity(track)) is not None:
                widths = np.diff(track.edges)
                total += float(np.nansum(values * widths))
                seconds += float(widths[~np.isnan(values)].sum())
        return total / seconds if seconds else None
