"""The check that stands between a general solver and the user."""

import math
from dataclasses import replace

import numpy as np
import pytest
from random_problems import assert_plays, by_scipy, random_problem

import arrmlib as arrm
from arrmlib.solvers import cvxpy_lp, general, highs
from arrmlib.solvers.proof import fit, lower_bound, stalling
from arrmlib.study.timing import instance

CROWDED = instance(20, 30, 6.0, 26, seed=0)


def test_the_bounds_hold_for_any_guess_and_meet_at_the_optimum():
    for seed in range(60):
        p, gamma = random_problem(seed, decades=2)
        rng = np.random.default_rng(seed)
        gamma = min(gamma, 1e4)
        optimum = by_scipy(p, 1, gamma)
        plan = arrm.solve(p, gamma, "flow")

        def bounds(prbs, prices, p=p, gamma=gamma):
            prbs = fit(p, prbs)
            paid, refund = lower_bound(p, 1.0, float(gamma), prices)
            return paid - refund, prbs.sum() + gamma * stalling(p, prbs)

        assert bounds(plan.prbs, plan.prices) == pytest.approx([optimum] * 2, rel=1e-6, abs=1e-6)
        guess = plan.prbs + rng.normal(size=p.rate.shape)
        low, high = bounds(guess, plan.prices + rng.random(p.prbs.shape))
        assert low - 1e-6 <= optimum <= high + 1e-6


def test_any_guess_is_cut_down_to_a_feasible_plan():
    for seed in range(60):
        p = random_problem(seed)[0]
        prbs = fit(p, np.random.default_rng(seed).normal(5, 20, p.rate.shape))
        played = arrm.play(prbs * p.rate * p.slot, p.demand, p.buffer_max, p.buffer_init, p.slot)
        assert_plays(p, arrm.Plan(prbs, played.stall, played.buffer, 0, p.prbs, ""), 1e-9)


def instead(**changes):
    """An attempt that solves another problem than the one it is given."""

    def attempt(p, *costs):
        other = replace(p, **{name: getattr(p, name) * by for name, by in changes.items()})
        return highs.solve_highs(other, *costs)

    return attempt


def spoilt(prbs=1.0, prices=1.0):
    def attempt(p, *costs):
        right = highs.solve_highs(p, *costs)
        return right[0] * prbs, right[1] * prices

    return attempt


WRONG = {
    "feasible, but dear": instead(buffer_max=0.01),
    "over the cells' capacity": instead(prbs=1.01),
    "a little short of data": spoilt(prbs=0.9999),
    "no prices": spoilt(prices=0),
    "absurd prices": spoilt(prices=1e30),
    "PRBs that are no numbers": spoilt(prbs=math.nan),
    "prices that are no numbers": spoilt(prices=math.nan),
    "gives up too soon": lambda p, a, b: highs.solve_highs(p, a, min(b, 3 * a)),
}


@pytest.mark.parametrize("gamma", [100, 1e10, math.inf])
@pytest.mark.parametrize("fault", WRONG)
def test_a_wrong_answer_is_refused_or_solved_again(fault, gamma):
    with pytest.raises(arrm.SolverError, match="try another solver"):
        general.solve_general([WRONG[fault]], CROWDED, gamma)
    objective = general.solve_general([WRONG[fault], *highs.ATTEMPTS], CROWDED, gamma)[1]
    assert objective == pytest.approx(arrm.solve(CROWDED, gamma).objective, rel=1e-7)


@pytest.mark.parametrize("solver", ["highs", "cvxpy"])
def test_solve_checks_both_and_takes_no_wrong_stall_for_infeasibility(monkeypatch, solver):
    monkeypatch.setattr(general, "fit", lambda p, prbs: fit(p, 0.99 * prbs))
    for allow_stalls in (True, False):
        with pytest.raises(arrm.SolverError, match="failed its check"):
            arrm.solve(arrm.Problem([[4, 1]], 2), solver=solver, allow_stalls=allow_stalls)


@pytest.mark.parametrize("gamma", [1e4, 1e10, 1e30])
def test_the_prices_that_a_user_gets_prove_the_plan(gamma):
    plan = arrm.solve(CROWDED, gamma, "highs")
    paid, refund = lower_bound(CROWDED, 1.0, gamma, plan.prices)
    assert paid - refund == pytest.approx(plan.objective, rel=1e-9)


def test_ecos_itself_solves_an_ordinary_problem():
    if "ECOS" not in pytest.importorskip("cvxpy").installed_solvers():
        pytest.skip("ECOS is not installed")
    objective = general.solve_general(cvxpy_lp.ATTEMPTS[:1], CROWDED, 1e4)[1]
    assert objective == pytest.approx(by_scipy(CROWDED, 1, 1e4))
