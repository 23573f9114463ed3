"""`read_trace`: recognises a log by its content and hands it to the reader of its format."""

import os
import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from arrmlib.traces import fixed, names
from arrmlib.traces.decode import read_text
from arrmlib.traces.layout import Layout, find_layout
from arrmlib.traces.reading import Reading, option
from arrmlib.traces.table import read_table
from arrmlib.traces.times import unix_unit
from arrmlib.traces.trace import Trace

_WIDTHS = {"mahimahi": 1, "pensieve": 2, "norway": 6, "ghent": 6}
_JSON = re.compile(r'\s*(?:(?:```|//|#).*\s*)*+(\[\s*([\[{\]"]|$)|\{\s*["}])')


def read_trace(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    column: str | int | None = None,
    unit: str | None = None,
    interval: float | None = None,
    time_column: str | int | None = None,
    time_unit: str | None = None,
    user_column: str | int | None = None,
    day_first: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    max_gap: float | None = None,
) -> Trace:
    """Read a measured log of SINR or throughput.

    The options are needed only where the file leaves something open, and the error then names
    the one to give. Columns are given by name, or by number from 1.

    Args:
        path: The log file.
        format: "gnettrack", "norway", "ghent", "mahimahi", "pensieve", "sabre", "ns3" or "table".
        column: The SINR or throughput column that describes the channel.
        unit: Its unit: "dB", "linear", or a rate such as "kbit/s", "Mbps" or "MB/s".
        interval: Seconds between a user's rows, or between the steps of a sample counter.
        time_column: The column of times, or with `interval` the sample counter.
        time_unit: "ns", "us", "ms", "s", "min", "h" or "d".
        user_column: The column that tells users apart.
        day_first: Whether 01/02/2024 is in February.
        decimal: The decimal mark, "." or ",".
        encoding: The text encoding, such as "cp1251".
        max_gap: The longest time without a measurement that is bridged, in seconds. By default,
            ten times the usual step between rows.

    Raises:
        TraceError: The file is unreadable, ambiguous or over a limit, or an option is invalid.
    """
    path = Path(path)
    reading = Reading(
        path.name or str(path),
        format=format,
        column=None if column is None else str(column),
        unit=unit,
        interval=interval,
        time_column=None if time_column is None else str(time_column),
        time_unit=time_unit,
        user_column=None if user_column is None else str(user_column),
        day_first=day_first,
        decimal=decimal,
        encoding=encoding,
        max_gap=max_gap,
    )
    text = read_text(path, reading)
    if format == "sabre" or (format is None and _JSON.match(text)):
        return fixed.read_sabre(text, reading)
    layout = find_layout(text, reading)
    del text
    format = format or _recognise(layout, reading)
    if format in _WIDTHS:
        if layout.width != _WIDTHS[format]:
            raise reading.error(
                f"the file has {layout.width} columns, and {format} has {_WIDTHS[format]}; "
                f"check {option('format')}"
            )
        layout = replace(layout, header=None)
    if format == "mahimahi":
        return fixed.read_mahimahi(layout, reading)
    if format in ("norway", "ghent"):
        return fixed.read_six_columns(layout, format, reading)
    return read_table(layout, format, reading)


def _recognise(layout: Layout, reading: Reading) -> str:
    keys = set(map(names.key, layout.names))
    if {"cellid", "imsi", "rnti", "rsrp", "sinr"} <= keys:
        return "ns3"
    if {"timestamp", "dlbitrate"} <= keys and keys & {"operatorname", "networkmode", "networktech"}:
        return "gnettrack"
    if layout.header or reading.column or reading.time_column:
        return "table"
    firsts = [re.sub(r"[.,]0$", "", row[0]) for row in layout.sample]
    whole = [int(field) for field in firsts if field.isdecimal() and len(field) < 20]
    mostly_whole = len(whole) > len(firsts) / 2
    if layout.width == 1 and not (reading.unit or reading.interval):
        steps = [after - before for before, after in pairwise(whole)]
        against = min(sum(step < 0 for step in steps), sum(step > 0 for step in steps))
        if mostly_whole and against <= len(steps) / 10:
            return "mahimahi"
        raise reading.error(
            f"one column without a name: for samples give {option('unit')} and "
            f"{option('interval')}, and for Mahimahi's packet times give {option('format')}"
        )
    if layout.width == 2:
        if reading.unit is None:
            reading.note(
                "Two columns without names are taken as Pensieve's time and Mbit/s; if the second "
                f"is something else, give {option('unit')}."
            )
        return "pensieve"
    if layout.width == 6 and mostly_whole:
        unit = unix_unit(sorted(whole)[len(whole) // 2])
        return {"s": "norway", "ms": "ghent"}.get(unit or "", "table")
    return "table"
