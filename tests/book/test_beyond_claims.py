"""Each "Try it", exercise and claim in words of the chapters on harder tests."""

import math
from dataclasses import replace

import numpy as np
import pytest
from book.pages import code_cells, source
from book.try_it import ALONE, ROAD, each_run, moved
from pytest import approx

import arrmlib as arrm
from arrmlib.study.curves import trade_offs
from arrmlib.study.gains import gain

METRICS = ["stall_fraction", "link_efficiency"]
STEADY = replace(ROAD, users=200, arrival_rate=1.32)


def page_up_to(name, words):
    """The names that a chapter has defined, up to and with the first cell that has these words."""
    scope = {"__name__": __name__}
    for cell in code_cells(source(f"book/beyond/{name}")):
        exec(cell.source, scope)
        if words in cell.source:
            return scope
    raise LookupError(f"no cell of {name} has {words!r}")


def swept(road, schemes, grid=None, runs=10, seed=0):
    return arrm.sweep(
        road, schemes, grid, runs=runs, seed=seed, metrics=METRICS, jobs=1, progress=False
    )


def test_a_forecast_adds_little_on_the_smooth_road_and_much_with_shadowing():
    page = page_up_to("baselines", "def with_stall_first")
    smooth, _, shadowed = page["means"].values()
    assert gain(smooth, ["Opportunistic", "Trend-aware"]) == approx(1.01, abs=0.005)
    assert gain(shadowed, ["Opportunistic", "Trend-aware"]) == approx(1.5, abs=0.05)
    assert math.isnan(gain(shadowed, ["Trend-aware"]))
    stalling = page["papers_road"].set_index(["scheme", "users"]).stall_fraction
    assert stalling["Baseline", 20] == approx(0.1, abs=0.01)
    assert max(stalling["Stall-first", 20], stalling["ARRM", 20]) < 0.002
    assert stalling["Stall-first", 30] < stalling["ARRM", 30]


def test_baselines():
    usual, low, high = (
        moved("baselines", threshold=x, runs=30).query("users == 20").set_index("scheme")
        for x in (0.7, 0.5, 2.0)
    )
    lead, extra = (
        [rows[name].Opportunistic - rows[name].StallFirst for rows in (usual, low, high)]
        for name in ("spectral_efficiency", "stall_fraction")
    )
    assert lead[1] > 0.6 * lead[0] > 0 and extra[1] < 0.3 * extra[0]
    assert lead[2] < lead[0] and extra[2] > extra[0]
    # A car that approaches a mast: the rule fills its buffer before the plan does.
    s = replace(ALONE, video_rate=1.5).draw()
    towards = replace(s, rate=np.roll(s.rate, 50))
    rule, plan = (arrm.simulate(towards, p) for p in (arrm.Opportunistic(), arrm.Anticipatory()))
    assert rule.buffer[0, 40] > 10 and plan.buffer[0, 40] < 1
    # Their intervals overlap, so StallFirst's lead with 30 users needs the paired runs.
    theirs, ours = (
        np.array(
            [run.stall_fraction for run in each_run(replace(ROAD, users=30), policy, runs=200)]
        )
        for policy in (arrm.StallFirst(), arrm.Anticipatory())
    )
    assert (ours - theirs).mean() > 2 * (ours - theirs).std() / math.sqrt(200)


def test_networks():
    tables = [
        moved("networks", background_load=load).set_index("scheme") for load in (0, 0.4, 0.6, 0.8)
    ]
    leads = [t.link_efficiency.ARRM / t.link_efficiency.drop("ARRM").max() for t in tables]
    assert 1 < min(leads) < 1.1 < min(leads[0], leads[-1])
    assert {table.stall_fraction.idxmin() for table in tables[1:]} == {"ARRM"}


def test_the_gain_in_nineteen_cells_and_who_stalls():
    page = page_up_to("networks", "wasted =")
    light = page["city_gains"].loc[100]
    assert light.gain == approx(1.9, abs=0.05)
    assert light.limit == approx(0.01, abs=0.001)
    assert page["crowded"].worst_stall_fraction[page["order"]].idxmin() == "ARRM"
    wasted = page["wasted"]
    assert wasted["Baseline"] == approx(0, abs=1e-9)
    assert wasted["ARRM"] < wasted["Stall-first"]
    loaded = page["drawn"].query("case == '30% background load'").set_index("scheme")
    assert loaded.stall_fraction.idxmin() == "ARRM"


