import math

import numpy as np
import pytest

import arrmlib as arrm
from arrmlib.scenarios.forecast import shift_rates


def test_cell_edge_worked_in_watts():
    received = 10**1.6 / 50 * 10**1.8 / (10**13.81 * (math.hypot(250, 35) / 1000) ** 3.76)
    noise = 10**-20.4 * 180e3 * 10**1.6
    expected = 0.18 * math.log2(1 + received / noise / (-math.log(5e-6) / 1.5))
    channel = arrm.Channel()
    assert channel.rate(channel.sinr_db(250)) == pytest.approx(expected, rel=1e-12)
    assert round(50 * expected) == 83


def test_losses_and_power_shift_the_sinr():
    plain = arrm.Channel().sinr_db(100)
    assert arrm.Channel().sinr_db(100, 25) == pytest.approx(plain - 25)
    assert arrm.Channel(split_power=False).sinr_db(100) == pytest.approx(plain + 16.9897)
    assert np.isfinite(arrm.Channel(mast_height=0).sinr_db(0))


def test_shifting_a_rate_equals_shifting_its_sinr():
    channel, sinr = arrm.Channel(), np.array([-np.inf, -20, 0, 40, 200])
    for db in (-30, 0, 7):
        rate = channel.rate([sinr])
        shift_rates(rate, np.full(rate.shape, float(db)), 0.18)
        assert rate[0] == pytest.approx(channel.rate(sinr + db))
    huge = np.array([[1e4]])
    shift_rates(huge, np.array([[10.0]]), 0.18)
    assert huge[0, 0] == pytest.approx(1e4 + 0.18 * np.log2(10), abs=1e-9)
