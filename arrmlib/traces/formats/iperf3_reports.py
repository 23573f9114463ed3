"""Pick the reports out of iperf3's output, which is text, --json or --json-stream.

A *test* is one run of iperf3, between a client (the phone) and a server. It has one or more
parallel *streams*, and *reports* the bit rate of each, and of their sum, for one interval of time
after another. The client uploads, unless the test is in reverse mode or goes both ways.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ..parsing import names
from ..parsing.logfile import LogFile
from ..parsing.records import Record, field, read_records

_NUMBER = r"\d{1,15}(?:[.,]\d{1,15})?"
#: This matches a report in the text, such as
#: "[  5][RX-C]   0.00-1.00   sec  1.00 MBytes  8.39 Mbits/sec".
REPORT_LINE = re.compile(
    rf"""
    \[ \s{{0,9}} (?P<stream> \d+ | SUM ) \]
    (?: \[ (?P<role> [RT]X-[CS] ) \] )?  # It is received or transmitted, by client or server.
    \s+ (?P<start> {_NUMBER} ) - \s* (?P<end> {_NUMBER} ) \s+ sec
    \s+ \S+ \s+ \w+                      # The amount that was transferred is not needed.
    \s+ (?P<rate> {_NUMBER} ) \s+ (?P<prefix> [KMGT]? ) (?P<size> bits | Bytes ) /sec
    (?P<remarks> .* )
    """,
    re.IGNORECASE | re.VERBOSE,
)
# These remarks mark a summary of the whole test, or its warm-up.
_NOT_AN_INTERVAL = re.compile("sender|receiver|omitted")
# The limit of each stream is stated with --verbose, or by the command if that was captured too.
_TARGET_LINE = re.compile(
    rf"""
    (?: Target [ ] Bitrate: | iperf3? (?: \.exe )? [ ] .* (?: [ ] -b | --bitrate | --bandwidth ) )
    [ =]*
    (?P<rate> {_NUMBER} ) (?P<prefix> [kmgtKMGT]? )
    """,
    re.VERBOSE,
)
# In JSON it stands under these keys.
_TARGET_KEYS = (("targetbitrate",), ("teststart", "targetbitrate"), ("teststart", "fqrate"))
_DOWNLOAD_ROLES = ("rx-c", "tx-s")
_POWER_OF_PREFIX = {"": 0, "k": 1, "m": 2, "g": 3, "t": 4}


class Report(NamedTuple):
    """What one stream carried in one interval. Numbers are still text, as a table's fields are."""

    line: int  # In JSON, this is the report's number.
    test: int
    stream: str  # The stream's number, or "sum".
    download: bool
    offered: bool  # Whether this is what a UDP sender sent, which need not have arrived.
    start: str  # In seconds from the start of the test.
    end: str
    bitrate: str  # In bit/s.
    target: float  # The Mbit/s to which the test was limited: 0 for no limit, NaN if not said.


@dataclass
class _Headings:
    """What the lines so far have said about the reports that follow them."""

    test: int = 0
    at_server: bool = False
    download: bool = False
    offered: bool = False
    echoed: bool = False  # Whether this is the same test again, from the other end.
    udp: bool = False
    target: float = math.nan  # Of each stream, in Mbit/s.
    next_target: float = math.nan  # A command comes before its test.

    def take_in(self, line: str) -> None:
        """Update by one line."""
        text = line.lower()
        if "connecting to" in text or ("accepted connection" in text and not self.echoed):
            self.test += 1
            self.at_server = "accepted" in text
            self.download = False
            self.echoed = False
            self.target = self.next_target
            self.next_target = math.nan
        if stated := _TARGET_LINE.search(line):  # Letter case tells -b from -B, an address.
            rate = float(stated["rate"].replace(",", "."))
            mbps = rate * 1000 ** _POWER_OF_PREFIX[stated["prefix"].lower()] / 1e6
            if "iperf" in text:
                self.next_target = mbps
            else:
                self.target = mbps
        if "interval" in text:
            # This line names the columns. Only a sender has these, and a server sends downloads.
            self.udp = "datagrams" in text
            self.offered = "total datagrams" in text and "jitter" not in text
            if self.at_server and (self.offered or "cwnd" in text):
                self.download = True
        if "reverse mode" in text:
            self.download = True
        if "server output" in text:
            self.echoed = True


