"""Each claim in words of the guide, and the outputs that the page on the commands shows."""

import re
import shlex
from pathlib import Path

import pytest
from book.pages import ROOT, code_cells, source
from pytest import approx

import arrmlib as arrm
from arrmlib.cli import main
from arrmlib.cli.reproduce import TABLES

GUIDE = "book/guide/own_data"
COMMANDS = (ROOT / "book/reference/commands.md").read_text(encoding="utf-8")
# A command, and right under it its output.
EXAMPLES = re.findall(r"```console\n(arrm [^`]+)\n```\n\n```text\n([^`]+)```", COMMANDS)
NUMBER = re.compile(r"-?\d+\.\d+")


@pytest.fixture(scope="module")
def names():
    names = {}
    for cell in code_cells(source(GUIDE)):
        exec(cell.source, names)
    yield names
    names["folder"].cleanup()


def test_only_opportunistic_stalls_and_the_tunnel_is_the_cause(names):
    comparison = names["comparison"]
    assert comparison.answer.startswith('Build "Stochastic, map".')
    table = comparison.table.set_index("policy")
    saving = ["opportunistic", "anticipatory-stochastic", "anticipatory-perfect"]
    assert (table.saving_percent[saving] > 20).all()
    assert table.stall_s[["stall-first", *saving[1:]]].max() == approx(0, abs=1e-6)
    run = comparison.runs["opportunistic"]
    tunnel = (run.scenario.rate[0] == 0).nonzero()[0]
    soon_after = tunnel[-1] + round(15 / run.scenario.slot)
    assert run.stall[0, tunnel[0] : soon_after].sum() > 0.9 * run.stall.sum() > 0
    assert run.buffer[0, tunnel[0]] < 0.7 * comparison.runs["stall-first"].buffer[0, tunnel[0]]
    levels = {name: run.buffer.mean() for name, run in comparison.runs.items()}
    assert max(levels[name] for name in saving) < levels["stall-first"]


def test_the_cautious_player_trades_bit_rate_for_stalling(names):
    mine, bola = names["mine"], names["bola"]
    assert mine.stall_s < bola.stall_s and mine.mean_bitrate_mbps < bola.mean_bitrate_mbps


def test_ten_seconds_do_not_last_through_the_tunnel_and_save_nothing(names):
    own = names["rows"].set_index("label").loc["Ten seconds"]
    assert own.stall_s > 5 and own.saving_percent < 0
    run = names["extended"].runs["Ten seconds"]
    assert run.stall[run.scenario.rate == 0].sum() > 0 and run.buffer.max() == approx(40)


def test_simulate_and_sweep_take_that_policy(names):
    assert arrm.simulate(names["tunnel"], names["ten_seconds"]).prbs.any()
    assert len(arrm.sweep(names["road"], names["ten_seconds"], runs=1, jobs=1)) == 1


def test_the_recorded_forecasts(names):
    assert list(names["forecasts"]) == list(range(0, 120, 20))
    assert names["believed"] != approx(names["rate"][0, 99], rel=0.1)


def test_the_exercise(names):
    (solution,) = re.findall(r"```python\n([^`]+)```", source(GUIDE).cells[-1].source)
    exec(solution, names)
    policies = names["my_arrm"], arrm.Anticipatory()
    mine, built_in = (arrm.simulate(names["tunnel"], policy).prbs.sum() for policy in policies)
    assert mine == approx(built_in)


def test_the_page_has_an_example_of_each_command_and_names_each_table():
    assert [line.split()[1] for line, _ in EXAMPLES] == [
        "inspect",
        "compare",
        "stream",
        "reproduce",
    ]
    assert [name for name in TABLES if f"`{name}`" not in COMMANDS] == []


@pytest.mark.parametrize(("line", "shown"), EXAMPLES, ids=[line.split()[1] for line, _ in EXAMPLES])
def test_a_command_prints_what_the_page_shows(line, shown, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    arrm.synthetic_drives(".")
    arguments = []
    for word in shlex.split(line.replace("\\\n", ""))[1:]:
        arguments += sorted(map(str, Path().glob(word))) if "[" in word else [word]
    main(arguments)
    printed = capsys.readouterr().out.replace("\\", "/")

    assert NUMBER.sub("#", printed).split() == NUMBER.sub("#", shown).split()
    for ours, theirs in zip(NUMBER.findall(printed), NUMBER.findall(shown), strict=True):
        last_digit = 10.0 ** -len(theirs.partition(".")[2])
        assert float(ours) == approx(float(theirs), abs=2.5 * last_digit)
