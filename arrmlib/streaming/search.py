"""The rungs with the best QoE on a known supply of data. RobustMPC and the joint plan both ask."""

from __future__ import annotations

import numpy as np

from .._checks import Array
from .._jit import inner, kernel
from ..simulation.scheduler import rank

ASKS, DRY, QOE, FIRST, RUNG = range(5)  # of a course: its next request, and when it would stall


@kernel
def best_rung(
    sizes: Array, ladder: Array, last: int, now: float, buffer: float, own: Array, whole: Array,
    slot: float, segment: float, size: float, latency: float, stall_weight: float,
    switch_weight: float, reserve: float, thrift: float, grain: float,
) -> int:  # fmt: skip
    """The first rung of the best course through these segments.

    `own` is the Mbit that the viewer may have had by the end of each slot, from time 0, and
    `whole` those of the whole cell. They can make up for the latency only as far as that allows.
    A segment that leaves the buffer a second short of the `reserve` costs `thrift`.

    Courses grow segment by segment. Of two on one rung, one with less buffer and no more QoE is
    dropped, and so is one of two whose buffers are within `grain` seconds.
    """
    courses = np.zeros((1, 5))
    courses[0, ASKS], courses[0, DRY], courses[0, RUNG] = now, now + buffer, last
    for j in range(len(sizes)):
        count, kept = len(courses), 0
        grown, longer = np.empty((count, 3)), np.empty((count * len(ladder), 5))
        order: Array = np.empty(count, np.uint32)
        key, had = np.empty(count), np.empty((count, 2))
        for i in range(count):
            order[i], had[i, 0] = i, _data_by(own, courses[i, ASKS] / slot)
            had[i, 1] = _data_by(whole, (courses[i, ASKS] + latency) / slot)
        for rung in range(len(ladder)):
            for i in range(count):
                comes = slot * max(
                    _time_of(own, had[i, 0] + sizes[j, rung]),
                    _time_of(whole, had[i, 1] + sizes[j, rung]),
                )
                dry, change = courses[i, DRY], ladder[rung] - ladder[int(courses[i, RUNG])]
                stall, short = max(comes - dry, 0.0), max(reserve - max(dry - comes, 0.0), 0.0)
                cost = stall_weight * stall + switch_weight * abs(change) + thrift * short
                grown[i, DRY] = dry + stall + segment
                grown[i, ASKS] = max(comes, grown[i, DRY] + segment - size)
                grown[i, QOE] = courses[i, QOE] + ladder[rung] - cost
                key[i] = grown[i, ASKS] - grown[i, DRY]
            best, begin, edge = -np.inf, kept, -np.inf
            _sort(order, key)
            for i in order:
                if grown[i, QOE] > best + 1e-9:
                    if kept > begin + 1 and key[i] <= edge:  # the fullest buffer always stays
                        kept -= 1
                    else:
                        edge = key[i] + grain
                    for field in (ASKS, DRY, QOE):
                        longer[kept, field] = grown[i, field]
                    longer[kept, FIRST], longer[kept, RUNG] = courses[i, FIRST] if j else rung, rung
                    best, kept = grown[i, QOE], kept + 1
        courses = longer[:kept]
    winner = 0
    for i in range(len(courses)):
        if courses[i, QOE] > courses[winner, QOE] + 1e-9:
            winner = i
    return int(courses[winner, FIRST])


@inner
def _sort(order: Array, key: Array) -> None:
    rank(order, key)  # the array that it returns has no counted reference, so it must end here


@inner
def _data_by(supply: Array, slots: float) -> float:
    """Past its end, a supply goes on at its mean rate."""
    end = len(supply) - 1
    if slots >= end:
        return supply[end] * slots / end
    t = int(slots)
    return supply[t] + (slots - t) * (supply[t + 1] - supply[t])


@inner
def _time_of(supply: Array, data: float) -> float:
    low, high = 0, len(supply) - 1
    if data >= supply[high]:
        return high * data / max(supply[high], 1e-9)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if supply[middle] < data else (low, middle)
    return low + (data - supply[low]) / (supply[high] - supply[low])