def reports_in_text(text: str) -> Iterator[Report]:
    """The reports of iperf3's plain output, without its summaries and warm-ups."""
    headings = _Headings()
    reports = []
    offered_mbps: dict[int, float] = {}  # By test. What a UDP sender sums up is its target.
    for line, content in enumerate(text.split("\n"), 1):
        headings.take_in(content)
        match = REPORT_LINE.search(content.lower())
        if not match or headings.echoed:
            continue
        bitrate = _bits_per_second(match)
        if headings.udp and "sender" in match["remarks"] and bitrate > 0:
            offered_mbps[headings.test] = bitrate / 1e6  # The sum of all streams comes last.
        if not _NOT_AN_INTERVAL.search(match["remarks"]):
            reports.append(_report_on(line, match, bitrate, headings))

    all_streams = {(report.test, report.stream) for report in reports if report.stream != "sum"}
    streams = Counter(test for test, _ in all_streams)
    for report in reports:
        if math.isnan(report.target):
            yield report._replace(target=offered_mbps.get(report.test, math.nan))
        else:
            yield report._replace(target=report.target * max(streams[report.test], 1))


def _report_on(line: int, match: re.Match[str], bitrate: float, headings: _Headings) -> Report:
    """The report on one line, with the target of a single stream."""
    role = match["role"]  # Only a test that goes both ways marks each report with its role.
    return Report(
        line=line,
        test=headings.test,
        stream=match["stream"],
        download=role in _DOWNLOAD_ROLES if role else headings.download,
        offered=headings.offered,
        start=match["start"],
        end=match["end"],
        bitrate=f"{bitrate:.0f}",
        target=headings.target,
    )


def _bits_per_second(report: re.Match[str]) -> float:
    """A line's rate. iperf3's prefixes are powers of 1024 for bytes, and of 1000 for bits."""
    rate = float(report["rate"].replace(",", "."))
    power = _POWER_OF_PREFIX[report["prefix"]]
    if report["size"] == "bytes":
        return rate * 8 * 1024**power
    return rate * 1000**power


def reports_in_json(file: LogFile) -> Iterator[Report]:
    """The reports of the sum of all streams in iperf3's JSON, without its warm-ups."""
    test = 0
    entry = 0
    setup: object = {}
    records = [each for whole in read_records(file.text, file) for each in _unwrapped(whole)]
    for record in _without_closing_copies(records):
        if "start" in record:
            test += 1
            setup = record["start"]
        if error := field(record, "error"):
            file.warn(f"iperf3 reported the error {error!r:.200}.")
        intervals = record.get("intervals")
        if not isinstance(intervals, list):
            continue
        reverse = field(setup, "teststart", "reverse").lower() in ("1", "1.0", "true")
        udp = field(setup, "teststart", "protocol").lower() == "udp"
        target = _target(setup)
        for interval in intervals:
            entry += 1
            # In a test that goes both ways, "sum" is the upload and the download has its own.
            both_ways = bool(field(interval, "sumbidirreverse"))
            part = "sumbidirreverse" if both_ways else "sum"
            if field(interval, part, "omitted").lower() == "true":
                continue
            yield Report(
                line=entry,
                test=test,
                stream="sum",
                download=reverse or both_ways,
                offered=udp and field(interval, part, "sender").lower() == "true",
                start=field(interval, part, "start").lower(),
                end=field(interval, part, "end").lower(),
                bitrate=field(interval, part, "bitspersecond").lower(),
                target=target,
            )


def _target(setup: object) -> float:
    """The Mbit/s to which a test's streams together are limited, as for `Report`."""
    stated = [field(setup, *keys) for keys in _TARGET_KEYS]
    limits = [float(text) for text in stated if text.isdecimal()]
    if not limits:
        return math.nan
    streams = field(setup, "teststart", "numstreams")
    lowest = min((limit for limit in limits if limit > 0), default=0)
    return lowest * (float(streams) if streams.isdecimal() else 1) / 1e6


def _unwrapped(record: Record) -> list[Record]:
    """The tests that a script has saved within an object of its own, or else the record itself."""
    if "event" in record:
        return [record]  # The only whole test within an event is the server's echo.
    tests = []
    unseen: list[object] = [record]
    while unseen:
        value = unseen.pop()
        if isinstance(value, dict) and isinstance(value.get("intervals"), list):
            tests.append(value)
        elif isinstance(value, dict):
            unseen += reversed(value.values())
        elif isinstance(value, list):
            unseen += reversed(value)
    return tests or [record]


def _without_closing_copies(records: list[Record]) -> Iterator[Record]:
    """The records in the shape that --json has, and each test only once.

    With --json-stream-full-output, a test's events are followed by the whole of it again.
    """
    last_streamed = None
    for record in records:
        if "data" in record:
            part = _as_part_of_whole(record)
            last_streamed = _last_interval(part) or last_streamed
            yield part
        elif last_streamed is None or _last_interval(record) != last_streamed:
            yield record


def _last_interval(record: Record) -> object:
    intervals = record.get("intervals")
    return intervals[-1] if isinstance(intervals, list) and intervals else None


def _as_part_of_whole(record: Record) -> Record:
    """A line of --json-stream, which is an event and its data, in the shape that --json has."""
    event = names.key(field(record, "event"))
    data = record["data"]
    if event != "end" and field(data, "sum"):
        return {"intervals": [data]}
    return {event: data}
