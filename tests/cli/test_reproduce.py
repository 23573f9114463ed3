import contextlib
import errno
import itertools
import json
import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import arrmlib as arrm
from arrmlib.cli import main
from arrmlib.sweeps import store

PATIENCE_S = 120  # only a failing test waits this long


def command(out, *more):
    return ["reproduce", "robustness", "--runs=3", "--jobs=1", f"--out={out}", *more]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    main(command(folder := tmp_path_factory.mktemp("finished")))
    return folder


def test_the_record_says_how_the_table_was_made(finished):
    record = json.loads((finished / "robustness.json").read_text())
    assert (record["format_version"], record["runs"], record["seed"]) == (1, 3, 0)
    assert record["library_version"] == arrm.__version__
    assert record["parameters"]["scenario"]["channel"]["ber"] == 1e-6
    assert set(arrm.load_results("robustness", finished).runs) == {3}
    assert sorted(path.name for path in finished.iterdir()) == ["robustness.csv", "robustness.json"]


def test_a_killed_run_resumes_and_is_not_mixed_into_another(finished, tmp_path, capsys, terminal):
    code = """
import os
from arrmlib import cli
from arrmlib.sweeps.points import PointFile
add, batches = PointFile.add, []
def add_and_die(*given):
    add(*given)
    batches.append(given)
    if len(batches) > 40:
        os._exit(9)
PointFile.add = add_and_die
cli.main()
"""
    assert subprocess.run([sys.executable, "-c", code, *command(tmp_path)]).returncode == 9
    assert contents(tmp_path) == {}

    main(command(tmp_path, "--seed=1"))
    assert "resumed" not in capsys.readouterr().err
    main(command(tmp_path, "--overwrite"))
    assert "resumed" in capsys.readouterr().err
    assert contents(tmp_path) == contents(finished)


@pytest.mark.parametrize(
    ("option", "damage", "cause"),
    [
        ("--runs=4", None, "runs = 3"),
        ("--seed=1", None, "seed = 0"),
        ("--seed=0", ("robustness.json", b'"ber": 1e-06', b'"ber": 1e-03'), "other parameters"),
        (
            "--seed=0",
            ("robustness.json", b'"format_version": 1', b'"format_version": 2'),
            "upgrade",
        ),
        ("--seed=0", ("robustness.json", b"{", b""), "not the record"),
        ("--seed=0", ("robustness.csv", b"ARRM", b"mine"), "changed"),
    ],
)
def test_other_results_are_neither_used_nor_lost(finished, tmp_path, capsys, option, damage, cause):
    out = Path(shutil.copytree(finished, tmp_path / "out"))
    if damage:
        (out / damage[0]).write_bytes((out / damage[0]).read_bytes().replace(*damage[1:]))
    before = contents(out)
    with pytest.raises(SystemExit, match="2"):
        main(command(out, option))
    error = capsys.readouterr().err
    assert cause in error and "--overwrite" in error and error.count("\n") == 1
    assert contents(out) == before


def test_a_kill_between_the_record_and_the_table_is_mended(finished, tmp_path):
    shutil.copy(finished / "robustness.json", tmp_path)
    main(command(tmp_path))
    assert contents(tmp_path) == contents(finished)


@pytest.mark.parametrize("room", [0, 1])
def test_a_full_disk_leaves_no_litter_and_costs_no_table(
    finished, tmp_path, monkeypatch, capsys, room
):
    """The disk fills at the table, or at its record."""
    out, written = Path(shutil.copytree(finished, tmp_path / "out")), itertools.count()

    def fsync(_):
        if next(written) >= room:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(SystemExit, match="2"):
        main(command(out, "--overwrite", "--runs=1"))
    assert re.search("No space left on device: .*robustness", capsys.readouterr().err)
    assert contents(out) == contents(finished) and not list(out.rglob("*.tmp"))


def test_what_a_kill_left_half_written_is_cleared_away(tmp_path):
    (tmp_path / store.SCRATCH).mkdir()
    (tmp_path / store.SCRATCH / "robustness.csv.1.tmp").write_text("scheme,us")
    main(command(tmp_path, "--runs=1"))
    assert not (tmp_path / store.SCRATCH).exists()


@pytest.mark.parametrize("end", ["terminate", "kill"])
@pytest.mark.slow
def test_the_workers_end_with_the_command(tmp_path, end):
    arguments = ["reproduce", "fig3", "--jobs=2", f"--out={tmp_path}"]
    process = psutil.Popen([sys.executable, "-m", "arrmlib", *arguments], stderr=subprocess.PIPE)
    family = [process]
    try:
        deadline = time.monotonic() + PATIENCE_S
        while not list(tmp_path.rglob("*.jsonl")):  # once runs are kept, workers are at work
            assert process.poll() is None and time.monotonic() < deadline
            time.sleep(0.05)
        family += process.children(recursive=True)
        assert len(family) > 2
        getattr(process, end)()
        process.communicate(timeout=PATIENCE_S)  # it returns when the last of them has let go
    finally:
        for member in family:
            with contextlib.suppress(psutil.NoSuchProcess):
                member.kill()


def test_format_1_opens_also_with_windows_line_ends(tmp_path):
    text = b"scheme,users,runs,stall_fraction\nARRM,20,5,0.25\n"
    (tmp_path / "old.csv").write_bytes(text.replace(b"\n", b"\r\n"))
    record = {"format_version": 1, "seed": 7, "sha256": store.digest(text)}
    (tmp_path / "old.json").write_text(json.dumps(record))
    table = arrm.load_results("old", tmp_path)
    assert table.to_numpy().tolist() == [["ARRM", 20, 5, 0.25]] and table.attrs["seed"] == 7
