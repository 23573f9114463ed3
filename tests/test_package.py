import re
import subprocess
import sys
from pathlib import Path

import arrmlib as arrm


def python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)


def test_import_loads_nothing_heavy():
    loaded = python("import arrmlib, sys; print(*sys.modules)").stdout.split()
    assert not {"cvxpy", "numba", "altair", "ipywidgets", "pandas", "dask", "scipy"} & set(loaded)


def test_works_without_numba_and_ecos():
    code = """
import sys
from pathlib import Path
sys.modules["numba"] = sys.modules["ecos"] = None
import arrmlib as arrm
problem = arrm.Problem([[4, 1]], 2, slot=1)
print(arrm.solve(problem).solver, round(arrm.solve(problem, solver="cvxpy").objective, 6))
road = arrm.Highway(users=1, video_rate=1.5)
print(round(arrm.simulate(road, arrm.Anticipatory()).spectral_efficiency, 4))
for policy in (arrm.StallFirst(), arrm.EqualShare()):
    print(round(arrm.simulate(arrm.Highway(excess_loss_db=30), policy).stall_fraction, 9))
try:
    arrm.solve(problem, solver="flow")
except ValueError as error:
    print("numba" in str(error))
"""
    compiled = [
        str(round(arrm.simulate(arrm.Highway(excess_loss_db=30), policy).stall_fraction, 9))
        for policy in (arrm.StallFirst(), arrm.EqualShare())
    ]
    assert python(code).stdout.split() == ["highs", "1.0", "9.8242", *compiled, "True"]


def test_the_reference_lists_every_public_name():
    page = (Path(__file__).parents[1] / "book/reference/api.md").read_text(encoding="utf-8")
    assert set(arrm.__all__) - set(re.findall(r":: arrmlib\.(\w+)", page)) == {"__version__"}
