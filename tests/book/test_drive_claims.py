"""Each "Try it", exercise and claim in words of the chapters on measured drives."""

import numpy as np
import pytest
from book.pages import code_cells, source
from pytest import approx

import arrmlib as arrm
from arrmlib.simulation.stochastic import cost_to_go

CAR, BUS, CORK = "Norway car", "Norway bus", "Cork commute"
PERFECT, ROBUST = "ARRM, perfect forecast", "Robust ARRM, map"
OPPORTUNISTIC, STOCHASTIC = "Opportunistic", "Stochastic, map"
SAVED, ADDED = "saving_percent", "Added stalling (percentage points)"


def names_of(chapter):
    """Run a chapter's cells, but for its explorer, and give the names that they bind."""
    names = {}
    for cell in code_cells(source(f"book/beyond/{chapter}")):
        if "skip-execution" not in cell.metadata.get("tags", []):
            exec(cell.source, names)
    return names


@pytest.fixture(scope="module")
def drives():
    return names_of("drives")


@pytest.fixture(scope="module")
def uncertainty():
    return names_of("uncertainty")


@pytest.fixture(scope="module")
def stochastic_drives():
    return names_of("stochastic_drives")


def test_robust_arrm_on_the_map_saves_least(drives):
    saved, added = drives["saved"], drives["added"]
    assert saved[PERFECT].mean() == approx(25, abs=3) and added[PERFECT].abs().max() < 1e-3
    assert saved[ROBUST].mean() == approx(5, abs=0.5) and saved[ROBUST][CORK].max() < 0
    assert saved[OPPORTUNISTIC].mean() > 3 * saved[ROBUST].mean()
    assert 0 < added[OPPORTUNISTIC].mean() - added[ROBUST].mean() < 0.5
    by_route = saved[[PERFECT, ROBUST, OPPORTUNISTIC]].groupby("route").mean()
    assert (by_route.idxmin(axis=1) == ROBUST).all()
    best_cases = saved[ROBUST].groupby("route").idxmax()
    assert {case[1:] for case in best_cases} == {(0.3, 60)}


def test_an_interval_over_drives_is_students_where_the_measure_is_a_plain_mean(drives):
    # If all drives are equally long, the added stalling is the mean of each drive's own.
    logs = arrm.load_results("drives").query("route == @BUS").assign(watched_s=1000.0)
    each = [drives["mean_of_cases"](log)[ADDED][BUS, ROBUST] for _, log in logs.groupby("log")]
    half_width = 2.4469 * np.std(each, ddof=1) / np.sqrt(7)
    high = drives["with_intervals"](logs)[f"{ADDED}_high"][BUS, ROBUST]
    assert high == approx(np.mean(each) + half_width, 1e-4)


def test_without_a_margin_it_saves_in_cork_and_opportunistic_can_pass_a_perfect_forecast(drives):
    cork = drives["choices"].query("route == @CORK").set_index(["case", "policy", "risk"])
    robust = cork.sort_index().loc["low bit rate, 60 s buffer", ROBUST]
    assert robust[SAVED][0.16] < 0 < robust[SAVED][0.5]
    assert robust[ADDED][0.5] > 5 * robust[ADDED][0.16]
    heavy = cork.xs(("high bit rate, 10 s buffer", 0.5), level=["case", "risk"])
    assert heavy[SAVED][OPPORTUNISTIC] > heavy[SAVED][PERFECT] and heavy[ADDED][OPPORTUNISTIC] > 1


def test_with_two_viewers_a_forecast_reduces_stalling(tmp_path):
    one, other, *_ = arrm.synthetic_drives(tmp_path)
    stalled = arrm.compare([one, other], 7, buffer_max=100).table.set_index("policy").stall_s
    assert stalled["anticipatory-perfect"] < 0.8 * stalled["stall-first"]


