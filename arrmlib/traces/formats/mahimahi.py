"""Mahimahi's log: one line for each 1500-byte packet, with the ms by which it can be delivered."""

import re

import numpy as np

from ..parsing import tracks, values
from ..parsing.logfile import Fault, LogFile
from ..trace import Track

WIDTH = 1
PACKET_MBIT = 1500 * 8 / 1e6


def matches(file: LogFile) -> bool:
    if not file.is_bare(WIDTH) or file.unit or file.interval:
        return False
    found = [re.fullmatch(r"(\d{1,15})([.,]0)?", field) for field in file.layout.head(0)]
    times = np.array([int(match[1]) for match in found if match])
    steps = np.diff(times)[np.diff(times) != 0]
    ordered = len(steps) > 1 and min((steps < 0).sum(), (steps > 0).sum()) <= len(times) / 10
    # Rates can be in order too. Packet times come ms apart, or else keep rising from near zero.
    rising = ordered and times.min() < 100 and len(steps) > len(times) / 3
    if len(times) > len(found) / 2 and (rising or ordered and np.median(abs(steps)) < 10):
        return True
    raise Fault(
        "one column without a name; for samples give their unit, such as --unit kbit/s (and "
        "--interval unless they are a second apart), and for packet times --format mahimahi"
    )


def read(file: LogFile) -> list[Track]:
    file.ignore("unit", "scale", "missing", "max_gap")
    times = values.amounts(file.layout.table([0], file)[0].rename(1), "a time in ms", file).dropna()
    if len(times) < 2 or not times.any():
        raise Fault("a Mahimahi log needs at least two packets, and a time after 0")
    tracks.check_span(times.reindex([0, *times.index], fill_value=0) / 1e3)
    file.note_lines(times.index[times.diff() < 0], "Sorted {} that went back in time")
    if times.max() < 1000:
        file.warn("As packet times, these last under a second; for samples give --unit.")
    ends, packets = np.unique(np.maximum(np.ceil(times), 1), return_counts=True)
    edges = np.unique(np.concatenate([[0], ends - 1, ends]))
    throughput = np.zeros(len(edges) - 1)
    throughput[np.searchsorted(edges, ends) - 1] = packets * PACKET_MBIT * 1e3
    file.columns |= {"time": "1 (ms)", "throughput": "1 (a 1500-byte packet a line)"}
    return [Track(file.name, edges / 1e3, throughput)]
