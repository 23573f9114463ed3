"""`compare` and its forecast, on logs that the tests write and on the public ones."""

import json
import shutil
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import arrmlib as arrm
from arrmlib.cli import main
from arrmlib.study import drives
from arrmlib.study.curves import at_stalling, by_case
from arrmlib.traces import coverage

PUBLIC = Path(__file__).parents[3] / "shared/traces"
public = pytest.mark.skipif(
    not PUBLIC.is_dir(), reason="the public logs are not beside the checkout"
)


def log(path, **columns):
    frame = pd.DataFrame(columns)
    if not {"time", "time_s"} & set(frame):
        frame.insert(0, "time", range(len(frame)))
    frame.to_csv(path, index=False)
    return path


def table(*args, **options):
    return arrm.compare(*args, **options).table.set_index("policy")


@pytest.fixture(scope="module")
def route(tmp_path_factory):
    return arrm.synthetic_drives(tmp_path_factory.mktemp("route"))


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


def test_a_history_that_repeats_the_pass_is_left_out(route, tmp_path):
    part = log(tmp_path / "part.csv", **pd.read_csv(route[0])[50:150])
    leaky = arrm.compare(route[0], 4, history=[*route, part])
    assert sum("left out" in note for note in leaky.notes) == 2
    assert leaky.table.equals(arrm.compare(route[0], 4, history=route[1:]).table)


def test_no_reading_option_is_dropped_in_silence(tmp_path):
    path = log(tmp_path / "a.csv", throughput_mbps=[8] * 5)
    trace = arrm.read_trace(path)
    for source in (path, trace):
        with pytest.raises(TypeError, match="misspelt"):
            arrm.compare(source, 4, misspelt=1)
    for source, unit, ignored in ((trace, "kbit/s", 1), (trace, None, 0), (path, "Mbit/s", 0)):
        notes = arrm.compare(iter([source]), 4, unit=unit).notes
        assert sum("ignores unit" in note for note in notes) == ignored


def test_the_command_takes_many_histories(route, capsys):
    main(
        ["compare", str(route[0]), "--history", *map(str, route[1:]), "--video-rate", "4", "--json"]
    )
    expected = arrm.compare(route[0], 4, history=route[1:]).table
    assert json.loads(capsys.readouterr().out) == expected.to_dict("records")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ([], "--video-rate"),
        (["--video-rate=nan"], "video_rate"),
        (["--video-rate=2", "--slot=1e-9"], "too large"),
        (["--video-rate=2", "--risk=2"], "risk"),
        (["--video-rate=2", "--stall-price=-1"], "stall_price"),
        (["--video-rate=2", "missing.csv"], "missing.csv"),
        (["--video-rate=2", "--history", "b.csv"], "needs positions"),
        (["--video-rate=2", "--html", "a.csv"], "overwrite"),
        (["--video-rate=2", "--html", "nowhere/a.html"], "no folder"),
    ],
)
def test_bad_input_gives_one_line(tmp_path, monkeypatch, capsys, options, cause):
    monkeypatch.chdir(tmp_path)
    log("a.csv", sinr_db=[1, 2, 3]), log("b.csv", sinr_db=[4, 5, 6])
    with pytest.raises(SystemExit, match="2"):
        main(["compare", "a.csv", *options])
    out, error = capsys.readouterr()
    assert out == "" and cause in error and error.count("\n") == 1


def test_the_sample_overwrites_nothing(route, tmp_path):
    shutil.copy(route[1], tmp_path / route[0].name)
    with pytest.raises(ValueError, match="already holds"):
        arrm.synthetic_drives(tmp_path)


@public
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


@public
def test_overlapping_public_logs_are_left_out():
    names = "".join(trace.name for trace in drives.passes(PUBLIC, "Norway bus"))
    assert names.count("report") == 7 and "1113" not in names and "1628" not in names


@public
def test_the_cork_route_is_streamed_over_what_the_phone_received():
    first, *others = cork = drives.passes(PUBLIC, "Cork commute")
    stored = arrm.load_results("drives").query("route == 'Cork commute'")
    assert [trace.name for trace in cork] == list(stored.log.unique()) and len(cork) == 4
    for trace in cork:
        assert trace.mean_capacity == trace.mean_throughput
        dead = pd.read_csv(PUBLIC / "gnettrack" / trace.name).DL_bitrate < 100
        assert 0.09 < dead.mean() < 0.16 and (dead & dead.diff()).sum() > 2 * trace.duration / 60
    # The chapter's reason why the map saves nothing here: its caution, and not its mean.
    careful, bold = (
        table(first, 7.2, history=others, buffer_seconds=60, risk=risk).loc[drives.LP]
        for risk in (0.16, 0.5)
    )
    assert careful.saving_percent < 5 < 20 < bold.saving_percent
    assert bold.stall_s > 2 * careful.stall_s
    row = stored.query("load == 0.3 and buffer_s == 60 and policy == 'anticipatory-map'").iloc[0]
    assert careful.airtime_s == pytest.approx(row.airtime_s, rel=1e-2)


@public
@pytest.mark.parametrize(
    ("name", "rows"), [("drives", drives._outcomes), ("drive_errors", drives._errors)]
)
def test_the_stored_drive_tables_match_the_code(name, rows):
    fresh = pd.DataFrame(islice(rows(drives.passes(PUBLIC, "Norway car")), 12))
    stored = arrm.load_results(name).head(12).drop(columns="route")
    # A flat forecast has equal plans, among which a last bit chooses. That moves airtime by 1e-4.
    tied = stored.isin(["anticipatory-recent"]).any(axis=1)
    for part, rtol in (~tied, 1e-5), (tied, 2e-3):
        pair = fresh[part], stored[part]
        pd.testing.assert_frame_equal(*pair, check_dtype=False, rtol=rtol, atol=1e-6)


@public
def test_the_stored_drive_curves_match_the_code(monkeypatch):
    monkeypatch.setattr(drives, "LOADS", drives.LOADS[:1])
    monkeypatch.setattr(drives, "BUFFER_SECONDS", drives.BUFFER_SECONDS[:1])
    fresh = pd.DataFrame(drives._curves(drives.passes(PUBLIC, "Norway car")))
    stored = arrm.load_results("drive_curves").head(len(fresh)).drop(columns="route")
    pd.testing.assert_frame_equal(fresh, stored, check_dtype=False, rtol=1e-2)


def test_planning_for_uncertainty_keeps_most_of_the_saving_and_beats_the_rule():
    stored = arrm.load_results("drives")
    plan = by_case(stored).xs("anticipatory-stochastic", level="policy")
    assert len(plan) == 12 and plan.keeps.mean() >= 0.6 and plan.adds.mean() <= 1.2
    curves = by_case(stored, arrm.load_results("drive_curves")).sort_index()
    rule = [
        at_stalling(curves.loc[(*case, "opportunistic")], limit, "saving")
        for case, limit in plan.stall_fraction.items()
    ]
    assert (plan.saving > rule).sum() > 6
    # The two tables are made apart, and must agree where they meet.
    usual = curves.xs(("anticipatory-stochastic", 12), level=("policy", "setting"))
    assert usual.saving[plan.index].tolist() == pytest.approx(plan.saving.tolist(), abs=1e-6)
