"""The time and the memory that `read_trace` takes for a million rows, against an earlier release.

Each reading is a new process, and the two versions take turns. They must find the same duration
and mean capacity. The memory is how far the process's peak grows, which only Linux reports here.
"""

from __future__ import annotations

import json
import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from study import ROOT, unpack_release

RELEASE = "c414bec"
ROWS = 1_000_000
ROUNDS = 3  # Each figure is the median of so many.
USERS = 4

READ = """
import json, math, pathlib, re, sys, time
import arrmlib, pandas

def peak_megabytes():
    status = pathlib.Path("/proc/self/status")
    if not status.exists():
        return math.nan
    return int(re.search(r"VmHWM:\\s*(\\d+)", status.read_text())[1]) / 1024

before = peak_megabytes()
began = time.perf_counter()
trace = arrmlib.read_trace(sys.argv[1])
seconds = time.perf_counter() - began
print(json.dumps([seconds, peak_megabytes() - before, trace.duration, trace.mean_capacity]))
"""


def write_logs(folder: Path) -> dict[str, Path]:
    """The logs by their descriptions."""
    rng = np.random.default_rng(0)
    row = np.arange(ROWS)
    plain = pd.DataFrame({"time_s": row / 10, "sinr_db": rng.normal(12, 5, ROWS).round(2)})
    plain.to_csv(folder / "plain.csv", index=False)

    others = {f"other_{number}": rng.normal(0, 9, ROWS).round(3) for number in range(20)}
    plain.assign(**others).to_csv(folder / "wide.csv", index=False)

    rich = {
        "timestamp": pd.Timestamp("2025-03-01") + pd.to_timedelta(row // USERS * 250, "ms"),
        "user": row % USERS,
        "cell": row // 5000,
        "lat": (48 + row * 1e-7).round(7),
        "lon": (11 + row * 1e-7).round(7),
        "sinr_db": plain.sinr_db,
        "kbps": rng.uniform(0, 20_000, ROWS).round(1),
    }
    pd.DataFrame(rich).to_csv(folder / "rich.csv", index=False, sep=";", decimal=",")

    spelled_out = {
        "time": plain.time_s.astype(str) + " s",
        "kbps": rich["kbps"].astype(str) + " kbit/s",
        "place": 'the "Périphérique", west',
    }
    pd.DataFrame(spelled_out).to_csv(folder / "spelled.csv", index=False)
    return {
        "time and SINR": folder / "plain.csv",
        "and 20 unused columns": folder / "wide.csv",
        "dates, users, cells, positions, decimal commas": folder / "rich.csv",
        "units in the fields, and quoted text": folder / "spelled.csv",
    }


def read(log: Path, library: Path) -> list[float]:
    """The seconds and the megabytes that it takes, and the log's duration and mean capacity."""
    environment = os.environ | {"PYTHONPATH": str(library)}
    command = [sys.executable, "-c", READ, str(log)]
    return json.loads(subprocess.check_output(command, cwd=log.parent, env=environment))


def costs(log: Path, release: Path) -> dict[str, float]:
    """The median seconds and megabytes of both versions, and today's as shares of the release's."""
    rounds = [[read(log, release), read(log, ROOT)] for _ in range(ROUNDS)]
    (old_s, old_mb, *old_result), (new_s, new_mb, *new_result) = np.median(rounds, axis=0)
    assert all(map(math.isclose, old_result, new_result)), log.name
    return {
        "release_s": old_s,
        "today_s": new_s,
        "time_ratio": new_s / old_s,
        "release_mb": old_mb,
        "today_mb": new_mb,
        "memory_ratio": new_mb / old_mb,
    }


def reading_costs() -> pd.DataFrame:
    """A row for each log. It has none if git does not have the release."""
    with tempfile.TemporaryDirectory() as name:
        release = Path(name) / RELEASE
        if not unpack_release(RELEASE, str(release)):
            return pd.DataFrame()
        logs = write_logs(Path(name))
        return pd.DataFrame({"log": title, **costs(log, release)} for title, log in logs.items())


if __name__ == "__main__":
    print(reading_costs().to_string(index=False, float_format="{:.3g}".format))
