"""What the two chapters on adaptive players, and their appendix, say in words."""

import re
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from book.pages import code_cells, source
from book.try_it import moved
from pytest import approx

import arrmlib as arrm
from arrmlib.streaming import plans, published_rules, rules
from arrmlib.streaming.joint import LEAST_AIRTIME_PRICE, STALL, Wish, joint_lp
from arrmlib.streaming.stream import play
from arrmlib.study.experiments import experiment, single_runs

PUBLISHED = ["bba0", "bola-u", "throughput-ewma", "mpc"]
ROAD = experiment("players").scenario
UNDER_ARRM = experiment("players").schemes["ARRM"]


@pytest.fixture(scope="module")
def means():
    return arrm.load_results("players").set_index(["users", "scheme", "rule"]).sort_index()


def names_of(page, until, edit=("", "")):
    """The names that a page defines, up to the cell that binds `until`, after a reader's edit."""
    scope = {}
    for cell in code_cells(source(f"book/{page}")):
        exec(cell.source.replace(*edit), scope)
        if until in scope:
            break
    return SimpleNamespace(**scope)


@pytest.fixture(scope="module")
def joint():
    return names_of("beyond/joint", until="played")


@pytest.fixture(scope="module")
def appendix():
    return names_of("appendix/joint_lp", until="penalised")


def lead(ours, theirs, measure="qoe"):
    return ours[measure].mean() - theirs[measure].mean()


def test_what_arrm_and_its_reserve_do_to_the_published_algorithms(means):
    qoe = means.qoe[20].unstack("scheme").loc[PUBLISHED]
    lost = 1 - qoe.ARRM / qoe["proportional fair"]
    assert lost[:2].tolist() == approx([2 / 3] * 2, abs=0.05) and (lost[2:] > 0.8).all()
    assert (qoe["ARRM with a reserve"] > qoe.ARRM).all()
    cured = qoe["ARRM with a reserve"] >= qoe["proportional fair"]
    assert cured.tolist() == [True, False, False, False]


def test_bba0_keeps_the_top_rung_down_to_about_eleven_seconds():
    ladder = UNDER_ARRM.video.ladder
    assert [published_rules._rung_by_map(ladder, seconds, 5) for seconds in (11.5, 11)] == [5, 4]


def test_a_fixed_rung_needs_no_reserve(means):
    airtime = means.airtime_s[20].xs("5", level="rule")
    saved = airtime["proportional fair"] - airtime
    assert 0 < saved["ARRM with a reserve"] < saved["ARRM"] / 2


def test_a_reserve_saves_airtime_on_the_top_rung_if_it_is_built_on_a_low_one():
    def airtime(rule):
        scheme = replace(UNDER_ARRM, arrm_reserve=10)
        return np.mean([arrm.stream(ROAD, scheme, rule=rule, seed=k).airtime_s for k in range(4)])

    assert airtime(lambda player: 5 * (len(player.rungs) >= 5)) < 0.7 * airtime(5)


def test_the_top_rung_is_best_among_twenty_and_stalls_in_a_crowd(means):
    qoe = means.qoe[20].unstack("scheme").loc[[*PUBLISHED, "5"]]
    assert set(qoe[["proportional fair", "ARRM", "ARRM with a reserve"]].idxmax()) == {"5"}
    assert (means.stall_s[40].xs("5", level="rule") > 5).all()


def test_try_it_with_the_menu(means):
    qoe = means.qoe.unstack("scheme")
    ratio = (qoe["ARRM with a reserve"] / qoe["proportional fair"]).unstack("users")
    assert ratio.loc["bba0", [10, 20]].tolist() == approx([1, 1], abs=0.03)
    assert (ratio.loc["bba0", [30, 40]] > 1.1).all()
    assert (ratio.loc["mpc"] < 0.7).all()


def test_the_curves_of_qoe_against_airtime():
    table = arrm.load_results("players_airtime").set_index(["scheme", "rule"])[["qoe", "airtime_s"]]
    fair = table.loc["top rung 5"]
    assert (table.loc["reserve 25"] / fair).to_numpy() == approx(1, abs=0.03)
    cut_down = table.xs("bba0", level="rule").filter(like="top rung", axis=0)
    qoe, airtime = table.loc["reserve 8", "bba0"]
    assert qoe >= fair.qoe["bba0"] and 0.5 < airtime / fair.airtime_s["bba0"] < 0.55
    assert np.interp(airtime, cut_down.airtime_s, cut_down.qoe) < qoe / 2


@pytest.mark.parametrize("rule", PUBLISHED)
def test_to_hand_out_the_idle_prbs_is_enough_without_the_earlier_deadlines(rule, monkeypatch):
    class Generous(plans.ArrmPlanner):
        def __init__(self, *settings):
            super().__init__(*settings)
            self.spare_threshold = np.inf

    monkeypatch.setattr(plans, "ArrmPlanner", Generous)
    fair, generous = (
        np.mean([(run.qoe, run.airtime_s) for run in runs], axis=0)
        for scheme in (replace(UNDER_ARRM, sharing=None), UNDER_ARRM)
        for runs in [[arrm.stream(ROAD, scheme, rule=rule, seed=seed) for seed in range(3)]]
    )
    assert (generous > 0.9 * fair).all()


