"""The receding-horizon loop: ask the policy, play the slots, ask again."""

from __future__ import annotations

import bisect
import functools
import time
from typing import Any

import numpy as np

from . import _checks as check
from ._checks import Array
from .forecast import Forecaster, Request
from .policies import Clairvoyant, Policy
from .problem import Problem, SolverError
from .run import Run
from .scenario import Drawable, Seed, Stream, check_seed, generator
from .scheduler import Schedule, execute
from .solvers import solve
from .view import View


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
    s = scenario.draw(seed)
    everyone, slots = np.arange(len(s.rate)), s.rate.shape[1]
    present = (s.cell >= 0) & (np.arange(slots) < s.quit[:, None])
    cell = np.where(present, s.cell, -1)
    arrivals = [*np.flatnonzero((present[:, 1:] > present[:, :-1]).any(axis=0)) + 1, slots]
    ends = slots - (s.cell[:, ::-1] >= 0).argmax(axis=1)
    left = s.demand[:, ::-1].cumsum(axis=1)[:, ::-1] * s.slot  # Mbit of video still to play
    world = (s.rate, s.demand, cell, s.prbs, s.buffer_max, left)
    predict: Any = Request.truth
    if error is not None:
        predict = functools.partial(error.predict, rng=generator(seed, Stream.FORECAST))

    level, record, times = s.buffer_init.copy(), np.zeros((4, *s.rate.shape)), []
    now = 0
    while now < slots:
        users, began = present[:, now].nonzero()[0], time.perf_counter()
        if isinstance(policy, Clairvoyant):
            whole = Problem(s.rate, s.demand, cell, s.prbs, s.buffer_max, s.buffer_init, s.slot)
            prbs = solve(whole, policy.gamma, policy.solver).prbs
            users, orders = everyone, Schedule(prbs, interruptible=False)
        elif len(users):
            orders = _ask(policy, View(s, predict, left, ends, users, level, now))
        else:
            orders = Schedule(np.empty((0, slots)))  # idle until someone comes
        if len(users):
            times.append(time.perf_counter() - began)
        plan, end = np.empty((0, 0)), slots
        if orders.prbs is not None:
            plan, end = orders.prbs.copy(), min(now + orders.prbs.shape[1], slots)
            if orders.interruptible:
                end = min(end, int(arrivals[bisect.bisect(arrivals, now)]))
        rules = float(orders.cover), orders.fill, bool(orders.release)
        execute(world, s.slot, level, record, users, plan, *rules, now, end)
        now = end
    return Run(s, present, record[0], record[1], record[2], record[3], np.array(times))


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
