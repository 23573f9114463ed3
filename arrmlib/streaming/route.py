"""Each viewer's channel for as long as their video takes: it starts again when it runs out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from ..problem import check_size
from ..scenarios.scenario import Scenario
from ..traces.coverage import DriveForecast, learn
from ..traces.slots import SLOT, to_scenario, users_of
from ..traces.trace import BUFFER_MAX, MAX_SLOTS, Trace
from .cells import FRAME


class Route(NamedTuple):
    """One lap of each viewer's channel. Its slots without them are cut out."""

    lap: Scenario
    names: list[str]
    stay: Array  # (K,) seconds in a lap
    detail: Array  # (K, T, n) the rate in each slot, or in each of its frames
    known: DriveForecast  # what a real network would know

    @classmethod
    def drawn(cls, s: Scenario) -> Route:
        names = [f"user {k}" for k in range(len(s.rate))]
        no_map = np.broadcast_to(np.nan, s.rate.shape)
        stay = (s.cell >= 0).sum(axis=1) * s.slot
        return cls(s, names, stay, s.rate[..., None].copy(), DriveForecast(no_map, no_map))

    @classmethod
    def logged(cls, traces: Sequence[Trace], history: Sequence[Trace], slot: float | None) -> Route:
        if slot is None:  # a whole number of slots, so that the longest log repeats on time
            longest = max(*(trace.duration for trace in traces), SLOT)
            slot = longest / math.ceil(longest / SLOT - 1e-9)
        s = to_scenario(traces, 1.0, BUFFER_MAX, None, slot)
        measured = s.demand  # as a share of each slot
        lap = Scenario(s.rate / np.maximum(measured, 1e-9), 1, s.cell, s.prbs, slot=slot)
        names = [
            trace.name + f" (user {track.name})" * (len(trace.tracks) > 1)
            for trace, track in users_of(traces)
        ]
        # A rule that reads the buffer can be tipped by milliseconds, so downloads see the frames.
        frames = math.ceil(slot / FRAME)
        detail = lap.rate[..., None].repeat(frames if s.rate.size * frames < MAX_SLOTS else 1, 2)
        for row, (trace, track) in zip(
            detail.reshape(len(names), -1), users_of(traces), strict=True
        ):
            values, frame = trace.capacity(track) / s.prbs.max(), slot / detail.shape[2]
            data, seen = (track.resample(x, frame)[: len(row)] for x in (values, ~np.isnan(values)))
            np.divide(data, seen, out=row[: len(data)], where=seen > 1e-9)
        known = learn(traces, history, (np.arange(s.rate.shape[1]) + 0.5) * slot, slot)
        return cls(lap, names, measured.sum(axis=1) * slot, detail, known)

    def repeated(self, slots: int) -> tuple[Scenario, Array, DriveForecast]:
        """This many slots, in which nobody leaves and the video is of 1 Mbit/s; and the
        slot of the lap that each is."""
        s, t = self.lap, np.arange(slots)
        check_size(len(s.rate), len(s.prbs), slots)
        laps = [np.flatnonzero(row >= 0) for row in s.cell]
        index = np.array([np.where(t < own[0], t, own[(t - own[0]) % len(own)]) for own in laps])

        def along(array: Any) -> Any:
            return None if array is None else array[np.arange(len(index))[:, None], index]

        scenario = Scenario(
            along(s.rate), 1, along(s.cell), s.prbs[:, t % s.prbs.shape[1]], slot=s.slot,
            position=along(s.position), prb_bandwidth=s.prb_bandwidth,
        )  # fmt: skip
        return scenario, index, DriveForecast(along(self.known.mean), along(self.known.spread))
