"""The two readings that the paper takes off its curves."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from .experiments import BASELINE

if TYPE_CHECKING:
    import pandas as pd


def users_served(fig3: pd.DataFrame, limit: float = 0.05) -> pd.DataFrame:
    """For each curve of stalling against users: where it first crosses `limit`; inf if never."""

    def crossing(curve: Any) -> float:
        users, stall = curve.sort_values("users")[["users", "stall_fraction"]].to_numpy().T
        if stall.max() <= limit:
            return math.inf
        i = int((stall > limit).argmax())
        return float(np.interp(limit, stall[i - 1 : i + 1], users[i - 1 : i + 1])) if i else 0.0

    return fig3.groupby(_curve(fig3), sort=False).apply(crossing).reset_index(name="users")


def efficiency_at(fig4: pd.DataFrame, limit: float = 0.10) -> pd.DataFrame:
    """For each curve over gamma: the best efficiency that keeps stalling within `limit`.

    Points are joined by straight lines, and the ends of the intervals likewise. A curve that
    never gets under the limit gives NaN. `gain` is the ratio to the baseline.
    """
    import pandas as pd

    columns = [
        "gamma",
        "stall_fraction",
        *(f"spectral_efficiency{s}" for s in ("", "_low", "_high")),
    ]

    def best(curve: Any) -> Any:
        points = curve.sort_values("gamma")[columns].to_numpy()
        over = points[:, 1] - limit
        crossings = [
            points[i] + (points[i + 1] - points[i]) * over[i] / (over[i] - over[i + 1])
            for i in np.flatnonzero(over[:-1] * over[1:] < 0)
        ]
        allowed = [point for point in (*points[over <= 0], *crossings) if not np.isnan(point[2])]
        return pd.Series(max(allowed, key=lambda p: p[2], default=math.nan), columns)

    keys = _curve(fig4)
    table = fig4.groupby([*keys, "runs"], sort=False).apply(best).reset_index()
    baseline = table.spectral_efficiency.where(table.scheme == BASELINE)
    shared = [table[key] for key in keys if key != "scheme"]
    return table.assign(gain=table.spectral_efficiency / baseline.groupby(shared).transform("max"))


def _curve(table: pd.DataFrame) -> list[str]:
    return [key for key in ("scheme", "excess_loss_db", "video_rate") if key in table]
