"""A whole run of a built-in policy and error, without leaving compiled code.

It calls the kernels that a policy reaches through its `View`, in the same order, and so gives the
same run. The book compiles it to WebAssembly for its pages.
"""

from __future__ import annotations

import math
from statistics import NormalDist
from typing import Any

import numpy as np

from .._checks import Array
from .._jit import clock, have_numba, kernel, signed
from ..scenarios.forecast import (
    DemandError,
    GaussianError,
    MobilityError,
    draw_noise,
    misplace,
    perturb,
    shift_rates,
)
from ..scenarios.forecast import ramp as error_ramp
from ..scenarios.scenario import Scenario
from ..solvers.flow import PIVOTS_PER_NODE, TOLERANCE, solve_arrays
from .policies import Anticipatory, EqualShare, Instantaneous, Opportunistic, StallFirst
from .run import measures
from .scheduler import FILL_BEST, FILL_EVEN, NO_COVER, NO_FILL, execute
from .state import World, new_world

EXACT, GAUSSIAN, MOBILITY = 0, 1, 2
UNPROVEN = -1

# A policy's and an error's fields go by their own names. A horizon of 0 makes no plans.
DEFAULTS = {
    "horizon": 0, "step": 0, "gamma": math.inf, "top_up": False, "filling": NO_FILL,
    "replan_on_arrival": True, "release_overflow": True, "risk_quantile": 0.0, "threshold": 0.0,
    "error": EXACT, "sigma_db": 0.0, "assumed_sigma_db": math.nan, "bias_db": 0.0, "growth": 1.0,
    "correlation_time": 0.0, "redraw": True, "speed_ratio": 1.0, "offset": 0.0, "demand_ratio": 1.0,
    "pivots_per_node": PIVOTS_PER_NODE, "tolerance": TOLERANCE,
}  # fmt: skip
SETTINGS = np.dtype((np.record, [(name, float) for name in DEFAULTS]))
BUILT_IN: dict[type, dict[str, Any]] = {
    Anticipatory: {},
    Instantaneous: {"top_up": True},
    StallFirst: {"top_up": True, "filling": FILL_BEST},
    Opportunistic: {"top_up": True, "filling": FILL_BEST},
    EqualShare: {"filling": FILL_EVEN},
    GaussianError: {"error": GAUSSIAN},
    MobilityError: {"error": MOBILITY},
    DemandError: {},
    type(None): {},
}


def can_run(scenario: Scenario, policy: Any, error: Any) -> bool:
    if not (have_numba() and type(policy) in BUILT_IN and type(error) in BUILT_IN):
        return False
    if isinstance(error, MobilityError) and scenario.position is None:
        return False
    # An infinite gamma takes several solves, which `solve` arranges.
    return not isinstance(policy, Anticipatory) or (
        policy.solver in ("auto", "flow") and math.isfinite(policy.gamma)
    )


def settings(policy: Any, error: Any) -> dict[str, float]:
    """A built-in policy and error as numbers, in the order of `SETTINGS`."""
    given = BUILT_IN[type(policy)] | BUILT_IN[type(error)] | vars(policy)
    given |= {} if error is None else vars(error)
    if given.get("risk") is not None:
        given["risk_quantile"] = NormalDist().inv_cdf(given["risk"])
    return {
        name: float(default if given.get(name) is None else given[name])
        for name, default in DEFAULTS.items()
    }


def record(policy: Any, error: Any) -> Any:
    return np.array(tuple(settings(policy, error).values()), SETTINGS)[()]


@kernel
def whole_run(p: Any, rng: Any, *ingredients: Any) -> tuple[tuple[float, ...], bool, Array]:
    """The `Measures` of a run, whether all its plans were proven, and the `log` of `advance`."""
    w = new_world(*ingredients)
    first, log, r = w.level.copy(), np.full((2, w.rate.shape[1]), np.nan), w.record
    proven = advance(w, p, rng, np.empty(w.rate.shape), log, signed(0), np.inf) != UNPROVEN
    size, cells = w.slot * w.prb_bandwidth, len(w.prbs)
    return measures(w.serving >= 0, r[0], r[1], r[2], r[3], first, size, cells)[:], proven, log


