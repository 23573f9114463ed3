"""A sweep with a cache, and then its table: what ``arrm reproduce`` does."""

from __future__ import annotations

import json
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .._version import __version__
from ..sweeps import store
from ..sweeps.records import Experiment
from ..sweeps.sweep import HEADLINE, sweep
from .curves import efficiency_at
from .experiments import DERIVED, experiment


def recipe(name: str, runs: int | None = None, seed: int = 0) -> dict[str, Any]:
    """All that decides a table's numbers. One of a single run has nothing random in it."""
    e = experiment("fig4" if name == DERIVED else name)
    return _recipe(name, e if runs is None or e.runs == 1 else e._replace(runs=runs), seed)


def _recipe(name: str, e: Experiment, seed: int) -> dict[str, Any]:
    about = {"name": name, "library_version": __version__, "runs": e.runs, "seed": seed}
    return about | {"parameters": e.parameters}


def store_in_book(
    name: str, scenario: Any, schemes: Any, grid: Any, runs: int, metrics: Sequence[str] = HEADLINE
) -> None:
    """Make a chapter's new or edited sweep the book's table of this name."""
    wanted = _recipe(name, Experiment(scenario, schemes, grid, metrics, runs), 0)
    reproduce(store.book_results(), wanted, None, None)


def is_finished(folder: Path, wanted: dict[str, Any], overwrite: bool) -> bool:
    """Whether this very table is there. Anything else in its place is an error, or overwritten."""
    name = wanted["name"]
    has_table = (folder / f"{name}.csv").exists()
    if not has_table and not (folder / f"{name}.json").exists():
        return False
    try:
        record = store.read_record(folder, name)
        for key, value in wanted.items():
            if record.get(key) != value:
                was = "other parameters" if key == "parameters" else f"{key} = {record.get(key)}"
                raise ValueError(f"{folder / name}.csv was made with {was}")
        if has_table:
            store.load_results(name, folder)
    except ValueError as error:
        if not overwrite:
            raise ValueError(f"{error}; use another --out, or --overwrite to replace it") from None
    return has_table and not overwrite


def reproduce(folder: Path, wanted: dict[str, Any], jobs: int | None, scheduler: Any) -> None:
    """Write the table of this recipe, from where an interrupted call left off."""
    name = wanted["name"]
    # The cache is this recipe's alone, and goes when the table is there: --overwrite runs anew.
    cache = folder / store.SCRATCH / f"{name}-{store.digest(json.dumps(wanted).encode())[:16]}"
    if name == DERIVED:
        store.save(folder, name, efficiency_at(store.load_results("fig4", folder)), wanted)
    else:
        e = Experiment.of(wanted)
        options = {"seed": wanted["seed"], "metrics": e.metrics, "cache": cache, "progress": name}
        table = sweep(*e[:3], runs=e.runs, jobs=jobs, scheduler=scheduler, **options)
        first = sweep(*e[:3], runs=1, per_run=True, **options)[list(e.metrics)].to_numpy()
        first_run = [[None if x != x else float(f"{x:.8g}") for x in row] for row in first]
        store.save(folder, name, table, wanted | {"first_run": first_run})
        shutil.rmtree(cache)
    store.tidy(folder)
