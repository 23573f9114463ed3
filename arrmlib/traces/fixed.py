"""Formats with a fixed shape and no header: the Norway and Ghent logs, Mahimahi and Sabre."""

import json
import re

import numpy as np

from arrmlib.traces import names, values
from arrmlib.traces.layout import Column, Layout
from arrmlib.traces.reading import MAX_LINES, Reading, option
from arrmlib.traces.timeline import check_duration, check_span, fixes, make_track, open_gaps
from arrmlib.traces.trace import Floats, Trace, Track

PACKET_MBIT = 1500 * 8 / 1e6
# The rows of these formats state their own lengths, which reach tens of seconds in a tunnel.
DEFAULT_MAX_GAP = 30.0
_COMMENT_LINE = re.compile(r"^[ \t]*(```|//|#).*", re.MULTILINE)
_TABLE_OPTIONS = ("column", "unit", "interval", "time_column", "time_unit", "user_column")


def read_six_columns(layout: Layout, format: str, reading: Reading) -> Trace:
    """Unix time, a clock in ms, latitude, longitude, and the bytes and ms since the last row."""
    reading.ignore(*_TABLE_OPTIONS)
    columns = layout.columns(range(6), reading)
    unix_unit = "s" if format == "norway" else "ms"
    unix, clock, size, length = (
        _amounts(columns[index], what, reading)
        for index, what in ((0, "a time"), (1, "a time"), (4, "a byte count"), (5, "a length"))
    )
    unix, clock, length = unix * names.TIME_UNITS[unix_unit], clock / 1e3, length / 1e3
    lines = columns[0].lines
    usable = np.isfinite(unix + clock) & (length >= 1e-6)
    reading.note_lines(lines[~usable], "Dropped {} without a time or a length")
    rows = np.flatnonzero(usable)
    if not len(rows):
        raise reading.error("no row has both a time and a length")
    check_span(unix[rows], lines[rows], reading)
    back = np.diff(unix[rows]) < 0
    reading.note_lines(lines[rows[1:][back]], "Sorted {} that went back in time")
    rows = rows[np.lexsort([clock[rows], unix[rows]])]
    repeat = np.append(False, (np.diff(unix[rows]) == 0) & (np.diff(clock[rows]) == 0))
    reading.note_lines(lines[rows[repeat]], "Dropped {}", "repeated row")
    rows = rows[~repeat]
    unix, clock, size, length, lines = (v[rows] for v in (unix, clock, size, length, lines))

    # The clock is finer than Unix seconds, but starts anew where two logs are joined.
    steps = np.diff(clock)
    steps = np.where(np.abs(steps - np.diff(unix)) < 2, steps, np.diff(unix))
    holes = np.append(steps - length[1:], 0)
    limit = reading.max_gap or DEFAULT_MAX_GAP
    gap = holes > limit
    closed = ~gap & (np.abs(holes) > 0.1)
    reading.note_lines(
        lines[closed],
        f"Closed up {{}} of the clock, {np.abs(holes[closed]).sum():.1f} s in all, that no row "
        f"accounts for; {option('max_gap')} keeps such holes as gaps",
        "jump",
    )
    edges = np.append(0, np.cumsum(length + holes * gap)).round(9)
    check_duration(edges[-1], lines[length.argmax()], reading)

    latitude, longitude = (values.numbers(columns[i], reading)[rows] for i in (2, 3))
    position = fixes(latitude, longitude, lines, reading)
    quantities = {"throughput": size * 8 / 1e6 / length} | position
    edges, quantities = open_gaps(edges, quantities, gap, (edges[:-1] + length)[gap])
    reading.start = float(unix[0] - length[0])
    reading.columns["time"] = f"1 (Unix {unix_unit}), 2 (clock, ms), 6 (ms since the last row)"
    reading.columns["throughput"] = "5 (bytes since the last row)"
    if position:
        reading.columns["position"] = "3, 4 (degrees)"
    track = make_track(reading.name, edges, quantities, limit, reading, geographic=bool(position))
    return reading.trace(format, [track], "throughput")


