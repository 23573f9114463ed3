"""What a sweep need not run again: the runs that it kept, and the rows of stored tables.

A point's runs are in ``points/KEY.jsonl``, one line for each batch. Lines are only ever added, and
each has a checksum, so a kill, a full disk or a second process spoils no line but its own.
"""

from __future__ import annotations

import contextlib
import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from .._checks import Array
from .._notice import say
from ..simulation.run import Measures
from ..streaming import playback
from . import store
from .fingerprint import Fingerprints, source_digest
from .grid import Setup
from .records import stored_rows

FORMAT_VERSION = 1
SPOT_CHECK = 3  # runs of a point that another arrmlib must have got the same, for its runs to count

_LIBRARY = Path(__file__).parents[1]
_FOLDERS = "solvers", "scenarios", "simulation", "traces", "streaming"
_SOURCES = "[a-z_]*.py", *(f"{folder}/**/[a-z_]*.py" for folder in _FOLDERS)
MODEL = source_digest(file for pattern in _SOURCES for file in _LIBRARY.glob(pattern))

Measured = Iterator[tuple[int, Array]]


@dataclass(frozen=True)
class Cache:
    """Runs are kept in `folder`; without one, nothing may be run. `tables` is only read."""

    folder: Path | None
    tables: Path

    @classmethod
    def of(cls, cache: Any) -> Cache:
        if isinstance(cache, Cache):
            return cache
        if not isinstance(cache, str | os.PathLike) or not os.fspath(cache):
            raise ValueError(f"cache must be the path of a folder, got {cache!r:.60}")
        folder = Path(cache).expanduser()
        if folder.exists() and not folder.is_dir():
            raise ValueError(f"cache must be a folder, and {folder} is a file")
        return cls(folder, folder)

    def summaries(
        self, setups: Sequence[Setup], runs: int, seed: int, metrics: Sequence[str]
    ) -> dict[int, dict[str, float]]:
        """The means and intervals of those setups that a stored table has, with these very runs."""
        columns = [f"{metric}{end}" for metric in metrics for end in ("", "_low", "_high")]
        found = {}
        for rows in stored_rows(self.tables, setups, seed, runs):
            for i, row in rows.items():
                if row.keys() >= set(columns):
                    found[i] = {"runs": runs} | {name: float(row[name]) for name in columns}
        return found

    def measure(
        self, setups: Mapping[int, Setup], runs: int, seed: int, metrics: Sequence[str],
        run: Callable[..., Measured],
    ) -> Measured:  # fmt: skip
        """As `run` gives them, which is asked only for the runs that were not kept."""
        if not setups:
            return
        if self.folder is None:
            raise ValueError(
                f"no table in {self.tables} has {runs} runs of {next(iter(setups.values()))}"
            )
        # All measures come at one price, so a later call may ask for others.
        kept = [*Measures._fields, *["solve_time"] * ("solve_time" in metrics)]
        if next(iter(setups.values())).streams:
            kept = [*playback.METRICS]
        repeatable = len(kept) - ("solve_time" in kept)
        fingerprint = Fingerprints()
        files = {
            i: _Point(self.folder / "points", [*map(fingerprint, setup), int(seed), kept])
            for i, setup in setups.items()
        }
        found = {i: file.read() for i, file in files.items()}
        known = {i: by_model.pop(MODEL) for i, by_model in found.items() if MODEL in by_model}
        if any(len(known.get(i, ())) < runs for i in setups):
            (self.folder / "points").mkdir(parents=True, exist_ok=True)

        def keep(i: int, first: int, values: Array) -> None:
            files[i].add(first, values)

        def fill(chosen: Iterable[int], runs: int, **options: Any) -> Measured:
            wanted = {i: setups[i] for i in chosen}
            return run(wanted, runs, seed, kept, known=known, keep=keep, **options)

        with _sent_whole(fingerprint.modules):
            older = [i for i in setups if found[i] and len(known.get(i, ())) < runs]
            checked, adopted = dict(fill(older, SPOT_CHECK, progress=False)), 0
            for i, fresh in checked.items():
                agreeing = [old for old in found[i].values() if _agree(old, fresh, repeatable)]
                known[i] = max([known.get(i, fresh), fresh, *agreeing], key=len)
                files[i].add(0, known[i])
                adopted += bool(agreeing)
            if older:
                say(
                    f"another arrmlib made {len(older)} of the cached points; {adopted} of them "
                    "begin with the same runs under this one, and are used"
                )
            for i, values in fill(setups, runs):
                yield i, values[:, [kept.index(metric) for metric in metrics]]


def _agree(old: Array, fresh: Array, columns: int) -> bool:
    both = np.s_[: min(len(old), len(fresh)), :columns]
    return np.allclose(old[both], fresh[both], 1e-9, 1e-12, equal_nan=True)


class _Point:
    def __init__(self, folder: Path, identity: list[Any]) -> None:
        self.key = store.digest(json.dumps(identity).encode())[:32]
        self.path = folder / f"{self.key}.jsonl"

    def _checksum(self, batch: dict[str, Any]) -> str:
        return store.digest(json.dumps([self.key, batch]).encode())[:16]

    def add(self, first: int, values: Array) -> None:
        batch = {"format_version": FORMAT_VERSION, "model": MODEL, "first": first}
        batch["runs"] = values.tolist()
        line = json.dumps(batch | {"checksum": self._checksum(batch)})
        try:
            with self.path.open("ab") as file:
                file.write(f"\n{line}".encode())  # so that a line cut short takes no other with it
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(self.path)) from None

    def read(self) -> dict[str, Array]:
        """By the library that made them: the runs from 0 up to the first that is missing."""
        batches = []
        for line in self.path.read_bytes().splitlines() if self.path.exists() else ():
            with contextlib.suppress(ValueError, TypeError, KeyError, AttributeError):
                batch = json.loads(line)
                whole = batch.pop("checksum") == self._checksum(batch)
                if whole and batch["format_version"] == FORMAT_VERSION:
                    batches.append((batch["first"], batch["model"], batch["runs"]))
        runs: dict[str, list[Any]] = {}
        for first, model, values in sorted(batches, key=lambda batch: batch[0]):
            if first <= len(so_far := runs.setdefault(model, [])):
                so_far += values[len(so_far) - first :]
        return {model: np.array(values) for model, values in runs.items() if values}


@contextlib.contextmanager
def _sent_whole(modules: set[ModuleType]) -> Iterator[None]:
    """Have workers run the code that was read here, and not their own import of its file."""
    import cloudpickle

    with contextlib.ExitStack() as stack:
        for module in modules:
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        yield
