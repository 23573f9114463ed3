"""Logs and videos with the quirks of real ones, through the commands, as their owners would try.

Each test runs on a file of `look_alikes`, and again on its namesake in ../shared/faults/inputs.
"""

import csv
import json
import re
import shlex
from pathlib import Path

import look_alikes
import numpy as np
import pytest

import arrmlib as arrm
from arrmlib.cli import main

SHARED = Path(__file__).resolve().parents[3] / "shared" / "faults" / "inputs"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared/faults/inputs is missing")

USUAL = {"duration_s": 20, "mean_throughput_mbps": 20}
# For each log, its options and what it then gives.
READ = {
    "numbered_names_with_spaces.csv": ("", {"duration_s": 20, "mean_sinr_db": 12}),
    "names_4g_5g.csv": ("--column 5G --unit Mbit/s", USUAL | {"mean_throughput_mbps": 51}),
    "units_in_cells.csv": ("", USUAL),
    "pusch_snr_with_dl_rate.csv": ("", {"measure": "throughput", "mean_capacity_mbps": 5}),
    "second_run_appended.csv": ("", USUAL | {"duration_s": 80}),
    "second_run_jitter.csv": ("", {"duration_s": 40, "mean_throughput_mbps": 30}),
    "minutes_seconds_wrap.csv": ("", {"duration_s": 20}),
    "bracketed_time.csv": ("", USUAL),
    "iperf3_line_before.json": ("", USUAL),
    "iperf3_nan.json": ("", USUAL),
    "iperf3_full_output.jsonl": ("", {"duration_s": 20}),
    "nuttcp.txt": ("", {"duration_s": 5, "mean_throughput_mbps": 19}),
    "gnb_console.txt": (
        "--column 7 --unit bit/s --interval 1",
        USUAL | {"mean_throughput_mbps": 5},
    ),
    "log.parquet": ("", USUAL),
    "log.xlsx": ("", USUAL),
    "event_column.csv": ("", USUAL),
}
# For each log that is refused, the cause and the option that its refusal names.
ASKED = {
    "pusch_throughput.csv": ("only the uplink", "--column 'PUSCH Throughput (Mbps)'"),
    "upstream_throughput.csv": ("only the uplink", "--column 'Upstream Mbps'"),
    "day_fraction.csv": ("fractions of a day", "--time-unit d"),
    "rounded_unix_time.csv": ("rounded, as a spreadsheet does", "--interval"),
}
DOUBTED_VIDEOS = {
    "video_sizes_in_bytes.json": "0.125 times .* may be in bytes",
    "video_rates_in_bps.json": "may be in bit/s",
    "video_sizes_top_first.json": "sizes fall as the rung rises",
    "video_unknown_key.json": "'segment_sizes_bytes' is not used",
}
# For each video, whether its file says how long a segment is, and how many it has.
VIDEOS = {
    "video_right.json": (True, 15),
    "video.mpd": (True, 15),
    "video.m3u8": (False, None),
    "video_size_0": (False, 15),
    "video_sizes.csv": (False, 15),
}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    for name, content in look_alikes.files().items():
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


@pytest.fixture(params=["made", pytest.param("shared", marks=needs_shared)])
def run(request, made, monkeypatch, capsys):
    """Run a command among the files, for its JSON (None if refused) and its standard error."""
    monkeypatch.chdir(made if request.param == "made" else SHARED)

    def run(line):
        try:
            main([*shlex.split(line), "--json"])
        except SystemExit:
            return None, capsys.readouterr().err
        out, error = capsys.readouterr()
        return json.loads(out), error

    return run


@needs_shared
def test_the_tests_here_cover_the_list_of_faults():
    others = {"link_1mbps.csv", "link_50mbps.csv", "iperf3_rate_limited.json"}
    for row in csv.DictReader((SHARED / "expected.csv").read_text().splitlines()):
        assert row["file"] in {*READ, *ASKED, *DOUBTED_VIDEOS, *VIDEOS, *others}
        if row["file"] in READ:
            options, values = READ[row["file"]]
            assert (options, str(values[row["quantity"]])) == (row["options"], row["right_value"])


