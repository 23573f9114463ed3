"""The traffic of a random network: when users come and quit, what they play, and the other load.

Each function reads the parameters of a `Network`, and draws from a random stream of its own.
Shapes count K users and M cells, and `stay` is the slots for which a user means to watch.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from .._checks import Array
from .motion import poisson_arrivals
from .scenario import Seed, Stream, generator

if TYPE_CHECKING:
    from .networks import Network

_LOAD_PERIOD = 1.0  # seconds for which one draw of the background load holds
_ROUNDING = 1e-9  # so that what begins just as a slot or a period does is counted in that one


def draw_arrivals(network: Network, seed: Seed) -> Array:
    """(K,) each user's first slot, in rising order."""
    if network.arrivals == "poisson":
        gaps = generator(seed, Stream.ARRIVALS).standard_exponential(network.users - 1)
        return poisson_arrivals(gaps, mean_gap(network))
    if network.arrivals == "even":
        return (np.arange(network.users) * mean_gap(network) + _ROUNDING).astype(np.int64)
    return np.zeros(network.users, np.int64)


def mean_gap(network: Network) -> float:
    """The mean number of slots from one arrival to the next."""
    if network.arrival_rate is None:
        return int(network.stay) / int(network.users)
    return 1 / float(network.arrival_rate) / float(network.slot)


def draw_slots_watched(network: Network, seed: Seed) -> Array:
    """(K,) slots for which each user really watches. One who quits has watched at least one."""
    if not network.quit_probability:
        return np.full(network.users, float(network.stay))
    whether, when = generator(seed, Stream.QUIT).random((2, network.users))
    before_quitting = 1 + np.floor(when * (network.stay - 1))
    return np.where(whether < network.quit_probability, before_quitting, network.stay)


def draw_demand(network: Network, seed: Seed) -> Array:
    """(K, stay) Mbit/s of video, in each slot from a user's arrival on."""
    demand = np.empty((network.users, network.stay))
    if isinstance(network.video_rate, tuple):
        demand[:] = generator(seed, Stream.MIX).choice(network.video_rate, (network.users, 1))
    else:
        demand[:] = network.video_rate
    if network.vbr_spread:
        segment_of_slot = _period_of_each_slot(network.stay, network.slot, network.segment)
        segments = segment_of_slot[-1] + 1
        # With these, the log-normal factor has a mean of 1 and the standard deviation `vbr_spread`.
        sigma = math.sqrt(math.log1p(network.vbr_spread**2))
        mu = -(sigma**2) / 2
        factor = generator(seed, Stream.VIDEO).lognormal(mu, sigma, (network.users, segments))
        demand *= factor[:, segment_of_slot]
    return demand


def draw_free_prbs(network: Network, cells: int, slots: int, seed: Seed) -> Array:
    """(M, slots) PRBs that the background load leaves for video."""
    prbs = np.full((cells, slots), float(network.channel.prbs))
    if network.background_load:
        period_of_slot = _period_of_each_slot(slots, network.slot, _LOAD_PERIOD)
        periods = period_of_slot[-1] + 1
        rng = generator(seed, Stream.LOAD)
        taken = rng.binomial(network.channel.prbs, network.background_load, (periods, cells))
        prbs -= taken[period_of_slot].T
    return prbs


def _period_of_each_slot(slots: int, slot: float, period: float) -> Array:
    """Number the slots by the period in which each begins. Both lengths are in seconds."""
    periods_per_slot = min(slot / period, 1)  # shorter periods would only be drawn and skipped
    return (np.arange(slots) * periods_per_slot + _ROUNDING).astype(int)
