"""Odd units, a huge gamma, and cells with nothing to spare: every solver still gets them right."""

import math
from dataclasses import replace

import numpy as np
import pytest
from random_problems import assert_plays, by_scipy, nudged, random_problem

import arrmlib as arrm
from arrmlib.study.timing import instance

pytestmark = [
    pytest.mark.parametrize("solver", ["flow", "highs", "cvxpy"]),
    pytest.mark.filterwarnings("error"),
]


def in_units(p, data, prb=1.0):
    """The same problem with `data` units to a Mbit, for each user, and `prb` units to a PRB."""
    each = np.reshape(data, (-1, 1))
    buffers = p.buffer_max * data, p.buffer_init * data
    return arrm.Problem(
        p.rate * each / prb, p.demand * each, p.cell, p.prbs * prb, *buffers, p.slot
    )


def tight(seed, spare=0.0):
    """Each slot has just the PRBs to play it. Nobody can buy ahead, though all would like to."""
    rate = np.random.default_rng(seed).uniform(0.2, 3, (6, 40))
    return arrm.Problem(rate, 4.0, prbs=(4 / rate).sum(axis=0, keepdims=True) * (1 + spare))


@pytest.mark.parametrize("unit", [1e-3, 1, 1e3, 1e6])
@pytest.mark.parametrize(("users", "gamma"), [(1, 1e4), (8, 30), (8, 1e4)])
def test_the_unit_of_data_does_not_matter(solver, unit, users, gamma):
    p = instance(users, 50, 9.0, 26, seed=0)
    plan = arrm.solve(in_units(p, unit), gamma, solver)
    assert plan.objective == pytest.approx(by_scipy(p, 1, gamma), rel=1e-7)
    assert_plays(p, replace(plan, buffer=plan.buffer / unit))


def test_nor_does_a_unit_for_each_user_and_one_for_prbs(solver):
    for seed in range(20):
        p, gamma = random_problem(seed, decades=2)
        rng = np.random.default_rng(seed)
        data = 10 ** rng.uniform(-12, 12, len(p.rate))
        prb = 10 ** rng.uniform(-9, 9)
        found = arrm.solve(in_units(p, data, prb), gamma * prb, solver).objective / prb
        assert found == pytest.approx(arrm.solve(p, gamma).objective, rel=1e-6, abs=1e-9), seed


@pytest.mark.parametrize("limit", ["prbs", "buffer_max"])
def test_a_huge_number_can_stand_for_no_limit(solver, limit):
    p = instance(3, 20, 6.0, 32, seed=0)
    expected = by_scipy(replace(p, **{limit: 1e4}), 1, 1e4)
    assert arrm.solve(replace(p, **{limit: 1e30}), 1e4, solver).objective == pytest.approx(expected)


@pytest.mark.parametrize("gamma", [1e7, 1e9, 1e10, 1e30, math.inf])
@pytest.mark.parametrize(("users", "unit"), [(5, 1e-3), (20, 1), (20, 1e6)])
def test_a_huge_gamma_drowns_neither_the_stalls_nor_the_prbs(solver, gamma, users, unit):
    p = instance(users, 40, 6.0, 26, seed=1)
    plan = arrm.solve(in_units(p, unit), gamma, solver)
    exact = arrm.solve(p, gamma, "flow")
    assert plan.stall.sum() == pytest.approx(by_scipy(p, 0, 1e4) / 1e4, rel=1e-7, abs=1e-9)
    assert (plan.stall.sum() > 1) == (users == 20)
    assert plan.objective == pytest.approx(exact.objective, rel=1e-7)
    assert plan.prbs.sum() == pytest.approx(exact.prbs.sum(), rel=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_with_nothing_to_spare_each_slot_buys_what_it_plays(solver, seed):
    p = nudged(tight(seed), seed)
    for plan in (
        arrm.solve(in_units(p, 10.0 ** (seed - 2)), solver=solver, allow_stalls=False),
        arrm.solve(p, math.inf, solver),
    ):
        assert plan.prbs == pytest.approx(4 / p.rate, rel=1e-9)
        assert plan.objective == pytest.approx(p.prbs.sum(), rel=1e-9)
        assert plan.stall.max() < 1e-9 and plan.solver == solver


@pytest.mark.parametrize("seed", range(8))
def test_a_millionth_to_spare_goes_a_long_way(solver, seed):
    p = tight(seed, 1e-6)
    plan = arrm.solve(p, solver=solver, allow_stalls=False)
    assert_plays(p, plan)
    assert plan.stall.max() < 1e-9 and plan.objective < 0.7 * p.prbs.sum()
    assert plan.objective == pytest.approx(arrm.solve(p, 1e12, "flow").objective, rel=1e-6)


@pytest.mark.parametrize("gamma", [1e4, 1e9])
def test_nothing_to_spare_at_a_finite_gamma(solver, gamma):
    expected = arrm.solve(tight(0), gamma, "flow").objective
    assert arrm.solve(tight(0), gamma, solver).objective == pytest.approx(expected, rel=1e-6)


def test_a_true_shortfall_is_still_found(solver):
    last_short = replace(tight(0), prbs=tight(0).prbs * np.r_[np.ones(39), 0.999])
    for p, slot in ((tight(0, -1e-5), 0), (last_short, 39)):
        with pytest.raises(arrm.InfeasibleError, match="cell 0 runs out") as raised:
            arrm.solve(p, solver=solver, allow_stalls=False)
        assert raised.value.slot == slot


def test_rounding_in_a_slot_that_plays_next_to_nothing_is_no_stall(solver):
    p = arrm.Problem([[0.3, 0, 0]], [[0.7, 0.1, 1e-13]], slot=1)
    assert arrm.solve(p, solver=solver, allow_stalls=False).objective == pytest.approx(0.8 / 0.3)


def test_a_full_cell_beside_a_free_one_worked_by_hand(solver):
    """Cell 0 is exactly full in slots 0 and 1; user 1 lives off the buffer at first."""
    rate = [[4, 2, 1, 0.5], [1, 1, 1, 1], [4, 1, 1, 1]]
    cell = [0, 0, 1]
    prbs = [[0.5, 2, 20, 20], [9, 9, 9, 9]]
    p = arrm.Problem(rate, 2, cell, prbs, buffer_init=[0, 3, 0], slot=1)
    plan = arrm.solve(p, solver=solver, allow_stalls=False)
    assert plan.prbs.sum(axis=1) == pytest.approx([0.5 + 1 + 4, 5, 2])
    assert_plays(p, plan)
    # One more PRB would bring user 0 the 4 or 2 Mbit that cost one PRB each in slot 2.
    assert plan.prices == pytest.approx(np.array([[3, 1, 0, 0], [0, 0, 0, 0]]), abs=1e-6)


def test_forced_slots_give_way_where_a_stall_in_them_saves_more(solver):
    """Each PRB that user 0 gives up costs half a slot, and buys user 1 two slots of an outage."""
    p = arrm.Problem([[1, 1, 1], [4, 0, 0]], 2, prbs=[[2.5, 2, 2]], slot=1)
    assert arrm.solve(p, math.inf, solver).stall.sum() == pytest.approx(0.5)