def test_trend_aware_is_the_stronger_scheme_only_without_shadowing():
    page = page_up_to("networks", "city = ")
    schemes = {name: page["schemes"][name] for name in ("Opportunistic", "ARRM")}
    schemes["Trend-aware"] = arrm.Opportunistic(cut_off=14, wait_while_rising=True)
    ring = trade_offs(swept(page["ring"], schemes, page["settings"], runs=20))
    assert 1 < gain(ring, ["Trend-aware"]) < 1.06
    # In the 19 cells, a cut-off of 14 PRBs would leave too many viewers to stall.
    schemes["Trend-aware"] = arrm.Opportunistic(wait_while_rising=True)
    city = trade_offs(swept(page["city"], schemes, page["settings"], runs=3))
    assert gain(city, ["Opportunistic", "Trend-aware"]) > 1.6


def by_scheme(table, metric, along):
    return table.pivot(index=along, columns="scheme", values=metric)


def test_cap():
    light = by_scheme(moved("cap", video_rate=1.5), "link_efficiency", "max_efficiency")
    for scheme in ("Stall-first", "Opportunistic", "ARRM"):
        assert light[scheme].tolist() == approx(light.index.tolist(), 0.08)
    assert light.Baseline.max() < 3.5
    for buy_early in (True, False):
        table = moved("cap", buy_early=buy_early, runs=50)
        stalling = by_scheme(table, "stall_fraction", "max_efficiency").iloc[:2]
        assert ((stalling["Stall-first"] > stalling.ARRM) == buy_early).all()


def test_the_cap_lowers_the_headline_gain():
    page = page_up_to("link", "CONTESTS =")
    assert page["headline"][[12, 5.55]].tolist() == approx([2.75, 1.53], abs=0.005)
    assert gain(page["light_at_cap"], ["Opportunistic"]) == approx(1, abs=0.001)
    assert page["gains"].query("label == 'Over Trend-aware, 4 Mbit/s'").gain.max() < 1.06


@pytest.mark.parametrize(
    ("cap", "prbs", "headline"), [(5.55, 50, 1.53), (5.55, 66, 1.53), (None, 38, 2.73)]
)
def test_the_load_does_not_set_the_headline_gain(cap, prbs, headline):
    """With 64-QAM a trip takes 31% more PRBs. So few runs suffice, as the gain hardly varies."""
    same_power_per_prb = arrm.Channel().tx_power_dbm + 10 * math.log10(prbs / 50)
    channel = arrm.Channel(max_efficiency=cap, prbs=prbs, tx_power_dbm=same_power_per_prb)
    road = replace(ROAD, video_rate=1.5, channel=channel)
    schemes = {"Baseline": arrm.Instantaneous(), "ARRM": arrm.Anticipatory(buy_early=True)}
    curves = swept(road, schemes, {"gamma": [1, 2, 4, 5, 6, 1e4]})
    assert gain(curves, ["Baseline"], limit=0.1) == approx(headline, abs=0.015)


def test_fading():
    means = page_up_to("fading", "faded =")["means"].set_index("label")
    over_baseline = means.ARRM / means.Baseline
    assert over_baseline["Stale reports"] > over_baseline["No fading"] > 2.75
    assert over_baseline["Perfect reports"] < 2 / 3 * over_baseline["No fading"]
    assert (means.loc["Stale reports"] < means.loc["No fading"]).all()
    assert 0.95 < (means.ARRM / means.Opportunistic)["Perfect reports"] < 1


def test_a_lower_stall_penalty_removes_most_of_the_excess_stalling():
    stalling = page_up_to("traffic", "busy =")["stalling"]
    stall_first = stalling["Stall-first", 1e4]
    largest = stalling["ARRM", 1e4]
    assert largest / stall_first == approx(3, abs=0.3)
    assert stall_first < stalling["ARRM"].min() < largest / 2


def test_longer_runs_stall_more_at_the_papers_stall_penalty():
    stored = arrm.load_results("traffic").query("scheme == 'ARRM' and gamma == 10000")
    short = stored.set_index("arrival_rate").loc[1.32]
    long = swept(replace(STEADY, users=2000), arrm.Anticipatory(), seed=4).iloc[0]
    assert long.stall_fraction_low > short.stall_fraction_high


