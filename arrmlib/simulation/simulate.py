"""The receding-horizon loop: ask the policy, play the slots, ask again."""

from __future__ import annotations

import functools
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _checks as check
from .._checks import Array
from ..problem import Problem, SolverError
from ..scenarios.forecast import Forecaster, GaussianError, Request
from ..scenarios.scenario import Drawable, Scenario, Seed, Stream, check_seed, generator
from ..solvers import solve
from . import engine
from .policies import Clairvoyant, Policy
from .run import Measures, Run, measures_of
from .scheduler import Schedule, execute
from .state import World, ingredients, world_of
from .stochastic import auction
from .view import View

BETWEEN_SIGNALS = 0.1  # seconds: Ctrl-C is not heard inside compiled code
SHORT = 20_000  # users x slots of a run that need not pause for it

Reached = Callable[[int], Any]  # is told now and then of the slot that a run has come to


def simulate(
    scenario: Drawable, policy: Policy, error: Forecaster | None = None, seed: Seed = 0
) -> Run:
    """Run one policy through one scenario.

    Planned PRBs meet the true channel. Those that would overflow a buffer are not used, and
    not counted.

    Parameters
    ----------
    scenario
        A `Highway`, a `Hexagonal`, or a `Scenario` from your own arrays.
    policy
        A built-in policy, or your own function of a `View`.
    error
        What is wrong with the forecast, such as a `GaussianError`. By default, nothing.
    seed
        A whole number, or a tuple of them. One seed gives the same arrivals and channel to
        every policy and error.
    """
    check_setup(scenario, policy, error)
    check_seed(seed)
    return run_drawn(scenario.draw(seed), policy, error, seed)


def run_drawn(
    s: Scenario, policy: Any, error: Any, seed: Seed, reached: Reached = lambda slot: None
) -> Run:
    setup = s, policy, error, seed, reached
    done = _in_engine(*setup) if engine.can_run(s, policy, error) else None
    world, times = done or _through_views(*setup)
    prbs, delivered, stall, buffer = world.record
    return Run(s, world.serving >= 0, prbs, delivered, stall, buffer, times)


def _in_engine(
    s: Scenario, policy: Any, error: Any, seed: Seed, reached: Reached
) -> tuple[World, Array] | None:
    """The run and each decision's seconds, or None if a plan needs another solver."""
    world, settings = world_of(s), engine.record(policy, error)
    rng = _noise_source(error, seed)
    noise, log, now = np.empty(world.rate.shape), np.full((2, world.rate.shape[1]), np.nan), 0
    while 0 <= now < log.shape[1]:
        reached(now)
        now = engine.advance(world, settings, rng, noise, log, now, BETWEEN_SIGNALS)
    return None if now == engine.UNPROVEN else (world, log[0, ~np.isnan(log[0])])


def measure_run(scenario: Drawable, policy: Any, error: Any, seed: Seed) -> Measures:
    """The measures of `simulate`. For a short run, Python's share of that is worth saving."""
    s = scenario.draw(seed)
    if s.rate.size <= SHORT and engine.can_run(s, policy, error):
        given = engine.record(policy, error), _noise_source(error, seed), *ingredients(s)
        measured, proven, _ = engine.whole_run(*given)
        if proven:
            return Measures(*measured)
    return measures_of(run_drawn(s, policy, error, seed))


def _noise_source(error: Any, seed: Seed) -> np.random.Generator:
    """A new generator takes as long as a light run, so it is made only for an error with noise."""
    return generator(seed, Stream.FORECAST) if isinstance(error, GaussianError) else _unused()


@functools.cache
def _unused() -> np.random.Generator:
    return np.random.default_rng(0)


def _through_views(
    s: Scenario, policy: Any, error: Any, seed: Seed, reached: Reached
) -> tuple[World, Array]:
    predict: Any = Request.truth
    chains = getattr(error, "chains", None)
    if error is not None:
        predict = functools.partial(error.predict, rng=generator(seed, Stream.FORECAST))
    world, now, slots, times = world_of(s), 0, s.rate.shape[1], []
    while now < slots:
        reached(now)
        users, began = np.flatnonzero(world.serving[:, now] >= 0), time.perf_counter()
        if isinstance(policy, Clairvoyant):
            cell = world.serving
            whole = Problem(s.rate, s.demand, cell, s.prbs, s.buffer_max, s.buffer_init, s.slot)
            prbs = solve(whole, policy.gamma, policy.solver).prbs
            users, orders = np.arange(len(cell)), Schedule(prbs, interruptible=False)
        elif len(users):
            orders = _ask(policy, View(s, world, predict, users, now, chains))
        else:
            orders = Schedule(np.empty((0, slots)))  # idle until someone comes
        if len(users):
            times.append(time.perf_counter() - began)
        plan, end = np.empty((0, 0)), slots
        if orders.prbs is not None:
            plan, end = orders.prbs.copy(), min(now + orders.prbs.shape[1], slots)
            if orders.interruptible:
                end = min(end, int(world.next_arrival[now]))
        if orders.prices is not None:
            prices = orders.prices[:, : slots - now]
            world.prices[:, now : now + prices.shape[1]] = prices
        if orders.bids is None:
            rules = float(orders.cover), orders.fill, bool(orders.release), float(orders.threshold)
            execute(world, users, plan, *rules, now, end)
        else:
            auction(world, users, orders.bids, now, end)
        now = end
    return world, np.array(times)


def check_setup(scenario: Any, policy: Any, error: Any) -> None:
    for name, value, fits, example in (
        ("scenario", scenario, hasattr(scenario, "draw"), "Highway() or a Scenario"),
        ("policy", policy, callable(policy) or isinstance(policy, Clairvoyant), "Anticipatory()"),
        ("error", error, error is None or hasattr(error, "predict"), "GaussianError() or None"),
    ):
        if isinstance(value, type) or not fits:
            raise ValueError(f"{name} must be an object such as {example}, got {value!r:.60}")


def _ask(policy: Any, view: View) -> Schedule:
    try:
        orders = policy(view)
    except SolverError as error:
        raise SolverError(f"in slot {view.now}: {error}") from error
    return orders if isinstance(orders, Schedule) else Schedule(_checked(orders, view))


def _checked(answer: Any, view: View) -> Array:
    """A user's policy's PRBs as a (users, slots) array."""
    name, users = f"the policy's PRBs in slot {view.now}", len(view.cell)
    prbs = check.as_array(name, answer)
    if prbs.ndim not in (1, 2) or len(prbs) != users or not prbs.size:
        raise ValueError(f"{name} must have shape ({users},) or ({users}, n), got {prbs.shape}")
    prbs = check.amounts(name, prbs, prbs.shape).reshape(users, -1)
    capacity = view.prbs
    load = np.bincount(view.cell, prbs[:, 0], len(capacity))
    if (over := load > capacity + 1e-6 * (1 + capacity)).any():
        m = over.argmax()
        raise ValueError(f"{name} add up to {load[m]:g} in cell {m}, which has {capacity[m]:g}")
    return prbs
