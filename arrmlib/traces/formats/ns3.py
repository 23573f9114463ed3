"""ns-3's DlRsrpSinrStats.txt: a table in seconds, with a linear SINR."""

from ..parsing.logfile import LogFile
from ..parsing.names import LINEAR
from ..trace import Track
from . import table


def matches(file: LogFile) -> bool:
    return {"cellid", "imsi", "rnti", "rsrp", "sinr"} <= set(file.layout.keys)


def read(file: LogFile) -> list[Track]:
    file.time_unit = file.time_unit or "s"
    return table.read(file, (LINEAR,))
