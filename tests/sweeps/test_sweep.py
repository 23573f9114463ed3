import subprocess
import sys
import tracemalloc
from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats

import arrmlib as arrm

ROAD = arrm.Highway(users=8, video_rate=6.0, excess_loss_db=28)
SCHEMES = {"baseline": arrm.Instantaneous(), "noisy": (arrm.Anticipatory(), arrm.GaussianError())}
GRID = {"users": [4, 8], "sigma_db": [0, 10]}


def sweep(*args, **options):
    return arrm.sweep(*args, **{"jobs": 1, "progress": False} | options)


def test_means_and_intervals_are_those_of_the_single_runs():
    row = sweep(ROAD, SCHEMES, GRID, runs=9, seed=5).iloc[-1]
    runs = [arrm.simulate(ROAD, *SCHEMES["noisy"], seed=(5, i)) for i in range(9)]
    values = [run.spectral_efficiency for run in runs]
    assert (row.scheme, row.users, row.sigma_db, row.runs) == ("noisy", 8, 10, 9)
    assert row.spectral_efficiency == pytest.approx(np.mean(values))
    interval = stats.t.interval(0.95, 8, np.mean(values), stats.sem(values))
    assert (row.spectral_efficiency_low, row.spectral_efficiency_high) == pytest.approx(interval)
    each = sweep(ROAD, SCHEMES, GRID, runs=9, seed=5, per_run=True)
    assert each.spectral_efficiency.tail(9).tolist() == values


def test_a_list_of_grids_labels_and_channel_fields():
    grid = [{"label": "low", "mast_height": 10}, {"label": "both", "horizon": 9, "step": [1, 9]}]
    table = sweep(
        ROAD, arrm.Anticipatory(), grid, runs=1, metrics=["link_efficiency", "solve_time"]
    )
    assert table[["label", "mast_height", "step"]].to_numpy().tolist() == [
        ["low", 10, 20],
        ["both", 35, 1],
        ["both", 35, 9],
    ]
    low = arrm.Highway(**vars(ROAD) | {"channel": arrm.Channel(mast_height=10)})
    assert table.link_efficiency[0] == arrm.simulate(low, arrm.Anticipatory()).link_efficiency
    assert (table.solve_time > 0).all()


def test_a_policy_with_state_starts_afresh_in_each_run():
    @dataclass
    class Tiring:
        prbs: float = 5.0

        def __call__(self, view):
            self.prbs *= 0.5
            return np.full(len(view.users), self.prbs)

    scenario = arrm.Scenario(np.ones((1, 4)), 2)
    table = sweep(scenario, Tiring(), {"prbs": [4.0], "demand": [3]}, runs=3, per_run=True)
    assert table.stall_fraction.tolist() == pytest.approx([1 - 3.75 / 12] * 3)


def test_a_policy_from_main_runs_in_fresh_processes():
    """A notebook's functions live in a __main__ that no worker can import."""
    code = """
import arrmlib as arrm
SHARE = 0.1
def mine(view):
    return view.prbs[view.cell] * SHARE
road = arrm.Highway(users=3, excess_loss_db=30)
tables = [arrm.sweep(road, mine, runs=6, jobs=j) for j in (1, 2)]
print(tables[0].equals(tables[1]), tables[0].scheme[0])
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["True", "mine"] and "6/6" not in done.stderr


def test_memory_does_not_grow_with_the_slots_simulated():
    def peak(runs):
        tracemalloc.start()
        sweep(ROAD, arrm.Instantaneous(), runs=runs)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(2)
    assert peak(400) < peak(20) + 200_000  # one kept run is about 100 kB


def test_channels_that_only_look_equal_do_not_share_their_runs():
    class Lossy(arrm.Channel):
        def __init__(self, extra_db):
            super().__init__()
            vars(self)["extra_db"] = extra_db

        def path_loss_db(self, distance):
            return super().path_loss_db(distance) + self.extra_db

    theirs, ours = (
        arrm.sweep(arrm.Highway(), arrm.Instantaneous(), grid, runs=2, jobs=1, progress=False)
        for grid in ({"channel": [Lossy(0), Lossy(30)]}, {"excess_loss_db": [0, 30]})
    )
    assert theirs.stall_fraction.tolist() == pytest.approx(ours.stall_fraction.tolist())


@pytest.mark.slow
def test_a_worker_that_grows_as_by_a_late_compile_is_kept():
    """loky looks at a worker's memory after its first task, and then at most once a second."""
    code = """
import builtins, os, time
from arrmlib.sweeps.workers import map_unordered
def grow_at_second_task(task):
    kept = vars(builtins).setdefault("kept", [])
    kept.append(b"x" * 500_000_000 if len(kept) == 1 else None)
    time.sleep(0.6)
    return os.getpid()
assert len(set(map_unordered(grow_at_second_task, iter(range(10)), 2, None))) <= 2
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
