"""Each "Try it", exercise and claim in words of the chapters on the method, and the appendix."""

import math
from dataclasses import replace
from statistics import geometric_mean

import cvxpy as cp
import numpy as np
import pytest
from book.try_it import ALONE, ROAD, each_run, moved
from pytest import approx

import arrmlib as arrm
from arrmlib.solvers import flow


def crowd(users):
    """The chapters' viewers at random places, all with empty buffers."""
    road = replace(ROAD, users=users, video_rate=4.0, entry="anywhere", arrivals="together")
    return road.draw(seed=0)


def test_a_prb_carries_over_eight_times_as_much_under_a_base_station():
    capacity = moved("channel").throughput
    assert 8 < capacity[0] / capacity[25] < 9


def test_the_channels_equations_are_the_librarys():
    path_loss = 128.1 + 37.6 * math.log10(math.hypot(250, 35) / 1000) + 10
    noise = -174 + 10 * math.log10(180e3) + 10 + 6
    sinr = 46 - 10 * math.log10(50) + 18 - path_loss - noise
    gap = 10 * math.log10(-math.log(5e-6) / 1.5)
    channel = arrm.Channel()
    assert channel.rate(channel.sinr_db(250)) == approx(
        0.18 * math.log2(1 + 10 ** ((sinr - gap) / 10))
    )


def test_channel():
    before, after = (moved("channel", mast_height=h).throughput[[0, 25]] for h in (35, 10))
    assert after[0] > 1.5 * before[0] and after[25] == approx(before[25], 0.03)
    lost = moved("channel", excess_loss_db=0) - moved("channel", excess_loss_db=3)
    assert lost.throughput[[0, 25]].tolist() == approx([9, 9], 0.01)


def test_buffer():
    def stalled(**values):
        return moved("buffer", **values).stall_s.iloc[-1]

    assert stalled(buffer_max=15) > 0.1 and stalled(buffer_max=16) == approx(0, abs=1e-9)
    assert stalled(supply=6, buffer_max=60) == approx(stalled(supply=6, buffer_max=10))
    by_hand = arrm.play([[5, 4, 0, 0, 0.5, 3]], demand=2, buffer_max=4, slot=1)
    assert by_hand.buffer.tolist() == [[3, 4, 2, 0, 0, 1]]
    assert by_hand.stall.tolist() == [[0, 0, 0, 0, 0.75, 0]]


def test_lp():
    few, many, cheap = (
        moved("plan", **values).query("scheme == 'ARRM'")[["price", "stall_s"]].max()
        for values in ({"users": 2}, {}, {"gamma": 5})
    )
    assert max(few.price, cheap.price) < 0.2 and many.price > 100
    assert cheap.stall_s > 10 * many.stall_s
    assert moved("plan", users=2).stall_s.max() == approx(0, abs=1e-9)
    tiny = arrm.Problem([[4, 1, 0, 2]], 2, buffer_max=2, slot=1)
    assert arrm.solve(tiny, allow_stalls=False).objective == approx(4)
    with pytest.raises(arrm.InfeasibleError):
        arrm.solve(replace(tiny, buffer_max=1.99), allow_stalls=False)


def test_the_lp_by_hand():
    tiny = arrm.Problem([[4, 1, 0, 2]], 2, buffer_max=3, slot=1)
    assert arrm.solve(tiny).prbs[0] == approx([1.25, 1, 0, 1])


def test_the_heavy_video_has_no_plan_without_stalls():
    with pytest.raises(arrm.InfeasibleError, match=r"cell \d runs out of PRBs in slot \d"):
        arrm.solve(replace(crowd(8), demand=6.0), allow_stalls=False)


def test_the_highest_price_is_the_fall_of_the_objective():
    heavy = replace(crowd(8), demand=6.0)
    before = arrm.solve(heavy, 100)
    highest = before.prices == before.prices.max()
    after = arrm.solve(replace(heavy, prbs=heavy.prbs + 0.001 * highest), 100)
    assert (before.objective - after.objective) / 0.001 == approx(before.prices.max())


def test_the_two_corner_cases():
    due = np.array([4, 1])
    stall = cp.Variable(2, nonneg=True)
    never_negative = cp.cumsum(cp.multiply(due, stall) - due) >= 0
    cp.Problem(cp.Minimize(cp.sum(stall)), [never_negative]).solve(solver="CLARABEL")
    assert stall.value == approx([1.25, 0], abs=1e-6)

    outage = arrm.Problem(rate=[[0, 0]], demand=[due], slot=1)
    assert arrm.solve(outage, gamma=1).objective == approx(2)
    plan = arrm.solve(replace(outage, buffer_init=1), gamma=1)
    assert (plan.objective, plan.stall.sum()) == approx((1, 1.75))


def test_the_baseline_is_arrm_with_a_horizon_of_one():
    overloaded = replace(ROAD, users=20, video_rate=6)
    baseline = arrm.simulate(overloaded, arrm.Instantaneous())
    shortest = arrm.simulate(overloaded, arrm.Anticipatory(horizon=1))
    assert baseline.stall_fraction > 0.05
    assert baseline.prbs == approx(shortest.prbs, abs=1e-6)


def test_a_viewer_alone_stalls_under_neither_scheme():
    for scheme in (arrm.Instantaneous(), arrm.Anticipatory()):
        assert arrm.simulate(replace(ALONE, video_rate=2.5), scheme).stall_fraction == 0
    assert arrm.Anticipatory() == arrm.Anticipatory(horizon=100, step=20, gamma=1e4)


