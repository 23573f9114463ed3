"""How `make` sets up .venv, among stand-ins for other Pythons and for pip."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
VERSION = f"{sys.version_info.major}.{sys.version_info.minor}"

pytestmark = pytest.mark.skipif(
    os.name == "nt" or not shutil.which("make"), reason="this needs make and a shell"
)


def stand_in(path, answer=None):
    """A Python that gives this answer when it is probed, and otherwise is the present one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    probed = f'[ "$1" = -c ] && echo "{answer}" && exit\n' if answer else ""
    path.write_text(f'#!/bin/sh\n{probed}exec "{sys.executable}" "$@"\n')
    path.chmod(0o755)


@pytest.fixture
def project(tmp_path):
    """A checkout, on a machine whose only Python is 3.9. Its pip just counts its calls."""
    root = tmp_path / "a checkout"
    shutil.copytree(ROOT / "tools", root / "tools")
    for name in ("Makefile", "requirements.txt", "pyproject.toml"):
        shutil.copy(ROOT / name, root)
    (root / "pip.py").write_text("print('pip ran')")
    stand_in(tmp_path / "bin/python3", "3.9 True True")
    return root


def make(project, *arguments):
    """Run `make venv`. The script is started as the stand-in, so that it takes itself for that."""
    programs = project.parent / "bin"
    pretend = (
        f"import sys\nif 'make_venv' in sys.orig_argv[1]: sys.executable = '{programs}/python3'"
    )
    (programs / "sitecustomize.py").write_text(pretend)
    command = [shutil.which("make"), "--no-print-directory", "venv", *arguments]
    env = {"PATH": str(programs), "PYTHONPATH": str(programs)}
    done = subprocess.run(command, cwd=project, env=env, capture_output=True, text=True)
    told = [line for line in done.stderr.splitlines() if not line.startswith("make")]
    assert len(told) == bool(done.returncode), done.stderr
    return done.stdout + "".join(told)


def old_venv(project):
    stand_in(project / ".venv/bin/python", "3.9 True True")
    (project / ".venv/pyvenv.cfg").touch()


def test_without_a_suitable_python_nothing_is_made(project):
    assert re.search(r"is Python 3\.9, and no other .* needs Python 3\.11 to 3\.14", make(project))
    assert not (project / ".venv").exists()


@pytest.mark.parametrize(
    ("answer", "fault"),
    [
        ("3.10 True True", "is Python 3.10"),
        ("3.15 True True", "is Python 3.15"),
        ("3.13 False True", "is not the usual 64-bit CPython"),
        ("3.12 True False", "apt install python3.12-venv"),
        ("nonsense", "does not run"),
    ],
)
def test_a_named_python_is_checked_before_anything_is_removed(project, answer, fault):
    old_venv(project)
    stand_in(project.parent / "bin/mine", answer)
    assert fault in make(project, "PYTHON=mine")
    assert (project / ".venv/bin/python").exists()


@pytest.mark.parametrize("is_link", [False, True])
def test_a_folder_that_may_be_the_users_own_is_not_cleared(project, is_link):
    stand_in(project.parent / f"bin/python{VERSION}")
    folder = project / ("elsewhere" if is_link else ".venv")
    folder.mkdir()
    (folder / "notes.txt").touch()
    if is_link:
        (folder / "pyvenv.cfg").touch()
        (project / ".venv").symlink_to(folder)
    assert "Move it away" in make(project)
    assert (folder / "notes.txt").exists()


@pytest.mark.slow
def test_an_unfit_venv_is_remade_with_a_python_that_is_found_and_then_left_alone(project):
    old_venv(project)
    stand_in(project.parent / f"bin/python{VERSION}")
    said = make(project)
    assert f"Remaking .venv with Python {VERSION}, as its interpreter is Python 3.9." in said
    assert re.search("Installing .* minutes.\npip ran", said)
    assert make(project) == ""

    with (project / "requirements.txt").open("a") as pins:
        pins.write("six==1.0\n")
    said = make(project)
    assert "pip ran" in said and "Remaking" not in said

    moved = project.rename(project.with_name("moved"))
    assert "as it was made in another folder" in make(moved)


@pytest.mark.slow
def test_an_install_that_failed_is_tried_again(project):
    stand_in(project.parent / "bin/mine")
    make(project, "PYTHON=mine")
    pins = (project / "requirements.txt").read_bytes()
    (project / "requirements.txt").write_text("six==1.0")
    (project / "pip.py").write_text("raise SystemExit(1)")
    assert "pip could not install" in make(project)

    (project / "requirements.txt").write_bytes(pins)  # pip may have changed some packages by then
    (project / "pip.py").write_text("print('pip ran')")
    assert "pip ran" in make(project)
