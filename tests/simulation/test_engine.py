"""The compiled engine against the same policies run through a `View`."""

import math
from dataclasses import replace

import numpy as np
import pytest

import arrmlib as arrm
from arrmlib.problem import price_hint
from arrmlib.scenarios.scenario import Stream, generator
from arrmlib.simulation import engine, settings
from arrmlib.simulation.loop import run_clairvoyant
from arrmlib.simulation.run import Measures, RunRows, measures_of, run_of
from arrmlib.simulation.state import world_of
from arrmlib.solvers import flow

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
ROADS = [
    arrm.Highway(users=24, video_rate=6.0, excess_loss_db=26),
    arrm.Highway(
        users=9, cells=3, video_rate=(4.0, 9.0), excess_loss_db=28, entry="anywhere", two_way=True,
        speed_spread=10, shadowing_db=6, background_load=0.3, quit_probability=0.3, buffer_max=8,
        buffer_init=2, vbr_spread=0.4,
    ),
    arrm.Hexagonal(users=3, rings=1, stay=7, excess_loss_db=26),  # at times nobody is there
    arrm.Highway(users=12, excess_loss_db=26, channel=arrm.Channel(max_efficiency=5.55)),
    arrm.Highway(
        users=20, arrival_rate=3, stay=30, excess_loss_db=30, entry="anywhere",
        quit_probability=0.3, channel=arrm.Channel(max_efficiency=4),
    ),
]  # fmt: skip
POLICIES = [
    arrm.Instantaneous(9),
    arrm.EqualShare(),
    arrm.StallFirst(),
    arrm.Opportunistic(1.2),
    arrm.Opportunistic(0.4, cut_off=8, wait_while_rising=True),
    arrm.Anticipatory(),
    arrm.Anticipatory(buy_early=True),
    arrm.Anticipatory(30, 7, 12, risk=0.16, top_up=True),
    arrm.Anticipatory(10**9, 50, replan_on_arrival=False, release_overflow=False),
]
ERRORS = [
    None,
    arrm.GaussianError(),
    arrm.GaussianError(0, assumed_sigma_db=5),
    arrm.GaussianError(20, correlation_time=1, bias_db=-5, assumed_sigma_db=0, growth=0.5),
    arrm.GaussianError(5, correlation_time=2, redraw=False),
    arrm.MobilityError(1.5, -40),
    arrm.DemandError(1.5),
]


def through_a_view(policy):
    return lambda view: policy(view)


def by_the_engine(road, policy, error, seed):
    """`simulate` would leave a policy without plans to the loop, but the pages give it to this."""
    scenario = road.draw(seed)
    world = world_of(scenario)
    log = engine.new_log(world.prbs.shape[1])
    rng = generator(seed, Stream.FORECAST)
    noise = np.empty(world.rate.shape)
    engine.advance(world, engine.record(policy, error), rng, noise, log, 0, math.inf)
    seconds = log[engine.LOG_SECONDS]
    rows = RunRows(world.serving >= 0, *world.record)
    return run_of(scenario, rows, seconds[~np.isnan(seconds)])


def assert_same(one, other):
    for name in ("prbs", "delivered", "stall", "buffer"):
        assert getattr(one, name) == pytest.approx(getattr(other, name), abs=1e-9), name
    assert len(one.solve_times) == len(other.solve_times) and (one.solve_times >= 0).all()


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("error", ERRORS)
def test_both_ways_give_the_same_run(policy, error):
    for road in ROADS:
        assert engine.can_run(road.draw(), policy, error)
        expected = arrm.simulate(road, through_a_view(policy), error, 4)
        assert_same(by_the_engine(road, policy, error, 4), expected)
        assert_same(arrm.simulate(road, policy, error, 4), expected)


@pytest.mark.parametrize("policy", POLICIES)
def test_a_sweep_measures_the_same_run(policy):
    for road in ROADS:
        options = {"error": ERRORS[4], "metrics": Measures._fields, "jobs": 1, "progress": False}
        row = arrm.sweep(road, policy, runs=1, seed=3, **options).iloc[0]
        run = arrm.simulate(road, through_a_view(policy), ERRORS[4], (3, 0))
        assert [row[name] for name in Measures._fields] == pytest.approx(measures_of(run), abs=1e-9)


