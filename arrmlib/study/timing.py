"""The paper's Table II: how long it takes to solve one LP, by its users and its horizon."""

from __future__ import annotations

import itertools
import statistics
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from .._jit import patience
from ..problem import Problem
from ..scenarios.networks import Highway
from ..solvers import pick_solver, solve
from .experiments import FITTED_LOSS_DB

if TYPE_CHECKING:
    import pandas as pd

USERS = (1, 10, 20, 30)
HORIZONS = (1, 20, 50, 100)  # in slots; the paper's baseline is the LP with a horizon of 1

# The paper's milliseconds, for each number of users at each of `HORIZONS`. They are those of
# CPLEX 12.6 on a 3.3 GHz Xeon.
PAPER_MS = {
    1: (0.06, 0.23, 0.44, 0.93),
    10: (0.18, 2.44, 6.17, 10.01),
    20: (0.24, 6.17, 15.67, 23.26),
    30: (0.31, 11.48, 28.61, 42.74),
}


def instance(
    users: int, horizon: int, video_rate: float, excess_loss_db: float, seed: int, cells: int = 2
) -> Problem:
    """One LP to time, with `horizon` slots and a video of `video_rate` Mbit/s.

    The users start at random places on the road with empty buffers, and stay for the whole horizon.
    """
    road = Highway(
        users=users,
        stay=horizon,
        video_rate=video_rate,
        excess_loss_db=excess_loss_db,
        cells=cells,
        entry="anywhere",
        arrivals="together",
    )
    return road.draw(seed)


def seconds(call: Callable[[], object], repeats: int = 1) -> float:
    """The time of the fastest of some calls: other work on the machine can only slow one down.

    However small the job is, it runs as compiled code. So the first call may have to compile.
    """
    times = []
    with patience.of(patience.NONE):
        for _ in range(repeats):
            began = time.perf_counter()
            call()
            times.append(time.perf_counter() - began)
    return min(times)


def table2(
    solvers: Sequence[str], excess_loss_db: float, video_rate: float = 1.5, instances: int = 7
) -> pd.DataFrame:
    """The milliseconds of `solve` at each of Table II's sizes, beside the paper's.

    Each is the median over this many random `instances`.
    """
    import pandas as pd

    rows = []
    for solver, users, horizon in itertools.product(solvers, USERS, HORIZONS):
        problems = [
            instance(users, horizon, video_rate, excess_loss_db, seed) for seed in range(instances)
        ]
        paper_ms = PAPER_MS[users][HORIZONS.index(horizon)]
        rows.append((solver, users, horizon, _median_ms(problems, solver), paper_ms))
    return pd.DataFrame(rows, columns=["solver", "users", "horizon", "ms", "paper_ms"])


def _median_ms(problems: Sequence[Problem], solver: str) -> float:
    seconds(partial(solve, problems[0], solver=solver))  # The first call may import and compile.
    times = [seconds(partial(solve, problem, solver=solver)) for problem in problems]
    return 1e3 * statistics.median(times)


def study() -> pd.DataFrame:
    """`table2` for every solver, with and without the fitted loss, at 1.5 and at 6 Mbit/s."""
    import pandas as pd

    solvers = ["cvxpy", "highs"]
    automatic = pick_solver("auto")  # the flow solver, or HiGHS again if there is no numba
    if automatic not in solvers:
        solvers.append(automatic)

    tables = []
    for loss in (FITTED_LOSS_DB, 0.0):
        for video_rate in (1.5, 6.0):
            table = table2(solvers, loss, video_rate)
            tables.append(table.assign(excess_loss_db=loss, video_rate=video_rate))
    return pd.concat(tables)
