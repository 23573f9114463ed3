"""How a sweep's runs are cut into batches, and how their results are put together again.

A batch is what a worker is given at one time: some consecutive runs of a few setups. (A setup is a
scenario with a policy and a forecast error, and is known by its number.) The setups of a batch
have the same scenario, so that its users and channels are drawn only once for each run.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .._checks import Array
from ..channel import Channel
from ..scenarios.networks import Hexagonal, Highway
from ..scenarios.scenario import Drawable
from .grid import Setup

SHARING = 6  # the most setups in one batch
_MOST_RUNS = 25  # of each setup in one batch
_ENOUGH_BATCHES = 64  # a small sweep is cut finer, into about this many, to keep all workers busy


@dataclass(frozen=True)
class Batch:
    """An order to make these runs of each of these setups, and to report these metrics."""

    setups: dict[int, Setup]  # by number
    runs: range
    seed: int
    metrics: Sequence[str]


def plan_batches(
    setups: Mapping[int, Setup],
    first_missing: Mapping[int, int],
    runs: int,
    seed: int,
    metrics: Sequence[str],
) -> Iterator[Batch]:
    """The batches that bring each unfinished setup up to `runs` runs.

    `first_missing` maps the number of each unfinished setup to the first run that it lacks.
    """
    groups = _groups_that_share_draws(setups, first_missing)
    runs_per_batch = runs * len(groups) // _ENOUGH_BATCHES
    runs_per_batch = min(max(runs_per_batch, 1), _MOST_RUNS)
    for numbers in groups:
        group = {number: setups[number] for number in numbers}
        for start in range(first_missing[numbers[0]], runs, runs_per_batch):
            stop = min(start + runs_per_batch, runs)
            yield Batch(group, range(start, stop), seed, metrics)


def _groups_that_share_draws(
    setups: Mapping[int, Setup], first_missing: Mapping[int, int]
) -> list[list[int]]:
    """The unfinished setups' numbers, in small groups with one scenario and one first run."""
    alike: dict[tuple[str | int, int], list[int]] = {}
    for number, first_run in first_missing.items():
        scenario = setups[number].scenario
        # A setup's own number is a key that it shares with no other setup.
        key = repr(scenario) if _is_known_by_its_repr(scenario) else number
        alike.setdefault((key, first_run), []).append(number)

    groups = []
    for numbers in alike.values():
        for start in range(0, len(numbers), SHARING):
            groups.append(numbers[start : start + SHARING])
    return groups


def _is_known_by_its_repr(scenario: Drawable) -> bool:
    """Whether every scenario that prints like this one also draws the same runs.

    That is sure only of the library's own networks and channel. Two objects of a subclass may be
    equal, and still draw differently.
    """
    if type(scenario) is Highway or type(scenario) is Hexagonal:
        return type(scenario.channel) is Channel
    return False


class Tally:
    """Collects the values of one setup's runs, from batches that finish in any order.

    All values have the shape (runs, metrics). `known` has those of the first runs, if a cache has
    kept any, and `wanted` is the number of runs to collect.
    """

    def __init__(self, known: Array | None, wanted: int) -> None:
        self.wanted = wanted
        self.count = 0
        self._by_first_run: dict[int, Array] = {}
        if known is not None:
            self.add(0, known[:wanted])

    def add(self, first_run: int, values: Array) -> None:
        self._by_first_run[first_run] = values
        self.count += len(values)

    @property
    def complete(self) -> bool:
        return self.count == self.wanted

    def values(self) -> Array:
        """All that was collected, in the order of the runs."""
        return np.concatenate([self._by_first_run[run] for run in sorted(self._by_first_run)])
