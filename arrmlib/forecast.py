"""What a policy is told about the slots ahead. Only this module reads the true future."""

from __future__ import annotations

import copy
import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from . import _checks as check
from ._checks import Array
from ._jit import kernel
from .channel import shift_rate
from .scenario import Scenario


class Request(NamedTuple):
    """A policy's call for a forecast."""

    scenario: Scenario
    users: Array
    now: int
    slots: int  # the horizon, cut off where the last of these users leaves
    horizon: int

    def ahead(self, array: Array) -> Array:
        """A copy of these users' rows of a (K, T) array, over the slots asked for."""
        return array[self.users, self.now : self.now + self.slots]

    def truth(self) -> Forecast:
        s = self.scenario
        prbs = s.prbs[:, self.now : self.now + self.slots].copy()
        return Forecast(self.ahead(s.rate), self.ahead(s.demand), self.ahead(s.cell), prbs, 0.0)

    def as_now(self) -> Forecast:
        """The forecast that nothing changes. It knows only how long each video is."""
        truth = self.truth()
        return truth._replace(
            rate=np.repeat(truth.rate[:, :1], self.slots, axis=1),
            cell=np.where(truth.cell >= 0, truth.cell[:, :1], -1),
            prbs=np.repeat(truth.prbs[:, :1], self.slots, axis=1),
        )


class Forecast(NamedTuple):
    """The arrays of a `Problem`, and how far the channel may stray from them."""

    rate: Array
    demand: Array
    cell: Array
    prbs: Array
    spread_db: Array | float  # standard deviation of the channel gain, as the forecaster sees it


class Forecaster(Protocol):
    def predict(self, request: Request, rng: np.random.Generator) -> Forecast: ...


@dataclass(frozen=True)
class GaussianError:
    """The paper's error: normal in dB, and growing linearly with the look-ahead.

    Slot t = 1..T of the horizon has the standard deviation sigma t / T. Each plan gets a fresh
    draw, independent between users.

    Parameters
    ----------
    sigma_db
        Standard deviation at the end of the horizon (sigma).
    correlation_time
        Seconds over which the correlation between errors falls to 1/e. 0 is the paper's model.
    bias_db
        Mean error at the end of the horizon; it grows as the spread does. Positive is too rosy.
    assumed_sigma_db
        The sigma that a policy with a `risk` believes in. By default, the true one.
    growth
        The error grows as (t / T) to this power. 1 is the paper's model; 0 is a constant spread.
    redraw
        If false, every plan errs the same way about a given user and slot, as with a wrong map.
    """

    sigma_db: float = 10.0
    correlation_time: float = 0.0
    bias_db: float = 0.0
    assumed_sigma_db: float | None = None
    growth: float = 1.0
    redraw: bool = True

    def __post_init__(self) -> None:
        check.number("sigma_db", self.sigma_db, 0, 100)
        check.number("correlation_time", self.correlation_time, 0)
        check.number("bias_db", self.bias_db, -100, 100)
        check.number("growth", self.growth, 0)
        check.choice("redraw", self.redraw, True, False)
        if self.assumed_sigma_db is not None:
            check.number("assumed_sigma_db", self.assumed_sigma_db, 0, 100)

    def predict(self, request: Request, rng: np.random.Generator) -> Forecast:
        rate, demand, cell, prbs, _ = request.truth()
        ramp = (np.arange(1, request.slots + 1) / request.horizon) ** self.growth
        if self.sigma_db or self.bias_db:
            error_db = (self.sigma_db * self._noise(request, rng) + self.bias_db) * ramp
            rate = shift_rate(rate, error_db, request.scenario.prb_bandwidth)
        assumed = self.sigma_db if self.assumed_sigma_db is None else self.assumed_sigma_db
        return Forecast(rate, demand, cell, prbs, assumed * ramp)

    def _noise(self, request: Request, rng: np.random.Generator) -> Array:
        if self.redraw:
            noise = rng.standard_normal((len(request.users), request.slots))
        else:  # a copy of the generator gives the same numbers every time
            noise = copy.deepcopy(rng).standard_normal(request.scenario.rate.shape)
        if self.correlation_time:
            correlate(noise, math.exp(-request.scenario.slot / self.correlation_time))
        return noise if self.redraw else request.ahead(noise)


@kernel
def correlate(noise: Array, rho: float) -> None:
    """Turn rows of unit white noise into first-order autoregressions of unit variance."""
    for k in range(noise.shape[0]):
        for t in range(1, noise.shape[1]):
            noise[k, t] = rho * noise[k, t - 1] + math.sqrt(1 - rho * rho) * noise[k, t]


@dataclass(frozen=True)
class MobilityError:
    """A perfect map of the route, read at the wrong place.

    Beyond either end of a user's route, the map holds the value at that end.

    Parameters
    ----------
    speed_ratio
        The believed speed over the true one.
    offset
        Metres by which each user is believed to be further along than they are.
    """

    speed_ratio: float = 1.0
    offset: float = 0.0

    def __post_init__(self) -> None:
        check.number("speed_ratio", self.speed_ratio, 0)
        check.number("offset", self.offset)

    def predict(self, request: Request, rng: np.random.Generator) -> Forecast:
        s, forecast = request.scenario, request.truth()
        if s.position is None:
            raise ValueError("MobilityError needs a scenario with a position, got position=None")
        for row, k in enumerate(request.users):
            route = np.flatnonzero(s.cell[k] >= 0)
            steps = np.hypot(*np.diff(s.position[k, route], axis=0).T)
            metres = np.concatenate([[0], steps.cumsum()])
            ahead = np.flatnonzero(forecast.cell[row] >= 0)
            true = np.interp(request.now + ahead, route, metres)
            believed = true[0] + self.offset + self.speed_ratio * (true - true[0])
            place = np.where(
                believed == true, request.now + ahead, np.interp(believed, metres, route)
            )
            forecast.rate[row, ahead] = np.interp(place, route, s.rate[k, route])
            forecast.cell[row, ahead] = s.cell[k, route[np.searchsorted(route, place - 0.5)]]
        return forecast


@dataclass(frozen=True)
class DemandError:
    """A perfect channel forecast, with a misjudged bit rate.

    Parameters
    ----------
    demand_ratio
        The believed bit rate over the true one.
    """

    demand_ratio: float = 1.0

    def __post_init__(self) -> None:
        check.number("demand_ratio", self.demand_ratio, 0, 1000)

    def predict(self, request: Request, rng: np.random.Generator) -> Forecast:
        truth = request.truth()
        return truth._replace(demand=truth.demand * self.demand_ratio)
