"""A run of any policy, in Python: ask the policy, play the slots that it decided, and ask again.

`engine` makes the same run faster, but only of built-in policies and errors.
"""

from __future__ import annotations

import functools
import time
from collections.abc import Callable

import numpy as np

from .. import _checks as check
from .._checks import Array
from ..problem import Problem, SolverError, check_size
from ..scenarios.forecast import Forecast, Forecaster, Request
from ..scenarios.rows import fold, unfold
from ..scenarios.scenario import Scenario, Seed, Stream, generator
from ..solvers import solve
from .auction import auction
from .policies import Clairvoyant, OnlinePolicy
from .scheduler import Rules, Schedule, execute, execute_rows
from .state import World, users_present, world_of
from .view import View

# A function that is told, from time to time, which slot a run has come to.
Reached = Callable[[int], object]

_OVERBOOKING = 1e-6  # a policy may exceed a cell's PRBs by this share, plus this many, as rounding


def run_through_views(
    scenario: Scenario, policy: OnlinePolicy, error: Forecaster | None, seed: Seed, reached: Reached
) -> tuple[World, Array]:
    """Run a policy that decides from a `View`. Return the end state and each decision's seconds."""
    predict = _predictor(error, seed)
    chains = getattr(error, "chains", None)  # a forecaster may offer these, and need not
    world = world_of(scenario)
    slots = scenario.prbs.shape[1]
    decision_seconds = []
    now = 0
    while now < slots:
        reached(now)
        users = users_present(world, now)
        if len(users):
            began = time.perf_counter()
            schedule = _ask(policy, View(scenario, world, predict, users, now, chains))
            decision_seconds.append(time.perf_counter() - began)
        else:
            schedule = Schedule(np.empty((0, slots)))  # a plan for nobody, which an arrival ends
        now = _carry_out(schedule, world, users, now)
    return world, np.array(decision_seconds)


def run_clairvoyant(
    scenario: Scenario, policy: Clairvoyant, reached: Reached
) -> tuple[World, Array]:
    """Follow one plan, made on the whole truth. Return the end state and that plan's seconds."""
    check_size(len(scenario.buffer_max), *scenario.prbs.shape)  # before anything is unfolded
    world = world_of(scenario)
    reached(0)
    began = time.perf_counter()
    whole_truth = Problem(
        scenario.rate,
        scenario.demand,
        unfold(scenario, world.serving, absent=-1),  # unlike `cell`, this tells who will quit
        scenario.prbs,
        scenario.buffer_max,
        scenario.buffer_init,
        scenario.slot,
    )
    plan = solve(whole_truth, policy.gamma, policy.solver)
    seconds = time.perf_counter() - began
    execute_rows(world, fold(scenario, plan.prbs))
    return world, np.array([seconds])


def _predictor(error: Forecaster | None, seed: Seed) -> Callable[[Request], Forecast]:
    """The function that answers a policy's requests for a forecast during one run."""
    if error is None:
        return Request.truth
    return functools.partial(error.predict, rng=generator(seed, Stream.FORECAST))


def _carry_out(schedule: Schedule, world: World, users: Array, now: int) -> int:
    """Play the slots from `now` for which this schedule holds. Return the slot after them."""
    slots = world.prbs.shape[1]
    if schedule.prbs is None:
        plan = np.empty((0, 0))
        end = slots
    else:
        plan = schedule.prbs.copy()  # contiguous and writable, or numba would compile anew
        end = min(now + plan.shape[1], slots)
        if schedule.interruptible:
            end = min(end, int(world.next_arrival[now]))

    if schedule.prices is not None:
        prices = schedule.prices[:, : slots - now]
        world.prices[:, now : now + prices.shape[1]] = prices

    if schedule.bids is None:
        rules = Rules(
            cover=float(schedule.cover),
            fill=schedule.fill,
            release=bool(schedule.release),
            threshold=float(schedule.threshold),
            wait_while_rising=bool(schedule.wait_while_rising),
        )
        execute(world, users, plan, rules, now, end)
    else:
        auction(world, users, schedule.bids, now, end)
    return end


def _ask(policy: OnlinePolicy, view: View) -> Schedule:
    """The policy's decision. Built-in policies give a `Schedule`, and a user's own gives PRBs."""
    try:
        answer = policy(view)
    except SolverError as error:
        raise SolverError(f"in slot {view.now}: {error}") from error
    if isinstance(answer, Schedule):
        return answer
    return Schedule(_checked_prbs(answer, view))


def _checked_prbs(answer: object, view: View) -> Array:
    """A policy's PRBs as a (users, slots) array, if they are valid and fit the current slot."""
    name = f"the policy's PRBs in slot {view.now}"
    cell = view.cell
    users = len(cell)
    prbs = check.as_array(name, answer)
    if prbs.ndim not in (1, 2) or len(prbs) != users or not prbs.size:
        raise ValueError(f"{name} must have shape ({users},) or ({users}, n), got {prbs.shape}")
    prbs = check.amounts(name, prbs, prbs.shape).reshape(users, -1)

    # The policy cannot know the cells of later slots for sure. There the scheduler cuts any excess.
    capacity = view.prbs
    load = np.bincount(cell, weights=prbs[:, 0], minlength=len(capacity))
    overbooked = load > capacity + _OVERBOOKING * (1 + capacity)
    if overbooked.any():
        m = overbooked.argmax()
        raise ValueError(f"{name} add up to {load[m]:g} in cell {m}, which has {capacity[m]:g}")
    return prbs
