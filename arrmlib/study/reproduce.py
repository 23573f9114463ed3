"""Run an experiment into a folder, in a way that survives being killed."""

from __future__ import annotations

import contextlib
import dataclasses
import json
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._version import __version__
from . import store
from .curves import efficiency_at
from .experiments import DERIVED, EXPERIMENTS
from .grid import expand
from .sweep import measure, summarise, table

CHECKPOINT_SECONDS = 1.0


def recipe(name: str, runs: int | None = None, seed: int = 0) -> dict[str, Any]:
    """All that decides a table's numbers."""
    experiment = EXPERIMENTS["fig4" if name == DERIVED else name]
    parameters = _plain(experiment)
    del parameters["type"], parameters["runs"]
    return {
        "name": name,
        "library_version": __version__,
        "runs": experiment.runs if runs is None or experiment.runs == 1 else runs,
        "seed": seed,
        "parameters": parameters,
    }


def _plain(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        fields = {f.name: getattr(value, f.name) for f in dataclasses.fields(value)}
        return {"type": type(value).__name__, **_plain(fields)}
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value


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
    # A checkpoint's name is a digest of the recipe, so other parameters never find it.
    checkpoint = f"{store.SCRATCH}/{name}-{store.digest(json.dumps(wanted).encode())[:16]}.json"
    if name == DERIVED:
        store.save(folder, name, efficiency_at(store.load_results("fig4", folder)), wanted)
    else:
        experiment = EXPERIMENTS[name]
        rows, setups = expand(experiment.scenario, experiment.schemes, experiment.grid)
        done: dict[int, Any] = {}
        with contextlib.suppress(FileNotFoundError, ValueError):
            done = dict(json.loads((folder / checkpoint).read_bytes()))

        def keep() -> float:
            store.write_whole(folder, checkpoint, json.dumps(list(done.items())).encode())
            return time.monotonic()

        kept = keep()  # a folder that cannot be written should fail now
        left = {i: setup for i, setup in enumerate(setups) if i not in done}
        title = f"{name} (resumed, {len(done)} of {len(setups)} points kept)" if done else name
        runs, seed, metrics = wanted["runs"], wanted["seed"], experiment.metrics
        try:
            for i, values in measure(left, runs, seed, metrics, jobs, scheduler, title):
                done[i] = summarise(values, metrics), [float(f"{x:.8g}") for x in values[0]]
                if time.monotonic() - kept > CHECKPOINT_SECONDS:
                    kept = keep()
        finally:
            keep()
        result = table(rows, {i: summary for i, (summary, _) in done.items()})
        first_run = [[None if x != x else x for x in done[row.setup][1]] for row in rows]
        store.save(folder, name, result, wanted | {"first_run": first_run})
    store.tidy(folder, checkpoint)
