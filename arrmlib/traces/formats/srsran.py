"""The metrics that srsRAN's software phone (its UE) writes: a table in ms, dB and bit/s."""

from ..parsing.logfile import LogFile
from ..parsing.names import BPS, DB
from ..trace import Track
from . import table


def matches(file: LogFile) -> bool:
    """Whether the table has the columns that srsRAN writes."""
    return {"time", "cc", "dlsnr", "dlbrate"} <= set(file.layout.keys)


def read(file: LogFile) -> list[Track]:
    """Read the log as a table, in the units that its names leave out."""
    file.assume_time_unit("ms")
    return table.read(file, units=(DB, BPS))
