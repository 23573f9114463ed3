"""The chapters' experiments against the stored tables, and the scorecard."""

import ast
import builtins
import itertools
import re

import pandas as pd
import pytest
from book.pages import NOTEBOOKS, code_cells, source
from nbformat.v4 import new_code_cell, new_markdown_cell

import arrmlib as arrm
from arrmlib.study import claims, experiments
from arrmlib.sweeps import store
from arrmlib.sweeps.cache import Cache

TABLES = {
    "table1": ["fit"],
    "choices": ["choices"],
    "fig2": ["fig2"],
    "fig3": ["fig3"],
    "fig4": ["fig4"],
    "robustness": ["robustness"],
    "baselines": ["baselines", "baseline_curves"],
    "link": ["cap"],
    "traffic": ["traffic"],
    "risk": ["risk"],
    "errors": ["errors"],
    "networks": ["road", "hexagonal", "road_curves", "hexagonal_curves"],
    "players": ["players", "players_airtime"],
    "joint": ["joint_plans", "joint_lookahead", "joint_stress"],
    "joint_lp": ["joint_settings"],
    "conclusion": ["gains_road", "gains_cells"],
}


def test_every_stored_sweep_has_a_chapter():
    assert {name for names in TABLES.values() for name in names} | {"fig5"} == {*experiments.NAMES}


@pytest.mark.parametrize("chapter", TABLES)
def test_a_chapters_sweep_is_its_stored_table(chapter, monkeypatch):
    monkeypatch.setattr(experiments, "CACHE", Cache(None, store.book_results()))
    cells = code_cells(source(next(name for name in NOTEBOOKS if name.endswith(f"/{chapter}"))))
    sweeps = [cell for cell in cells if "load_or_sweep(" in cell.source]
    assert not all(cell.metadata.get("tags") for cell in sweeps)
    scope = {}
    for cell in cells[: cells.index(sweeps[-1]) + 1]:
        exec(cell.source, scope)

    def points(table):
        ignored = ["video_rate"] if chapter == "networks" else []
        numbers = table.drop(columns=ignored, errors="ignore")
        numbers = numbers.select_dtypes("number").astype(float).round(6).fillna(-1)
        return set(numbers.sort_index(axis=1).itertuples(index=False, name=None))

    found = [points(table) for table in scope.values() if isinstance(table, pd.DataFrame)]
    for name in TABLES[chapter]:
        load = experiments.single_runs if name in experiments.WITH_EACH_RUN else arrm.load_results
        stored = load(name)
        if name == "joint_plans":  # Its rows with an airtime penalty are for the appendix.
            stored = stored[stored.airtime_price == 0].drop(columns="airtime_price")
        assert points(stored) in found


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_visible_code_fits_the_column(name):
    cells = [cell for cell in code_cells(source(name)) if not cell.metadata.get("tags")]
    assert [line for cell in cells for line in cell.source.splitlines() if len(line) > 82] == []


def tags(cell):
    return cell.metadata.get("tags", [])


@pytest.mark.parametrize("name", [name for name in NOTEBOOKS if "guide" not in name])
def test_plotting_and_checks_are_folded(name):
    open_code = "\n".join(cell.source for cell in code_cells(source(name)) if not tags(cell))
    assert re.findall(r"viz\.\w+|\.plot\(|recheck\(", open_code) == []


def unexplained_names(cells):
    """What open code uses before open code has defined it, or the prose has named it."""
    known = {*dir(builtins), "arrm", "np", "replace", "load_or_sweep"}  # from the first chapter
    unexplained = []
    for cell in cells:
        if cell.cell_type == "markdown":
            known |= set(re.findall(r"`(\w+)", cell.source))
        elif not tags(cell):
            used = set()
            for node in ast.walk(ast.parse(cell.source)):
                match node:
                    case ast.Name(id=name, ctx=ast.Load()):
                        used.add(name)
                    case ast.Name(id=name) | ast.arg(arg=name):
                        known.add(name)
                    case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
                        known.add(name)
                    case ast.alias(name=name, asname=alias):
                        known.add(alias or name)
            unexplained += sorted(used - known)
    return unexplained


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_open_code_can_be_read_without_opening_a_fold(name):
    assert unexplained_names(source(name).cells) == []


def test_a_name_from_a_fold_is_noticed():
    folded = new_code_cell("LOSS = 26", metadata={"tags": ["hide-cell"]})
    using = new_code_cell("road = arrm.Highway(excess_loss_db=LOSS)")
    assert unexplained_names([folded, using]) == ["LOSS"]
    assert unexplained_names([folded, new_markdown_cell("`LOSS` is in dB."), using]) == []


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_no_fold_without_an_output_stands_next_to_another_fold(name):
    cells = [cell for cell in source(name).cells if cell.source.strip()]
    for pair in itertools.pairwise(cells):
        folds = [tag for cell in pair for tag in tags(cell) if tag.startswith("hide-")]
        assert len(folds) < 2 or "hide-cell" not in folds, pair[1].source


def test_no_verdict_hangs_on_the_clock(monkeypatch):
    monkeypatch.setattr("arrmlib.study.timing.seconds", None)
    assert claims.scorecard("Table II").fitted.tolist() == ["reproduced", "reproduced", "not"]


def test_the_scorecard_tells_the_fit_from_its_tests():
    card = claims.scorecard("Fig.")
    assert {*card.index[card.basis == claims.FITTED]} == {"users_double", "low_rates_exceed_30"}
    assert {*card.index[~card["literal measured"]]} == {"users_double", "error_costs_few_users"}
    assert {*card.basis[["stalls_remain", "baseline_fails_at_6"]]} == {claims.FOLLOWS}


def test_the_cost_of_the_error_is_compared_at_equal_gammas():
    rows = [("ARRM", 1, None), ("ARRM", 2, 5), ("ARRM", 3, 4)]
    rows += [("ARRM with error", 1, 9), ("ARRM with error", 2, 4), ("ARRM with error", 3, 3.6)]
    table = pd.DataFrame(rows, columns=["scheme", "gamma", "spectral_efficiency"])
    evidence = claims.Evidence(0, fig4=table.assign(video_rate=6, excess_loss_db=0))
    value, checks = claims.error_grows_with_gamma(evidence)
    assert "10.0% with the largest penalty, and by up to 20.0%" in value and not any(checks)
