"""The output of iperf3, a tool that measures throughput. The client is taken to be the phone.

`iperf3_reports` picks out the reports, and defines tests, streams and reports. Here those of the
download are summed over their streams, and the tests are laid end to end as one track.
"""

import re
from collections.abc import Iterator

import pandas as pd

from ..options import TABLE_OPTIONS
from ..parsing import measures, names, tracks, values
from ..parsing.logfile import Fault, LogFile
from ..parsing.records import JSON
from ..trace import WARNING, Track
from .iperf3_reports import REPORT_LINE, Report, reports_in_json, reports_in_text

#: The reports in the order of the log.
Rows = Iterator[Report]

_TYPICAL_JSON = re.compile(
    r"""
    " (bits.?per.?second | intervals) " \s* :  # A key of --json.
    | "event" \s* : \s* " (start|interval) "   # An event of --json-stream.
    """,
    re.IGNORECASE | re.VERBOSE,
)
# Other text may come first. But after a separator or a comment mark, the JSON is part of a table.
_OPENS_A_TEST = re.compile(r'^(?! *[#%/])[^\n,;\t"{]*\{\s*"(start|event)"', re.MULTILINE)
_CHARACTERS_TO_JUDGE_BY = 100_000
_INTERVAL = ["test", "run", "start", "end"]  # These columns of a report identify its interval.
_NEAR_ZERO = 0.01  # A report that starts before this many seconds starts with its test.
# A test is held back by its target rate if it gets to 90% of it for over a tenth of the time.
_NEAR_TARGET = 0.9
_SHARE_AT_TARGET = 0.1
# Hardly a radio link stays within 3% of its median for three quarters of the time.
_STEADY_WITHIN = 0.03
_STEADY_SHARE = 0.75
_FEWEST_STEADY = 5  # Fewer intervals may be steady by chance.


def matches(file: LogFile) -> bool:
    """Whether the text has one of iperf3's reports or JSON keys near its top."""
    top = file.text[:_CHARACTERS_TO_JUDGE_BY]
    pattern = _TYPICAL_JSON if _is_json(top) else REPORT_LINE
    return bool(pattern.search(top))


def _is_json(text: str) -> bool:
    top = text[:_CHARACTERS_TO_JUDGE_BY]
    return bool(JSON.match(top) or (_OPENS_A_TEST.search(top) and _TYPICAL_JSON.search(top)))


def read(file: LogFile) -> list[Track]:
    """Read the download of all tests as one track."""
    file.ignore(*TABLE_OPTIONS, "unit")
    found = reports_in_json(file) if _is_json(file.text) else reports_in_text(file.text)
    reports = _as_table(found, file)
    reports = _downloads(reports, file)
    if reports.offered.any():
        file.warn("A UDP sender reports what it offered, not what arrived; use the receiver's log.")
    file.columns["time"] = "interval (s)"
    reports["throughput"] = measures.measure(reports.bitrate, names.BPS, file, file.options.scale)

    periods = _sum_streams(_without_repeats(_number_runs(reports), file))
    runs = periods.groupby(["test", "run"])
    if runs.ngroups > 1:
        file.note(f"Joined {runs.ngroups} tests; the pauses between them are not in the log.")
    _warn_of_rate_limits([test for _, test in runs], file)
    length = periods.end - periods.start
    hole = periods.start - runs.end.shift()
    return tracks.from_periods(periods.assign(length=length, hole=hole), file)


def _as_table(found: Rows, file: LogFile) -> pd.DataFrame:
    """The reports whose times can be read, with those as numbers, indexed by line."""
    reports = pd.DataFrame(found, columns=Report._fields).set_index("line")
    for name in ("start", "end"):
        reports[name] = values.amounts(reports[name].astype(object), "a time", file)
    reports = reports.dropna(subset=["start", "end"])
    if reports.empty:
        # A warning may hold the error with which iperf3 gave up.
        errors = [note.removeprefix(WARNING) for note in file.notes if note.startswith(WARNING)]
        if errors:
            raise Fault(f"iperf3 measured no interval. {errors[-1]}")
        if matches(file):
            raise Fault("iperf3 measured no interval; run it with -i 1, and keep all its output")
        raise Fault("this is not the output of iperf3; check --format")
    return reports


