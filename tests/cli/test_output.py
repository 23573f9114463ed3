"""What the commands write, to a file, to a terminal and in a narrow encoding."""

import io
import os
import subprocess
import sys

import pytest
from drive_logs import drive

from arrmlib import _notice
from arrmlib.cli import main

NAME = "Győr 東京"
COMMANDS = {
    "inspect": ["inspect", f"{NAME}.csv"],
    "compare": ["compare", f"{NAME}.csv", "--video-rate=2", f"--html={NAME}.html"],
    "stream": ["stream", f"{NAME}.csv", "--duration=8"],
    "reproduce": ["reproduce", "fig2", "--jobs=1", f"--out={NAME}"],
}


@pytest.fixture(autouse=True)
def log_with_wide_letters(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    drive([3, 5, 1, 4] * 3).to_csv(f"{NAME}.csv", index=False)


def narrow_streams(monkeypatch, encoding):
    streams = [io.TextIOWrapper(io.BytesIO(), encoding) for _ in range(2)]
    monkeypatch.setattr(sys, "stdout", streams[0])
    monkeypatch.setattr(sys, "stderr", streams[1])
    return [stream.buffer for stream in streams]


@pytest.mark.parametrize("command", COMMANDS)
def test_a_letter_that_the_code_page_lacks_is_escaped(monkeypatch, command):
    out, _ = narrow_streams(monkeypatch, "cp1252")
    main(COMMANDS[command])
    assert rb"Gy\u0151r \u6771\u4eac" in out.getvalue()


def test_a_refusal_names_such_a_column(monkeypatch):
    _, error = narrow_streams(monkeypatch, "cp1252")
    with pytest.raises(SystemExit, match="2"):
        main(["inspect", f"{NAME}.csv", f"--column={NAME}"])
    assert error.getvalue().count(rb"Gy\u0151r") == 2 and b"codec" not in error.getvalue()


def test_the_code_page_of_a_real_process_keeps_the_letters_that_it_has():
    os.rename(f"{NAME}.csv", "Győr é.csv")  # noqa: PTH104
    command = [sys.executable, "-m", "arrmlib", "inspect", "Győr é.csv"]
    out = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert "Gy\\u0151r é.csv" in out.decode("cp1252")


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a file's name must be Unicode")
@pytest.mark.parametrize("command", [["compare", "--video-rate=2"], ["stream", "--duration=8"]])
def test_a_report_takes_a_name_that_is_not_unicode(tmp_path, command):
    name = os.fsdecode(b"caf\xe9.csv")
    (tmp_path / f"{NAME}.csv").rename(name)
    main([*command, name, "--html=report.html"])
    assert r"caf\udce9.csv" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("is_terminal", [False, True])
@pytest.mark.parametrize("command", ["compare", "stream", "reproduce"])
def test_only_a_terminal_gets_progress_bars(request, monkeypatch, capsys, command, is_terminal):
    if is_terminal:
        request.getfixturevalue("terminal")
    monkeypatch.delenv("ARRM_QUIET", raising=False)
    monkeypatch.setattr(_notice, "PATIENCE", 0)
    main(COMMANDS[command])
    assert ("%|" in capsys.readouterr().err) == is_terminal
