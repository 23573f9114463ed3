"""The options of `read_trace`: what each takes, and how a message spells it."""

import re
import shlex
from typing import Any

from .parsing.names import TIME_UNITS

FORMATS = (
    "gnettrack", "norway", "ghent", "mahimahi", "pensieve", "sabre", "ns3", "table", "iperf3",
    "srsran",
)  # fmt: skip
UNITS = "dB, linear, bit/s, kbit/s, Mbit/s, Gbit/s, B/s, kB/s or MB/s"

# The choices or the type (a float is positive, and a list is of text), and the command's help.
OPTIONS: dict[str, tuple[Any, str]] = {
    "format": (FORMATS, "The log's format. Default: recognised by content."),
    "column": (str, "The SINR or throughput column that sets the capacity, or its number."),
    "unit": (str, f"That column's unit: {UNITS}."),
    "scale": (float, "Multiply that column by this, such as 0.1 for tenths of a dB."),
    "missing": (list, "A mark for no SINR or throughput, such as 255 or '>1000'. May be repeated."),
    "bandwidth": (float, "MHz of the carrier, for the capacity from an SINR. Default: 10."),
    "max_efficiency": (float, "The most bit/s/Hz that an SINR gives. Default: no cap."),
    "interval": (float, "Seconds between rows, for a log without a time column."),
    "time_column": (str, "The time column."),
    "time_unit": (tuple(TIME_UNITS), "That column's unit."),
    "user_column": (str, "The column that tells users apart, or none."),
    "cell_column": (str, "The column of the serving cell, or several with commas."),
    "position_columns": (str, "Latitude,longitude or x,y."),
    "where": (list, "Read only the rows in which COLUMN=VALUE. May be repeated."),
    "day_first": ((True, False), "How to read a date such as 01/02/2024."),
    "decimal": ((".", ","), "The decimal mark."),
    "encoding": (str, "The text encoding, such as cp1251."),
    "max_gap": (float, "The most seconds without a measurement to bridge. Default: ten steps."),
}


def flag(name: str, value: object = None) -> str:
    """An option, and a value for it if there is one, as they are typed in a shell."""
    return f"--{name.replace('_', '-')}" + ("" if value is None else f" {shlex.quote(str(value))}")


def for_python_too(message: str) -> str:
    """A message names options by their flags. This adds their keywords."""
    flags = dict.fromkeys(name.replace("-", "_") for name in re.findall(r"--([a-z-]+)", message))
    keywords = ", ".join(f"{name}=" for name in flags if name in OPTIONS)
    return f"{message.rstrip('.')} (in Python: {keywords})." if keywords else message
