"""From time stamps to seconds.

A *stamp* is a clock time, perhaps with a date and a time zone: "09:30:00", "3/25/24 9:30 AM" or
"Mon Mar 25 09:30:00 CET 2024". Each is read in two parts, the seconds since midnight and the Unix
time of that midnight, so that a date is parsed only once however many rows have it. A stamp
without an offset such as +01:00 counts as UTC.
"""

import math
import re
from datetime import UTC, datetime
from itertools import repeat
from typing import NamedTuple

import numpy as np
import pandas as pd

from .fields import MISSING, cell_text
from .logfile import Fault, LogFile, quote
from .names import TIME_UNITS, WORD
from .wraps import unwrap

_DAY = TIME_UNITS["d"]
_HOUR = TIME_UNITS["h"]
_MAX_DATES = 1000
# Dates without a year, as syslog and logcat write them, are first read as of this leap year.
_ANY_YEAR = 2000
_LEAP_DAY = datetime(_ANY_YEAR, 2, 29, tzinfo=UTC).timestamp()
_YEAR = 365 * _DAY

_STAMP = re.compile(
    r"""
    (?: (?P<date> .{5,40}? ) [T_ ,:]{1,3} )??  # 2024-03-25T, in any spelling
    (?P<first> \d{1,2} ) (?P<colon> [:.] )     # 09:
    (?P<second> \d\d )                         # 30
    (?: (?P=colon) (?P<third> \d\d ) )?        # :00
    (?: [.,] (?P<decimals> \d+ ) )?            # .250
    [ ]? (?P<am_pm> [AP]M )?
    [ ]? (?: Z | UTC | GMT )?
    [ ]? (?: (?P<sign> [-+] ) (?P<offset_hours> \d\d ) :? (?P<offset_minutes> \d\d )? )?  # +01:00
    [ ]? (?P<zone_name> [A-Z]{1,4}T | MSK | WIB )?  # CET
    (?P<year> [ ] \d{4} )?                     # The Unix command `date` puts the year last.
    """,
    re.IGNORECASE | re.VERBOSE,
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*", re.IGNORECASE)

# These are patterns for `strptime`, for dates whose punctuation has been turned into spaces.
_CLEAR_DATES = ("%Y %m %d", "%d %b %Y", "%b %d %Y", "%d %B %Y", "%B %d %Y", "%d %b %y", "%Y %b %d")
_DAY_FIRST_DATES = (*_CLEAR_DATES, "%d %m %Y", "%d %m %y", "%Y%m%d")
_MONTH_FIRST_DATES = (*_CLEAR_DATES, "%m %d %Y", "%m %d %y", "%Y%m%d")


class Times(NamedTuple):
    """A time column as it was read.

    Attributes
    ----------
    seconds
        Each row's time: NaN where its field is missing, and infinity where unreadable.
    read_as
        What the column was taken for, in the words that the user is shown.
    dated
        Whether the seconds are known to count from 1970.
    """

    seconds: pd.Series
    read_as: str
    dated: bool


class _SplitStamps(NamedTuple):
    """A column of stamps, taken apart."""

    clock: pd.Series  # Each row's seconds since midnight, NaN or infinity.
    date: pd.Series  # Each row's date as text. It is empty for a bare clock, and None for no stamp.
    zone_names: set[str]  # Names such as CET that come without an offset.
    lack_hours: bool  # Whether all stamps are minutes and seconds, such as 59:50.5.


def read_stamps(column: pd.Series, dates: pd.Series | None, file: LogFile) -> Times:
    """Read a column of stamps. Those without a date take it from the column `dates`, if any."""
    stamps = _split_stamps(column, dates, file.options.time_unit)
    # A zone's name may stand for several zones, so its offset is not known. One name throughout
    # costs only the log's start, but a change of name would leave a jump of unknown size.
    if len(stamps.zone_names) > 1:
        listed = quote(*sorted(stamps.zone_names))
        raise Fault(f"the time zone changes ({listed}); write it as in -05:00")

    distinct_dates = list(stamps.date.dropna().unique())
    if not any(distinct_dates):
        clock = _unwrap_hours(stamps.clock, file) if stamps.lack_hours else stamps.clock
        return Times(unwrap_midnight(clock, file), read_as="clock time", dated=False)
    if len(distinct_dates) > _MAX_DATES:
        raise Fault(f"column {quote(column.name)} holds over {_MAX_DATES:,} dates")
    midnights, order_is_clear = _read_dates(distinct_dates, file)
    seconds = stamps.clock + stamps.date.map(midnights).fillna(0)
    dated = order_is_clear and not stamps.zone_names and not _lack_a_year(distinct_dates)
    return Times(seconds, read_as="date and time", dated=dated)


def _split_stamps(
    column: pd.Series, dates: pd.Series | None, time_unit: str | None
) -> _SplitStamps:
    clocks = []
    date_texts: list[str | None] = []
    zone_names = set()
    lack_hours = time_unit != "min"
    separate_dates = repeat("", len(column)) if dates is None else _without_clock(dates)
    for field, separate_date in zip(column, separate_dates, strict=True):
        stamp = _STAMP.fullmatch(field)
        if stamp is None:
            clocks.append(math.nan if field.lower() in MISSING else math.inf)
            date_texts.append(None)
            continue
        if not stamp["third"] and (stamp["decimals"] or time_unit == "s"):
            separate_date = ""  # These are minutes and seconds, which no date makes a time of day.
        date = (stamp["date"] or separate_date) + (stamp["year"] or "")
        clocks.append(_since_midnight(stamp, bool(date), time_unit))
        date_texts.append(date)
        lack_hours = lack_hours and not (stamp["third"] or stamp["am_pm"])
        if stamp["zone_name"] and not stamp["sign"]:
            zone_names.add(stamp["zone_name"].upper())
    return _SplitStamps(
        clock=pd.Series(clocks, index=column.index),
        date=pd.Series(date_texts, index=column.index, dtype=object),
        zone_names=zone_names,
        lack_hours=lack_hours,
    )


def _without_clock(dates: pd.Series) -> pd.Series:
    """A column of dates as text. Workbooks and DataFrames give each date the time of midnight."""
    return dates.map({date: cell_text(date).removesuffix(" 00:00:00") for date in dates.unique()})


def _since_midnight(stamp: re.Match[str], has_date: bool, time_unit: str | None) -> float:
    """A stamp's seconds since midnight UTC, or infinity if there is no such time."""
    first, second, third, decimals, am_pm = stamp.group(
        "first", "second", "third", "decimals", "am_pm"
    )
    fraction = float("0." + decimals) if decimals else 0.0
    # A bare "10:30" may be a stopwatch's minutes and seconds, or a clock's hours and minutes.
    if third is None and not (has_date or am_pm):
        if decimals or time_unit == "s":
            return int(first) * 60 + int(second) + fraction
        if time_unit != "min":
            raise Fault(
                f"{quote(stamp.group())} may be hours and minutes, or minutes and seconds; "
                f"give the unit of its last part, min or s, with --time-unit"
            )
    hours = int(first)
    minutes = int(second)
    seconds = int(third or 0) + fraction
    # Second 60 is a leap second. Without a date the hours may be a stopwatch's, and have no limit.
    if minutes > 59 or seconds >= 61 or (has_date and hours > 24):
        return math.inf
    if am_pm:
        hours %= 12
        if am_pm.upper() == "PM":
            hours += 12
    if stamp["sign"]:
        minutes -= _minutes_ahead_of_utc(stamp)
    return hours * 3600 + minutes * 60 + seconds


def _minutes_ahead_of_utc(stamp: re.Match[str]) -> int:
    minutes = int(stamp["offset_hours"]) * 60 + int(stamp["offset_minutes"] or 0)
    return -minutes if stamp["sign"] == "-" else minutes


def _read_dates(dates: list[str], file: LogFile) -> tuple[pd.Series, bool]:
    """The `_midnights` of the dates, and whether it is clear if the day or the month is first.

    Unless the user says which, the order is taken in which more of the dates can be read.
    """
    if file.options.day_first is not None:
        patterns = _DAY_FIRST_DATES if file.options.day_first else _MONTH_FIRST_DATES
        return _midnights(dates, patterns), True
    day_first = _midnights(dates, _DAY_FIRST_DATES)
    month_first = _midnights(dates, _MONTH_FIRST_DATES)
    day_first_failures = np.isinf(day_first).sum()
    month_first_failures = np.isinf(month_first).sum()
    if month_first_failures < day_first_failures:
        return month_first, True
    differs = day_first != month_first
    if day_first_failures < month_first_failures or not differs.any():
        return day_first, True

    cause = f"{quote(differs.idxmax())} may have the day or the month first"
    # Within one day the order changes only the start. Over several it changes the steps too.
    if day_first[np.isfinite(day_first)].nunique() > 1:
        file.ask(f"the date {cause}; give --day-first or --month-first")
    file.note(f"The start is unknown, as {cause}; --day-first or --month-first settles it.")
    return day_first, False


def _midnights(dates: list[str], patterns: tuple[str, ...]) -> pd.Series:
    """The Unix time at which each date begins, or infinity if it is none, indexed by its text."""
    if not _lack_a_year(dates):
        return pd.Series({date: _midnight(date, patterns) for date in dates})
    midnights = pd.Series({date: _midnight(f"{date} {_ANY_YEAR}", patterns) for date in dates})
    if not (midnights == _LEAP_DAY).any():
        midnights[midnights > _LEAP_DAY] -= _DAY
    latest = midnights[np.isfinite(midnights)].max()
    midnights[midnights < latest - _YEAR / 2] += _YEAR  # The log has passed New Year.
    return midnights


def _lack_a_year(dates: list[str]) -> bool:
    may_be_clocks = any(":" in date for date in dates)  # As the start of 12:04:07:25 is.
    return max(len(_parts_of(date)) for date in dates) == 2 and not may_be_clocks


def _parts_of(date: str) -> list[str]:
    return WORD.findall(_WEEKDAY.sub("", date))


def _midnight(date: str, patterns: tuple[str, ...]) -> float:
    spaced = " ".join(_parts_of(date))
    for pattern in patterns:
        try:
            return datetime.strptime(spaced, pattern).replace(tzinfo=UTC).timestamp()
        except ValueError:
            continue
    return math.inf


def _unwrap_hours(clock: pd.Series, file: LogFile) -> pd.Series:
    unwrapped = unwrap(clock, _HOUR, may_pause=False)
    if not unwrapped.equals(clock):
        file.note("The times have only minutes and seconds, and are taken to pass the full hour.")
    return unwrapped


def unwrap_midnight(clock: pd.Series, file: LogFile) -> pd.Series:
    """Add a day to the seconds after each midnight that a clock without dates has passed."""
    unwrapped = unwrap(clock, _DAY, may_pause=True)
    if not unwrapped.equals(clock):
        file.note("The times have no date, and are taken to pass midnight.")
    return unwrapped
