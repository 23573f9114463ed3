"""A clock that wraps to zero: one without dates at midnight, and one without hours at the hour."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .runs import Times, is_in_order

# In seconds. A stopwatch that is set back from 58:00 has passed the hour, and from 45:00 has not.
_SHORT_PAUSE = 120
_LONG_STEP = 2.5  # A step of up to this many usual ones is like the others.


def unwrap(clock: pd.Series, period: float, may_pause: bool) -> pd.Series:
    """Add a `period` of seconds to the times after each point at which the clock wraps to zero.

    The step across such a point must be like the log's others. But if `may_pause`, a log that is
    shorter than half the period may have a step of any length there.
    """
    readable = clock[np.isfinite(clock)]
    if readable.is_monotonic_increasing or readable.max() >= period:
        return clock
    usual_step = readable.diff().abs().quantile(0.5)
    longest_step = min(max(_SHORT_PAUSE, _LONG_STEP * usual_step), period / 2)
    wraps = _wraps_by_silence(readable.to_numpy(), period, period if may_pause else longest_step)
    if not wraps.any():
        if not is_in_order(readable.to_numpy()):
            readable = readable.iloc[::-1]  # The newest row may come first.
        if is_in_order(readable.to_numpy()):
            wraps = _wraps_by_order(readable.to_numpy(), period, longest_step)
    return clock.add(pd.Series(wraps * period, index=readable.index), fill_value=0)


def _wraps_by_silence(times: Times, period: float, longest_step: float) -> NDArray[np.int_]:
    """A short log wraps at most once: its times below a long silence come after that point."""
    distinct = np.unique(times)
    silences = np.diff(distinct)
    step_across = distinct[0] + period - distinct[-1]
    if silences.max() <= period / 2 or step_across > longest_step:
        return np.zeros(len(times), int)
    return (times <= distinct[silences.argmax()]).astype(int)


def _wraps_by_order(times: Times, period: float, longest_step: float) -> NDArray[np.int_]:
    """A long log wraps once for each fall by nearly the period."""
    steps = np.diff(times, prepend=times[0])
    falls = steps <= longest_step - period
    # A late row from before the wrap leaps ahead by nearly the period, and is taken back.
    leaps = steps > period - _SHORT_PAUSE
    return np.cumsum(falls) - np.cumsum(leaps)
