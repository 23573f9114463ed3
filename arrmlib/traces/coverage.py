"""A forecast that a real network could make: from earlier passes, or else from the recent past.

It works on the channel's level, the SINR in dB that would give each rate, so that its spread
means to `risk` what the spread of the paper's error does.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._checks import Array
from .._notice import late_bar
from ..channel import NEPERS_PER_DB
from ..scenarios.chains import Chain, fitted
from ..scenarios.forecast import Forecast, Request
from .slots import MOST_USER_SLOTS, prbs_of, users_of
from .trace import CHANNEL, Trace, TraceError, Track

# Set beforehand, and not fitted to any route.
RADIUS = 100.0  # metres within which an earlier pass counts as the same place
NEIGHBOURS = 8  # samples of each pass, a second apart, that describe a place
RECENT = 30.0  # seconds of the past that stand in for a map
MEMORY = 5.0  # seconds in which the present level's hold on the future falls to 1/e
FLOOR_DB = -30.0  # the level of an outage
EARTH_RADIUS = 6_371_000.0
_SCALE = CHANNEL.prb_bandwidth / math.log(2)


def to_level(rate: Array) -> Array:
    x = np.maximum(rate / _SCALE, 1e-300)
    return np.maximum((x + np.log(-np.expm1(-x))) / NEPERS_PER_DB, FLOOR_DB)


def to_rate(level: Array) -> Array:
    return _SCALE * np.logaddexp(0, level * NEPERS_PER_DB)


@dataclass(frozen=True, eq=False)
class DriveForecast:
    """The present level, fading into the map's where there is a map, or into the recent mean."""

    mean: Array  # (K, T) level of the map along each user's route; NaN off the map
    spread: Array
    stride: int = 1  # slots in a step of the `chains`
    # (2, n) the earlier passes step by step: the rate, and the level in a map of the other passes
    earlier: Array = field(default_factory=lambda: np.empty((2, 0)))

    def levels(self, request: Request) -> tuple[Array, Array]:
        """The expected level and its standard deviation. Reads no measurement after `now`."""
        s, users = request.scenario, request.users
        recent = slice(max(request.now - round(RECENT / s.slot), 0), request.now + 1)
        past, seen = to_level(s.rate[users, recent]), s.cell[users, recent] >= 0
        mean, spread = request.ahead(self.mean), request.ahead(self.spread)
        off_map = np.isnan(mean)
        mean = np.where(off_map, past.mean(axis=1, where=seen, keepdims=True), mean)
        spread = np.where(off_map, past.std(axis=1, where=seen, keepdims=True), spread)
        hold = np.exp(-np.arange(request.slots) * s.slot / MEMORY)
        return mean + hold * (past[:, -1:] - mean[:, :1]), spread * np.sqrt(1 - hold**2)

    def predict(self, request: Request, rng: np.random.Generator) -> Forecast:
        forecast, (level, spread) = request.as_now(), self.levels(request)
        forecast.rate[:, 1:] = to_rate(level[:, 1:])
        return forecast._replace(spread_db=spread)

    def chains(self, request: Request) -> list[Chain]:
        """How the channel has moved so far and in earlier passes, given the map's level ahead."""
        s, now, stride, chains = request.scenario, request.now, self.stride, []
        past = slice(now % stride, now + 1, stride)
        ahead = np.minimum(now + stride + np.arange(0, request.slots, stride), s.rate.shape[1] - 1)
        for k in request.users:
            own = np.where(s.cell[k, past] >= 0, s.rate[k, past], np.nan), self.mean[k, past]
            rate, level = np.hstack([self.earlier, own])
            chains.append(fitted(rate, level, self.mean[k, ahead], stride, s.slot))
        return chains


