"""Find the row that names a table's columns, and lay the table out below it.

A name is *known* if `names.role` recognises it, as it does "time" and "SINR (dB)", or if the user
gave it in an option. Data rows are defined in `rows`. A header may look like one, since a name
such as "1800" or "2 GHz" looks like a value.
"""

import re
import statistics
from collections import Counter
from dataclasses import dataclass, replace
from itertools import chain, pairwise, repeat

import pandas as pd

from ..options import Options
from ..parsing import names
from ..parsing.fields import MISSING, VALUE
from ..parsing.layout import CELLS, SPACES, Layout, Row
from ..parsing.logfile import Fault, LogFile, are_many
from .groups import uplink_below_fields
from .rows import Preview, filled_width, is_comment

# Between spaces, a unit in brackets belongs to the name before it, as in "rate (kbit/s)".
_OPENS_A_UNIT = ("(", "[")
_DATE_AND_CLOCK = re.compile(r"\[?\d+[-/.]\w+[-/.]\d+ \d+[:.]\d\d")  # As 2024-03-25 09:30
_FIRST_ROW_NUMBERS = (["0", "1", "2"], ["1", "2", "3"])


@dataclass(frozen=True)
class Header:
    """The names of a table's columns.

    Attributes
    ----------
    names
        One name for each column.
    known_names
        Those that are known, which are the evidence that this is the header.
    line
        The line that they are on.
    last_line
        The same line, or that of the row of units below it.
    """

    names: Row
    known_names: Row
    line: int
    last_line: int


def first_preview_line(options: Options) -> int:
    """The line from which a table is judged: that of the option `header`, or else the first."""
    return options.header if isinstance(options.header, int) else 1


def find_header(
    preview: Preview, options: Options, names_come_first: bool = False
) -> Header | None:
    """The header among the first rows, with the units from the row below it if it has any.

    `names_come_first` says that line 1 holds a DataFrame's names, which need less evidence.
    """
    if options.header == "none":
        return None
    header: Header | None
    if isinstance(options.header, int):
        header = _header_on(options.header, preview, options)
    else:
        header = _likeliest_row(preview, options)
    if header is None and names_come_first and _words_above_values(preview.rows.get(1), preview):
        header = _header_on(1, preview, options)
    if header is None:
        return None
    # Empty names at the end come from trailing separators, unless the data reach that far.
    width = max(preview.width, filled_width(header.names))
    header = replace(header, names=header.names[:width])

    rows_below = [row for line, row in preview.data_rows.items() if line > header.line]
    if preview.separator == SPACES and len(header.names) > max(map(len, rows_below)):
        # The spaces lie inside the names, so the words between them are no evidence.
        header = replace(header, known_names=[])
    return _with_units(header, preview)


def _header_on(line: int, preview: Preview, options: Options) -> Header:
    if line not in preview.rows or line >= max(preview.data_rows):
        raise Fault("this row is blank, or no numbers follow it; check --header", line)
    fields = _as_names(preview.rows[line], preview)
    return Header(fields, _known(fields, options), line, last_line=line)


def _likeliest_row(preview: Preview, options: Options) -> Header | None:
    """The first row with the most known names, or else the last that has a header's shape."""
    first_full_line = preview.first_full_line
    last_data_line = max(preview.data_rows)
    recurring = _recurring_fields(preview)

    best = None
    for line, row in preview.rows.items():
        if line >= last_data_line:
            break
        fields = _as_names(row, preview)
        is_data = line in preview.data_rows
        own_fields = fields
        if is_data:
            own_fields = [field for field in fields if field in row and field not in recurring]
        known = _known(own_fields, options)
        # One known word may be chance. It takes two to outweigh values or a wrong width.
        convincing = len(known) >= 2
        is_at_the_top = line <= first_full_line
        if is_data and not convincing and not (is_at_the_top and _stands_out(row, known, preview)):
            continue
        fits = _fits_the_data(fields, preview)
        most_known = len(best.known_names) if best else 0
        wins_by_names = len(known) > most_known and (fits or convincing)
        names_every_column = fits and filled_width(fields) >= preview.width
        has_the_shape = is_at_the_top and names_every_column and not is_comment(row[0])
        if wins_by_names or (has_the_shape and most_known == 0):
            best = Header(fields, known, line, last_line=line)
    return best


def _recurring_fields(preview: Preview) -> set[str]:
    """The fields that most data rows have, such as "sec" and "Mbps" in "0.5 sec = 12 Mbps"."""
    rows_with = Counter(field for row in preview.data_rows.values() for field in set(row))
    most_rows = max(len(preview.data_rows) / 2, 1)
    return {field for field, rows in rows_with.items() if rows > most_rows}


def _stands_out(row: Row, known: Row, preview: Preview) -> bool:
    """Whether a row that has values is yet unlike the data: by a known name, or by most fields."""
    words = _words_above_values(row, preview)
    values = [field for field in row if VALUE.match(field)]
    return len(words) > len(values) or any(word in known for word in words)


def _words_above_values(row: Row | None, preview: Preview) -> Row:
    """The fields of `row` that are text, although most other rows have a value in that column."""
    other_rows = [other for other in preview.data_rows.values() if other is not row]
    words = []
    for index, field in enumerate(row or []):
        if VALUE.match(field) or field.lower() in MISSING:
            continue
        below = [other[index] for other in other_rows if index < len(other)]
        if sum(1 for other in below if VALUE.match(other)) > len(below) / 2:
            words.append(field)
    return words


def _as_names(row: Row, preview: Preview) -> Row:
    """A row's fields as they would name the columns. A header may be written as a comment."""
    fields = [row[0].lstrip("#%/ "), *row[1:]]
    if preview.separator != SPACES:
        return fields
    fields = [field for field in fields if field]
    if _DATE_AND_CLOCK.match(" ".join(fields[:2])):
        fields[:2] = ["date", "time"]  # A tool has stamped every line, and so the header too.
    if len(fields) == preview.width and not any(map(_is_unit_in_brackets, fields)):
        return fields
    joined: Row = []
    for field in fields:
        if joined and field.startswith(_OPENS_A_UNIT) and " " not in joined[-1]:
            joined[-1] += f" {field}"
        else:
            joined.append(field)
    return joined


def _is_unit_in_brackets(field: str) -> bool:
    is_unit = names.parse_unit(field) or names.parse_time_unit(field)
    return field.startswith(_OPENS_A_UNIT) and bool(is_unit)


def _known(fields: Row, options: Options) -> Row:
    given = (options.column, options.time_column, options.user_column)
    given_keys = {names.key(name) for name in given if name and not name.isdigit()}
    texts = [field for field in fields if not VALUE.match(field)]
    return [text for text in texts if names.role(text) or names.key(text) in given_keys]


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
    has_own_fields = preview.separator != SPACES
    return Layout(
        data=data,
        separator=preview.separator,
        header=header.names if header else None,
        first_line=first_line,
        width=width,
        sample=sample,
        below_uplink_title=uplink_below_fields(titles if has_own_fields else [], width),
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
