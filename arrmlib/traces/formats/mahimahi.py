"""The log of Mahimahi, a network emulator.

It has one line for each 1500-byte packet, with the ms by which that packet can be delivered. A time
that repeats stands for several packets, and a ms that no line names is an outage.
"""

import re

import numpy as np
import pandas as pd

from ..options import TABLE_OPTIONS
from ..parsing import tracks, values
from ..parsing.logfile import Fault, LogFile
from ..tables.columns import take_columns
from ..trace import Track

WIDTH = 1
PACKET_MBIT = 1500 * 8 / 1e6

_WHOLE_NUMBER = re.compile(r"(?P<digits>\d{1,15})([.,]0)?")  # As 250, or a spreadsheet's 250.0.
_CLOSE_MS = 10  # Packets on a working link are less than this far apart.
_EARLY_MS = 100  # A log's first packet comes before this.


def matches(file: LogFile) -> bool:
    """Whether the log is one unnamed column of packet times.

    One unnamed column of anything else raises a `Fault`, unless the user's options explain it.
    """
    if not file.is_bare(WIDTH) or file.options.unit or file.options.interval:
        return False
    if _look_like_packet_times(file.layout.head(0)):
        return True
    raise Fault(
        "one column without a name; for samples give their unit, such as --unit kbit/s (and "
        "--interval unless they are a second apart), and for packet times --format mahimahi"
    )


def _look_like_packet_times(fields: list[str]) -> bool:
    """Whether fields are mostly whole numbers, nearly sorted one way or the other, and dense."""
    found = [_WHOLE_NUMBER.fullmatch(field) for field in fields]
    times = np.array([int(match["digits"]) for match in found if match])
    steps = np.diff(times)
    steps = steps[steps != 0]
    if len(times) <= len(fields) / 2 or len(steps) < 2:
        return False
    out_of_order = min((steps < 0).sum(), (steps > 0).sum())
    if out_of_order > len(times) / 10:
        return False
    # Rates can be in order too. Packet times come ms apart, or else keep rising from near zero.
    come_close = np.median(abs(steps)) < _CLOSE_MS
    keep_rising = times.min() < _EARLY_MS and len(steps) > len(times) / 3
    return bool(come_close or keep_rising)


def read(file: LogFile) -> list[Track]:
    """Read the packet times as one track, to the ms."""
    file.ignore(*TABLE_OPTIONS, "unit", "scale", "missing", "max_gap")
    times_ms = _read_times(file)
    if len(times_ms) < 2 or not times_ms.any():
        raise Fault("a Mahimahi log needs at least two packets, and a time after 0")
    # The log begins at time 0, which is put on a line 0 for the check.
    from_zero = pd.concat([pd.Series([0.0]), times_ms])
    tracks.check_span(from_zero / 1e3)
    file.note_lines(times_ms.index[times_ms.diff() < 0], "Sorted {} that went back in time")
    if times_ms.max() < 1000:
        file.warn("As packet times, these last under a second; for samples give --unit.")
    file.columns["time"] = "1 (ms)"
    file.columns["throughput"] = "1 (a 1500-byte packet a line)"
    return [_track_of_packets(file.name, times_ms)]


def _read_times(file: LogFile) -> pd.Series:
    column = take_columns([0], file)[0].rename(1)  # Messages number the columns from 1.
    return values.amounts(column, "a time in ms", file).dropna()


def _track_of_packets(name: str, times_ms: pd.Series) -> Track:
    """Deliver each packet in the ms that ends at its time, and one of time 0 in the first ms."""
    ends_ms, packets = np.unique(np.maximum(np.ceil(times_ms), 1), return_counts=True)
    edges_ms = np.unique(np.concatenate([[0], ends_ms - 1, ends_ms]))
    busy_intervals = np.searchsorted(edges_ms, ends_ms) - 1
    throughput = np.zeros(len(edges_ms) - 1)
    throughput[busy_intervals] = packets * PACKET_MBIT * 1e3
    return Track(name, edges_ms / 1e3, throughput)
