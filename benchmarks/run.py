"""The flow solver against HiGHS, CVXPY and CPLEX on one thread; then the study, players, pages.

``python benchmarks/run.py --save book/results`` stores the tables that the book shows. The pages
are those that ``make book`` built.
"""

from __future__ import annotations

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # before NumPy reads them

import argparse
import importlib.util
import math
import platform
import runpy
import statistics
import subprocess
import sys
import warnings
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from page import page_times
from players import player_times
from study import study_minutes

import arrmlib as arrm
from arrmlib.solvers.highs import solve_highs, sparse_lp
from arrmlib.study.timing import HORIZONS, USERS, instance, seconds
from arrmlib.sweeps import store

LOSS_DB = 25.0
CPLEX_LIMIT = 1000  # rows and columns, in the free edition
MEMORY_PROBE = """
import resource, arrmlib
from arrmlib.study.timing import instance
arrmlib.solve(instance(2, 20, 1.5, 25, 0))
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
arrmlib.solve(instance(300, 100, 4, 25, 0, cells=20))
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before)
"""


def cplex_objective(p: arrm.Problem, gamma: float = 1e4) -> float:
    import cplex

    lp, model = sparse_lp(p), cplex.Cplex()
    model.set_results_stream(None)
    model.set_log_stream(None)
    model.parameters.threads.set(1)
    model.linear_constraints.add(rhs=lp.rhs.tolist(), senses="E" * len(lp.rhs))
    index, value = lp.row.tolist(), lp.value.tolist()
    columns = [[index[a:b], value[a:b]] for a, b in zip(lp.start, lp.start[1:], strict=False)]
    cost, upper = lp.is_prb + gamma * lp.is_stall, np.minimum(lp.upper, cplex.infinity)
    model.variables.add(obj=cost.tolist(), ub=upper.tolist(), columns=columns)
    model.solve()
    return float(model.solution.get_objective_value())


def objective(p: arrm.Problem, solver: str) -> float:
    return cplex_objective(p) if solver == "cplex" else arrm.solve(p, solver=solver).objective


def solve_times(users: int, horizon: int, rate: float, cells: int = 2) -> dict[str, Any]:
    """Each solver's median over some instances of its best of three tries."""
    small = cells == 2
    problems = [instance(users, horizon, rate, LOSS_DB, i, cells) for i in range(7 if small else 3)]
    solvers = ["flow", "highs", "cvxpy"] if small else ["flow", "highs"]
    if importlib.util.find_spec("cplex") and len(sparse_lp(problems[0]).upper) <= CPLEX_LIMIT:
        solvers.append("cplex")
    times: dict[str, list[float]] = {solver: [] for solver in solvers}
    for p in problems:  # solvers take turns, so that a busy spell hits them all
        for solver in solvers:
            assert math.isclose(objective(p, solver), objective(p, "flow"), rel_tol=1e-6), solver
            # HiGHS is spared our scaling and check, so that they do not count towards the ratio.
            bare = partial(solve_highs, p, 1.0, 1e4) if solver == "highs" else None
            times[solver].append(seconds(bare or partial(objective, p, solver), 3))
    size = {"users": users, "horizon": horizon, "cells": cells, "video_rate": rate}
    medians = {f"{solver}_ms": 1e3 * statistics.median(t) for solver, t in times.items()}
    return {"case": "Table II" if small else "large", **size, **medians}


def simulate_times() -> dict[str, Any]:
    """The mean over 20 seeds of the best of three tries."""
    road = arrm.Highway(users=20, video_rate=4.0, excess_loss_db=LOSS_DB)
    row: dict[str, Any] = {"flow_ms": 0.0, "highs_ms": 0.0}
    for seed in range(20):
        for solver in ("flow", "highs"):
            run = partial(arrm.simulate, road, arrm.Anticipatory(solver=solver), seed=seed)
            row[f"{solver}_ms"] += 1e3 * seconds(run, 3) / 20
    return {"case": "simulate", "users": 20, "horizon": 100, "cells": 2, "video_rate": 4.0, **row}


def agreement(count: int) -> dict[str, Any]:
    """The flow solver against HiGHS on the tests' awkward problems."""
    tests = runpy.run_path(str(Path(__file__).parents[1] / "tests/random_problems.py"))
    handed_over, apart = 0, []
    for problem, gamma in map(tests["random_problem"], range(count)):
        with warnings.catch_warnings(action="ignore"):
            ours, theirs = (arrm.solve(problem, gamma, solver) for solver in ("flow", "highs"))
        handed_over += ours.solver != "flow"
        if abs(ours.objective - theirs.objective) > 1e-7 * max(theirs.objective, 1):
            apart.append((gamma, abs(ours.stall.sum() - theirs.stall.sum())))
    return {
        "problems": count,
        "handed_over": handed_over,
        "apart_finite_gamma": sum(math.isfinite(gamma) for gamma, _ in apart),
        "apart_infinite_gamma": sum(math.isinf(gamma) for gamma, _ in apart),
        "their_largest_stall_difference": max((gap for _, gap in apart), default=0.0),
    }


def extra_megabytes() -> float | None:
    """How much the peak memory of a fresh process grows with the large problem."""
    if sys.platform == "win32":
        return None
    grown = int(subprocess.check_output([sys.executable, "-c", MEMORY_PROBE]))
    return grown / (2**20 if sys.platform == "darwin" else 2**10)


def machine() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    packages = ", ".join(f"{name} {version(name)}" for name in ("highspy", "numba", "cvxpy"))
    return f"{(names or [platform.processor()])[0]}, Python {platform.python_version()}, {packages}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--save", type=Path, metavar="DIR", help="store the table in this folder")
    folder = parser.parse_args().save
    # A child inherits its parent's peak, so this comes while the parent is still small.
    megabytes = extra_megabytes()
    rows = [solve_times(K, T, V) for V in (1.5, 6.0) for K in USERS for T in HORIZONS[1:]]
    rows += [solve_times(300, 100, V, cells=20) for V in (1.5, 4.0, 6.0)]
    table = pd.DataFrame([*rows, simulate_times()])
    table["speedup"] = table.highs_ms / table.flow_ms
    print(table.to_string(index=False, float_format="{:.4g}".format, na_rep="-"), end="\n\n")
    for rate, sizes in table[table.case == "Table II"].groupby("video_rate"):
        mean, least = statistics.geometric_mean(sizes.speedup), sizes.speedup.min()
        print(f"Table II's sizes, V = {rate}: geometric mean {mean:.1f}x, least {least:.1f}x")
    record = {"machine": machine(), "large_extra_megabytes": megabytes, **agreement(10_000)}
    record |= study_minutes()
    print(*(f"{key}: {value}" for key, value in record.items()), sep="\n", end="\n\n")
    streams = player_times()
    print(streams.to_string(index=False, float_format="{:.3g}".format), end="\n\n")
    pages = page_times()
    print(pages.to_string(index=False, float_format="{:.3g}".format, na_rep="-"))
    if folder:
        tables = {"benchmark": table, "player_times": streams, "pages": pages}
        for (name, rows), facts in zip(tables.items(), (record, {}, pages.attrs), strict=True):
            about = {"name": name, "library_version": arrm.__version__, "machine": machine()}
            store.save(folder, name, rows, about | facts)
        store.tidy(folder)


if __name__ == "__main__":
    main()
