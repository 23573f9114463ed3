"""The file DlRsrpSinrStats.txt of the simulator ns-3: a table in seconds, with a linear SINR."""

from ..parsing.logfile import LogFile
from ..parsing.names import LINEAR
from ..trace import Track
from . import table


def matches(file: LogFile) -> bool:
    """Whether the table has the columns that ns-3 writes."""
    return {"cellid", "imsi", "rnti", "rsrp", "sinr"} <= set(file.layout.keys)


def read(file: LogFile) -> list[Track]:
    """Read the log as a table, in the units that its names leave out."""
    file.assume_time_unit("s")
    return table.read(file, units=(LINEAR,))
