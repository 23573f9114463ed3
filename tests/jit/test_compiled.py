"""Compilation and its cache, each time in a new process."""

import ast
import dis
import importlib
import inspect
import math
import os
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from jit import process
from jit.process import python

from arrmlib._jit import compiled, registry, turns

PLAY = process.AT_ONCE + process.PLAY


def test_it_says_when_it_compiles_and_only_then(tmp_path):
    out, notice = python(PLAY, NUMBA_CACHE_DIR=tmp_path)
    assert out == "1.0\n" and "compiling" in notice and notice.count("\n") == 1
    assert python(PLAY, NUMBA_CACHE_DIR=tmp_path) == (out, "")


@pytest.mark.parametrize(("kind", "content"), [("*.nbi", b""), ("*.nbc", b""), ("*.nbi", b"gar\n")])
@pytest.mark.slow
def test_a_cache_that_was_cut_short_or_overwritten_is_made_anew(tmp_path, kind, content):
    first = python(PLAY, NUMBA_CACHE_DIR=tmp_path)
    for file in tmp_path.rglob(kind):
        file.write_bytes(content or file.read_bytes()[:100])
    assert python(PLAY, NUMBA_CACHE_DIR=tmp_path) == first
    assert python(PLAY, NUMBA_CACHE_DIR=tmp_path) == ("1.0\n", "")


def test_a_full_cache_disk_costs_only_time(tmp_path):
    pytest.importorskip("resource")
    no_room = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)); "
    out, notices = python(no_room + PLAY, NUMBA_CACHE_DIR=tmp_path, PYTHONDONTWRITEBYTECODE=1)
    assert out == "1.0\n" and notices.count("cannot be kept") == 1


def test_it_says_when_no_folder_can_hold_the_cache(tmp_path):
    (file := tmp_path / "file").touch()
    only_there = {"NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator"}
    out, notices = python(PLAY, NUMBA_CACHE_DIR=file / "cache", **only_there)
    assert out == "1.0\n" and notices.count("cannot be kept") == 1 and "skip" not in notices


def test_the_garbage_collector_is_left_as_it_was(tmp_path):
    assert python(f"{PLAY}; import gc; print(gc.isenabled())", NUMBA_CACHE_DIR=tmp_path)[0] == (
        "1.0\nTrue\n"
    )


def test_a_turn_that_is_held_for_ever_is_not_waited_for_that_long(tmp_path, monkeypatch):
    pytest.importorskip("fcntl")
    waits = []

    def run_out_of_time():
        waits.append("waited")
        monkeypatch.setattr(turns, "time", SimpleNamespace(monotonic=lambda: math.inf, sleep=str))

    with turns.in_turn(tmp_path / "lock", run_out_of_time):
        assert waits == []
        with turns.in_turn(tmp_path / "lock", run_out_of_time):
            assert waits == ["waited"]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this needs fork")
def test_a_process_that_is_forked_during_a_turn_does_not_keep_it(tmp_path):
    python(f"""
import os, pathlib
from arrmlib._jit.turns import in_turn
lock = pathlib.Path({str(tmp_path / "lock")!r})
def fail():
    raise SystemExit("the lock is still held")
reading_end, writing_end = os.pipe()
with in_turn(lock, fail):
    if os.fork() == 0:
        os.close(writing_end)
        os.read(reading_end, 1)  # This waits until the parent has ended.
        os._exit(0)
with in_turn(lock, fail):
    pass
""")


def test_no_later_import_adds_a_kernel():
    """That would change the digest in the cache's names, and compile everything once more."""
    count = "print(len(registry.kernels), len(registry.formulas))"
    book = f"import sys; sys.path.insert(0, {str(Path(__file__).parents[2] / 'book/_ext')!r})"
    more = f"import arrmlib.cli, arrmlib.viz, arrmlib.study.claims; {book}; import explorers"
    before, after = python(f"from arrmlib._jit import registry; {count}; {more}; {count}")[
        0
    ].splitlines()
    assert before == after


def globals_read_by(code):
    names = {step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL"}
    for inner in filter(inspect.iscode, code.co_consts):
        names |= globals_read_by(inner)
    return names


def files_behind(module, name):
    """The library's files that define a module's global, or any name that its value is made of."""
    tree = ast.parse(inspect.getsource(module))
    files = set()
    for statement in tree.body:
        if isinstance(statement, ast.ImportFrom) and statement.level:
            source = "." * statement.level + (statement.module or "")
            for alias in statement.names:
                if (alias.asname or alias.name) == name:
                    home = importlib.import_module(source, module.__package__)
                    files |= files_behind(home, alias.name)
        elif isinstance(statement, ast.Assign | ast.AnnAssign):
            names = [node for node in ast.walk(statement) if isinstance(node, ast.Name)]
            if name in [node.id for node in names if isinstance(node.ctx, ast.Store)]:
                files.add(module.__file__)
                for used in {node.id for node in names if isinstance(node.ctx, ast.Load)}:
                    files |= files_behind(module, used)
        elif getattr(statement, "name", None) == name:
            files.add(module.__file__)
    value = vars(module).get(name)
    if inspect.ismodule(value) and value.__name__.startswith("arrmlib"):
        files.add(value.__file__)
    return files


def test_the_digest_covers_every_constant_and_type_that_a_kernel_uses():
    """Otherwise an edit of one would leave the old value in the compiled code on disk."""
    functions = [*map(inspect.unwrap, registry.kernels), *registry.formulas]
    used = set()
    for function in [f for f in functions if f.__module__.startswith("arrmlib.")]:
        for name in globals_read_by(function.__code__):
            used |= files_behind(sys.modules[function.__module__], name)
    assert len(used) > 10
    assert used - {*compiled.kernel_files()} == set()
