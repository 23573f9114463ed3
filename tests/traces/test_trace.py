"""Resampling, and what a trace says about itself."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from arrmlib.traces.trace import Track


def test_resampling_by_hand():
    track = Track("a", np.array([1.0, 2.5, 3.0, 4.0, 4.5]))
    assert_allclose(track.resample([2, 6, np.nan, 8], 1.0), [0, 2, 4, 0, 4])


@pytest.mark.parametrize("slot", [0.01, 1 / 6, 1.0, 7.3, 1e4])
def test_resampling_matches_the_overlap_of_each_interval_with_each_slot(slot):
    rng = np.random.default_rng(0)
    edges, values = np.cumsum(rng.exponential(1, 51)), rng.uniform(0, 30, 50)
    means = Track("a", edges).resample(values, slot)
    starts = np.arange(len(means))[:, None] * slot
    overlap = np.minimum(edges[1:], starts + slot) - np.maximum(edges[:-1], starts)
    assert_allclose(means, overlap.clip(0) @ values / slot, atol=1e-9)
    assert means.sum() * slot == pytest.approx(values @ np.diff(edges))


def test_an_outage_is_exactly_zero_despite_rounding():
    means = Track("a", np.array([0, 0.3, 0.7, 1.2])).resample([5, 0, 5], 0.1)
    assert len(means) == 12
    assert means[3:7].tolist() == [0, 0, 0, 0]


def test_positions_resample_column_by_column():
    track = Track("a", np.array([0.0, 1.0, 2.0]))
    assert_allclose(track.resample([[0, 10], [2, 30]], 2.0), [[1, 20]])


@pytest.mark.parametrize("slot", [0, -1, np.nan, np.inf, 1e-12])
def test_a_bad_slot_is_refused(slot):
    with pytest.raises(ValueError, match="slot is"):
        Track("a", np.array([0.0, 1.0])).resample([1], slot)


def test_the_summary_is_strict_json(read):
    summary = read("time_s,sinr_db\n0,4\n1,8\n2,6\n100,6\n101,0\n").summary()
    assert json.loads(json.dumps(summary, allow_nan=False)) == summary
    assert summary["format"] == "table"
    assert (summary["duration_s"], summary["mean_sinr_db"]) == (101, 6)
    assert summary["mean_throughput_mbps"] is None
    assert summary["gaps"] == [{"user": "drive", "start_s": 3, "end_s": 100}]


def test_control_characters_do_not_reach_the_terminal(read):
    text = read("time,\x1b[2J\u202e sinr\n0,1\n1,2\n").describe()
    assert r"\x1b[2J\u202e sinr" in text
    assert all(line.isprintable() for line in text.split("\n"))
