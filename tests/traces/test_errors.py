"""Ambiguous, broken and oversized files get one line that names the cause and the remedy."""

import gzip
import inspect
import json
import random
import subprocess
import sys

import click
import pytest
from advice import check_advice
from click.testing import CliRunner
from damage import damaged_copies

from arrmlib.cli.logs import reading_options
from arrmlib.traces.parsing.decode import MAX_BYTES
from arrmlib.traces.read import read_trace
from arrmlib.traces.trace import TraceError

GOOD = "time,sinr\n0,1\n1,2\n2,3\n"

AMBIGUOUS = [
    ("time,throughput\n0,1\n2,1\n", {"unit": "kbps"}),
    ("TIME,THROUGHPUT (MB/S)\n0,1\n2,1\n", {"unit": "MB/s"}),
    ("time,a_mbps,b_mbps\n0,1,2\n2,1,2\n", {"column": "B Mbps"}),
    ("time,sinr,sinr\n0,1,2\n2,1,2\n", {"column": 3}),
    ("time,level\n0,1\n2,1\n", {"column": "level", "unit": "dB"}),
    ("sinr\n1\n2\n", {"interval": 1}),
    ("7.5\n1.5\n", {"interval": 1, "unit": "Mbit/s"}),
    ("time,elapsed,sinr\n0,0,1\n5,2,1\n", {"time_column": "elapsed"}),
    ("time,sinr\n01/02/2024 23:59:59,1\n02/02/2024 00:00:01,1\n", {"day_first": True}),
    ("time,sinr\n10:01,1\n10:03,1\n", {"time_unit": "s"}),
    ("time,sinr\n45000.5,1\n45000.5000231481,1\n", {"time_unit": "d"}),
    ("time_s,sinr\n1700000000000,1\n1700000002000,1\n", {"time_unit": "ms"}),
    ("time\tkbps\n0\t1,234\n2\t950\n", {"decimal": "."}),
    ("time,sinr\n0,1\n1000,1\n2000,1\n", {"time_unit": "ms"}),
    ("0 2500\n1 900\n2 4000\n", {"unit": "kbit/s"}),
    ("0 2.5\n1000 0.9\n2000 4\n", {"time_unit": "ms"}),
    ("3000\n3000\n", {"unit": "kbit/s"}),
    ("t,snr\n0,255\n0.5,255\n1,4\n1.5,255\n2,4\n", {"missing": 255}),
    ("t,snr\n0,no cell\n0.5,no cell\n1,4\n1.5,no cell\n2,4\n", {"missing": "No cell"}),
    ("t,snr\n0,250\n1,180\n2,300\n", {"scale": 0.1}),
    ("a,b\n0,5\n2,5\n", {"time_column": "a", "column": "b", "unit": "dB"}),
    ("a,x bitrate,y bitrate\n0,5,5\n2,5,5\n", {"interval": 1, "column": 2, "unit": "Mbps"}),
    ("time,throughput\n0,1\n2000,1\n", {"time_unit": "ms", "unit": "Mbps"}),
    ("time,brate\n0,500k\n2,9.5M\n", {"unit": "bit/s"}),
    ("time,rate\n0,5 Mbps\n1,700 kbps\n2,8\n", {"unit": "Mbit/s"}),
    ("time,sinr\n0.5,1\n0.5000231481,1\n", {"time_unit": "d"}),
    ("time,sinr\n1.7E+09,1\n1.7E+09,2\n1.7E+09,3\n1.7E+09,4\n", {"interval": 0.5}),
    ("time,ul_mbps\n0,1\n2,1\n", {"column": "ul_mbps"}),
    ("time,sinr\n0,1\n2,1\n".encode("utf-32-le"), {"encoding": "utf-32-le"}),
    ("time,sinr\n0,5000\n1,7000\n2,9000\n", {"unit": "linear"}),
]


@pytest.mark.parametrize(("content", "options"), AMBIGUOUS)
def test_the_option_that_the_message_names_settles_it(read, content, options):
    with pytest.raises(TraceError) as caught:
        read(content)
    for name in options:
        assert f"--{name.replace('_', '-')}" in str(caught.value)
        assert f"{name}=" in str(caught.value)
    assert read(content, **options).duration == pytest.approx(2)