def test_simple_throughput_owes_its_luck_to_the_plain_mean():
    def harmonic(player):
        pace = np.mean(player.seconds[-3:] / player.fetched[-3:])
        return rules.throughput(player._replace(seconds=pace * player.fetched))

    plain, other = (arrm.stream(ROAD, UNDER_ARRM, rule=x).qoe for x in ("throughput", harmonic))
    assert other < 0.7 * plain


def test_the_logs():
    logs = arrm.load_results("pensieve").groupby("scheme")[["qoe", "airtime_s"]].mean()
    lost = [1 - logs.qoe[f"arrm-{rule}"] / logs.qoe[rule] for rule in PUBLISHED]
    assert lost == approx([0.4] * 4, abs=0.05)
    for rule in ("bba0", "bola-u", "mpc"):
        assert logs.loc[f"arrm-{rule}-reserve"].tolist() == approx(logs.loc[rule].tolist(), 0.01)
    by_rule = logs.qoe[[*rules.RULES]]
    assert (by_rule.idxmax(), by_rule.idxmin()) == ("mpc", "hysteresis")
    assert logs.qoe["anticipatory-perfect"] > 1.1
    assert logs.qoe["anticipatory-perfect"] / logs.qoe["mpc"] == approx(1.25, abs=0.04)


def test_the_librarys_own_schemes_reach_their_marks(means):
    assert means.qoe[40, "Stall-first", "hysteresis"] >= 3.15
    default = arrm.load_results("joint_settings").query("users == 40 and reserve.isna()")
    assert default.qoe.item() >= 3.45


def gain(ours, theirs):
    return lead(ours, theirs) / theirs.qoe.mean()


def is_weighted(rows):
    return rows.scheme.iloc[0].startswith("Weighted scheduler")


def test_the_joint_plan_against_the_crowd(joint):
    best = {users: joint.best_of(rows) for users, rows in joint.no_forecast.items()}
    assert all(map(is_weighted, best.values()))
    assert gain(joint.plan, joint.best) == approx(0.05, abs=0.006)
    assert max(joint.plan.stall_s.mean(), joint.best.stall_s.mean()) < 0.3
    assert lead(joint.best, joint.today) > 0.8 * lead(joint.plan, joint.today)
    assert lead(joint.plan_runs(joint.RECENT), joint.today) > 0
    for few in (10, 20):
        assert -0.01 < gain(joint.plan_runs(joint.PERFECT, few), best[few]) < 0
    for users in joint.crowds:
        recent = joint.plan_runs(joint.RECENT, users)
        assert lead(recent, best[users]) < 0
        assert lead(joint.plan_runs(joint.UNCHANGED, users), recent) < 0


def test_on_the_ideal_link_the_plan_is_no_fairer_than_the_weighted_scheduler(joint):
    for plan, others in joint.by_crowd.values():
        fairest = joint.best_of(others, "worst_qoe")
        assert fairest.scheme.iloc[0] == "Weighted scheduler, tuned for fairness"
        assert lead(plan, fairest, "worst_qoe") < 0.06
    assert lead(joint.plan, joint.fairest, "worst_qoe") == approx(0, abs=0.06)
    assert lead(joint.best, joint.fairest) > 0


def test_the_lead_on_other_terms(joint):
    gains = {case: gain(*both) for case, both in joint.terms.items()}
    assert all(0 < value < 0.1 for value in gains.values())
    assert min(gains, key=gains.get) == "The scheduler may stall more"
    assert max(gains, key=gains.get) == "The scheduler ignores the trend"
    _, stalling = joint.terms["The scheduler may stall more"]
    assert stalling.stall_s.mean() > 2 * joint.best.stall_s.mean()


def test_a_tuning_for_too_few_viewers_stalls_and_one_for_too_many_does_not(joint):
    assert joint.too_bold.stall_s.mean() > 3
    assert joint.too_timid.stall_s.mean() < 0.2
    assert -0.1 < gain(joint.too_timid, joint.best_of(joint.no_forecast[30])) < 0


def test_a_player_fixed_on_the_top_rung_wins_only_among_few(joint):
    means = joint.all_runs.groupby(["scheme", "users"])[["qoe", "stall_s"]].mean()
    fixed = means.loc["Stall-first + Fixed rung 5"]
    for rows in (joint.plan_runs(joint.PERFECT, 10), joint.best_of(joint.no_forecast[10])):
        assert fixed.qoe[10] > rows.qoe.mean()
    assert fixed.stall_s[40] > 30


