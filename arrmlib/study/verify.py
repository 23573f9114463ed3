"""Checks that a stored table still belongs to the code."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _checks as check
from ..sweeps.grid import expand
from ..sweeps.store import load_results
from ..sweeps.sweep import measure, summarise
from .experiments import experiment

if TYPE_CHECKING:
    import pandas as pd

STANDARD_ERRORS = 4


def recheck(name: str, runs: int = 30, **where: Any) -> pd.DataFrame:
    """Rerun the rows of a stored table that have these values, on other seeds than its own.

    A stored and a fresh mean agree if they lie within four standard errors of each other.
    Raises AssertionError if any two do not.
    """
    import pandas as pd

    check.integer("runs", runs, 1)
    stored, e = load_results(name), experiment(name)
    rows, setups = expand(e.scenario, e.schemes, e.grid)
    wanted = np.all([stored[key].isin(np.ravel(value)) for key, value in where.items()], axis=0)
    chosen = {int(i): setups[rows[i].setup] for i in np.flatnonzero(wanted)}
    if not chosen:
        raise ValueError(f"the table {name!r} has no row with {where}")
    metrics, runs, report = e.metrics[:2], min(runs, e.runs), []
    for i, values in measure(chosen, runs, stored.attrs["seed"] + 1, metrics, jobs=1):
        old, new = stored.iloc[i], summarise(values, metrics)
        varying = {key: old[key] for key in rows[i].keys if stored[key][wanted].nunique() > 1}
        for metric in metrics:
            # The spread of one run is better known from the many stored ones.
            spread = np.nan_to_num(old[f"{metric}_high"] - old[metric]) / 1.96 * old.runs**0.5
            allowed = STANDARD_ERRORS * spread * (1 / runs + 1 / old.runs) ** 0.5 + 1e-6
            found = {"stored": old[metric], "fresh": new[metric], "allowed_gap": allowed}
            agree = abs(new[metric] - old[metric]) <= allowed
            report.append({**varying, "metric": metric, **found, "agree": agree})
    table = pd.DataFrame(report)
    if not table.agree.all():
        raise AssertionError(f"the table {name!r} disagrees with the code:\n{table[~table.agree]}")
    return table
