"""How long the first jobs after an install take, against the last release that always compiled.

Each job is a new process, timed from its start to its end. It is *cold* if numba's cache is empty,
and *warm* if the cache has all that the job can use. The two versions take turns, and a job must
print the same in all three ways.
"""

from __future__ import annotations

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from study import ROOT, unpack_release

RELEASE = "c414bec"
ROUNDS = 3  # Each time is the median of so many.
LOG_SECONDS = 600

SOLVE_AND_SIMULATE = """
import arrmlib as arrm
plan = arrm.solve(arrm.Problem(rate=[[4, 1, 0, 2]], demand=2, buffer_max=3, slot=1))
print(plan.to_frame())
road = arrm.Highway(users=20, video_rate=4.0, excess_loss_db=26)
for policy in (arrm.Instantaneous(), arrm.Opportunistic(), arrm.Anticipatory()):
    print(arrm.simulate(road, policy))
"""
COMPARE = """
from arrmlib.cli import main
main(["compare", "drive.csv", "--video-rate", "4", "--json"])
"""
# This job uses up the patience for plain Python, and must then compile the whole engine anyway.
SWEEP = """
import arrmlib as arrm
road = arrm.Highway(users=20, video_rate=4.0, excess_loss_db=26)
print(arrm.sweep(road, arrm.Anticipatory(), {"horizon": [10, 100]}, progress=False).to_csv())
"""
JOBS = {
    "solve and simulate": SOLVE_AND_SIMULATE,
    "compare, a ten-minute log": COMPARE,
    "sweep, 200 runs": SWEEP,
}
# Before a job, this makes it compile all that it uses, however little.
NO_PATIENCE = """
from arrmlib._jit import patience
patience.USUAL = patience.LARGE_JOB = patience.NONE
"""


def write_log(path: Path) -> None:
    """A drive with a sample each second, whose throughput swings widely about 7 Mbit/s."""
    seconds = np.arange(LOG_SECONDS)
    fading = np.random.default_rng(0).lognormal(0, 0.4, LOG_SECONDS)
    throughput = 7 * np.exp(1.5 * np.sin(seconds / 17)) * fading
    pd.DataFrame({"time_s": seconds, "throughput_mbps": throughput}).to_csv(path, index=False)


def run(program: str, library: Path, cache: Path) -> tuple[float, bytes]:
    """The seconds and the output of a program, which runs in the folder above numba's `cache`."""
    variables = {"PYTHONPATH": str(library), "NUMBA_CACHE_DIR": str(cache), "ARRM_QUIET": "1"}
    began = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", program],
        cwd=cache.parent,
        env=os.environ | variables,
        capture_output=True,
        check=True,
    )
    return time.perf_counter() - began, done.stdout


def job_times(program: str, folder: Path) -> dict[str, float]:
    """A job's seconds in each of the three ways. `folder` holds the release and the log."""
    full_cache = folder / "full"
    _, expected = run(NO_PATIENCE + program, ROOT, full_cache)
    times: dict[str, list[float]] = {"release_cold_s": [], "cold_s": [], "warm_s": []}
    for _ in range(ROUNDS):
        ways = {
            "release_cold_s": (folder / RELEASE, Path(tempfile.mkdtemp(dir=folder))),
            "cold_s": (ROOT, Path(tempfile.mkdtemp(dir=folder))),
            "warm_s": (ROOT, full_cache),
        }
        for way, (library, cache) in ways.items():
            seconds, output = run(program, library, cache)
            assert output == expected, way
            times[way].append(seconds)
    return {way: statistics.median(seconds) for way, seconds in times.items()}


def cold_start_times() -> pd.DataFrame:
    """A row for each job. It has none if git does not have the release."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if not unpack_release(RELEASE, str(folder / RELEASE)):
            return pd.DataFrame()
        write_log(folder / "drive.csv")
        rows = [{"job": job, **job_times(program, folder)} for job, program in JOBS.items()]
    table = pd.DataFrame(rows)
    return table.assign(speedup=table.release_cold_s / table.cold_s)


if __name__ == "__main__":
    print(cold_start_times().to_string(index=False, float_format="{:.3g}".format))
