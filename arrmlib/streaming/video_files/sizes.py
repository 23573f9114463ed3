"""Tables of segment sizes, and Pensieve's files ``video_size_N``, which hold one column each.

A *wide* table has a row for each segment and a column for each rung, or the other way round. A
*long* one has a row for each segment of each rung, and a column that says which rung that is.
"""

import re
from collections import Counter
from pathlib import Path

import numpy as np

from ..._checks import Array
from ...traces.parsing import names
from ...traces.parsing.logfile import quote
from ..video import MAX_RUNGS
from . import size_names
from .description import Description, usual_length
from .local import read_bytes
from .size_names import MBIT_IN
from .size_table import NO_VIDEO, Table, read_table

#: For each of `size_names.role`, the indices of the columns that have it.
Roles = dict[str | None, list[int]]

_PENSIEVE_NAME = re.compile(r"video_size_(?P<rung>\d+)(?P<ending>\.\w+)?")
# This matches 300, 1.2 and size_300, but not 720p.
_BARE_RATE = re.compile(r"\D*(?P<number>\d+(?:[.,]\d+)?)(?![\dp])\D*")
_FITTING_RATIO = 2  # A unit fits if the sizes are then within this factor of rate times length.
_LONGEST_SECONDS = 100  # A longer duration without a unit is in ms.


def describe(data: bytes, place: Path | None, segment: float | None) -> Description:
    """The video in this table, which lies at `place` if it is a file.

    `segment` is the length that the user gave, which may tell the unit of the sizes.
    """
    if place and (name := _PENSIEVE_NAME.fullmatch(place.name)):
        in_bytes = _pensieve_sizes(place.parent, name["ending"])
        return Description(sizes=in_bytes * MBIT_IN["bytes"])

    stated = Description()
    table = read_table(data)
    roles: Roles = {}
    for index, title in enumerate(table.names):
        roles.setdefault(size_names.role(title), []).append(index)
    if "duration" in roles:
        stated.segment = _segment_length(table, roles["duration"][0], stated)
    columns = _size_columns(table, roles)
    if "rung" in roles and len(columns) == 1:
        sizes = _sizes_of_long_table(table, columns[0], roles, stated)
    else:
        sizes = _sizes_of_wide_table(table, columns, roles, stated)

    units = {size_names.size_unit(table.names[index]) for index in columns}
    if len(units) > 1:
        raise ValueError("its columns of sizes do not all name the same unit")
    unit = units.pop() or _likely_unit(sizes, stated.segment or segment, stated)
    stated.sizes = sizes * MBIT_IN[unit]
    if stated.ladder is not None:
        stated.likely_segment = max(round(_seconds_of(sizes * MBIT_IN[unit], stated)), 1)
    return stated


def _pensieve_sizes(folder: Path, ending: str | None) -> Array:
    """The (segments, rungs) bytes in the folder's files that have this ending."""
    found = ((_PENSIEVE_NAME.fullmatch(path.name), path) for path in folder.iterdir())
    paths = {int(name["rung"]): path for name, path in found if name and name["ending"] == ending}
    absent = [rung for rung in range(len(paths)) if rung not in paths]
    if absent:
        raise ValueError(f"video_size_{absent[0]}{ending or ''} is missing from its folder")
    rungs = []
    for _, path in sorted(paths.items()):
        try:
            table = read_table(read_bytes(path))
            if len(table.names) > 1:
                raise ValueError("it should hold one size in each line")
            rungs.append(_positive(table, [0], "a size")[:, 0])
        except ValueError as error:
            raise ValueError(f"in {path.name}, {error}") from None
    return _side_by_side(rungs)


def _side_by_side(rungs: list[Array]) -> Array:
    counts = [len(sizes) for sizes in rungs]
    if min(counts) < max(counts):
        raise ValueError(f"its rungs have from {min(counts)} to {max(counts)} segments")
    return np.column_stack(rungs)


def _positive(table: Table, columns: list[int], what: str) -> Array:
    """The numbers in these columns. A field that is not `what` refuses the table."""
    numbers = table.numbers[columns].to_numpy()
    is_good = np.isfinite(numbers) & (numbers > 0)
    if not is_good.all():
        row, column = np.argwhere(~is_good)[0]
        field = table.fields[columns].iloc[row, column]
        raise ValueError(f"line {table.fields.index[row]}: {quote(field)} is not {what}")
    return numbers


def _segment_length(table: Table, column: int, stated: Description) -> float:
    lengths = _positive(table, [column], "a duration")[:, 0]
    likely_unit = "ms" if np.median(lengths) > _LONGEST_SECONDS else "s"
    unit = names.time_unit_in(table.names[column]) or likely_unit
    seconds = lengths * names.TIME_UNITS[unit]
    return usual_length(Counter(seconds.tolist()), stated.notes)


