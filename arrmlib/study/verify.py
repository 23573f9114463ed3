"""A check that one of the book's stored tables still belongs to the code.

A chapter calls `recheck` on a few rows of its table. They are simulated anew, and the fresh means
must match the stored ones as closely as chance allows.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .. import _checks as check
from ..sweeps.grid import expand
from ..sweeps.store import load_results
from ..sweeps.sweep import measure, summarise
from .experiments import experiment

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

STANDARD_ERRORS = 4  # by which two means may differ, and still agree
_METRICS_CHECKED = 2  # of a table, counted from its first
_HALF_INTERVAL = 1.96  # half of a 95% interval, in standard errors
_ROUNDING = 1e-6  # by which even a mean with nothing random in it may differ


def recheck(name: str, runs: int = 30, **where: ArrayLike) -> pd.DataFrame:
    """Rerun the rows of a stored table that have these values, on other seeds than its own.

    `where` gives columns a value or a list of values, as in ``users=20, video_rate=[4, 6]``. Each
    such row gets `runs` fresh runs, but no more than the table has.

    The result has a line for each row's first two metrics. A stored and a fresh mean agree if they
    lie within four standard errors of each other. Raises AssertionError if any two do not.
    """
    import pandas as pd

    check.integer("runs", runs, 1)
    stored = load_results(name)
    sweep = experiment(name)
    rows, setups = expand(sweep.scenario, sweep.schemes, sweep.grid)  # in the table's order

    is_chosen = np.full(len(stored), True)
    for column, wanted in where.items():
        is_chosen &= stored[column].isin(np.ravel(wanted)).to_numpy()
    setup_by_row = {int(i): setups[rows[i].setup] for i in np.flatnonzero(is_chosen)}
    if not setup_by_row:
        raise ValueError(f"the table {name!r} has no row with {where}")
    # The report shows only the columns that tell the chosen rows apart.
    varying = [column for column in rows[0].keys if stored[column][is_chosen].nunique() > 1]

    metrics = sweep.metrics[:_METRICS_CHECKED]
    fresh_runs = min(runs, sweep.runs)
    other_seed = stored.attrs["seed"] + 1
    lines = []
    for i, values in measure(setup_by_row, fresh_runs, other_seed, metrics, jobs=1):
        stored_row = stored.iloc[i]
        fresh = summarise(values, metrics)
        labels = {column: stored_row[column] for column in varying}
        for metric in metrics:
            lines.append(labels | _compared(metric, stored_row, fresh[metric], fresh_runs))

    report = pd.DataFrame(lines)
    if not report.agree.all():
        disagreeing = report[~report.agree]
        raise AssertionError(f"the table {name!r} disagrees with the code:\n{disagreeing}")
    return report


def _compared(
    metric: str, stored_row: pd.Series, fresh_mean: float, fresh_runs: int
) -> dict[str, object]:
    """A line of the report: both means of a metric, and whether they are close enough."""
    stored_mean = stored_row[metric]
    stored_runs = stored_row.runs
    # The standard deviation of one run is better known from the many stored runs than from the
    # fresh ones. A table of a single run has no interval, and its deviation counts as 0.
    half_width = np.nan_to_num(stored_row[f"{metric}_high"] - stored_mean)
    deviation = half_width / _HALF_INTERVAL * stored_runs**0.5
    # The difference of the two means has a standard error of this many deviations.
    shrinkage = (1 / fresh_runs + 1 / stored_runs) ** 0.5
    allowed_gap = STANDARD_ERRORS * deviation * shrinkage + _ROUNDING
    return {
        "metric": metric,
        "stored": stored_mean,
        "fresh": fresh_mean,
        "allowed_gap": allowed_gap,
        "agree": abs(fresh_mean - stored_mean) <= allowed_gap,
    }
