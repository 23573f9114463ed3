"""CPU time of a sample of the paper's study, against the library as first released.

The two versions run in a process each, and take turns at every point of the study, so that a busy
spell of the machine hits both.
"""

from __future__ import annotations

import io
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from arrmlib.sweeps.records import Experiment

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "3e3ff2b"
RUNS = 10  # So many of each point's 1000 runs are timed.


def serve() -> None:
    """Print the number of points, and then for each line of input one point's CPU seconds.

    This runs under both versions, so it uses the module paths that the release had.
    """
    from arrmlib.study.sweep import measure

    from arrmlib.study import experiments, timing
    from arrmlib.study import grid as grids  # type: ignore[attr-defined]

    # The release has other names for these two.
    find_experiment = vars(experiments).get("experiment") or vars(experiments)["EXPERIMENTS"].get
    points_of = vars(grids).get("points_of") or vars(grids)["_points"]

    def seconds(experiment: Experiment, point: Mapping[str, object], seed: int) -> float:
        """What all the runs of this point would take, judged by the first `RUNS`."""
        grid = {name: [value] for name, value in point.items()}
        _, setups = grids.expand(experiment.scenario, experiment.schemes, grid)
        began = time.process_time()
        list(measure(dict(enumerate(setups)), RUNS, seed, experiment.metrics, jobs=1))
        return (time.process_time() - began) * experiment.runs / RUNS

    study = [find_experiment(name) for name in experiments.PAPER if name != experiments.DERIVED]
    monte_carlo = [experiment for experiment in study if experiment.runs > 1]
    points = [(each, point) for each in monte_carlo for point in points_of(each.grid)]
    timing.seconds(partial(seconds, *points[0], seed=0))  # This compiles the kernels.
    print(len(points), flush=True)
    for seed, (experiment, point) in enumerate(points):
        if not sys.stdin.readline():
            return
        print(seconds(experiment, point, seed), flush=True)


class Version:
    """One version of the library, in a process that runs `serve`."""

    def __init__(self, process: subprocess.Popen[bytes]) -> None:
        assert process.stdin and process.stdout
        self.orders = process.stdin
        self.answers = process.stdout
        self.points = int(self.answers.readline())

    def minutes_of_next_point(self) -> float:
        self.orders.write(b"\n")
        self.orders.flush()
        return float(self.answers.readline()) / 60


@contextmanager
def started(folder: str | Path) -> Iterator[Version]:
    """The version of the library that is in this folder."""
    environment = os.environ | {"PYTHONPATH": str(folder), "ARRM_QUIET": "1"}
    command = [sys.executable, __file__, "serve"]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment) as process:
        yield Version(process)


def unpack_release(commit: str, folder: str) -> bool:
    """Put a release's library into the folder, and return whether git has it."""
    try:
        packed = subprocess.check_output(
            ["git", "-C", ROOT, "archive", "--format=zip", commit, "arrmlib"]
        )
    except (OSError, subprocess.CalledProcessError):
        print(f"A benchmark is left out: it needs git, and a clone with the commit {commit}.")
        return False
    with zipfile.ZipFile(io.BytesIO(packed)) as archive:
        archive.extractall(folder)
    return True


def study_minutes() -> dict[str, float]:
    """What the whole study would take on one core. Empty if git does not have the release."""
    release_minutes = 0.0
    minutes = 0.0
    with tempfile.TemporaryDirectory() as release_folder:
        if not unpack_release(RELEASE, release_folder):
            return {}
        with started(release_folder) as release, started(ROOT) as today:
            assert release.points == today.points
            for _ in range(today.points):
                release_minutes += release.minutes_of_next_point()
                minutes += today.minutes_of_next_point()
    return {
        "study_release_minutes": release_minutes,
        "study_minutes": minutes,
        "study_share": minutes / release_minutes,
    }


if __name__ == "__main__":
    if sys.argv[1:] == ["serve"]:
        serve()
    else:
        print(study_minutes())
