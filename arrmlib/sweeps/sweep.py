"""Seeded, paired Monte Carlo over a grid of parameters."""

from __future__ import annotations

import copy
import functools
import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _checks as check
from .._checks import Array
from ..channel import Channel
from ..scenarios.forecast import Forecaster
from ..scenarios.networks import Hexagonal, Highway
from ..scenarios.scenario import Drawable
from ..simulation.engine import BUILT_IN
from ..simulation.simulate import measure_run, simulate
from ..streaming import playback
from ..streaming.stream import stream
from .cache import Cache
from .grid import Grid, Row, Schemes, Setup, expand
from .workers import map_unordered

if TYPE_CHECKING:
    import pandas as pd

HEADLINE = ("stall_fraction", "spectral_efficiency")
METRICS = (*HEADLINE, "link_efficiency", "worst_stall_fraction", "waste_fraction", "solve_time")
SHARING = 6  # setups in one batch, which draws each of its runs once for all of them


def sweep(
    scenario: Drawable,
    policy: Schemes,
    grid: Grid = None,
    *,
    error: Forecaster | str | None = None,
    runs: int = 100,
    seed: int = 0,
    metrics: Sequence[str] = HEADLINE,
    per_run: bool = False,
    jobs: int | None = None,
    scheduler: Any = None,
    progress: bool | str = True,
    cache: str | os.PathLike[str] | Cache | None = None,
) -> pd.DataFrame:
    """Simulate each scheme at each point of a grid, and give means with 95% intervals.

    Run i is ``simulate(..., seed=(seed, i))`` at every point, so comparisons are paired, and
    no number but `solve_time` depends on where or in what order the runs execute.

    Parameters
    ----------
    scenario
        As for `simulate`.
    policy
        A policy, a list of them, or a dict from a scheme's name to a policy or to a pair
        ``(policy, error)``. Each run gets a fresh copy of the policy. With `Streaming` in place of
        every policy, the runs are those of `stream`.
    grid
        A dict from parameter names to their values, taken in every combination, or a list of
        such dicts, taken in turn. A name is a field of the scenario, its channel, a policy or
        an error; schemes without that field ignore it. The name ``"label"`` only labels rows.
    error
        The error of the schemes that do not bring their own.
    runs, seed
        Runs per point, and their seed.
    metrics
        The attributes of `Run` to report: ``stall_fraction``, ``spectral_efficiency``,
        ``link_efficiency``, ``worst_stall_fraction``, ``waste_fraction``, ``solve_time``.
        For `Streaming`, those of `Playback`, and by default all.
    per_run
        Give one row per run in place of the means, for paired differences.
    jobs
        Worker processes. By default, one per core.
    scheduler
        The address of a Dask scheduler, or a Dask client, to run on instead.
    progress
        Show a progress bar. A string is its title.
    cache
        A folder in which runs are kept as they finish. A later call makes only those that it
        lacks: the rest of a killed sweep, the new points of a larger grid, or further runs. A
        point is known by its seed, its parameters, and the code and variables of your own
        functions, so an edit runs it anew. A file that a policy reads is not noticed.

    Returns
    -------
    pandas.DataFrame
        Columns ``scheme``, the grid's names, ``runs``, and for each metric its mean and the
        ends of Student's interval, ``<metric>_low`` and ``<metric>_high``. A run that uses no
        PRB has no efficiency, and is left out of that mean.
    """
    import pandas as pd

    check.integer("runs", runs, 1)
    check.integer("seed", seed, 0)
    if jobs is not None:
        check.integer("jobs", jobs, 1)
    rows, setups = expand(scenario, policy, grid, error)
    if len({setup.streams for setup in setups}) > 1:
        raise ValueError("policy mixes Streaming with policies, which have other metrics")
    if setups[0].streams and metrics is HEADLINE:
        metrics = playback.METRICS
    metrics = [metrics] if isinstance(metrics, str) else list(metrics)
    for metric in metrics or [""]:
        check.choice("metrics", metric, *(playback.METRICS if setups[0].streams else METRICS))
    run = functools.partial(measure, jobs=jobs, scheduler=scheduler, progress=progress)
    stored: dict[int, dict[str, float]] = {}
    if cache is not None:
        cache = Cache.of(cache)
        stored = {} if per_run else cache.summaries(setups, runs, seed, metrics)
        run = functools.partial(cache.measure, run=run)
    finished = run({i: s for i, s in enumerate(setups) if i not in stored}, runs, seed, metrics)
    if not per_run:
        return table(rows, stored | {i: summarise(values, metrics) for i, values in finished})
    results = dict(finished)
    return pd.DataFrame(
        row.keys | {"run": run} | dict(zip(metrics, values, strict=True))
        for row in rows
        for run, values in enumerate(results[row.setup])
    )


