"""The metrics of srsRAN's UE: a table in ms, dB and bit/s."""

from ..parsing.logfile import LogFile
from ..parsing.names import BPS, DB
from ..trace import Track
from . import table


def matches(file: LogFile) -> bool:
    return {"time", "cc", "dlsnr", "dlbrate"} <= set(file.layout.keys)


def read(file: LogFile) -> list[Track]:
    file.time_unit = file.time_unit or "ms"
    return table.read(file, (DB, BPS))
