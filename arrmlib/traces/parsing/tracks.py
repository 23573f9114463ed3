"""From rows to tracks: put the times in order, merge repeats, bridge short holes and keep gaps.

A `Track` is one user's channel as a step function of time. Logs give it in one of two ways:
*samples* state a time each, and *periods* state a length each. A *hole* is a stretch without a
measurement. A short hole is bridged, and a long one stays in the track as a *gap*, where it is NaN.

`rows` is a DataFrame indexed by line. Besides its times in seconds, it has any of these columns:
sinr (dB), throughput (Mbit/s), cell (a number), and latitude and longitude or x and y.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..options import Options
from ..trace import Track
from .logfile import Fault, LogFile, are_many, count, quote
from .names import TIME_UNITS
from .runs import join_runs

MAX_DAYS = 30
MAX_USERS = 1_000
#: By default, a hole between samples is a gap if it lasts more than this many usual steps.
GAP_STEPS = 10
#: By default, a hole between periods is a gap if it lasts more than this many seconds. The periods
#: themselves reach tens of seconds in a tunnel.
MAX_GAP = 30.0
#: For each measure, the seconds of the longest hole to bridge.
Limits = dict[str, float]

_NOTABLE_STEPS = 2.5  # A hole of more usual steps than this gets a note when it is bridged.
_NOTABLE_JUMP = 0.1  # So does a hole or an overlap of more seconds than this between periods.
_FEWEST_VALUES_FOR_OWN_STEP = 4
_SHORTEST_PERIOD = 1e-6  # In seconds.
_MAX_DEGREES = [90, 360]  # Of latitude and of longitude.
_MAX_METRES = 1e9

# Times are rounded to these decimals, so that those which differ only by rounding become equal.
_DECIMALS = 9
_UNIX_DECIMALS = 6  # A Unix time in a float is exact to about a microsecond.
_UNIX_SIZED = 1e8  # Times above this many seconds are that coarse.
_SHORTEST_HOLE = 1e-8  # Fewer seconds are rounding.
_ROUNDING_ALLOWANCE = 1 + 1e-9  # With this factor, a hole of just the limit is always bridged.


def check_span(times: pd.Series, remedy: str = "") -> None:
    """Refuse a log that is too long. If a few stray rows make it so, blame the furthest."""
    days = _days_spanned(times)
    if days <= MAX_DAYS:
        return
    too_long = f"{days:.4g} days, over the limit of {MAX_DAYS}"
    if _are_many_far_apart(times):
        raise Fault(f"the log lasts {too_long}; split the file{remedy}")
    raise Fault(
        f"the time here makes the log last {too_long}; mend the row or split the file{remedy}",
        _from_median(times).idxmax(),
    )


def _days_spanned(times: pd.Series) -> float:
    return (times.max() - times.min()) / TIME_UNITS["d"]


def _from_median(times: pd.Series) -> pd.Series:
    return (times - times.quantile(0.5, interpolation="lower")).abs()


def _are_many_far_apart(times: pd.Series) -> bool:
    """Whether many times lie outside the longest span that is allowed around their median."""
    is_far = _from_median(times) > MAX_DAYS * TIME_UNITS["d"] / 2
    return are_many(is_far.sum(), len(times))


def from_samples(rows: pd.DataFrame, file: LogFile, backward: bool = False) -> list[Track]:
    """A track for each `user`, in which a row's values hold from its `time` until the next row.

    The last row only marks the end, unless the option `interval` says how long it lasts. With
    `backward`, a row's values hold since the row before, however long ago that was.
    """
    rows = _usable_samples(rows, file)
    has_dates = abs(rows.time.min()) > _UNIX_SIZED
    rows = join_runs(rows, has_dates, backward, file)
    if _days_spanned(rows.time) > MAX_DAYS:  # Only then is a remedy worth looking for.
        check_span(rows.time, remedy=_other_remedy_for_span(rows.time, file))
    origin = rows.time.min()
    file.start = float(origin) if file.dated else None
    decimals = _UNIX_DECIMALS if has_dates else _DECIMALS
    rows = rows.assign(time=(rows.time - origin).round(decimals))

    tracks = []
    seen_once = []
    bridged_lines = []
    for user, samples in _merge_repeats(rows, file).groupby("user", observed=True):
        steps = samples.time.diff().shift(-1).fillna(file.options.interval or 0)
        if steps.any():
            track, lines = _track_of_samples(user or file.name, samples, steps, backward, file)
            tracks.append(track)
            bridged_lines += lines
        else:
            seen_once.append(user)
    if not tracks:
        raise Fault("no user has rows at two different times; give --interval")
    if seen_once:
        dropped = count(len(seen_once), "user")
        file.note(f"Dropped {dropped} seen only once, first {quote(seen_once[0])}.")
    file.note_lines(bridged_lines, "Kept one value over {}; --max-gap makes gaps", "long step")
    return tracks


def _other_remedy_for_span(times: pd.Series, file: LogFile) -> str:
    """The option to check if a log is too long. None will help if a few stray rows make it so."""
    lower, upper = times.quantile([0.25, 0.75], interpolation="nearest")
    if file.options.interval:
        return ", or check --interval"
    if file.dated and _are_many_far_apart(times):
        in_place = " in place of --time-column" if file.options.time_column else ""
        return f", or put its rows at even steps with --interval{in_place}"
    is_stretched = upper - lower > (times.max() - times.min()) / 10
    return ", or check --time-unit" if is_stretched and not file.dated else ""


def _usable_samples(rows: pd.DataFrame, file: LogFile) -> pd.DataFrame:
    """The rows that have a time and a user. Too few of them, or too many users, are refused."""
    users = rows.user.nunique()
    if users > MAX_USERS:
        raise Fault(f"{users:,} users are over the limit of {MAX_USERS:,}; split the file")
    usable = rows.time.notna() & rows.user.notna()
    file.note_lines(rows.index[~usable], "Dropped {} without a time or a user")
    rows = rows[usable]
    if len(rows) < 2:
        raise Fault("a log needs at least two rows with a time, and this one has fewer")
    return rows


def _merge_repeats(rows: pd.DataFrame, file: LogFile) -> pd.DataFrame:
    """One row for each user and time, sorted by them. The line becomes the column `line`."""
    goes_back = rows.groupby("user", observed=True).time.diff() < 0
    file.note_lines(rows.index[goes_back], "Sorted {} that went back in time")
    if not rows.duplicated(["user", "time"]).any():
        return rows.sort_values(["user", "time"]).reset_index(names="line")

    is_copy = rows.duplicated()
    file.note_lines(rows.index[is_copy], "Dropped {}", "repeated row")
    rows = rows[~is_copy]

    repeats_a_time = rows.duplicated(["user", "time"])
    file.note_lines(rows.index[repeats_a_time], "Averaged {} with another of the same time")
    if repeats_a_time.mean() > 1 / 3:
        file.warn(
            f"{repeats_a_time.mean():.0%} of the rows repeat a time, and were averaged. If they "
            f"are of different users or cells, give --user-column or --where. If the times are "
            "rounded, give --interval."
        )
    how_to_merge = dict.fromkeys(rows.columns.drop(["user", "time"]), "mean")
    how_to_merge["line"] = "first"
    if "cell" in rows:
        how_to_merge["cell"] = "max"  # The mean of two cells' numbers would be no cell.
    rows = rows.assign(line=rows.index)
    return rows.groupby(["user", "time"], observed=True, as_index=False).agg(how_to_merge)


def _track_of_samples(
    name: str, samples: pd.DataFrame, steps: pd.Series, backward: bool, file: LogFile
) -> tuple[Track, list[int]]:
    """One user's track, and the lines whose values were held over a notably long step.

    `steps` holds the seconds from each of the user's `samples` to the next.
    """
    max_gap = file.options.max_gap
    usual_steps = _usual_steps(samples, file.options)
    limits = {measure: max_gap or GAP_STEPS * step for measure, step in usual_steps.items()}
    # The measure that is logged most often decides where the log itself has a gap.
    usual_step = min(usual_steps.values())
    limit = min(limits.values())
    before_gap = steps > limit * _ROUNDING_ALLOWANCE
    if backward:
        # Each step takes the values of the row that ends it. They are measured over the whole
        # step, so a long one is a gap only if the user says so.
        samples = samples.shift(-1).assign(time=samples.time)
        before_gap &= bool(max_gap)
        notably_long = steps > limit
    else:
        notably_long = steps > _NOTABLE_STEPS * usual_step
    bridged_lines = list(samples.line[notably_long & ~before_gap].astype(int))

    lengths = steps.mask(before_gap, min(usual_step, limit))
    samples = samples.assign(end=samples.time + lengths)
    track = _make_track(name, samples[steps > 0], samples.end.iloc[-1], limits, file)
    return track, bridged_lines


def _usual_steps(samples: pd.DataFrame, options: Options) -> dict[str, float]:
    """For each measure, the median seconds between its values. One may be logged less often."""
    usual_steps = {}
    for measure in samples.columns.intersection(["sinr", "throughput"]):
        times = samples.time[samples[measure].notna()]
        if len(times) < _FEWEST_VALUES_FOR_OWN_STEP:
            times = samples.time
        usual_steps[measure] = options.interval or times.diff().quantile(0.5, interpolation="lower")
    return usual_steps


def from_periods(rows: pd.DataFrame, file: LogFile) -> list[Track]:
    """One track from rows that state their `length`, and perhaps the `hole` before them.

    The periods are laid end to end. So a short hole is closed up, and takes no time in the track.
    """
    usable = rows.length >= _SHORTEST_PERIOD
    file.note_lines(rows.index[~usable], "Dropped {} without a length")
    rows = rows[usable]
    if rows.empty:
        raise Fault("no row has a length above 0")

    limit = file.options.max_gap or MAX_GAP
    hole = rows.hole.fillna(0) if "hole" in rows else pd.Series(0.0, index=rows.index)
    closed_up = (hole <= limit) & (hole.abs() > _NOTABLE_JUMP)
    file.note_lines(
        rows.index[closed_up],
        f"Closed up {{}} of the clock, {hole[closed_up].abs().sum():.1f} s in all, that no row "
        f"accounts for; --max-gap keeps such holes as gaps",
        "jump",
    )
    gap = hole.where(hole > limit, 0)
    ends = (rows.length + gap).cumsum()
    starts = ends.shift(fill_value=0) + gap
    check_span(pd.concat([starts.iloc[:1], ends]))
    rows = rows.assign(time=starts, end=ends)
    return [_make_track(file.name, rows, ends.iloc[-1], {"throughput": limit}, file)]


def located(position: pd.DataFrame, columns: str, file: LogFile) -> pd.DataFrame:
    """The rows of `position` that are possible, less the 0, 0 of a receiver that has no fix.

    `position` has latitude and longitude, or x and y, and `columns` says where in the log they
    are. If no row is left, the result has no columns.
    """
    in_degrees = "latitude" in position
    if in_degrees:
        has_fix = position.any(axis=1)
        possible = (position.abs() <= _MAX_DEGREES).all(axis=1) & has_fix
    else:
        possible = (position.abs() <= _MAX_METRES).all(axis=1)
    file.note_lines(position.index[~possible], "There is no position in {}")
    if not possible.any():
        return position[[]]
    unit = "degrees" if in_degrees else "m"
    file.columns["position"] = f"{columns} ({unit})"
    return position[possible]


def _make_track(name: str, rows: pd.DataFrame, end: float, limits: Limits, file: LogFile) -> Track:
    """The track that lasts until `end`, in which each row lasts from its `time` to its `end`."""
    starts = rows.time.round(_DECIMALS)
    next_starts = starts.shift(-1, fill_value=end)
    gap_starts = rows.end[next_starts - rows.end > _SHORTEST_HOLE]
    edges = np.unique(np.concatenate([starts, gap_starts, [round(end, _DECIMALS)]]))
    # This has a row for each interval between edges, indexed by its start. A gap's is all NaN.
    intervals = rows.groupby(starts.to_numpy()).last().reindex(edges[:-1])

    measures = {
        measure: _bridge_holes(intervals[measure], edges[0], end, limit, file)
        for measure, limit in limits.items()
    }
    cell = None
    if "cell" in intervals:
        cell = intervals.cell.ffill().bfill().fillna(0).to_numpy(np.int64)
    coordinates = intervals.filter(["latitude", "longitude", "x", "y"]).to_numpy(float, copy=True)
    return Track(
        name=name,
        edges=edges,
        throughput=measures.get("throughput"),
        sinr_db=measures.get("sinr"),
        cell=cell,
        position=coordinates if coordinates.size else None,
        geographic="latitude" in intervals,
    )


def _bridge_holes(
    measured: pd.Series, start: float, end: float, limit: float, file: LogFile
) -> NDArray[np.float64]:
    """Fill each run of NaN with the value before it, if the next is at most `limit` seconds later.

    `measured` is indexed by time, in a track from `start` to `end`. A run at the track's start
    takes the value after it.
    """
    known = measured.notna()
    known_times = measured.index.to_series().where(known)
    previous_known = known_times.ffill().fillna(start)
    next_known = known_times.bfill().fillna(end)
    in_short_hole = ~known & (next_known - previous_known <= limit * _ROUNDING_ALLOWANCE)
    if in_short_hole.any() and known.any():
        file.note("Held the last value across short runs of missing values.")
    held = measured.ffill().bfill()
    return held.where(known | in_short_hole).to_numpy(float, copy=True)
