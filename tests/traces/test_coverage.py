"""The realistic forecast: what its map holds, and what it must not know."""

import numpy as np
import pandas as pd
import pytest
from drive_logs import (
    log,
    route_fixture,  # noqa: F401
    table,
)

import arrmlib as arrm
from arrmlib.traces import coverage


@pytest.mark.parametrize("with_history", [False, True])
def test_the_forecast_never_uses_the_passs_own_future(route, tmp_path, with_history):
    frame = pd.read_csv(route[0])
    frame.loc[120:, "throughput_mbps"] = 1.0
    a, b = (
        arrm.compare(path, 4, history=route[1:] * with_history).runs
        for path in (route[0], log(tmp_path / "other.csv", **frame))
    )
    seers = [name for name in a if not np.array_equal(a[name].prbs[:, :720], b[name].prbs[:, :720])]
    assert seers == ["anticipatory-perfect"]


def test_a_map_foresees_the_tunnel(route):
    options = {"video_rate": 4, "buffer_max": 100}
    mapped = table(route[0], history=route[1:], **options)
    recent = table(route[0], **options)
    for planner in "anticipatory-forecast", "anticipatory-stochastic":
        assert mapped.stall_s[planner] == 0 < mapped.stall_s["instantaneous"]
        assert mapped.airtime_s[planner] < recent.airtime_s[planner]


def test_a_very_short_log_takes_a_long_history(route, tmp_path):
    path = log(tmp_path / "a.csv", time_s=[0, 2e-4, 4e-4], x=0, throughput_mbps=8)
    assert table(path, 4, history=route[1:2]).stall_s.max() == pytest.approx(0, abs=1e-12)


def test_an_earlier_pass_is_no_hint_of_itself(route):
    """Or the chain would trust the map far too much."""
    today, *earlier = map(arrm.read_trace, route[:3])
    one, two = (coverage.learn([today], earlier[:n], np.ones(1)).earlier for n in (1, 2))
    assert np.isnan(one[1]).all() and np.isfinite(one[0, :-1]).all()
    other = coverage.learn(earlier[:1], earlier[1:], np.arange(one.shape[1] - 1) + 0.5).mean[0]
    assert two[1, : len(other)] == pytest.approx(other)


def test_the_map_is_the_mean_of_the_passes_by_place(tmp_path):
    rate = 50 * arrm.Channel().rate(arrm.Channel().gap_db + np.array([0, 10, 30]))
    north = 50 + 1e-4 * np.arange(60)
    old = [
        arrm.read_trace(log(tmp_path / "a.csv", lat=north[::step], lon=8, throughput_mbps=r))
        for r, step in zip(rate[:2], (1, -2), strict=True)
    ]
    new = log(tmp_path / "b.csv", lat=50 + 1e-4 * np.arange(120), lon=8, throughput_mbps=rate[2])
    mean = coverage.learn([arrm.read_trace(new)], old, np.arange(119) + 0.5).mean[0]
    assert mean[:55] == pytest.approx(5) and np.isnan(mean[75:]).all()
