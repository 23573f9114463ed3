"""The book's study of public drive logs, and its stored tables."""

from itertools import islice

import numpy as np
import pandas as pd
import pytest
from drive_logs import PUBLIC, log, public, table

import arrmlib as arrm
from arrmlib.cli import main
from arrmlib.study import drives
from arrmlib.study.curves import at_stalling, by_case


@public
def test_overlapping_public_logs_are_left_out():
    names = "".join(trace.name for trace in drives.passes(PUBLIC, "Norway bus"))
    assert names.count("report") == 7 and "1113" not in names and "1628" not in names


@public
@pytest.mark.slow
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
    stored = stored.drop(columns="label", errors="ignore")  # The table of errors has no schemes.
    # A flat forecast has equal plans, among which a last bit chooses. That moves airtime by 1e-4.
    tied = stored.isin(["anticipatory-recent"]).any(axis=1)
    for part, rtol in (~tied, 1e-5), (tied, 2e-3):
        pair = fresh[part], stored[part]
        pd.testing.assert_frame_equal(*pair, check_dtype=False, rtol=rtol, atol=1e-6)


@public
@pytest.mark.slow
def test_the_stored_drive_curves_match_the_code(monkeypatch):
    monkeypatch.setattr(drives, "LOADS", drives.LOADS[:1])
    monkeypatch.setattr(drives, "BUFFER_SECONDS", drives.BUFFER_SECONDS[:1])
    fresh = pd.DataFrame(drives._curves(drives.passes(PUBLIC, "Norway car")))
    stored = arrm.load_results("drive_curves").head(len(fresh)).drop(columns=["route", "label"])
    pd.testing.assert_frame_equal(fresh, stored, check_dtype=False, rtol=1e-2)


@pytest.mark.parametrize("name", ["drives", "drive_curves", "drive_settings"])
def test_the_stored_drive_tables_have_each_schemes_label(name):
    stored = arrm.load_results(name)
    assert stored.label.tolist() == stored.policy.map(drives._label).tolist()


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


def write_routes(folder, seconds):
    """Two made-up passes of each route."""
    rng = np.random.default_rng(0)
    for route in drives.ROUTES.values():
        (folder / route).mkdir(parents=True)
        for name in ("a.csv", "b.csv"):
            rates = rng.uniform(1, 5, seconds)
            log(folder / route / name, x=10 * np.arange(seconds), throughput_mbps=rates)


def refusal(name, folder, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["reproduce", name, "--logs", str(folder), "--out", str(folder / "out")])
    assert not (folder / "out" / f"{name}.csv").exists()
    return capsys.readouterr().err


def test_logs_too_short_for_the_table_of_errors_are_named(tmp_path, capsys):
    write_routes(tmp_path, seconds=30)
    assert "32 s ahead, but neither a.csv" in refusal("drive_errors", tmp_path, capsys)


@pytest.mark.parametrize("name", drives.TABLES)
def test_a_route_whose_logs_show_only_traffic_is_named(tmp_path, capsys, name):
    write_routes(tmp_path, seconds=80)
    light_traffic = "".join(f"{t},B,{20 + t % 5},{500 + t}\n" for t in range(80))
    for file in (tmp_path / "gnettrack").iterdir():
        file.write_text(f"Timestamp,Operatorname,SNR,DL_bitrate\n{light_traffic}")
    assert "gnettrack shows what its link could carry" in refusal(name, tmp_path, capsys)
