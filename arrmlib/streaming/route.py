"""Each viewer's channel, for as long as their video takes: it starts again when it runs out.

One pass through a viewer's channel is a *lap*. It has only the slots in which they are present, so
the gaps in a log are cut out. A *rate* is the Mbit/s that one physical resource block (PRB)
delivers. Shapes are in K viewers and T slots.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._checks import Array
from ..problem import check_size, of_serving_cell
from ..scenarios.scenario import Scenario
from ..simulation.state import World, world_of
from ..traces.coverage import DriveForecast, learn
from ..traces.slots import SLOT, to_scenario, users_of
from ..traces.trace import BUFFER_MAX, MAX_SLOTS, Trace
from .cells import FRAME

# The players have their own video, so a scenario's demand is only a unit: 1 Mbit/s.
_UNIT_DEMAND = 1.0
_NEGLIGIBLE = 1e-9  # a share of a slot or frame that is no more than a rounding error


@dataclass(frozen=True, eq=False)
class Laps:
    """The channels of a run's first T slots, in which each viewer repeats their lap."""

    scenario: Scenario  # nobody leaves it, and each demand is 1 Mbit/s
    lap_slot: Array  # (K, T) the slot of the lap that each slot repeats
    realistic_forecast: DriveForecast

    @functools.cached_property
    def world(self) -> World:
        """The scenario in the form that a planner's `View` reads. Only planning needs it."""
        return world_of(self.scenario)


class Route(NamedTuple):
    """One lap of each viewer's channel. Make it with `drawn` or `logged`."""

    lap: Scenario
    names: list[str]  # of the viewers, for messages
    stay: Array  # (K,) seconds in each viewer's lap
    fine_rate: Array  # (K, T, n) the rate in each of a slot's n frames, or with n = 1 in the slot
    realistic_forecast: DriveForecast  # what a real network would know: a map, or the recent past

    def mean_capacities(self) -> Array:
        """(K,) the Mbit/s that a whole cell would deliver to each viewer, over their lap."""
        present = self.lap.cell >= 0
        whole_cell = np.where(present, self.lap.rate * of_serving_cell(self.lap, self.lap.prbs), 0)
        return whole_cell.sum(axis=1) / np.maximum(present.sum(axis=1), 1)

    @classmethod
    def drawn(cls, scenario: Scenario) -> Route:
        """The route of a scenario, whose rates hold for whole slots, and which has no map."""
        no_map = np.broadcast_to(np.nan, scenario.rate.shape)
        return cls(
            lap=scenario,
            names=[f"user {k}" for k in range(len(scenario.rate))],
            stay=(scenario.cell >= 0).sum(axis=1) * scenario.slot,
            fine_rate=scenario.rate[..., None].copy(),
            realistic_forecast=DriveForecast(no_map, no_map),
        )

    @classmethod
    def logged(cls, traces: Sequence[Trace], history: Sequence[Trace], slot: float | None) -> Route:
        """The route of measured logs, with a map from the earlier passes in `history`.

        `slot` is in seconds, or None for the default.
        """
        if slot is None:
            slot = _default_slot(traces)
        slotted = to_scenario(traces, _UNIT_DEMAND, BUFFER_MAX, None, slot)
        # That scales each slot's demand and rate by the share of the slot that the log covers.
        # Here a slot has its full rate, however little of it is covered.
        covered = slotted.demand
        rate = slotted.rate / np.maximum(covered, _NEGLIGIBLE)
        lap = Scenario(rate, _UNIT_DEMAND, slotted.cell, slotted.prbs, slot=slot)
        slot_middles = (np.arange(rate.shape[1]) + 0.5) * slot
        return cls(
            lap=lap,
            names=_viewer_names(traces),
            stay=covered.sum(axis=1) * slot,
            fine_rate=_rates_by_frame(traces, lap),
            realistic_forecast=learn(traces, history, slot_middles, slot),
        )

    def repeated(self, slots: int) -> Laps:
        """The first `slots` slots of a run on this route."""
        lap = self.lap
        viewers = len(lap.rate)
        check_size(viewers, len(lap.prbs), slots)
        lap_slot = np.array([_lap_slots(cell, slots) for cell in lap.cell])

        def repeat(by_lap_slot: Array) -> Array:
            return by_lap_slot[np.arange(viewers)[:, None], lap_slot]

        scenario = Scenario(
            rate=repeat(lap.rate),
            demand=_UNIT_DEMAND,
            cell=repeat(lap.cell),
            prbs=lap.prbs[:, np.arange(slots) % lap.prbs.shape[1]],
            slot=lap.slot,
            position=None if lap.position is None else repeat(lap.position),
            prb_bandwidth=lap.prb_bandwidth,
            max_efficiency=lap.max_efficiency,
            uncapped_rate=None if lap.uncapped_rate is None else repeat(lap.uncapped_rate),
        )
        forecast = self.realistic_forecast
        repeated_forecast = DriveForecast(repeat(forecast.mean), repeat(forecast.spread))
        return Laps(scenario, lap_slot, repeated_forecast)


def _lap_slots(cell: Array, slots: int) -> Array:
    """For each of a run's slots, the slot of the lap that it repeats, for a viewer with `cell`.

    Until the viewer joins, a slot is itself. From then on they cycle through the slots in which
    they have a cell.
    """
    present = np.flatnonzero(cell >= 0)
    joins = present[0]
    t = np.arange(slots)
    return np.where(t < joins, t, present[(t - joins) % len(present)])


def _default_slot(traces: Sequence[Trace]) -> float:
    """At most the paper's slot, such that the longest log has whole slots and repeats on time."""
    longest = max(SLOT, *(trace.duration for trace in traces))
    return longest / math.ceil(longest / SLOT - _NEGLIGIBLE)


def _viewer_names(traces: Sequence[Trace]) -> list[str]:
    """Each viewer's log, and which of its users they are if it has several."""
    return [
        f"{trace.name} (user {track.name})" if len(trace.tracks) > 1 else trace.name
        for trace, track in users_of(traces)
    ]


def _rates_by_frame(traces: Sequence[Trace], lap: Scenario) -> Array:
    """(K, T, frames in a slot) the logged rates, or one for each slot if that would be too many.

    A rule that reads the buffer can be tipped by milliseconds, so downloads see the frames.
    """
    frames = math.ceil(lap.slot / FRAME)
    if lap.rate.size * frames >= MAX_SLOTS:
        frames = 1
    frame = lap.slot / frames
    # A frame that the log does not cover keeps the rate of its slot.
    rates = lap.rate.repeat(frames, axis=1)
    for row, (trace, track) in zip(rates, users_of(traces), strict=True):
        logged = trace.capacity(track) / lap.prbs.max()
        mean = track.resample(logged, frame)[: len(row)]  # with 0 for what is not covered
        covered = track.resample(~np.isnan(logged), frame)[: len(row)]
        np.divide(mean, covered, out=row[: len(mean)], where=covered > _NEGLIGIBLE)
    return rates.reshape(*lap.rate.shape, frames)
