"""`compare`, on logs that the tests write and on the public ones."""

import numpy as np
import pandas as pd
import pytest
from drive_logs import PUBLIC, log, public, table

import arrmlib as arrm


def test_an_outage_worked_by_hand(tmp_path):
    path = log(tmp_path / "a.csv", throughput_mbps=[20] * 10 + [0] * 15 + [5] * 11)
    result = table(path, video_rate=2)
    assert result.loc["instantaneous"].tolist() == pytest.approx([15, 15 / 35, 1 + 4, -25])
    assert result.loc["anticipatory-perfect"].tolist() == pytest.approx([5, 5 / 35, 2 + 4, 0])
    assert result.stall_s["stall-first"] == pytest.approx(5)


def test_sinr_goes_through_the_rate_formula(tmp_path):
    result = table(log(tmp_path / "a.csv", sinr_db=[20] * 11), video_rate=2)
    capacity = 9 * np.log2(1 + 100 / (-np.log(5e-6) / 1.5))
    assert result.airtime_s.tolist() == pytest.approx([10 * 2 / capacity] * 7)


@pytest.mark.parametrize(("cells", "stalled"), [("AA", 5), ("AB", 0), ([None, "B"], 5)])
def test_files_share_a_cell_unless_all_name_their_own(tmp_path, cells, stalled):
    files = [
        log(tmp_path / f"{i}.csv", throughput_mbps=[3] * 11, **({"cell": cell} if cell else {}))
        for i, cell in enumerate(cells)
    ]
    assert table(files, video_rate=2).stall_s["instantaneous"] == pytest.approx(stalled)


def test_a_gap_is_reported_and_is_no_outage(tmp_path):
    path = log(tmp_path / "a.csv", time=[*range(20), *range(500, 520)], throughput_mbps=8)
    comparison = arrm.compare(path, video_rate=2)
    assert comparison.table.stall_s.max() == 0
    assert comparison.table.airtime_s[0] == pytest.approx(39 / 4)
    assert any("gap" in note for note in comparison.notes)


@public
@pytest.mark.slow
def test_every_public_log_compares():
    for name in pd.read_csv(PUBLIC / "expected.csv").file:
        result = table(PUBLIC / name, video_rate=1.5)
        assert result.stall_s["anticipatory-perfect"] <= result.stall_s["instantaneous"] + 1e-9, (
            name
        )
        assert (result.airtime_s > 0).all(), name


@public
@pytest.mark.parametrize("video_rate", [4, 25])
def test_one_drive_in_two_formats_compares_alike(video_rate):
    ghent = table(PUBLIC / "ghent/report_car_0001.log", video_rate)
    sabre = table(PUBLIC / "sabre/report_car_0001.json", video_rate)
    assert ghent.to_numpy() == pytest.approx(sabre.to_numpy(), rel=0.01, abs=1e-6)
