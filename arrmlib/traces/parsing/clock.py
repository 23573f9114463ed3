"""From a table's time column to seconds.

The column holds either *stamps*, such as "09:30:00" or "2024-03-25T09:30:00Z", which `stamps`
reads, or plain numbers, which are read here. A number may be:

- a time from any origin, in a unit from nanoseconds to days;
- a *Unix time*, which counts s, ms, us or ns from 1970, and whose size tells its unit;
- a count of *spreadsheet days*, from 1900, with the time of day as its fraction, or that
  fraction alone.

The unit comes from the option `time_unit`, else from the column's name or fields, else from the
size of a Unix time, and is otherwise seconds. Where that would probably be wrong, `LogFile.ask` has
the log refused with a request for the option. Reading still goes on, to find what else it lacks.
"""

import contextlib
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from . import values
from .fields import MISSING, as_text
from .logfile import Fault, LogFile, quote
from .names import TIME_UNITS, parse_time_unit, time_unit_in
from .stamps import Times, read_stamps, unwrap_midnight

#: No measured drive has this many seconds between rows, but a log in ms has steps of this size.
LONG_STEP = 100
_DOUBTFUL_STEP = 10  # From this many seconds a row, a unit that was guessed gets a warning.
_LARGEST_TIME = 1e30  # A larger number is damage, in any unit.
_FIELDS_TO_JUDGE_BY = 100

# A number is taken for a date only if it falls between about 1989 and 2096.
_EARLIEST_UNIX_SECOND = 6e8
_LATEST_UNIX_SECOND = 4e9
_EARLIEST_SPREADSHEET_DAY = 32_000
_LATEST_SPREADSHEET_DAY = 72_000
_SPREADSHEET_DAY_OF_1970 = 25569
# As seconds, a step below this is faster than logs are written. As days, it is under 86 s.
_TINY_STEP = 1e-3
_SHORTER_THAN_ANY_SLOT = 1e-4  # In seconds. As days, such a step is under 9 s.
# A spreadsheet shows a Unix time to six digits or fewer, which leaves multiples of these seconds.
_ROUNDED_TO = 1000
_BRACKETS = "[]()<>{}: "  # A colon may follow them.

_LOOKS_LIKE_STAMP = re.compile(r"\d:\d\d|\d\.\d\d\.\d\d")  # As 9:30 and 9.30.00 do.
_ISO_STAMP = re.compile(r"\d{4}-\d\d-\d\d(?P<between>[T ])\d\d:\d\d:\d\d(?P<decimals>\.\d+)?")
# This matches a stamp without punctuation, such as 20240325093000 or 20240325T093000.
_COMPACT_STAMP = re.compile(
    r"^(?P<date>20\d\d[01]\d[0-3]\d)"
    r"[T_ -]?"
    r"(?P<hour>[0-2]\d)(?P<minute>[0-5]\d)(?P<second>[0-5]\d)(?!\d)"
)
_PUNCTUATED_STAMP = r"\g<date> \g<hour>:\g<minute>:\g<second>"


def seconds(column: pd.Series, dates: pd.Series | None, file: LogFile) -> pd.Series:
    """Each row's time in seconds, or NaN where its field is missing or unreadable.

    `dates` is the table's separate column of dates, if it has one. This also records on `file` how
    the column was read, and whether the seconds count from 1970. If many fields are unreadable, it
    raises a `Fault`.
    """
    times = _read_datetimes(column) if column.dtype.kind == "M" else _read(column, dates, file)
    file.columns["time"] = f"{column.name} ({times.read_as})"
    file.dated = times.dated

    unreadable = np.isinf(times.seconds)
    remedy = "choose another with --time-column, or give --interval"
    return values.discard(times.seconds, unreadable, column, "a time", remedy, file)


def _read_datetimes(column: pd.Series) -> Times:
    """Read a column that pandas holds as dates. Those without a zone count as UTC."""
    in_utc = column.dt.tz_convert(None) if column.dt.tz else column
    since_1970 = in_utc - np.datetime64(0, "s")
    return Times(since_1970 / np.timedelta64(1, "s"), read_as="date and time", dated=True)


