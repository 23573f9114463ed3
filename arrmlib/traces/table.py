"""Logs whose columns are found by name: any table, G-NetTrack Pro, ns-3, and Pensieve's two."""

from dataclasses import replace

import numpy as np

from arrmlib.traces import names, times, values
from arrmlib.traces.layout import Column, Layout
from arrmlib.traces.names import DB, KBPS, LINEAR, MBPS, Unit
from arrmlib.traces.reading import UNITS, Reading, option, quote
from arrmlib.traces.timeline import Samples, build_tracks, fixes
from arrmlib.traces.trace import Floats, Ints, Measure, Trace, TraceError

_MEASURES: tuple[Measure, ...] = ("sinr", "throughput")
_FORMAT_UNITS = {"gnettrack": (DB, KBPS), "ns3": (LINEAR,), "pensieve": (MBPS,)}
_TITLES = {"sinr": "SINR", "throughput": "throughput"}


def read_table(layout: Layout, format: str, reading: Reading) -> Trace:
    """Read a table. A `format` other than "table" supplies the units that its header omits."""
    if format == "ns3":
        reading.time_unit = reading.time_unit or "s"
    candidates = _measure_columns(layout, format, reading)
    preferred = next(iter(candidates))
    _only(candidates[preferred], _TITLES[preferred], "column", layout, reading)
    roles = _time_columns(layout, format, reading) | _other_columns(layout, reading)
    wanted = [*roles.values(), *(index for found in candidates.values() for index in found[:1])]
    columns = layout.columns(wanted, reading)
    by_role = {role: columns[index] for role, index in roles.items()}
    lines = columns[wanted[0]].lines

    users = _labels("user", by_role, reading)
    if reading.interval is None:
        seconds, dated = times.seconds(by_role["time"], by_role.get("date"), reading)
    else:
        codes = users[0] if users else np.zeros(len(lines), dtype=int)
        seconds = _count_rows(codes, by_role.get("counter"), reading)
        seconds, dated = seconds * reading.interval, False

    quantities, measure = _quantities(candidates, columns, layout, format, reading)
    if format == "gnettrack" and "throughput" in quantities:
        reading.note(
            "G-NetTrack's throughput is the phone's traffic, which is the channel's capacity only "
            "while a download fills the link."
        )
    if cells := _labels("cell", by_role, reading):
        quantities["cell"] = np.where(cells[0] < 0, np.nan, cells[0])
    position, geographic = _position(by_role, reading)
    samples = Samples(lines, seconds, quantities | position, users, dated, geographic)
    backward = format == "pensieve" and reading.interval is None
    tracks = build_tracks(samples, measure, reading, backward=backward, last_step=reading.interval)
    return replace(reading.trace(format, tracks, measure), cells=tuple(cells[1] if cells else ()))


def _measure_columns(layout: Layout, format: str, reading: Reading) -> dict[Measure, list[int]]:
    """The columns that may hold SINR and throughput, the preferred quantity first."""
    found: dict[Measure, list[int]] = {}
    for kind in _MEASURES:
        indices = _with_role(kind, layout)
        if downlink := [index for index in indices if not names.is_uplink(layout.names[index])]:
            found[kind] = downlink
    if reading.column is not None:
        index = _named("column", layout, reading)
    elif found:
        return found
    elif format == "pensieve" or (layout.width == 1 and not _with_role("time", layout)):
        index = layout.width - 1
    else:
        raise reading.error(
            f"no column is named as an SINR or a throughput ({_listing(layout)}); if this is a "
            f"log, choose one with {option('column')} and {option('unit')}, or give "
            f"{option('format')}"
        )
    name = layout.names[index]
    unit = names.parse_unit(reading.unit or "") or names.unit_in(name)
    role = unit.measure if unit else "throughput" if format == "pensieve" else names.role(name)
    for kind in _MEASURES:
        if kind == role:
            others = {other: i for other, i in found.items() if other != kind and index not in i}
            return {kind: [index]} | others
    raise reading.error(
        f"column {quote(name)} names no unit; give {option('unit')} ({UNITS}), "
        f"or {option('format')}"
    )


def _time_columns(layout: Layout, format: str, reading: Reading) -> dict[str, int]:
    chosen = None if reading.time_column is None else _named("time_column", layout, reading)
    if reading.interval is not None:
        counter = _alias("counter", layout) if chosen is None else chosen
        if chosen is None and (format == "pensieve" or _with_role("time", layout)):
            reading.note(f"The time column is not used, since {option('interval')} is given.")
        return {} if counter is None else {"counter": counter}
    date = _alias("date", layout)
    if chosen is None:
        found = [0] if format == "pensieve" else _with_role("time", layout)
        found = found or _with_role("date", layout)
        if not found:
            raise reading.error(
                f"no column is named as a time ({_listing(layout)}); choose one with "
                f"{option('time_column')}, or give the seconds between rows with "
                f"{option('interval')}"
            )
        chosen = _only(found, "time", "time_column", layout, reading)
    return {"time": chosen} | ({} if date is None or date == chosen else {"date": date})


def _other_columns(layout: Layout, reading: Reading) -> dict[str, int]:
    roles = ("user", "cell", "latitude", "longitude", "x", "y")
    found = {role: index for role in roles if (index := _alias(role, layout)) is not None}
    if reading.user_column is not None:
        found["user"] = _named("user_column", layout, reading)
    return found


