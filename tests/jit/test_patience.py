"""When a kernel runs as Python, and when it is compiled, each time in a new process.

No test here waits for the patience to run out. Each sets it, or sets what has been spent.
"""

import re

import pytest
from jit.process import AT_ONCE, PLAY, compiled_in, python

from arrmlib._jit import patience

FOR_EVER = "from arrmlib._jit import patience; patience.USUAL = patience.Patience(1e9, 0)\n"
# By this clock, each call of a kernel takes a second.
SLOW_CALLS = """
import itertools, types
from arrmlib._jit import patience
patience.time = types.SimpleNamespace(perf_counter=itertools.count().__next__)
"""


def test_the_readme_example_gives_the_same_without_compiling(tmp_path, readme_examples):
    example = "".join(readme_examples[:2])
    cold = python(FOR_EVER + example, NUMBA_CACHE_DIR=tmp_path)
    assert compiled_in(tmp_path) == set()
    assert cold == (python(AT_ONCE + example)[0], "")
    assert cold == python(example, NUMBA_DISABLE_JIT=1)


def test_a_row_of_small_jobs_compiles_once_and_says_so(tmp_path):
    row = f"""
import sys
for call in range(6):
    {PLAY}
    print(call, file=sys.stderr)
"""
    usual = "patience.USUAL = patience.Patience(shared=3000, own=300)"
    slow = SLOW_CALLS.replace("count()", "count(0, 1000)")
    out, told = python(f"{slow}{usual}; patience.FULL_METER = 1e9{row}", NUMBA_CACHE_DIR=tmp_path)
    assert out == "1.0\n" * 6
    assert re.fullmatch(r"0\n1\n2\narrmlib: compiling .*\n3\n4\n5\n", told)
    assert compiled_in(tmp_path) == {"replay", "play_slot"}


@pytest.mark.slow
def test_a_row_of_processes_compiles_too(tmp_path):
    """Each has the patience for its job, and each job takes a second."""
    program = f"{FOR_EVER}{SLOW_CALLS}patience.FULL_METER = 1.5\n{PLAY}"
    told = [python(program, NUMBA_CACHE_DIR=tmp_path)[1] for _ in range(4)]
    assert ["compiling" in text for text in told] == [False, False, True, False]
    assert not list(tmp_path.rglob("*.meter"))


def test_a_call_with_large_arrays_is_not_tried(tmp_path):
    large = "import arrmlib, numpy; arrmlib.play(numpy.ones((1000, 1000)), 2)"
    assert "compiling" in python(FOR_EVER + large, NUMBA_CACHE_DIR=tmp_path)[1]


@pytest.mark.slow
def test_a_run_that_is_stopped_halfway_comes_out_the_same(tmp_path):
    """The scheduler has written into the world by then. A rule also needs no solver compiled."""
    run = """
import arrmlib as arrm, hashlib
run = arrm.simulate(arrm.Highway(excess_loss_db=28), arrm.Opportunistic())
print(hashlib.sha256(run.prbs.tobytes() + run.buffer.tobytes()).hexdigest())
"""
    stop_in_slot_100 = """
from arrmlib._jit import plain
from arrmlib.simulation import scheduler
scheduler.rank([], [])  # This makes the plain twins.
names = plain._twins[scheduler.execute].__globals__
close_slot = names["close_slot"]
def close_slot_or_stop(world, ledger, present, now):
    if now == 100:
        raise plain.GaveUp
    close_slot(world, ledger, present, now)
names["close_slot"] = close_slot_or_stop
"""
    out, _ = python(FOR_EVER + stop_in_slot_100 + run, NUMBA_CACHE_DIR=tmp_path)
    assert out == python(AT_ONCE + run)[0]
    assert "execute" in compiled_in(tmp_path)
    assert not {"advance", "solve_arrays", "new_world", "tracks"} & compiled_in(tmp_path)


def test_threads_go_from_one_way_to_the_other(tmp_path):
    threads = """
import sys, numpy as np, arrmlib
from concurrent.futures import ThreadPoolExecutor
sys.setswitchinterval(1e-5)
delivered = np.random.default_rng(0).exponential(1, (3, 50))
def job(number):
    with patience.of(patience.NONE if number in (40, 41, 42) else patience.USUAL):
        return np.array(arrmlib.play(delivered, [0, 5, 7])).tobytes()
with ThreadPoolExecutor(4) as pool:
    print(len(set(pool.map(job, range(100)))))
print(len(patience._spent))
"""
    out, told = python(FOR_EVER + threads, NUMBA_CACHE_DIR=tmp_path, NUMBA_DEBUG_CACHE=1)
    assert out.endswith("1\n1\n") and told.count("\n") == 1
    assert len(re.findall(r"data saved to .*replay", out)) == 1


@pytest.mark.slow
def test_of_two_workers_only_one_compiles_each_kernel(tmp_path):
    pytest.importorskip("fcntl")
    sweep = """
import arrmlib as arrm
metrics = ["stall_fraction", "solve_time"]  # A timed run is compiled at once.
road = arrm.Highway(excess_loss_db=30)
table = arrm.sweep(road, arrm.StallFirst(), runs=8, metrics=metrics, jobs=2)
print("result", table.stall_fraction[0])
"""
    out, told = python(sweep, NUMBA_CACHE_DIR=tmp_path, NUMBA_DEBUG_CACHE=1, PYTHONUNBUFFERED=1)
    assert len(re.findall(r"data saved to \S*execute", out)) == 1
    assert "compiling" in told and "%" not in told
    untimed = FOR_EVER + sweep.replace(', "solve_time"', "").replace("jobs=2", "jobs=1")
    assert python(untimed, NUMBA_CACHE_DIR=tmp_path / "empty")[0] in out


def test_a_light_kernel_keeps_its_own_seconds_when_the_shared_ones_are_gone(monkeypatch):
    monkeypatch.setitem(patience._spent, "heavy", 1e6)
    with patience.of(patience.Patience(shared=3, own=0.3)):
        with patience.seconds_for("light", None) as seconds:
            assert seconds == 0.3
        with patience.seconds_for("heavy", None) as seconds:
            assert seconds < 0
