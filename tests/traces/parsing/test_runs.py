"""Times that start again are read in the file's order, and rows that are merely late are sorted."""

import random
import re

import pytest

import arrmlib as arrm


def log(*runs, header="time_s,mbps", form="{}"):
    """Each run is its times and its one rate."""
    rows = (f"{form.format(t)},{rate}\n" for times, rate in runs for t in times)
    return f"{header}\n" + "".join(rows)


def is_joined(trace):
    return any(note.startswith("Warning: The clock starts again") for note in trace.notes)


def rates(track):
    return track.throughput.tolist()


@pytest.mark.parametrize(
    "second",
    [
        range(4),
        [0.3, 1.3, 2.3, 3.3],
        [100.5, 101.5, 102.5, 103.5],
        range(102, 106),
        range(100, 104),
    ],
    ids=["earlier", "earlier and shifted", "between", "within", "from the same start"],
)
@pytest.mark.parametrize("form", ["{}", "[{}]"])
def test_a_second_run_follows_the_first(read, second, form):
    trace = read(log((range(100, 109), 1), (second, 5), form=form))
    assert is_joined(trace) and "line 11" in trace.describe()
    assert (rates(trace.tracks[0]), trace.gaps) == ([1] * 8 + [5] * 3, ())


def test_many_runs_of_any_length_follow_one_another(read):
    trace = read(log((range(3), 1), (range(9), 2), (range(4), 3), (range(9), 4)))
    assert rates(trace.tracks[0]) == [1] * 2 + [2] * 8 + [3] * 3 + [4] * 8


def test_a_run_that_is_like_an_earlier_one_is_not_laid_over_the_one_between(read):
    trace = read(log((range(4), 1), (range(4), 5), (range(4), 1)))
    assert rates(trace.tracks[0]) == [1] * 3 + [5] * 3 + [1] * 3


def test_a_stopwatch_that_is_set_back_has_not_passed_the_hour(read):
    trace = read("time,mbps\n" + "".join(f"{m}:0{s}.0,{m}\n" for m in (45, 0) for s in range(5)))
    assert (is_joined(trace), trace.duration) == (True, 8)


def test_runs_of_rates_since_the_row_before(read):
    trace = read("0 9\n1 1\n2 1\n3 1\n0 9\n1 5\n2 5\n")
    assert rates(trace.tracks[0]) == [1, 1, 1, 5, 5]


def test_a_counter_that_starts_again_loses_no_row(read):
    trace = read(log((range(4), 1), (range(3), 5), header="seq,mbps"), interval=2)
    assert (rates(trace.tracks[0]), trace.duration) == ([1] * 4 + [5] * 3, 14)


def test_each_users_runs_are_joined_apart(read):
    rows = (f"{t},{user},{run}\n" for run in (1, 5) for t in range(4) for user in "ab")
    trace = read("time_s,user,mbps\n" + "".join(rows))
    assert [rates(track) for track in trace.tracks] == [[1, 1, 1, 5, 5, 5]] * 2


SORTED = {
    "neighbours swapped": [0, 2, 1, 3, 4, 6, 5, 7, 8, 9, 10, 11],
    "a late block": [0, 1, 2, 6, 7, 8, 3, 4, 5, 9, 10, 11],
    "halves swapped": [*range(6, 12), *range(6)],
    "newest first": range(11, -1, -1),
    "pasted twice": [*range(12), *range(12)],
    "pasted with an overlap": [*range(9), *range(4, 12)],
}


@pytest.mark.parametrize("times", SORTED.values(), ids=SORTED)
def test_one_run_in_another_order_is_sorted(read, times):
    trace = read("time_s,mbps\n" + "".join(f"{t},{t + 1}\n" for t in times))
    assert (is_joined(trace), rates(trace.tracks[0])) == (False, list(range(1, 12)))


def test_a_log_that_was_sorted_by_its_measure_is_one_run(read):
    rng = random.Random(0)
    rows = [(rng.randrange(8), round(t + rng.random() * 0.9, 3)) for t in range(300)]
    trace = read("time_s,mbps\n" + "".join(f"{t},{rate}\n" for rate, t in sorted(rows)))
    assert rates(trace.tracks[0]) == [rate for rate, _ in rows[:-1]]


@pytest.mark.parametrize(("before", "after"), [("02:59:5", "02:00:0"), ("12:59:5", "01:00:0")])
def test_a_clock_that_is_changed_is_read_in_the_files_order(read, before, after):
    first = log((range(5, 10), 1), form=f"2025-10-26 {before}{{}}")
    trace = read(first + log((range(4), 5), form=f"2025-10-26 {after}{{}}"))
    assert (is_joined(trace), rates(trace.tracks[0])) == (True, [1] * 4 + [5] * 3)


def test_minutes_and_seconds_beside_a_date_or_in_long_steps(read):
    rows = "".join(f"2025-03-14,{minute % 60:02}:00.0,1\n" for minute in range(52, 70, 3))
    assert read("date,time,mbps\n" + rows).duration == 15 * 60


def test_a_rate_that_keeps_rising_hides_no_second_run(read):
    assert is_joined(read("time_s,mbps\n" + "".join(f"{t % 9},{t}\n" for t in range(18))))


def test_rows_with_dates_that_fit_together_are_one_run(read):
    form = "2025-03-14 09:00:{:02}"
    trace = read(log((range(0, 12, 2), 1), (range(1, 12, 2), 5), form=form))
    assert rates(trace.tracks[0]) == [1, 5] * 5 + [1]


