"""What a policy is told about the slots ahead. Only this module reads the true future."""

from __future__ import annotations

import copy
import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from .. import _checks as check
from .._checks import Array
from .._jit import kernel
from ..channel import NEPERS_PER_DB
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
    r"""The paper's error: normal in dB, and growing linearly with the look-ahead.

    Slot :math:`t = 1, \dots, T` of the horizon has the standard deviation :math:`\sigma t / T`.
    Each plan gets a fresh draw, independent between users.

    Parameters
    ----------
    sigma_db
        Standard deviation at the end of the horizon (σ).
    correlation_time
        Seconds over which the correlation between errors falls to 1/e. 0 is the paper's model.
    bias_db
        Mean error at the end of the horizon; it grows as the spread does. Positive is too rosy.
    assumed_sigma_db
        The sigma that a policy with a `risk` believes in. By default, the true one.
    growth
        The error grows as :math:`t / T` to this power. 1 is the paper's model, and 0 is constant.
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
        share = ramp(request.slots, float(request.horizon), float(self.growth))
        if self.sigma_db or self.bias_db:
            sizes = map(float, (self.sigma_db, self.bias_db, request.scenario.prb_bandwidth))
            perturb(rate, self._noise(request, rng), share, *sizes)
        assumed = self.sigma_db if self.assumed_sigma_db is None else self.assumed_sigma_db
        return Forecast(rate, demand, cell, prbs, assumed * share)

    def _noise(self, request: Request, rng: np.random.Generator) -> Array:
        s, memory = request.scenario, float(self.correlation_time)
        noise = np.empty((len(request.users), request.slots) if self.redraw else s.rate.shape)
        # A copy of the generator gives the same numbers every time.
        draw_noise(rng if self.redraw else copy.deepcopy(rng), noise, s.slot, memory)
        return noise if self.redraw else request.ahead(noise)


@kernel
def shift_rates(rate: Array, db: Array, bandwidth: float) -> None:
    """Change each of these (K, T) rates to what it would be with a gain `db` higher.

    This uses up `db`.
    """
    scale = bandwidth / math.log(2)
    for rates, work in zip(rate, db):  # noqa: B905
        # Two loops let the processor overlap more calls. In between, `work` is 1 + the SINR.
        for t in range(len(rates)):
            nats, change = rates[t] * (1 / scale), work[t] * NEPERS_PER_DB
            if nats > 300:  # the SINR might overflow, and the 1 is nothing beside it
                rates[t] = max(rates[t] + scale * change, 0.0)
            work[t] = 1 + (np.exp(nats) - 1) * np.exp(change) if change and 0 < nats <= 300 else 0.0
        for t in range(len(rates)):
            if work[t]:
                rates[t] = scale * np.log(work[t])


@kernel
def ramp(slots: int, horizon: float, growth: float) -> Array:
    """The error in each slot ahead, as a share of that at the horizon."""
    share = np.empty(slots)
    for t in range(slots):
        share[t] = (t + 1) / horizon if growth == 1 else ((t + 1) / horizon) ** growth
    return share


@kernel
def draw_noise(rng: Any, noise: Array, slot: float, correlation_time: float) -> None:
    """Fill each row with a first-order autoregression of unit variance."""
    rho = math.exp(-slot / correlation_time) if correlation_time else 0.0
    fresh = math.sqrt(1 - rho * rho)
    for k in range(noise.shape[0]):
        noise[k, 0] = last = rng.standard_normal()
        for t in range(1, noise.shape[1]):
            noise[k, t] = last = rho * last + fresh * rng.standard_normal()


@kernel
def perturb(
    rate: Array, noise: Array, share: Array, sigma_db: float, bias_db: float, bandwidth: float
) -> None:
    """Put the error into `rate`. This uses up the `noise`."""
    for k in range(noise.shape[0]):
        for t in range(noise.shape[1]):
            noise[k, t] = (sigma_db * noise[k, t] + bias_db) * share[t]
    shift_rates(rate, noise, bandwidth)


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
        misplace(
            s.rate, s.cell, s.position, request.users, request.now, float(self.speed_ratio),
            float(self.offset), forecast.rate, forecast.cell,
        )  # fmt: skip
        return forecast


@kernel
def misplace(
    true_rate: Array, true_cell: Array, position: Array, users: Array, now: int,
    speed_ratio: float, offset: float, rate: Array, cell: Array,
) -> None:  # fmt: skip
    """Read these users' `rate` and `cell` where they are believed to be along their routes."""
    for row, k in enumerate(users):
        route = np.flatnonzero(true_cell[k] >= 0)
        metres, here = np.zeros(len(route)), 0
        for i in range(1, len(route)):
            a, b = position[k, route[i - 1]], position[k, route[i]]
            metres[i] = metres[i - 1] + math.sqrt((b[0] - a[0]) ** 2 + (b[1] - a[1]) ** 2)
            here += route[i] <= now
        j, last = 0, len(route) - 1
        for i in range(here, len(route)):
            believed = metres[here] + offset + speed_ratio * (metres[i] - metres[here])
            if route[i] - now >= rate.shape[1] or believed == metres[i]:
                continue
            while j < last and metres[j + 1] <= believed:
                j += 1
            behind, beyond, part = route[j], route[min(j + 1, last)], 0.0
            if j < last and believed > metres[j]:
                part = (believed - metres[j]) / (metres[j + 1] - metres[j])
            low, high = true_rate[k, behind], true_rate[k, beyond]
            rate[row, route[i] - now] = low + part * (high - low)
            nearest = beyond if part * (beyond - behind) > 0.5 else behind
            cell[row, route[i] - now] = true_cell[k, nearest]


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
