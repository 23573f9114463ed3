"""Find the row that names a table's columns, and fit it to rows that are wider than it.

A name is *known* if `names.role` recognises it, as it does "time" and "SINR (dB)", or if the user
gave it in an option. Values and data rows are defined in `rows`.
"""

import re
from dataclasses import dataclass, replace
from itertools import chain, pairwise, repeat

from ..options import Options
from . import names
from .layout import Layout, Row
from .logfile import LogFile, are_many
from .rows import SPACES, VALUE, Preview, filled_width, is_comment

# Between spaces, a unit in brackets belongs to the name before it, as in "rate (kbit/s)".
_NAME_AND_UNIT = re.compile(r"\S+(?: [(\[]\S+)?")
_DATE_AND_CLOCK = re.compile(r"\d+[-/.]\w+[-/.]\d+ \d+[:.]\d\d")  # For example, 2024-03-25 09:30
_FIRST_ROW_NUMBERS = (["0", "1", "2"], ["1", "2", "3"])


@dataclass(frozen=True)
class Header:
    """The names of a table's columns.

    Attributes
    ----------
    names
        One name for each column.
    known_names
        How many of them are known, which is the evidence that this is the header.
    line
        The line that they are on.
    last_line
        The same line, or that of the row of units below it.
    """

    names: Row
    known_names: int
    line: int
    last_line: int


def find_header(preview: Preview, options: Options) -> Header | None:
    """The header among a text's first rows, with the units from the row below it if it has any."""
    header = _likeliest_row(preview, options)
    if header is None:
        return None
    # Empty names at the end come from trailing separators, unless the data reach that far.
    width = max(preview.width, filled_width(header.names))
    header = replace(header, names=header.names[:width])

    widest_data = max(map(filled_width, preview.data_rows.values()))
    if preview.separator == SPACES and len(header.names) > widest_data:
        # The spaces lie inside the names, so the words between them are no evidence.
        header = replace(header, known_names=0)
    return _with_units(header, preview)


def _likeliest_row(preview: Preview, options: Options) -> Header | None:
    """The first row with the most known names, or else the last that has a header's shape."""
    given = (options.column, options.time_column, options.user_column)
    given_keys = {names.key(name) for name in given if name and not name.isdigit()}
    first_full_line = preview.first_full_line
    last_data_line = max(preview.data_rows)

    best = None
    for line, row in preview.rows.items():
        if line >= last_data_line:
            break
        fields = _as_names(row, preview.separator)
        known = _count_known(fields, given_keys)
        # One known word may be chance. It takes two to outweigh values or a wrong width.
        convincing = known >= 2
        if line in preview.data_rows and not convincing:
            continue
        fits = _fits_the_data(fields, preview)
        most_known = best.known_names if best else 0
        wins_by_names = known > most_known and (fits or convincing)
        names_every_column = fits and filled_width(fields) >= preview.width
        has_the_shape = line < first_full_line and names_every_column and not is_comment(row)
        if wins_by_names or (has_the_shape and most_known == 0):
            best = Header(fields, known, line, last_line=line)
    return best


def _as_names(row: Row, separator: str) -> Row:
    """A row's fields as they would name the columns. A header may be written as a comment."""
    fields = [row[0].lstrip("#%/ "), *row[1:]]
    if separator == SPACES:
        return _NAME_AND_UNIT.findall(" ".join(fields))
    return fields


def _count_known(fields: Row, given_keys: set[str]) -> int:
    texts = [field for field in fields if not VALUE.match(field)]
    return sum(1 for text in texts if names.role(text) or names.key(text) in given_keys)


def _fits_the_data(fields: Row, preview: Preview) -> bool:
    """Whether there is a field for each column. Only spaces cannot leave last columns empty."""
    if preview.separator == SPACES:
        return len(fields) == preview.width
    return len(fields) >= preview.width


def _with_units(header: Header, preview: Preview) -> Header:
    """If the row below the header holds units, add them to the names, as in "rate (kbit/s)"."""
    line_below = min(line for line in preview.rows if line > header.line)
    below = preview.rows[line_below]
    has_a_unit = any(names.parse_unit(field) or names.parse_time_unit(field) for field in below)
    if line_below in preview.data_rows or not has_a_unit:
        return header
    full_names = []
    for name, field in zip(header.names, chain(below, repeat("")), strict=False):
        unit = field.strip("()[]-")
        full_names.append(f"{name} ({unit})" if unit else name)
    return replace(header, names=full_names, last_line=line_below)


def widen_to_rows(layout: Layout, file: LogFile) -> Layout:
    """If many rows are wider than the header, take their last fields for unnamed columns.

    That is right only if the names still stand above their own fields. In doubt the layout stays
    as it is, and the wide rows count as broken.
    """
    wide_rows = [row for row in layout.sample if filled_width(row) > layout.width]
    if not layout.header or not are_many(len(wide_rows), len(layout.sample)):
        return layout
    header = list(layout.header)
    stamp_at = _find_split_stamp(wide_rows[0][: len(header) + 1])
    if stamp_at is not None and "date" not in layout.keys:
        header.insert(stamp_at, "date")
    if (
        _may_have_split_text(wide_rows[0][: len(header) + 1])
        or _may_have_split_numbers(wide_rows, layout.separator)
        or _may_have_row_numbers(wide_rows, header, layout)
    ):
        return layout
    file.note(f"The header is shorter than the rows, which are read as: {', '.join(header)}.")
    return layout._replace(header=header, width=max(map(filled_width, wide_rows)))


def _find_split_stamp(fields: Row) -> int | None:
    """The index of a date that a clock time follows: a space has made two fields of one stamp."""
    for index in range(len(fields) - 1):
        if _DATE_AND_CLOCK.match(f"{fields[index]} {fields[index + 1]}"):
            return index
    return None


def _may_have_split_text(fields: Row) -> bool:
    """Whether there is a lone unit or two words in a row, as "5 Mbps" and "Big Net" would give."""
    if any(map(names.parse_unit, fields)):
        return True
    is_word = [not VALUE.match(field) for field in fields]
    return any(first and second for first, second in pairwise(is_word))


def _may_have_split_numbers(rows: list[Row], separator: str) -> bool:
    """Whether commas may also be the decimal mark, since no field has a point."""
    return separator == "," and not any("." in field for row in rows for field in row)


def _may_have_row_numbers(wide_rows: list[Row], header: Row, layout: Layout) -> bool:
    """Whether the one extra column comes first and numbers the rows, as R writes it."""
    one_extra = max(map(filled_width, wide_rows)) == len(header) + 1
    if not one_extra or layout.head(0)[:3] not in _FIRST_ROW_NUMBERS:
        return False
    if names.role(header[0]) != "time":
        return True
    # A time may count 0, 1, 2 as well. Behind row numbers it comes second, and does not repeat.
    return len(set(layout.head(1))) == len(wide_rows)
