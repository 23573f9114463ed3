"""From a column of numbers, clock times or dates to seconds."""

import math
import re
from datetime import UTC, datetime

import numpy as np

from arrmlib.traces import values
from arrmlib.traces.layout import Column
from arrmlib.traces.names import TIME_UNITS, parse_time_unit, time_unit_in
from arrmlib.traces.reading import Reading, option, quote
from arrmlib.traces.trace import Floats

_DAY = 86400.0
_UNIX_YEARS = (6e8, 4e9)  # 1989 to 2096
_SPREADSHEET_DAYS = (32_000, 72_000)  # the same years, counted from 1900
_SPREADSHEET_1970 = 25569

_STAMP = re.compile(
    r"(?:(.{6,40}?)[T_ ,]{1,3})??(\d{1,2})([:.])(\d\d)(?:\3(\d\d))?(?:[.,](\d+))?"
    r" ?([AP]M)? ?(?:Z|UTC|GMT)? ?(?:([-+])(\d\d):?(\d\d)?)?",
    re.IGNORECASE,
)
_LOOKS_LIKE_STAMP = re.compile(r"\d:\d\d|\d\.\d\d\.\d\d")
_COMPACT = re.compile(r"^(20\d\d[01]\d[0-3]\d)[T_ -]?([0-2]\d)([0-5]\d)([0-5]\d)(?!\d)")
_CLEAR_DATES = ("%Y %m %d", "%d %b %Y", "%b %d %Y", "%d %B %Y", "%B %d %Y", "%d %b %y", "%Y %b %d")
_DATES = {
    True: (*_CLEAR_DATES, "%d %m %Y", "%d %m %y", "%Y%m%d"),
    False: (*_CLEAR_DATES, "%m %d %Y", "%m %d %y", "%Y%m%d"),
}
_MAX_DATES = 1000
_DAY_FIRST = "--day-first or --month-first / day_first="


def unix_unit(value: float) -> str | None:
    """The unit in which `value` is a Unix time of recent decades."""
    low, high = _UNIX_YEARS
    return next((u for u in ("s", "ms", "us", "ns") if low < value * TIME_UNITS[u] < high), None)


def seconds(column: Column, dates: Column | None, reading: Reading) -> tuple[Floats, bool]:
    """Each row's time, NaN where it has none, and whether the times count from 1970.

    `dates` is a separate column of dates, which is used where `column` holds bare clock times.
    """
    sample = [field for field in column.fields[:100] if field.lower() not in values.MISSING]
    if not reading.time_unit and 2 * sum(bool(_COMPACT.match(f)) for f in sample) > len(sample):
        fields = [_COMPACT.sub(r"\1 \2:\3:\4", field) for field in column.fields]
        times, unit, dated = _from_stamps(column._replace(fields=fields), dates, reading)
    elif 2 * sum(bool(_LOOKS_LIKE_STAMP.search(field)) for field in sample) > len(sample):
        times, unit, dated = _from_stamps(column, dates, reading)
    else:
        times, unit, dated = _from_numbers(column, reading)
    reading.columns["time"] = f"{column.name} ({unit})"
    remedy = f"choose another with {option('time_column')}, or give {option('interval')}"
    return values.discard(times, np.isinf(times), column, "a time", remedy, reading), dated