def _size_columns(table: Table, roles: Roles) -> list[int]:
    """The columns that are named as sizes, or else all that may be some."""
    if "size" in roles:
        return roles["size"]
    is_log = any(names.role(name) == "sinr" for name in table.names)
    has_only_rates = "rung" in roles
    columns = [index for index in roles.get(None, []) if not _is_beside_the_sizes(table, index)]
    if is_log or has_only_rates or not columns:
        raise ValueError(NO_VIDEO)
    return columns


def _is_beside_the_sizes(table: Table, column: int) -> bool:
    """Whether a column counts the rows, holds no numbers, or is a log's throughput."""
    numbers = table.numbers[column]
    counts_the_rows = (
        len(numbers) > 1 and (numbers.diff().iloc[1:] == 1).all() and numbers.min() < 2
    )
    name = table.names[column]
    is_throughput = names.role(name) == "throughput" and not size_names.stated_mbps(name)
    return bool(counts_the_rows or is_throughput or not np.isfinite(numbers).any())


def _sizes_of_wide_table(
    table: Table, columns: list[int], roles: Roles, stated: Description
) -> Array:
    """The (segments, rungs) sizes. The bit rates in the columns' names go into `stated`."""
    sizes = _positive(table, columns, "a size")
    if not any(table.names) and _has_a_rung_in_each_row(sizes):
        stated.notes.append("Each row is taken for a rung, and each column for a segment.")
        return sizes.T
    if "rung" in roles:
        raise ValueError("it has a column of rungs, and so should have only one of sizes")
    stated.ladder = _rates_in([table.names[index] for index in columns], None, stated)
    if "number" in roles:
        return sizes[np.argsort(table.numbers[roles["number"][0]].to_numpy(), kind="stable")]
    return sizes


def _has_a_rung_in_each_row(sizes: Array) -> bool:
    """A video has few rungs, and they are mostly listed in order. Its segments are in none."""

    def is_sorted(means: Array) -> bool:
        return bool((np.diff(means) > 0).all() or (np.diff(means) < 0).all())

    rows, columns = sizes.shape
    only_rows_are_sorted = is_sorted(sizes.mean(axis=1)) and not is_sorted(sizes.mean(axis=0))
    return columns > MAX_RUNGS or (columns > rows and only_rows_are_sorted)


def _sizes_of_long_table(table: Table, column: int, roles: Roles, stated: Description) -> Array:
    """The (segments, rungs) sizes. The bit rates in the column of rungs go into `stated`."""
    sizes = table.numbers.assign(size=_positive(table, [column], "a size")[:, 0])
    if "number" in roles:
        sizes = sizes.sort_values(roles["number"][0], kind="stable")
    # Beside the rung's number, a table may give its bit rate, or each segment's own.
    rung_count = min(table.fields[index].nunique() for index in roles["rung"])
    labels = [index for index in roles["rung"] if table.fields[index].nunique() == rung_count]
    by_rung = [rows for _, rows in sizes["size"].groupby(table.fields[labels[0]], sort=False)]
    first_lines = [rows.index[0] for rows in by_rung]
    for index in labels:
        title = table.names[index]
        if names.role(title) == "throughput" or "rate" in title.lower():
            fields = list(table.fields[index][first_lines])
            stated.ladder = _rates_in(fields, names.unit_in(title), stated)
    return _side_by_side([rows.to_numpy() for rows in by_rung])


def _rates_in(texts: list[str], unit: names.Unit | None, stated: Description) -> list[float] | None:
    """The Mbit/s in each text, which may count in its column's `unit`. None unless all have any."""
    with_units = [size_names.stated_mbps(text) for text in texts]
    if all(with_units):
        return [mbps for mbps in with_units if mbps]
    bare = [_BARE_RATE.fullmatch(text) for text in texts]
    if not all(bare):
        return None
    numbers = [float(found["number"].replace(",", ".")) for found in bare if found]
    if unit is None and (unit := size_names.guessed_unit(numbers)):
        stated.notes.append(
            f"The rungs' names, such as {quote(texts[0])}, are taken as {unit.name}."
        )
    return [number * unit.scale for number in numbers] if unit else None


def _likely_unit(sizes: Array, segment: float | None, stated: Description) -> str:
    """The unit in which the sizes fit the bit rates, or else bytes."""
    if stated.ladder is not None and segment is not None:
        for unit, mbit in MBIT_IN.items():
            ratio = _seconds_of(sizes * mbit, stated) / segment
            if 1 / _FITTING_RATIO < ratio < _FITTING_RATIO:
                stated.notes.append(f"The sizes name no unit, and fit the bit rates as {unit}.")
                return unit
    stated.doubts.append(
        "The sizes name no unit, and are taken as bytes. A header such as size_bits says otherwise."
    )
    return "bytes"


def _seconds_of(sizes: Array, stated: Description) -> float:
    """How long a segment of these Mbit lasts at the stated bit rates."""
    return float(np.median(sizes.mean(axis=0) / np.array(stated.ladder)))
