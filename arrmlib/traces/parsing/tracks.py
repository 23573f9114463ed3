"""From rows to tracks: puts time in order, merges repeats, bridges short holes and keeps gaps.

Rows are a DataFrame indexed by line, with any of sinr, throughput, cell (a number), and latitude
and longitude or x and y.
"""

import numpy as np
import pandas as pd

from ..trace import Track
from .logfile import Fault, LogFile, count, quote

MAX_DAYS = 30
MAX_USERS = 1_000
GAP_STEPS = 10
MAX_GAP = 30.0  # for rows that state their lengths, which reach tens of seconds in a tunnel
Limits = dict[str, float]


def check_span(times: pd.Series, remedy: str = "") -> None:
    """Refuse a log that is too long, and blame the time that is furthest from the rest."""
    if not (days := (times.max() - times.min()) / 86400) <= MAX_DAYS:
        raise Fault(
            f"the time here makes the log last {days:.4g} days, over the limit of {MAX_DAYS}; "
            f"mend the row or split the file{remedy}",
            (times - times.quantile(0.5, "lower")).abs().idxmax(),
        )


def from_samples(rows: pd.DataFrame, file: LogFile, backward: bool = False) -> list[Track]:
    """A track for each `user`, in which a row's values hold from its `time` until the next row.

    With `backward`, they hold since the row before, however long ago that was. The last row only
    marks the end, unless the option `interval` says how long it lasts.
    """
    if (users := rows.user.nunique()) > MAX_USERS:
        raise Fault(f"{users:,} users are over the limit of {MAX_USERS:,}; split the file")
    usable = rows.time.notna() & rows.user.notna()
    file.note_lines(rows.index[~usable], "Dropped {} without a time or a user")
    if len(rows := rows[usable]) < 2:
        raise Fault("a log needs at least two rows with a time, and this one has fewer")
    check_span(rows.time, f", or check {'--interval' if file.interval else '--time-unit'}")
    origin, kinds = rows.time.min(), rows.columns.intersection(["sinr", "throughput"])
    file.start = float(origin) if file.dated else None
    # A Unix time in a float is exact to about a microsecond.
    rows = rows.assign(time=(rows.time - origin).round(6 if origin > 1e8 else 9))
    tracks, lone, holes = [], [], []
    for user, own in _merge(rows, file).groupby("user", observed=True):
        steps = own.time.diff().shift(-1).fillna(file.interval or 0)
        if not steps.any():
            lone.append(user)
            continue
        times = {kind: own.time[own[kind].notna() | (own[kind].count() < 4)] for kind in kinds}
        usual = {k: file.interval or t.diff().quantile(0.5, "lower") for k, t in times.items()}
        limits = {kind: file.max_gap or GAP_STEPS * step for kind, step in usual.items()}
        step, limit = min(usual.values()), min(limits.values())
        cut = (steps > limit * (1 + 1e-9)) & bool(file.max_gap or not backward)
        own = own.shift(-1).assign(time=own.time) if backward else own
        holes += [*own.line[(steps > (limit if backward else 2.5 * step)) & ~cut].astype(int)]
        own = own.assign(end=own.time + steps.mask(cut, min(step, limit)))
        tracks.append(_track(str(user), own[steps > 0], own.end.iloc[-1], limits, file))
    if not tracks:
        raise Fault("no user has rows at two different times; give --time-column or --interval")
    if lone:
        file.note(f"Dropped {count(len(lone), 'user')} seen only once, first {quote(lone[0])}.")
    file.note_lines(holes, "Kept one value over {}; --max-gap makes gaps", "long step")
    return tracks


def from_periods(rows: pd.DataFrame, file: LogFile) -> list[Track]:
    """One track from rows that state their `length`, and perhaps the `hole` before them."""
    usable = rows.length >= 1e-6
    file.note_lines(rows.index[~usable], "Dropped {} without a length")
    if (rows := rows[usable]).empty:
        raise Fault("no row has a length above 0")
    limit, hole = file.max_gap or MAX_GAP, rows.get("hole", rows.length * 0).fillna(0)
    closed = (hole <= limit) & (hole.abs() > 0.1)
    file.note_lines(
        rows.index[closed],
        f"Closed up {{}} of the clock, {hole[closed].abs().sum():.1f} s in all, that no row "
        f"accounts for; --max-gap keeps such holes as gaps",
        "jump",
    )
    gap = hole.where(hole > limit, 0)
    end = (rows.length + gap).cumsum()
    rows = rows.assign(time=end.shift(fill_value=0) + gap, end=end)
    check_span(pd.concat([rows.time[:1], end]))
    return [_track(file.name, rows, end.iloc[-1], {"throughput": limit}, file)]


def located(position: pd.DataFrame, columns: str, file: LogFile) -> pd.DataFrame:
    """Positions without the impossible ones, and the 0, 0 of a receiver that has no fix."""
    degrees = "latitude" in position
    good = (position.abs() <= ([90, 360] if degrees else 1e9)).all(axis=1)
    good &= position.any(axis=1) | (not degrees)
    file.note_lines(position.index[~good], "There is no position in {}")
    if not good.any():
        return position[[]]
    file.columns["position"] = f"{columns} ({'degrees' if degrees else 'm'})"
    return position[good]


def _merge(rows: pd.DataFrame, file: LogFile) -> pd.DataFrame:
    """One row for each user and time, in that order."""
    back = rows.groupby("user", observed=True).time.diff() < 0
    file.note_lines(rows.index[back], "Sorted {} that went back in time")
    repeat = rows.duplicated()
    file.note_lines(rows.index[repeat], "Dropped {}", "repeated row")
    rows = rows[~repeat]
    shared = rows.duplicated(["user", "time"])
    file.note_lines(rows.index[shared], "Averaged {} with another of the same time")
    if shared.mean() > 1 / 3:
        file.warn(
            f"{shared.mean():.0%} of the rows repeat a time, and were averaged. If they are of "
            f"different users or cells, give --user-column or --where."
        )
    rules = dict.fromkeys(rows.columns.drop(["user", "time"]), "mean") | {"line": "first"}
    groups = rows.assign(line=rows.index).groupby(["user", "time"], observed=True, as_index=False)
    return groups.agg(rules | ({"cell": "max"} if "cell" in rows else {}))


def _track(name: str, rows: pd.DataFrame, last: float, limits: Limits, file: LogFile) -> Track:
    """Each row lasts from its `time` to its `end`. Each measure is held for up to its limit."""
    starts = rows.time.round(9)
    holes = rows.end[starts.shift(-1, fill_value=last) - rows.end > 1e-8]  # more than rounding
    edges = np.unique(np.concatenate([starts, holes, [round(last, 9)]]))
    rows, held = rows.groupby(starts.to_numpy()).last().reindex(edges[:-1]), {}
    for kind, limit in limits.items():
        seen = rows.index.to_series().where(known := rows[kind].notna())
        short = seen.bfill().fillna(last) - seen.ffill().fillna(edges[0]) <= limit * (1 + 1e-9)
        held[kind] = rows[kind].ffill().bfill().where(known | short).to_numpy(float, copy=True)
        if (short & ~known).any() and known.any():
            file.note("Held the last value across short runs of missing values.")
    cell = rows.cell.ffill().bfill().fillna(0).to_numpy(np.int64) if "cell" in rows else None
    place = rows.filter(["latitude", "longitude", "x", "y"]).to_numpy(float, copy=True)
    position, degrees = place if place.size else None, "latitude" in rows
    return Track(name, edges, held.get("throughput"), held.get("sinr"), cell, position, degrees)
