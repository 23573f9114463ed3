"""Readings off curves: the paper's two, and a policy's best at a given stalling."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ..comparing.curves import at_stalling, best_within
from .experiments import BASELINE, RIVAL

if TYPE_CHECKING:
    import pandas as pd

STALLING_LIMIT = 0.10  # of the paper's Fig. 5
POINT = ["gamma", "stall_fraction", *(f"spectral_efficiency{s}" for s in ("", "_low", "_high"))]


def users_served(fig3: pd.DataFrame, limit: float = 0.05) -> pd.DataFrame:
    """For each curve of stalling against users: where it first crosses `limit`; inf if never."""

    def crossing(curve: Any) -> float:
        users, stall = curve.sort_values("users")[["users", "stall_fraction"]].to_numpy().T
        if stall.max() <= limit:
            return math.inf
        i = int((stall > limit).argmax())
        return float(np.interp(limit, stall[i - 1 : i + 1], users[i - 1 : i + 1])) if i else 0.0

    return fig3.groupby(_curve(fig3), sort=False).apply(crossing).reset_index(name="users")


def efficiency_at(fig4: pd.DataFrame, limit: float = STALLING_LIMIT) -> pd.DataFrame:
    """For each curve over gamma: the best efficiency that keeps stalling within `limit`.

    Points are joined by straight lines, and the ends of the intervals likewise. A curve that
    never gets under the limit gives NaN. `gain` is the ratio to the baseline.
    """
    import pandas as pd

    def best(curve: Any) -> Any:
        points = curve.sort_values("gamma")[POINT].to_numpy(float)
        return pd.Series(best_within(points, limit), POINT)

    keys = _curve(fig4)
    table = fig4.groupby([*keys, "runs"], sort=False).apply(best).reset_index()
    baseline = table.spectral_efficiency.where(table.scheme == BASELINE)
    shared = [table[key] for key in keys if key != "scheme"] or np.zeros(len(table))
    return table.assign(gain=table.spectral_efficiency / baseline.groupby(shared).transform("max"))


def trade_offs(table: pd.DataFrame) -> pd.DataFrame:
    """A sweep over ``threshold`` and ``gamma``, with each scheme's own as its ``setting``."""
    setting = table.threshold.where(table.scheme == RIVAL, table.gamma)
    curves = table.drop(columns=["threshold", "gamma"]).assign(setting=setting)
    return curves.drop_duplicates().sort_values("setting", kind="stable")


def at_equal_stalling(
    curves: pd.DataFrame, by: list[str], more: float, value: str = "spectral_efficiency"
) -> Any:
    """Each scheme's best in each case of `trade_offs`, if it may stall `more` than StallFirst."""

    def case(rows: Any) -> Any:
        stall_first = rows.query(f"scheme == '{RIVAL}' and setting == 0").stall_fraction.item()
        return rows.groupby("scheme").apply(at_stalling, stall_first + more, value)

    return curves.groupby(by, sort=False).apply(case)


def by_case(drives: pd.DataFrame, curves: pd.DataFrame | None = None) -> Any:
    """The table "drives" over all passes, by route, load, buffer and policy; or else its `curves`.

    Against stall-first, a policy has a ``saving`` of airtime for each second played, ``keeps`` a
    share of perfect foresight's saving, and ``adds`` percentage points of stalling.
    """

    def summed(table: Any, *more: str) -> Any:
        groups = table.groupby(["route", "load", "buffer_s", "policy", *more], sort=False)
        sums = groups[["stall_s", "airtime_s", "watched_s"]].sum()
        sums["stall_fraction"] = sums.stall_s / sums.watched_s
        return sums.assign(cost=sums.airtime_s / (sums.watched_s - sums.stall_s))

    defaults = summed(drives)
    first, perfect = (
        defaults.xs(p, level="policy") for p in ("stall-first", "anticipatory-perfect")
    )
    rows = defaults if curves is None else summed(curves, "setting")
    cases = rows.index.droplevel(rows.index.names[3:])
    first, perfect = (table.loc[cases].set_axis(rows.index) for table in (first, perfect))
    saving = 1 - rows.cost / first.cost
    keeps = saving / (1 - perfect.cost / first.cost)
    return rows.assign(
        saving=saving, keeps=keeps, adds=100 * (rows.stall_fraction - first.stall_fraction)
    )


def _curve(table: pd.DataFrame) -> list[str]:
    return [key for key in ("scheme", "excess_loss_db", "video_rate") if key in table]
