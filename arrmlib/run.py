"""The record of one simulation, and the figures drawn from it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from . import _checks as check
from ._checks import Array
from .scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Run:
    """What happened to each user in each slot.

    Attributes
    ----------
    scenario
        The arrivals, channel and traffic of this run.
    present
        (K, T) whether the user was watching.
    prbs, delivered
        (K, T) PRBs used, and the Mbit that they carried.
    stall, buffer
        (K, T) stalled share of the slot, and Mbit buffered at its end.
    solve_times
        Seconds that each of the policy's decisions took, its forecast included.
    """

    scenario: Scenario
    present: Array = field(repr=False)
    prbs: Array = field(repr=False)
    delivered: Array = field(repr=False)
    stall: Array = field(repr=False)
    buffer: Array = field(repr=False)
    solve_times: Array = field(repr=False)

    @property
    def stall_fraction(self) -> float:
        """Stalled time over watching time, all users together."""
        return _ratio(self.stall.sum(), self.present.sum())

    @property
    def worst_stall_fraction(self) -> float:
        """Mean stalled share of the 5% of users who stall most (at least one)."""
        watched = self.present.sum(axis=1)
        shares = np.sort(self.stall.sum(axis=1)[watched > 0] / watched[watched > 0])
        worst = shares[-math.ceil(len(shares) / 20) :]
        return _ratio(worst.sum(), len(worst))

    @property
    def spectral_efficiency(self) -> float:
        """The paper's eq. (5), in bit/s/Hz/cell: `link_efficiency` over the number of cells."""
        return self.link_efficiency / len(self.scenario.prbs)

    @property
    def link_efficiency(self) -> float:
        """Bit/s/Hz carried by the PRBs that were used; NaN if none was."""
        s = self.scenario
        return _ratio(self.delivered.sum(), self.prbs.sum() * s.slot * s.prb_bandwidth)

    @property
    def waste_fraction(self) -> float:
        """Share of the data that still sat in a buffer when its viewer left."""
        received = self.delivered.sum() + self.scenario.buffer_init.sum()
        return _ratio(self.buffer[:, -1].sum(), received)

    @property
    def solve_time(self) -> float:
        """Median seconds per decision."""
        return float(np.median(self.solve_times)) if len(self.solve_times) else math.nan

    def objective(self, gamma: float = 1e4) -> float:
        """PRBs used + gamma x stalled slots: what LP (4) minimises, over the whole run."""
        check.number("gamma", gamma, 0)
        return float(self.prbs.sum() + gamma * self.stall.sum())

    def to_frame(self) -> pd.DataFrame:
        """One row for each user and slot in which they watched."""
        import pandas as pd

        s, where = self.scenario, np.nonzero(self.present)
        columns = {"user": where[0], "slot": where[1], "time": where[1] * s.slot}
        columns |= {name: getattr(s, name)[where] for name in ("cell", "rate", "demand")}
        for name in ("prbs", "delivered", "buffer", "stall"):
            columns[name] = getattr(self, name)[where]
        return pd.DataFrame(columns)


def _ratio(part: float, whole: float) -> float:
    return float(part / whole) if whole > 0 else math.nan
