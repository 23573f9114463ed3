"""From a table of sizes, in any of its shapes, to a column for each rung.

A *wide* table has a row for each segment and a column for each rung, or the other way round. A
*long* one has a row for each segment of each rung, and a column that says which rung that is.
"""

from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ...traces.parsing import names
from ..video import MAX_RUNGS
from .size_table import Table

#: For each of `size_names.role`, the indices of the columns that have it.
Roles = dict[str | None, list[int]]


class Rungs(NamedTuple):
    """A table's sizes, and what it calls their rungs."""

    sizes: Array  # (segments, rungs), in the table's own unit.
    labels: list[str]  # These may hold the bit rates. They are empty if they surely do not.
    label_unit: names.Unit | None = None  # The unit that their column's name states.
    note: str = ""


def rungs_of(table: Table, columns: list[int], roles: Roles) -> Rungs:
    """The sizes in these columns."""
    sizes = table.positive(columns, "a size")
    segment_numbers = _segment_numbers(table, roles)
    repeats_segments = segment_numbers is not None and len(set(segment_numbers)) <= len(sizes) / 2
    if (
        repeats_segments
        and "rung" not in roles
        and (others := set(roles.get(None, [])) - {*columns})
    ):
        roles = roles | {"rung": sorted(others)}
    if "rung" in roles and len(columns) == 1:
        return _from_long_table(sizes[:, 0], segment_numbers, table, roles)
    if "rung" in roles:
        if "number" in roles or len(sizes) > MAX_RUNGS:
            raise ValueError("it has a column of rungs, and so should have only one of sizes")
        return Rungs(sizes.T, *_bit_rates(table, roles["rung"], np.arange(len(sizes))))
    if not any(table.titles) and _has_a_rung_in_each_row(sizes):
        return Rungs(
            sizes.T, [], note="Each row is taken for a rung, and each column for a segment."
        )
    in_order = _in_order(np.arange(len(sizes)), segment_numbers, table)
    return Rungs(sizes[in_order], [table.titles[index] for index in columns])


def side_by_side(rungs: list[Array]) -> Array:
    """The sizes of each rung as the columns of one array."""
    counts = [len(sizes) for sizes in rungs]
    if min(counts) < max(counts):
        listed = ", ".join(map(str, counts))
        raise ValueError(f"its rungs have {listed} segments; cut them all to {min(counts)}")
    return np.column_stack(rungs)


def _has_a_rung_in_each_row(sizes: Array) -> bool:
    """A video has fewer rungs than segments, and their sizes mostly differ more."""
    rows, columns = sizes.shape
    rows_differ_more = np.log(sizes).mean(axis=1).std() > np.log(sizes).mean(axis=0).std()
    return columns > MAX_RUNGS or (columns > rows and bool(rows_differ_more))


def _segment_numbers(table: Table, roles: Roles) -> Array | None:
    """Each row's segment, if a column numbers them."""
    if "number" not in roles:
        return None
    column = roles["number"][:1]
    numbers = table.numbers[column].to_numpy()
    if not np.isfinite(numbers).any():
        return None  # The column has names, such as those of the segments' files.
    table.require(column, np.isfinite(numbers), "a segment's number")
    return numbers[:, 0]


def _in_order(rows: Array, segment_numbers: Array | None, table: Table) -> Array:
    """One rung's `rows`, by the numbers of their segments. None may be repeated or left out."""
    if segment_numbers is None:
        return rows
    rows = rows[np.argsort(segment_numbers[rows], kind="stable")]
    numbers = segment_numbers[rows]
    steps = np.diff(numbers)
    shortest = steps[steps > 0].min(initial=np.inf)
    is_wrong = (steps == 0) | (steps > 1.5 * shortest)
    if is_wrong.any():
        at = is_wrong.argmax()
        line = table.fields.index[rows[at + 1]]
        raise ValueError(f"line {line}: segment {numbers[at + 1]:g} follows {numbers[at]:g}")
    return rows


def _from_long_table(
    sizes: Array, segment_numbers: Array | None, table: Table, roles: Roles
) -> Rungs:
    """A rung is one combination of the labels that repeat, such as a bit rate and a resolution."""
    # A column of each segment's own bit rate has hardly a value twice, and tells no rungs apart.
    labels = [index for index in roles["rung"] if table.fields[index].nunique() <= len(sizes) / 2]
    labels = labels or roles["rung"]
    rung_of_row = table.fields.groupby(labels, sort=False).ngroup().to_numpy()
    if rung_of_row.max() >= MAX_RUNGS:
        raise ValueError(f"it has over {MAX_RUNGS} rungs")
    rows_of_rungs = [
        _in_order(np.flatnonzero(rung_of_row == rung), segment_numbers, table)
        for rung in range(rung_of_row.max() + 1)
    ]
    rows = side_by_side(rows_of_rungs)
    if segment_numbers is not None and np.ptp(segment_numbers[rows[0]]) > 0:
        raise ValueError("its rungs do not begin with the same segment")
    return Rungs(sizes[rows], *_bit_rates(table, labels, rows[0]))


def _bit_rates(table: Table, labels: list[int], rows: Array) -> tuple[list[str], names.Unit | None]:
    """The fields in these rows of the first column of `labels` that has bit rates, and its unit."""
    for index in labels:
        title = table.titles[index]
        if names.role(title) == "throughput" or "rate" in title.lower():
            return list(table.fields[index].iloc[rows]), names.unit_in(title)
    return [], None
