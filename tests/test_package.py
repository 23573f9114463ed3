import re
import subprocess
import sys
from pathlib import Path

import pytest

import arrmlib as arrm


def python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)


def test_import_loads_nothing_heavy():
    loaded = python("import arrmlib, sys; print(*sys.modules)").stdout.split()
    assert not {"cvxpy", "numba", "altair", "ipywidgets", "pandas", "dask", "scipy"} & set(loaded)


def test_works_without_numba_and_ecos():
    code = """
import sys
sys.modules["numba"] = sys.modules["ecos"] = None
import arrmlib as arrm
problem = arrm.Problem([[4, 1]], 2, slot=1)
print(arrm.solve(problem).solver, arrm.solve(problem, solver="cvxpy").objective)
print(arrm.solve(arrm.Problem([[4, 1]], 2, prbs=[[0.5, 9]], slot=1), allow_stalls=False).objective)
road = arrm.Highway(users=1, video_rate=1.5)
print(arrm.simulate(road, arrm.Anticipatory()).spectral_efficiency)
for policy in (arrm.StallFirst(), arrm.EqualShare(), arrm.Opportunistic()):
    print(arrm.simulate(arrm.Highway(excess_loss_db=30), policy).stall_fraction)
alone = arrm.Highway(users=1, excess_loss_db=45)
print(arrm.simulate(alone, arrm.Stochastic()).stall_fraction)
try:
    arrm.solve(problem, solver="flow")
except ValueError as error:
    print("numba" in str(error))
"""
    compiled = [
        arrm.simulate(arrm.Highway(excess_loss_db=30), policy).stall_fraction
        for policy in (arrm.StallFirst(), arrm.EqualShare(), arrm.Opportunistic())
    ]
    alone = arrm.Highway(users=1, excess_loss_db=45)
    compiled.append(arrm.simulate(alone, arrm.Stochastic()).stall_fraction)
    solver, *numbers, refused = python(code).stdout.split()
    cvxpy, forced, efficiency, *stalling = map(float, numbers)
    assert (solver, refused) == ("highs", "True")
    assert (cvxpy, forced) == pytest.approx((1, 2.5))
    assert efficiency == pytest.approx(9.8242, abs=5.01e-5)
    assert stalling == pytest.approx(compiled, abs=1e-9)


def test_the_reference_lists_every_public_name():
    page = (Path(__file__).parents[1] / "book/reference/api.md").read_text(encoding="utf-8")
    assert set(arrm.__all__) - set(re.findall(r":: arrmlib\.(\w+)", page)) == {"__version__"}
