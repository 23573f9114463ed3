"""`simulate`: run one policy through one scenario, by the fastest way that can take it.

A built-in planner goes to the compiled `engine`. The Python `loop` takes all else, and any run in
which the engine fails to prove a plan optimal, since there another solver can take over.
"""

from __future__ import annotations

import functools

import numpy as np

from .._checks import Array
from ..scenarios.forecast import Forecaster, GaussianError
from ..scenarios.rows import arrays_of
from ..scenarios.scenario import Drawable, Scenario, Seed, Stream, check_seed, generator
from . import engine
from .loop import Reached, run_clairvoyant, run_through_views
from .policies import Anticipatory, Clairvoyant, Policy
from .run import Measures, Run, RunRows, measures_of, run_of
from .state import World, world_of

# Ctrl-C is not heard inside compiled code, so the engine returns to Python from time to time.
BETWEEN_SIGNALS = 0.1  # seconds between those pauses
SHORT = 20_000  # users x slots in the rows of a run that is over so soon that it needs no pause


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


def check_setup(scenario: object, policy: object, error: object) -> None:
    """Refuse arguments of the wrong kind, and a class that is given in place of its instance."""
    is_scenario = hasattr(scenario, "draw")
    is_policy = callable(policy) or isinstance(policy, Clairvoyant)
    is_error = error is None or hasattr(error, "predict")
    _require_object("scenario", scenario, is_scenario, "Highway() or a Scenario")
    _require_object("policy", policy, is_policy, "Anticipatory()")
    _require_object("error", error, is_error, "GaussianError() or None")


def _require_object(name: str, value: object, fits: bool, example: str) -> None:
    if isinstance(value, type) or not fits:
        raise ValueError(f"{name} must be an object such as {example}, got {value!r:.60}")


def run_drawn(
    scenario: Scenario,
    policy: Policy,
    error: Forecaster | None,
    seed: Seed,
    reached: Reached = lambda slot: None,
) -> Run:
    """`simulate` for a scenario that is already drawn, with arguments that are already checked."""
    if isinstance(policy, Clairvoyant):
        outcome = _try_engine(scenario, policy, None, seed, reached)
        outcome = outcome or run_clairvoyant(scenario, policy, reached)
    else:
        outcome = _try_engine(scenario, policy, error, seed, reached)
        outcome = outcome or run_through_views(scenario, policy, error, seed, reached)
    world, decision_seconds = outcome
    return run_of(scenario, RunRows(world.serving >= 0, *world.record), decision_seconds)


def _try_engine(
    scenario: Scenario, policy: Policy, error: Forecaster | None, seed: Seed, reached: Reached
) -> tuple[World, Array] | None:
    """The end state and each decision's seconds, or None if this run is not for the engine."""
    # Without plans, `loop` too makes the run in one call of a kernel, and needs no solver compiled.
    makes_plans = isinstance(policy, Anticipatory | Clairvoyant)
    if not (makes_plans and engine.can_run(scenario, policy, error)):
        return None
    world = world_of(scenario)
    settings = engine.record(policy, error)
    rng = _noise_source(error, seed)
    fixed_noise = np.empty(world.rate.shape)
    slots = world.prbs.shape[1]
    log = engine.new_log(slots)
    now = 0
    while now < slots:
        reached(now)
        now = engine.advance(world, settings, rng, fixed_noise, log, now, BETWEEN_SIGNALS)
        if now == engine.UNPROVEN:
            return None
    seconds = log[engine.LOG_SECONDS]
    return world, seconds[~np.isnan(seconds)]


def measure_run(
    scenario: Drawable, policy: Policy, error: Forecaster | None, seed: Seed
) -> Measures:
    """The measures of the run that `simulate` would make.

    Much of a short run's time would go to Python, so such a run is one call of compiled code.
    """
    drawn = scenario.draw(seed)
    arrays = arrays_of(drawn)
    if arrays.rate.size <= SHORT and engine.can_run(drawn, policy, error):
        settings = engine.record(policy, error)
        if not settings.horizon:
            return Measures(*engine.run_of_rules(settings, arrays))
        rng = _noise_source(error, seed)
        measured, proven, _ = engine.whole_run(settings, rng, arrays)
        if proven:
            return Measures(*measured)
    return measures_of(run_drawn(drawn, policy, error, seed))


def _noise_source(error: Forecaster | None, seed: Seed) -> np.random.Generator:
    """The generator that the engine draws a forecast's noise from.

    To make one takes as long as a light run, so a run without noise gets one that is never used.
    """
    if isinstance(error, GaussianError):
        return generator(seed, Stream.FORECAST)
    return _unused_generator()


@functools.cache
def _unused_generator() -> np.random.Generator:
    return np.random.default_rng(0)
