"""A log may be a DataFrame, an open file or a gzip archive."""

import gzip
import io

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import arrmlib as arrm
from arrmlib.traces.parsing import decode

TEXT = "time_s,mbps\n0,1.125\n1,\n2,3\n4,5\n"
FRAME = pd.read_csv(io.StringIO(TEXT))
ELAPSED = pd.to_timedelta(FRAME.time_s, "s").rename(None)
DATES = pd.Timestamp("2024-03-25 23:59:58", tz="Europe/Oslo") + ELAPSED
LEVELS = pd.MultiIndex.from_arrays([["time", "rate"], ["s", "Mbps"]])

SOURCES = {
    "text": lambda: io.StringIO(TEXT),
    "bytes": lambda: io.BytesIO(TEXT.encode("utf-16")),
    "gzip": lambda: io.BytesIO(gzip.compress(TEXT.encode())),
    "frame": lambda: FRAME,
    "shuffled frame": lambda: FRAME.iloc[[2, 0, 3, 1]],
    "nullable types": FRAME.convert_dtypes,
    "named index": lambda: FRAME.set_index("time_s"),
    "index and column": lambda: FRAME.set_index("time_s", drop=False),
    "index of dates": lambda: FRAME[["mbps"]].set_index(DATES),
    "series of durations": lambda: FRAME.mbps.set_axis(ELAPSED),
    "column of durations": lambda: pd.DataFrame({"elapsed": ELAPSED, "mbps": FRAME.mbps}),
    "two levels": lambda: FRAME.set_axis(LEVELS, axis=1),
}


@pytest.mark.parametrize("source", SOURCES.values(), ids=SOURCES)
def test_each_source_reads_and_compares_as_the_file_does(read, source):
    (track,) = arrm.read_trace(source()).tracks
    assert_allclose([track.edges[1:], track.throughput], [[1, 2, 4], [1.125, 1.125, 3]])
    assert arrm.compare(source(), 2).table.equals(arrm.compare(read(TEXT), 2).table)


def test_a_frame_is_left_as_it_was_and_may_lack_names():
    frame = pd.DataFrame([[0, 9], [1, 2], [2, 4]])
    assert arrm.read_trace(frame).mean_throughput == 3
    assert frame.equals(pd.DataFrame([[0, 9], [1, 2], [2, 4]]))


def test_an_open_file_gives_its_name_and_stays_open(tmp_path):
    (tmp_path / "a.csv").write_text(TEXT)
    with (tmp_path / "a.csv").open() as file:
        assert arrm.read_trace(file).name == "a.csv" and not file.closed
        with pytest.raises(arrm.TraceError, match="read to its end"):
            arrm.read_trace(file)


@pytest.mark.parametrize("thing", [None, 3, {"time": [0, 1]}, pd.DataFrame()])
def test_what_is_no_log_is_named(thing):
    with pytest.raises(arrm.TraceError, match="a path, an open file or a DataFrame|empty"):
        arrm.read_trace(thing)


def test_the_size_limit_holds_once_unpacked(read, monkeypatch):
    monkeypatch.setattr(decode, "MAX_BYTES", 1000)
    assert read(gzip.compress((TEXT + "\n" * 900).encode())).duration == 4
    with pytest.raises(arrm.TraceError, match="over the limit"):
        read(gzip.compress((TEXT + "\n" * 1000).encode()))
