"""Graded in the conclusion's two networks with shadowing, on the same runs as its other schemes.

``python benchmarks/graded.py book/results`` stores the table, which has a row for each run.
"""

from __future__ import annotations

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import pandas as pd

import arrmlib as arrm
from arrmlib.study.experiments import experiment
from arrmlib.study.graded import Graded
from arrmlib.study.reproduce import store_table
from arrmlib.sweeps.grid import expand

# For each network: the stored table of its other schemes, and Graded's settings in the order of
# falling stalling. A local search found the second of each, on seeds that no table has.
ON_THE_ROAD = [(2.88, 28), (2.88, 34), (4.5, 34), (7, 34), (11, 45)]  # reserves and cut-offs
NETWORKS = {
    "With shadowing": ("gains_road", [Graded(0.54, *pair, rising=0.3) for pair in ON_THE_ROAD]),
    "19 cells": ("gains_cells", [Graded(0.26, 6.41, c, urgency=0.64) for c in (19, 22, 26, 32)]),
}


def one_run(label: str, run: int) -> pd.DataFrame:
    """A row for each setting."""
    name, settings = NETWORKS[label]
    others = experiment(name)
    rows, setups = expand(others.scenario, arrm.StallFirst(), others.grid)
    (network,) = (setups[row.setup].scenario for row in rows if row.keys["label"] == label)
    scenario = network.draw((0, run))
    lines = []
    for number, setting in enumerate(settings):
        result = arrm.simulate(scenario, replace(setting))  # a copy, which remembers nothing
        measures = {metric: getattr(result, metric) for metric in others.metrics}
        lines.append({"scheme": f"Graded at {number}", "label": label, "run": run} | measures)
    return pd.DataFrame(lines)


def main(*result_folders: Path) -> None:
    """Print the means, and store the whole table in each result folder."""
    parts: list[pd.DataFrame] = []
    with ProcessPoolExecutor() as workers:
        for label, (name, _) in NETWORKS.items():
            runs = experiment(name).runs
            parts += workers.map(one_run, [label] * runs, range(runs))
    table = pd.concat(parts)
    print(table.drop(columns="run").groupby(["label", "scheme"]).mean().round(4))
    for folder in result_folders:
        store_table(folder, "gains_graded", table)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