@pytest.mark.parametrize("name", READ)
def test_a_log_gives_its_right_values(run, name):
    options, expected = READ[name]
    found, message = run(f"inspect {name} {options}")
    assert found, message
    for key, value in expected.items():
        assert found[key] == (value if key == "measure" else pytest.approx(value, rel=1e-3))


@pytest.mark.parametrize("name", ASKED)
def test_a_refusal_names_the_one_option_that_settles_it(run, name):
    cause, option = ASKED[name]
    found, message = run(f"inspect {name}")
    assert found is None and cause in message and option in message
    found, _ = run(f"inspect {name} {option} {'1' * (option == '--interval')}")
    rows = len(Path(name).read_text().splitlines()) - 1
    assert found["duration_s"] == pytest.approx(rows if option == "--interval" else 20)
    assert found["mean_throughput_mbps"] == pytest.approx(20)


def test_a_first_row_of_data_is_not_taken_for_a_header(run):
    found, _ = run("inspect nuttcp.txt --column 7 --unit Mbit/s --interval 0.5")
    assert (found["format"], found["duration_s"]) == ("table", 5)
    assert found["mean_throughput_mbps"] == pytest.approx(19)


def test_a_rate_limited_test_is_no_capacity(run):
    found, _ = run("inspect iperf3_rate_limited.json")
    assert re.match("Warning: .*limited to 1.05 Mbit/s", found["notes"][0])


def test_a_trace_prints_in_a_line(run):
    assert len(repr(arrm.read_trace("link_1mbps.csv"))) < 200


@pytest.mark.parametrize("name", VIDEOS)
def test_a_video_is_read_or_asks_for_its_segment(run, name):
    states_its_length, segments = VIDEOS[name]
    option = ""
    if not states_its_length:
        rows, message = run(f"stream link_1mbps.csv --video {name}")
        (option,) = re.findall(r"--segment \d+", message)
    rows, notes = run(f"stream link_1mbps.csv --video {name} {option}")
    assert f"{segments or ''} segments of 4 s at 0.3, 1.2, 2.85 Mbit/s" in notes
    assert "Warning" not in notes
    (mpc,) = (row for row in rows if row["scheme"] == "mpc")
    assert mpc["mean_bitrate_mbps"] == pytest.approx(0.9, abs=0.1)
    sizes = arrm.read_video(name, segment=4).sizes
    assert sizes is None or np.allclose(sizes, [[1.2, 4.8, 11.4]] * 15)


@pytest.mark.parametrize("name", DOUBTED_VIDEOS)
def test_an_implausible_video_is_warned_of_beside_the_answer(run, name):
    _, notes = run(f"stream link_1mbps.csv --video {name}")
    assert re.search(f"^Warning: .*{DOUBTED_VIDEOS[name]}", notes, re.MULTILINE)
    with pytest.warns(UserWarning) as caught:
        arrm.read_video(name)
    assert any(re.search(DOUBTED_VIDEOS[name], str(each.message)) for each in caught)


def test_a_ladder_far_above_the_link_is_warned_of(run):
    _, notes = run("stream link_50mbps.csv --ladder 300,750,1200,1850,2850,4300")
    assert re.search("^Warning: .* is 6 times the mean capacity .*kbit/s", notes, re.MULTILINE)


def test_a_ladder_in_any_order_is_sorted(run):
    rows, notes = run("stream link_1mbps.csv --ladder 2.85,1.2,0.3")
    assert "at 0.3, 1.2, 2.85 Mbit/s" in notes
    assert rows == run("stream link_1mbps.csv --ladder 0.3,1.2,2.85")[0]


def test_a_ladder_names_the_rungs_of_sizes_that_have_none(run):
    _, notes = run("stream link_1mbps.csv --video video_size_1 --segment 4 --ladder 3,0.35,1")
    assert "15 segments of 4 s at 0.35, 1, 3 Mbit/s" in notes
    _, message = run("stream link_1mbps.csv --video video_size_1 --segment 4 --ladder 1,2")
    assert "it has 3 rungs, and --ladder has 2" in message