@kernel
def advance(
    w: World, p: Any, rng: Any, noise: Array, log: Array, now: int, seconds: float
) -> int:  # fmt: skip
    """Run from slot `now` to the end, or for about `seconds`. Gives the slot reached.

    `log` (2, T) gets each decision's time and objective, at its slot. `noise` (K, T) is room for
    an error that is drawn only once. A plan that fails its certificate gives `UNPROVEN`.
    """
    slots, started = w.rate.shape[1], clock()
    if now == 0 and not p.redraw:
        draw_noise(rng, noise, w.slot, p.correlation_time)
    while now < slots:
        users, began = np.flatnonzero(w.serving[:, now] >= 0), clock()
        plan, end = np.empty((0, 0)), slots if len(users) else w.next_arrival[now]
        if len(users) and p.horizon:
            rate, demand, cell, prbs = forecast(w, p, rng, noise, users, now)
            guess = w.prices[:, now : now + rate.shape[1]]
            plan, log[1, now], prices, _, proven = solve_arrays(
                rate, demand, cell, prbs, w.buffer_max[users], w.level[users], w.slot, p.gamma,
                guess.copy(), int(p.pivots_per_node), p.tolerance,
            )  # fmt: skip
            if not proven:
                return UNPROVEN
            for m in range(len(guess)):
                for t in range(guess.shape[1]):
                    guess[m, t] = prices[m, t]
            end = now + int(min(p.step, rate.shape[1]))
            if p.replan_on_arrival:
                end = min(end, w.next_arrival[now])
        if len(users):
            log[0, now] = clock() - began
        cover = p.gamma if p.top_up and len(users) else NO_COVER
        execute(
            w, users, plan, cover, int(p.filling), p.release_overflow > 0, p.threshold, now, end
        )
        now = end
        if began - started > seconds:
            break
    return now


@kernel
def forecast(w: World, p: Any, rng: Any, noise: Array, users: Array, now: int) -> tuple[Array, ...]:
    """The rate, demand, cell and PRBs that `View.forecast` gives."""
    slots = 0
    for k in users:
        slots = max(slots, int(min(p.horizon, w.ends[k] - now)))
    rate, demand = ahead(w.rate, users, now, slots), ahead(w.demand, users, now, slots)
    cell, prbs = ahead(w.cell, users, now, slots), ahead(w.prbs, np.arange(len(w.prbs)), now, slots)
    if p.demand_ratio != 1:
        demand *= p.demand_ratio
    if p.error == MOBILITY:
        misplace(w.rate, w.cell, w.position, users, now, p.speed_ratio, p.offset, rate, cell)
        for i, k in enumerate(users):
            cell[i, 0] = w.cell[k, now]
    if p.error == GAUSSIAN:
        ramp = error_ramp(slots, p.horizon, p.growth)
        if p.sigma_db or p.bias_db:
            drawn = np.empty(rate.shape) if p.redraw else ahead(noise, users, now, slots)
            if p.redraw:
                draw_noise(rng, drawn, w.slot, p.correlation_time)
            perturb(rate, drawn, ramp, p.sigma_db, p.bias_db, w.prb_bandwidth)
        assumed = p.sigma_db if math.isnan(p.assumed_sigma_db) else p.assumed_sigma_db
        if p.risk_quantile and assumed:
            margin_db = np.empty(rate.shape)
            for i in range(len(users)):
                for t in range(slots):
                    margin_db[i, t] = p.risk_quantile * (assumed * ramp[t])
            shift_rates(rate, margin_db, w.prb_bandwidth)
    return rate, demand, cell, prbs


@kernel
def ahead(array: Array, rows: Array, now: int, slots: int) -> Array:
    cut = np.empty((len(rows), slots), array.dtype)
    for i in range(len(rows)):
        source, target = array[rows[i], now:], cut[i]
        for t in range(slots):
            target[t] = source[t]
    return cut
