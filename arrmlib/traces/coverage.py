"""A forecast that a real network could make: from earlier passes, or else from the recent past.

`learn` makes the forecaster, a `DriveForecast`. These terms are used throughout:

- A `Trace` is one measured log, and has a `Track` for each of its users. A track divides time into
  *intervals* at its ``edges``, in seconds. A simulation divides it into equal *slots*.
- A *pass* is one user's drive along the route. The *history* holds the logs of earlier passes.
- A *place* is a row of coordinates in metres.
- A *rate* is the Mbit/s that one resource block (PRB) carries.
- A *level* is the SINR in dB that gives a rate by Shannon's formula. The forecast works on levels,
  because a planner that allows for a forecast's error takes that error to be normal in dB.
- A *spread* is the standard deviation of a level, in dB.
- The *coverage map* gives the mean level and the spread that the earlier passes found at a place.
  A place that none of them came near is *off the map*.

The forecast knows where each user will be and when, but nothing that they will measure there.
Arrays are (K, T), for K users and T slots, unless they are said to be otherwise.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from .._checks import Array
from .._notice import late_bar
from ..channel import NEPERS_PER_DB
from ..scenarios.chains import Chain, fitted
from ..scenarios.forecast import Forecast, Request
from .positions import check_positions, places_at
from .slots import MOST_USER_SLOTS, NEGLIGIBLE_SHARE, prbs_of, users_of
from .trace import CHANNEL, Trace, Track

# These five were set beforehand, and not fitted to any route.
RADIUS = 100.0  # metres within which an earlier pass counts as the same place
NEIGHBOURS = 8  # the most samples of one pass, a second apart, that describe a place
RECENT = 30.0  # seconds of the past that stand in for the map where there is none
MEMORY = 5.0  # seconds ahead at which the present level's weight in the forecast is down to 1/e
FLOOR_DB = -30.0  # the level of an outage, which would otherwise be minus infinity

_RATE_PER_NAT = CHANNEL.prb_bandwidth / math.log(2)  # In Mbit/s, for each unit of ln(1 + SINR).
_TINY = 1e-300  # stands in for 0 under a logarithm

_LOOKAHEAD_BUFFERS = 3
_SHORTEST_LOOKAHEAD = 60  # seconds
_LONGEST_LOOKAHEAD = 600  # seconds


def to_level(rate: Array) -> Array:
    """The level in dB that gives each rate, but at least `FLOOR_DB`."""
    nats = np.maximum(rate / _RATE_PER_NAT, _TINY)
    log_sinr = nats + np.log(-np.expm1(-nats))  # This is ln(exp(nats) - 1), safe from overflow.
    return np.maximum(log_sinr / NEPERS_PER_DB, FLOOR_DB)


def to_rate(level: Array) -> Array:
    """The rate that each level in dB gives."""
    log_sinr = level * NEPERS_PER_DB
    return _RATE_PER_NAT * np.logaddexp(0, log_sinr)  # This is ln(1 + SINR), safe from overflow.


def usual_lookahead(buffer_seconds: float) -> float:
    """Seconds of forecast that a plan takes by default: a few video buffers, within limits."""
    lookahead = _LOOKAHEAD_BUFFERS * buffer_seconds
    return min(max(lookahead, _SHORTEST_LOOKAHEAD), _LONGEST_LOOKAHEAD)


@dataclass(frozen=True, eq=False)
class DriveForecast:
    """Expects the level that a user measures now to fade into the usual one.

    The usual level is the map's. Where there is no map, it is the mean of the user's recent past.
    A planner that wants a single curve of rates calls `predict`. One that wants a distribution
    calls `chains`, for Markov chains whose states are bins of the rate. They move once in each
    *step* of `stride` slots. Either is asked by a `Request`, which names the present slot, the
    number of slots ahead, and the users. All of those users are being measured in the present slot.

    Attributes
    ----------
    mean
        (K, T) the map's level where each user is in each slot. NaN is off the map.
    spread
        (K, T) the map's spread at those places.
    stride
        Slots in a step of the chains.
    earlier
        (2, n) what the chains learn from: the earlier passes end to end, a column for each step.
        Row 0 is the rate that a pass measured, and row 1 is the level that a map of the other
        passes gives for that place. A column of NaN ends each pass.
    """

    mean: Array
    spread: Array
    stride: int = 1
    earlier: Array = field(default_factory=lambda: np.empty((2, 0)))

    def predict(self, request: Request, rng: np.random.Generator) -> Forecast:
        """The rates at the expected levels, with their spread. Nothing is drawn from `rng`."""
        level, spread = self.levels(request)
        # Start from the forecast that nothing changes. Its first slot is now, and is exact.
        forecast = request.as_now()
        forecast.rate[:, 1:] = to_rate(level[:, 1:])
        return forecast._replace(spread_db=spread)

    def levels(self, request: Request) -> tuple[Array, Array]:
        """The expected level and its spread, for the users and the slots that are asked for.

        The first of those slots is ``request.now``. No measurement after it is read.
        """
        scenario = request.scenario
        first_recent = max(request.now - round(RECENT / scenario.slot), 0)
        recent = slice(first_recent, request.now + 1)
        recent_level = to_level(scenario.rate[request.users, recent])
        was_measured = scenario.cell[request.users, recent] >= 0  # In a gap of the log, it is -1.
        recent_mean = recent_level.mean(axis=1, where=was_measured, keepdims=True)
        recent_spread = recent_level.std(axis=1, where=was_measured, keepdims=True)

        # What is usual for each slot ahead comes from the map, or else from the recent past.
        map_level = request.ahead(self.mean)
        map_spread = request.ahead(self.spread)
        off_map = np.isnan(map_level)
        usual_level = np.where(off_map, recent_mean, map_level)
        usual_spread = np.where(off_map, recent_spread, map_spread)

        # The present level is known. Its excess over the usual one dies away, and the spread grows
        # from 0 to the usual one, as in a first-order autoregression.
        excess_now = recent_level[:, -1:] - usual_level[:, :1]
        seconds_ahead = np.arange(request.slots) * scenario.slot
        correlation = np.exp(-seconds_ahead / MEMORY)
        level = usual_level + correlation * excess_now
        spread = usual_spread * np.sqrt(1 - correlation**2)
        return level, spread

    def chains(self, request: Request) -> list[Chain]:
        """A Markov chain of the rate for each user who is asked for.

        It is fitted to how the rate moved in the earlier passes and in the user's own log so far.
        There is one table of moves for each bin of the map's level, and one for off the map. Each
        step ahead uses the table for the place that it leads to. If the map has told nothing about
        the rate so far, all tables are alike, and the chain ignores it.
        """
        scenario = request.scenario
        now = request.now
        stride = self.stride
        # One slot stands for each step: every stride-th up to now, and after it, the one to which
        # each coming step leads.
        past_steps = slice(now % stride, now + 1, stride)
        next_steps = now + stride + np.arange(0, request.slots, stride)
        last_slot = scenario.rate.shape[1] - 1
        next_steps = np.minimum(next_steps, last_slot)

        earlier_rate, earlier_map_level = self.earlier
        chains = []
        for k in request.users:
            was_measured = scenario.cell[k, past_steps] >= 0
            own_rate = np.where(was_measured, scenario.rate[k, past_steps], np.nan)
            past_rate = np.concatenate([earlier_rate, own_rate])
            past_map_level = np.concatenate([earlier_map_level, self.mean[k, past_steps]])
            next_map_level = self.mean[k, next_steps]
            chains.append(fitted(past_rate, past_map_level, next_map_level, stride, scenario.slot))
        return chains


def learn(
    traces: Sequence[Trace],
    history: Sequence[Trace],
    times: Array,
    slot: float = 1.0,
    stride: int = 1,
) -> DriveForecast:
    """The forecaster for the users of `traces`, with a coverage map made from the `history`.

    `times` (T,) has the middle of each slot, in seconds on the logs' own clock. They need not be
    evenly spaced, since a caller may have cut out the logs' gaps. The map is looked up where each
    user is then; no rate of `traces` is read. A slot lasts `slot` seconds, and a step of the
    forecaster's chains is `stride` slots. Without a history, every place is off the map.
    """
    users = users_of(traces)
    mean = np.full((len(users), len(times)), np.nan)
    spread = np.full((len(users), len(times)), np.nan)
    if not history:
        return DriveForecast(mean, spread, stride)

    check_positions([*traces, *history])
    prbs = prbs_of(traces)  # The history is divided by these too, so that all rates compare.
    passes = [(track, trace.capacity(track) / prbs) for trace, track in users_of(history)]
    coverage_map = _CoverageMap(dict(passes))
    for k, (_, track) in enumerate(users):
        mean[k], spread[k] = coverage_map.look_up(places_at(track, times))

    earlier = []
    end_of_pass = np.full((2, 1), np.nan)  # so that no move is counted from one pass to the next
    for track, rate in late_bar(passes, "history"):  # Slow work shows a progress bar.
        step_times, step_rate = _rate_at_each_step(track, rate, slot, stride)
        # A pass is left out of its own map, or the chains would trust the map far too much.
        map_level, _ = coverage_map.look_up(places_at(track, step_times), without=track)
        earlier.append(np.stack([step_rate, map_level]))
        earlier.append(end_of_pass)
    return DriveForecast(mean, spread, stride, np.hstack(earlier))


class _CoverageMap:
    """The level that the earlier passes found, by place.

    It is made from each pass's track, and the rate in each interval of that track.
    """

    def __init__(self, rate_by_track: Mapping[Track, Array]) -> None:
        self._passes: dict[Track, _SampledPass] = {}
        all_levels = []
        for track, rate in rate_by_track.items():
            times, levels = _level_each_second(track, rate)
            all_levels.append(levels)
            if len(levels):
                self._passes[track] = _SampledPass(places_at(track, times), levels)
        self._route_variance = np.concatenate(all_levels).var()

    def look_up(self, places: Array, without: Track | None = None) -> tuple[Array, Array]:
        """The mean level and the spread at each of n places, both (n,) and NaN off the map.

        Each pass near a place has one vote there, however long it lingered. The pass `without`
        has none.
        """
        votes = np.zeros(len(places))
        sum_of_levels = np.zeros(len(places))
        sum_of_squares = np.zeros(len(places))
        for track, sampled in self._passes.items():
            if track is without:
                continue
            came_near, mean_level, mean_square = sampled.around(places)
            votes += came_near
            sum_of_levels += mean_level
            sum_of_squares += mean_square
        votes[votes == 0] = np.nan

        mean = sum_of_levels / votes
        # This holds the variance within each pass as well as that between the passes.
        squared_deviations = sum_of_squares - sum_of_levels * mean
        # A few passes understate the variance, so that of the whole route counts as one more vote.
        variance = np.maximum(squared_deviations + self._route_variance, 0) / (votes + 1)
        return mean, np.sqrt(variance)


class _SampledPass:
    """The levels that one pass measured, and their places, arranged for a search by distance."""

    def __init__(self, places: Array, levels: Array) -> None:
        from scipy.spatial import KDTree  # not at the top, so that arrmlib is quick to import

        self._tree = KDTree(places)
        # For a neighbour that it does not find, the tree gives the index after the last sample.
        # So a dummy stands there, to which `around` gives no weight.
        self._levels = np.append(levels, 0)

    def around(self, places: Array) -> tuple[Array, Array, Array]:
        """What this pass found around each of n places, in its nearest samples within `RADIUS`.

        The three (n,) arrays are whether it has any such sample, their mean level, and the mean
        of their squared levels. Both means are 0 where it has none.
        """
        # These are (n, NEIGHBOURS), the nearest first. A missing neighbour is infinitely far.
        distance, sample = self._tree.query(places, NEIGHBOURS, distance_upper_bound=RADIUS)
        found = np.isfinite(distance)
        level = self._levels[sample]
        weight = found / np.maximum(found.sum(axis=1, keepdims=True), 1)

        came_near = found[:, 0]
        mean_level = (weight * level).sum(axis=1)
        mean_square = (weight * level**2).sum(axis=1)
        return came_near, mean_level, mean_square


def _level_each_second(track: Track, rate: Array) -> tuple[Array, Array]:
    """The middle of each second in which a pass measured anything, and its mean rate as a level.

    A log that is sampled faster than once a second is cut finer, into periods as long as its
    longest interval. So even a log of under a second gives several samples.
    """
    longest_interval = float(np.diff(track.edges).max())
    period = min(1.0, longest_interval)
    mean_rate = _mean_while_measured(track, rate, period)
    measured = np.flatnonzero(~np.isnan(mean_rate))
    return (measured + 0.5) * period, to_level(mean_rate[measured])


def _rate_at_each_step(track: Track, rate: Array, slot: float, stride: int) -> tuple[Array, Array]:
    """The middle in seconds, and the mean rate, of every `stride`-th slot of an earlier pass."""
    # `slot` was chosen for the log that is forecast, and is tiny if that log is very short. A long
    # earlier pass would then have too many slots to hold in memory. It gets longer slots instead,
    # and fewer of them in a step, so that a step lasts about as long.
    pass_slot = max(slot, track.edges[-1] / MOST_USER_SLOTS)
    pass_stride = max(round(stride * slot / pass_slot), 1)
    mean_rate = _mean_while_measured(track, rate, pass_slot)
    chosen = np.arange(0, len(mean_rate), pass_stride)
    return (chosen + 0.5) * pass_slot, mean_rate[chosen]


def _mean_while_measured(track: Track, rate: Array, period: float) -> Array:
    """The mean rate over the measured part of each `period` seconds, or NaN if there is none."""
    # `resample` averages over each whole period, and counts what was not measured as 0.
    measured_share = track.resample(~np.isnan(rate), period)
    measured_share[measured_share <= NEGLIGIBLE_SHARE] = np.nan
    return track.resample(rate, period) / measured_share
