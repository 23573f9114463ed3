"""Sweeps on Dask clusters of our own, on the loopback address."""

import contextlib
import json
import logging
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest
from distributed import Client, LocalCluster

import arrmlib as arrm
from arrmlib.cli import main
from arrmlib.sweeps.cluster import _is_worth_logging

ROAD = arrm.Highway(users=8, video_rate=6.0, excess_loss_db=28)
LOCAL = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
PATIENCE_S = 180  # only a failing test waits this long


@pytest.fixture
def start(tmp_path):
    """Start `python -m ...` outside the checkout, and kill it when the test is over."""
    with contextlib.ExitStack() as stack:

        def start(*arguments, **options):
            command = [sys.executable, "-m", *arguments]
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, **options))
            stack.callback(process.kill)
            return process

        yield start


@pytest.fixture
def scheduler(start, tmp_path):
    """A scheduler's process, without workers, and with its `address`."""
    file = tmp_path / "scheduler.json"
    deadline = time.monotonic() + PATIENCE_S
    process = start("dask", "scheduler", *LOCAL, "--port=0", f"--scheduler-file={file}")
    while not hasattr(process, "address"):
        assert process.poll() is None and time.monotonic() < deadline
        with contextlib.suppress(FileNotFoundError, ValueError):
            process.address = json.loads(file.read_text())["address"]
        time.sleep(0.05)
    return process


def add_worker(start, scheduler, **variables):
    options = ["--no-nanny", "--nthreads=1"]
    start("dask", "worker", scheduler.address, *LOCAL, *options, env=os.environ | variables)


def wait_without_workers(start, scheduler):
    """The process of a command that has said that it is waiting."""
    arguments = ["reproduce", "robustness", "--runs=1", f"--scheduler={scheduler.address}"]
    command = start("arrmlib", *arguments, stderr=subprocess.PIPE, text=True)
    assert any(f"{scheduler.address} has no workers" in line for line in command.stderr)
    return command


def test_dask_gives_the_same_numbers_when_a_worker_is_killed(tmp_path):
    def victim(view):
        """Kills the first worker to make a decision late in a run, and only that one."""
        if os.getpid() != parent and view.now > 100:
            with contextlib.suppress(FileExistsError), killed.open("x") as file:
                print(os.getpid(), file=file, flush=True)
                os._exit(9)
        return arrm.Anticipatory()(view)

    parent = os.getpid()
    killed = tmp_path / "killed"
    schemes = {"noisy": (arrm.Anticipatory(), arrm.GaussianError()), "victim": victim}
    sweep = ROAD, schemes, {"users": [4, 8], "sigma_db": [0, 10]}
    expected = arrm.sweep(*sweep, runs=8, jobs=1)
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        workers = client.run(os.getpid).values()
        table = arrm.sweep(*sweep, runs=8, scheduler=client)
    assert int(killed.read_text()) in workers
    pd.testing.assert_frame_equal(table, expected, check_exact=True)


def test_it_says_that_there_is_no_worker_and_goes_on_when_one_comes(start, scheduler, tmp_path):
    command = wait_without_workers(start, scheduler)
    add_worker(start, scheduler)
    command.communicate(timeout=PATIENCE_S)
    assert command.returncode == 0
    main(["reproduce", "robustness", "--runs=1", "--jobs=1", f"--out={tmp_path / 'here'}"])
    there, here = (tmp_path / folder / "robustness.csv" for folder in ("results", "here"))
    assert there.read_bytes() == here.read_bytes()


def test_a_failing_policy_is_not_blamed_on_the_scheduler(start, scheduler):
    add_worker(start, scheduler)
    with Client(scheduler.address, set_as_default=False) as client:
        with pytest.raises(ZeroDivisionError):
            arrm.sweep(ROAD, lambda view: 1 / 0, runs=2, scheduler=client)
        assert len(arrm.sweep(ROAD, arrm.Instantaneous(), runs=2, scheduler=client)) == 1
    with pytest.raises(ValueError, match="^scheduler .* closed"):
        arrm.sweep(ROAD, arrm.Instantaneous(), scheduler=client)


@pytest.mark.parametrize(
    ("message", "is_logged"),
    [("Failed to reconnect to scheduler after 10.00 seconds", False), ("Out of memory", True)],
)
def test_a_client_that_gives_up_before_it_is_closed_adds_no_line(message, is_logged):
    assert _is_worth_logging(logging.makeLogRecord({"msg": message})) == is_logged


@pytest.mark.parametrize("end", ["terminate", "kill"])
def test_a_lost_scheduler_gives_one_line(start, scheduler, end):
    command = wait_without_workers(start, scheduler)
    getattr(scheduler, end)()
    lines = [line for line in command.stderr if line.strip()]
    assert command.wait() == 2
    assert len(lines) == 1 and f"scheduler at {scheduler.address} went away" in lines[0]


@pytest.mark.parametrize(
    ("file", "added", "told"),
    [
        ("buffer.py", "ROUNDING = 0.5", rf"has arrmlib {arrm.__version__} \(source"),
        ("_version.py", "__version__ = '0.0.1'", "has arrmlib 0.0.1"),
        ("__init__.py", "raise ImportError", "has no working arrmlib"),
    ],
)
def test_a_worker_with_another_arrmlib_is_refused(start, scheduler, tmp_path, file, added, told):
    copy = tmp_path / "other/arrmlib"
    shutil.copytree(Path(arrm.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
    with (copy / file).open("a") as source:
        print(added, file=source)
    add_worker(start, scheduler, PYTHONPATH=str(copy.parent))
    with pytest.raises(ValueError, match=f"{told}.*install the same"):
        arrm.sweep(ROAD, arrm.Instantaneous(), runs=2, scheduler=scheduler.address)