def _downloads(reports: pd.DataFrame, file: LogFile) -> pd.DataFrame:
    """The reports of the download. If there are none, all reports, with a warning."""
    if reports.download.all():
        return reports
    if not reports.download.any():
        file.warn("This measures the upload, or does not say; iperf3 -R measures the download.")
        return reports
    file.note_lines(reports.index[~reports.download], "Left out {} of the upload", "interval")
    return reports[reports.download].copy()


def _warn_of_rate_limits(tests: list[pd.DataFrame], file: LogFile) -> None:
    """A test with a target rate (-b), which UDP has by default, measures that and not the link."""
    signs = [sign for test in tests if (sign := _sign_of_a_limit(test, file.options.scale or 1))]
    if signs:
        how_many = f" Limited tests: {len(signs)} of {len(tests)}." if len(tests) > 1 else ""
        file.warn(f"{signs[0]}; run iperf3 with -b 0.{how_many}")


def _sign_of_a_limit(periods: pd.DataFrame, scale: float) -> str | None:
    """What shows that a target rate holds this test back, if anything does."""
    mbps = periods.throughput / scale
    at_target = (periods.target > 0) & (mbps >= _NEAR_TARGET * periods.target)
    if at_target.mean() > _SHARE_AT_TARGET:
        target = periods.target[at_target].max()
        return f"The test was limited to {target:.3g} Mbit/s, which is no capacity"
    median = mbps.quantile(0.5)
    is_steady = (mbps / median - 1).abs() <= _STEADY_WITHIN
    target_is_unknown = periods.target.isna().all()
    if target_is_unknown and len(mbps) >= _FEWEST_STEADY and is_steady.mean() >= _STEADY_SHARE:
        return (
            f"The rate stays at {median:.3g} Mbit/s. If the test was limited to that, it is no "
            "capacity"
        )
    return None


def _number_runs(reports: pd.DataFrame) -> pd.DataFrame:
    """Add the column `run`, which counts how often a stream's clock has started again.

    That marks a further test that has no heading, or a summary that does not say so. A summary
    reaches at least as far as the report before it, and is dropped.
    """
    previous = reports.groupby(["test", "stream"])[["start", "end"]].shift()
    starts_again = (reports.start < _NEAR_ZERO) & (previous.start > _NEAR_ZERO)
    run = starts_again.groupby([reports.test, reports.stream]).cumsum()
    is_summary = starts_again & (reports.end >= previous.end)
    return reports.assign(run=run)[~is_summary]


def _without_repeats(reports: pd.DataFrame, file: LogFile) -> pd.DataFrame:
    """Keep a stream's first report on each interval. One with another rate is of another test."""
    is_repeat = reports.duplicated([*_INTERVAL, "stream"])
    disagrees = is_repeat & ~reports.duplicated([*_INTERVAL, "stream", "bitrate"])
    if disagrees.any():
        file.warn(
            f"Reports on the same interval disagree (first at {file.place} {disagrees.idxmax()}), "
            "and only the first is read. If tests ran at once, put each in a file of its own."
        )
    return reports[~is_repeat]


def _sum_streams(reports: pd.DataFrame) -> pd.DataFrame:
    """One row for each interval, with iperf3's own sum if it gives one, or else the streams'."""
    reports = reports.reset_index()
    is_sum = reports.stream == "sum"
    interval_has_sum = is_sum.groupby([reports[name] for name in _INTERVAL]).transform("any")
    by_interval = reports[is_sum | ~interval_has_sum].groupby(_INTERVAL)
    periods = by_interval.throughput.sum(min_count=1).reset_index()
    periods["target"] = by_interval.target.max().to_numpy()
    first_lines = by_interval.line.min().to_numpy()
    return periods.set_index(first_lines)
