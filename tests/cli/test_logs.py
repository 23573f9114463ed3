"""Reading options that hold for only some of the logs, after ``--for``."""

import json

import pytest
from drive_logs import drive

import arrmlib as arrm
from arrmlib.cli import logs, main


@pytest.fixture
def two_units(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, rate in ("mega.txt", 8), ("kilo.txt", 800), ("kilo2.txt", 800):
        (tmp_path / name).write_text("".join(f"{t} {rate}\n" for t in range(11)))


@pytest.mark.parametrize(
    "line",
    [
        "mega.txt kilo.txt --video-rate 0.4 --for kilo.txt --unit kbit/s",
        "mega.txt kilo.txt --for ./kilo.txt --missing -1 --scale=0.001 --video-rate 0.4",
        "--unit kbit/s --for=mega.txt --unit Mbit/s --video-rate=0.4 mega.txt kilo.txt",
        "mega.txt kilo.txt --video-rate .4 --for mega.txt kilo.txt --scale 0.001 "
        "--for mega.txt --scale 1",
    ],
)
def test_options_hold_for_one_file(two_units, capsys, line):
    main(["compare", "--json", *line.split()])
    assert json.loads(capsys.readouterr().out)[0]["airtime_s"] == pytest.approx(4 / 8 + 4 / 0.8)


@pytest.mark.parametrize(("bridged", "gaps"), [("one.csv", 1), ("one.csv other.csv", 0)])
def test_max_gap_holds_for_one_file_too(tmp_path, monkeypatch, bridged, gaps):
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"{t},{5 + t % 3}\n" for t in [*range(10), *range(70, 80)])
    for name in ("one.csv", "other.csv"):
        (tmp_path / name).write_text(f"time,throughput_mbps\n{rows}")
    traces = []

    def read_and_note(log, **options):
        traces.append(arrm.read_trace(log, **options))
        return traces[-1]

    monkeypatch.setattr(logs, "read_trace", read_and_note)
    main(f"compare one.csv other.csv --video-rate 1 --for {bridged} --max-gap 100".split())
    assert [len(trace.gaps) for trace in traces] == [0, gaps]


def test_an_option_that_shrinks_the_other_log_is_warned_of(two_units, capsys):
    main(["compare", "mega.txt", "kilo.txt", "--video-rate=1", "--unit=kbit/s"])
    assert "Warning: mega.txt: Column '2' has an implausible mean" in capsys.readouterr().out
    unlike = arrm.compare([drive([2, 3]), drive([2000, 3000])], 1)
    assert "--for FILE" in str(unlike)


@pytest.mark.parametrize(
    "line", ["--for kilo2.txt --unit kbps", "--for kilo.txt", "--for", "--for kilo.txt --scale x"]
)
def test_a_for_that_would_do_nothing_is_refused(two_units, capsys, line):
    with pytest.raises(SystemExit, match="2"):
        main(["compare", "kilo.txt", "--video-rate=1", *line.split()])
    error = capsys.readouterr().err
    assert error.count("\n") == 1 and ("--for" in error or "--scale" in error)
