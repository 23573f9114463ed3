"""One log, written in many forms, is one `Trace`, or is refused with an option that makes it so."""

import csv
import io
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
from advice import suggestions
from numpy.testing import assert_allclose

import arrmlib as arrm

ROWS = 24
SEEDS = 400
START = datetime(2025, 3, 14, 23, 59, 50)  # The log passes a full hour, which is midnight too.
UNIX_START = (START - datetime(1970, 1, 1)).total_seconds()
SHEET_START = (START - datetime(1899, 12, 30)) / timedelta(days=1)


def at(seconds):
    return START + timedelta(seconds=seconds)


# For each form of time, the column's name, its cell at so many seconds, and its unit if bare.
TIMES = {
    "seconds": ("time_s", lambda t: t, "s"),
    "bare ms": ("time", lambda t: round(t * 1000), "ms"),
    "ms in cells": ("Elapsed", lambda t: f"{t * 1000:.0f} ms", "ms"),
    "unix": ("Timestamp", lambda t: UNIX_START + t, "s"),
    "unix ms": ("Time stamp", lambda t: round((UNIX_START + t) * 1000), "ms"),
    "date": ("Date Time", at, None),
    "iso": ("time", lambda t: at(t).isoformat() + "Z", None),
    "brackets": ("time", lambda t: f"[{at(t):%Y-%m-%d %H:%M:%S.%f}]", None),
    "clock": ("Time", lambda t: at(t).time(), None),
    "duration": ("Time", lambda t: timedelta(seconds=t), None),
    "minutes and seconds": ("Time", lambda t: f"{at(t):%M:%S.%f}"[:-3], None),
    "day fraction": ("Time", lambda t: round((SHEET_START + t / 86400) % 1, 11), "d"),
    "spreadsheet days": ("Time", lambda t: SHEET_START + t / 86400, "d"),
}
# For each form of throughput, the column's name, its cell for so many kbit/s, and its unit.
RATES = {
    "mbps": ("throughput_mbps", lambda kbps: kbps / 1000, "Mbit/s"),
    "kbps": ("DL rate 1 (kbit/s)", lambda kbps: kbps, "kbit/s"),
    "bare": ("Throughput", lambda kbps: kbps / 1000, "Mbit/s"),
    "no telling name": ("5G", lambda kbps: kbps / 1000, "Mbit/s"),
    "unit in cells": ("Download", lambda kbps: (kbps / 1000, " Mbps"), "Mbit/s"),
    "mixed units": ("DL", lambda k: (k / 1000, " Mbit/s") if k > 999 else (k, " kbit/s"), "Mbit/s"),
    "prefixes": ("brate", lambda k: (k / 1000, "M") if k > 999 else (k, "k"), "bit/s"),
}
# These columns change nothing, but have defeated the guess of the separator or of the header.
DECOYS = {
    "Level (other cell) - 1": lambda row: -90.5 - row % 3,
    "Level (other cell) - 2": lambda row: -95,
    "4G": lambda row: row % 4,
    "1800": lambda row: 1,
    "Latency": lambda row: f"{20 + row % 7} ms",
    "Comment": lambda row: "on the A 7, km 12; rain" if row % 5 == 2 else "",
    "UL Throughput (Mbps)": lambda row: 1.5,
}


def pick(rng, choices):
    choices = list(choices)
    return choices[rng.integers(len(choices))]


def as_field(cell, decimal):
    if isinstance(cell, tuple):
        return as_field(cell[0], decimal) + cell[1]
    if isinstance(cell, timedelta):
        return str(cell)
    return str(cell).replace(".", decimal) if isinstance(cell, float) else str(cell)


def as_text(rows, rng, decimal):
    separator = pick(rng, ",;\t| ")
    quoting = pick(rng, [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    if separator == " ":  # Spaces cannot show an empty field.
        rows = [[cell if cell != "" else "-" for cell in row] for row in rows]
    text = io.StringIO()
    ending = pick(rng, ["\n", "\r\n"])
    writer = csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=ending)
    writer.writerows([as_field(cell, decimal) for cell in row] for row in rows)
    return text.getvalue().encode(pick(rng, ["utf-8", "utf-8-sig", "utf-16"]))


def as_cells(rows, decimal):
    return [[as_field(c, decimal) if isinstance(c, tuple) else c for c in row] for row in rows]


def as_workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def write_log(seed, folder):
    """The log in a random form, the options that would settle it, and its true times and Mbit/s."""
    rng = np.random.default_rng(seed)
    seconds = (np.cumsum(rng.choice([500, 1000, 1250], ROWS)) / 1000).tolist()
    kbps = rng.integers(200, 40_000, ROWS).tolist()
    time_name, time_cell, time_unit = TIMES[pick(rng, TIMES)]
    rate_name, rate_cell, unit = RATES[pick(rng, RATES)]
    columns = {time_name: [*map(time_cell, seconds)], rate_name: [*map(rate_cell, kbps)]}
    for name in rng.permutation(list(DECOYS))[: rng.integers(5)]:
        columns[str(name)] = [*map(DECOYS[name], range(ROWS))]
    names = [str(name) for name in rng.permutation(list(columns))]
    rows = [list(row) for row in zip(*(columns[name] for name in names), strict=True)]

    container = pick(rng, ["text", "text", "text", "workbook", "parquet", "frame"])
    decimal = pick(rng, ".,")
    has_header = rng.random() < 0.85 or len(names) == 2  # Two bare columns are Pensieve's.
    title = [["Drive 7 on day 2"], []] if rng.random() < 0.3 else []
    top = [*title, names] if has_header else []
    log = folder / "log"
    if container == "text":
        log.write_bytes(as_text(top + rows, rng, decimal))
    elif container == "workbook":
        log.write_bytes(as_workbook(top + as_cells(rows, decimal)))
    else:
        frame = pd.DataFrame(as_cells(rows, decimal), columns=names if has_header else None)
        if container == "frame":
            log = frame
        else:
            frame.to_parquet(log)

    truth = {"column": names.index(rate_name) + 1, "time_column": names.index(time_name) + 1}
    truth |= {"unit": unit, "time_unit": time_unit, "decimal": decimal}
    return log, truth, np.array(seconds) - seconds[0], np.array(kbps[:-1]) / 1000


def read_as_asked(log, truth):
    """The trace and the options that it took. Each refusal must name a further true one."""
    options = {}
    while True:
        try:
            return arrm.read_trace(log, **options), options
        except arrm.TraceError as error:
            asked = {name: truth[name] for name in suggestions(str(error)) if name in truth}
            assert asked.keys() - options.keys(), str(error)
            options |= asked


@pytest.mark.advice_unchecked  # This test follows the advice itself, and checks the result too.
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("first_seed", range(0, SEEDS, 100))
def test_each_form_gives_the_same_trace(first_seed, tmp_path):
    unaided = 0
    for seed in range(first_seed, first_seed + 100):
        log, truth, edges, mbps = write_log(seed, tmp_path)
        trace, options = read_as_asked(log, truth)
        (track,) = trace.tracks
        assert_allclose(track.edges, edges, atol=1e-5, err_msg=f"seed {seed}")
        assert_allclose(track.throughput, mbps, err_msg=f"seed {seed}")
        unaided += not options
    assert unaided > 25  # Refusing everything would pass all the above.
