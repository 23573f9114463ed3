"""CPU time of a sample of the paper's study, against the library as first released.

The two versions run in a process each, and take turns at every point of the study.
"""

from __future__ import annotations

import io
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "3e3ff2b"
RUNS = 10  # of each point's 1000


def serve() -> None:
    """Print the number of points, and then for each line of input one point's CPU seconds."""
    from arrmlib.study.grid import _points, expand
    from arrmlib.study.sweep import measure

    from arrmlib.study import experiments

    def seconds(e: Any, point: dict[str, Any], seed: int) -> float:
        setups = expand(e.scenario, e.schemes, {name: [v] for name, v in point.items()})[1]
        began = time.process_time()
        list(measure(dict(enumerate(setups)), RUNS, seed, e.metrics, jobs=1))
        return (time.process_time() - began) * e.runs / RUNS

    find = vars(experiments).get("experiment") or vars(experiments)["EXPERIMENTS"].get  # released
    study = [find(name) for name in experiments.PAPER if name != experiments.DERIVED]
    points = [(e, point) for e in study if e.runs > 1 for point in _points(e.grid)]
    seconds(*points[0], 0)  # compiles
    print(len(points), flush=True)
    for seed, (point, _) in enumerate(zip(points, sys.stdin, strict=False)):
        print(seconds(*point, seed), flush=True)


def study_minutes() -> dict[str, float]:
    """What the whole study would take on one core. Empty if git does not have the release."""
    try:
        packed = subprocess.check_output(
            ["git", "-C", ROOT, "archive", "--format=zip", RELEASE, "arrmlib"]
        )
    except (OSError, subprocess.CalledProcessError):
        print(f"The study is not timed: that needs git, and a clone with the commit {RELEASE}.")
        return {}
    with ExitStack() as stack:
        old = stack.enter_context(tempfile.TemporaryDirectory())
        with zipfile.ZipFile(io.BytesIO(packed)) as archive:
            archive.extractall(old)
        pipes = {}
        for name, folder in {"study_release_minutes": old, "study_minutes": ROOT}.items():
            env = os.environ | {"PYTHONPATH": str(folder), "ARRM_QUIET": "1"}
            command = [sys.executable, __file__, "serve"]
            process = subprocess.Popen(command, -1, None, subprocess.PIPE, subprocess.PIPE, env=env)
            stack.enter_context(process)
            assert process.stdin and process.stdout
            pipes[name] = process.stdin, process.stdout
        (points,) = {int(answers.readline()) for _, answers in pipes.values()}
        minutes = dict.fromkeys(pipes, 0.0)
        for _ in range(points):
            for name, (orders, answers) in pipes.items():
                orders.write(b"\n")
                orders.flush()
                minutes[name] += float(answers.readline()) / 60
    return minutes | {"study_share": minutes["study_minutes"] / minutes["study_release_minutes"]}


if __name__ == "__main__":
    serve() if sys.argv[1:] == ["serve"] else print(study_minutes())
