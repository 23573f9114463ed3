"""The Norway and Ghent logs: Unix time (s or ms), a clock, latitude, longitude, bytes and ms."""

import re

import pandas as pd

from ..parsing import names, tracks, values
from ..parsing.clock import unix_unit
from ..parsing.logfile import Fault, LogFile
from ..trace import Track

WIDTH = 6
UNIX_UNITS = {"norway": "s", "ghent": "ms"}


def matches(file: LogFile) -> bool:
    if not file.is_bare(WIDTH):
        return False
    firsts = [re.fullmatch(r"(\d{1,19})([.,]0)?", field) for field in file.layout.head(0)]
    units = [unix_unit(int(first[1])) for first in firsts if first]
    return units.count(UNIX_UNITS[file.format]) > len(firsts) / 2


def read(file: LogFile) -> list[Track]:
    file.ignore("unit", "scale", "missing")
    table, unit = file.layout.table(range(WIDTH), file), UNIX_UNITS[file.format]
    what = {0: "a time", 1: "a time", 4: "a byte count", 5: "a length"}
    unix, clock, size, ms = (values.amounts(table[i].rename(i + 1), what[i], file) for i in what)
    rows = pd.DataFrame({"unix": unix * names.TIME_UNITS[unit], "clock": clock / 1e3})
    rows = rows.assign(length=ms / 1e3, throughput=size * 8 / 1e3 / ms)
    usable = (unix + clock).notna() & (ms >= 1e-3)
    file.note_lines(rows.index[~usable], "Dropped {} without a time or a length")
    if (rows := rows[usable]).empty:
        raise Fault("no row has both a time and a length")
    tracks.check_span(rows.unix)
    file.note_lines(rows.index[rows.unix.diff() < 0], "Sorted {} that went back in time")
    repeat = rows.duplicated(["unix", "clock"])
    file.note_lines(rows.index[repeat], "Dropped {}", "repeated row")
    rows = rows[~repeat].sort_values(["unix", "clock"])

    # The clock is finer than Unix seconds, but starts anew where two logs are joined.
    fine, coarse = rows.clock.diff(), rows.unix.diff()
    rows["hole"] = fine.where((fine - coarse).abs() < 2, coarse) - rows.length
    file.start = float(rows.unix.iloc[0] - rows.length.iloc[0])
    file.columns["time"] = f"1 (Unix {unit}), 2 (clock, ms), 6 (ms since the last row)"
    file.columns["throughput"] = "5 (bytes since the last row)"
    north, east = (values.numbers(table[index], file) for index in (2, 3))
    fixes = pd.DataFrame({"latitude": north, "longitude": east})
    return tracks.from_periods(rows.join(tracks.located(fixes, "3, 4", file)), file)
