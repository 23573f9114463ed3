import math
from dataclasses import replace

import numpy as np
import pytest
from random_problems import assert_plays

import arrmlib as arrm
from arrmlib.traces.coverage import DriveForecast

POLICIES = [
    arrm.Instantaneous(),
    arrm.EqualShare(),
    arrm.StallFirst(),
    arrm.Anticipatory(),
    arrm.Opportunistic(),
    arrm.Opportunistic(2),
    arrm.Opportunistic(0.4, cut_off=8, wait_while_rising=True),
    arrm.Anticipatory(buy_early=True),
    arrm.Stochastic(),
    arrm.Stochastic(buy_early=True),
    arrm.Anticipatory(30, 7, risk=0.16, top_up=True),
    arrm.Anticipatory(replan_on_arrival=False),
    lambda view: np.full((len(view.users), 9), view.prbs.min() / len(view.users)),
]
ERRORS = [
    None,
    arrm.GaussianError(20, correlation_time=1, bias_db=-5),
    arrm.MobilityError(1.5, 40),
    arrm.DemandError(1.5),
]
BUSY = arrm.Highway(
    users=25, cells=3, video_rate=(4.0, 9.0), excess_loss_db=25, entry="anywhere", two_way=True,
    speed_spread=10, shadowing_db=6, background_load=0.3, quit_probability=0.3, buffer_max=8,
)  # fmt: skip
each_policy = pytest.mark.parametrize("policy", POLICIES)


@each_policy
@pytest.mark.parametrize("error", ERRORS)
def test_no_policy_exceeds_a_cell_or_a_buffer(policy, error):
    run = arrm.simulate(replace(BUSY, vbr_spread=0.4), policy, error, seed=3)
    s = run.scenario
    watched = arrm.Problem(
        s.rate, s.demand, np.where(run.present, s.cell, -1), s.prbs, s.buffer_max
    )
    assert_plays(watched, arrm.Plan(run.prbs, run.stall, run.buffer, 0, s.prbs, ""))


@each_policy
@pytest.mark.parametrize("seed", range(3))
def test_no_policy_beats_the_clairvoyant_bound(policy, seed):
    for gamma in (5, 1e4):
        bound = arrm.simulate(BUSY, arrm.Clairvoyant(gamma, "highs"), seed=seed).objective(gamma)
        assert bound <= arrm.simulate(BUSY, policy, seed=seed).objective(gamma) * (1 + 1e-9)


@each_policy
@pytest.mark.parametrize("known", [{}, {"usual_rate": None}])
def test_no_policy_sees_past_its_forecast(policy, known):
    """Two worlds that part at slot 60 give the same decisions until then."""
    one = replace(BUSY.draw(1), **known)
    later = np.arange(one.rate.shape[1]) >= 60
    other = replace(
        one,
        rate=np.where(later, one.rate[::-1] + 0.1, one.rate),
        cell=np.where(later & (one.cell >= 0), 0, one.cell),
        prbs=np.where(later, 7, one.prbs),
    )
    from_the_past = DriveForecast(*np.full((2, *one.rate.shape), np.nan))
    a, b = (arrm.simulate(world, policy, from_the_past).prbs for world in (one, other))
    assert np.array_equal(a[:, :60], b[:, :60]) and not np.array_equal(a, b)


@each_policy
def test_even_a_perfect_forecast_hides_who_will_come_and_quit(policy):
    one = BUSY.draw(1)
    comes_late = (one.cell >= 0).argmax(axis=1) >= 60
    cell, quit = np.where(comes_late[:, None], -1, one.cell), np.minimum(one.quit, 61)
    a, b = (
        arrm.simulate(world, policy).prbs for world in (one, replace(one, cell=cell, quit=quit))
    )
    assert np.array_equal(a[:, :60], b[:, :60]) and not np.array_equal(a, b)


def test_a_view_offers_nothing_that_leads_back_to_the_truth():
    def vandal(view):
        assert not hasattr(view, "scenario")
        for name in ("rate", "demand", "prbs", "room", "buffer"):
            getattr(view, name)[:] = 0
        assert view.forecast(5).rate.flags.owndata
        return arrm.Anticipatory()(view)

    assert np.array_equal(arrm.simulate(BUSY, vandal).prbs, arrm.simulate(BUSY, POLICIES[3]).prbs)


@pytest.mark.parametrize("gamma", [0, 3, 12, 1e4, math.inf])
def test_instantaneous_is_lp4_over_one_slot(gamma):
    rng = np.random.default_rng(0)
    shape = 12, 25
    rate = rng.uniform(0.1, 2, shape) * (rng.random(shape) > 0.1)
    cell = rng.integers(-1, 2, shape)
    scenario = arrm.Scenario(rate, rng.uniform(1, 6, shape), cell, 15, buffer_init=1.0)
    lp = arrm.simulate(scenario, arrm.Anticipatory(1, 1, gamma, "highs"))
    assert arrm.simulate(scenario, arrm.Instantaneous(gamma)).prbs == pytest.approx(
        lp.prbs, abs=1e-7
    )


def test_fair_baselines_worked_by_hand():
    rate = np.repeat([[4.0], [2], [1], [0]], 9, axis=1)
    scenario = arrm.Scenario(rate, 2, prbs=6, buffer_max=4, slot=1)
    assert arrm.simulate(scenario, arrm.EqualShare()).prbs[:, 0].tolist() == [1.5, 2.25, 2.25, 0]
    assert arrm.simulate(scenario, arrm.StallFirst()).prbs[:, 0].tolist() == [1.5, 2.5, 2, 0]


@pytest.mark.parametrize("policy", POLICIES[:7])
def test_nothing_is_fetched_past_the_end_of_the_video(policy):
    assert arrm.simulate(arrm.Highway(vbr_spread=0.3), policy).buffer[:, -1].max() < 1e-9


def test_top_up_spends_spare_prbs_on_a_stall():
    scenario = arrm.Scenario([[1, 1]], 2, slot=1)
    rosy = arrm.DemandError(0.5)
    assert arrm.simulate(scenario, arrm.Anticipatory(), rosy).stall_fraction == 0.5
    assert arrm.simulate(scenario, arrm.Anticipatory(top_up=True), rosy).prbs.tolist() == [[2, 2]]
