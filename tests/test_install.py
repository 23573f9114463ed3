"""The library works installed outside the checkout, from a wheel and from a git URL."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]

pytestmark = pytest.mark.slow  # An installed copy compiles all its kernels anew.


def run(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


def install(requirement, folder):
    """Install into `folder`, and return a function that runs a command with that copy.

    The dependencies are those of the running environment, so nothing is downloaded.
    """
    target = folder / "site"
    offline = ["--no-deps", "--no-index", "--no-build-isolation"]
    run(sys.executable, "-m", "pip", "install", *offline, "--target", target, requirement)

    def run_installed(*command):
        return run(*command, cwd=folder, env=os.environ | {"PYTHONPATH": str(target)})

    imported = run_installed(sys.executable, "-c", "import arrmlib; print(arrmlib.__file__)")
    assert Path(imported.strip()).is_relative_to(target)
    return run_installed


@pytest.fixture(scope="module")
def wheel_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("wheel")


@pytest.fixture(scope="module")
def from_wheel(wheel_folder):
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", wheel_folder, ROOT)
    return install(next(wheel_folder.glob("*.whl")), wheel_folder)


@pytest.fixture(scope="module")
def from_git(tmp_path_factory):
    if not (ROOT / ".git").exists():
        pytest.skip("this copy of the project is not a git repository")
    return install(f"git+{ROOT.as_uri()}", tmp_path_factory.mktemp("git"))


@pytest.mark.parametrize("origin", ["from_wheel", "from_git"])
def test_readme_examples_run(origin, request, readme_examples):
    # The sweep compiles for most of a minute, and one copy proves that.
    examples = [code for code in readme_examples if origin == "from_wheel" or "sweep" not in code]
    out = request.getfixturevalue(origin)(sys.executable, "-c", "".join(examples))
    assert out.count("<Run: ") == 3 and "<Playback: " in out


def test_command_compares_policies_on_a_log(from_wheel, wheel_folder):
    log = wheel_folder / "drive.csv"
    samples = [f"{second},{0.5 if 40 <= second < 60 else 8}" for second in range(120)]
    log.write_text("\n".join(["time,throughput_mbps", *samples]))
    arrm = shutil.which("arrm", path=wheel_folder / "site/bin")

    rows = json.loads(from_wheel(arrm, "compare", log, "--video-rate", "2", "--json"))

    assert len({row["policy"] for row in rows}) > 1
    assert all(row["stall_s"] >= 0 and row["airtime_s"] > 0 for row in rows)
