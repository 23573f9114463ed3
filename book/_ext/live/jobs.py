"""What a page can ask of the engine. Each job only calls the library's kernels, in its order.

`channel`, `buffer`, `plan` and `gamma` make the tables of `explorers.tables`, column by column.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.special import stdtrit

from arrmlib._checks import Array
from arrmlib._jit import formula, kernel, signed
from arrmlib.buffer import replay
from arrmlib.channel import loss_db, prb_rate, sinr_gap_db
from arrmlib.comparing.curves import best_within
from arrmlib.explorers.controls import CONTROLS
from arrmlib.scenarios.motion import (
    around,
    in_time,
    poisson_arrivals,
    road_links,
    road_mean_rate,
    tracks,
)
from arrmlib.scenarios.scenario import Stream
from arrmlib.simulation import engine
from arrmlib.simulation.state import World, new_world
from arrmlib.solvers.flow import solve_arrays
from arrmlib.study.curves import POINT, STALLING_LIMIT
from arrmlib.sweeps.sweep import interval

from .chance import generator

ARRIVALS, FORECAST, ROUTE = int(Stream.ARRIVALS), int(Stream.FORECAST), int(Stream.ROUTE)
QUANTILES = stdtrit(np.maximum(np.arange(CONTROLS["runs"].high + 1) - 1, 1), 0.975)  # by runs
POINT_SIZE = len(POINT)
GAMMA_RATIOS = np.geomspace(0.03, 100, 22)
formula(interval)
formula(best_within)


@kernel
def work(job: int, p: Any, given: Array) -> Array:
    """The answer to one of `fields.JOBS`; empty if a plan failed its certificate."""
    if job == 0:
        return run(p)
    if job == 1:
        values = given[np.flatnonzero(given == given)]
        return np.array(interval(values, QUANTILES[len(values)]))
    if job == 2:
        points = np.empty((len(given) // POINT_SIZE, POINT_SIZE))
        for i, value in enumerate(given):
            points.flat[i] = value
        return best_within(points, STALLING_LIMIT)
    table = channel(p) if job == 3 else buffer(p) if job == 4 else plan(p) if job == 5 else gamma(p)
    return table.ravel()


@kernel
def draw(p: Any) -> tuple[Any, ...]:
    """`Highway.draw((seed, run))`, as the arguments of `new_world`."""
    users, stay, cells, seed, run = int(p.users), int(p.stay), int(p.cells), int(p.seed), int(p.run)
    arrivals, route = generator(seed, run, ARRIVALS), generator(seed, run, ROUTE)
    gaps, start, heading = np.zeros(users - 1), np.zeros((users, 2)), np.zeros((users, 2))
    for k in range(0 if p.together else users - 1):
        gaps[k] = arrivals.standard_exponential()  # type: ignore[attr-defined]
    for k in range(users):
        start[k, 0] = route.random() * cells * p.site_distance * p.anywhere  # type: ignore[attr-defined]
        heading[k, 0] = 1
    arrival = poisson_arrivals(gaps, stay)
    slots = arrival[-1] + stay
    position = tracks(start, heading, np.full(users, p.speed * p.slot), p.slot_offset, stay)
    link = p.budget_db - p.excess_loss_db, p.mast_height, sinr_gap_db(p.ber), p.prb_bandwidth
    rate, cell = road_links(position, cells, p.site_distance, *link)
    return (
        in_time(rate, arrival, slots, 0),
        in_time(np.full((users, stay), p.video_rate), arrival, slots, 0),
        in_time(cell, arrival, slots, -1),
        np.full((cells, slots), p.prbs), np.full(users, p.buffer_max),
        np.full(users, p.buffer_init), np.full(users, np.inf), in_time(position, arrival, slots, 0),
        p.slot, p.prb_bandwidth, road_mean_rate(p.site_distance, *link),
    )  # fmt: skip


@kernel
def run(p: Any) -> Array:
    """The `Measures` of one run, and then each plan's objective at its slot."""
    rng = generator(int(p.seed), int(p.run), FORECAST)
    measured, proven, log = engine.whole_run(p, rng, *draw(p))
    answer = np.empty((len(measured) + log.shape[1]) * proven)
    for i in range(len(answer)):
        answer[i] = measured[i] if i < len(measured) else log[1, i - len(measured)]
    return answer


