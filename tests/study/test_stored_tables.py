"""The tables in book/results against today's code. `arrm reproduce --overwrite` remakes them."""

import math
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from random_problems import nudged

import arrmlib as arrm
from arrmlib.study import claims, gains, verify
from arrmlib.study.curves import (
    at_equal_stalling,
    by_case,
    efficiency_at,
    trade_offs,
    users_served,
)
from arrmlib.study.experiments import (
    DERIVED,
    FITTED_LOSS_DB,
    NAMES,
    PLAYERS,
    experiment,
    single_runs,
)
from arrmlib.study.reproduce import recipe, reproduce
from arrmlib.sweeps import store
from arrmlib.sweeps.cache import Cache
from arrmlib.sweeps.grid import expand
from arrmlib.sweeps.records import Experiment
from arrmlib.sweeps.sweep import one_run

# About 100 rows of a table are run again. In these costly ones, it is one row in so many.
COSTLY = {
    "hexagonal": 7,
    "hexagonal_curves": 37,
    "road_curves": 23,
    "players": 7,
    "joint_plans": 9,
    "joint_settings": 4,
    "joint_stress": 3,
}


@pytest.mark.parametrize("name", NAMES)
def test_reproduce_would_make_the_stored_table(name):
    record = store.read_record(store.book_results(), name)
    wanted = recipe(name) | {"library_version": record["library_version"]}  # the one that made it
    assert {key: record[key] for key in wanted} == wanted


