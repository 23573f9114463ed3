"""Two columns without names: a time, and the rate since the row before.

Pensieve, a study of adaptive video, has such logs in seconds and Mbit/s. Those of Oboe, another
study, have the same shape in ms and kbit/s. Only the size of the numbers tells the two apart.
"""

import pandas as pd

from ..parsing import clock, measures, values
from ..parsing.logfile import LogFile
from ..parsing.names import BPS, KBPS, MBPS, Unit, is_prefix, parse_unit
from ..parsing.roles import has_units_beside
from ..trace import Track
from . import table

WIDTH = 2
#: Few links average more Mbit/s than this.
FAST = 200
#: No link averages more Mbit/s than this.
TOO_FAST = 1000
_FAST_IN_KBPS = FAST * 1000


def matches(file: LogFile) -> bool:
    """Whether the table has two columns, which neither it nor the user names, and one is a time."""
    return file.is_bare(WIDTH) and not has_units_beside(0, file.layout)


def read(file: LogFile) -> list[Track]:
    """Settle the two units by the first rows, and read the log as a table."""
    times = values.numbers(_head(0, file), file)
    rates = values.numbers(_head(1, file), file)
    mean_rate = rates[rates.abs() < values.MAX_AMOUNT].mean() * (file.options.scale or 1)
    long_steps = clock.usual_step(times) >= clock.LONG_STEP
    seems_in_ms = long_steps and file.options.time_unit in (None, "ms")

    stated_unit = parse_unit(file.options.unit or "") or measures.unit_in_fields(_head(1, file))
    unit = stated_unit or _guess_unit(mean_rate, seems_in_ms, file)
    if seems_in_ms and unit == KBPS:
        file.assume_time_unit("ms")
    return table.read(file, units=(unit,), backward=True, known={"time": [0], unit.measure: [1]})


def _head(index: int, file: LogFile) -> pd.Series:
    return pd.Series(file.layout.head(index), dtype=object)


def _guess_unit(mean_rate: float, seems_in_ms: bool, file: LogFile) -> Unit:
    """Take kbit/s if both columns look like Oboe's, and else Mbit/s. Ask if neither fits.

    Rates such as "500k" bring their own prefix, so those are in bit/s.
    """
    if any(map(is_prefix, values.units(_head(1, file)))):
        file.note(_what_is_assumed("a time and bit/s"))
        return BPS
    if seems_in_ms and TOO_FAST < mean_rate < _FAST_IN_KBPS:
        file.note(_what_is_assumed("a time in ms and kbit/s"))
        return KBPS
    # Times in ms already speak against Pensieve's units, so less is needed to doubt them.
    most_mbps = FAST if seems_in_ms else TOO_FAST
    if mean_rate > most_mbps:
        likely = "kbit/s" if mean_rate < _FAST_IN_KBPS else "bit/s"
        file.ask(
            f"column 2 has a mean of {mean_rate:.0f}, too much for Mbit/s; "
            f"give its unit, such as --unit {likely}"
        )
    else:
        file.note(_what_is_assumed("a time and Mbit/s"), as_warning=mean_rate > FAST)
    return MBPS


def _what_is_assumed(columns: str) -> str:
    return f"Two columns without names are taken as {columns}; if not, give --time-unit or --unit."
