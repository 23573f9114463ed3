from dataclasses import replace

import numpy as np
import pytest

import arrmlib as arrm

CHANNEL = arrm.Channel()


def arrivals(scenario):
    return (scenario.cell >= 0).argmax(axis=1)


def sinr_db(scenario):
    return 10 * np.log10(2 ** (scenario.rate / 0.18) - 1) + CHANNEL.gap_db


def test_the_default_highway_is_the_papers_and_stays_so():
    scenario = arrm.Highway().draw(0)
    assert arrivals(scenario).tolist() == ARRIVALS
    metres = (np.arange(100) + 0.5) * 5
    expected = CHANNEL.rate(CHANNEL.sinr_db(np.minimum(metres, 500 - metres)))
    for k, first in enumerate(ARRIVALS):
        assert scenario.rate[k, first : first + 100] == pytest.approx(expected, rel=1e-12)
        assert scenario.cell[k][scenario.cell[k] >= 0].tolist() == [0] * 50 + [1] * 50
    assert set(scenario.demand[scenario.cell >= 0]) == {4} and set(scenario.prbs.flat) == {50}


ARRIVALS = [0, 16, 20, 26, 27, 28, 37, 38, 42, 44, 55, 64, 64, 92, 96, 98, 108, 112, 112, 116]


def test_gaps_between_arrivals_are_exponential():
    gaps = np.concatenate([np.diff(arrivals(arrm.Highway(users=3).draw(i))) for i in range(1000)])
    assert (gaps.mean(), gaps.std()) == pytest.approx((100 / 3, 100 / 3), rel=0.06)


def test_no_option_disturbs_another():
    plain = arrm.Highway(entry="anywhere", shadowing_db=5)
    rich = replace(plain, video_rate=(1, 2), vbr_spread=1, background_load=0.5, quit_probability=1)
    assert np.array_equal(plain.draw(4).rate, rich.draw(4).rate)


@pytest.mark.parametrize("kind", [arrm.Highway, arrm.Hexagonal])
def test_shadowing_has_the_stated_spread_and_correlation(kind):
    road = kind(users=10, shadowing_db=8, **({"rings": 1} if kind is arrm.Hexagonal else {}))
    fields = np.concatenate([road._shadowing(road._tracks(i), i) for i in range(100)])
    assert fields.std() == pytest.approx(8, rel=0.06)
    assert (fields[..., 10:] * fields[..., :-10]).mean() / 64 == pytest.approx(1 / np.e, abs=0.07)


def test_users_at_one_place_share_its_shadow():
    scenario = arrm.Highway(users=2, shadowing_db=8).draw()
    first, second = (scenario.rate[k][scenario.cell[k] >= 0] for k in range(2))
    assert first == pytest.approx(second, rel=1e-12)


def test_traffic_options():
    scenario = arrm.Highway(
        users=1000, arrivals="together", video_rate=(2, 6), vbr_spread=0.4, background_load=0.3,
        quit_probability=0.25, two_way=True, speed_spread=10,
    ).draw()  # fmt: skip
    assert scenario.demand.mean() == pytest.approx(4, rel=0.05)
    assert set(np.flatnonzero(np.diff(scenario.demand[0])) % 12) == {11}
    assert scenario.prbs.mean() == pytest.approx(35, rel=0.05)
    assert (scenario.quit < 100).mean() == pytest.approx(0.25, abs=0.04)
    velocity = 6 * (scenario.position[:, 1, 0] - scenario.position[:, 0, 0])
    assert (velocity > 0).mean() == pytest.approx(0.5, abs=0.05)
    assert (abs(velocity).min(), abs(velocity).max()) == pytest.approx((20, 40), abs=0.1)


def test_hexagonal_interference_against_a_direct_sum():
    network = arrm.Hexagonal(users=30, arrivals="together", stay=1, activity=0.7)
    scenario, sites = network.draw(), network.sites
    assert len(sites) == 19
    # The 19 cells tile the plane along a shift of 3 cells east and 2 north-east, and its turns.
    shift = 500 * (3 + 2 * np.exp(1j * np.pi / 3))
    tiles = [shift * (a + b * np.exp(1j * np.pi / 3)) for a in range(-2, 4) for b in range(-2, 4)]
    for k, (x, y) in enumerate(scenario.position[:, 0]):
        distance = np.abs(sites @ [1, 1j] + np.array(tiles)[:, None] - complex(x, y)).min(axis=0)
        assert distance.min() <= 500 / 3**0.5 and scenario.cell[k, 0] == distance.argmin()
        snr = 10 ** ((CHANNEL.sinr_db(distance) + 6) / 10)
        expected = snr.max() / (1 + 0.7 * (snr.sum() - snr.max()))
        assert sinr_db(scenario)[k, 0] == pytest.approx(10 * np.log10(expected))


def test_a_subclass_of_the_channel_or_the_road_is_heeded():
    class Lossy(arrm.Channel):
        def path_loss_db(self, distance):
            return super().path_loss_db(distance) + 7

    class Shifted(arrm.Highway):
        sites = np.array([[250.0, 0], [750, 0]])

    mixed = {"cells": 3, "entry": "anywhere", "two_way": True, "speed_spread": 9}
    theirs = arrm.Highway(channel=Lossy(), **mixed).draw(2)
    compiled = arrm.Highway(excess_loss_db=7, **mixed).draw(2)
    assert theirs.rate == pytest.approx(compiled.rate, rel=1e-12)
    assert np.array_equal(theirs.cell, compiled.cell)
    assert Shifted(users=1).draw().rate[0, :50].argmax() == 49