def test_horizon():
    road = replace(ROAD, users=3, video_rate=2.5)
    prompt, late = (
        arrm.simulate(road, arrm.Anticipatory(50, 20, replan_on_arrival=on), seed=46)
        for on in (True, False)
    )
    assert prompt.stall_fraction == 0 and late.stall_fraction > 0.05
    assert late.prbs.sum(axis=0).mean() < 10  # of 100
    once, always = (arrm.simulate(ALONE, arrm.Anticipatory(100, n)).prbs.sum() for n in (100, 1))
    assert once == approx(always)


def test_gamma():
    one, twenty = (moved("gamma", **values) for values in ({}, {"users": 20}))
    assert one.avoidable[one.gamma_ratio > 0.9].max() == approx(0, abs=1e-9)
    assert twenty.avoidable[twenty.gamma_ratio > 10].max() > 1
    # A slot that is not worth sending to gets nothing, and may still be played from the buffer.
    car = ALONE.draw()
    plan = arrm.solve(car, 10)
    frame = plan.to_frame().query("10 < (1 + price) * demand / rate")
    assert len(frame) > 10 and frame.prbs.sum() == 0 and plan.stall.sum() == 0
    for r in (4, 100):
        worse = arrm.Problem([[r, 1], [1, 1]], 2, [[0, 0], [0, 1]], 2 + 2 / r, slot=1)
        below, above = (arrm.solve(worse, 2 * r * f).stall.sum() for f in (0.99, 1.01))
        assert below > 0 and above == approx(0, abs=1e-9)


def test_the_counter_examples_allocations():
    example = arrm.Problem([[4, 1], [1, 1]], 2, [[0, 0], [0, 1]], 2.5, slot=1)
    for gamma in (3, 7.99):
        plan = arrm.solve(example, gamma)
        assert [*plan.prbs.flat, plan.stall.sum()] == approx([1, 0, 1.5, 2, 0.25])
    for gamma in (8.01, 10):
        plan = arrm.solve(example, gamma)
        assert [*plan.prbs.flat, plan.stall.sum()] == approx([0.5, 2, 2, 2, 0])


@pytest.mark.parametrize("users", [1, 8, 12])
def test_the_papers_bound_is_enough_only_for_the_single_viewer(users):
    problem = crowd(users)
    bound = (problem.demand / problem.rate).max()
    at_bound, least = (arrm.solve(problem, g).stall.sum() for g in (1.001 * bound, math.inf))
    assert (at_bound == approx(least)) == (users == 1)


def test_a_small_penalty_makes_a_stall_break_even_first():
    plan = arrm.solve(arrm.Problem([[5, 2, 1]], 2, prbs=1, slot=1), gamma=0.8)
    assert [*plan.prbs[0], plan.stall.sum()] == approx([1, 0, 0, 0.5])


def test_the_proof_holds_in_any_units():
    assert flow.TOLERANCE == 1e-9
    road = replace(crowd(8), demand=6.0)
    in_bits = arrm.Problem(road.rate * 1e6, road.demand * 1e6, road.cell, buffer_max=20e6)
    exact = arrm.solve(road, gamma=1e10)
    assert arrm.solve(in_bits, 1e10, "highs").objective == approx(exact.objective)


def test_flow_ends_at_the_tree_that_is_drawn():
    plan = arrm.solve(arrm.Problem([[5, 2, 1]], 2, prbs=1, slot=1), 20, "highs")
    found = [*plan.prbs[0], *plan.buffer[0], *(1 + plan.prices[0])]
    assert found == approx([1, 0.5, 0, 3, 2, 0, 2.5, 1, 1], abs=1e-6)


def test_table2():
    assert np.mean([len(r.solve_times) for r in each_run(ROAD, arrm.Anticipatory())]) == approx(
        23, abs=1.5
    )


def test_highs_misses_the_slot_only_on_the_largest_overloaded_problem():
    times = arrm.load_results("table2").query("excess_loss_db == 26")
    slot_ms = 1000 / 6
    late = times.query("solver == 'highs' and ms > @slot_ms")
    assert late[["video_rate", "users", "horizon"]].to_numpy().tolist() == [[6, 30, 100]]
    assert late.ms.item() < 1.25 * slot_ms
    assert times.query("solver == 'highs' and video_rate == 1.5").ms.max() < slot_ms / 2
    assert times.query("solver == 'flow'").ms.max() < slot_ms / 10


def test_benchmarks():
    bench = arrm.load_results("benchmark")
    sizes = bench.query("case == 'Table II'")
    light = sizes.query("video_rate == 1.5")
    assert len(light) == 12
    assert geometric_mean(light.speedup) == approx(50, rel=0.1)
    largest = sizes.loc[sizes.groupby(["video_rate", "users"]).speedup.idxmax()]
    assert set(largest.horizon) == {100}
    assert bench.query("case != 'Table II'").speedup.min() > sizes.speedup.max()
    facts = bench.attrs
    assert (facts["problems"], facts["handed_over"], facts["apart_finite_gamma"]) == (10_000, 0, 0)

    table2 = arrm.load_results("table2").query("excess_loss_db == 26 and video_rate == 1.5")
    ms = table2.query("horizon > 1").pivot(index=["users", "horizon"], columns="solver").ms
    assert geometric_mean(ms.highs / ms.flow) > geometric_mean(light.speedup)