def _from_numbers(column: Column, reading: Reading) -> tuple[Floats, str, bool]:
    named = time_unit_in(column.name)
    unit = reading.time_unit or named
    times = values.numbers(column, reading, lambda t: parse_time_unit(t) == (unit or "s"))
    times[np.abs(times) > 1e30] = np.inf
    known = np.unique(times[np.isfinite(times)])
    if len(known) < 2:
        return times, unit or "s", False
    middle, step = known[len(known) // 2], np.median(np.diff(known))
    unix, serial = unix_unit(middle), _SPREADSHEET_DAYS[0] < middle < _SPREADSHEET_DAYS[1]
    doubt = None
    if named in ("s", "ms") and unix not in (None, named) and unix_unit(known[0]):
        doubt = f"is labelled {named}, but looks like Unix time in {unix}"
    elif not named and serial and step < 1e-3:
        doubt = "may count spreadsheet days (d) or seconds (s)"
    if doubt and not reading.time_unit:
        raise reading.error(
            f"column {quote(column.name)} {doubt}; give {option('time_unit')}", column.lines[0]
        )
    if unit is None:
        unit = unix or "s"
        taken = f"Unix time in {unix}, by its size" if unix else "seconds"
        reading.note(
            f"Column {quote(column.name)} names no unit and is taken as {taken}; "
            f"if it is not, give {option('time_unit')}."
        )
    if unit == "d" and serial:
        # Spreadsheets keep time to the millisecond; further digits are rounding.
        return ((times - _SPREADSHEET_1970) * _DAY).round(3), "spreadsheet days", True
    return times * TIME_UNITS[unit], f"Unix {unit}" if unit == unix else unit, unit == unix


def _from_stamps(
    column: Column, dates: Column | None, reading: Reading
) -> tuple[Floats, str, bool]:
    times = np.full(len(column.fields), np.inf)
    day_of, days = np.zeros(len(times), dtype=int), dict[str, int]()
    for row, field in enumerate(column.fields):
        if match := _STAMP.fullmatch(field):
            day = match[1] or (dates.fields[row] if dates else "")
            clock = _clock(match, bool(day), reading)
            if clock is None:
                raise reading.error(
                    f"{quote(field)} may be hours and minutes, or minutes and seconds; "
                    f"give the unit of its last part, min or s, with {option('time_unit')}",
                    column.lines[row],
                )
            times[row], day_of[row] = clock, days.setdefault(day, len(days))
        elif field.lower() in values.MISSING:
            times[row] = np.nan
    if not any(days):
        return _unwrap_midnight(times, reading), "clock time", False
    if len(days) > _MAX_DATES:
        raise reading.error(f"column {quote(column.name)} holds over {_MAX_DATES:,} dates")

    orders = [True, False] if reading.day_first is None else [reading.day_first]
    readings = [np.array([_midnight(day, order) for day in days]) for order in orders]
    readings.sort(key=lambda midnights: np.isinf(midnights).sum())
    best, other = readings[0], readings[-1]
    unclear = np.isinf(best).sum() == np.isinf(other).sum() and (best != other).any()
    if unclear:
        index = int((best != other).argmax())
        cause = f"date {quote(list(days)[index])} may have the day or the month first"
        if len(np.unique(best[np.isfinite(best)])) > 1:
            line = column.lines[(day_of == index).argmax()]
            raise reading.error(f"the {cause}; give {_DAY_FIRST}", line)
        reading.note(
            f"The {cause}. The log stays within that day, so only its start is left unknown; "
            f"{_DAY_FIRST} settles it."
        )
    return times + best[day_of], "date and time", not unclear


def _clock(match: re.Match[str], has_date: bool, reading: Reading) -> float | None:
    """Seconds since midnight UTC: infinity if impossible, and None if ambiguous."""
    _, first, _, second, third, decimals, half, sign, zone_hours, zone_minutes = match.groups()
    fraction = float("0." + decimals) if decimals else 0.0
    if third is None and not (has_date or half):
        if decimals or reading.time_unit == "s":
            return int(first) * 60 + int(second) + fraction
        if reading.time_unit != "min":
            return None
    hour, minute, rest = int(first), int(second), int(third or 0) + fraction
    if minute > 59 or rest >= 61 or (has_date and hour > 24):
        return math.inf
    if half:
        hour = hour % 12 + 12 * (half.upper() == "PM")
    zone = int(sign + "1") * (int(zone_hours) * 60 + int(zone_minutes or 0)) if sign else 0
    return hour * 3600 + (minute - zone) * 60 + rest


def _midnight(day: str, day_first: bool) -> float:
    """The Unix time at which a date begins, or infinity if it is no date."""
    text = re.sub(r"(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*", "", day)
    text = " ".join(re.findall(r"[^\W_]+", text))
    for pattern in _DATES[day_first]:
        try:
            return datetime.strptime(text, pattern).replace(tzinfo=UTC).timestamp()
        except ValueError:
            continue
    return math.inf


def _unwrap_midnight(times: Floats, reading: Reading) -> Floats:
    """A clock with over twelve silent hours in the middle of its day has passed midnight."""
    known = np.unique(times[np.isfinite(times)])
    steps = np.diff(known)
    if len(steps) and steps.max() > _DAY / 2 and known[-1] < _DAY:
        reading.note("The times have no date, and are taken to pass midnight.")
        return np.where(times <= known[steps.argmax()], times + _DAY, times)
    return times
