"""A link with a cap, against rates and forecasts that are capped by hand."""

from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pytest
from pytest import approx

import arrmlib as arrm
from arrmlib.scenarios.forecast import Forecast
from arrmlib.simulation.view import forecast_with_chains

CAP = 5.55
TOP = CAP * 0.18  # Mbit/s on a PRB at the cap
CAPPED = arrm.Channel(max_efficiency=CAP)
NETWORKS = [
    arrm.Highway(users=14, excess_loss_db=26),
    arrm.Highway(users=8, excess_loss_db=26, entry="anywhere", shadowing_db=6),
    arrm.Hexagonal(users=12, rings=1, stay=40, activity=0.02, excess_loss_db=15),
]
POLICIES = [
    arrm.Instantaneous(),
    arrm.EqualShare(),
    arrm.StallFirst(),
    arrm.Opportunistic(),
    arrm.Anticipatory(),
    arrm.Stochastic(30, levels=10),
    arrm.Clairvoyant(),
]
ERRORS = [
    arrm.GaussianError(20),
    arrm.GaussianError(5, bias_db=10, redraw=False),
    arrm.MobilityError(1.5, 30),
]


def assert_same(one, other):
    for name in ("prbs", "delivered", "stall", "buffer"):
        assert getattr(one, name) == approx(getattr(other, name), abs=1e-9), name


def seen_first(scenario, look, error=None):
    """What `look(view)` gives at the first decision of a run."""
    seen = []

    def policy(view):
        seen.append(look(view))
        return np.zeros((len(view.users), 1000))

    arrm.simulate(scenario, policy, error)
    return seen[0]


def with_efficiencies(*efficiencies, **options):
    """One user with these uncapped bit/s/Hz, on PRBs of 1 MHz and under a cap of 4."""
    return arrm.Scenario([efficiencies], 1, slot=1, prb_bandwidth=1, max_efficiency=4, **options)


def test_the_channel_gives_at_most_its_cap():
    sinr_db = [-np.inf, 10, 60]
    assert CAPPED.rate(sinr_db) == approx([0, arrm.Channel().rate(10), TOP])


@pytest.mark.parametrize("network", NETWORKS)
def test_a_draw_is_the_uncapped_one_cut_off(network):
    free = network.draw(2)
    capped = replace(network, channel=CAPPED).draw(2)
    assert 0.01 < (free.rate > TOP).mean() < 0.9
    assert np.array_equal(capped.rate, np.minimum(free.rate, TOP))
    assert np.array_equal(capped.uncapped_rate, free.rate) and free.uncapped_rate is None
    assert np.array_equal(capped.cell, free.cell)  # The strongest site serves, ties or not.


@pytest.mark.parametrize("network", NETWORKS)
def test_the_usual_rate_is_the_mean_of_the_capped_link(network):
    anywhere = {"entry": "anywhere"} if isinstance(network, arrm.Highway) else {}
    many = replace(network, users=4000, stay=1, arrivals="together", channel=CAPPED, **anywhere)
    draws = [many.draw(seed) for seed in range(20)]
    assert draws[0].usual_rate == approx(np.mean([draw.rate for draw in draws]), rel=0.05)
    assert draws[0].usual_rate < network.draw().usual_rate


@pytest.mark.parametrize("network", NETWORKS)
@pytest.mark.parametrize("policy", POLICIES)
def test_a_run_equals_one_capped_by_hand(network, policy):
    run = arrm.simulate(replace(network, channel=CAPPED), policy, seed=2)
    free = network.draw(2)
    by_hand = replace(free, rate=np.minimum(free.rate, TOP), usual_rate=run.scenario.usual_rate)
    assert_same(run, arrm.simulate(by_hand, policy))
    assert run.link_efficiency <= CAP * (1 + 1e-12)


@pytest.mark.parametrize("network", NETWORKS)
@pytest.mark.parametrize("error", ERRORS)
def test_a_run_with_an_error_equals_one_whose_forecasts_are_capped_by_hand(network, error):
    free = network.draw(2)

    class CappedByHand:
        def predict(self, request, rng):
            forecast = error.predict(request._replace(scenario=free), rng)
            return forecast._replace(rate=np.minimum(forecast.rate, TOP))

    by_hand = replace(free, rate=np.minimum(free.rate, TOP))
    expected = arrm.simulate(by_hand, arrm.Anticipatory(), CappedByHand(), seed=2)
    capped = replace(network, channel=CAPPED)
    assert_same(arrm.simulate(capped, arrm.Anticipatory(), error, seed=2), expected)


def test_an_error_applies_before_the_cap():
    """The SINRs are 255 and 15. A quarter of the first still reaches the cap."""
    quarter = arrm.GaussianError(0, bias_db=10 * np.log10(1 / 4), growth=0)
    rate = seen_first(with_efficiencies(8, 4), lambda view: view.forecast(2).rate, quarter)
    assert rate[0] == approx([4, np.log2(1 + 15 / 4)])


def test_a_margin_for_risk_applies_before_the_cap_too():
    spread = arrm.GaussianError(0, assumed_sigma_db=10 * np.log10(4), growth=0)
    one_sigma = NormalDist().cdf(-1)
    scenario = with_efficiencies(8, 4)
    rate = seen_first(scenario, lambda view: view.forecast(2, one_sigma).rate, spread)
    assert rate[0] == approx([4, np.log2(1 + 15 / 4)])
    rate = seen_first(scenario, lambda view: view.forecast(2, 1 - one_sigma).rate, spread)
    assert rate[0] == approx([4, 4])


