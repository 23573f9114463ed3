"""`Opportunistic` by hand, and the usual rate that it goes by."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import arrmlib as arrm


def test_with_a_usual_rate_it_fills_above_the_bar_and_covers_below():
    s = arrm.Scenario([[1, 4, 1, 1, 1, 1]], 1, buffer_max=2, slot=1, usual_rate=2)
    assert arrm.simulate(s, arrm.Opportunistic(1)).prbs[0] == approx([1, 3 / 4, 0, 0, 1, 1])


def test_without_one_it_fills_in_step_with_its_own_past():
    s = arrm.Scenario([[4, 1, 1, 1, 1]], [[1, 2, 9, 9, 9]], buffer_max=2, slot=1)
    fade = math.exp(-1 / 10)
    usual = (4 * fade + 1) / (fade + 1)
    assert arrm.simulate(s, arrm.Opportunistic(0.8)).buffer[0, :2] == approx([2, 2 / (0.8 * usual)])


@pytest.mark.parametrize(("rate", "prbs", "given"), [(0.3, 1, 0), (0.5, 0.5, 0.5), (0.3, 2, 2)])
def test_it_gives_up_only_on_a_slot_that_is_both_poor_and_dear(rate, prbs, given):
    s = arrm.Scenario([[rate]], 1, prbs=prbs, slot=1, usual_rate=1)
    assert arrm.simulate(s, arrm.Opportunistic(1)).prbs[0, 0] == given


ROADS = [
    arrm.Highway(excess_loss_db=26, entry="anywhere", users=400),
    arrm.Highway(excess_loss_db=26, entry="anywhere", users=40, cells=9, shadowing_db=8),
    arrm.Hexagonal(excess_loss_db=26, rings=1, users=100, shadowing_db=8),
]


@pytest.mark.parametrize("road", ROADS)
def test_a_networks_usual_rate_is_its_long_run_mean_and_the_same_in_every_run(road):
    runs = [road.draw(seed) for seed in range(8)]
    assert len({s.usual_rate for s in runs}) == 1
    assert runs[0].usual_rate == approx(np.mean([s.rate[s.cell >= 0] for s in runs]), rel=0.06)


def test_a_threshold_of_zero_is_stall_first_and_a_higher_one_saves():
    road = arrm.Highway(excess_loss_db=26).draw()
    for s in road, replace(road, usual_rate=None):
        first, zero, usual = (
            arrm.simulate(s, policy)
            for policy in (arrm.StallFirst(), arrm.Opportunistic(0), arrm.Opportunistic())
        )
        assert np.array_equal(first.prbs, zero.prbs) and usual.prbs.sum() < first.prbs.sum()


def test_it_can_wait_while_the_rate_rises():
    """It buys what it plays while the rate rises, and the rest in the first slot after the peak."""
    s = arrm.Scenario(
        [[9, 1, 2, 4, 2, 1, 1]], 1, [[-1, 0, 0, 0, 0, 0, 0]], [[9, 1, 9, 9, 9, 9, 9]], slot=1
    )
    run = arrm.simulate(s, arrm.Opportunistic(0, wait_while_rising=True))
    assert run.delivered[0].tolist() == [0, 1, 1, 1, 3, 0, 0]


def test_a_newcomers_rate_is_not_rising():
    s = arrm.Scenario([[0, 2, 3]], 1, [[-1, 0, 0]], slot=1)
    run = arrm.simulate(s, arrm.Opportunistic(0, wait_while_rising=True))
    assert run.delivered[0].tolist() == [0, 2, 0]


@pytest.mark.parametrize(("cut_off", "prbs"), [(None, [4, 1]), (4, [4, 1]), (3.9, [3, 2])])
def test_a_user_above_the_cut_off_gets_what_the_others_leave(cut_off, prbs):
    """A slot of video takes the first user 4 PRBs, and the second 1. The second has two slots."""
    s = arrm.Scenario([[0.25, 0], [1, 1]], [[1, 0], [1, 1]], prbs=5, slot=1)
    run = arrm.simulate(s, arrm.Opportunistic(0, cut_off=cut_off))
    assert run.prbs[:, 0].tolist() == prbs
