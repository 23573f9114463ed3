"""A sweep's arguments as the ``parameters`` of a stored table's record, and back."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._version import __version__
from ..channel import Channel
from ..scenarios.networks import Hexagonal, Highway
from ..simulation.engine import BUILT_IN
from ..simulation.policies import Clairvoyant
from ..streaming.scheme import JointPlan, Streaming
from ..streaming.video import Video
from . import store
from .grid import Setup, expand

_OURS = Highway, Hexagonal, Channel, Clairvoyant, Streaming, JointPlan, Video, *BUILT_IN
KINDS = {kind.__name__: kind for kind in _OURS}


class Experiment(NamedTuple):
    scenario: Any
    schemes: Any
    grid: Any
    metrics: Sequence[str]
    runs: int

    @classmethod
    def of(cls, record: Mapping[str, Any]) -> Experiment:
        given = {name: _revived(part) for name, part in record["parameters"].items()}
        return cls(**given, runs=record["runs"])

    @property
    def parameters(self) -> dict[str, Any]:
        grid = [self.grid or {}] if isinstance(self.grid, Mapping | None) else self.grid
        plain: dict[str, Any] = _plain(self._replace(grid=grid)._asdict())
        del plain["runs"]
        return plain


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, str | int | float | None):
        return value
    if type(value) in KINDS.values():
        return {"type": type(value).__name__, **_plain(vars(value))}
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, Iterable):
        return [_plain(item) for item in value]
    raise ValueError(f"a stored table can hold only the library's own objects, not {value!r:.60}")


def _revived(value: Any) -> Any:
    if not isinstance(value, dict):
        return tuple(map(_revived, value)) if isinstance(value, list) else value
    fields = {key: _revived(item) for key, item in value.items()}
    if "type" not in fields:
        return fields
    kind = KINDS[fields.pop("type")]
    defaults = {field.name: field.default for field in dataclasses.fields(kind)}
    return kind(**{name: given for name, given in fields.items() if given != defaults[name]})


def stored_rows(
    folder: Path, setups: Sequence[Setup], seed: int, runs: int | None = None
) -> Iterator[dict[int, dict[str, Any]]]:
    """For each sound table of this version and seed: its rows for these setups, by their number."""
    ours = {i: s for i, s in enumerate(setups) if all(type(p) in (*_OURS, str) for p in s)}
    for path in sorted(folder.glob("*.json")) if ours else ():
        rows = {}
        with contextlib.suppress(ValueError, TypeError, LookupError, AttributeError):
            record = store.read_record(folder, path.stem)
            same = (record["library_version"], record["seed"]) == (__version__, seed)
            # Only a sweep's own table has a first run.
            if same and runs in (None, record["runs"]) and "first_run" in record:
                places = _places(json.dumps({key: record[key] for key in ("parameters", "runs")}))
                found = {i: places[s] for i, s in ours.items() if s in places}
                table = store.load_results(path.stem, folder).to_dict("records") if found else []
                rows = {i: table[place] for i, place in found.items()}
        if rows:
            yield rows


@functools.lru_cache(64)
def _places(record: str) -> dict[Setup, int]:
    """The library's objects are equal if their fields are, so a setup finds its own row."""
    rows, setups = expand(*Experiment.of(json.loads(record))[:3])
    return {setups[row.setup]: place for place, row in enumerate(rows)}