def test_the_joint_plan_under_stress(joint):
    mean, worst = {}, {}
    for case, (plan, others) in joint.sides.items():
        best, fairest = joint.best_of(others), joint.best_of(others, "worst_qoe")
        # On the paper's road, two untuned pairs all but tie with the Weighted scheduler.
        assert lead(best, joint.best_of(others, named="Weighted")) < 0.01
        assert is_weighted(best) or case == "The paper's road"
        assert fairest.scheme.iloc[0] == "Weighted scheduler, tuned for fairness"
        mean[case] = gain(plan, best)
        worst[case] = lead(plan, fairest, "worst_qoe")

    assert 0 < mean["Wrong map"] < mean["No stress"] / 2 and worst["Wrong map"] < 0
    assert abs(mean["Speed -20%"]) < 0.012 and worst["Speed -20%"] < 0
    assert mean["Speed +20%"] > 0.8 * mean["No stress"] and worst["Speed +20%"] < 0
    poorer_links = ["64-QAM", "Fading, stale reports"]
    assert [case for case in worst if worst[case] > 0] == poorer_links
    for case in poorer_links:
        assert mean[case] == approx(0.05, abs=0.008) and worst[case] > 0.1
    plan, _ = joint.sides["Fading, perfect reports"]
    assert worst["Fading, perfect reports"] < mean["Fading, perfect reports"] * plan.qoe.mean() < 0
    assert min(worst, key=worst.get) == "Fading, perfect reports"
    assert abs(mean["The paper's road"]) < 0.02


def test_try_it_without_the_trend(joint):
    tuned = joint.weighted_scheme(40, joint.MEAN)
    assert joint.played.qoe == approx(arrm.stream(joint.road, tuned).qoe)
    blind = arrm.stream(joint.road, tuned, sharing=partial(tuned.sharing, falling=1))
    assert blind.qoe < joint.played.qoe - 0.1
    assert blind.worst_qoe < joint.played.worst_qoe - 0.1


def test_the_exercises_falling_channel_is_served_first(joint):
    rate = np.array([0.4, 0.6])
    viewers = SimpleNamespace(
        buffer=np.full(2, 10.0), rate=rate, last_rate=np.full(2, 0.5), throughput=np.ones(2)
    )
    scores = rate * joint.my_weights(viewers)
    assert scores[0] / scores[1] == approx(0.7 / 0.6)


def test_the_stored_fading_is_what_the_code_gives(joint):
    stored = joint.fading.query("run == 0 and reports == 'perfect'").set_index("scheme").qoe
    routes = joint.faded[0]
    pair = replace(joint.schedulers["Stall-first"], rule="bba0")
    assert play(routes["perfect"], pair).qoe == approx(stored["Stall-first with bba0"], abs=0.05)
    assert play(routes["perfect"], joint.joint).qoe == approx(stored["Joint plan"], abs=0.15)
    assert routes["perfect"].fine_rate.mean() == approx(routes["stale"].lap.rate.mean(), 0.005)


def test_the_appendixs_lp_is_the_librarys(appendix):
    minute, due = appendix.minute, appendix.plays_at
    wish = Wish(appendix.fits_at.clip(0), due, np.full(len(due), 4.0), False)
    wishes = [wish] * len(minute.rate)
    share, best = joint_lp(50 * minute.rate, minute.cell, wishes, appendix.ladder, 4, 1, 0)
    best += LEAST_AIRTIME_PRICE * share.sum() - STALL * 4 * len(wishes) * len(due)
    assert best == approx(appendix.lp.value, abs=0.05)


def test_the_lp_serves_the_drawn_viewer_mostly_on_a_good_channel(appendix):
    rate, prbs = appendix.minute.rate[0], appendix.prbs.value[0]
    assert prbs[rate > np.median(rate)].sum() > 0.8 * prbs.sum()
    assert (prbs > 0.01).mean() < 0.5


def test_the_default_reserve_beats_both_faster_ones(appendix):
    qoe = appendix.reserves.fillna({"reserve": -1}).pivot_table(
        "qoe", ["entry", "users"], "reserve"
    )
    assert len(qoe) == 3 and (qoe.idxmax(axis=1) == -1).all()


def test_the_appendixs_exercise_is_its_part_of_the_stored_table(appendix):
    stored = single_runs("joint_plans").query("airtime_price == 40 and scheme == 'joint, perfect'")
    assert len(stored) == 30
    assert appendix.penalised.airtime_s.tolist() == approx(stored.airtime_s.tolist())


def test_try_it_with_twice_the_viewers_in_the_lp(appendix):
    crowded = names_of("appendix/joint_lp", until="lp", edit=("users=32", "users=64"))
    assert crowded.bit_rate.value.mean() / appendix.bit_rate.value.mean() == approx(0.7, abs=0.03)


def test_try_it_with_a_reserve():
    def qoe(**values):
        said = moved("players", **values).attrs["notes"][0]
        return [float(number) for number in re.findall(r"QoE (\S+)", said)]

    assert qoe(arrm_reserve=10)[1] > 2 * qoe()[1]
    fair, with_reserve, _ = qoe(arrm_reserve=10, rule="mpc")
    assert with_reserve < fair / 2
