"""All the benchmarks that the book quotes.

First the library's own flow solver is timed against HiGHS, CVXPY and CPLEX, each on one thread.
Then come the paper's whole study (`study`), the adaptive players (`players`), the first jobs after
an install (`cold_start`), the reading of long logs (`logs`), long runs under steady arrivals
(`steady`), and the explorers in the pages that ``make book`` built (`page`).

``python benchmarks/run.py --save book/results`` stores the tables that the book shows.
"""

from __future__ import annotations

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # before NumPy reads them

import argparse
import importlib.util
import itertools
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

import numpy as np
import pandas as pd
from cold_start import cold_start_times
from logs import reading_costs
from page import page_times
from players import player_times
from steady import steady_costs
from study import study_minutes

import arrmlib as arrm
from arrmlib.solvers.highs import solve_highs, sparse_lp
from arrmlib.study.reproduce import store_table
from arrmlib.study.timing import HORIZONS, USERS, instance, seconds

LOSS_DB = 25.0  # the excess loss on every link
GAMMA = 1e4  # the price of stalling, which is the default of `arrm.solve`
TRIES = 3  # each time is the best of this many
PAPER_CELLS = 2  # a problem with more cells is a "large" one
AGREEMENT_PROBLEMS = 10_000
CPLEX_LIMIT = 1000  # rows and columns, in the free edition

# A program that prints how much its peak memory grows from a small problem to the large one.
MEMORY_PROBE = """
import resource, arrmlib
from arrmlib.study.timing import instance, seconds
seconds(lambda: arrmlib.solve(instance(2, 20, 1.5, 25, 0)))  # This loads the compiled code.
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
arrmlib.solve(instance(300, 100, 4, 25, 0, cells=20))
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before)
"""


def cplex_objective(problem: arrm.Problem, gamma: float = GAMMA) -> float:
    """The optimum that CPLEX finds for the same sparse LP that HiGHS is given."""
    import cplex

    lp = sparse_lp(problem)
    model = cplex.Cplex()
    model.set_results_stream(None)
    model.set_log_stream(None)
    model.parameters.threads.set(1)
    model.linear_constraints.add(rhs=lp.rhs.tolist(), senses="E" * len(lp.rhs))  # all are equations

    # The matrix is stored by columns, and `lp.start` says where each column's entries begin.
    rows = lp.row.tolist()
    values = lp.value.tolist()
    columns = [[rows[start:end], values[start:end]] for start, end in itertools.pairwise(lp.start)]
    cost = lp.is_prb + gamma * lp.is_stall
    upper = np.minimum(lp.upper, cplex.infinity)
    model.variables.add(obj=cost.tolist(), ub=upper.tolist(), columns=columns)
    model.solve()
    return float(model.solution.get_objective_value())


def objective(problem: arrm.Problem, solver: str) -> float:
    if solver == "cplex":
        return cplex_objective(problem)
    return arrm.solve(problem, solver=solver).objective


def solve_seconds(problem: arrm.Problem, solver: str) -> float:
    """A solver's best time, once it is sure that it finds the same optimum as the flow solver."""
    optimum = objective(problem, solver)
    assert math.isclose(optimum, objective(problem, "flow"), rel_tol=1e-6), solver
    if solver == "highs":
        # HiGHS is spared our scaling and check, so that they do not count towards the ratio.
        prb_cost = 1.0
        return seconds(partial(solve_highs, problem, prb_cost, GAMMA), TRIES)
    return seconds(partial(objective, problem, solver), TRIES)


def solve_times(
    users: int, horizon: int, video_rate: float, cells: int = PAPER_CELLS
) -> dict[str, object]:
    """A row of the table: each solver's median milliseconds over some problems of this size."""
    if cells == PAPER_CELLS:
        case = "Table II"
        seeds = range(7)
        solvers = ["flow", "highs", "cvxpy"]
    else:
        case = "large"
        seeds = range(3)
        solvers = ["flow", "highs"]
    problems = [instance(users, horizon, video_rate, LOSS_DB, seed, cells) for seed in seeds]
    if importlib.util.find_spec("cplex") and len(sparse_lp(problems[0]).upper) <= CPLEX_LIMIT:
        solvers.append("cplex")

    times: dict[str, list[float]] = {solver: [] for solver in solvers}
    for problem in problems:  # solvers take turns, so that a busy spell hits them all
        for solver in solvers:
            times[solver].append(solve_seconds(problem, solver))
    size = {"users": users, "horizon": horizon, "cells": cells, "video_rate": video_rate}
    medians = {f"{solver}_ms": 1e3 * statistics.median(times[solver]) for solver in solvers}
    return {"case": case, **size, **medians}


def simulate_times(seeds: int = 20) -> dict[str, object]:
    """A row of the table: the mean milliseconds of a whole run of ARRM, with either solver."""
    road = arrm.Highway(users=20, video_rate=4.0, excess_loss_db=LOSS_DB)
    means = {"flow_ms": 0.0, "highs_ms": 0.0}
    for seed in range(seeds):
        for solver in ("flow", "highs"):
            run = partial(arrm.simulate, road, arrm.Anticipatory(solver=solver), seed=seed)
            means[f"{solver}_ms"] += 1e3 * seconds(run, TRIES) / seeds
    size = {"users": 20, "horizon": 100, "cells": PAPER_CELLS, "video_rate": 4.0}
    return {"case": "simulate", **size, **means}


