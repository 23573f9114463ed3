"""ARRM's gain in link efficiency at equal stalling, and intervals as a page prints them.

The tables here come from `curves.trade_offs`, and hold one case: a row for each scheme and setting,
with the columns ``stall_fraction`` and ``link_efficiency``.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._checks import Array
from ..comparing.curves import at_stalling
from ..sweeps.store import load_results
from ..sweeps.sweep import summarise
from .curves import by_case, stall_first_stalling
from .experiments import ARRM, GAINS, single_runs

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

_METRICS = ["stall_fraction", "link_efficiency"]
_RESAMPLINGS = 300


def runs_of_conclusion() -> pd.DataFrame:
    """Every run of the conclusion's networks, which the column ``label`` tells apart.

    The stored tables name a scheme with its setting, as in "ARRM at 15". Here each has its own
    column. The Baseline and Stall-first come first, with the setting 0.
    """
    import pandas as pd

    runs = pd.concat([*map(single_runs, GAINS), load_results("gains_graded")], ignore_index=True)
    parts = runs.scheme.str.partition(" at ")
    setting = pd.to_numeric(parts[2]).fillna(0)
    return runs[["label", "run", *_METRICS]].assign(scheme=parts[0], setting=setting)


def gain(
    curves: pd.DataFrame, rivals: Sequence[str], limit: float | None = None, more: float = 0.005
) -> float:
    """ARRM's best link efficiency within a limit on stalling, over that of the best of `rivals`.

    By default the `limit` is Stall-first's stalling plus `more`. If ARRM or all the rivals cannot
    keep to it, the result is NaN.
    """
    if limit is None:
        limit = stall_first_stalling(curves) + more
    ours, *theirs = (
        at_stalling(curves[curves.scheme == scheme], limit, "link_efficiency")
        for scheme in (ARRM, *rivals)
    )
    return ours / float(np.fmax.reduce(theirs))  # `fmax` passes over a NaN.


def gain_with_interval(
    by_run: pd.DataFrame, rivals: Sequence[str], limit: float | None = None, more: float = 0.005
) -> str:
    """`gain` and its 95% interval, from a table that has a row for each run too.

    The interval is a bootstrap's. It draws whole runs, which keeps the schemes paired. There is
    no interval if a scheme misses the limit in some of its draws.
    """
    wide = by_run.pivot(index="run", columns=["scheme", "setting"], values=_METRICS)
    points = wide[_METRICS[0]].columns.to_frame(index=False)
    values = {metric: wide[metric].to_numpy() for metric in _METRICS}

    def gain_in(runs: Array) -> float:
        means = {metric: values[metric][runs].mean(axis=0) for metric in _METRICS}
        return gain(points.assign(**means), rivals, limit, more)

    count = len(wide)
    samples = np.random.default_rng(0).integers(count, size=(_RESAMPLINGS, count))
    low, high = np.quantile([gain_in(sample) for sample in samples], [0.025, 0.975])
    interval = "too near the limit for an interval" if np.isnan(low) else f"{low:.3f} to {high:.3f}"
    overall = gain_in(np.arange(count))
    return "limit not kept" if np.isnan(overall) else f"{overall:.3f} ({interval})"


def gain_on_drives(more: float = 0.005) -> float:
    """The gain of Robust ARRM on the map over Opportunistic, as a mean over the drives' cases.

    Each takes its best setting that stalls at most `more` beyond Stall-first, or else counts as
    Stall-first.
    """
    settings = by_case(load_results("drives"), load_results("drive_curves"))
    settings["stall_fraction"] = settings.adds / 100  # beyond Stall-first's
    curves = settings.groupby(["route", "load", "buffer_s", "policy"], sort=False)
    saving = curves.apply(at_stalling, more, "saving").fillna(0).unstack()
    airtime = 1 - saving  # Efficiency is its inverse.
    return float((airtime["opportunistic"] / airtime["anticipatory-map"]).mean())


def mean_with_interval(values: ArrayLike, digits: int = 2) -> str:
    """The mean of a number that each run has, and the half-width of its 95% interval."""
    summary = summarise(np.asarray(values, float)[:, None], ["value"])
    half_width = summary["value_high"] - summary["value"]
    return f"{summary['value']:z.{digits}f} ± {half_width:.{digits}f}"


def percent_with_interval(ours: ArrayLike, theirs: ArrayLike, digits: int = 1) -> str:
    """By how many percent one mean is above another, and the half-width of its 95% interval.

    Each argument has a number for each of the same runs. The interval is the delta method's.
    """
    ours = np.asarray(ours, float)
    theirs = np.asarray(theirs, float)
    ratio = ours.mean() / theirs.mean()
    # These have the mean ratio - 1, and to first order they spread as the ratio does.
    by_run = ratio - 1 + (ours - ratio * theirs) / theirs.mean()
    return mean_with_interval(100 * by_run, digits)
