"""What no drive would give is mended or warned of, and the SINR answers to the throughput."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

GAP = -np.log(5e-6) / 1.5
SINR = [4, 12, 8, 16] * 5
RATE = [10, 30, 20, 40] * 5


def table(**columns):
    rows = zip(range(21), *([*column, column[-1]] for column in columns.values()), strict=True)
    return "\n".join(",".join(map(str, row)) for row in [("time_s", *columns), *rows])


def warnings(trace):
    return " ".join(note for note in trace.notes if note.startswith("Warning"))


def model(db, mhz=10):
    return 0.9 * mhz * np.log2(1 + 10 ** (np.array(db) / 10) / GAP)


@pytest.mark.parametrize("filler", [0, -1, 99, "not available", "--", 255, "no cell"])
def test_an_sinr_that_is_no_measurement_gives_way_to_the_throughput(read, filler):
    trace = read(table(snr=[filler] * 20, mbps=[1] * 20))
    assert (trace.measure, trace.mean_sinr_db, trace.mean_capacity) == ("throughput", None, 1)
    assert "SINR" in " ".join(trace.notes)


def test_a_constant_is_warned_of_where_it_is_implausible(read):
    assert "'snr' is constant" in warnings(read(table(snr=[0] * 20)))
    assert "'mbps' is constant" in warnings(read(table(snr=SINR, mbps=[25] * 20)))
    assert not warnings(read(table(snr=[10] * 20)))
    assert read(table(snr=[0] * 20, mbps=RATE), column="snr").mean_sinr_db == 0


@pytest.mark.parametrize(
    ("columns", "named", "options", "means"),
    [
        ({"rssnr": [20, 60, 40, 80] * 5}, "--scale 0.1", {"scale": 0.1}, (5, None)),
        ({"snr": [10, 99] * 10}, "--missing", {"missing": [98, 99]}, (10, None)),
        ({"snr": [10, 100] * 10}, "--unit linear", {"unit": "linear"}, (15, None)),
        ({"kbps": RATE}, "--unit", {"unit": "Mbit/s"}, (None, 25)),
        ({"mbps": [r * 1000 for r in RATE]}, "--scale", {"scale": 1e-3}, (None, 25)),
        ({"mbps": [25] * 9 + [9000] + [25] * 10}, "'>=9000'", {"missing": ">=9000"}, (None, 25)),
    ],
)
def test_a_warning_names_the_option_that_mends_it(read, columns, named, options, means):
    assert named in warnings(read(table(**columns)))
    trace = read(table(**columns), **options)
    assert (trace.mean_sinr_db, trace.mean_throughput) == pytest.approx(means)
    assert "implausible" not in warnings(trace)


def test_a_counters_reset_is_dropped_and_a_real_burst_is_kept(read):
    assert read(table(mbps=[25] * 8 + [-9000, 9050] + [25] * 10)).mean_throughput == 25
    burst = read(table(mbps=[5] * 18 + [1500, 1400]))
    assert burst.mean_throughput == 149.5 and not warnings(burst)


def test_slow_steps_without_a_unit_are_warned_of(read):
    rows = "".join(f"{20 * t},{t}\n" for t in range(9))
    assert "--time-unit" in warnings(read("time,sinr_db\n" + rows))
    assert not warnings(read("time_s,sinr_db\n" + rows))


def test_bandwidth_and_cap_shape_the_rate_of_an_sinr(read):
    text = table(sinr_db=SINR)
    for options, expected in [
        ({}, model(SINR)),
        ({"bandwidth": 100}, model(SINR, 100)),
        ({"bandwidth": 20, "max_efficiency": 1}, model(SINR, 20).clip(max=18)),
    ]:
        trace = read(text, **options)
        assert_allclose(trace.capacity(trace.tracks[0]), expected)
        assert f"sinr_db (dB), with a mean of {expected.mean():.4g} Mbit/s" in trace.describe()


@pytest.mark.parametrize(
    ("factors", "measure", "doubted"),
    [
        ([1.1] * 20, "sinr", False),  # within the rounding of an SINR
        ([0.7] * 18 + [2] * 2, "sinr", False),
        ([0.1] * 20, "sinr", True),  # perhaps the phone asked for little
        ([0.5, 1.5] * 10, "throughput", False),
        ([1] * 18 + [20] * 2, "throughput", False),
    ],
)
def test_a_throughput_that_outruns_the_sinr_sets_the_capacity(read, factors, measure, doubted):
    trace = read(table(sinr_db=SINR, mbps=model(SINR) * factors))
    expected = model(SINR) * (factors if measure == "throughput" else 1)
    assert (trace.measure, bool(warnings(trace))) == (measure, doubted)
    assert_allclose(trace.capacity(trace.tracks[0]), expected)


def test_the_sinr_stands_on_a_wide_enough_carrier_or_by_choice(read):
    text = table(sinr_db=SINR, mbps=model(SINR, 80))
    assert read(text, bandwidth=100).measure == "sinr"
    chosen = read(text, column="sinr_db")
    assert chosen.measure == "sinr" and "understates" in warnings(chosen)


@pytest.mark.parametrize("options", [{}, {"column": "sinr_db"}])
def test_the_throughput_stands_in_for_a_missing_sinr(read, options):
    trace = read(table(sinr_db=SINR[:5] + [""] * 15, mbps=[3, 4] * 10), **options)
    assert (trace.measure, trace.gaps) == ("sinr", ())
    assert_allclose(trace.capacity(trace.tracks[0]), [*model(SINR[:5]), *([3, 4] * 10)[5:]])
    assert trace.to_scenario(2, slot=1).demand.tolist() == [[2] * 20]


def test_a_sparse_sinr_does_not_bridge_a_gap_in_the_throughput(read):
    times = [*range(101), *range(150, 251)]
    trace = read("t,snr,mbps\n" + "".join(f"{t},{'' if t % 25 else 5},90\n" for t in times))
    assert [gap[1:] for gap in trace.gaps] == [(101, 150)]
    assert not np.isnan(trace.tracks[0].sinr_db).any()


@pytest.mark.parametrize(("mbps", "warned"), [(1, True), (30, False)])
def test_light_traffic_that_stands_in_for_the_sinr_is_warned_of(read, mbps, warned):
    trace = read(table(sinr_db=[19, 21] * 4 + [""] * 12, mbps=[mbps] * 20), column="sinr_db")
    assert "For 12 s without an SINR" in trace.describe()
    assert ("without an SINR" in warnings(trace)) == warned


@pytest.mark.parametrize("first_row", [0, 20])
@pytest.mark.parametrize("rows", [1, 2, 3])
def test_a_spike_of_a_few_rows_is_warned_of(read, first_row, rows):
    mbps = RATE * 3
    mbps[first_row:first_row] = [9000] * rows
    text = "time_s,mbps\n" + "".join(f"{t},{rate}\n" for t, rate in enumerate(mbps))
    assert "spike of 9000" in warnings(read(text))
    assert not warnings(read(text, missing=">=9000"))


def test_a_longer_burst_is_no_spike(read):
    mbps = RATE * 2 + [1500] * 4 + RATE * 2
    text = "time_s,mbps\n" + "".join(f"{t},{rate}\n" for t, rate in enumerate(mbps))
    assert not warnings(read(text))