def learn(
    traces: Sequence[Trace], history: Sequence[Trace], times: Array, slot: float = 1.0,
    stride: int = 1,
) -> DriveForecast:  # fmt: skip
    """Look up where each user is at these `times` in the history. Reads no rate of `traces`."""
    from scipy.spatial import KDTree

    users = users_of(traces)
    mean, spread = np.full((2, len(users), len(times)), np.nan)
    if not history:
        return DriveForecast(mean, spread, stride)
    if len({track.geographic for _, track in _located([*traces, *history])}) > 1:
        raise TraceError("history: some logs give positions in degrees, and others in metres")
    passes = [(t, trace.capacity(t) / prbs_of(traces)) for trace, t in users_of(history)]
    samples = {track: _samples(track, rate) for track, rate in passes}
    trees = {t: (KDTree(at), np.append(db, 0)) for t, (at, db) in samples.items() if len(db)}
    overall = np.concatenate([levels for _, levels in samples.values()]).var()
    for k, (_, track) in enumerate(users):
        count, first, second = _votes([*trees.values()], _places(track, times))
        mean[k] = first / count
        # A few passes understate the spread, so the whole route's counts as one more.
        spread[k] = np.sqrt(np.maximum(second - first * mean[k] + overall, 0) / (count + 1))
    earlier: list[Any] = []
    for track, rate in late_bar(passes, "history"):
        part = max(slot, track.edges[-1] / MOST_USER_SLOTS)  # a short log's slots may be too many
        every = max(round(stride * slot / part), 1)
        values, measured = (track.resample(x, part)[::every] for x in (rate, ~np.isnan(rate)))
        route = _places(track, (np.arange(len(values)) * every + 0.5) * part)
        count, first, _ = _votes([tree for t, tree in trees.items() if t is not track], route)
        values /= np.where(measured > 1e-9, measured, np.nan)
        earlier += [[values, first / count], [[np.nan], [np.nan]]]  # a break between passes
    return DriveForecast(mean, spread, stride, np.hstack(earlier))


def _votes(trees: list[Any], route: Array) -> tuple[Array, Array, Array]:
    """The passes near each place, or NaN, and the sums of their mean level and its square."""
    count, first, second = np.zeros((3, len(route)))
    for tree, levels in trees:  # each pass has one vote, however long it lingered
        distance, index = tree.query(route, NEIGHBOURS, distance_upper_bound=RADIUS)
        near = np.isfinite(distance)
        weight = near / np.maximum(near.sum(axis=1, keepdims=True), 1)
        count += near[:, 0]
        first += (weight * levels[index]).sum(axis=1)
        second += (weight * levels[index] ** 2).sum(axis=1)
    return np.where(count > 0, count, np.nan), first, second


def _located(traces: Sequence[Trace]) -> list[tuple[Trace, Track]]:
    users = users_of(traces)
    for trace, track in users:
        if track.position is None or np.isnan(track.position).any(axis=1).all():
            raise TraceError(
                f"{trace.name}: a coverage map needs positions, and this log has none; name them "
                f"with --position-columns (position_columns=), or leave out the history"
            )
    return users


def _samples(track: Track, rate: Array) -> tuple[Array, Array]:
    """Place and level in each measured second, or in each interval of a very short log."""
    step = min(1.0, float(np.diff(track.edges).max()))
    measured = track.resample(~np.isnan(rate), step)
    kept = np.flatnonzero(measured > 1e-9)
    level = to_level(track.resample(rate, step)[kept] / measured[kept])
    return _places(track, (kept + 0.5) * step), level


def _places(track: Track, times: Array) -> Array:
    """Points in space, in metres, interpolated between the fixes."""
    assert track.position is not None
    fixed = ~np.isnan(track.position).any(axis=1)
    points, middles = track.position[fixed].T, (track.edges[1:] + track.edges[:-1])[fixed] / 2
    if track.geographic:
        north, east = np.radians(points)
        unit = [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
        points = EARTH_RADIUS * np.array(unit)
    return np.stack([np.interp(times, middles, axis) for axis in points], axis=1)


def overlap(a: Trace, b: Trace) -> bool:
    """Whether two logs hold the same measurements, in whole or in part."""
    if a.start is not None and b.start is not None:  # noqa: SIM102
        if a.start > b.start + b.duration or b.start > a.start + a.duration:
            return False
    ours, theirs = _phrases(a), _phrases(b)
    return len(ours & theirs) > 0.05 * min(len(ours), len(theirs))


def _phrases(trace: Trace, length: int = 12) -> set[bytes]:
    """Every run of `length` successive values, repeats aside."""
    phrases = set()
    for track in trace.tracks:
        values = trace.capacity(track).astype(np.float32)
        values = values[~np.isnan(values)]
        values = values[np.diff(values, prepend=np.nan) != 0]
        for i in range(max(len(values) - length, 0) + 1):
            phrases.add(values[i : i + length].tobytes())
    return phrases


def usual_lookahead(buffer_seconds: float) -> float:
    """Seconds of forecast that a plan takes, unless it is told otherwise."""
    return min(max(3 * buffer_seconds, 60), 600)