def test_measured_errors():
    errors = arrm.load_results("drive_errors").set_index(["forecast", "lead_s", "route"])
    errors = errors.sort_index()
    of_map = errors.std_db["map"].unstack()
    of_past = errors.std_db["recent past"].unstack()
    assert round(of_map.loc[1].min()) == 2 and of_map.loc[16].drop(CORK).max() < 9.6
    assert (of_map.idxmin(axis=1) == CAR).all()
    assert (errors.beyond_3_std["map", 16] > 2 * 0.0027).all()
    assert (of_past.loc[60] > 1.1 * of_past.loc[16]).all()
    assert of_map[CAR][60] < 0.5 * of_past[CAR][60]
    assert (of_map[BUS] > of_past[BUS]).tolist() == (of_map.index <= 32).tolist()


def test_arrm_waits_for_the_coin():
    on_the_mean = arrm.Problem(rate=[[1, (2 + 1 / 4) / 2]], demand=[[0, 1]], slot=1)
    assert arrm.solve(on_the_mean).prbs[0] == approx([0, 1 / 1.125])

    # The exercise: the marginal values of the first three Mbit.
    steps = np.ones(300)
    toss = np.outer(steps, [0.25, 2]), np.full((300, 2, 2), 0.5)
    cost = cost_to_go(*toss, steps, 99 * steps, 99.0, np.arange(9.0), 1)
    assert -np.diff(cost[0, 0, :4]) == approx([2.25, 1.375, 0.9375])


def test_the_targets_move_as_try_it_says(uncertainty):
    targets = uncertainty["targets"].set_index(["gamma", "label", "sinr_db"])
    targets = targets[uncertainty["TARGET"]].unstack()
    usual, cautious = targets.loc[600], targets.loc[5000]
    assert (cautious[0] >= 2 * usual[0]).all() and (cautious[0] > 0).all()
    assert (cautious - usual).loc[:, 18:].max().max() <= 5

    transitions = uncertainty["chain"](0.8)
    large = uncertainty["best_targets"](uncertainty["mbit_per_prb"], transitions, 600, size=240)
    assert large[:15] == approx(usual.loc["correlation 0.8"].to_numpy()[:15], abs=4)
    assert large[-1] == 240


def test_the_pages_dynamic_programme_is_the_librarys(uncertainty):
    rate, transitions = uncertainty["mbit_per_prb"], uncertainty["chain"](0.8)
    steps = np.ones(300)
    chain = np.outer(steps, rate), np.repeat([transitions], 300, axis=0)
    cost = cost_to_go(*chain, 4 * steps, 50 * steps, 600 / 4, np.arange(121.0), 1)[0]
    targets = (-np.diff(cost) * rate[:, None] > 1).sum(axis=1)
    assert uncertainty["best_targets"](rate, transitions, 600) == approx(targets, abs=1)


def test_only_opportunistic_stalls_in_the_tunnel(uncertainty):
    runs = uncertainty["two"]
    tunnel = runs[OPPORTUNISTIC].scenario.rate[0] == 0
    assert runs[OPPORTUNISTIC].stall[0, tunnel].sum() > 6 and runs[STOCHASTIC].stall.sum() == 0


def test_stochastic_clearly_beats_opportunistic_on_one_route_and_loses_on_one(stochastic_drives):
    means = stochastic_drives["means"]
    saved = means[SAVED]
    assert saved[STOCHASTIC] == approx(20, abs=2) and round(saved[STOCHASTIC] / saved[ROBUST]) == 4
    assert saved[STOCHASTIC] > saved[OPPORTUNISTIC]
    assert means[ADDED][STOCHASTIC] < means[ADDED][OPPORTUNISTIC]

    equal = stochastic_drives["in_each_case"]
    lead = equal[STOCHASTIC] - equal[OPPORTUNISTIC]
    assert lead[CAR].min() > 5 and 0 < lead[CORK].mean() < 2 and lead[BUS].between(-2, 0).all()
    assert (equal["Stochastic, recent past"] - equal[OPPORTUNISTIC]).mean() < 0

    added = stochastic_drives["defaults"][ADDED].unstack().groupby("route").mean()
    assert [*added.index[added[STOCHASTIC] > added[OPPORTUNISTIC]]] == [BUS]

    by_route = stochastic_drives["equal"]
    assert (by_route[STOCHASTIC] > by_route[ROBUST]).all()
    assert [*by_route.index[by_route[ROBUST] > by_route[OPPORTUNISTIC]]] == [CAR]
