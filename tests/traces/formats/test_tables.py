"""Tables as people save them: names, units, times, repairs and gaps."""

import gzip
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

HEADER = "time_s,throughput_kbps,place\n"
ROWS = ["0,1500.5,a\n", "0.5,0,b\n", "2,12000,c\n", "3,800.25,d\n", "4,1,e\n"]
BODY = "".join(ROWS)
CLEAN = HEADER + BODY
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")

SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "code page": CLEAN.replace("a\n", "Tromsø\n").encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "spaces in names": CLEAN.replace("_", " "),
    "spaces in names, and tabs": CLEAN.replace("_", " in ").replace(",", "\t"),
    "decimal commas": EUROPEAN,
    "thousands points": EUROPEAN.replace("1500", "1.500").replace("12000", "12.000"),
    "thousands commas": CLEAN.replace("1500.5", '"1,500.5"').replace("12000", '"12,000"'),
    "thousands spaces": EUROPEAN.replace("12000", "12\xa0000"),
    "quotes": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "quoted line break": CLEAN.replace("b\n", '"two\nlines"\n'),
    "padded capitals": " TIME (S) , THROUGHPUT [KBPS] , PLACE\n" + BODY,
    "title": "Throughput test, day 2\nPhone,7,x\n\n# by us\n" + CLEAN,
    "row of units": "time,throughput,place\ns,kbit/s,\n" + BODY,
    "units in cells": CLEAN.replace("12000", "12000 kbps"),
    "blank rows": CLEAN.replace("\n", "\n\n,,\n  \n"),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "total": CLEAN + "Total,14301.75,\n",
    "shuffled": HEADER + "".join(ROWS[i] for i in (3, 0, 4, 2, 1)),
    "pasted twice": CLEAN + CLEAN,
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "prefixed time": "rtt_time,ntp_time_s,kbps\n"
    + "".join(f"{9 - i % 2},{r[:-3]}\n" for i, r in enumerate(ROWS)),
    "unnamed last columns": "time_s kbps\n" + re.sub(r",\w\n", " 7 8\n", BODY).replace(",", " "),
    "cut short": CLEAN + "5",
    "trailing nuls": CLEAN + "\0" * 500,
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_a_saved_file_reads_like_the_clean_one(read, content):
    (track,) = read(content).tracks
    assert_allclose(track.edges, [0, 0.5, 2, 3, 4])
    assert_allclose(track.throughput, [1.5005, 0, 12, 0.80025])


@pytest.mark.parametrize(
    ("name", "mbps"),
    [
        ("throughput_mbps", 100),
        ("kbps", 0.1),
        ("downlinkKbps", 0.1),
        ("DL rate (Mb/s)", 100),
        ("Throughput (MB/s)", 800),
        ("bytes_per_second", 0.0008),
        ("Bandwidth [Gbit/s]", 1e5),
        ("rate KiB/s", 0.8192),
    ],
)
def test_throughput_units(read, name, mbps):
    assert read(f"Timestamp,{name}\n0,100\n1,100\n").mean_throughput == pytest.approx(mbps)


@pytest.mark.parametrize(
    ("name", "db"), [("sinr_db", 100), ("SNR (dB)", 100), ("SS-SINR", 100), ("sinrLinear", 20)]
)
def test_sinr_units(read, name, db):
    assert read(f"t,{name}\n0,100\n1,100\n").mean_sinr_db == pytest.approx(db)


def test_assumed_units_are_noted(read):
    first, second = read("time,snr\n0,10\n1,10\n").notes
    assert "taken as dB" in first
    assert "taken as seconds" in second
    assert read("time,snr\n0,100\n1,100\n", unit="linear").mean_sinr_db == 20


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("2024-03-25T23:59:59Z", "2024-03-26T00:00:01.5Z"),
        ("2024-03-26 05:29:59+05:30", "2024-03-25 20:00:01.500-0400"),
        ("25/03/2024 23:59:59", "26/03/2024 00:00:01,5"),
        ("3/25/24 11:59:59 PM", "3/26/24 12:00:01.5 AM"),
        ("25.03.2024 23:59:59", "26.03.2024 00:00:01.5"),
        ("Mon, 25 Mar 2024 23:59:59 GMT", "March 26, 2024 0:00:01.5"),
        ("Mon Mar 25 23:59:59 UTC 2024", "Tue Mar 26 00:00:01.5 UTC 2024"),
        ("2024-03-25 18:59:59 -0500 CDT", "2024-03-25 19:00:01.5 -0500 CDT"),
        ("20240325235959", "20240326T000001.5"),
        ("1711411199", "1711411201.5"),
        ("1711411199000", "1711411201500"),
    ],
)
def test_date_spellings(read, first, second):
    trace = read(f"time;sinr\n{first};1\n{second};1\n")
    assert (trace.start, trace.duration) == (1711411199, 2.5)


@pytest.mark.parametrize("stamp", ["2024-03-15 09:00:0{} CEST", "Fri Mar  1 09:00:0{} PST 2024"])
def test_a_zone_name_costs_only_the_start(read, stamp):
    trace = read(f"time,sinr\n{stamp.format(0)},1\n{stamp.format(5)},1\n")
    assert (trace.start, trace.duration) == (None, 5)


def test_a_stamp_with_a_space_in_a_table_of_spaces(read):
    trace = read("time rsrp sinr\n" + "".join(f"2024-03-25 23:59:5{t} -90 {t}\n" for t in range(5)))
    assert (trace.start, trace.duration, trace.mean_sinr_db) == (1711411190, 4, 1.5)


