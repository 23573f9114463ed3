"""The output of nuttcp, a tool that measures throughput, when it reports at intervals (-i).

Each report is a line such as "5.9605 MB / 0.50 sec = 100.0000 Mbps 0 retrans". The client is
taken to be the phone.
"""

import re

import pandas as pd

from ..options import TABLE_OPTIONS
from ..parsing import measures, names, tracks, values
from ..parsing.logfile import Fault, LogFile
from ..trace import Track

_REPORT = re.compile(
    r"""
    \d [ ] MB [ ] / [ ]+ (?P<length> [\d.]{1,20} ) [ ] sec
    [ ] = [ ]+ (?P<rate> [\d.]{1,20} ) [ ] Mbps
    (?P<remarks> .* )
    """,
    re.VERBOSE,
)
# With -v, the client first speaks of itself, as the transmitter or as the receiver.
_SIDE = re.compile(r"nuttcp-(?P<side>[tr]):")
_CHARACTERS_TO_JUDGE_BY = 100_000
_SUMMARY_REMARK = "%TX"  # Only the summary of a whole test gives the load of the processors.


def matches(file: LogFile) -> bool:
    """Whether one of nuttcp's reports is near the top, and the user does not name a column."""
    has_a_report = bool(_REPORT.search(file.text[:_CHARACTERS_TO_JUDGE_BY]))
    return has_a_report and not file.options.column


def read(file: LogFile) -> list[Track]:
    """Lay the reports end to end, as one track."""
    file.ignore(*TABLE_OPTIONS, "unit")
    found = {}
    for line, content in enumerate(file.text.split("\n"), 1):
        report = _REPORT.search(content)
        if report and _SUMMARY_REMARK not in report["remarks"]:
            found[line] = report.group("length", "rate")
    if not found and not _REPORT.search(file.text):
        raise Fault("this is not the output of nuttcp; check --format")
    if not found:
        raise Fault("nuttcp reported no interval; run it with -i")
    reports = pd.DataFrame(found.values(), index=list(found), columns=["sec", "Mbps"], dtype=object)

    own_side = _SIDE.search(file.text)
    if not own_side or own_side["side"] == "t":
        file.warn("This measures the upload, or does not say; nuttcp -r -v measures the download.")
    file.columns["time"] = "interval (s)"
    length = values.amounts(reports.sec, "a length", file)
    throughput = measures.measure(reports.Mbps, names.MBPS, file, file.options.scale)
    return tracks.from_periods(pd.DataFrame({"length": length, "throughput": throughput}), file)
