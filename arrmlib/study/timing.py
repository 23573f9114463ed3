"""The paper's Table II: how long one optimisation takes."""

from __future__ import annotations

import itertools
import statistics
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from ..problem import Problem
from ..scenarios.networks import Highway
from ..solvers import pick_solver, solve
from .experiments import FITTED_LOSS_DB

if TYPE_CHECKING:
    import pandas as pd

USERS, HORIZONS = (1, 10, 20, 30), (1, 20, 50, 100)  # T = 1 is the baseline
PAPER_MS = {  # CPLEX 12.6 on a 3.3 GHz Xeon
    1: (0.06, 0.23, 0.44, 0.93),
    10: (0.18, 2.44, 6.17, 10.01),
    20: (0.24, 6.17, 15.67, 23.26),
    30: (0.31, 11.48, 28.61, 42.74),
}


def instance(
    users: int, horizon: int, video_rate: float, excess_loss_db: float, seed: int, cells: int = 2
) -> Problem:
    """Users at random places on the road, with empty buffers, present through the whole horizon."""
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
    """The fastest of some calls: other work on the machine can only slow one down."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        call()
        times.append(time.perf_counter() - began)
    return min(times)


def table2(
    solvers: Sequence[str], excess_loss_db: float, video_rate: float = 1.5, instances: int = 7
) -> pd.DataFrame:
    """Median milliseconds of `solve` at each of Table II's sizes, beside the paper's."""
    import pandas as pd

    rows = []
    for solver, users, horizon in itertools.product(solvers, USERS, HORIZONS):
        problems = [
            instance(users, horizon, video_rate, excess_loss_db, i) for i in range(instances)
        ]
        solve(problems[0], solver=solver)  # imports and compilation are not solving
        ms = 1e3 * statistics.median(seconds(partial(solve, p, solver=solver)) for p in problems)
        rows.append((solver, users, horizon, ms, PAPER_MS[users][HORIZONS.index(horizon)]))
    return pd.DataFrame(rows, columns=["solver", "users", "horizon", "ms", "paper_ms"])


def study() -> pd.DataFrame:
    """`table2` for every solver, under both readings, with the lightest and the heaviest video."""
    import pandas as pd

    solvers = list(dict.fromkeys(["cvxpy", "highs", pick_solver("auto")]))
    return pd.concat(
        table2(solvers, loss, V).assign(excess_loss_db=loss, video_rate=V)
        for loss, V in itertools.product((FITTED_LOSS_DB, 0.0), (1.5, 6.0))
    )