def solver_table() -> pd.DataFrame:
    """The solvers' times at Table II's sizes, on large problems, and within a whole run."""
    rows = []
    # The first of the horizons is 1, at which a call's overhead is all that there is to time.
    for video_rate, users, horizon in itertools.product((1.5, 6.0), USERS, HORIZONS[1:]):
        rows.append(solve_times(users, horizon, video_rate))
    for video_rate in (1.5, 4.0, 6.0):
        rows.append(solve_times(users=300, horizon=100, video_rate=video_rate, cells=20))
    rows.append(simulate_times())
    table = pd.DataFrame(rows)
    table["speedup"] = table.highs_ms / table.flow_ms
    return table


def print_solver_table(table: pd.DataFrame) -> None:
    print(table.to_string(index=False, float_format="{:.4g}".format, na_rep="-"), end="\n\n")
    for rate, sizes in table[table.case == "Table II"].groupby("video_rate"):
        mean = statistics.geometric_mean(sizes.speedup)
        least = sizes.speedup.min()
        print(f"Table II's sizes, V = {rate}: geometric mean {mean:.1f}x, least {least:.1f}x")


def agreement(count: int) -> dict[str, float]:
    """The flow solver against HiGHS, on this many of the tests' awkward problems.

    A problem is *handed over* if the flow solver leaves it to another solver. The two are *apart*
    if their optima differ by more than rounding.
    """
    tests = runpy.run_path(str(Path(__file__).parents[1] / "tests/random_problems.py"))
    handed_over = 0
    gammas_apart = []
    stall_differences = []
    for seed in range(count):
        problem, gamma = tests["random_problem"](seed)
        with warnings.catch_warnings(action="ignore"):
            flow = arrm.solve(problem, gamma, "flow")
            highs = arrm.solve(problem, gamma, "highs")
        if flow.solver != "flow":
            handed_over += 1
        if abs(flow.objective - highs.objective) > 1e-7 * max(highs.objective, 1):
            gammas_apart.append(gamma)
            stall_differences.append(abs(flow.stall.sum() - highs.stall.sum()))
    return {
        "problems": count,
        "handed_over": handed_over,
        "apart_finite_gamma": sum(map(math.isfinite, gammas_apart)),
        "apart_infinite_gamma": sum(map(math.isinf, gammas_apart)),
        "their_largest_stall_difference": max(stall_differences, default=0.0),
    }


def extra_megabytes() -> float | None:
    """How much the peak memory of a fresh process grows with the large problem."""
    if sys.platform == "win32":  # it has no module `resource`
        return None
    grown = int(subprocess.check_output([sys.executable, "-c", MEMORY_PROBE]))
    units_per_megabyte = 2**20 if sys.platform == "darwin" else 2**10  # bytes, or else kilobytes
    return grown / units_per_megabyte


def processor_name() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    if cpuinfo.exists():
        for line in cpuinfo.read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor()


def machine() -> str:
    """The processor and the versions on which the times depend, in one line."""
    packages = ", ".join(f"{name} {version(name)}" for name in ("highspy", "numba", "cvxpy"))
    return f"{processor_name()}, Python {platform.python_version()}, {packages}"


def save_times(folder: Path, name: str, table: pd.DataFrame, **facts: object) -> None:
    """Store a table of times. Its record names the machine, and holds these further facts."""
    store_table(folder, name, table, **({"machine": machine()} | facts))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--save", type=Path, metavar="DIR", help="store the table in this folder")
    folder = parser.parse_args().save

    # A child inherits its parent's peak, so this comes while the parent is still small.
    megabytes = extra_megabytes()
    solvers = solver_table()
    print_solver_table(solvers)

    facts: dict[str, object] = {"machine": machine(), "large_extra_megabytes": megabytes}
    facts.update(agreement(AGREEMENT_PROBLEMS))
    facts.update(study_minutes())
    for key, value in facts.items():
        print(f"{key}: {value}")
    print()

    players = player_times()
    print(players.to_string(index=False, float_format="{:.3g}".format), end="\n\n")
    cold_start = cold_start_times()
    print(cold_start.to_string(index=False, float_format="{:.3g}".format), end="\n\n")
    print(reading_costs().to_string(index=False, float_format="{:.3g}".format), end="\n\n")
    print(steady_costs().to_string(index=False, float_format="{:.3g}".format), end="\n\n")
    pages = page_times()
    print(pages.to_string(index=False, float_format="{:.3g}".format, na_rep="-"))

    if folder:
        save_times(folder, "benchmark", solvers, **facts)
        save_times(folder, "player_times", players)
        if len(cold_start):
            save_times(folder, "cold_start", cold_start)
        save_times(folder, "pages", pages, **pages.attrs)


if __name__ == "__main__":
    main()
