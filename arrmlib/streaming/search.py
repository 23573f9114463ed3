"""The search for the bit rates with the best quality of experience, on a known supply of data.

A video is cut into segments, each of which can be had at several bit rates, the *rungs* of a
ladder. A *course* is a choice of rung for each of the next few segments. Its quality of experience
(QoE) is the sum of its bit rates, less penalties for stalling and for changes of bit rate.

The search is a dynamic programme. It lengthens all courses by one segment at a time, and drops
those that others beat. It has two callers: the players' rule RobustMPC, which guesses the supply
from its recent downloads, and the network's joint planner, which takes it from its plan. Times are
seconds from the start of the supply.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._jit import inner, kernel, subkernel
from ..simulation.scheduler import rank

# A course is a row of floats with these columns. They are all that matters for what follows it.
REQUEST_AT = 0  # when the player asks for the segment after the course
DRY_AT = 1  # when the buffer runs dry, unless that segment arrives
QOE = 2  # of the course so far
FIRST_RUNG = 3
LAST_RUNG = 4
_COLUMNS = 5

_NO_RUNG = -1  # the first rung of a course that has no segment yet
_QOE_TOLERANCE = 1e-9  # a smaller gain is taken for a rounding error
_LEAST_SUPPLY = 1e-9  # Mbit, in place of a supply of nothing, to keep times finite


class Start(NamedTuple):
    """The state of the player as it asks for the first of the segments."""

    now: float
    buffer: float  # seconds of video
    last_rung: int  # of the segment before


class Supply(NamedTuple):
    """The data that a viewer can get over time, as running totals of Mbit.

    Entry t of either array is the total over the first t slots, so entry 0 is 0.
    """

    own: Array  # on the viewer's own share of their cell
    whole_cell: Array  # if they had the cell to themselves
    slot: float  # seconds
    latency: float  # seconds from a request to its first bit


class PlayerModel(NamedTuple):
    """The settings that decide how a course plays, and what it is worth."""

    ladder: Array  # (rungs,) Mbit/s
    segment: float  # seconds of video in a segment
    buffer_seconds: float  # seconds of video that the buffer holds
    stall_weight: float  # QoE lost for a stalled second
    switch_weight: float  # QoE lost for a change of 1 Mbit/s


class Reserve(NamedTuple):
    """Video that should still be in the buffer whenever a segment arrives, against surprises."""

    seconds: float
    weight: float  # QoE lost, at each arrival, for each second that is missing from it


@kernel
def best_rung(
    sizes: Array,
    start: Start,
    supply: Supply,
    model: PlayerModel,
    reserve: Reserve,
    resolution: float,
) -> int:
    """The first rung of the best course through segments with these (segments, rungs) Mbit.

    Courses whose buffers differ by at most `resolution` seconds may be merged, which bounds the
    work. At 0, only courses that others beat are dropped.
    """
    courses = np.zeros((1, _COLUMNS))
    courses[0, REQUEST_AT] = start.now
    courses[0, DRY_AT] = start.now + start.buffer
    courses[0, FIRST_RUNG] = _NO_RUNG
    courses[0, LAST_RUNG] = start.last_rung
    for j in range(len(sizes)):
        courses = _add_segment(courses, sizes[j], supply, model, reserve, resolution)

    best = 0
    for i in range(len(courses)):
        if courses[i, QOE] > courses[best, QOE] + _QOE_TOLERANCE:
            best = i
    return int(courses[best, FIRST_RUNG])


@subkernel
def _add_segment(
    courses: Array,
    size_by_rung: Array,
    supply: Supply,
    model: PlayerModel,
    reserve: Reserve,
    resolution: float,
) -> Array:
    """Continue each course on each rung of one more segment, and return those worth keeping."""
    count = len(courses)
    # The supply that has gone by before each course's next download is of no use to it. The
    # viewer's own share counts from the request, as the cell makes up for what they miss during
    # the latency. But it can do so no faster than the whole cell carries data after the latency.
    own_gone = np.empty(count)
    whole_cell_gone = np.empty(count)
    order: Array = np.empty(count, np.uint32)
    for i in range(count):
        request_at = courses[i, REQUEST_AT]
        first_bit_at = request_at + supply.latency
        own_gone[i] = _mbit_by(supply.own, request_at / supply.slot)
        whole_cell_gone[i] = _mbit_by(supply.whole_cell, first_bit_at / supply.slot)
        order[i] = i

    candidates = np.empty((count, _COLUMNS))
    sort_key = np.empty(count)
    survivors = np.empty((count * len(size_by_rung), _COLUMNS))
    kept = 0
    # Only courses that end on the same rung are compared, as the next switch costs them the same.
    for rung in range(len(size_by_rung)):
        size = size_by_rung[rung]
        for i in range(count):
            own_slots = _slots_until(supply.own, own_gone[i] + size)
            whole_cell_slots = _slots_until(supply.whole_cell, whole_cell_gone[i] + size)
            arrives_at = supply.slot * max(own_slots, whole_cell_slots)
            _continue_course(courses[i], rung, arrives_at, model, reserve, candidates[i])
        _sort_fullest_first(candidates, order, sort_key)
        kept += _keep_unbeaten(candidates, order, resolution, survivors[kept:])
    return survivors[:kept]


@inner
def _continue_course(
    course: Array, rung: int, arrives_at: float, model: PlayerModel, reserve: Reserve, out: Array
) -> None:
    """Write to `out` what `course` becomes with one more segment, on `rung`."""
    stall = max(arrives_at - course[DRY_AT], 0.0)
    still_buffered = max(course[DRY_AT] - arrives_at, 0.0)
    shortfall = max(reserve.seconds - still_buffered, 0.0)
    switch = abs(model.ladder[rung] - model.ladder[int(course[LAST_RUNG])])
    penalty = model.stall_weight * stall + model.switch_weight * switch + reserve.weight * shortfall

    dry_at = course[DRY_AT] + stall + model.segment
    next_fits_at = dry_at + model.segment - model.buffer_seconds
    out[REQUEST_AT] = max(arrives_at, next_fits_at)
    out[DRY_AT] = dry_at
    out[QOE] = course[QOE] + model.ladder[rung] - penalty
    out[FIRST_RUNG] = rung if course[FIRST_RUNG] == _NO_RUNG else course[FIRST_RUNG]
    out[LAST_RUNG] = rung


@inner
def _buffer_of(course: Array) -> float:
    """Seconds of video that a course has buffered when it makes its next request."""
    return course[DRY_AT] - course[REQUEST_AT]


@inner
def _sort_fullest_first(courses: Array, order: Array, key: Array) -> None:
    """Sort the row numbers in `order` by falling buffer. `key` is space to work in."""
    for i in range(len(courses)):
        key[i] = -_buffer_of(courses[i])
    # The array that `rank` returns has no counted reference, so it must not reach a `@kernel`.
    rank(order, key)


@inner
def _keep_unbeaten(courses: Array, order: Array, resolution: float, out: Array) -> int:
    """Copy the courses worth keeping to the first rows of `out`, and return how many they are.

    `order` goes from the fullest buffer to the emptiest. So a course is beaten unless its QoE is
    higher than that of all before it. The others are gathered in bands of `resolution` seconds of
    buffer, and only the best of each band is kept. The fullest course always stays.
    """
    kept = 0
    best_qoe = -np.inf
    band_floor = np.inf
    for i in order:
        if courses[i, QOE] > best_qoe + _QOE_TOLERANCE:
            best_qoe = courses[i, QOE]
            buffer = _buffer_of(courses[i])
            replaces_previous = kept > 1 and buffer >= band_floor
            if not replaces_previous:
                band_floor = buffer - resolution
                kept += 1
            for column in range(_COLUMNS):
                out[kept - 1, column] = courses[i, column]
    return kept


@inner
def _mbit_by(totals: Array, slots: float) -> float:
    """The Mbit supplied within this many slots, which need not be a whole number.

    `totals` is one of the arrays of a `Supply`. Past its end, it goes on at its mean rate.
    """
    end = len(totals) - 1
    if slots >= end:
        return totals[end] * slots / end
    t = int(slots)
    return totals[t] + (slots - t) * (totals[t + 1] - totals[t])


@inner
def _slots_until(totals: Array, mbit: float) -> float:
    """The slots that it takes to supply `mbit`: the inverse of `_mbit_by`, found by bisection."""
    end = len(totals) - 1
    if mbit >= totals[end]:
        return end * mbit / max(totals[end], _LEAST_SUPPLY)
    low = 0
    high = end
    while high - low > 1:
        middle = (low + high) // 2
        if totals[middle] < mbit:
            low = middle
        else:
            high = middle
    return low + (mbit - totals[low]) / (totals[high] - totals[low])