def read_mahimahi(layout: Layout, reading: Reading) -> Trace:
    """One line for each 1500-byte packet: the millisecond by which it can be delivered."""
    reading.ignore(*_TABLE_OPTIONS, "max_gap")
    column = layout.columns([0], reading)[0]
    times = _amounts(column, "a time in ms", reading)
    times, lines = times[~np.isnan(times)], column.lines[~np.isnan(times)]
    if len(times) < 2 or not times.any():
        raise reading.error("a Mahimahi log needs at least two packets, and a time after 0")
    check_duration(times.max() / 1e3, lines[times.argmax()], reading)
    reading.note_lines(lines[1:][np.diff(times) < 0], "Sorted {} that went back in time")
    ends, packets = np.unique(np.maximum(np.ceil(times), 1), return_counts=True)
    edges = np.unique(np.concatenate([[0], ends - 1, ends]))
    throughput = np.zeros(len(edges) - 1)
    throughput[np.searchsorted(edges, ends) - 1] = packets * PACKET_MBIT * 1e3
    reading.columns |= {"time": "1 (ms)", "throughput": "one 1500-byte packet a line"}
    return reading.trace("mahimahi", [Track(reading.name, edges / 1e3, throughput)], "throughput")


def read_sabre(text: str, reading: Reading) -> Trace:
    """A JSON list of periods, each with `duration_ms` and `bandwidth_kbps`."""
    reading.ignore(*_TABLE_OPTIONS)
    entries = _json_list(text, reading)
    reading.place = "entry"
    lines = np.arange(1, len(entries) + 1)
    durations, rates = (
        _json_column(entries, k, reading) for k in ("duration_ms", "bandwidth_kbps")
    )
    length = _amounts(Column("duration_ms", durations, lines), "a length", reading) / 1e3
    rate = values.measurements(Column("bandwidth_kbps", rates, lines), names.KBPS, reading)
    usable = length >= 1e-6
    reading.note_lines(lines[~usable], "Dropped {} without a length", "period")
    if not usable.any():
        raise reading.error("no entry has a duration_ms above 0")
    edges = np.append(0, np.cumsum(length[usable])).round(9)
    check_duration(edges[-1], lines[usable][length[usable].argmax()], reading)
    reading.columns |= {"time": "duration_ms (ms)", "throughput": "bandwidth_kbps (kbit/s)"}
    limit = reading.max_gap or DEFAULT_MAX_GAP
    track = make_track(reading.name, edges, {"throughput": rate[usable]}, limit, reading)
    return reading.trace("sabre", [track], "throughput")


def _amounts(column: Column, what: str, reading: Reading) -> Floats:
    """A column of numbers that cannot be negative."""
    amounts = values.numbers(column, reading)
    bad = (amounts < 0) | (amounts > 1e18)
    return values.discard(amounts, bad, column, what, f"check {option('format')}", reading)


def _json_list(text: str, reading: Reading) -> list[object]:
    # Each value becomes a Python object, many times the size of its text.
    if sum(map(text.count, ",[{")) > 2 * MAX_LINES:
        raise reading.error(f"the file is over the limit of {2 * MAX_LINES:,} JSON values")
    try:
        entries = json.loads(_COMMENT_LINE.sub("", text), parse_int=str, parse_float=str)
    except json.JSONDecodeError as error:
        raise reading.error(f"the JSON is broken or cut short: {error.msg}", error.lineno) from None
    except RecursionError:
        raise reading.error("the JSON is nested too deeply to be a log") from None
    if not isinstance(entries, list) or not entries:
        raise reading.error("this JSON is not a Sabre log, which lists at least one period")
    return entries


def _json_column(entries: list[object], name: str, reading: Reading) -> list[str]:
    """One key's values as text, under the spelling that the first entry has for the key."""
    keys = entries[0] if isinstance(entries[0], dict) else {}
    key = next((key for key in keys if names.key(key) == names.key(name)), name)
    found = [entry.get(key) if isinstance(entry, dict) else None for entry in entries]
    if all(value is None for value in found):
        raise reading.error(f"this JSON is not a Sabre log: no entry has {name}")
    return ["[...]" if isinstance(value, list | dict) else str(value) for value in found]
