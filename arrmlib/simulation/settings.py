"""A built-in policy and forecast error as one record of numbers, which is what `engine` runs on.

Compiled code cannot call a policy's Python class. It need not, since the built-in policies in
`BUILT_IN` differ only in whether they plan, and in which of the scheduler's steps they turn on.
"""

from __future__ import annotations

import math
from statistics import NormalDist
from typing import Protocol

import numpy as np

from .._jit import subkernel
from ..scenarios.forecast import DemandError, GaussianError, MobilityError
from ..solvers.flow import PIVOTS_PER_NODE, TOLERANCE
from .policies import (
    Anticipatory,
    Clairvoyant,
    EqualShare,
    Instantaneous,
    Opportunistic,
    StallFirst,
)
from .scheduler import FILL_BEST, FILL_EVEN, NO_COVER, NO_FILL, Rules

# The values of `Settings.error`, which say what is wrong with the forecast of the channel.
EXACT = 0
GAUSSIAN = 1
MOBILITY = 2


class Settings(Protocol):
    """The fields of that record, and their defaults. All are floats, so a switch is 0 or 1.

    A field that a policy or an error has too means the same here, and is copied by its name.
    """

    # These come from the policy.
    horizon: float = 0  # slots that a plan looks ahead; 0 makes no plans
    step: float = 0  # slots after which the next plan is made
    gamma: float = math.inf  # the price of a stalled slot, in PRBs
    top_up: float = False  # whether spare PRBs go to users who are about to stall
    filling: float = NO_FILL  # who gets the PRBs that are spare after that
    replan_on_arrival: float = True
    release_overflow: float = True
    risk_quantile: float = 0.0  # the standard normal quantile of the policy's `risk`; 0 for none
    buy_early: float = False
    threshold: float = 0.0  # of `Opportunistic`, as the next two are
    cut_off: float = math.inf
    wait_while_rising: float = False
    clairvoyant: float = False  # whether one plan is made for the whole run, on the truth

    # These come from the forecast's error.
    error: float = EXACT
    sigma_db: float = 0.0
    assumed_sigma_db: float = math.nan  # NaN stands for None, which means `sigma_db`
    bias_db: float = 0.0
    growth: float = 1.0
    correlation_time: float = 0.0
    redraw: float = True
    speed_ratio: float = 1.0
    offset: float = 0.0
    demand_ratio: float = 1.0

    # These are for the flow solver: its limit on work, and how near to optimal a plan must be.
    pivots_per_node: float = PIVOTS_PER_NODE
    tolerance: float = TOLERANCE


DEFAULTS: dict[str, float] = {name: getattr(Settings, name) for name in Settings.__annotations__}
SETTINGS = np.dtype((np.record, [(name, float) for name in DEFAULTS]))

# The classes that the engine can run, each with the settings that it implies beyond its own fields.
BUILT_IN: dict[type, dict[str, float]] = {
    Anticipatory: {},
    Instantaneous: {"top_up": True},
    StallFirst: {"top_up": True, "filling": FILL_BEST},
    Opportunistic: {"top_up": True, "filling": FILL_BEST},
    EqualShare: {"filling": FILL_EVEN},
    Clairvoyant: {"clairvoyant": True, "horizon": math.inf},
    GaussianError: {"error": GAUSSIAN},
    MobilityError: {"error": MOBILITY},
    DemandError: {},
    type(None): {},  # no error
}


def as_numbers(policy: object, error: object) -> dict[str, float]:
    """The `Settings` of a policy and an error, by name and in the order of the record.

    Each must be of a class in `BUILT_IN`. Any other raises a `KeyError`.
    """
    given = BUILT_IN[type(policy)] | BUILT_IN[type(error)] | vars(policy)
    if error is not None:
        given |= vars(error)
    if given.get("risk") is not None:
        given["risk_quantile"] = NormalDist().inv_cdf(given["risk"])
    return {
        name: float(default if given.get(name) is None else given[name])
        for name, default in DEFAULTS.items()
    }


@subkernel
def rules_of(settings: Settings) -> Rules:
    """What the scheduler is to do in each slot under these settings."""
    return Rules(
        cover=min(settings.gamma, settings.cut_off) if settings.top_up else NO_COVER,
        fill=int(settings.filling),
        release=settings.release_overflow > 0,
        threshold=settings.threshold,
        wait_while_rising=settings.wait_while_rising > 0,
    )
