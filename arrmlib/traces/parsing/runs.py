"""Times that start again: a clock that wraps round, and a further run in the same file.

Both show only in the order of the rows. So a log that is mostly out of order, as a shuffled one
is, has neither, and is simply sorted later.
"""

from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .logfile import LogFile

Times = NDArray[np.float64]

_MOST_FALLS = 0.25  # In rows that are in order, at most this share of the steps go back.
_LATE_STEPS = 2.5  # A row that is up to this many usual steps behind was only written late.
_LATEST_ROW = 60  # Across a wrap of the clock, a row may be written up to so many seconds late.
_SAME_PLACE = 0.75  # Rows that are less than this share of a usual step apart overlap.
_SEAMLESS = 1.5  # Rows that are up to this many usual steps apart follow one another.
_MANY_FALLS = 3  # Sorting by another column sets the time back at least so often.
_MANY_VALUES = 6  # So many different values are not in order by chance.
# A clock with dates goes back by these seconds when summer time ends, or if it lacks AM and PM.
_CLOCK_CHANGES = (3600, 12 * 3600)
_FEWEST_ROWS = 3  # A run has at least this many.


def is_in_order(times: Times) -> bool:
    """Whether few of the steps from one time to the next go back, if any."""
    steps = np.diff(times)
    return bool((steps < 0).sum() <= max(1, _MOST_FALLS * np.count_nonzero(steps)))


def unwrap(clock: pd.Series, period: float, longest_step: float) -> pd.Series:
    """Add a `period` of seconds to the times after each point at which the clock wraps to zero.

    It is taken to wrap only where that makes a step of at most `longest_step` seconds.
    """
    readable = clock[np.isfinite(clock)]
    if len(readable) < 2 or readable.max() >= period:
        return clock
    if not is_in_order(readable.to_numpy()):
        readable = readable.iloc[::-1]  # The newest row may come first.
    times = readable.to_numpy()
    count_wraps = _wraps_by_order if is_in_order(times) else _wraps_by_silence
    wraps = pd.Series(count_wraps(times, period, longest_step), index=readable.index)
    return clock.add(wraps * period, fill_value=0)


def _wraps_by_order(times: Times, period: float, longest_step: float) -> NDArray[np.int_]:
    """How often the clock has wrapped before each row: once for each fall by nearly the period."""
    steps = np.diff(times, prepend=times[0])
    falls = steps < longest_step - period
    # A late row from before the wrap leaps ahead by nearly the period, and is taken back.
    leaps = steps > period - _LATEST_ROW
    return np.cumsum(falls) - np.cumsum(leaps)


def _wraps_by_silence(times: Times, period: float, longest_step: float) -> NDArray[np.int_]:
    """Shuffled rows show at most one wrap: the times below a long silence come after it."""
    distinct = np.unique(times)
    silences = np.diff(distinct)
    step_across = distinct[0] + period - distinct[-1]
    if silences.max() <= period / 2 or step_across >= longest_step:
        return np.zeros(len(times), int)
    return (times <= distinct[silences.argmax()]).astype(int)


def join_runs(rows: pd.DataFrame, has_dates: bool, backward: bool, file: LogFile) -> pd.DataFrame:
    """Lay each user's runs end to end, in the file's order. A run begins where the clock restarts.

    `rows` has each row's `user`, its `time` and its measures. With `backward`, a value holds for
    the time before its row, and otherwise for the time after it. Times with dates say which of two
    runs came first, so those are joined only if they overlap, or the clock was changed.
    """
    if rows.time.is_monotonic_increasing:
        return rows
    shifts = []
    restarts = []
    end_marks = []
    for _, samples in rows.groupby("user", observed=True):
        if samples.time.is_monotonic_increasing:
            continue
        samples = samples.reset_index(names="line")
        starts = _find_restarts(samples, has_dates)
        shifts.append(_shifts(samples, starts, file.options.interval or 0))
        restarts += list(samples.line[starts])
        # Where two runs meet, one of the two rows only marks the end or the start of its run.
        if not file.options.interval:
            last_rows = [start - 1 for start in starts]
            end_marks += list(samples.line[starts if backward else last_rows])
    if not restarts:
        return rows
    file.warn(
        f"The clock starts again at {file.place} {min(restarts)}, so the runs are joined in the "
        "file's order, without the pauses between them. If they were measured at the same time, "
        "put each in a file of its own."
    )
    time = rows.time.add(pd.concat(shifts), fill_value=0)
    return rows.assign(time=time).drop(end_marks)