@pytest.mark.parametrize("road", [replace(road, vbr_spread=0) for road in ROADS])
def test_both_ways_give_clairvoyant_the_same_cost(road):
    policy = arrm.Clairvoyant(20)
    world, _ = run_clairvoyant(road.draw(4), policy, lambda slot: None)
    expected = world.record.prbs.sum() + 20 * world.record.stall.sum()
    assert by_the_engine(road, policy, ERRORS[1], 4).objective(20) == pytest.approx(expected)


def test_a_run_does_not_depend_on_where_it_pauses(monkeypatch):
    run = ROADS[0], arrm.Anticipatory(), arrm.GaussianError(redraw=False)
    whole = arrm.simulate(*run)
    monkeypatch.setitem(arrm.simulate.__globals__, "BETWEEN_SIGNALS", -1.0)
    assert_same(arrm.simulate(*run), whole)


def test_plans_started_from_the_last_one_are_optimal():
    def policy(view):
        problem = view.forecast(100)
        warm.append(np.nansum(price_hint(problem)) > 0)
        exact = arrm.solve(problem, solver="highs").objective
        assert arrm.solve(problem).objective == pytest.approx(exact, rel=1e-7)
        return arrm.Anticipatory()(view)

    warm = []
    arrm.simulate(replace(ROADS[0], users=16), policy)
    assert sum(warm) > 10


@pytest.mark.parametrize("policy", [arrm.Anticipatory(), arrm.Clairvoyant()])
@pytest.mark.parametrize("arrival_rate", [None, 1])
def test_a_plan_that_fails_its_check_goes_to_highs(monkeypatch, policy, arrival_rate):
    road = replace(ROADS[0], users=3, arrival_rate=arrival_rate)
    expected = arrm.simulate(road, replace(policy, solver="highs"))
    monkeypatch.setitem(settings.DEFAULTS, "tolerance", -1.0)
    monkeypatch.setattr(flow, "TOLERANCE", -1.0)
    with pytest.warns(RuntimeWarning, match="check.*HiGHS"):
        assert_same(arrm.simulate(road, policy), expected)
    with pytest.warns(RuntimeWarning, match="check.*HiGHS"):
        table = arrm.sweep(road, policy, runs=1, jobs=1, progress=False)
    assert table.spectral_efficiency[0] == pytest.approx(expected.spectral_efficiency)


def test_a_switch_may_come_from_numpy():
    given = [arrm.Anticipatory(top_up=on) for on in (np.array(True), True)]
    assert_same(*(arrm.simulate(ROADS[0], policy, ERRORS[1]) for policy in given))
    roads = [replace(ROADS[0], users=3, two_way=on) for on in (np.array(True), True)]
    tables = [arrm.sweep(road, POLICIES[:2], runs=2, jobs=1, progress=False) for road in roads]
    assert tables[0].equals(tables[1])


def test_a_subclass_keeps_its_own_behaviour():
    class Idle(arrm.Anticipatory):
        def __call__(self, view):
            return np.zeros(len(view.users))

    class Blind(arrm.DemandError):
        def predict(self, request, rng):
            return request.truth()._replace(demand=0 * request.truth().demand)

    assert arrm.simulate(ROADS[0], Idle()).stall_fraction == 1
    assert arrm.simulate(ROADS[0], arrm.Anticipatory(), Blind()).stall_fraction == 1


def test_an_error_of_your_own_may_see_less_far_than_asked():
    class Near:
        def predict(self, request, rng):
            return request._replace(slots=min(request.slots, 30)).truth()

    near = arrm.simulate(ROADS[0], arrm.Anticipatory(), Near())
    short = arrm.simulate(ROADS[0], arrm.Anticipatory(30))
    assert near.objective() == pytest.approx(short.objective(), rel=1e-2)


@pytest.mark.parametrize("gamma", [0, 1e40, math.inf])
def test_extreme_gammas_run_both_ways(gamma):
    policy = arrm.Anticipatory(gamma=gamma)
    assert_same(*(arrm.simulate(ROADS[0], p) for p in (policy, through_a_view(policy))))