@pytest.mark.parametrize(
    ("header", "step", "options", "degrees"),
    [
        ("utmX(m),utmY(m)", 1, {}, False),
        ("Easting,Northing", 1, {}, False),
        ("a,b", 1, {"position_columns": "a,b"}, False),
        ("a,b", 1e-4, {"position_columns": ["a", "b"]}, True),
        ("lat,lon", 1e-4, {"position_columns": "lon, lat"}, True),
    ],
)
def test_positions_by_name_or_by_option(read, header, step, options, degrees):
    rows = "".join(f"{t},{48 + t * step},11,K{t // 2},5\n" for t in range(5))
    trace = read(f"t,{header},mast,snr\n{rows}", cell_column="mast", **options)
    (track,) = trace.tracks
    assert_allclose(track.position[1], [48 + step, 11])
    assert (track.geographic, trace.cells) == (degrees, ("K0", "K1", "K2"))


def test_date_and_time_in_separate_columns(read):
    trace = read("Date,Time,SINR\n2024-03-25,23:59:59,1\n2024-03-26,00:00:01,1\n")
    assert (trace.start, trace.duration) == (1711411199, 2)


def test_a_clock_passes_midnight(read):
    trace = read("time,sinr\n23:59:58,1\n23:59:59,2\n00:00:01,3\n")
    assert trace.start is None
    assert_allclose(trace.tracks[0].edges, [0, 1, 3])


def test_within_one_day_an_ambiguous_date_costs_only_the_start(read):
    text = "time,sinr\n01/02/2024 00:00:00,1\n01/02/2024 00:00:09,1\n"
    assert (read(text).start, read(text).duration) == (None, 9)
    assert "--day-first" in read(text).describe()
    assert read(text, day_first=True).start == 1706745600
    assert read(text, day_first=False).start == 1704153600


@pytest.mark.parametrize("mark", ["", "-", "NaN", "n/a", "#DIV/0!", "-1", "-3", "inf", "-999"])
def test_a_missing_or_impossible_value_is_bridged_and_noted(read, mark):
    trace = read(f"time_s,mbps\n0,2\n1,{mark}\n2,0\n3,0\n")
    assert_allclose(trace.tracks[0].throughput, [2, 2, 0])
    assert "line 3" in trace.notes[0]


def test_no_signal_is_not_a_missing_value(read):
    assert_allclose(read("t,snr_db\n0,5\n1,-inf\n2,5\n").tracks[0].sinr_db, [5, -60])
    assert_allclose(read("t,snr_lin\n0,1\n1,0\n2,5\n").tracks[0].sinr_db, [0, -60])


@pytest.mark.parametrize("filler", ["", "".join(f"{t},\n" for t in range(4, 60))])
def test_absent_rows_and_missing_values_make_the_same_gap(read, filler):
    text = f"time_s,mbps\n0,2\n1,2\n2,2\n3,2\n{filler}60,8\n61,8\n"
    trace = read(text)
    (track,) = trace.tracks
    assert [gap[1:] for gap in trace.gaps] == [(4, 60)]
    assert trace.mean_throughput == pytest.approx(16 / 5)
    assert_allclose(track.resample(track.throughput, 1), [2] * 4 + [0] * 56 + [8])
    assert "1 gap, 56 s" in trace.notes[-1]
    assert read(text, max_gap=60).gaps == ()


def test_users_keep_their_own_times_cells_and_positions(read):
    trace = read(
        "t,user,cell,x,y,sinr\n10,Ann,B,0,1,5\n12,bo,A,7,8,9\n11,ann,-,2,3,6\n"
        "13,ann,A,4,5,7\n15,bo,A,9,9,9\n14,once,A,0,0,0\n"
    )
    bo, ann = trace.tracks
    assert (ann.name, ann.edges.tolist(), ann.cell.tolist()) == ("Ann", [0, 1, 3], [1, 1])
    assert (bo.edges.tolist(), bo.cell.tolist(), bo.geographic) == ([2, 5], [0], False)
    assert_allclose(ann.position, [[0, 1], [2, 3]])
    assert trace.mean_sinr_db == pytest.approx((5 + 2 * 6 + 3 * 9) / 6)
    assert "seen only once" in trace.describe()


def test_a_full_stop_makes_no_other_user(read):
    trace = read("t,user,sinr\n0,ann.,2\n1,ann,4\n2,ann,4\n")
    assert (len(trace.tracks), trace.duration, trace.mean_sinr_db) == (1, 2, 3)


def test_points_that_may_group_thousands_are_warned_of(read):
    text = "time_s;kbps\n0;100.000\n1;300.000\n2;100.000\n"
    assert re.search("Warning: .*'100.000'.*--decimal", read(text).describe())
    assert read(text, decimal=",").mean_throughput == 200


def test_an_interval_counts_each_users_rows(read):
    trace = read("who,mbps\na,1\nb,5\na,1\nb,7\n", interval=0.5, user_column="who")
    assert [track.throughput.tolist() for track in trace.tracks] == [[1, 1], [5, 7]]
    assert trace.duration == 1


def test_a_sample_counter_shows_skipped_samples(read):
    trace = read("seq_num,mbps\n0,1\n1,1\n50,1\n", interval=2)
    assert (trace.duration, [gap[1:] for gap in trace.gaps]) == (102, [(4, 100)])


def test_an_unclear_second_quantity_is_left_out_and_noted(read):
    trace = read("time_s,sinr_db,throughput\n0,1,5\n1,1,5\n")
    assert trace.mean_throughput is None
    assert "throughput is left out" in trace.notes[0]


def test_shuffling_a_long_table_changes_nothing(read):
    rng = np.random.default_rng(1)
    rates = rng.uniform(0, 50, 20_000).round(2)
    rows = [f"{t / 10},{rate}\n" for t, rate in enumerate(rates)]
    trace = read("time_s,mbps\n" + "".join(rng.permutation(rows)))
    assert_allclose(trace.tracks[0].throughput, rates[:-1])
