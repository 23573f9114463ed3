"""iperf3's output: as text, with --json, or with --json-stream. The client is the phone."""

import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from ..parsing import measures, names, tracks, values
from ..parsing.logfile import Fault, LogFile
from ..parsing.records import JSON, field, read_records
from ..trace import Track

_NUMBER = r"(\d{1,15}(?:[.,]\d{1,15})?)"
_INTERVAL = re.compile(
    rf"\[\s{{0,9}}(\d+|SUM)\](?:\[([RT]X-[CS])\])?\s+{_NUMBER}-\s*{_NUMBER}\s+sec\s+\S+\s+\w+\s+"
    rf"{_NUMBER}\s+([KMGT]?)(bits|Bytes)/sec(.*)",
    re.IGNORECASE,
)
_KEY = re.compile(r'(?i)"(bits.?per.?second|intervals)"\s*:|"event"\s*:\s*"(start|interval)"')
_COLUMNS = ["line", "test", "stream", "down", "offered", "start", "end", "bitrate"]
Rows = Iterator[tuple[Any, ...]]


def matches(file: LogFile) -> bool:
    return bool((_KEY if JSON.match(file.text) else _INTERVAL).search(file.text[:100_000]))


def read(file: LogFile) -> list[Track]:
    file.ignore("unit")
    found = _from_json(file) if JSON.match(file.text) else _from_text(file.text)
    rows = pd.DataFrame(found, columns=_COLUMNS).set_index("line")
    for name in ("start", "end"):
        rows[name] = values.amounts(rows[name].astype(object), "a time", file)
    if (rows := rows.dropna()).empty:
        raise Fault(" ".join(["iperf3 measured no interval.", *file.notes[-1:]]))
    if not rows.down.any():
        file.warn("This measures the upload, or does not say; iperf3 -R measures the download.")
    elif not rows.down.all():
        file.note_lines(rows.index[~rows.down], "Left out {} of the upload", "interval")
        rows = rows[rows.down].copy()
    if rows.offered.any():
        file.warn("A UDP sender reports what it offered, not what arrived; use the receiver's log.")
    file.columns["time"] = "interval (s)"
    rows["throughput"] = measures.measure(rows.bitrate, names.BPS, file, file.scale)

    # A clock that starts again marks a further test, or a summary that does not say so.
    before = rows.groupby(["test", "stream"])[["start", "end"]].shift()
    again = (rows.start < 0.01) & (before.start > 0.01)
    rows["run"] = again.groupby([rows.test, rows.stream]).cumsum()
    keys = ["test", "run", "start", "end"]
    rows = rows[~again | (rows.end < before.end)].reset_index().drop_duplicates([*keys, "stream"])
    has_total = (rows.stream == "sum").groupby([rows[key] for key in keys]).transform("any")
    streams = rows[(rows.stream == "sum") | ~has_total].groupby(keys)
    rows = streams.throughput.sum(min_count=1).reset_index().set_index(streams.line.min().values)
    if (tests := rows.groupby(["test", "run"])).ngroups > 1:
        file.note(f"Joined {tests.ngroups} tests; the pauses between them are not in the log.")
    rows = rows.assign(length=rows.end - rows.start, hole=rows.start - tests.end.shift())
    return tracks.from_periods(rows, file)


def _from_text(text: str) -> Rows:
    test, server, down, offered, echo = 0, False, False, False, False
    for line, content in enumerate(text.lower().split("\n"), 1):
        if "connecting to" in content or "accepted connection" in content and not echo:
            test, server, down, echo = test + 1, "accepted" in content, False, False
        if "interval" in content:
            offered = "total datagrams" in content and "jitter" not in content
            down |= server and (offered or "cwnd" in content)  # only a sender has these columns
        down |= "reverse mode" in content
        echo |= "server output" in content  # the same test again, from the other end
        match = _INTERVAL.search(content)
        if match and not echo and not re.search("sender|receiver|omitted", match[8]):
            stream, role, start, end, rate, prefix, size, _ = match.groups("")
            base, bits = (1024, 8) if size == "bytes" else (1000, 1)
            bps = float(rate.replace(",", ".")) * bits * base ** " kmgt".index(prefix or " ")
            is_down = role in ("rx-c", "tx-s") if role else down
            yield line, test, stream, is_down, offered, start, end, f"{bps:.0f}"


def _from_json(file: LogFile) -> Rows:
    test, entry, setup = 0, 0, {}
    for record in read_records(file.text, file):
        if "data" in record:  # a line of a stream holds one part of the whole
            event, data = names.key(field(record, "event")), record.get("data")
            is_interval = event != "end" and field(data, "sum")
            record = {"intervals": [data]} if is_interval else {event: data}
        if "start" in record:
            test, setup = test + 1, record["start"]
        if error := field(record, "error"):
            file.warn(f"iperf3 reported the error {error!r:.200}.")
        reverse = field(setup, "teststart", "reverse").lower() in ("1", "1.0", "true")
        udp = field(setup, "teststart", "protocol").lower() == "udp"
        for interval in intervals if isinstance(intervals := record.get("intervals"), list) else ():
            entry, both = entry + 1, bool(field(interval, "sumbidirreverse"))
            part = "sumbidirreverse" if both else "sum"
            keys = ("omitted", "sender", "start", "end", "bitspersecond")
            omitted, sender, *numbers = (field(interval, part, key).lower() for key in keys)
            if omitted != "true":
                yield entry, test, "sum", reverse or both, udp and sender == "true", *numbers
