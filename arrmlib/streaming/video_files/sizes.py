"""A table of segment sizes: which columns hold them, in what unit, and at what bit rates."""

import re
from collections import Counter

import numpy as np

from ..._checks import Array
from ...traces.parsing import names
from ...traces.parsing.logfile import quote
from . import size_names
from .description import LONGEST_USUAL_SEGMENT, Description, usual_length
from .size_names import MBIT_IN
from .size_shapes import Roles, Rungs, rungs_of
from .size_table import NO_VIDEO, Table, read_table

# This matches 300, 1.2 and size_300, but not 720p.
_BARE_RATE = re.compile(r"\D*(?P<number>\d+(?:[.,]\d+)?)(?![\dp])\D*")
_FITTING_RATIO = 2  # A unit fits if the sizes are then within this factor of rate times length.


def describe(data: bytes, segment: float | None) -> Description:
    """The video in this table. The user's length of a `segment` may tell the unit of the sizes."""
    table = read_table(data)
    roles: Roles = {}
    for index, title in enumerate(table.titles):
        roles.setdefault(size_names.role(title), []).append(index)
    columns = _size_columns(table, roles)
    rungs = rungs_of(table, columns, roles)

    stated = Description(notes=[*table.notes, rungs.note] if rungs.note else table.notes)
    if rungs.sizes.shape[1] == 1:
        stated.doubts.append("It gives only one rung. If it lists several, name their column rung.")
    if "other" in roles:
        left_out = quote(*(table.titles[index] for index in roles["other"]))
        stated.notes.append(f"Left out {left_out}, as no rung of the video.")
    stated.ladder = _ladder(rungs, stated.notes)
    if "duration" in roles:
        stated.segment = _segment_length(table, roles["duration"][0], stated.notes)

    named_units = {size_names.size_unit(table.titles[index]) for index in columns}
    if len(named_units) > 1:
        raise ValueError("its columns of sizes do not all name the same unit")
    unit = _settle_unit(named_units.pop(), rungs.sizes, stated.segment or segment, stated)
    stated.sizes = rungs.sizes * MBIT_IN[unit]
    if stated.ladder is not None:
        stated.likely_segment = max(round(_seconds_of(rungs.sizes, unit, stated)), 1)
    return stated


def _size_columns(table: Table, roles: Roles) -> list[int]:
    """The columns that are named as sizes, or else all that may be some."""
    if "size" in roles:
        return roles["size"]
    is_log = any(names.role(title) == "sinr" for title in table.titles)
    columns = [index for index in roles.get(None, []) if not _is_beside_the_sizes(table, index)]
    if "rung" in roles:  # A list of rungs may have any other numbers, such as their widths.
        columns = [index for index in columns if re.search(r"\d", table.titles[index])]
    if is_log or not columns:
        raise ValueError(NO_VIDEO)
    if not any(table.titles) and np.isinf(table.numbers).all().any():
        raise ValueError(
            "it has a column of text, and no header that says what that is; "
            "name its columns, as in rung,segment,size_bytes"
        )
    return columns


def _is_beside_the_sizes(table: Table, column: int) -> bool:
    """Whether a column counts the rows, holds only text, or is a log's throughput."""
    title = table.titles[column]
    if size_names.stated_mbps(title):
        return False
    numbers = table.numbers[column].to_numpy()
    counts_the_rows = len(numbers) > 1 and any(
        np.array_equal(numbers, first + np.arange(len(numbers))) for first in (0, 1)
    )
    holds_text = bool(title) and np.isinf(numbers).all()
    is_blank = not title and (table.fields[column] == "").all()
    return bool(counts_the_rows or holds_text or is_blank or names.role(title) == "throughput")


def _ladder(rungs: Rungs, notes: list[str]) -> list[float] | None:
    """The Mbit/s in the rungs' labels, or None unless each has a bit rate."""
    if not rungs.labels:
        return None
    with_units = [size_names.stated_mbps(label) for label in rungs.labels]
    if all(with_units):
        return list(filter(None, with_units))
    bare = [_BARE_RATE.fullmatch(label) for label in rungs.labels]
    if not all(bare):
        return None
    numbers = [float(found["number"].replace(",", ".")) for found in filter(None, bare)]
    unit = rungs.label_unit or size_names.guessed_unit(numbers)
    if unit is None or min(numbers) == 0:
        return None
    if not rungs.label_unit:
        notes.append(
            f"The rungs' names, such as {quote(rungs.labels[0])}, are taken as {unit.name}."
        )
    return [number * unit.scale for number in numbers]


def _segment_length(table: Table, column: int, notes: list[str]) -> float | None:
    """The seconds that a column of durations gives, or None if it seems to count ticks."""
    lengths = table.positive([column], "a duration")[:, 0]
    likely_unit = "ms" if np.median(lengths) > LONGEST_USUAL_SEGMENT else "s"
    unit = names.time_unit_in(table.titles[column]) or likely_unit
    seconds = lengths * names.TIME_UNITS[unit]
    if np.median(seconds) > LONGEST_USUAL_SEGMENT:
        return None
    return usual_length(Counter(seconds.tolist()), notes)


def _settle_unit(
    named: str | None, sizes: Array, segment: float | None, stated: Description
) -> str:
    """The unit that the names state, or else the one that fits the bit rates, or else bytes."""
    if named in MBIT_IN:
        return str(named)
    candidates = size_names.UNITS_OF_UNCLEAR[named] if named else list(MBIT_IN)
    if stated.ladder is not None and segment is not None:
        for unit in candidates:
            if 1 / _FITTING_RATIO < _seconds_of(sizes, unit, stated) / segment < _FITTING_RATIO:
                stated.notes.append(
                    f"The sizes name no clear unit, and fit the bit rates as {unit}."
                )
                return unit
    stated.doubts.append(
        f"The sizes name no clear unit, and are taken as {candidates[0]}. "
        "If they are not, put their unit into the header, as in size_bits."
    )
    return candidates[0]


def _seconds_of(sizes: Array, unit: str, stated: Description) -> float:
    """How long a segment of these sizes lasts at the stated bit rates."""
    return float(np.median(sizes.mean(axis=0) * MBIT_IN[unit] / np.array(stated.ladder)))
