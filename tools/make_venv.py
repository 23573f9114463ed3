"""Make .venv with a suitable Python, and install the pinned packages, unless that is done already.

    python3 tools/make_venv.py [PYTHON]

Without the argument it looks for a suitable Python itself. It checks that Python before it makes or
removes anything. A .venv that is unfit, or that has another Python than the one named, is remade.

This file must start under whatever Python a machine has, so it keeps to what Python 3.6 knows.
"""

import hashlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
VENV_PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = VENV / "installed"  # It has two lines: the checkout's path, and the digest of the pins.
PINS = ("requirements.txt", "pyproject.toml")

# A program for any Python, even 2. It prints its version, whether the pins have wheels for its kind
# of build, and whether it can make an environment with pip.
PROBE = """
import platform, sys, sysconfig
usual = platform.python_implementation() == "CPython" and sys.maxsize > 2**32
usual = usual and not sysconfig.get_config_var("Py_GIL_DISABLED")
try:
    import ensurepip, venv
except ImportError:
    venv = None
print("%d.%d %s %s" % (sys.version_info[0], sys.version_info[1], usual, bool(venv)))
"""


class Python(NamedTuple):
    """An interpreter, and what `PROBE` has found out about it."""

    command: "list[str]"
    version: str  # such as "3.12"
    is_usual_build: bool
    has_venv: bool


def suitable_versions() -> "list[str]":
    """The versions that pyproject.toml allows, from the oldest to the newest."""
    project = (ROOT / "pyproject.toml").read_text("utf-8")
    oldest, too_new = re.findall(r'requires-python = ">=3\.(\d+),<3\.(\d+)"', project)[0]
    return [f"3.{minor}" for minor in range(int(oldest), int(too_new))]


def probe(command: "list[str]") -> "Python | None":
    """The interpreter that this command starts, or None if it starts none."""
    try:
        answer = subprocess.check_output([*command, "-c", PROBE], stderr=subprocess.DEVNULL)
        version, is_usual_build, has_venv = answer.decode().split()[-3:]
    except (OSError, subprocess.CalledProcessError, ValueError):
        return None
    return Python(command, version, is_usual_build == "True", has_venv == "True")


def fault_of(python: "Python | None") -> "str | None":
    """Why this interpreter will not do, as the rest of a sentence about it, or None if it will."""
    if python is None:
        return "does not run"
    if python.version not in suitable_versions():
        return f"is Python {python.version}"
    if not python.is_usual_build:
        return "is not the usual 64-bit CPython"
    if not python.has_venv:
        return f"lacks venv (on Debian and Ubuntu: apt install python{python.version}-venv)"
    return None


def find_python(named: "str | None") -> Python:
    """The named interpreter, or else the first suitable one. Exit with one line if it won't do."""
    versions = suitable_versions()
    if named:
        commands = [[named] if shutil.which(named) else named.split()]
    else:
        commands = [[sys.executable]]
        commands += [[f"python{version}"] for version in versions]
        commands += [["py", f"-{version}"] for version in versions]  # the launcher of Windows
    for command in commands:
        python = probe(command)
        if python is not None and fault_of(python) is None:
            return python

    first = commands[0]
    others = "" if named else ", and no other on the PATH will do"
    sys.exit(
        f"{' '.join(first)} {fault_of(probe(first))}{others}. This needs Python {versions[0]} to "
        f"{versions[-1]}: install one, and name it if need be, as in `make PYTHON=python3.12`."
    )


def fault_of_venv(wanted: "Python | None") -> "str | None":
    """Why the .venv that is there must be remade, or None if it can stay."""
    python = probe([str(VENV_PYTHON)])
    if python is None:
        return "its interpreter does not run"
    fault = fault_of(python._replace(has_venv=True))  # It need not make another environment.
    if fault:
        return f"its interpreter {fault}"
    if wanted and python.version != wanted.version:
        return f"its interpreter is Python {python.version}"
    if not any(VENV_PYTHON.parent.glob("pip*")):
        return "it has no pip"
    if read_stamp()[:1] not in ([], [str(ROOT)]):
        return "it was made in another folder"  # Its scripts name their Python by its full path.
    return None


def read_stamp() -> "list[str]":
    return os.fsdecode(STAMP.read_bytes()).splitlines() if STAMP.exists() else []


def write_stamp(lines: "list[str]") -> None:
    STAMP.write_bytes(os.fsencode("\n".join(lines)))


def make_venv(python: Python) -> None:
    command = [*python.command, "-m", "venv", "--clear", str(VENV)]
    if subprocess.call(command) != 0:
        sys.exit(f"Python {python.version} could not make .venv: see its message above.")


def remake_venv(python: Python, fault: str) -> None:
    """Replace .venv, unless it may hold something else than an environment of this checkout."""
    if VENV.is_symlink() or not (VENV / "pyvenv.cfg").exists():
        sys.exit(f".venv is unfit ({fault}), and was not made here. Move it away, and try again.")
    print(f"Remaking .venv with Python {python.version}, as {fault}.", flush=True)
    make_venv(python)


def install_pins() -> None:
    """Install the pinned packages and the library, if they have changed since the last time."""
    digest = hashlib.sha256(b"".join((ROOT / name).read_bytes() for name in PINS)).hexdigest()
    stamp = [str(ROOT), digest]
    if read_stamp() == stamp:
        return
    print("Installing the pinned packages into .venv. The first time, this takes a few minutes.")
    sys.stdout.flush()
    write_stamp([str(ROOT)])  # If pip is interrupted, no set of pins counts as installed.
    # Without a wheel, pip would try to compile a package, and fail after minutes and many lines.
    arguments = ["install", "--only-binary", ":all:", "-r", "requirements.txt", "-e", "."]
    if subprocess.call([str(VENV_PYTHON), "-m", "pip", *arguments], cwd=str(ROOT)) != 0:
        sys.exit("pip could not install the pinned packages: see its message above.")
    write_stamp(stamp)


def main(named: "str | None" = None) -> None:
    wanted = find_python(named) if named else None
    if not VENV.is_symlink() and not any(VENV.glob("*")):
        make_venv(wanted or find_python(None))
    else:
        fault = fault_of_venv(wanted)
        if fault:
            remake_venv(wanted or find_python(None), fault)
    install_pins()


if __name__ == "__main__":
    main(*sys.argv[1:2])
