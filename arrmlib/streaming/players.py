"""The players of a run: what each has asked for, and when it arrived and played."""

from __future__ import annotations

import math

import numpy as np

from .._checks import Array
from .cells import Downloads
from .rules import Player
from .scheme import Streaming


class Players:
    """Times are seconds from the start of the run, and inf for what has not happened."""

    def __init__(self, scheme: Streaming, sizes: list[Array], comes: Array, quits: Array) -> None:
        self.scheme, self.sizes, self.comes, self.quits = scheme, sizes, comes, quits
        shape = len(sizes), max(map(len, sizes))
        self.rung, self.fetched = np.zeros(shape, int), np.zeros(shape)
        self.asked, self.arrived, self.plays = np.full((3, *shape), math.inf)
        self.count = np.zeros(len(sizes), int)  # segments asked for
        self.asks = comes.copy()  # when each asks next
        self.downloads = Downloads(*np.zeros((5, len(sizes))))

    def view(self, k: int, now: float) -> Player:
        s, j = self.scheme, self.count[k]
        seconds = np.maximum(self.arrived[k, :j] - self.asked[k, :j] - s.latency, 1e-12)
        buffer = max(float(self.downloads.dry[k] - now), 0.0)
        past = self.rung[k, :j].copy(), self.fetched[k, :j].copy(), seconds
        return Player(s, k, buffer, self.sizes[k][j:], *past)

    def ask(self, k: int, rung: int, now: float) -> None:
        j, d = self.count[k], self.downloads
        self.rung[k, j], self.asked[k, j], self.asks[k] = rung, now, math.inf
        self.fetched[k, j] = d.left[k] = self.sizes[k][j, rung]
        self.count[k], d.begins[k] = j + 1, now + self.scheme.latency

    def receive(self, k: int, now: float) -> None:
        j, dry, segment = self.count[k] - 1, self.downloads.dry, self.scheme.video.segment
        self.arrived[k, j], self.plays[k, j] = now, max(now, dry[k])
        dry[k] = self.plays[k, j] + segment
        if j + 1 < len(self.sizes[k]):
            self.asks[k] = max(now, dry[k] + segment - self.scheme.buffer_seconds)

    def drop_quitters(self, now: float) -> float:
        """Gives the time at which the next one quits."""
        gone = self.quits <= now
        self.asks[gone], self.downloads.left[gone] = math.inf, 0
        return float(self.quits[~gone].min(initial=math.inf))

    def wanting(self) -> Array:
        """Those who have more to fetch, now or after they come."""
        return (self.asks < math.inf) | (self.downloads.left > 0)

    def deadlines(self, k: int, now: float) -> tuple[int, Array]:
        """The first segment that has not arrived. From it on, the seconds until each is to play."""
        j, buffer = self.count[k] - (self.downloads.left[k] > 0), self.downloads.dry[k] - now
        return j, max(buffer, 0) + self.scheme.video.segment * np.arange(len(self.sizes[k]) - j)