def test_stochastic_knows_that_a_slot_far_above_the_cap_is_safe():
    spread = arrm.GaussianError(0, assumed_sigma_db=3, growth=0)
    _, (chain,) = seen_first(with_efficiencies(8, 4), lambda v: forecast_with_chains(v, 2), spread)
    assert (chain.rate[0] == 4).all()
    assert chain.rate[1, 4:] == approx([4] * 5) and (chain.rate[1, :4] < 3.9).all()


def test_stochastic_buys_only_at_the_cap_if_that_is_enough():
    spread = arrm.GaussianError(0, assumed_sigma_db=3, growth=0)
    run = arrm.simulate(with_efficiencies(8, 8, 8, 1, 1, 1), arrm.Stochastic(levels=60), spread)
    assert run.stall_fraction == 0 and run.link_efficiency == approx(4)


def test_no_forecast_exceeds_the_cap_whoever_makes_it():
    class Rosy:
        def predict(self, request, rng):
            truth = request.truth()
            return Forecast(truth.rate + 10, *truth[1:])

    road = replace(NETWORKS[0], channel=CAPPED)
    for error in (None, Rosy(), *ERRORS):
        assert seen_first(road, lambda view: view.forecast(100).rate, error).max() == TOP


@pytest.mark.parametrize("usual_rate", [3, None])
@pytest.mark.parametrize("threshold", [1.5, 100])
def test_opportunistic_takes_a_slot_at_the_cap_whatever_its_threshold(usual_rate, threshold):
    scenario = with_efficiencies(8, 2, 2, 2, usual_rate=usual_rate)
    run = arrm.simulate(scenario, arrm.Opportunistic(threshold))
    assert run.prbs[0] == approx([1, 0, 0, 0])


def test_a_copy_keeps_the_uncapped_rates():
    scenario = with_efficiencies(8, 6, 2)
    assert replace(scenario, buffer_max=3).uncapped_rate[0].tolist() == [8, 6, 2]
    lower = replace(scenario, max_efficiency=3)
    assert lower.rate[0].tolist() == [3, 3, 2] and lower.uncapped_rate[0].tolist() == [8, 6, 2]


@pytest.mark.parametrize(
    ("change", "rates"),
    [
        ({"max_efficiency": 7}, [7, 6, 2]),
        ({"max_efficiency": None}, [8, 6, 2]),
        ({"rate": [[4, 1, 5]]}, [4, 1, 4]),
    ],
)
def test_a_change_that_the_uncapped_rates_contradict_is_refused_with_the_remedy(change, rates):
    scenario = with_efficiencies(8, 6, 2)
    with pytest.raises(ValueError, match="uncapped_rate=None"):
        replace(scenario, **change)
    remedy = {"rate": scenario.uncapped_rate, "uncapped_rate": None}
    assert replace(scenario, **remedy | change).rate[0].tolist() == rates


@pytest.mark.parametrize("solver", ["flow", "highs"])
def test_arrm_can_buy_in_the_earliest_of_equal_slots(solver):
    policy = arrm.Anticipatory(solver=solver, buy_early=True)
    run = arrm.simulate(with_efficiencies(2, 8, 6, 5, 1), policy)
    assert run.prbs[0] == approx([0.5, 1, 0, 0, 0], abs=1e-4) and run.stall_fraction == 0


@pytest.mark.parametrize(
    ("buy_early", "prbs"), [(True, [0.5, 1, 0, 0, 0]), (False, [0.5, 0.25, 0.25, 0.5, 0])]
)
@pytest.mark.parametrize("spread_db", [0, 1])
def test_stochastic_buys_in_the_earliest_or_the_latest_of_equal_slots(buy_early, prbs, spread_db):
    """The three middle slots are at the cap, even if the forecast is a few dB off."""
    error = arrm.GaussianError(0, assumed_sigma_db=spread_db, growth=0)
    policy = arrm.Stochastic(levels=50, buy_early=buy_early)
    run = arrm.simulate(with_efficiencies(2, 8, 6, 5, 1), policy, error)
    assert run.prbs[0] == approx(prbs, abs=1e-4) and run.stall_fraction == approx(0)


def test_on_a_busy_road_stochastic_stalls_less_than_stall_first_only_if_it_buys_early():
    road = arrm.Highway(users=20, video_rate=4.0, excess_loss_db=26, channel=CAPPED)
    early, stall_first, late = (
        np.mean([arrm.simulate(road, policy, seed=seed).stall_fraction for seed in range(40)])
        for policy in (arrm.Stochastic(buy_early=True), arrm.StallFirst(), arrm.Stochastic())
    )
    assert early < stall_first < late


def test_adaptive_players_and_their_planner_meet_the_cap():
    road = arrm.Highway(users=2, stay=30, excess_loss_db=26)
    capped = replace(road, channel=CAPPED)
    video = arrm.Video([1, 8, 20], segment=2, duration=10)
    free = road.draw(0)
    by_hand = replace(free, rate=np.minimum(free.rate, TOP))
    played = arrm.stream(capped, video, sharing=arrm.JointPlan())
    assert played.qoe == approx(arrm.stream(by_hand, video, sharing=arrm.JointPlan()).qoe)

    # The whole of this road is far above the cap, so a small error changes no forecast.
    clear = replace(capped, excess_loss_db=0)
    planner = {"rule": "bba", "sharing": arrm.Anticipatory(30)}
    wrong = arrm.stream(clear, video, error=arrm.GaussianError(2), **planner)
    assert wrong.airtime_s == approx(arrm.stream(clear, video, **planner).airtime_s)
