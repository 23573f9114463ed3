"""How a page speaks to the engine: a job's number, and a record of numbers."""

from __future__ import annotations

from typing import Any

import numpy as np

from arrmlib import Highway
from arrmlib.channel import link_budget_db
from arrmlib.simulation import engine

JOBS = ("run", "interval", "best_within", "channel", "buffer", "plan", "gamma")
OF_ROAD = (
    "users", "video_rate", "buffer_max", "buffer_init", "excess_loss_db", "site_distance", "speed",
    "stay", "slot", "slot_offset", "cells",
)  # fmt: skip
OF_CHANNEL = ("prbs", "prb_bandwidth", "ber", "mast_height")
OF_DOWNLOAD = ("outage", "supply", "demand")


def numbers(road: Any, policy: Any = None, error: Any = None) -> dict[str, float]:
    """A setup as the fields of `PARAMETERS`."""
    found = {name: getattr(road, name) for name in OF_ROAD}
    if road != Highway(**found, channel=road.channel, entry=road.entry):
        raise ValueError(f"a page can only draw a plain highway, not {road}")
    found |= {name: getattr(road.channel, name) for name in OF_CHANNEL}
    found["budget_db"] = link_budget_db(road.channel)
    found |= engine.settings(policy, error) if policy else engine.DEFAULTS
    found |= {"anywhere": road.entry == "anywhere", "together": False, "seed": 0, "run": 0}
    return {name: float(x) for name, x in found.items()} | dict.fromkeys(OF_DOWNLOAD, 0.0)


PARAMETERS = np.dtype((np.record, [(name, float) for name in numbers(Highway())]))
