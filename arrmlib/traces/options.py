"""The options of `read_trace`: what each takes, and how a message spells it.

An option has two spellings: its keyword in Python, such as `time_unit`, and its flag on the
command line, such as --time-unit. Messages are written with flags.
"""

import re
import shlex
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from .parsing.names import TIME_UNITS

FORMATS = (
    "gnettrack",
    "norway",
    "ghent",
    "mahimahi",
    "pensieve",
    "sabre",
    "ns3",
    "table",
    "iperf3",
    "srsran",
    "nuttcp",
)
UNITS = "dB, linear, bit/s, kbit/s, Mbit/s, Gbit/s, B/s, kB/s or MB/s"


class Option(NamedTuple):
    """What one option takes, and what the command's help says of it.

    `kind` is a tuple of the choices, or a type: `str` for a text, `list` for several texts, and
    `float` for a positive number.
    """

    kind: type | tuple[Any, ...]
    help: str


OPTIONS = {
    "format": Option(FORMATS, "The log's format. Default: recognised by content."),
    "column": Option(str, "The SINR or throughput column that sets the capacity, or its number."),
    "unit": Option(str, f"That column's unit: {UNITS}."),
    "scale": Option(float, "Multiply that column by this, such as 0.1 for tenths of a dB."),
    "missing": Option(
        list, "A mark for no SINR or throughput, such as 255 or '>1000'. May be repeated."
    ),
    "bandwidth": Option(float, "MHz of the carrier, for the capacity from an SINR. Default: 10."),
    "max_efficiency": Option(float, "The most bit/s/Hz that an SINR gives. Default: no cap."),
    "interval": Option(float, "Seconds between rows, for a log without a time column."),
    "time_column": Option(str, "The time column."),
    "time_unit": Option(tuple(TIME_UNITS), "That column's unit."),
    "user_column": Option(str, "The column that tells users apart, or none."),
    "cell_column": Option(str, "The column of the serving cell, or several with commas."),
    "position_columns": Option(str, "Latitude,longitude or x,y."),
    "where": Option(list, "Read only the rows in which COLUMN=VALUE. May be repeated."),
    "day_first": Option((True, False), "How to read a date such as 01/02/2024."),
    "sheet": Option(str, "A workbook's sheet, by name or number. Default: the one with data."),
    "separator": Option(str, "The character between fields, or tab or space. Default: guessed."),
    "header": Option(str, "The number of the row of names, from 1, or none. Default: guessed."),
    "decimal": Option((".", ","), "The decimal mark."),
    "encoding": Option(str, "The text encoding, such as cp1251."),
    "max_gap": Option(
        float, "The most seconds without a measurement to bridge. Default: ten steps."
    ),
}

#: These options pick a table's columns and rows, so a format with fixed fields ignores them.
TABLE_OPTIONS = (
    "column",
    "interval",
    "time_column",
    "time_unit",
    "user_column",
    "cell_column",
    "position_columns",
    "where",
)
#: These options say how a table is laid out, so a format that is no table ignores them too.
LAYOUT_OPTIONS = ("separator", "header")


@dataclass(frozen=True)
class Options:
    """The checked value of each of the `OPTIONS` for one log, or None where none is given."""

    format: str | None = None
    column: str | None = None
    unit: str | None = None
    scale: float | None = None
    missing: list[str] | None = None
    bandwidth: float | None = None
    max_efficiency: float | None = None
    interval: float | None = None
    time_column: str | None = None
    time_unit: str | None = None
    user_column: str | None = None
    cell_column: str | None = None
    position_columns: str | None = None
    where: list[str] | None = None
    day_first: bool | None = None
    sheet: str | None = None
    separator: str | None = None
    header: int | Literal["none"] | None = None
    decimal: str | None = None
    encoding: str | None = None
    max_gap: float | None = None


def flag(name: str, value: object = None) -> str:
    """An option, and a value for it if there is one, as they are typed in a shell."""
    typed = "--" + name.replace("_", "-")
    if value is None:
        return typed
    return f"{typed} {shlex.quote(str(value))}"


def for_python_too(message: str) -> str:
    """Add the keywords of the flags in a message: "give --unit (in Python: unit=)."."""
    mentioned = [name.replace("-", "_") for name in re.findall(r"--([a-z-]+)", message)]
    keywords = [f"{name}=" for name in dict.fromkeys(mentioned) if name in OPTIONS]
    if not keywords:
        return message
    return f"{message.rstrip('.')} (in Python: {', '.join(keywords)})."
