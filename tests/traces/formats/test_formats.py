"""Each named format, on synthetic files small enough to work out by hand."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from arrmlib.traces.read import read_trace
from arrmlib.traces.trace import TraceError

PUBLIC = Path(__file__).resolve().parents[4] / "shared" / "traces"

NORWAY = [
    "1500000001 9000 0 0 250000 1000\n",
    "1500000002 9500 48.1 11.5 250000 500\n",
    "1500000042 49500 48.2 11.6 0 40000\n",
]


def test_norway_rows_cover_the_time_before_them(read):
    trace = read("".join(NORWAY))
    (track,) = trace.tracks
    assert (trace.format, trace.start, trace.gaps) == ("norway", 1500000000, ())
    assert_allclose(track.edges, [0, 1, 1.5, 41.5])
    assert_allclose(track.throughput, [2, 4, 0])
    assert_allclose(track.position, [[np.nan, np.nan], [48.1, 11.5], [48.2, 11.6]])
    assert track.geographic


def test_norway_backwards_and_repeated(read):
    trace = read("".join(NORWAY[::-1] + NORWAY[:1]))
    assert_allclose(trace.tracks[0].throughput, [2, 4, 0])


def test_a_short_jump_of_the_clock_is_closed_and_a_long_one_is_a_gap(read):
    text = "".join(f"{1500000000 + t} {t * 1000} 48 11 125000 1000\n" for t in (1, 7, 108))
    trace = read(text)
    assert trace.duration == 103
    assert [gap[1:] for gap in trace.gaps] == [(2, 102)]
    assert "Closed up 1 jump of the clock, 5.0 s" in trace.describe()
    assert read(text, max_gap=2).duration == 108


def test_ghent_and_sabre_agree(read):
    ghent = read("1500000000500 500 48 11 500000 500\n1500000001500 1500 48 11 250000 1000\n")
    periods = [(500, 8000), (1000, 2000)]
    sabre = read(json.dumps([{"duration_ms": d, "bandwidth_kbps": b} for d, b in periods]))
    assert (ghent.format, sabre.format) == ("ghent", "sabre")
    for trace in (ghent, sabre):
        assert_allclose(trace.tracks[0].edges, [0, 0.5, 1.5])
        assert_allclose(trace.tracks[0].throughput, [8, 2])


def test_mahimahi_repeats_count_and_silence_is_an_outage(read):
    trace = read("0\n5\n5\n1000\n60000\n")
    (track,) = trace.tracks
    assert (trace.format, trace.duration, trace.gaps) == ("mahimahi", 60, ())
    assert_allclose(track.resample(track.throughput, 1), [0.048] + [0] * 58 + [0.012])


def test_pensieve_rates_end_at_their_time(read):
    trace = read("0.0\t9\n1.0\t2\n2.0\t4\n42.0\t0.1\n")
    assert (trace.format, trace.gaps) == ("pensieve", ())
    assert_allclose(trace.tracks[0].throughput, [2, 4, 0.1])
    assert "1 long step" in trace.describe()


def test_an_interval_replaces_pensieves_times(read):
    trace = read("0 1\n7 3\n", interval=2)
    assert (trace.duration, trace.mean_throughput) == (4, 2)
    assert "time column is not used" in trace.describe()


def test_ns3_has_linear_sinr_and_shared_cells(read):
    rows = [(0.0, 7, 10, 10), (0.0, 3, 2, 100), (0.1, 3, 10, 1), (0.1, 3, 2, 1000)]
    rows += [(0.2, 3, 10, 1), (0.2, 3, 2, 1)]
    trace = read(
        "% time\tcellId\tIMSI\tRNTI\trsrp\tsinr\n"
        + "".join(f"{t}\t{cell}\t{user}\t1\t1e-12\t{sinr}\n" for t, cell, user, sinr in rows)
    )
    assert trace.format == "ns3"
    assert [track.name for track in trace.tracks] == ["2", "10"]
    assert [track.cell.tolist() for track in trace.tracks] == [[0, 0], [1, 0]]
    assert_allclose([track.sinr_db for track in trace.tracks], [[20, 30], [10, 0]])


def gnettrack(*snr):
    return "Timestamp,Longitude,Latitude,Operatorname,CellID,SNR,DL_bitrate\n" + "".join(
        f"2021.03.04_00.00.0{second},11.5,48.1,X,1,{value},3000\n"
        for second, value in zip((0, 0, 1, 2, 4), snr, strict=True)
    )


def test_gnettrack(read):
    text = gnettrack(2, 4, "-", 2147483647, 9)
    trace = read(text)
    assert (trace.format, trace.measure, trace.start) == ("gnettrack", "sinr", 1614816000)
    assert (trace.duration, trace.mean_sinr_db, trace.mean_throughput) == (4, 3, 3)
    assert_allclose(trace.tracks[0].position[0], [48.1, 11.5])
    assert read(text, column="DL_bitrate").measure == "throughput"


def test_gnettrack_without_snr_says_so(read):
    trace = read(gnettrack(*"-----"))
    assert (trace.measure, trace.mean_sinr_db) == ("throughput", None)
    assert "there is no SINR" in trace.describe()
    assert "traffic" in trace.describe()


@pytest.mark.parametrize(("raw", "cells"), [("-", ("7-1", "8-1")), ("99", ("99",))])
def test_a_gnettrack_cell_is_its_node_and_id_without_a_raw_id(read, raw, cells):
    header = "Timestamp,NetworkTech,Node,CellID,RAWCELLID,SecondCell_SNR,SNR,BANDWIDTH,DL_bitrate\n"
    rows = [f"2021.03.04_00.00.0{t},4G,{7 + t // 2},1,{raw},-5,9,20,3000\n" for t in range(4)]
    trace = read(header + "".join(rows))
    assert (trace.cells, trace.mean_sinr_db, trace.mean_throughput) == (cells, 9, 3)


def test_srsran_counts_ms_and_bits(read):
    trace = read("time;cc;dl_snr;dl_brate;ul_brate\n1000;0;20;8e6;1\n3000;0;20;8e6;1\n#eof\n")
    assert (trace.format, trace.duration, trace.mean_throughput) == ("srsran", 2, 8)


@pytest.mark.parametrize("options", [{}, {"unit": "kbit/s"}])
def test_two_columns_in_ms_and_kbps(read, options):
    trace = read("0 900\n500 2000\n1000 4000\n", **options)
    assert (trace.duration, trace.mean_throughput) == (1, 3)


@pytest.mark.parametrize("rates", [[3000] * 9, [1000] * 5 + [3000] * 5 + [5000] * 5, [8, 3, 9, 4]])
def test_a_column_of_rates_is_not_taken_for_packet_times(read, rates):
    text = "".join(f"{rate}\n" for rate in rates)
    with pytest.raises(TraceError, match="--unit.*--format mahimahi"):
        read(text)
    trace = read(text, unit="kbit/s")
    assert (trace.duration, trace.mean_throughput) == pytest.approx(
        (len(rates), np.mean(rates) / 1e3)
    )
    assert "Warning: The rows are taken as a second apart" in trace.describe()


@pytest.mark.skipif(not PUBLIC.is_dir(), reason="the public logs are not in ../shared/traces")
def test_public_logs_read_to_their_expected_values():
    with (PUBLIC / "expected.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert rows
    for row in rows:
        trace = read_trace(PUBLIC / row["file"])
        assert trace.format == row["file"].split("/")[0]
        assert trace.duration == pytest.approx(float(row["duration_s"]), rel=0.01), row
        if throughput := row["mean_throughput_mbps"]:
            assert trace.mean_throughput == pytest.approx(float(throughput), rel=0.01), row
        if sinr := row["row_mean_sinr_db"]:
            assert trace.mean_sinr_db == pytest.approx(float(sinr), abs=0.5), row
        else:
            assert trace.mean_sinr_db is None, row
    for path in (PUBLIC / "table").iterdir():
        with pytest.raises(TraceError, match="--column.*--interval"):
            read_trace(path)