def _find_restarts(samples: pd.DataFrame, has_dates: bool) -> list[int]:
    """The places, from 0, at which a further run begins among one user's rows."""
    times = samples.time.to_numpy()
    steps = np.diff(times)
    if not is_in_order(times) or not (steps > 0).any():
        return []
    if (has_dates or (steps < 0).sum() >= _MANY_FALLS) and _is_one_run_reordered(samples):
        return []
    usual_step = float(np.median(steps[steps > 0]))
    is_deep = steps < -_LATE_STEPS * usual_step
    is_back_at_start = times[1:] <= times[0] + usual_step / 2
    falls = np.flatnonzero((steps < 0) & (is_deep | is_back_at_start)) + 1
    is_copy = samples.drop(columns="line").duplicated().to_numpy()
    has_value = samples.filter(["sinr", "throughput"]).notna().to_numpy()

    restarts = []
    run_start = 0
    for fall, next_fall in pairwise([*falls.tolist(), len(times)]):
        before = slice(run_start, fall)
        # The rows after a fall are judged until they have caught up with the clock before it.
        rows_behind = int((times[fall:next_fall] <= times[fall - 1]).sum())
        after = slice(fall, fall + rows_behind)
        if min(fall - run_start, rows_behind) < _FEWEST_ROWS:
            continue
        is_pasted_again = is_copy[after].all()
        share_a_measure = (has_value[before].any(axis=0) & has_value[after].any(axis=0)).any()
        if is_pasted_again or not share_a_measure:
            continue
        if _is_another_run(times[before], times[after], usual_step, has_dates):
            restarts.append(fall)
            run_start = fall
    return restarts


def _is_one_run_reordered(samples: pd.DataFrame) -> bool:
    """Whether the rows were only sorted by something else than time, as in a spreadsheet.

    Then they are in the order of a measure, or else their times fit together as one even series.
    """
    for _, measured in samples.filter(["sinr", "throughput"]).items():
        known = measured.dropna()
        is_sorted = known.is_monotonic_increasing or known.is_monotonic_decreasing
        if is_sorted and known.nunique() >= _MANY_VALUES:
            return True
    steps = np.diff(np.sort(samples.time.to_numpy()))
    usual_step = np.quantile(steps, 0.75)
    too_close = np.count_nonzero(steps < _SAME_PLACE * usual_step)
    return bool(too_close < _FEWEST_ROWS and steps.max() <= _SEAMLESS * usual_step)


def _is_another_run(before: Times, after: Times, usual_step: float, has_dates: bool) -> bool:
    """Whether the times `after` a fall cannot be sorted in among those `before` it."""
    before = np.sort(before)
    next_up = np.searchsorted(before, after).clip(1, len(before) - 1)
    to_nearest = np.minimum(abs(after - before[next_up - 1]), abs(after - before[next_up]))
    # Rows that were written late fill a hole, and so lie a whole step from any other.
    if np.count_nonzero(to_nearest < _SAME_PLACE * usual_step) >= _FEWEST_ROWS:
        return True
    if has_dates:
        fall = before[-1] + usual_step - after[0]
        return any(abs(fall - change) <= _LATE_STEPS * usual_step for change in _CLOCK_CHANGES)
    return bool(before[0] - after.max() > _SEAMLESS * usual_step)


def _shifts(samples: pd.DataFrame, starts: list[int], last_row_lasts: float) -> pd.Series:
    """The seconds to add to each of one user's rows, by line, so that each run follows the last."""
    run = pd.Series(samples.index.isin(starts)).cumsum()
    by_run = samples.time.groupby(run)
    beyond_previous = by_run.max().shift() + last_row_lasts - by_run.min()
    return run.map(beyond_previous.fillna(0).cumsum()).set_axis(samples.line)
