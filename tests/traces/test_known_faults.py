"""Small logs with the quirks of public ones, through the command, as their owners would try."""

import csv
import json
import re
import shlex
from pathlib import Path

import pytest

from arrmlib.cli import main

LOGS = Path(__file__).resolve().parents[3] / "shared" / "faults" / "logs"
pytestmark = pytest.mark.skipif(not LOGS.is_dir(), reason="the logs are not in ../shared/faults")
ROWS = [*csv.DictReader((LOGS / "expected.csv").read_text().splitlines())] if LOGS.is_dir() else []
# The list has this file's 10 under the SINR, but its only column of values is throughput_mbps.
ERRATA = {"table.csv.gz": {"mean_throughput_mbps": "10", "mean_sinr_db": ""}}


def arrm(capsys, *arguments):
    """The JSON of a command, or None if it is refused, and its standard error."""
    try:
        main([*map(str, arguments), "--json"])
    except SystemExit:
        return None, capsys.readouterr().err
    out, error = capsys.readouterr()
    return json.loads(out), error


def first_option(message):
    return shlex.split(re.search(r"--[a-z-]+ \S*[^\s,.]", message)[0])


@pytest.mark.parametrize("row", ROWS, ids=[row["file"] for row in ROWS])
def test_each_gets_what_it_must(capsys, row):
    row = row | ERRATA.get(row["file"], {})
    path = LOGS / row["file"]
    found, message = arrm(capsys, "inspect", path)
    if found is None:
        assert row["must"] == "read or ask", message
        found, _ = arrm(capsys, "inspect", path, *first_option(message))
    elif row["must"] == "read or note":
        for note in (note for note in found["notes"] if "implausible" in note):
            found, _ = arrm(capsys, "inspect", path, *first_option(note))
    assert found["duration_s"] == pytest.approx(float(row["duration_s"]))
    if row["mean_throughput_mbps"]:
        assert found["mean_throughput_mbps"] == pytest.approx(float(row["mean_throughput_mbps"]))
    sinr = row["mean_sinr_db"]
    assert found["mean_sinr_db"] == (pytest.approx(float(sinr)) if sinr else None)


def stalls(capsys, name, *options):
    rows, notes = arrm(capsys, "compare", LOGS / name, "--video-rate", *options)
    return {row["policy"]: row["stall_s"] for row in rows}, notes


def test_those_that_misled_compare(capsys):
    assert max(stalls(capsys, "wide_carrier.csv", 25)[0].values()) == 0
    assert stalls(capsys, "gap_then_outage.csv", 4)[0]["anticipatory-perfect"] < 1e-6
    assert "too short" in stalls(capsys, "fast_link.csv", 100)[1]
    assert stalls(capsys, "fast_link.csv", 100, "--buffer-seconds", 10)[0]["stall-first"] == 0
    absent = stalls(capsys, "sinr_absent_half_the_time.csv", 4)[0]
    assert absent["instantaneous"] == pytest.approx(30 * 3 / 4)
    history = "--history", LOGS / "utm_earlier.txt"
    assert "100% of the route" in stalls(capsys, "utm_today.txt", 4, *history)[1]
