"""Random scenarios: the paper's highway, and a hexagonal network."""

from __future__ import annotations

import itertools
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from .. import _checks as check
from .._checks import Array
from ..channel import NEPERS_PER_DB, Channel, link_budget_db
from ..problem import check_size, unchecked
from .motion import around, in_time, poisson_arrivals, road_links, road_mean_rate, tracks
from .scenario import Scenario, Seed, Stream, generator

MAX_LINKS = 50_000_000
PLACES = 2000  # over which a network's usual rate is averaged
PLASTIC = 1.324717957244746  # steps of its inverse and inverse square cover a plane evenly


@dataclass(frozen=True, kw_only=True)
class Network(ABC):
    """The parameters that `Highway` and `Hexagonal` share. The defaults are the paper's.

    Parameters
    ----------
    users
        Viewers in a run (K).
    video_rate
        Mbit/s of video (V). From a tuple, each viewer draws one.
    buffer_max, buffer_init
        Size of each buffer (Z) and its content on arrival, in Mbit.
    excess_loss_db
        Loss on every link beyond what Table I lists.
    channel
        The link budget.
    site_distance
        Metres between neighbouring base stations.
    speed, speed_spread
        Speeds are uniform within ``speed +- speed_spread``, in m/s.
    stay
        Slots that each viewer watches for (:math:`T_N`).
    slot
        Seconds per slot (:math:`T_d`).
    slot_offset
        The point in a slot at which the channel is read, from 0 (start) to 1 (end).
    arrivals
        ``"poisson"``: gaps are exponential with a mean of ``stay / users`` slots. ``"even"``:
        gaps are exactly that. ``"together"``: everyone starts in slot 0.
    shadowing_db, shadowing_distance
        Standard deviation of log-normal shadowing, and the metres over which its correlation
        falls to 1/e. Each site has its own map, the same for all users.
    vbr_spread, segment
        Each segment of `segment` seconds has a log-normal bit rate with mean `video_rate`
        and a standard deviation of `vbr_spread` times that.
    background_load
        Mean share of each cell's PRBs taken by other traffic, drawn anew every second.
    quit_probability
        Chance that a viewer quits, at a uniformly random time and without notice.
    """

    users: int = 20
    video_rate: float | tuple[float, ...] = 4.0
    buffer_max: float = 20.0
    buffer_init: float = 0.0
    excess_loss_db: float = 0.0
    channel: Channel = Channel()
    site_distance: float = 500.0
    speed: float = 30.0
    speed_spread: float = 0.0
    stay: int = 100
    slot: float = 1 / 6
    slot_offset: float = 0.5
    arrivals: str = "poisson"
    shadowing_db: float = 0.0
    shadowing_distance: float = 50.0
    vbr_spread: float = 0.0
    segment: float = 2.0
    background_load: float = 0.0
    quit_probability: float = 0.0

    def __post_init__(self) -> None:
        if isinstance(self.video_rate, list | np.ndarray):
            object.__setattr__(self, "video_rate", tuple(np.ravel(self.video_rate).tolist()))
        mix = isinstance(self.video_rate, tuple) and self.video_rate
        for video_rate in mix or (self.video_rate,):
            check.number("video_rate", video_rate, 0, strict=True)
        for name in ("users", "stay"):
            check.integer(name, getattr(self, name), 1)
        for name in ("site_distance", "slot", "shadowing_distance", "segment"):
            check.number(name, getattr(self, name), 0, strict=True)
        for name in ("buffer_max", "excess_loss_db", "speed", "vbr_spread"):
            check.number(name, getattr(self, name), 0)
        for name in ("slot_offset", "background_load", "quit_probability"):
            check.number(name, getattr(self, name), 0, 1)
        check.number("shadowing_db", self.shadowing_db, 0, 100)
        check.number("buffer_init", self.buffer_init, 0, self.buffer_max)
        check.number("speed_spread", self.speed_spread, 0, self.speed)
        check.choice("arrivals", self.arrivals, "poisson", "even", "together")
        if not isinstance(self.channel, Channel):
            raise ValueError(f"channel must be an arrmlib.Channel, got {self.channel!r}")

    @property
    @abstractmethod
    def sites(self) -> Array:
        """(M, 2) positions of the base stations, in metres."""

    @abstractmethod
    def _lattice(self) -> Array:
        """Two shifts, as rows, under which the network repeats: it has no border."""

    @abstractmethod
    def _departures(self, seed: Seed) -> tuple[Array, Array]:
        """(K, 2) starting points and (K, 2) unit headings."""

    @abstractmethod
    def _distance(self, shift: Array) -> Array:
        """Length of the shortest way to make each (..., 2) shift."""

    def _serving_sinr_db(self, sinr_db: Array) -> Array:
        """From the SINR towards each site (M, ...), that in the serving cell."""
        return sinr_db.max(axis=0)

    def draw(self, seed: Seed = 0) -> Scenario:
        """One run's arrivals, channel and traffic. The strongest site serves."""
        arrival = self._arrivals(seed)
        slots, cells = int(arrival[-1]) + self.stay, len(self.sites)
        check_size(self.users, cells, slots)
        if self.users * self.stay * cells > MAX_LINKS:
            raise ValueError(
                f"too large: users x stay x cells = {self.users:,} x {self.stay:,} x {cells:,} is "
                f"over the limit of {MAX_LINKS:,}, which keeps their path losses within 2 GB"
            )
        position = self._tracks(seed)
        rate, cell, usual_rate = self._links(position, seed)
        return unchecked(
            Scenario,
            rate=in_time(rate, arrival, slots, 0),
            demand=in_time(self._demand(seed), arrival, slots, 0),
            cell=in_time(cell, arrival, slots, -1),
            prbs=self._free_prbs(cells, slots, seed),
            buffer_max=np.full(self.users, float(self.buffer_max)),
            buffer_init=np.full(self.users, float(self.buffer_init)),
            slot=float(self.slot),
            quit=arrival + self._patience(seed),
            position=in_time(position, arrival, slots, 0),
            prb_bandwidth=self.channel.prb_bandwidth,
            usual_rate=usual_rate,
        )

    def _links(self, position: Array, seed: Seed) -> tuple[Array, Array, float]:
        """The rate and the serving cell at (K, stay, 2) positions, and the network's mean rate.

        That mean is the same for every seed, and so tells nothing of a run.
        """
        steps = np.arange(min(PLACES, MAX_LINKS // 10 // len(self.sites))) + 0.5
        places = np.outer(steps, [1 / PLASTIC, PLASTIC**-2]) % 1 @ self._lattice()
        sinr_db, anywhere_db = self._sinr_db(position), self._sinr_db(places)
        if self.shadowing_db:
            sinr_db += self._shadowing(position, seed)
            anywhere_db += np.random.default_rng(0).normal(0, self.shadowing_db, anywhere_db.shape)
        rate, usual = (self.channel.rate(self._serving_sinr_db(x)) for x in (sinr_db, anywhere_db))
        cell = sinr_db.argmax(axis=0).astype(np.int64)
        return np.ascontiguousarray(rate, float), cell, float(usual.mean())

    def _sinr_db(self, position: Array) -> Array:
        """Towards each site, along a new first axis."""
        distance = np.stack([self._distance(position - site) for site in self.sites])
        return self.channel.sinr_db(distance, self.excess_loss_db)

    def _arrivals(self, seed: Seed) -> Array:
        if self.arrivals == "poisson":
            gaps = generator(seed, Stream.ARRIVALS).standard_exponential(self.users - 1)
            return poisson_arrivals(gaps, int(self.stay))
        return np.arange(self.users) * self.stay // self.users * (self.arrivals == "even")

    def _tracks(self, seed: Seed) -> Array:
        """(K, stay, 2) positions along straight lines."""
        start, heading = self._departures(seed)
        speed = np.full(self.users, float(self.speed))
        if self.speed_spread:
            speed += self.speed_spread * generator(seed, Stream.SPEED).uniform(-1, 1, self.users)
        return tracks(start, heading, speed * self.slot, float(self.slot_offset), int(self.stay))

    def _shadowing(self, position: Array, seed: Seed) -> Array:
        """(M, K, stay) dB, read from one map per site: white noise, filtered on a periodic grid."""
        rng, lattice = generator(seed, Stream.SHADOWING), self._lattice()
        wanted = np.ceil(np.hypot(*lattice.T) / self.shadowing_distance * 8)
        shape = np.minimum(wanted, 2**18 if wanted.min() == 1 else 2**9).astype(int)
        grid = np.moveaxis(np.indices(tuple(shape)), 0, -1) / shape @ lattice
        spectrum = np.fft.rfft2(np.exp(-self._distance(grid) / self.shadowing_distance)).real
        amplitude = np.sqrt(np.maximum(spectrum, 0))
        index = np.round(position @ np.linalg.inv(lattice) * shape).astype(int) % shape
        maps = (
            np.fft.irfft2(amplitude * np.fft.rfft2(rng.standard_normal(shape)), tuple(shape))
            for _ in self.sites
        )
        return self.shadowing_db * np.stack([map_[index[..., 0], index[..., 1]] for map_ in maps])

    def _demand(self, seed: Seed) -> Array:
        demand = np.empty((self.users, self.stay))
        if isinstance(self.video_rate, tuple):
            demand[:] = generator(seed, Stream.MIX).choice(self.video_rate, (self.users, 1))
        else:
            demand[:] = self.video_rate
        if self.vbr_spread:
            segment = self._periods(self.stay, self.segment)
            sigma, rng = math.sqrt(math.log1p(self.vbr_spread**2)), generator(seed, Stream.VIDEO)
            factor = rng.lognormal(-(sigma**2) / 2, sigma, (self.users, segment[-1] + 1))
            demand *= factor[:, segment]
        return demand

    def _free_prbs(self, cells: int, slots: int, seed: Seed) -> Array:
        prbs = np.full((cells, slots), float(self.channel.prbs))
        if self.background_load:
            second, rng = self._periods(slots, 1.0), generator(seed, Stream.LOAD)
            shape = (second[-1] + 1, len(prbs))
            prbs -= rng.binomial(self.channel.prbs, self.background_load, shape)[second].T
        return prbs

    def _periods(self, slots: int, seconds: float) -> Array:
        """Number the slots by the period of this many seconds in which each begins."""
        return (np.arange(slots) * min(self.slot / seconds, 1) + 1e-9).astype(int)

    def _patience(self, seed: Seed) -> Array:
        """(K,) slots that each viewer really watches for."""
        if not self.quit_probability:
            return np.full(self.users, float(self.stay))
        chance, when = generator(seed, Stream.QUIT).random((2, self.users))
        return np.where(chance < self.quit_probability, 1 + when * (self.stay - 1) // 1, self.stay)


@dataclass(frozen=True, kw_only=True)
class Highway(Network):
    """Cars on a road that passes under a row of masts. The defaults are the paper's Table I.

    It takes every parameter of `Network`, and these.

    Parameters
    ----------
    cells
        Base stations along the road (M). After the last one the road leads back to the first.
    entry
        ``"mast"``: everyone starts under the first mast. ``"anywhere"``: at a random point.
    two_way
        Whether each car's direction is drawn at random.
    """

    cells: int = 2
    entry: str = "mast"
    two_way: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        check.integer("cells", self.cells, 1)
        check.choice("entry", self.entry, "mast", "anywhere")
        check.choice("two_way", self.two_way, True, False)
        check_size(self.users, self.cells, self.stay)

    @property
    def sites(self) -> Array:
        return np.outer(np.arange(self.cells), [float(self.site_distance), 0])

    def _lattice(self) -> Array:
        return np.diag([self.cells * self.site_distance, 1e-3])  # a road has no width

    def _departures(self, seed: Seed) -> tuple[Array, Array]:
        start, heading = np.zeros((2, self.users, 2))
        heading[:, 0] = 1
        if self.entry == "anywhere" or self.two_way:
            place, direction = generator(seed, Stream.ROUTE).random((2, self.users))
            start[:, 0] = place * self.cells * self.site_distance * (self.entry == "anywhere")
            heading[(direction < 0.5) & self.two_way, 0] = -1
        return start, heading

    def _distance(self, shift: Array) -> Array:
        return around(shift[..., 0], self.cells * self.site_distance)

    def _links(self, position: Array, seed: Seed) -> tuple[Array, Array, float]:
        c = self.channel
        if self.shadowing_db or (type(self), type(c)) != (Highway, Channel):
            return super()._links(position, seed)
        link = link_budget_db(c) - self.excess_loss_db, c.mast_height, c.gap_db, c.prb_bandwidth
        road = [float(number) for number in (self.site_distance, *link)]
        return *road_links(position, int(self.cells), *road), road_mean_rate(*road)


@dataclass(frozen=True, kw_only=True)
class Hexagonal(Network):
    """A hexagonal grid of sites that interfere with one another, wrapped around at its border.

    Users start anywhere and keep a random heading. The computed interference takes the place
    of the channel's interference margin. It takes every parameter of `Network`, and these.

    Parameters
    ----------
    rings
        Rings of cells around the centre: 1 gives 7 cells, and 2 gives 19.
    activity
        Share of its power with which each other site interferes, from 0 to 1.
    """

    rings: int = 2
    activity: float = 0.5

    def __post_init__(self) -> None:
        super().__post_init__()
        check.integer("rings", self.rings, 1)
        check.number("activity", self.activity, 0, 1)
        check_size(self.users, 3 * self.rings * (self.rings + 1) + 1, self.stay)

    @property
    def sites(self) -> Array:
        steps = itertools.product(range(-self.rings, self.rings + 1), repeat=2)
        return self._metres([(i, j) for i, j in steps if abs(i + j) <= self.rings])

    def _metres(self, steps: list[tuple[int, int]]) -> Array:
        return self.site_distance * np.array(steps) @ [[1, 0], [0.5, math.sqrt(0.75)]]

    def _lattice(self) -> Array:
        return self._metres([(self.rings + 1, self.rings), (-self.rings, 2 * self.rings + 1)])

    def _departures(self, seed: Seed) -> tuple[Array, Array]:
        draws = generator(seed, Stream.ROUTE).random((self.users, 3))
        angle = 2 * np.pi * draws[:, 2]
        return draws[:, :2] @ self._lattice(), np.stack([np.cos(angle), np.sin(angle)], axis=1)

    def _distance(self, shift: Array) -> Array:
        lattice = self._lattice()
        x, y = np.moveaxis((shift @ np.linalg.inv(lattice)) % 1 @ lattice, -1, 0)
        corners = np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) @ lattice
        return np.sqrt(np.min([(x - a) ** 2 + (y - b) ** 2 for a, b in corners], axis=0))

    def _serving_sinr_db(self, sinr_db: Array) -> Array:
        snr_db = sinr_db + self.channel.interference_margin_db
        snr = np.exp(snr_db * NEPERS_PER_DB)
        interference = self.activity * (snr.sum(axis=0) - snr.max(axis=0))
        return snr_db.max(axis=0) - 10 * np.log10(1 + interference)
