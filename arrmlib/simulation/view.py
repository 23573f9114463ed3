"""What a policy is allowed to know."""

from __future__ import annotations

from collections.abc import Callable
from statistics import NormalDist

import numpy as np

from .. import _checks as check
from .._checks import Array
from ..problem import Problem, attach_price_hint, unchecked
from ..scenarios.chains import Chain, from_spread
from ..scenarios.forecast import Forecast, Request, shift_rates
from ..scenarios.scenario import Scenario
from .state import World


class View:
    """The current slot, the buffers and a forecast: the one argument of a policy.

    A policy is any function or callable object ``policy(view)``. It returns the PRBs for the
    users in `users`: one number each for this slot, or a (users, n) array for the next n slots.
    It is called again when those slots are over or a user arrives.

    Attributes
    ----------
    now : int
        The current slot.
    users : array
        Which of the scenario's users are present. The other arrays follow this order.
    buffer : array
        Mbit in each buffer at the start of the slot.
    slot : float
        Seconds per slot.
    """

    def __init__(
        self,
        scenario: Scenario,
        world: World,
        predict: Callable[[Request], Forecast],
        users: Array,
        now: int,
        chains: Callable[[Request], list[Chain] | None] | None = None,
    ) -> None:
        # Policies get copies, so that nothing they change or keep leads back to the truth.
        self.now, self.users, self.buffer = now, users.copy(), world.level[users]
        self.slot = scenario.slot
        self.__scenario, self.__world, self.__predict = scenario, world, predict
        self.__users, self.__chains = users, chains

    @property
    def rate(self) -> Array:
        """Mbit/s that one PRB delivers to each user in this slot, as measured."""
        return self.__scenario.rate[self.__users, self.now]

    @property
    def demand(self) -> Array:
        """Mbit/s that each user plays in this slot."""
        return self.__scenario.demand[self.__users, self.now]

    @property
    def cell(self) -> Array:
        """Each user's serving cell."""
        return self.__scenario.cell[self.__users, self.now]

    @property
    def prbs(self) -> Array:
        """PRBs that each cell has in this slot."""
        return self.__scenario.prbs[:, self.now].copy()

    @property
    def room(self) -> Array:
        """Mbit that each user can take in this slot, up to a full buffer or the video's end."""
        full = self.__scenario.buffer_max[self.__users] + self.demand * self.slot
        left = self.__world.left[self.__users, self.now]
        return np.maximum(np.minimum(full, left) - self.buffer, 0)

    def forecast(self, horizon: int, risk: float | None = None) -> Problem:
        """The next `horizon` slots as the forecast has them, ready for `solve`.

        It ends early where the last of the present users leaves. With a `risk`, each rate is
        the one that the channel falls below with that probability, given the forecast's spread.
        """
        forecast = Forecast(*self.__predict(self.__request(horizon)))
        if risk is not None:
            check.number("risk", risk, 0, 1, strict=True)
            margin_db = NormalDist().inv_cdf(risk) * forecast.spread_db
            if np.any(margin_db):
                rate = np.array(forecast.rate, float)
                shift_rates(rate, margin_db + np.zeros(rate.shape), self.__world.prb_bandwidth)
                forecast = forecast._replace(rate=rate)
        return self.__problem(forecast)

    def _chains(self, horizon: int) -> tuple[Problem, list[Chain]]:
        """The forecast, and the distribution of its rates: the forecaster's own, if it has one."""
        forecast = Forecast(*self.__predict(request := self.__request(horizon)))
        own = self.__chains(request) if self.__chains else None
        return self.__problem(forecast), own or from_spread(forecast, self.__world.prb_bandwidth)

    def __request(self, horizon: int) -> Request:
        check.integer("horizon", horizon, 1)
        slots = min(horizon, int(self.__world.ends[self.__users].max()) - self.now)
        return Request(self.__scenario, self.__users, self.now, slots, horizon)

    def __problem(self, forecast: Forecast) -> Problem:
        world, users, (rate, demand, cell, prbs, _) = self.__world, self.__users, forecast
        cell[:, 0] = self.cell  # whatever it believes of the future, a cell knows whom it serves
        problem = unchecked(
            Problem,
            rate=rate,
            demand=demand,
            cell=cell,
            prbs=prbs,
            buffer_max=world.buffer_max[users],
            buffer_init=world.level[users],
            slot=self.slot,
        )
        attach_price_hint(problem, world.prices[:, self.now : self.now + rate.shape[1]].copy())
        return problem