def _read(column: pd.Series, dates: pd.Series | None, file: LogFile) -> Times:
    """Read a column as stamps or as numbers, whichever its first fields are."""
    sample = _first_fields(column)
    # Brackets round only a few numbers are an accountant's minus sign.
    if _mostly(sample != sample.str.strip(_BRACKETS)):
        column = column.str.strip(_BRACKETS)
        sample = _first_fields(column)
    # A compact stamp is also a number, and is read as one if the user gives a unit.
    if not file.options.time_unit and _mostly(sample.str.match(_COMPACT_STAMP)):
        column = as_text(column).str.replace(_COMPACT_STAMP, _PUNCTUATED_STAMP, regex=True)
        sample = column  # Whether these are stamps is then judged by all rows.
    if not _mostly(sample.str.contains(_LOOKS_LIKE_STAMP)):
        return _read_numbers(column, file)
    # pandas is far faster, but only where all stamps have one ISO form without a zone.
    if iso := _ISO_STAMP.fullmatch(sample.iloc[0]):
        form = f"%Y-%m-%d{iso['between']}%H:%M:%S{'.%f' if iso['decimals'] else ''}"
        with contextlib.suppress(ValueError):
            return _read_datetimes(pd.to_datetime(column, format=form))
    return read_stamps(column, dates, file)


def _first_fields(column: pd.Series) -> pd.Series:
    fields = as_text(column.iloc[:_FIELDS_TO_JUDGE_BY])
    return fields[~fields.str.lower().isin(MISSING)]


def unix_unit(value: float) -> str | None:
    """The unit in which `value` is a Unix time of recent decades, or None if there is none."""
    for unit in ("s", "ms", "us", "ns"):
        if _EARLIEST_UNIX_SECOND < value * TIME_UNITS[unit] < _LATEST_UNIX_SECOND:
            return unit
    return None


def usual_step(times: pd.Series) -> float:
    """The distance between successive times in their own unit, or NaN without two distinct ones.

    It is the upper quartile, not the median, since users who take turns make shorter steps too.
    """
    distinct = times[np.isfinite(times)].drop_duplicates()
    steps = distinct.sort_values().diff()
    return steps.quantile(0.75, interpolation="lower")


def _mostly(flags: pd.Series) -> bool:
    """Whether more than half of the flags are True."""
    return flags.mean() > 0.5


@dataclass(frozen=True)
class _Clues:
    """What a column's numbers say about their unit. All sizes are in that unknown unit."""

    count: int  # How many numbers are readable.
    smallest: float
    largest: float
    step: float  # Their `usual_step`.
    unix_unit: str | None  # The unit in which their median is a Unix time, if there is one.
    fits_spreadsheet_days: bool  # Whether their median is a recent date in spreadsheet days.

    @property
    def fits_day_fractions(self) -> bool:
        """Whether all may be times of day in days. A sheet counts on past 1 after midnight."""
        return self.smallest >= 0 and self.largest < 2

    @property
    def may_be_days(self) -> bool:
        """Whether they span under a second, or step by whole seconds only if they count days."""
        if not (self.fits_day_fractions or self.fits_spreadsheet_days) or not self.step > 0:
            return False
        is_round_in_seconds = _is_whole(self.step / _SHORTER_THAN_ANY_SLOT)
        is_round_in_days = _is_whole(self.step * TIME_UNITS["d"])
        return self.largest - self.smallest < 1 or (is_round_in_days and not is_round_in_seconds)


def _is_whole(number: float) -> bool:
    return abs(number - round(number)) < 0.05


def _read_numbers(column: pd.Series, file: LogFile) -> Times:
    """Read a column of plain numbers as seconds: settle their unit, and see if they are dates."""
    field_units = values.units(column)
    unit_in_fields = next(filter(None, map(parse_time_unit, field_units.unique())), None)
    stated_unit = file.options.time_unit or time_unit_in(column.name) or unit_in_fields
    numbers = _numbers_in(column, field_units, stated_unit or "s", file)
    clues = _gather_clues(numbers)

    name = quote(column.name)
    _refuse_if_rounded(column, numbers, clues)
    if stated_unit is None:
        _ask_if_no_guess_is_safe(name, clues, file)
    elif not (file.options.time_unit or unit_in_fields):
        _ask_if_name_misleads(name, stated_unit, clues, file)
    unit = stated_unit or _guess_unit(name, clues, file)

    if unit == "d" and clues.fits_spreadsheet_days:
        unix_seconds = (numbers - _SPREADSHEET_DAY_OF_1970) * TIME_UNITS["d"]
        # Spreadsheets keep time to the millisecond; further digits are rounding.
        return Times(unix_seconds.round(3), read_as="spreadsheet days", dated=True)
    in_seconds = numbers * TIME_UNITS[unit]
    if unit == "d" and clues.fits_day_fractions:
        clock = unwrap_midnight(in_seconds.round(3), file)
        return Times(clock, read_as="fractions of a day", dated=False)
    if unit == clues.unix_unit:
        return Times(in_seconds, read_as=f"Unix {unit}", dated=True)
    return Times(in_seconds, read_as=unit, dated=False)