@pytest.mark.parametrize(
    "advice", ["give --unit", "give --interval 1", "check --scale and --decimal", "give --header 1"]
)
def test_advice_that_does_not_work_is_caught(tmp_path, advice):
    """Every refusal in the suite passes through `check_advice`, so that must be able to fail."""
    (tmp_path / "log").write_text("time,sinr\n")
    with pytest.raises(AssertionError):
        check_advice(tmp_path / "log", {}, f"log: it is hopeless; {advice}")


def test_a_refusal_lists_the_columns(read):
    with pytest.raises(TraceError, match="Its columns: 'when', 'level', 'note'$"):
        read("when,level,note\n0,1,a\n1,2,b\n")
    with pytest.raises(TraceError, match="no header.*1 to 3"):
        read("0,1,5\n1,2,5\n")


@pytest.mark.parametrize(
    ("names", "options"),
    [("sinr,sinr", {}), ("sinr,sinr", {"column": "sinr"}), ("{0}a_sinr,{0}b_sinr", {})],
)
def test_columns_that_look_alike_are_given_by_number(read, names, options):
    with pytest.raises(TraceError, match="2 or 3"):
        read(f"time,{names.format('long ' * 9)}\n0,1,2\n2,1,2\n", **options)


def test_even_steps_take_the_place_of_a_time_column(read):
    months = "began,mbps\n" + "".join(f"2025-0{month}-13 09:00:00,5\n" for month in range(1, 9))
    with pytest.raises(TraceError, match="--interval in place of --time-column"):
        read(months, time_column="began")
    with pytest.raises(TraceError, match="--time-column, or leave that out"):
        read(months, time_column="began", interval=1)
    assert read(months, interval=1).duration == 8


def test_a_measurement_on_several_lines_is_sent_to_pandas(read):
    entry = "26/11/2015 21:10\nPing: 18.4 ms\nDownload: 31.3 Mbit/s\nUpload: 4.8 Mbit/s\n"
    with pytest.raises(TraceError, match="takes several lines, make a DataFrame"):
        read(entry * 9, interval=1)


BROKEN = [
    ("", "empty"),
    (" \n\n", "empty"),
    ("time,sinr\n", "no rows of data"),
    ("time,sinr\n0,1\n", "at least two rows"),
    ("when,level\n0,1\n", "at least two rows"),
    ("Time,Level of cell - 1,Level of cell - 2,RS SNR\n", "at least two rows"),
    ("time,sinr\n0,1\n0,2\n", "two different times"),
    ("time,sinr\n0,-\n1,-\n", "has no values"),
    ("time,download\n0,\n1,\n", "has no values"),
    ("user,time,sinr\n#1,0,5\n#1,1,5\n", "begins with a comment mark"),
    ("time,mbps\n0,-5\n1,-6\n2,-7\n", "line 2: .*'-5' that is not a throughput"),
    ("time,mbps\n0,1,5\n1,2,5\n2,3,5\n", "line 2: .*number of fields"),
    ('time,sinr,note\n0,1,"oops\n1,2,a\n2,3,b\n', "line 2: a quotation mark"),
    ("Dear all,\nthe drive went well.\n", "not a log"),
    (random.Random(0).randbytes(5000), "binary"),
    (gzip.compress(GOOD.encode())[:-12], "gzip archive is damaged"),
    (bytes(257) + b"ustar\0" + bytes(300), "tar archive"),
    ("time,sinr\n2024-11-03 01:59:59 CDT,1\n2024-11-03 01:00:00 CST,1\n", "zone changes"),
    ("time sinr\n" + "".join(f"{t + 1} {t / 2} 7\n" for t in range(9)), "number of fields"),
    ("t op rsrp sinr\n" + "".join(f"{t}.5 Big Net -9 7\n" for t in range(9)), "number of fields"),
    (b"PK\x03\x04" + bytes(50), "zip archive"),
    (b"ARROW1" + bytes(50), "Feather"),
    (b"SQLite format 3" + bytes(50), "SQLite"),
    ('{"start": {}}\n"intervals": [{"sum": 1}]}', "line 2: .*key stands outside"),
    (GOOD.encode("utf-16")[:-1], "not valid utf-16"),
    ("[" * 100_000, "nested too deeply"),
    ('[{"duration_ms": 1000,\n"bandw', "line 2: the JSON is broken"),
    ('{"a": 1}', "not a Sabre log"),
    ('[{"duration_ms": 5}]', "no entry has bandwidth_kbps"),
    (GOOD + "1700000000,4\n", "line 5: .*over the limit of 30"),
    ("1\n2\n99999999999999\n", "line 3: .*over the limit of 30"),
    ('[{"duration_ms": 1e15, "bandwidth_kbps": 1}]', "entry 1: .*over the limit of 30"),
    ("1500000001 9 48 11 5 1e14\n", "line 1: .*over the limit of 30"),
    ("time,user,sinr\n" + "".join(f"0,{u},1\n" for u in range(1001)), "limit of 1,000"),
    (GOOD + "," * 200_000, "line 5: over the limit"),
    (GOOD + "\n" * 5_000_000, "limit of 5,000,000 lines"),
]