def test_traffic():
    large, small = (
        by_scheme(moved("traffic", gamma=gamma, runs=20), "stall_fraction", "arrival_rate").ARRM
        for gamma in (1e4, 13)
    )
    assert (small[[1.32, 1.4]] < 0.6 * large[[1.32, 1.4]]).all()
    quiet = by_scheme(moved("traffic_gamma", arrival_rate=0.8, runs=20), "stall_fraction", "gamma")
    assert quiet.ARRM[1e4] == approx(quiet.ARRM.min(), abs=1e-4)


@pytest.mark.parametrize(("gamma", "stalled"), [(3.9, 1), (4.1, 0.75), (11.9, 0.75), (12.1, 2)])
def test_the_newcomer_worked_by_hand(gamma, stalled):
    cell = next(c for c in code_cells(source("book/beyond/traffic")) if "by_hand =" in c.source)
    scope = {"arrm": arrm}
    exec(cell.source, scope)
    run = arrm.simulate(scope["by_hand"], arrm.Anticipatory(gamma=gamma))
    assert run.stall.sum() == approx(stalled)


@pytest.fixture(scope="module")
def with_phantoms():
    return page_up_to("phantoms", "class WithPhantoms")["WithPhantoms"]


def test_phantoms_know_nothing_of_the_true_arrivals(with_phantoms):
    """Two runs that differ only in the cars after the thirtieth are the same until those come."""
    policy = with_phantoms(STEADY, gamma=20)
    many, few = (arrm.simulate(replace(STEADY, users=users), policy) for users in (60, 30))
    parting = many.present[30].argmax()
    assert many.prbs[:30, :parting] == approx(few.prbs[:, :parting])
    assert many.prbs[:30, parting : few.prbs.shape[1]] != approx(few.prbs[:, parting:])


def against_phantoms(road, policy, **others):
    """The means by scheme. Plain ARRM plans as often as the phantoms do, and with their gamma."""
    schemes = {"phantoms": policy, "plain": arrm.Anticipatory(gamma=20, step=3), **others}
    return swept(road, schemes, seed=3).set_index("scheme")


def test_phantoms_lead_trend_aware_by_little(with_phantoms):
    trend = arrm.Opportunistic(0.4, cut_off=4, wait_while_rising=True)
    without_cut_off = replace(trend, cut_off=100)
    means = against_phantoms(STEADY, with_phantoms(STEADY, 20), trend=trend, uncut=without_cut_off)
    stalling = means.stall_fraction
    assert stalling.trend - stalling.phantoms == approx(0.0025, abs=0.001)
    assert means.link_efficiency.phantoms / means.link_efficiency.trend == approx(1.01, abs=0.005)
    assert stalling.uncut > stalling.trend


def test_planning_every_three_slots_does_not_help_plain_arrm():
    usual, often = swept(STEADY, arrm.Anticipatory(gamma=11), {"step": [20, 3]}).stall_fraction
    assert often == approx(usual, rel=0.02)


def test_phantoms_help_even_if_a_third_too_few(with_phantoms):
    too_few = replace(STEADY, arrival_rate=0.88)
    stalling = against_phantoms(STEADY, with_phantoms(too_few, 20)).stall_fraction
    assert stalling.phantoms < 0.7 * stalling.plain


def test_phantoms_do_not_help_if_cars_enter_anywhere(with_phantoms):
    road = replace(STEADY, entry="anywhere")
    means = against_phantoms(road, with_phantoms(road, 20), bound=arrm.Clairvoyant(20))
    stalling = means.stall_fraction
    assert stalling.phantoms == approx(stalling.plain, rel=0.05)
    assert stalling.phantoms > 1.5 * stalling.bound


def test_with_shadowing_arrm_stalls_far_less_than_trend_aware():
    road = replace(STEADY, entry="anywhere", shadowing_db=6)
    settings = {"threshold": [0, 0.2, 0.3, 0.4, 0.5, 0.7], "cut_off": [2, 4, 8, 14, 20, 100]}
    trend = swept(road, arrm.Opportunistic(wait_while_rising=True), settings, seed=3)
    plain = swept(road, arrm.Anticipatory(gamma=20, step=3), seed=3)
    assert plain.stall_fraction.item() < trend.stall_fraction.min() / 2
