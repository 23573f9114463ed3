"""The separator, the header and the lines of a text."""

import csv
import io
import random

import pytest

from arrmlib import TraceError
from arrmlib.traces.parsing.layout import Layout
from arrmlib.traces.tables.rows import split_row
from arrmlib.traces.tables.text import split_text


def rows(row, count=6):
    return "".join(row.format(t=t, rate=(10, 30)[t % 2]) + "\n" for t in range(count))


def rates(trace):
    return trace.tracks[0].throughput.tolist()


GUESSED = {
    "names with spaces and numbers": "t,Cell 1 2 3,Cell 4 5 6,DL Mbps\n" + rows("{t},1,2,{rate}"),
    "cells with spaces and numbers": "t,mbps,place\n" + rows("{t},{rate},km 12 34 56 78"),
    "cells with semicolons": "t,mbps,neighbours\n" + rows("{t},{rate},1;2;3;4"),
    "cells with commas": "t;mbps;neighbours\n" + rows("{t};{rate};1,2,3,4"),
    "names that are numbers": "time,800,1800,2600,mbps\n" + rows("{t},1,2,3,{rate}"),
    "comma and space": "time (s), rate (Mbps)\n" + rows("{t}, {rate}"),
    "decimal commas between spaces": "t mbps\n" + rows("{t},0 {rate},0"),
    "quotes between spaces": '"time s" "DL Mbps" "place"\n' + rows('{t} {rate} "Big Net"'),
    "a tab in a name": "t,mbps,a\tb\n" + rows("{t},{rate},1"),
    "colours": "t mbps\n" + rows("{t} \x1b[1;32m{rate}\x1b[0m"),
    "round brackets": "time mbps\n" + rows("(2025-03-14 09:00:0{t}) {rate}"),
    "a colon after brackets": "time,mbps\n" + rows("[09:00:0{t}]:,{rate}"),
    "a short row between spaces": "time mbps\n" + rows("{t} {rate}").replace("3 30", "9\n3 30"),
    "JSON in a comment": '# {"intervals": 5}\nt,mbps\n' + rows("{t},{rate}"),
    "dashes in a short row": "t,mbps,a,b\n" + rows("{t},{rate},1,2").replace(",1,2", ",-----", 2),
    "a long rule": "-" * 90_000 + "\nt mbps\n" + rows("{t} {rate}"),
    "an accountant's negative time": "t,mbps\n(1),10\n0,30\n1,10\n2,30\n3,10\n4,30\n",
    "a name like Parquet's signature": "PAR1,t,mbps\n" + rows("7,{t},{rate}"),
    "bars": "| t | mbps |\n|-------|-------|\n" + rows("| {t} | {rate} |"),
    "units in a column": "t,value,unit\n" + rows("{t},{rate},Mbits/sec"),
    "a kernel's stamps": "time mbps\n" + rows("[    {t}.000000] {rate}"),
    "a stamp on each line": "[2025-03-14 09:00:00]  ---DL---|---UL---\n"
    "[2025-03-14 09:00:00]  mbps (%) | mbps (%)\n"
    + rows("[2025-03-14 09:00:0{t}]    {rate}  0% |    1  0%")
    + "[2025-03-14 09:00:07]\n" * 4,
}


@pytest.mark.parametrize("text", GUESSED.values(), ids=GUESSED)
def test_the_layout_is_guessed(read, text):
    trace = read(text)
    assert (trace.duration, rates(trace)) == (5, [10, 30, 10, 30, 10])


@pytest.mark.parametrize(
    ("mark", "option"), [(":", ":"), ("~", "~"), ("\t", "tab"), ("\t", "\\t"), (" ", "space")]
)
def test_the_separator_can_be_given(read, mark, option):
    text = ("t,mbps\n" + rows("{t},{rate}")).replace(",", mark)
    assert read(text, separator=option).duration == 5


def test_a_given_separator_overrules_the_guess(read):
    text = rows("{t},0 {rate},5")
    assert rates(read(text))[:2] == [30.5, 10.5]  # Two bare columns are read as Pensieve's.
    with pytest.raises(TraceError, match="1 to 3"):
        read(text, separator=",")


@pytest.mark.parametrize("lines_above", [0, 2, 1000])
def test_the_header_can_be_given(read, lines_above):
    text = "7,7\n" * lines_above + "1,800\n" + rows("{t},{rate}")
    trace = read(text, header=lines_above + 1, time_column=1, column="800", unit="Mbit/s")
    assert rates(trace) == [10, 30, 10, 30, 10]
    assert any("above the table" in note for note in trace.notes) == bool(lines_above)


def test_a_given_header_may_look_like_data_under_any_separator(read):
    trace = read("t;0,5 Mbps\n" + rows("{t};{rate}"), header=1, column=2)
    assert rates(trace) == [10, 30, 10, 30, 10]


def test_a_header_that_does_not_fit_can_be_left_out(read):
    text = "time mbps\n" + rows("{t} {rate} Mbps").replace("30 Mbps", "30000 kbps")
    with pytest.raises(TraceError, match="--header none"):
        read(text)
    assert rates(read(text, header="none", time_column=1)) == [10, 30, 10, 30, 10]


@pytest.mark.parametrize("first", ["0,timeout", "0,n/a", ",10"])
def test_a_damaged_first_row_is_still_data(read, first):
    trace = read(f"{first}\n" + rows("1{t},{rate}"))
    assert trace.format == "pensieve" and "comments" not in trace.describe()


