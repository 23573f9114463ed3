"""From a column of numbers, clock times or dates to seconds."""

import math
import re
from datetime import UTC, datetime

import numpy as np
import pandas as pd

from . import values
from .logfile import Fault, LogFile, quote
from .names import TIME_UNITS, parse_time_unit, time_unit_in

LONG_STEP = 100  # seconds between rows that no drive has, and that ms would give
_DAY = 86400.0
_UNIX_YEARS = (6e8, 4e9)  # 1989 to 2096
_SPREADSHEET_DAYS = (32_000, 72_000)  # the same years, counted from 1900
_SPREADSHEET_1970 = 25569

_STAMP = re.compile(
    r"(?:(?P<day>.{6,40}?)[T_ ,]{1,3})??(\d{1,2})([:.])(\d\d)(?:\3(\d\d))?(?:[.,](\d+))?"
    r" ?([AP]M)? ?(?:Z|UTC|GMT)? ?(?:([-+])(\d\d):?(\d\d)?)?"
    r" ?(?P<zone>[A-Z]{1,4}T|MSK|WIB)?(?P<year> \d{4})?",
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


def unix_unit(value: float) -> str | None:
    """The unit in which `value` is a Unix time of recent decades."""
    low, high = _UNIX_YEARS
    return next((u for u in ("s", "ms", "us", "ns") if low < value * TIME_UNITS[u] < high), None)


def usual_step(times: pd.Series) -> float:
    """The distance between successive times, or NaN. Users who take turns make shorter ones too."""
    return times[np.isfinite(times)].drop_duplicates().sort_values().diff().quantile(0.75, "lower")


def seconds(column: pd.Series, dates: pd.Series | None, file: LogFile) -> pd.Series:
    """Each row's time, or NaN. `dates` is a column that goes with bare clock times."""
    head = column[:100][~column[:100].str.lower().isin(values.MISSING)]
    if not file.time_unit and head.str.match(_COMPACT).mean() > 0.5:
        column = head = column.str.replace(_COMPACT, r"\1 \2:\3:\4", regex=True)
    if head.str.contains(_LOOKS_LIKE_STAMP).mean() > 0.5:
        times, unit, dated = _from_stamps(column, dates, file)
    else:
        times, unit, dated = _from_numbers(column, file)
    file.columns["time"], file.dated = f"{column.name} ({unit})", dated
    remedy = "choose another with --time-column, or give --interval"
    return values.discard(times, np.isinf(times), column, "a time", remedy, file)


def _from_numbers(column: pd.Series, file: LogFile) -> tuple[pd.Series, str, bool]:
    name, named = quote(column.name), time_unit_in(column.name)
    unit = file.time_unit or named
    times = values.numbers(column, file, lambda text: parse_time_unit(text) == (unit or "s"))
    times = times.mask(times.abs() > 1e30, np.inf)
    known, step = times[np.isfinite(times)], usual_step(times)
    unix = unix_unit(middle := known.median() if len(known) else 0)
    serial = _SPREADSHEET_DAYS[0] < middle < _SPREADSHEET_DAYS[1]
    mislabelled = named in ("s", "ms") and unix not in (None, named) and unix_unit(known.min())
    if mislabelled and not file.time_unit:
        file.ask(f"column {name} says {named}, but looks like Unix time; give --time-unit {unix}")
    elif not unit and serial and step < 1e-3:
        file.ask(f"column {name} may count spreadsheet days (d) or seconds (s); give --time-unit")
    elif not unit and not unix and step >= LONG_STEP:
        likely = "ms" if step < 1e5 else "us" if step < 1e8 else "ns"
        cause = f"column {name} has steps of {step:g}, too long for seconds"
        file.ask(f"{cause}; give its unit, such as --time-unit {likely}")
    if unit is None:
        unit, taken = unix or "s", f"Unix time in {unix}, by its size" if unix else "seconds"
        span = (known.max() - known.min()) * TIME_UNITS[unit]
        (file.warn if span >= len(known) * LONG_STEP / 10 else file.note)(
            f"Column {name} is taken as {taken}, and lasts {span:g} s; if not, give --time-unit."
        )
    if unit == "d" and serial:
        # Spreadsheets keep time to the millisecond; further digits are rounding.
        return ((times - _SPREADSHEET_1970) * _DAY).round(3), "spreadsheet days", True
    return times * TIME_UNITS[unit], f"Unix {unit}" if unit == unix else unit, unit == unix


def _from_stamps(
    column: pd.Series, dates: pd.Series | None, file: LogFile
) -> tuple[pd.Series, str, bool]:
    clocks, days, zones = [], [], set()
    for field, date in zip(column, [""] * len(column) if dates is None else dates, strict=True):
        match = _STAMP.fullmatch(field)
        days.append((match["day"] or date) + (match["year"] or "") if match else None)
        unreadable = math.nan if field.lower() in values.MISSING else math.inf
        clocks.append(_clock(match, bool(days[-1]), file) if match else unreadable)
        if match and match["zone"] and not match[8]:
            zones.add(match["zone"].upper())
    times, day = pd.Series(clocks, column.index), pd.Series(days, column.index, object)
    if len(zones) > 1:  # such a name may stand for several zones, so its offset is not known
        raise Fault(f"the time zone changes ({quote(*sorted(zones))}); write it as in -05:00")
    if not any(distinct := list(day.dropna().unique())):
        return _unwrap_midnight(times, file), "clock time", False
    if len(distinct) > _MAX_DATES:
        raise Fault(f"column {quote(column.name)} holds over {_MAX_DATES:,} dates")

    orders = [True, False] if file.day_first is None else [file.day_first]
    readings = [pd.Series({d: _midnight(d, order) for d in distinct}) for order in orders]
    readings.sort(key=lambda midnights: np.isinf(midnights).sum())
    best, other = readings[0], readings[-1]
    unclear = np.isinf(best).sum() == np.isinf(other).sum() and (best != other).any()
    if unclear:
        cause = f"{quote((best != other).idxmax())} may have the day or the month first"
        if best[np.isfinite(best)].nunique() > 1:
            file.ask(f"the date {cause}; give --day-first or --month-first")
        file.note(f"The start is unknown, as {cause}; --day-first or --month-first settles it.")
    return times + day.map(best).fillna(0), "date and time", not (unclear or zones)


def _clock(match: re.Match[str], has_date: bool, file: LogFile) -> float:
    """Seconds since midnight UTC, or infinity if there is no such time."""
    _, first, _, second, third, decimals, half, sign, zone_hours, zone_minutes, *_ = match.groups()
    fraction = float("0." + decimals) if decimals else 0.0
    if third is None and not (has_date or half):
        if decimals or file.time_unit == "s":
            return int(first) * 60 + int(second) + fraction
        if file.time_unit != "min":
            raise Fault(
                f"{quote(match[0])} may be hours and minutes, or minutes and seconds; "
                f"give the unit of its last part, min or s, with --time-unit"
            )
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


def _unwrap_midnight(times: pd.Series, file: LogFile) -> pd.Series:
    """A clock with over twelve silent hours in the middle of its day has passed midnight."""
    known = np.unique(times[np.isfinite(times)])
    steps = np.diff(known)
    if len(steps) and steps.max() > _DAY / 2 and known[-1] < _DAY:
        file.note("The times have no date, and are taken to pass midnight.")
        return times.mask(times <= known[steps.argmax()], times + _DAY)
    return times