def _numbers_in(column: pd.Series, field_units: pd.Series, unit: str, file: LogFile) -> pd.Series:
    """Fields such as "5" or "5 ms" as numbers of `unit`: NaN if missing, infinity if unreadable."""
    factor_of = {}
    for text in field_units.unique():
        if field_unit := parse_time_unit(text):
            factor_of[text] = TIME_UNITS[field_unit] / TIME_UNITS[unit]
    as_written, factors = values.numbers_and_factors(column, field_units, factor_of, file)
    numbers = as_written * factors
    return numbers.mask(numbers.abs() > _LARGEST_TIME, np.inf)


def _gather_clues(numbers: pd.Series) -> _Clues:
    readable = numbers[np.isfinite(numbers)]
    median = readable.median() if len(readable) else 0
    return _Clues(
        count=len(readable),
        smallest=readable.min(),
        largest=readable.max(),
        step=usual_step(numbers),
        unix_unit=unix_unit(median),
        fits_spreadsheet_days=_EARLIEST_SPREADSHEET_DAY < median < _LATEST_SPREADSHEET_DAY,
    )


def _refuse_if_rounded(column: pd.Series, numbers: pd.Series, clues: _Clues) -> None:
    """Refuse Unix times such as 1.71041E+12, of which a spreadsheet saved only what it showed."""
    if clues.unix_unit is None:
        return
    readable = numbers[np.isfinite(numbers)]
    multiples = readable * TIME_UNITS[clues.unix_unit] / _ROUNDED_TO
    are_round = (multiples - multiples.round()).abs().max() < 1e-8
    if are_round and _mostly(readable.duplicated()):
        line = readable.index[0]
        raise Fault(
            f"the Unix times in column {quote(column.name)} are rounded, as a spreadsheet does "
            f"({quote(column[line])}); export them again in full, or give the seconds between "
            "rows with --interval",
            line,
        )


def _ask_if_name_misleads(name: str, unit_in_name: str, clues: _Clues, file: LogFile) -> None:
    """Ask for the unit if the name says s or ms, but the numbers are Unix times in another."""
    if unit_in_name == "s" and clues.may_be_days and clues.step < _SHORTER_THAN_ANY_SLOT:
        file.warn(f"Column {name} says s, but may count days; if so, give --time-unit d.")
    if unit_in_name not in ("s", "ms") or clues.unix_unit in (None, unit_in_name):
        return
    # A clock that began near zero is no Unix time, however large it has grown.
    if unix_unit(clues.smallest):
        file.ask(
            f"column {name} says {unit_in_name}, but looks like Unix time; "
            f"give --time-unit {clues.unix_unit}"
        )


def _ask_if_no_guess_is_safe(name: str, clues: _Clues, file: LogFile) -> None:
    """Ask for the unit if the numbers may be a spreadsheet's days, or step too far for seconds."""
    if clues.fits_spreadsheet_days and clues.step < _TINY_STEP:
        file.ask(f"column {name} may count spreadsheet days (d) or seconds (s); give --time-unit")
    elif clues.fits_day_fractions and clues.step < _SHORTER_THAN_ANY_SLOT:
        file.ask(
            f"column {name} has steps of {clues.step:.3g}, too short for seconds; "
            "for a spreadsheet's fractions of a day, give --time-unit d"
        )
    elif not clues.unix_unit and clues.step >= LONG_STEP:
        file.ask(
            f"column {name} has steps of {clues.step:g}, too long for seconds; "
            f"give its unit, such as --time-unit {_likely_unit(clues.step)}"
        )


def _likely_unit(step: float) -> str:
    """The coarsest of ms, us and ns in which `step` lasts less than `LONG_STEP` seconds."""
    if step < LONG_STEP * 1e3:
        return "ms"
    if step < LONG_STEP * 1e6:
        return "us"
    return "ns"


def _guess_unit(name: str, clues: _Clues, file: LogFile) -> str:
    """Take the numbers for Unix time if they have its size, or else for seconds, and say so."""
    unit = clues.unix_unit or "s"
    taken_as = f"Unix time in {unit}, by its size" if clues.unix_unit else "seconds"
    duration = (clues.largest - clues.smallest) * TIME_UNITS[unit]
    remedy = "for days, give --time-unit d" if clues.may_be_days else "if not, give --time-unit"
    file.note(
        f"Column {name} is taken as {taken_as}, and spans {duration:g} s; {remedy}.",
        as_warning=clues.may_be_days or duration >= clues.count * _DOUBTFUL_STEP,
    )
    return unit