def differing_rows(name, change=lambda scenario: scenario):
    """The sampled rows whose run 0 is not what the code gives, ties aside.

    Among equal optima, the last bit of a rate can pick another plan, and so another run. A row
    that differs is therefore run again with its ties broken at random, and may be off by a few
    times as much as that moves it.
    """
    sweep = experiment(name)
    record = store.read_record(store.book_results(), name)
    rows, setups = expand(sweep.scenario, sweep.schemes, sweep.grid)
    assert len(arrm.load_results(name)) == len(rows)

    def run(setup, scenario):
        return np.array(one_run(setup._replace(scenario=scenario), 0, 0, sweep.metrics))

    for i in range(0, len(rows), COSTLY.get(name, len(rows) // 100 + 1)):
        setup = setups[rows[i].setup]
        stored = np.array(record["first_run"][i], float)
        scenario = change(setup.scenario.draw((0, 0)))
        fresh = [run(setup, scenario)]
        while not np.allclose(fresh[0], stored, 1e-6, 1e-8 + 5 * spread(fresh), equal_nan=True):
            if len(fresh) > 30:
                yield rows[i].keys
                break
            nudge = 1e-11 if len(fresh) % 2 else 2.0**-52
            fresh.append(run(setup, nudged(scenario, len(fresh), nudge)))


def spread(runs):
    return np.nan_to_num(np.ptp(runs, axis=0))


@pytest.mark.parametrize("name", [name for name in NAMES if name != DERIVED])
def test_the_first_run_of_sampled_rows_is_what_the_code_gives(name):
    assert next(differing_rows(name), None) is None


def test_that_check_forgives_the_last_bit_and_nothing_more():
    assert next(differing_rows("errors", lambda scenario: nudged(scenario, 99)), None) is None
    assert next(differing_rows("errors", lambda s: replace(s, rate=s.rate * 1.0001)))


def test_fig5_is_read_off_fig4():
    derived = efficiency_at(arrm.load_results("fig4"))
    pd.testing.assert_frame_equal(derived, arrm.load_results("fig5"), check_dtype=False)


def test_the_fitted_loss_is_what_the_rule_gives():
    assert claims.fit_loss(arrm.load_results("fit")) == FITTED_LOSS_DB


def test_the_tables_are_small():
    assert sum(path.stat().st_size for path in store.book_results().iterdir()) < 5e6


def test_a_chapters_recheck_notices_a_wrong_table(monkeypatch):
    assert verify.recheck("fig3", 10, users=20, video_rate=6, scheme="baseline").agree.all()
    wrong = arrm.load_results("fig3")
    wrong[["spectral_efficiency", "spectral_efficiency_high"]] *= 1.3
    monkeypatch.setattr(verify, "load_results", lambda name: wrong)
    with pytest.raises(AssertionError, match="disagrees"):
        verify.recheck("fig3", 10, users=20, video_rate=6, scheme="baseline")


def test_a_recheck_that_names_no_column_takes_every_row(monkeypatch):
    first_rows = arrm.load_results("fig2").head(3)  # Nothing in these is random.
    monkeypatch.setattr(verify, "load_results", lambda name: first_rows)
    report = verify.recheck("fig2")
    assert len(report) == 2 * len(first_rows)


def test_a_recheck_without_runs_names_the_cause():
    with pytest.raises(ValueError, match=r"^runs must"):
        verify.recheck("fig3", 0, users=20)


def test_readings_off_curves_worked_by_hand():
    fig3 = pd.DataFrame(
        {"scheme": [*"aabb"], "users": [1, 5] * 2, "stall_fraction": [0, 0.2, 0, 0]}
    )
    assert users_served(fig3).users.tolist() == [2, math.inf]

    efficiency = [4, 2, 6, 5, 9, 8]
    fig4 = pd.DataFrame(
        {
            "scheme": np.repeat(["baseline", "calm", "overloaded"], 2),
            "stall_fraction": [0.4, 0, 0.05, 0, 0.5, 0.2],
            **{f"spectral_efficiency{end}": efficiency for end in ("", "_low", "_high")},
        }
    ).assign(gamma=[1, 2] * 3, video_rate=4, runs=1)
    for table in (fig4, fig4.drop(columns="video_rate"), fig4.assign(runs=[1, 1, 2, 2, 3, 3])):
        gains = efficiency_at(table).gain.tolist()
        assert gains == pytest.approx([1, 6 / 2.5, math.nan], nan_ok=True)


def test_a_gain_at_equal_stalling_worked_by_hand():
    """StallFirst stalls 0.1, and a point more is half-way along both curves."""
    rows = [("Opportunistic", 1, None, 0.12, 4), ("Opportunistic", 0, 7, 0.1, 2)]
    rows += [("Opportunistic", 0, 8, 0.1, 2), ("ARRM", 0, 5, 0.22, 8), ("ARRM", 0, 9, 0, 4)]
    rows += [("baseline", 0, 9, 0.2, 9)]
    columns = ["scheme", "threshold", "gamma", "stall_fraction", "spectral_efficiency"]
    curves = trade_offs(pd.DataFrame(rows, columns=columns).assign(case=1))
    best = at_equal_stalling(curves, ["case"], 0.01).loc[1].to_dict()
    assert best == pytest.approx({"Opportunistic": 3, "ARRM": 6, "baseline": math.nan}, nan_ok=True)


def test_the_share_of_the_saving_worked_by_hand():
    rows = [("stall-first", 0, 50), ("anticipatory-perfect", 0, 30), ("mine", 10, 36)] * 2
    table = pd.DataFrame(rows, columns=["policy", "stall_s", "airtime_s"])
    mine = by_case(table.assign(route="a", load=1, buffer_s=1, watched_s=100)).iloc[-1]
    assert mine[["saving", "keeps", "adds"]].tolist() == pytest.approx([0.2, 0.5, 10])


def test_verdicts():
    cases = [[True, True], [True, False], [False], []]
    assert list(map(claims.verdict, cases)) == ["reproduced", "partly", "not", "not"]


def curves_by_hand():
    """Stall-first stalls 0.1. At 0.105, ARRM has 6, Opportunistic 3 and the Trend rule nothing."""
    rows = [("Opportunistic", 0, 0.1, 2), ("Opportunistic", 1, 0.11, 4)]
    rows += [("Trend rule", 0, 0.12, 5), ("ARRM", 5, 0.21, 8), ("ARRM", 9, 0, 4)]
    return pd.DataFrame(rows, columns=["scheme", "setting", "stall_fraction", "link_efficiency"])


def test_a_gain_is_over_the_best_rival_that_keeps_to_the_limit():
    both = ["Opportunistic", "Trend rule"]
    assert gains.gain(curves_by_hand(), both) == pytest.approx(2)
    assert gains.gain(curves_by_hand(), both, limit=0.3) == pytest.approx(8 / 5)
    assert math.isnan(gains.gain(curves_by_hand(), ["Trend rule"]))


def test_a_gains_interval_keeps_the_runs_paired():
    """Runs that scale all schemes alike leave no doubt. Runs that scale ARRM alone do."""
    curves = curves_by_hand()

    def with_scaled(rows):
        runs = []
        for run in range(40):
            factor = np.where(rows, 1 + 0.2 * (-1) ** run, 1)
            runs.append(curves.assign(run=run, link_efficiency=curves.link_efficiency * factor))
        text = gains.gain_with_interval(pd.concat(runs), ["Opportunistic"])
        return [float(number) for number in re.findall(r"[\d.]+", text)]

    assert with_scaled(True) == [2, 2, 2]
    half_width = 1.96 * 0.4 / math.sqrt(40)
    expected = [2, 2 - half_width, 2 + half_width]
    assert with_scaled(curves.scheme == "ARRM") == pytest.approx(expected, abs=0.03)


def test_a_gain_says_in_words_that_a_scheme_misses_the_limit():
    """ARRM stalls in one run of two. Its mean is 1%, and a draw of that run alone has 2%."""
    columns = ["run", "scheme", "stall_fraction", "link_efficiency"]
    rows = [(0, "ARRM", 0, 4), (1, "ARRM", 0.02, 4), (0, "Other", 0, 2), (1, "Other", 0, 2)]
    runs = pd.DataFrame(rows, columns=columns).assign(setting=0)
    texts = [gains.gain_with_interval(runs, ["Other"], limit) for limit in (0.03, 0.015, 0.005)]
    assert texts == [
        "2.000 (2.000 to 2.000)",
        "2.000 (too near the limit for an interval)",
        "limit not kept",
    ]


def test_a_mean_with_students_interval():
    assert gains.mean_with_interval([-1, -3], 1).split() == ["-2.0", "±", "12.7"]


def test_a_gain_in_percent_keeps_the_runs_paired():
    theirs = np.array([1.0, 2, 3, 6])
    assert gains.percent_with_interval(1.5 * theirs, theirs) == "50.0 ± 0.0"
    # Differences of 1 and 3 from a steady 10 are 10% and 30%, with Student's 12.7 x 10.
    assert gains.percent_with_interval([11, 13], [10, 10], 0) == "20 ± 127"


@pytest.mark.parametrize("name", PLAYERS)
def test_the_single_runs_of_a_table_give_its_means(name):
    table = arrm.load_results(name)
    runs = single_runs(name).qoe.to_numpy().reshape(len(table), -1)
    assert runs.shape[1] >= 30 and runs.mean(axis=1) == pytest.approx(table.qoe, abs=1e-6)


def test_a_table_serves_single_runs_only_if_it_keeps_them(tmp_path, monkeypatch):
    road = arrm.Highway(users=3, excess_loss_db=40)
    schemes = {"a": arrm.Streaming(arrm.Video([1, 2], 2), "bba0")}
    grid = {"latency": [0.1, 0.5]}
    options = {"runs": 3, "metrics": ["stall_s", "qoe"], "per_run": True, "jobs": 1}
    fresh = arrm.sweep(road, schemes, grid, **options)

    def from_a_table_named(name):
        folder = tmp_path / name
        parameters = Experiment(road, schemes, grid, ["qoe", "airtime_s", "stall_s"], 3).parameters
        reproduce(folder, recipe(name, 3) | {"parameters": parameters}, 1, None)
        return arrm.sweep(road, schemes, grid, **options, cache=Cache(None, folder))

    pd.testing.assert_frame_equal(from_a_table_named("players"), fresh, rtol=1e-7)
    with pytest.raises(ValueError, match="no table in"):
        from_a_table_named("fig3")
