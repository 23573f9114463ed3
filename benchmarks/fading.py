"""The joint plan and its rivals on the ring road, with Rayleigh fading in each radio frame.

``python benchmarks/fading.py book/results`` stores the table, which has a row for each run.
"""

from __future__ import annotations

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import cast

import pandas as pd

import arrmlib as arrm
from arrmlib.streaming.stream import play
from arrmlib.study.experiments import experiment
from arrmlib.study.fading import faded_routes
from arrmlib.study.reproduce import store_table
from arrmlib.sweeps.grid import expand

RUNS = 30
METRICS = ("qoe", "worst_qoe", "stall_s")
STRESS = experiment("joint_stress")  # whose road and schemes are used here too
ROWS, SETUPS = expand(STRESS.scenario, STRESS.schemes, grid=None)


def one_run(run: int) -> pd.DataFrame:
    """A row for each scheme and kind of reports."""
    rows = []
    for reports, route in faded_routes(STRESS.scenario.draw((0, run)), run).items():
        for row in ROWS:
            played = play(route, cast(arrm.Streaming, SETUPS[row.setup].policy))
            measures = {metric: getattr(played, metric) for metric in METRICS}
            rows.append({**row.keys, "reports": reports, "run": run, **measures})
    return pd.DataFrame(rows)


def main(*result_folders: Path) -> None:
    """Print each scheme's means, and store the whole table in each result folder."""
    with ProcessPoolExecutor() as workers:
        table = pd.concat(workers.map(one_run, range(RUNS)))
    print(table.groupby(["reports", "scheme"])[list(METRICS)].mean().round(2))
    for folder in result_folders:
        store_table(folder, "joint_fading", table)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
