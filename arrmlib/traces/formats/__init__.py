"""One file for each format, with ``matches(file)`` and ``read(file)``, which gives its tracks."""

from typing import Any

from ..capacity import settle
from ..parsing.decode import name_of, read_text
from ..parsing.logfile import Fault, LogFile
from ..parsing.split import find_layout
from ..trace import Trace
from . import gnettrack, iperf3, mahimahi, norway, ns3, pensieve, sabre, srsran, table

# In the order in which they are tried.
READERS: dict[str, Any] = {
    "iperf3": iperf3, "sabre": sabre, "ns3": ns3, "gnettrack": gnettrack, "srsran": srsran,
    "mahimahi": mahimahi, "pensieve": pensieve, "norway": norway, "ghent": norway, "table": table,
}  # fmt: skip
_TABLE_OPTIONS = ("column", "interval", "time_column", "time_unit", "user_column", "cell_column")


def read(source: Any, options: dict[str, Any]) -> Trace:
    file = LogFile(name_of(source), options)
    try:
        file.check_options()
        file.text = read_text(source, file)
        reader = _recognise(file)
        if reader in (iperf3, sabre, mahimahi, norway):
            file.ignore(*_TABLE_OPTIONS, "position_columns", "where")
        return settle(reader.read(file), file)
    except Fault as fault:
        file.faults.append(fault)
    raise file.refusal()


def _recognise(file: LogFile) -> Any:
    given = file.format
    for file.format in [given] if given else READERS:
        reader = READERS[file.format]
        if reader not in (iperf3, sabre) and not file.layout:
            file.layout, file.text = find_layout(file.text, file), None
        if given or reader is table or reader.matches(file):
            break
    if width := getattr(reader, "WIDTH", None):  # these formats go by position
        if width != file.layout.width:
            found = f"the file has {file.layout.width} columns, and {file.format} has {width}"
            raise Fault(f"{found}; check --format")
        file.layout = file.layout._replace(header=None)
    return reader