def test_dates_say_which_run_came_first(read):
    form = "2025-03-14 09:00:{:02}"
    trace = read(log((range(30, 34), 1), (range(4), 5), form=form), max_gap=60)
    assert (is_joined(trace), rates(trace.tracks[0])) == (False, [5] * 4 + [1] * 3)


def test_measures_in_blocks_of_their_own_are_one_run(read):
    trace = read(log((range(6), "7,"), (range(6), ",3"), header="time_s,sinr_db,mbps"))
    assert (trace.duration, trace.mean_sinr_db, trace.mean_throughput) == (5, 7, 3)


@pytest.mark.parametrize("order", [1, -1])
def test_minutes_and_seconds_pass_several_hours(read, order):
    seconds = range(3000, 12_000, 30)[::order]
    rows = (f"{t // 60 % 60:02}:{t % 60:02}.0,{t}\n" for t in seconds)
    trace = read("time,kbps\n" + "".join(rows))
    assert rates(trace.tracks[0]) == pytest.approx([t / 1000 for t in sorted(seconds)[:-1]])


def test_a_clock_passes_midnight_in_the_files_order(read):
    hours = [1, 5, 11, 17, 23, 3, 9, 15]
    trace = read("time,mbps\n" + "".join(f"{hour}:00:00,{hour}\n" for hour in hours))
    assert (trace.duration, rates(trace.tracks[0])) == (38 * 3600, hours[:-1])


@pytest.mark.parametrize(("start", "end"), [(23 * 60 + 58, 24 * 60 + 3), (7 * 60, 20 * 60)])
def test_users_listed_one_after_another_stay_on_one_day(read, start, end):
    minutes = range(start, end + 1)
    rows = (f"{user},{m // 60 % 24}:{m % 60:02}:00,1\n" for user in "abc" for m in minutes)
    trace = read("user,time,mbps\n" + "".join(rows))
    assert [track.edges[-1] for track in trace.tracks] == [(end - start) * 60] * 3


def test_dated_rows_that_were_sorted_by_cell_are_one_run(read):
    rng = random.Random(0)
    times = sorted(round(1.7e9 + 300 * rng.random(), 3) for _ in range(300))
    rows = sorted((row // 20 % 3, time, row % 7) for row, time in enumerate(times))
    trace = read("cell,time,mbps\n" + "".join(f"{cell},{t},{rate}\n" for cell, t, rate in rows))
    assert trace.duration == pytest.approx(times[-1] - times[0]) and not is_joined(trace)


def test_dated_runs_that_overlap_are_warned_of(read):
    form = "2025-03-14 09:00:{:04.1f}"
    trace = read(log((range(20), 1), ([t + 0.1 for t in range(8, 30)], 5), form=form))
    assert "Warning: Blocks of rows cover the same times" in trace.describe()


def test_a_late_row_from_before_midnight_stays_there(read):
    stamps = ["23:59:57", "23:59:58", "00:00:00", "23:59:59", *(f"00:00:0{s}" for s in range(1, 9))]
    assert read("time,mbps\n" + "".join(f"{stamp},1\n" for stamp in stamps)).duration == 11


@pytest.mark.parametrize("times", ["1.7E+09", "1.71041E+12", "1710410000000", "1,71E+09"])
def test_rounded_unix_times_are_refused(read, times):
    with pytest.raises(arrm.TraceError, match="rounded.*--interval"):
        read("time;mbps\n" + f"{times};1\n" * 5)


def test_times_rounded_to_the_minute_are_warned_of(read):
    trace = read("time,mbps\n" + "".join(f"2025-03-14 09:0{t // 9},{t}\n" for t in range(30)))
    assert "If the times are rounded, give --interval" in trace.describe()


@pytest.mark.parametrize(
    ("name", "start", "step", "rows"),
    [("time", 0.5, 60, 9), ("time", 45376.5, 300, 400), ("time_s", 0.5, 1, 9)],
)
def test_days_that_pass_for_seconds_are_warned_of(read, name, start, step, rows):
    times = [f"{start + row * step / 86400:.10f}" for row in range(rows)]
    text = log((times, 1), header=f"{name},mbps")
    assert re.match("Warning: .*--time-unit d", read(text).notes[-1])
    assert read(text, time_unit="d").duration == step * (rows - 1)


@pytest.mark.parametrize(
    ("first", "second", "days"),
    [
        ("Jun 30", "Jul  1", 0),
        ("Mon 9 Jun", "Tue 10 Jun", 0),
        ("Dec 31", "Jan 1", 0),
        ("Feb 28", "Mar 1", 0),
        ("Feb 29", "Mar 1", 0),
        ("06-30", "07-01", 0),
        ("Jun 28", "Jul 1", 2),
    ],
)
def test_dates_without_a_year(read, first, second, days):
    stamps = [f"{first} 23:59:58", f"{first} 23:59:59", f"{second} 00:00:00", f"{second} 00:00:01"]
    trace = read(log((stamps, 5), header="time,mbps"))
    assert (trace.duration, trace.start) == (3 + days * 86400, None)


def test_a_clock_with_hundredths_after_a_colon_is_no_date(read):
    with pytest.raises(arrm.TraceError, match="'12:04:01:25' that is not a time"):
        read(log((range(1, 9), 5), header="time,mbps", form="12:04:0{}:25"))


def test_a_log_of_months_is_refused_without_blaming_a_row(read):
    text = log(([f"2024-{month:02}-15 12:00:00" for month in range(1, 13)], 5), header="time,mbps")
    with pytest.raises(arrm.TraceError, match="^drive: the log lasts 335 days.*--interval"):
        read(text)