@pytest.mark.parametrize(("content", "cause"), BROKEN, ids=[cause for _, cause in BROKEN])
def test_a_broken_file(read, content, cause):
    with pytest.raises(TraceError, match=f"^drive.*{cause}") as caught:
        read(content)
    assert str(caught.value).isprintable()


def test_paths_that_are_not_logs(tmp_path):
    with pytest.raises(TraceError, match="cannot open"):
        read_trace(tmp_path / "absent")
    with pytest.raises(TraceError, match="directory"):
        read_trace(tmp_path)
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(TraceError, match="limit of 256 MB"):
        read_trace(tmp_path / "huge")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("format", "xml"),
        ("format", "norway"),
        ("column", "absent"),
        ("unit", "furlongs"),
        ("interval", 0),
        ("interval", float("nan")),
        ("interval", 1e300),
        ("max_gap", "long"),
        ("time_unit", "weeks"),
        ("encoding", "rot13"),
        ("separator", "comma"),
        ("header", 0),
        ("header", 4),
        ("header", 99),
        ("format", "iperf3"),
        ("scale", 0),
        ("bandwidth", -5),
        ("max_efficiency", "high"),
        ("where", "time"),
        ("where", "time=9"),
        ("cell_column", "absent"),
        ("position_columns", "1,2,1"),
    ],
)
def test_a_bad_option_is_named(read, name, value):
    with pytest.raises(TraceError, match=f"{name}="):
        read(GOOD, **{name: value})


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        "time,user,cell,sinr,kbps,lat,lon\n"
        + "".join(f"2024-03-05 10:00:0{t},{t % 2},1,{t}.5,900,48.1,11.5\n" for t in range(6)),
        "".join(f"150000000{t} {t}000 48.1 11.5 9000 1000\n" for t in range(4)),
        "0\n3\n3\n9\n",
        "0 1.5\n1 2.5\n2 0\n",
        json.dumps([{"duration_ms": 1000, "bandwidth_kbps": 500}] * 2),
        "".join(f"[  5] {t}.00-{t + 1}.00 sec 1 MBytes 8.5 Mbits/sec\n" for t in range(3)),
        '{"event": "interval", "data": {"sum": {"start": 0, "end": 1, "bits_per_second": 9e6}}}\n'
        * 2,
        "DL/UL,t,rnti,cell,cc,serving,snr\n"
        + "".join(f"{'DU'[t % 5 > 3]}L,{t},{t % 2},1,{t // 9},true,{t}\n" for t in range(12)),
    ],
    ids=["table", "norway", "mahimahi", "pensieve", "sabre", "iperf3", "stream", "links"],
)
@pytest.mark.slow
@pytest.mark.advice_unchecked
def test_random_damage_gives_a_sound_trace_or_a_message(read, text):
    junk = [*',;\t\n"-.:#[e ', "", "", "9" * 12, "e308", "nan", "-inf", "\x1b", "é", "²"]
    for damaged in damaged_copies(text, junk, most_edits=4):
        try:
            trace = read(damaged)
        except TraceError:
            continue
        json.dumps(trace.summary(), allow_nan=False)
        assert all((track.edges[1:] > track.edges[:-1]).all() for track in trace.tracks), damaged


def test_the_command_line_has_every_keyword():
    received = {}
    command = click.command()(reading_options(lambda **options: received.update(options)))
    assert CliRunner().invoke(command, []).exit_code == 0
    assert received == dict.fromkeys(inspect.signature(read_trace).parameters.keys() - {"path"})
    CliRunner().invoke(command, ["--month-first", "--interval", "2"])
    assert (received["day_first"], received["interval"]) == (False, 2)


def test_importing_the_reader_does_not_load_pandas():
    code = "import sys, arrmlib.traces.read; sys.exit('pandas' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
