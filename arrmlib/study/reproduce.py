"""What ``arrm reproduce`` does: run the sweep of one of the book's tables, and store the table.

A *recipe* is a dict of all that decides a table's numbers: its ``name``, the ``library_version``,
the ``runs``, the ``seed``, and the sweep's ``parameters``. It goes into the record beside the
table, which therefore shows whether a table that is already there is the one that is wanted.
"""

from __future__ import annotations

import functools
import json
import math
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._version import __version__
from ..scenarios.scenario import Drawable
from ..sweeps import store
from ..sweeps.grid import Grid, Schemes
from ..sweeps.records import Experiment
from ..sweeps.sweep import HEADLINE, sweep
from . import experiments
from .curves import efficiency_at

if TYPE_CHECKING:
    import pandas as pd
    from distributed import Client

Recipe = dict[str, Any]

_DERIVED_FROM = "fig4"  # the table off which `experiments.DERIVED` is read


def recipe(name: str, runs: int | None = None, seed: int = 0) -> Recipe:
    """The recipe of one of the book's tables, with its own number of runs unless `runs` is given.

    A table that the book has of a single run has nothing random in it, and so ignores `runs`.
    """
    experiment = experiments.experiment(_DERIVED_FROM if name == experiments.DERIVED else name)
    if runs is not None and experiment.runs != 1:
        experiment = experiment._replace(runs=runs)
    return _recipe_of(experiment, name, seed)


def _recipe_of(experiment: Experiment, name: str, seed: int) -> Recipe:
    return {
        "name": name,
        "library_version": __version__,
        "runs": experiment.runs,
        "seed": seed,
        "parameters": experiment.parameters,
    }


def store_in_book(
    name: str,
    scenario: Drawable,
    schemes: Schemes,
    grid: Grid,
    runs: int,
    metrics: Sequence[str] = HEADLINE,
) -> None:
    """Make a chapter's new or edited sweep the book's table of this name."""
    experiment = Experiment(scenario, schemes, grid, metrics, runs)
    wanted = _recipe_of(experiment, name, seed=0)
    reproduce(store.book_results(), wanted, jobs=None, scheduler=None)


def store_table(folder: Path, name: str, table: pd.DataFrame, **facts: object) -> None:
    """Store a table that no recipe makes, such as a benchmark's. Its record holds these facts."""
    store.save(folder, name, table, {"name": name, "library_version": __version__, **facts})
    store.tidy(folder)


def is_finished(folder: Path, wanted: Recipe, overwrite: bool) -> bool:
    """Whether the folder has the table of this recipe, so that it need not be made.

    With `overwrite`, the answer is always no. Without it, another or a damaged table of that name
    raises a ValueError, so that it is not lost.
    """
    name = wanted["name"]
    has_table = (folder / f"{name}.csv").exists()
    has_record = (folder / f"{name}.json").exists()
    if not has_table and not has_record:
        return False
    try:
        _check_record(folder, wanted)
        if has_table:
            store.load_results(name, folder)  # raises if the table was changed
    except ValueError as error:
        if not overwrite:
            raise ValueError(f"{error}; use another --out, or --overwrite to replace it") from None
    # A record is there without its table if a process was killed between writing the two.
    return has_table and not overwrite


def _check_record(folder: Path, wanted: Recipe) -> None:
    """Raise a ValueError that names the first thing in which the record is not as wanted."""
    name = wanted["name"]
    record = store.read_record(folder, name)
    for key, value in wanted.items():
        if record.get(key) != value:
            found = "other parameters" if key == "parameters" else f"{key} = {record.get(key)}"
            raise ValueError(f"{folder / name}.csv was made with {found}")


def reproduce(
    folder: Path, wanted: Recipe, jobs: int | None, scheduler: str | Client | None
) -> None:
    """Write the table of this recipe, going on from where an interrupted call left off.

    `jobs` and `scheduler` are those of `sweep`.
    """
    name = wanted["name"]
    if name == experiments.DERIVED:
        curves = store.load_results(_DERIVED_FROM, folder)
        store.save(folder, name, efficiency_at(curves), wanted)
    else:
        _sweep_and_save(folder, wanted, jobs, scheduler)
    store.tidy(folder)


def _sweep_and_save(
    folder: Path, wanted: Recipe, jobs: int | None, scheduler: str | Client | None
) -> None:
    name = wanted["name"]
    experiment = Experiment.of(wanted)
    # The cache is this recipe's alone, and goes when the table is there: --overwrite runs anew.
    recipe_digest = store.digest(json.dumps(wanted).encode())
    cache = folder / store.SCRATCH / f"{name}-{recipe_digest[:16]}"
    cached_sweep = functools.partial(
        sweep,
        experiment.scenario,
        experiment.schemes,
        experiment.grid,
        seed=wanted["seed"],
        metrics=experiment.metrics,
        cache=cache,
        progress=name,
    )
    table = cached_sweep(runs=experiment.runs, jobs=jobs, scheduler=scheduler)

    def first_runs(count: int) -> list[list[list[float | None]]]:
        """The (rows, count, metrics) values of each row's first runs, out of the cache."""
        single_runs = cached_sweep(runs=count, per_run=True)
        values = single_runs[list(experiment.metrics)].to_numpy().reshape(len(table), count, -1)
        return [[[_for_record(value) for value in run] for run in row] for row in values]

    # The record keeps each row's first run, so that a test can hold the table to the code by
    # repeating single runs.
    record = wanted | {"first_run": [runs[0] for runs in first_runs(1)]}
    if name in experiments.WITH_EACH_RUN:
        record["each_run"] = first_runs(experiment.runs)

    store.save(folder, name, table, record)
    shutil.rmtree(cache)


def _for_record(value: float) -> float | None:
    """A number rounded as those in a table are. JSON has no NaN, so that becomes None."""
    return None if math.isnan(value) else float(store.FLOAT_FORMAT % value)
