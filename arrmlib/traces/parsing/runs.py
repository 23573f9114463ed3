"""A further run in the same file, whose clock starts again.

It shows only at a *fall*, where a row's time lies before that of the row above. So a log that is
mostly out of order, as a shuffled one is, has none, and is simply sorted later.
"""

from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .logfile import LogFile

Times = NDArray[np.float64]

_MOST_FALLS = 0.25  # In rows that are in order, at most this share of the steps go back.
_LATE_STEPS = 2.5  # A row that is up to this many usual steps behind was only written late.
_MARGIN = 100  # The rows after a fall are compared with those of their times, and so many more.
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


def join_runs(rows: pd.DataFrame, has_dates: bool, backward: bool, file: LogFile) -> pd.DataFrame:
    """Lay each user's runs end to end, in the file's order. A run begins where the clock restarts.

    `rows` has each row's `user`, its `time` and its measures. With `backward`, a value holds for
    the time before its row, and otherwise for the time after it. Times with dates say which of two
    runs came first, so those are joined only if the clock was changed or reset.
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
        starts = _find_restarts(samples, has_dates, file)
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
        "put each in a file of its own, and if they are one run, sort the rows by time."
    )
    time = rows.time.add(pd.concat(shifts), fill_value=0)
    return rows.assign(time=time).drop(end_marks)


def _find_restarts(samples: pd.DataFrame, has_dates: bool, file: LogFile) -> list[int]:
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
    original = _place_of_original(samples)
    has_value = samples.filter(["sinr", "throughput"]).notna().to_numpy()

    restarts = []
    run_start = 0
    for fall, next_fall in pairwise([*falls.tolist(), len(times)]):
        # The rows after a fall are judged until they have caught up with the clock before it.
        rows_behind = int((times[fall:next_fall] <= times[fall - 1]).sum())
        if min(fall - run_start, rows_behind) < _FEWEST_ROWS:
            continue
        after = slice(fall, fall + rows_behind)
        reached = run_start + int(np.searchsorted(times[run_start:fall], times[fall]))
        before = slice(max(run_start, reached - _MARGIN), fall)
        is_pasted_again = (original[after] >= run_start).all()
        share_a_measure = (has_value[before].any(axis=0) & has_value[after].any(axis=0)).any()
        if is_pasted_again or not share_a_measure:
            continue

        overlaps = _overlap(times[before], times[after], usual_step)
        if has_dates:
            is_reset = overlaps and abs(times[fall] - times[run_start]) < usual_step / 2
            is_restart = is_reset or _is_clock_change(times[fall] - times[fall - 1], usual_step)
        else:
            lies_before = times[before].min() - times[after].max() > _SEAMLESS * usual_step
            is_restart = overlaps or lies_before
        if is_restart:
            restarts.append(fall)
            run_start = fall
        elif overlaps:
            file.warn(
                "Blocks of rows cover the same times, and are sorted in among each other. If they "
                "are of different runs or users, put each in a file of its own."
            )
    return restarts


def _place_of_original(samples: pd.DataFrame) -> NDArray[np.int_]:
    """For each row, the place of the last earlier row that it repeats, or -1 if there is none."""
    content = pd.util.hash_pandas_object(samples.drop(columns="line"), index=False)
    places = samples.index.to_series()
    return places.groupby(content, sort=False).shift(fill_value=-1).to_numpy()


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


def _overlap(before: Times, after: Times, usual_step: float) -> bool:
    """Whether the times `after` a fall lie upon those `before` it.

    Rows that were written late do not: they fill a hole, and so lie a whole step from any other.
    """
    before = np.sort(before)
    next_up = np.searchsorted(before, after).clip(1, len(before) - 1)
    to_nearest = np.minimum(abs(after - before[next_up - 1]), abs(after - before[next_up]))
    return bool(np.count_nonzero(to_nearest < _SAME_PLACE * usual_step) >= _FEWEST_ROWS)


def _is_clock_change(step: float, usual_step: float) -> bool:
    """Whether a step back is one of the `_CLOCK_CHANGES`, as far as the log's steps can tell."""
    set_back_by = usual_step - step
    tolerance = _LATE_STEPS * usual_step
    return any(abs(set_back_by - change) <= tolerance < change for change in _CLOCK_CHANGES)


def _shifts(samples: pd.DataFrame, starts: list[int], last_row_lasts: float) -> pd.Series:
    """The seconds to add to each of one user's rows, by line, so that each run follows the last."""
    run = pd.Series(samples.index.isin(starts)).cumsum()
    by_run = samples.time.groupby(run)
    beyond_previous = by_run.max().shift() + last_row_lasts - by_run.min()
    return run.map(beyond_previous.fillna(0).cumsum()).set_axis(samples.line)