@kernel
def channel(p: Any) -> Array:
    table = np.empty((51, 3))
    for i, row in enumerate(table):
        row[0] = 10 * i
        row[1] = p.budget_db - p.excess_loss_db - loss_db(around(row[0], 500.0), p.mast_height)
        row[2] = p.prbs * prb_rate(row[1], sinr_gap_db(p.ber), p.prb_bandwidth)
    return table


@kernel
def buffer(p: Any) -> Array:
    table, offered, stalled = np.empty((100, 4)), np.empty((1, 100)), 0.0
    for t in range(100):
        offered[0, t] = 0 if 5 <= t / 6 < 5 + p.outage else p.supply / 6
    due, size = np.full((1, 100), p.demand * p.slot), np.full(1, p.buffer_max)
    level, stall, accepted = replay(offered, due, size, np.full(1, p.buffer_init))
    for t, row in enumerate(table):
        stalled += stall[0, t]
        row[0], row[1], row[2], row[3] = t / 6, accepted[0, t], level[0, t], stalled / 6
    return table


@kernel
def solve(w: World, p: Any, gamma: float) -> tuple[Array, Array, Array, Array, bool]:
    """`arrm.solve` on a world that has not begun: PRBs, buffer, stall, prices, whether proven."""
    prbs, _, prices, _, proven = solve_arrays(
        w.rate, w.demand, w.cell, w.prbs, w.buffer_max, w.level, w.slot, gamma, w.prices,
        int(p.pivots_per_node), p.tolerance,
    )  # fmt: skip
    delivered, due = np.empty(prbs.shape), np.empty(prbs.shape)
    for i in range(prbs.size):
        delivered.flat[i] = prbs.flat[i] * w.rate.flat[i] * w.slot
        due.flat[i] = w.demand.flat[i] * w.slot
    level, stall, _ = replay(delivered, due, w.buffer_max, w.level)
    return prbs, level, stall, prices, proven


@kernel
def plan(p: Any) -> Array:
    p.anywhere, p.together, p.stay = 1, 1, p.horizon
    p.horizon, p.top_up = 0, 1  # the baseline
    w = new_world(*draw(p))
    prbs, level, stall, prices, proven = solve(w, p, p.gamma)
    rng, log = generator(int(p.seed), int(p.run), FORECAST), np.empty((2, int(p.stay)))
    engine.advance(w, p, rng, np.empty((0, 0)), log, signed(0), np.inf)
    results, slots = ((w.record[0], w.record[3], w.record[2]), (prbs, level, stall)), int(p.stay)
    table = np.empty((2 * slots * proven, 6))
    for i, row in enumerate(table):
        (prbs, level, stall), t = results[i // slots], i % slots
        row[0], row[1], row[2] = i // slots, t * w.slot, prbs[:, t].sum()
        row[3] = level[:, t].sum() / len(level)
        row[4] = stall[:, t].sum() * w.slot + (table[i - 1, 4] if t else 0.0)
        row[5] = prices[:, t].max() if i >= slots else np.nan
    return table


@kernel
def gamma(p: Any) -> Array:
    p.anywhere, p.together = 1, 1
    w, table = new_world(*draw(p)), np.empty((len(GAMMA_RATIOS), 5))
    for ratio, row in zip(GAMMA_RATIOS, table):  # noqa: B905
        row[0], row[1] = ratio, ratio * (p.video_rate / w.rate.min())
        prbs, _, stall, _, proven = solve(w, p, row[1])
        if not proven:
            return np.empty((0, 0))
        row[2], row[3] = stall.sum(), prbs.sum()
    for row in table:
        row[4] = max(row[2] - table[-1, 2], 0.0)
    return table
