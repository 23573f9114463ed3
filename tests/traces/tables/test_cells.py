"""Workbooks, Parquet files and DataFrames, whose tables come in cells."""

import io
import random
import re
import sys
import zipfile
from datetime import datetime, time

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest

import arrmlib as arrm
from arrmlib.traces.parsing import decode

LOG = [["time_s", "mbps"], [0, 1.125], [1, 2], [2, 3]]
FRAME = pd.DataFrame(LOG[1:], columns=LOG[0])


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def repacked(data, part, change):
    """The workbook with the text of one of its parts changed."""
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(saved, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            new.writestr(name, change(text) if part in name else text, zipfile.ZIP_DEFLATED)
    return saved.getvalue()


def rates(trace):
    return trace.tracks[0].throughput.tolist()


def test_the_only_sheet_with_data_is_read(read):
    trace = read(workbook(About=[["Drive on day", 2]], Empty=[], Drive=LOG))
    assert rates(trace) == [1.125, 2] and "Read sheet 'Drive'" in trace.notes[0]


def test_several_sheets_with_data_are_asked_about(read):
    data = workbook(**{"Day 1": LOG, "Day 2": [*LOG, [3, 4]]})
    with pytest.raises(arrm.TraceError, match="'Day 1', 'Day 2'.*--sheet 'Day 2'"):
        read(data)
    assert [read(data, sheet=sheet).duration for sheet in ("Day 1", "day 2", 2)] == [2, 3, 3]
    with pytest.raises(arrm.TraceError, match="'Day 3' is not a sheet; .*'Day 1', 'Day 2'"):
        read(data, sheet="Day 3")


def test_options_that_do_not_apply_are_noted(read):
    assert "Ignored --sheet" in read("t,mbps\n0,1\n1,2\n", sheet=1).describe()
    assert "Ignored --separator" in read(workbook(Drive=LOG), separator=";").describe()


SHEETS = {
    "a margin and a title": [[], [None, "Drive 7"], [], *([None, *row] for row in LOG)],
    "a row of units": [["time", "rate"], ["s", "Mbit/s"], *LOG[1:]],
    "totals": [*LOG, [], ["Average", 2]],
    "a remark at the side": [*LOG[:2], [1, 2, None, "tunnel"], LOG[3]],
    "numbers as text": [LOG[0], ["0", "1,125"], ["1", "2,0"], ["2", "3"]],
    "numbers among text with decimal commas": [LOG[0], [0, 1.125], [1, "2,0"], [2, 3]],
    "lines that were never split": [["t;mbps"], ["0;1,125"], ["1;2,0"], ["2;3"]],
    "dates and clock times": [
        ["Date", "Time", "mbps"],
        [datetime(2025, 3, 14), time(23, 59, 59), 1.125],
        [datetime(2025, 3, 15), time(0, 0, 0), 2],
        [datetime(2025, 3, 15), time(0, 0, 1), 3],
    ],
    "titles of the directions": [
        [None, "Uplink", None, "Downlink"],
        ["time_s", "mbps", "SNR", "mbps"],
        *([t, 99, 9, mbps] for t, mbps in LOG[1:]),
    ],
}


@pytest.mark.parametrize("rows", SHEETS.values(), ids=SHEETS)
def test_a_sheet_as_people_lay_it_out(read, rows):
    trace = read(workbook(Drive=rows))
    assert (trace.duration, rates(trace), trace.mean_sinr_db) == (2, [1.125, 2], None)


def test_cells_that_pandas_merges_hold_for_all_their_rows(read):
    index = pd.MultiIndex.from_product([range(4), ["a", "b"]], names=["time_s", "user"])
    for order in ([0, 1], [1, 0]):
        saved = io.BytesIO()
        pd.DataFrame({"mbps": [1, 5] * 4}, index).reorder_levels(order).sort_index().to_excel(saved)
        tracks = read(saved.getvalue()).tracks
        assert [track.throughput.tolist() for track in tracks] == [[1, 1, 1], [5, 5, 5]]


def test_a_sheets_clock_may_count_on_past_midnight(read):
    clock = [time(23, 59, 59), datetime(1900, 1, 1, 0, 0, 0), datetime(1900, 1, 1, 0, 0, 1)]
    assert read(workbook(Drive=[["Time", "mbps"], *([t, 1] for t in clock)])).duration == 2


def test_an_index_may_repeat_a_name():
    index = pd.MultiIndex.from_arrays([range(3)] * 2, names=["time", "time"])
    with pytest.raises(arrm.TraceError, match="several columns may be the time"):
        arrm.read_trace(pd.DataFrame({"mbps": [1, 2, 3]}, index))


def test_a_sheet_that_understates_its_size_is_read_whole(read):
    data = repacked(workbook(Drive=LOG), "sheet1", lambda xml: xml.replace("A1:B4", "A1:A2"))
    assert read(data).duration == 2


def test_a_message_names_the_row_of_a_sheet_and_the_line_of_a_frame(read):
    rows = [*LOG, [3, "#DIV/0!"], [4, 1]]
    assert "missing (row 7)" in read(workbook(Drive=[["Title"], [], *rows])).describe()
    frame = pd.DataFrame(rows[1:], columns=rows[0])
    assert "missing (line 5)" in arrm.read_trace(frame).describe()


FRAMES = {
    "a first row taken for names": pd.DataFrame([[1, 1.125], [2, 2]], columns=["0", "9"]),
    "a title taken for names": pd.DataFrame(LOG, columns=["Drive", "Unnamed: 1"]),
    "one column of unsplit lines": pd.DataFrame({"t;mbps": ["0;1.125", "1;2.0", "2;3"]}),
    "float32": FRAME.astype("float32"),
    "categories": FRAME.astype("category"),
    "text": FRAME.astype(str),
    "arrow": FRAME.convert_dtypes(dtype_backend="pyarrow"),
    "lists beside": FRAME.assign(cells=[[1, 2], [], [3]]),
    "dates": FRAME.assign(time_s=pd.to_datetime(FRAME.time_s, unit="s", utc=True)),
    "an index": FRAME.set_index("time_s"),
}


@pytest.mark.parametrize("name", FRAMES)
def test_a_frame_and_its_parquet_file_read_alike(read, name):
    frame = FRAMES[name]
    assert rates(arrm.read_trace(frame)) == [1.125, 2]
    if frame.dtypes.iloc[0] != "object":  # Parquet cannot mix numbers and text in a column.
        assert rates(read(frame.to_parquet())) == [1.125, 2]


@pytest.mark.parametrize("cells", [[5, np.nan, np.nan, 1], ["5", None, None, "1"]])
def test_a_row_of_nan_keeps_its_place_among_the_intervals(cells):
    assert rates(arrm.read_trace(pd.Series(cells, name="mbps"), interval=1)) == [5, 5, 5, 1]


def test_numbers_in_other_cells_do_not_settle_the_comma_of_a_text():
    frame = pd.DataFrame({"time_s": [0.5, 1.5], "kbps": ["1,250", "2,500"]})
    assert re.match("Warning: .*'1,250' for thousands", arrm.read_trace(frame).notes[0])
    assert rates(arrm.read_trace(frame, decimal=",")) == [0.00125]


def test_options_name_typed_values_as_a_csv_would_show_them(read):
    frame = pd.DataFrame(
        {"t": range(6), "snr": [9, -np.inf, 9, 3, 3, 3], "f": [1.815] * 3 + [2] * 3}
    )
    frame["day"] = pd.Timestamp("2025-03-14")
    options = {"missing": "-inf", "where": {"f": "1.815", "day": "2025-03-14"}}
    assert arrm.read_trace(frame, **options).mean_sinr_db == 9
    assert read(frame.to_csv(index=False), **options).mean_sinr_db == 9


def test_columns_are_numbered_as_the_sheet_has_them(read):
    sheet = [[None, "t", "a", "b"], *([None, t, 1, 2] for t in range(3))]
    assert rates(read(workbook(Drive=sheet), column=3, unit="Mbit/s")) == [1, 1]


def test_a_far_cell_that_is_only_formatted_is_no_data(read):
    data = workbook(Drive=[LOG[0], *([t, 1] for t in range(3000))])
    far = repacked(data, "sheet1", lambda xml: xml.replace("</row>", '<c r="XFD1"/></row>', 1))
    assert read(far).duration == 2999


def test_a_float32_is_the_decimal_that_it_shows():
    frame = pd.DataFrame({"time_s": [0, 0.1, 0.2], "mbps": [1.1, 2.3, 1]}, dtype="float32")
    assert rates(arrm.read_trace(frame)) == [1.1, 2.3]


def test_without_pyarrow_the_refusal_gives_the_command(read, monkeypatch):
    data = FRAME.to_parquet()
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(arrm.TraceError, match="Parquet.*python -m pip install pyarrow$"):
        read(data)


def padded_sheet():
    return repacked(workbook(Drive=LOG), "sheet1", lambda xml: xml + " " * 2_000_000)


def far_cell():
    return workbook(Drive=[[*LOG[0], *[None] * 16_000, "x"], *([t, 1] for t in range(100))])


def shared_text():
    return pd.DataFrame({"t": range(1000), "mbps": 1, "note": "x" * 5000})


LARGE_ONCE_UNPACKED = {
    "padded sheet": padded_sheet,
    "far cell": far_cell,
    "equal numbers": lambda: pd.DataFrame({"t": np.zeros(10**5), "mbps": 1}).to_parquet(),
    "long lists": lambda: FRAME.assign(more=[[0] * 10**5] * 3).to_parquet(),
    "shared starts": lambda: shared_text().to_parquet(
        use_dictionary=False, column_encoding={"note": "DELTA_BYTE_ARRAY"}
    ),
    "fixed lengths": lambda: (
        shared_text().astype({"note": pd.ArrowDtype(pa.binary(5000))}).to_parquet()
    ),
    "shared text": lambda: shared_text().to_parquet(),
}


@pytest.mark.parametrize("make", LARGE_ONCE_UNPACKED.values(), ids=LARGE_ONCE_UNPACKED)
def test_the_limit_on_size_holds_once_unpacked(read, monkeypatch, make):
    data = make()
    assert len(data) < 100_000
    monkeypatch.setattr(decode, "MAX_BYTES", 10**6)
    with pytest.raises(arrm.TraceError, match="over the limit of 1 MB unpacked"):
        read(data)


@pytest.mark.parametrize("make", [lambda: workbook(Drive=LOG), FRAME.to_parquet])
def test_the_limit_on_lines_holds(read, monkeypatch, make):
    monkeypatch.setattr(decode, "MAX_LINES", 2)
    with pytest.raises(arrm.TraceError, match="over the limit of 2 lines"):
        read(make())


def test_a_workbook_expands_no_entity(read):
    def with_entity(xml):
        return '<!DOCTYPE a [<!ENTITY two "2">]>' + xml.replace("<v>2</v>", "<v>&two;</v>")

    with pytest.raises(arrm.TraceError, match="workbook is damaged"):
        read(repacked(workbook(Drive=LOG), "sheet1", with_entity))


def damaged_bytes(data, rng):
    at = rng.randrange(4, len(data))
    rest = b"" if rng.random() < 0.2 else rng.randbytes(3) + data[at + 3 :]
    return data[:at] + rest


def damaged_part(data, rng):
    def change(xml):
        place = rng.choice(list(re.finditer(r'(?<=")[^"]*(?=")|(?<=>)[^<]+|<[^>]*>', xml)))
        junk = rng.choice(["", "-1", "x", "1e999", "99999", "A0", "<c/>", "d", "e"])
        return xml[: place.start()] + junk + xml[place.end() :]

    return repacked(data, rng.choice(["sheet1", "sheet1", "workbook", "styles"]), change)


@pytest.mark.advice_unchecked
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("make", "damage"),
    [
        (lambda: workbook(Drive=SHEETS["dates and clock times"]), damaged_bytes),
        (lambda: workbook(Drive=SHEETS["dates and clock times"]), damaged_part),
        (FRAMES["dates"].assign(cell=list("aab")).to_parquet, damaged_bytes),
    ],
    ids=["workbook", "its parts", "parquet"],
)
def test_damage_gives_a_trace_or_one_line(read, make, damage):
    rng = random.Random(0)
    data = make()
    messages = []
    for _ in range(150):
        try:
            read(damage(data, rng))
        except arrm.TraceError as error:
            messages.append(str(error))
    assert len(messages) > 30 and all(map(str.isprintable, messages))
    assert not any("--encoding" in message for message in messages)
