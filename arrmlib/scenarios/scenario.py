"""The true course of one run, as arrays."""

from __future__ import annotations

import enum
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Array
from ..problem import Problem

Seed = int | tuple[int, ...]


class Stream(enum.IntEnum):
    """Each source of chance has its own stream, so that no policy or option disturbs another."""

    ARRIVALS, FORECAST, ROUTE, SPEED, SHADOWING, MIX, VIDEO, LOAD, QUIT = range(9)


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Scenario(Problem):
    """Everything that happens in a run, from your own arrays.

    The first seven parameters are those of `Problem`, over the whole run. A user arrives in
    the first slot with ``cell >= 0``, and no policy hears of them before that.

    Parameters
    ----------
    quit
        (K,) slot in which each viewer stops watching, without notice. By default nobody does.
    position
        (K, T, 2) metres east and north. Only `MobilityError` needs it.
    prb_bandwidth
        MHz per PRB (B), for the spectral efficiency and to turn errors in dB into rates.
    usual_rate
        The long-run mean of `rate` in this network, if its cells know it. Only `Opportunistic`
        reads it.
    """

    quit: Array
    position: Array | None
    prb_bandwidth: float
    usual_rate: float | None = None

    def __init__(
        self,
        rate: ArrayLike,
        demand: ArrayLike,
        cell: ArrayLike | None = None,
        prbs: ArrayLike = 50,
        buffer_max: ArrayLike = 20.0,
        buffer_init: ArrayLike = 0.0,
        slot: float = 1 / 6,
        *,
        quit: ArrayLike | None = None,
        position: ArrayLike | None = None,
        prb_bandwidth: float = 0.18,
        usual_rate: float | None = None,
    ) -> None:
        super().__init__(rate, demand, cell, prbs, buffer_max, buffer_init, slot)
        users, slots = self.rate.shape
        check.number("prb_bandwidth", prb_bandwidth, 0, 1000, strict=True)
        quit = check.amounts("quit", slots if quit is None else quit, (users,))
        if position is not None:
            position = check.as_array("position", position).astype(float)
            if position.shape != (users, slots, 2):
                raise ValueError(
                    f"position must have shape {(users, slots, 2)}, got shape {position.shape}"
                )
            check.require("position", position, np.isfinite(position), "finite")
        if usual_rate is not None:
            check.number("usual_rate", usual_rate, 0)
        link = {"prb_bandwidth": prb_bandwidth, "usual_rate": usual_rate}
        self.__setstate__({"quit": quit, "position": position, **link})

    def draw(self, seed: Seed = 0) -> Scenario:
        """This scenario: nothing in it is left to chance."""
        return self


class Drawable(Protocol):
    """A `Scenario`, or anything that makes one from a seed."""

    def draw(self, seed: Seed = 0) -> Scenario: ...


def check_seed(seed: Seed) -> None:
    for part in seed if isinstance(seed, tuple) and seed else (seed,):
        check.integer("seed", part, 0)


def generator(seed: Seed, stream: Stream) -> np.random.Generator:
    check_seed(seed)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int(stream),)))
