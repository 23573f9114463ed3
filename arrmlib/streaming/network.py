"""The network during a run: its channels, laid out as far as needed, and the PRBs used so far.

Stalls postpone a video, so nobody knows beforehand how long a run takes. The channels are
therefore laid out for a while, and again for longer whenever the run reaches their end.
"""

from __future__ import annotations

import math

import numpy as np

from .cells import Channels, Downloads, Orders, serve
from .route import Route

_GROWTH = 1.5  # each layout lasts this many times as long as the one before
_EXTRA_SLOTS = 2  # against the rounding of a time at the very end to a later slot


class Network:
    """The cells, and the channels of K viewers over T slots. Call `extend` before `serve`.

    Parameters
    ----------
    route
        One lap of each viewer's channel.
    horizon
        Slots that a planner looks ahead. So many are laid out beyond `ends_at`.
    first_end, time_limit
        Seconds that the first layout lasts, and that none may exceed.

    Attributes
    ----------
    ends_at
        The time up to which the cells can serve, in seconds.
    laps
        The channels that are laid out.
    used_prbs
        (K, T) physical resource blocks (PRBs) that each viewer got, on average over each slot.
    """

    def __init__(self, route: Route, horizon: int, first_end: float, time_limit: float) -> None:
        self._route = route
        self._horizon = horizon
        self._first_end = first_end
        self._time_limit = time_limit
        self.ends_at = 0.0
        self.used_prbs = np.zeros((len(route.names), 0))

    def extend(self) -> None:
        """Lay the channels out further, and so move `ends_at` on."""
        self.ends_at = min(max(_GROWTH * self.ends_at, self._first_end), self._time_limit)
        slot = self._route.lap.slot
        slots = math.ceil(self.ends_at / slot) + self._horizon + _EXTRA_SLOTS
        self.laps = self._route.repeated(slots)
        self._channels = Channels(
            fine_rate=self._route.fine_rate,
            lap_slot=self.laps.lap_slot,
            cell=self.laps.scenario.cell,
            prbs=self.laps.scenario.prbs,
            slot=slot,
        )
        new_slots = slots - self.used_prbs.shape[1]
        self.used_prbs = np.pad(self.used_prbs, ((0, 0), (0, new_slots)))

    def serve(
        self, downloads: Downloads, orders: Orders, now: float, until: float
    ) -> tuple[float, int]:
        """Advance the downloads to `until`, or until a segment is complete, as `cells.serve` does.

        Returns the time reached, and the viewer whose segment is complete, or else NOBODY.
        """
        return serve(downloads, self._channels, orders, self.used_prbs, now, float(until))
