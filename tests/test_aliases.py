"""Every module path of every release still imports, with its names.

`released/modules.json` lists the names without an underscore that each module defined. Of those of
0.1.0, it leaves out the ones that 0.2.0 no longer had.
"""

import importlib
import inspect
import json
import pkgutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from joblib.externals import loky

import arrmlib as arrm
from arrmlib import _aliases
from arrmlib._aliases.table import ALIASES
from arrmlib.streaming.rules import search

RELEASED = Path(__file__).parent / "released"
MODULES = json.loads((RELEASED / "modules.json").read_text(encoding="utf-8"))


def python(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@pytest.mark.parametrize("release", MODULES)
def test_each_released_module_imports_with_its_names(release):
    missing = [
        f"{module}:{name}"
        for module, names in MODULES[release].items()
        for imported in [importlib.import_module(module)]
        for name in names.split()
        if not hasattr(imported, name)
    ]
    assert missing == []


@pytest.mark.parametrize("release", ALIASES)
def test_an_old_place_leads_to_the_very_object_in_the_new_one(release):
    """It fails where a module has given an old name to another thing."""

    def resolve(place):
        return pkgutil.resolve_name(f"arrmlib.{place}" if ":" in place else f"arrmlib.{place}:")

    def written(thing):  # The first call of a kernel replaces its stand-in, in some modules.
        return inspect.unwrap(thing) if callable(thing) else thing

    for old, new in ALIASES[release].items():
        assert written(resolve(old)) is written(resolve(new)), old


def test_the_cache_knows_each_function_and_class_by_its_place_in_its_first_release():
    for module, names in MODULES["0.2.0"].items():
        for name in names.split():
            thing = getattr(importlib.import_module(module), name)
            home = getattr(thing, "__module__", "")
            if (inspect.isclass(thing) or inspect.isfunction(thing)) and home.startswith("arrmlib"):
                assert _aliases.released_place(home, thing.__name__) == (module, name)


def test_a_star_import_brings_the_names_that_have_moved_too():
    for module, names in MODULES["0.2.0"].items():
        if module not in ("arrmlib", "arrmlib.viz"):  # These two list their own.
            scope = {}
            exec(f"from {module} import *", scope)
            assert set(names.split()) <= set(scope), module


def test_a_users_variant_of_mpc_still_calls_the_search_as_it_did():
    """Version 0.2.0 gave this QoE."""
    totals = np.array([0, 2.0])
    video = arrm.Video((0.5, 1, 2), 2, duration=20)

    def rule(player):
        return search(player, 3, 0.0, totals, totals, 1.0, 0.0)

    played = arrm.stream(arrm.Highway(users=1), video, rule=rule)
    assert played.qoe == pytest.approx(1.8333, abs=1e-4)


def test_the_old_module_simulate_does_not_hide_the_function():
    code = """
import arrmlib.simulate, arrmlib
from arrmlib.simulate import run_drawn, simulate
print(arrmlib.simulate is simulate)
"""
    assert python(code) == ["True"]


def test_an_old_module_is_an_attribute_of_its_package_without_an_import():
    code = """
import arrmlib as arrm
print(arrm.policies.StallFirst is arrm.StallFirst, arrm.study.sweep.sweep is arrm.sweep)
print(arrm.study.experiments.FITTED_LOSS_DB, arrm.viz.catalogue.explore is arrm.viz.explore)
"""
    assert python(code) == ["True", "True", "26.0", "True"]


def test_a_worker_that_first_meets_an_old_path_in_a_pickle_finds_it():
    with loky.ProcessPoolExecutor(1) as worker:
        load = "__import__('pickle').loads(data)['settings'][0]"
        data = (RELEASED / "objects-0.2.0.pickle").read_bytes()
        assert type(worker.submit(eval, load, {"data": data}).result(timeout=300)) is arrm.Highway


@pytest.mark.parametrize("module", ["arrmlib", "arrmlib.study", "arrmlib.viz", "arrmlib.channel"])
def test_what_never_existed_is_still_missing(module):
    with pytest.raises(AttributeError, match=f"'{module}' has no attribute 'nothing'"):
        importlib.import_module(module).nothing  # noqa: B018
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module(f"{module}.nothing")


def test_the_project_itself_uses_no_old_module_path():
    """An alias is for users. The book, the library and its tests name today's places."""
    root = Path(__file__).parents[1]
    old = [f"arrmlib.{old}" for table in ALIASES.values() for old in table if ":" not in old]
    files = [*root.glob("book/**/*.md"), *root.glob("book/**/*.py"), *root.glob("tests/**/*.py")]
    found = [
        (file.name, module)
        for file in files
        if RELEASED not in file.parents and file != Path(__file__)
        for module in old
        if f"from {module} import" in file.read_text(encoding="utf-8")
    ]
    assert found == []