def test_a_number_with_its_unit_is_no_header(read):
    text = rows("Ping: 18.4 ms\nDownload: {rate}.0 Mbits/s\nUpload: 4.8 Mbits/s")
    trace = read(text, where={"1": "Download:"}, column=2, interval=1)
    assert rates(trace) == [10, 30] * 3


@pytest.mark.parametrize("stamp", ["", "[2025-03-14 09:00:00] "])
def test_a_consoles_messages_between_the_rows_are_skipped(read, stamp):
    lines = "rat cqi mcs mbps ok\n" + rows("lte 12 20 {rate} 99\nDisconnecting rnti=0x51.")
    lines += "Killed\nOpening 1 of the channels in the device\n"
    text = "".join(stamp + line for line in lines.splitlines(keepends=True))
    trace = read(text, interval=1)
    assert rates(trace) == [10, 30] * 3
    assert "8 lines of text between the rows (first at line 3)" in trace.describe()


@pytest.mark.parametrize("damaged", ["{t} no signal", "lte 12 20"])
def test_damaged_rows_do_not_pass_for_messages(read, damaged):
    text = "rat cqi mcs mbps ok\n" + rows(f"lte 12 20 {{rate}} 99\n{damaged}")
    with pytest.raises(TraceError, match="in 6 of 12 rows, the number of fields"):
        read(text, interval=1)


def test_rows_that_gained_a_column_are_refused_or_warned_of(read):
    top = "time_s,ping,dl_mbps,ul_mbps\n-1,12.4,20,2.5\n"
    with pytest.raises(TraceError, match="number of fields is not the expected 4.*--header none"):
        read(top + rows("{t},12.6,0.0%,{rate},2.5"))
    assert "Warning: Only some rows" in read(top + rows("{t},12.6,0.1,{rate},2.5")).describe()
    assert "Warning" not in read(top + rows("{t},12.6,{rate},2.5,handover")).describe()


@pytest.mark.parametrize("mark", "+~^")
def test_a_rare_separator_is_suggested(read, mark):
    text = "day,time+ul_mbps+dl_mbps\n" + rows("2025/03/14, 09:00:0{t}+2.5+{rate}")
    text = text.replace("+", mark)
    with pytest.raises(TraceError, match=f"joined by '\\{mark}'; give --separator"):
        read(text)
    assert rates(read(text, separator=mark)) == [10, 30, 10, 30, 10]


def test_a_colon_in_prose_is_no_separator(read):
    with pytest.raises(TraceError, match="no column is named as a time"):
        read("mbps,note: on the SINR\n" + rows("{rate},seen: a lorry"))


def test_messages_name_the_line_among_blank_quoted_and_broken_ones(read):
    text = 't,mbps,note\n0,1,"a\nb"\n\n1,2,\n# note\n2,3,x,y\n3,oops,\n4,5,"c,d"\n5,6,\n'
    notes = read(text).describe()
    assert "(line 6)" in notes and "3 fields (line 7)" in notes and "missing (line 8)" in notes


@pytest.mark.parametrize("separator", ",;\t|")
def test_pandas_and_the_other_lines_together_split_as_the_csv_module_does(separator):
    rng = random.Random(0)
    fields = ["", "1", " 2.5 ", "a b", '"x"', f'"p{separator}q"', '"a""b"', ' "z"', '5" wide', "é"]
    fields += ['""', '""""', '"a" ', '"a"b"c"', f' "a""{separator}""b" ', '\xa0"a"']
    for _ in range(60):
        widths = [rng.choice([3, 3, 3, 0, 2, 4]) for _ in range(30)]
        text = "\n".join(separator.join(rng.choices(fields, k=width)) for width in widths)
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        by_line = {line: [field.strip() for field in row] for line, row in enumerate(reader, 1)}
        expected = {line: row for line, row in by_line.items() if any(row)}

        split = split_text(Layout(text.encode(), separator, None, 1, 3, []), [0, 2])
        assert split.short == [line for line, row in expected.items() if len(row) < 3]
        assert split.broken == [line for line, row in expected.items() if any(row[3:])]
        ends = {line: [row[0], [*row, "", ""][2]] for line, row in expected.items()}
        assert split.fields.T.to_dict("list") == ends


def test_between_spaces_pandas_splits_as_the_other_lines_are():
    rng = random.Random(0)
    fields = ["1", "é", "東京", '"a b"', '""', '5"', "[ 1.5]", "[2]", "a\xa0b", "a\u3000b", "\x7f"]
    gaps = [" ", "  ", "\t"]
    for _ in range(60):
        lines = [rng.choice(gaps).join(["7", *rng.choices(fields, k=2)]) for _ in range(30)]
        by_line = {at: split_row(line.encode(), [], " ") for at, line in enumerate(lines, 1)}

        split = split_text(Layout("\n".join(lines).encode(), " ", None, 1, 3, []), [1, 2])
        assert split.broken == [line for line, row in by_line.items() if len(row) != 3]
        assert split.fields.T.to_dict("list") == {at: row[1:3] for at, row in by_line.items()}


@pytest.mark.parametrize(
    ("separator", "line"),
    [
        (",", '0, 1.5, "a"'),
        (",", '0,1.5,"a ""b"", c"'),
        (";", '0;1,5;5" wide'),
        (" ", "0 1.5 Télé"),
    ],
)
def test_pandas_splits_the_usual_spellings_of_a_row(separator, line, monkeypatch):
    monkeypatch.delattr("arrmlib.traces.tables.text.split_row")  # That way is far slower.
    split = split_text(Layout(line.encode(), separator, None, 1, 3, []), [0, 1])
    assert split.fields[0].tolist() == ["0"]
