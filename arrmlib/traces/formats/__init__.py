"""The formats of logs, one module each, and `read`, which finds a log's format and reads it.

Read this file first, and then `table`, on which several formats build. The steps that formats
share are in `tables` and `parsing`. To add a format, write a module that is a `Reader`, and enter
it in `READERS` and in `options.FORMATS`.
"""

from collections.abc import Mapping
from typing import Protocol

from ..capacity import settle
from ..options import LAYOUT_OPTIONS, flag
from ..parsing.checks import checked_options
from ..parsing.decode import name_of
from ..parsing.layout import NO_TABLE
from ..parsing.logfile import Fault, LogFile
from ..read import Log
from ..tables.separator import find_layout, overlooked_separator
from ..tables.source import open_log
from ..trace import Trace, Track
from . import gnettrack, iperf3, mahimahi, norway, ns3, nuttcp, pensieve, sabre, srsran, table


class Reader(Protocol):
    """What reads one format: a module with these two functions.

    Both find the log in `file.layout` if the format is a table, and otherwise in `file.text`.
    """

    def matches(self, file: LogFile) -> bool:
        """Whether the log is in this format. It is not asked if the user names the format."""

    def read(self, file: LogFile) -> list[Track]:
        """One track for each user. It enters what it read in `file.columns`, or raises `Fault`."""


#: The formats are tried in this order. The last one matches any table.
READERS: dict[str, Reader] = {
    "iperf3": iperf3,
    "nuttcp": nuttcp,
    "sabre": sabre,
    "ns3": ns3,
    "gnettrack": gnettrack,
    "srsran": srsran,
    "mahimahi": mahimahi,
    "pensieve": pensieve,
    "norway": norway,
    "ghent": norway,
    "table": table,
}
# These formats are not tables. They come first above, since a table's layout replaces the text.
_NOT_TABLES = ("iperf3", "nuttcp", "sabre")
# These formats know their columns by position, and so have a fixed number of them.
_FIXED_WIDTHS = {
    "mahimahi": mahimahi.WIDTH,
    "pensieve": pensieve.WIDTH,
    "norway": norway.WIDTH,
    "ghent": norway.WIDTH,
}


def read(source: Log, options: Mapping[str, object]) -> Trace:
    """Read a log with the keywords of `read_trace`, or raise one `TraceError` with all faults."""
    file = LogFile(name_of(source))
    try:
        file.options = checked_options(options)
        open_log(source, file)
        _recognise_format(file)
        if file.format in _NOT_TABLES:
            file.ignore(*LAYOUT_OPTIONS)
        if file.format in _FIXED_WIDTHS:
            _go_by_position(_FIXED_WIDTHS[file.format], file)
        tracks = READERS[file.format].read(file)
        return settle(tracks, file)
    except Fault as fault:
        file.faults.append(fault)
    if mark := _separator_to_suggest(file):
        option = flag("separator", mark)
        file.faults = [Fault(f"its names and its values are joined by {mark!r}; give {option}")]
    raise file.refusal()


def _separator_to_suggest(file: LogFile) -> str | None:
    """A separator that was not tried. If there is one, the other faults only follow from that."""
    may_be_given = file.options.separator is None and "separator" not in file.inapplicable
    return overlooked_separator(file.layout) if may_be_given else None


def _recognise_format(file: LogFile) -> None:
    """Set `file.format` to the user's format or the first that matches, and lay out a table."""
    given = file.options.format
    if given in _NOT_TABLES and file.layout is not NO_TABLE:
        raise Fault(f"the log is a table, and {given} is a text; check --format")
    candidates = [given] if given else list(READERS)
    for name in candidates:
        file.format = name
        if name not in _NOT_TABLES and file.layout is NO_TABLE:
            file.layout = find_layout(file.text, file)
            file.text = ""  # The layout has its own copy, and a log may be large.
        if given or READERS[name].matches(file):
            return


def _go_by_position(width: int, file: LogFile) -> None:
    """Check that the table has `width` columns, and forget any names that it gives them."""
    if file.layout.width != width:
        raise Fault(
            f"the file has {file.layout.width} columns, and {file.format} has {width}; "
            "check --format"
        )
    file.layout = file.layout._replace(header=None)
