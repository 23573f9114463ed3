import numpy as np
import pytest

import arrmlib as arrm

CHANNEL = arrm.Channel()
FLAT = arrm.Scenario(np.full((4000, 10), CHANNEL.rate(10)), 1, slot=1)


def forecasts(scenario, error, horizon=10, risk=None):
    seen = []

    def policy(view):
        seen.append(view.forecast(horizon, risk))
        return np.zeros((len(view.users), 5))

    arrm.simulate(scenario, policy, error)
    return seen


def error_db(problem):
    return 10 * np.log10(2 ** (problem.rate / 0.18) - 1) + CHANNEL.gap_db - 10


def test_the_error_grows_linearly_over_the_whole_horizon():
    errors = error_db(forecasts(FLAT, arrm.GaussianError(10, bias_db=4), horizon=20)[0])
    assert errors.std(axis=0) == pytest.approx(np.arange(1, 11) / 2, rel=0.04)
    assert errors.mean(axis=0) == pytest.approx(np.arange(1, 11) / 5, abs=0.25)
    assert abs(np.corrcoef(errors[:, 8], errors[:, 9])[0, 1]) < 0.05


def test_correlation_in_time():
    errors = error_db(forecasts(FLAT, arrm.GaussianError(5, correlation_time=3, growth=0))[0])
    assert np.corrcoef(errors[:, 2], errors[:, 5])[0, 1] == pytest.approx(1 / np.e, abs=0.04)
    assert errors.std(axis=0) == pytest.approx(5, rel=0.04)


@pytest.mark.parametrize("redraw", [True, False])
def test_each_plan_gets_a_new_error_unless_told_otherwise(redraw):
    first, second = forecasts(FLAT, arrm.GaussianError(growth=0, redraw=redraw))
    assert np.allclose(first.rate[:, 5:], second.rate, rtol=1e-12) != redraw


@pytest.mark.parametrize(("assumed", "expected"), [(None, 0.16), (0, 0.5), (20, 0.023)])
def test_risk_is_the_chance_that_the_channel_falls_short(assumed, expected):
    planned = forecasts(FLAT, arrm.GaussianError(10, assumed_sigma_db=assumed), risk=0.16)[0]
    assert (FLAT.rate < planned.rate).mean() == pytest.approx(expected, abs=0.01)


def test_wrong_speed_and_position_read_the_map_elsewhere():
    road = arrm.Highway(users=1).draw()
    fast, ahead, right = (
        forecasts(road, arrm.MobilityError(*wrong), horizon=60)[0]
        for wrong in ((2, 0), (1, 50), (1, 0))
    )
    assert fast.rate[0, :50] == pytest.approx(road.rate[0, ::2])
    assert fast.cell[0, 24:26].tolist() == [0, 1]
    assert ahead.rate[0] == pytest.approx(road.rate[0, 10:70])
    assert np.array_equal(right.rate[0], road.rate[0, :60])
    with pytest.raises(ValueError, match="position"):
        forecasts(FLAT, arrm.MobilityError())