def _quantities(
    candidates: dict[Measure, list[int]],
    columns: dict[int, Column],
    layout: Layout,
    format: str,
    reading: Reading,
) -> tuple[dict[str, Floats], Measure]:
    """SINR and throughput. The first with values is the measure; a fault in the other is noted."""
    quantities: dict[str, Floats] = {}
    measure = None
    for kind, found in candidates.items():
        try:
            column = columns[_only(found, _TITLES[kind], "column", layout, reading)]
            unit = _unit(column, kind, format, reading)
            measured = values.measurements(column, unit, reading)
        except TraceError as error:
            if measure is None:
                raise
            cause = str(error).removeprefix(reading.name).lstrip(",: ")
            reading.note(f"The {_TITLES[kind]} is left out: {cause}.")
            continue
        if not np.isnan(measured).all():
            quantities[kind], measure = measured, measure or kind
            reading.columns[kind] = f"{column.name} ({unit.name})"
        elif measure is None and (reading.column or kind == list(candidates)[-1]):
            raise reading.error(f"column {quote(column.name)} has no values")
        else:
            reading.note(f"Column {quote(column.name)} has no values: there is no {_TITLES[kind]}.")
    assert measure is not None
    return quantities, measure


def _labels(
    role: str, columns: dict[str, Column], reading: Reading
) -> tuple[Ints, list[str]] | None:
    if role not in columns or not (labelled := values.labels(columns[role]))[1]:
        return None
    reading.columns[role] = columns[role].name
    return labelled


def _count_rows(users: Ints, counter: Column | None, reading: Reading) -> Floats:
    """Each row's sample number: from a counter, which shows skipped samples, or within its user."""
    if counter is not None:
        counts = values.numbers(counter, reading)
        bad = np.abs(counts) > 1e18
        remedy = f"choose another with {option('time_column')}"
        reading.columns["time"] = f"{counter.name} (steps of {reading.interval:g} s)"
        return values.discard(counts, bad, counter, "a sample number", remedy, reading)
    reading.columns["time"] = f"row number (steps of {reading.interval:g} s)"
    order, counts = np.argsort(users, kind="stable"), np.empty(len(users))
    counts[order] = np.arange(len(users)) - np.searchsorted(users[order], users[order])
    return counts


def _unit(column: Column, kind: Measure, format: str, reading: Reading) -> Unit:
    """The user's unit, else that of the column's name, else that of the format."""
    given, named = names.parse_unit(reading.unit or ""), names.unit_in(column.name)
    name = quote(column.name)
    if given and given.measure == kind:
        if named not in (None, given):
            reading.note(f"Column {name} is read in {given.name}, against its name.")
        return given
    for unit in (named, *_FORMAT_UNITS.get(format, ())):
        if unit and unit.measure == kind:
            return unit
    if kind == "throughput":
        raise reading.error(
            f"column {name} names no clear unit; give one, such as kbit/s, with {option('unit')}"
        )
    reading.note(
        f"Column {name} names no unit and is taken as dB; if it is linear, give {option('unit')}."
    )
    return DB


def _position(columns: dict[str, Column], reading: Reading) -> tuple[dict[str, Floats], bool]:
    """Positions as `Samples` holds them, and whether they are geographic."""
    geographic = "latitude" in columns and "longitude" in columns
    roles = ("latitude", "longitude") if geographic else ("x", "y")
    if roles[0] not in columns:
        return {}, False
    used = [columns[role] for role in roles if role in columns]
    first, *rest = (values.numbers(column, reading) for column in used)
    second = rest[0] if rest else np.zeros_like(first)
    if geographic:
        position = fixes(first, second, used[0].lines, reading)
    else:
        good = (np.abs(first) < 1e9) & (np.abs(second) < 1e9)
        reading.note_lines(used[0].lines[~good], "There is no position in {}")
        position = {"x": np.where(good, first, np.nan), "y": np.where(good, second, np.nan)}
        position = position if good.any() else {}
    if position:
        listed = ", ".join(column.name for column in used)
        reading.columns["position"] = f"{listed} ({'degrees' if geographic else 'm'})"
    return position, geographic and bool(position)


def _with_role(role: str, layout: Layout) -> list[int]:
    return [index for index, name in enumerate(layout.names) if names.role(name) == role]


def _alias(role: str, layout: Layout) -> int | None:
    keys = [names.key(name) for name in layout.names]
    return next((keys.index(alias) for alias in names.ALIASES[role] if alias in keys), None)


def _only(found: list[int], title: str, keyword: str, layout: Layout, reading: Reading) -> int:
    if len(found) > 1:
        listed = ", ".join(quote(layout.names[index]) for index in found[:10])
        also = ""
        if keyword == "column" and not (reading.interval or reading.time_column):
            also = "" if _with_role("time", layout) else f", and give {option('interval')}"
        raise reading.error(
            f"several columns may be the {title} ({listed}); "
            f"choose one with {option(keyword)}{also}"
        )
    return found[0]


def _named(keyword: str, layout: Layout, reading: Reading) -> int:
    """The column that an option names: exactly, in another spelling, or by its number from 1."""
    wanted = getattr(reading, keyword)
    for spellings, name in (
        (layout.names, wanted),
        ([names.key(name) for name in layout.names], names.key(wanted)),
        ([str(index + 1) for index in range(layout.width)], wanted),
    ):
        if spellings.count(name) > 1:
            raise reading.error(
                f"several columns are named {quote(wanted)}; give {option(keyword)} a number from 1"
            )
        if name in spellings:
            return spellings.index(name)
    raise reading.error(f"{option(keyword)} {quote(wanted)} is not a column ({_listing(layout)})")


def _listing(layout: Layout) -> str:
    if layout.header is None:
        return f"there is no header, so the columns are numbered 1 to {layout.width}"
    return "found " + ", ".join(map(quote, layout.header[:12])) + ", ..." * (layout.width > 12)
