"""Where a table's data begin below its header, and how many columns they have."""

import statistics
from itertools import pairwise

import pandas as pd

from ..parsing import names
from ..parsing.fields import VALUE, is_text
from ..parsing.layout import CELLS, SPACES, Layout, Row
from ..parsing.logfile import LogFile, are_many
from .header import DATE_AND_CLOCK, Header
from .rows import Preview, filled_width
from .uplink_titles import speak_of_uplink, uplink_below_fields

_OTHER_UNITS = {"dbm", "ms", "%", "km/h", "m/s", "mhz"}
_FIRST_ROW_NUMBERS = (["0", "1", "2"], ["1", "2", "3"])


def layout_of(data: bytes | pd.DataFrame, preview: Preview, header: Header | None) -> Layout:
    """The layout of the table that has this preview and this header."""
    first_line = header.last_line + 1 if header else _first_line_without_header(preview)
    sample = [row for line, row in preview.data_rows.items() if line >= first_line]
    width = len(header.names) if header else preview.width
    if sample and (preview.separator == CELLS or not header):
        # A last column that is mostly empty counts, if most rows have a field for it.
        usual_length = statistics.mode(map(len, sample))
        width = max(width, min(max(map(filled_width, sample)), usual_length))
    titles = preview.rows.get(header.line - 1, []) if header else []
    top_line = header.line if header else first_line
    lines_above = [" ".join(row) for line, row in preview.rows.items() if line < top_line]
    has_own_fields = preview.separator != SPACES
    return Layout(
        data=data,
        separator=preview.separator,
        header=header.names if header else None,
        first_line=first_line,
        width=width,
        sample=sample,
        below_uplink_title=uplink_below_fields(titles if has_own_fields else [], width),
        speaks_of_uplink=speak_of_uplink(lines_above),
    )


def _first_line_without_header(preview: Preview) -> int:
    """A table without a header begins at its first data row that has a field for each column.

    Between spaces the count must be exact, because a title such as "Drive 7 on day 2" has values
    and many fields too.
    """
    if preview.separator == SPACES:
        return preview.first_full_line
    return next(line for line, row in preview.data_rows.items() if len(row) >= preview.width)


def note_lines_above(
    header: Header | None, layout: Layout, filled_lines: list[int], file: LogFile
) -> None:
    """Note which of the `filled_lines` come before the table, as a title does."""
    top_line = header.line if header else layout.first_line
    above = [line for line in filled_lines if line < top_line]
    file.note_lines(above, "Skipped {} above the table", file.place)


def widen_to_rows(layout: Layout, file: LogFile) -> Layout:
    """If many rows are wider than the header, take their last fields for unnamed columns.

    That is right only if the names still stand above their own fields. In doubt the layout stays
    as it is, and the wide rows count as broken.
    """
    wide_rows = [row for row in layout.sample if filled_width(row) > layout.width]
    if not layout.header or not are_many(len(wide_rows), len(layout.sample)):
        return layout
    fitting_rows = [row for row in layout.sample if filled_width(row) == layout.width]
    header = list(layout.header)
    stamp_at = _find_split_stamp(wide_rows[0][: len(header) + 1])
    if stamp_at is not None and "date" not in layout.keys:
        header.insert(stamp_at, "date")
    if (
        _may_have_split_text(wide_rows[0][: len(header) + 1])
        or _may_have_split_numbers(wide_rows, layout.separator)
        or _may_have_row_numbers(wide_rows, header, layout)
        or _may_have_gained_a_column(wide_rows, fitting_rows, layout.width)
    ):
        return layout
    file.note(f"The header is shorter than the rows, which are read as: {', '.join(header)}.")
    if fitting_rows and VALUE.match(wide_rows[0][layout.width]):
        file.warn(
            "Only some rows have more numbers than the header has names. If the further ones are "
            "not at the end, put those rows in a file of their own."
        )
    return layout._replace(header=header, width=max(map(filled_width, wide_rows)))


def _find_split_stamp(fields: Row) -> int | None:
    """The index of a date that a clock time follows: a space has made two fields of one stamp."""
    for index in range(len(fields) - 1):
        if DATE_AND_CLOCK.match(f"{fields[index]} {fields[index + 1]}"):
            return index
    return None


def _may_have_split_text(fields: Row) -> bool:
    """Whether there is a lone unit or two words in a row, as "5 Mbps" and "Big Net" would give."""
    if any(names.parse_unit(field) or field.lower() in _OTHER_UNITS for field in fields):
        return True
    is_word = [not VALUE.match(field) for field in fields]
    return any(first and second for first, second in pairwise(is_word))


def _may_have_split_numbers(rows: list[Row], separator: str) -> bool:
    """Whether commas may also be the decimal mark, since no field has a point."""
    return separator == "," and not any("." in field for row in rows for field in row)


def _may_have_gained_a_column(wide_rows: list[Row], fitting_rows: list[Row], width: int) -> bool:
    """Whether all wide rows have text in a column in which all the fitting ones have a value."""
    for index in range(width if fitting_rows else 0):
        had_values = all(VALUE.match(row[index]) for row in fitting_rows)
        has_text = all(is_text(row[index]) for row in wide_rows)
        if had_values and has_text:
            return True
    return False


def _may_have_row_numbers(wide_rows: list[Row], header: Row, layout: Layout) -> bool:
    """Whether the one extra column comes first and numbers the rows, as R writes it."""
    one_extra = max(map(filled_width, wide_rows)) == len(header) + 1
    if not one_extra or layout.head(0)[:3] not in _FIRST_ROW_NUMBERS:
        return False
    if names.role(header[0]) != "time":
        return True
    # A time may count 0, 1, 2 as well. Behind row numbers it comes second, and does not repeat.
    return len(set(layout.head(1))) == len(wide_rows)
