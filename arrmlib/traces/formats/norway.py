"""The logs of two public sets of downloads on the move: 3G in Norway, and 4G in Ghent.

Each row is a period that ends at its time. The six columns have no names. They are the Unix time,
a clock in ms, the latitude, the longitude, the bytes received in the period, and its length in ms.
The two formats differ only in the unit of the Unix time.
"""

import re

import pandas as pd

from ..options import TABLE_OPTIONS
from ..parsing import names, tracks, values
from ..parsing.clock import unix_unit
from ..parsing.logfile import Fault, LogFile
from ..tables.columns import take_columns
from ..trace import Track

WIDTH = 6
UNIX_UNITS = {"norway": "s", "ghent": "ms"}

_UNIX_TIME, _CLOCK, _LATITUDE, _LONGITUDE, _BYTES, _LENGTH = range(WIDTH)
_WHOLE_NUMBER = re.compile(r"(?P<digits>\d{1,19})([.,]0)?")  # A spreadsheet may add the ".0".
_SHORTEST_MS = 1e-3
_CLOCKS_AGREE = 2  # Steps of the two clocks that differ by fewer seconds differ by rounding.


def matches(file: LogFile) -> bool:
    """Whether there are six unnamed columns, the first mostly Unix times in the format's unit."""
    if not file.is_bare(WIDTH):
        return False
    fields = file.layout.head(_UNIX_TIME)
    found = [_WHOLE_NUMBER.fullmatch(field) for field in fields]
    units = [unix_unit(int(match["digits"])) for match in found if match]
    return units.count(UNIX_UNITS[file.format]) > len(fields) / 2


def read(file: LogFile) -> list[Track]:
    """Read the periods as one track, with its positions."""
    file.ignore(*TABLE_OPTIONS, "unit", "scale", "missing")
    unit = UNIX_UNITS[file.format]
    fields = take_columns(range(WIDTH), file)
    periods = _read_periods(fields, unit, file)
    periods = _in_order(periods, file)
    periods["hole"] = _seconds_since_previous(periods) - periods.length

    file.start = float(periods.unix.iloc[0] - periods.length.iloc[0])
    file.columns["time"] = f"1 (Unix {unit}), 2 (clock, ms), 6 (ms since the last row)"
    file.columns["throughput"] = "5 (bytes since the last row)"
    latitude = values.numbers(fields[_LATITUDE], file)
    longitude = values.numbers(fields[_LONGITUDE], file)
    position = pd.DataFrame({"latitude": latitude, "longitude": longitude})
    periods = periods.join(tracks.located(position, "3, 4", file))
    return tracks.from_periods(periods, file)


def _read_periods(fields: pd.DataFrame, unit: str, file: LogFile) -> pd.DataFrame:
    """The usable rows, with `unix`, `clock` and `length` in seconds and `throughput` in Mbit/s."""

    def amounts(index: int, what: str) -> pd.Series:
        column = fields[index].rename(index + 1)  # Messages number the columns from 1.
        return values.amounts(column, what, file)

    unix_time = amounts(_UNIX_TIME, "a time")
    clock_ms = amounts(_CLOCK, "a time")
    received_bytes = amounts(_BYTES, "a byte count")
    length_ms = amounts(_LENGTH, "a length")
    periods = pd.DataFrame(
        {
            "unix": unix_time * names.TIME_UNITS[unit],
            "clock": clock_ms / 1e3,
            "length": length_ms / 1e3,
            "throughput": received_bytes * 8 / 1e3 / length_ms,
        }
    )
    usable = unix_time.notna() & clock_ms.notna() & (length_ms >= _SHORTEST_MS)
    file.note_lines(periods.index[~usable], "Dropped {} without a time or a length")
    if not usable.any():
        raise Fault("no row has both a time and a length")
    return periods[usable]


def _in_order(periods: pd.DataFrame, file: LogFile) -> pd.DataFrame:
    """The periods sorted by time, and each only once."""
    tracks.check_span(periods.unix)
    file.note_lines(periods.index[periods.unix.diff() < 0], "Sorted {} that went back in time")
    repeated = periods.duplicated(["unix", "clock"])
    file.note_lines(periods.index[repeated], "Dropped {}", "repeated row")
    return periods[~repeated].sort_values(["unix", "clock"])


def _seconds_since_previous(periods: pd.DataFrame) -> pd.Series:
    """The time from each row's predecessor, by the clock wherever the Unix time bears it out.

    The clock is finer than Unix seconds, but starts anew where two logs are joined.
    """
    by_clock = periods.clock.diff()
    by_unix_time = periods.unix.diff()
    agree = (by_clock - by_unix_time).abs() < _CLOCKS_AGREE
    return by_clock.where(agree, by_unix_time)
