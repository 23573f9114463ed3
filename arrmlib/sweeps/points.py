"""The file in which a sweep's cache keeps the runs of one point: ``points/KEY.jsonl``.

It has one line for each batch of runs. Lines are only ever added, and each has a checksum, so a
kill, a full disk or a second process spoils no line but its own.
"""

from __future__ import annotations

import contextlib
import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._checks import Array
from . import store

FORMAT_VERSION = 1


class _Batch(NamedTuple):
    model: str  # This is the digest of the library that made the runs.
    first_run: int
    runs: list[list[float]]


class PointFile:
    """The kept runs of one point. Its key is a digest of its `identity`: all that decides them."""

    def __init__(self, folder: Path, identity: Sequence[object]) -> None:
        self.key = store.digest(json.dumps(identity).encode())[:32]
        self.path = folder / f"{self.key}.jsonl"

    def add(self, model: str, first_run: int, values: Array) -> None:
        """Append the (runs, metrics) `values` that the library `model` made from `first_run` on."""
        fields = {
            "format_version": FORMAT_VERSION,
            "model": model,
            "first": first_run,
            "runs": values.tolist(),
        }
        line = json.dumps(fields | {"checksum": self._checksum(fields)})
        try:
            with self.path.open("ab") as file:
                # The line break comes first, so that a line cut short takes no other with it.
                file.write(f"\n{line}".encode())
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(self.path)) from None

    def read(self) -> dict[str, Array]:
        """For each library that made some: its runs from 0 up to the first that is missing."""
        by_model: dict[str, list[list[float]]] = {}
        for batch in sorted(self._sound_batches(), key=lambda batch: batch.first_run):
            so_far = by_model.setdefault(batch.model, [])
            overlap = len(so_far) - batch.first_run
            if overlap >= 0:
                so_far.extend(batch.runs[overlap:])
        return {model: np.array(runs) for model, runs in by_model.items() if runs}

    def _sound_batches(self) -> Iterator[_Batch]:
        """The batch of each line that is whole, belongs to this point and has today's format."""
        if not self.path.exists():
            return
        for line in self.path.read_bytes().splitlines():
            with contextlib.suppress(ValueError, TypeError, KeyError, AttributeError):
                fields = json.loads(line)
                checksum = fields.pop("checksum")
                is_whole = checksum == self._checksum(fields)
                if is_whole and fields["format_version"] == FORMAT_VERSION:
                    yield _Batch(fields["model"], fields["first"], fields["runs"])

    def _checksum(self, fields: Mapping[str, object]) -> str:
        return store.digest(json.dumps([self.key, fields]).encode())[:16]
