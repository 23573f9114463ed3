"""What the first pages, the conclusion and the README say in words."""

import re
from statistics import geometric_mean
from types import SimpleNamespace

import numpy as np
import pytest
from book.pages import OPENING, ROOT, code_cells, source
from pytest import approx

import arrmlib as arrm

README = " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())


def names_of(page):
    """The names that a page defines before its checks."""
    scope = {}
    for cell in code_cells(source(page)):
        if "recheck(" not in cell.source:
            exec(cell.source, scope)
    return SimpleNamespace(**scope)


@pytest.fixture(scope="module")
def index():
    return names_of(OPENING)


@pytest.fixture(scope="module")
def conclusion():
    return names_of("book/closing/conclusion")


def test_the_readme_has_the_opening_pages_findings(index):
    findings = README.partition("1. **")[2].partition("The first three")[0]
    assert re.findall(r"[\d.]+(?: times|%)", findings) == [
        f"{index.headline:.2f} times",
        f"{index.smooth:.2f} times",
        f"{index.shadowed:.1f} times",
        f"{index.on_drives:.1f} times",
        f"{index.least_loss:.0%}",
    ]
    assert index.gain_from_prediction("Paper's road, 1.5 Mbit/s") < index.smooth


def test_trend_awares_cut_off_matters_little_on_the_papers_road(index):
    runs = index.every_run[index.every_run.label == "Paper's road"].drop(columns="label")
    means = runs.groupby(["scheme", "setting"]).mean().reset_index()
    without = index.gains.gain(means, ["Trend-aware, no cut-off"])
    assert without == approx(index.smooth, abs=0.005)


def test_the_readme_has_the_benchmarks_figure():
    sizes = arrm.load_results("benchmark").query("case == 'Table II' and video_rate == 1.5")
    assert f"{geometric_mean(sizes.speedup):.0f} times as fast" in README


def test_the_measures_worked_by_hand():
    """The first page's example: 100 PRBs deliver 12 Mbit, in two slots of a whole cell."""
    two_slots = arrm.Scenario(rate=[[0.72, 0.72]], demand=36)
    run = arrm.simulate(two_slots, arrm.Instantaneous())
    assert (run.prbs.sum(), run.delivered.sum(), run.link_efficiency) == approx((100, 12, 4))


def test_the_steps_worked_by_hand(conclusion):
    names = np.array(["Baseline", "Stall-first", "watch", "watch", "stalls", "plan"])
    stalling = np.array([0.1, 0.01, 0.01, 0.02, 0.05, 0])
    efficiency = np.array([2, 2.5, 3, 5, 9, 10])
    takers = {
        conclusion.WATCHING: ["watch"],  # It reaches 4, halfway between its two points.
        conclusion.IMPERFECT: ["stalls"],  # It exceeds the limit, so Stall-first stays.
        conclusion.PERFECT: ["plan"],
    }
    found = conclusion.steps(names, stalling, efficiency, takers)
    assert list(found.values()) == approx([20, 30, -30, 30])


def test_the_chart_agrees_with_the_opening_page(conclusion, index):
    for setting in ("Entry anywhere", "With shadowing"):
        saved = conclusion.saved.loc[setting]
        left = 100 - saved[conclusion.BUFFERING] - saved[conclusion.WATCHING]
        gain = left / (left - saved[conclusion.PERFECT])
        assert gain == approx(index.gain_from_prediction(setting), 1e-6)


def test_which_step_saves_most(conclusion):
    c = conclusion
    largest = c.saved.drop(columns=c.IMPERFECT).idxmax(axis=1)
    assert largest["Paper's road, 1.5 Mbit/s"] == c.BUFFERING
    assert set(largest[c.smooth.index[1:]]) == {c.WATCHING}
    irregular = c.saved.loc[["With shadowing", "19 cells"]]
    assert (irregular[c.PERFECT] / irregular[c.WATCHING]).between(0.7, 1.4).all()
    assert (irregular[c.IMPERFECT] > 0.9 * irregular[c.PERFECT]).all()
    low = c.savings.set_index(["label", "case"]).saving_percent_low[c.IMPERFECT]
    assert low.filter(like="Measured").gt(0).tolist() == [True, False, False]


def test_under_steady_traffic_arrm_needs_the_looser_limit(conclusion):
    steady = conclusion.all_runs.query("label == 'Steady traffic'")
    stalling = steady.groupby(["scheme", "setting"]).stall_fraction.mean()
    excess = stalling["ARRM"].min() - stalling["Stall-first"].item()
    assert 0.005 < excess < 0.01