def measure(
    setups: Mapping[int, Setup],
    runs: int,
    seed: int,
    metrics: Sequence[str],
    jobs: int | None = None,
    scheduler: Any = None,
    progress: bool | str = False,
    known: Mapping[int, Array] | None = None,
    keep: Callable[[int, int, Array], None] | None = None,
) -> Iterator[tuple[int, Array]]:
    """Each setup's number and its (runs, metrics) values, as soon as they are complete.

    `known` has the first runs of some setups. `keep` is told of each batch, and of its first run.
    """
    from tqdm.auto import tqdm

    batches = {i: {0: known[i][:runs]} if known and i in known else {} for i in setups}
    begin = {i: len(found.get(0, ())) for i, found in batches.items()}
    yield from ((i, batches.pop(i)[0]) for i in setups if begin[i] == runs)
    groups = _sharing_draws({i: setups[i] for i in batches}, begin)
    if not groups:
        return
    size = min(max(runs * len(groups) // 64, 1), 25)
    tasks = (
        (group, seed, range(first, min(first + size, runs)), metrics)
        for group in groups
        for first in range(begin[min(group)], runs, size)
    )
    lacking, kept = {i: runs - begin[i] for i in batches}, sum(begin.values())
    title = f"{progress if isinstance(progress, str) else ''}{' (resumed)' * bool(kept)}".strip()
    counts: Any = {"total": runs * len(setups), "initial": kept}
    with tqdm(**counts, desc=title, unit="run", smoothing=0, disable=not progress) as bar:
        for i, first, values in chain.from_iterable(map_unordered(_batch, tasks, jobs, scheduler)):
            if keep:
                keep(i, first, values)
            bar.update(len(values))
            batches[i][first], lacking[i] = values, lacking[i] - len(values)
            if not lacking[i]:
                yield i, np.concatenate([values for _, values in sorted(batches.pop(i).items())])


def _sharing_draws(setups: Mapping[int, Setup], begin: Mapping[int, int]) -> list[dict[int, Setup]]:
    """The setups in small groups on one network, which is drawn once for each run of a group."""
    alike: dict[Any, list[int]] = {}
    for i, setup in setups.items():
        network: Any = setup.scenario  # two of a subclass may be equal, and still draw differently
        ours = type(network) in (Highway, Hexagonal) and type(network.channel) is Channel
        alike.setdefault((repr(network) if ours else i, begin[i]), []).append(i)
    return [
        {i: setups[i] for i in numbers[first : first + SHARING]}
        for numbers in alike.values()
        for first in range(0, len(numbers), SHARING)
    ]


def _batch(
    task: tuple[dict[int, Setup], int, range, Sequence[str]],
) -> list[tuple[int, int, Array]]:
    group, seed, runs, metrics = task
    values = {i: np.empty((len(runs), len(metrics))) for i in group}
    shared = next(iter(group.values())).scenario
    for row, run in enumerate(runs):
        drawn = shared.draw((seed, run)) if len(group) > 1 else shared
        for i, (_, policy, error) in group.items():
            values[i][row] = one_run(Setup(drawn, policy, error), seed, run, metrics)
    return [(i, runs.start, measured) for i, measured in values.items()]


def one_run(setup: Setup, seed: int, run: int, metrics: Sequence[str]) -> list[float]:
    scenario, policy, error = setup
    policy = policy if type(policy) in BUILT_IN else copy.deepcopy(policy)
    given: Any = scenario, policy, error, (seed, run)
    result: Any
    if setup.streams:
        result = stream(*given[:2], error=error, seed=(seed, run))
    else:
        result = simulate(*given) if "solve_time" in metrics else measure_run(*given)
    return [getattr(result, metric) for metric in metrics]


def summarise(values: Array, metrics: Sequence[str]) -> dict[str, float]:
    from scipy.special import stdtrit  # Student's quantile, without scipy.stats's import time

    summary: dict[str, float] = {"runs": len(values)}
    for metric, column in zip(metrics, values.T, strict=True):
        column = column[~np.isnan(column)]
        ends = interval(column, stdtrit(max(len(column) - 1, 1), 0.975))
        if metric.endswith("qoe"):  # the only one that can be below 0
            ends = ends[0], 2 * ends[0] - ends[2], ends[2]
        summary |= zip((metric, f"{metric}_low", f"{metric}_high"), map(float, ends), strict=True)
    return summary


def interval(values: Array, quantile: float) -> tuple[float, float, float]:
    """The mean, and the ends of the interval for this quantile of Student's distribution.

    The book compiles this for its pages.
    """
    n = len(values)
    mean = values.sum() / n if n else math.nan
    if n < 2:
        return mean, math.nan, math.nan
    half = quantile * math.sqrt(((values - mean) ** 2).sum() / (n - 1) / n)
    return mean, max(mean - half, 0.0), mean + half


def table(rows: list[Row], summaries: Mapping[int, Mapping[str, float]]) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame([{**row.keys, **summaries[row.setup]} for row in rows])
