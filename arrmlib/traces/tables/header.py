"""Find the row that names a table's columns.

A name is *known* if `names.role` recognises it, as it does "time" and "SINR (dB)", or if the user
gave it in an option. Data rows are defined in `rows`. A header may look like one, since a name
such as "1800" or "2 GHz" looks like a value.
"""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import chain, pairwise, repeat

from ..options import Options
from ..parsing import names
from ..parsing.fields import VALUE, count_values, is_text
from ..parsing.layout import SPACES, Row
from ..parsing.logfile import Fault
from .rows import Preview, filled_width, is_comment

# One known name may be chance. It takes this many to outweigh values or a wrong width.
_CONVINCING = 2
# Between spaces, a unit in brackets belongs to the name before it, as in "rate (kbit/s)".
_OPENS_A_UNIT = ("(", "[")
_DECIMALS = re.compile(r"\d+[.,]\d+")
#: This matches a date and a clock time, such as 2024-03-25 09:30.
DATE_AND_CLOCK = re.compile(r"[\[(]?\d+[-/.]\w+[-/.]\d+ \d+[:.]\d\d")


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


def has_data_below_header(preview: Preview, options: Options) -> bool:
    """Whether a data row follows the row that the user gives as the header, if any."""
    return not isinstance(options.header, int) or max(preview.data_rows) > options.header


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
    if line not in preview.rows:
        raise Fault("this row is blank; check --header", line)
    fields = _as_names(preview.rows[line], preview)
    return Header(fields, _known(fields, options), line, last_line=line)


def _likeliest_row(preview: Preview, options: Options) -> Header | None:
    """The first row with the most known names, or else the last that has a header's shape."""
    candidates = _candidates(preview, options)
    with_names = [
        header
        for header in candidates
        if len(header.known_names) >= (1 if _fits_the_data(header.names, preview) else _CONVINCING)
    ]
    if with_names:
        return max(with_names, key=lambda header: len(header.known_names))
    return next((header for header in candidates[::-1] if _has_the_shape(header, preview)), None)


def _candidates(preview: Preview, options: Options) -> list[Header]:
    """The rows that may be the header: those without values, and those that are unlike the data."""
    first_full_line = preview.first_full_line
    last_data_line = max(preview.data_rows)
    recurring = _recurring_fields(preview)
    found = []
    for line, row in preview.rows.items():
        if line >= last_data_line:
            break
        fields = _as_names(row, preview)
        known = _known(fields, options)
        if line in preview.data_rows:
            no_names = recurring | _units_of_numbers(row)
            # The names that `_as_names` gives to a stamp are not the row's own.
            known = [name for name in known if name in " ".join(row) and name not in no_names]
            stands_out = line <= first_full_line and _stands_out(row, known, preview)
            if len(known) < _CONVINCING and not stands_out:
                continue
        found.append(Header(fields, known, line, last_line=line))
    return found


def _has_the_shape(header: Header, preview: Preview) -> bool:
    """Whether a row lies above the data, names every column, and is no comment."""
    is_above = header.line <= preview.first_full_line
    names_every_column = filled_width(header.names) >= preview.width
    is_remark = is_comment(preview.rows[header.line][0])
    return (
        is_above and names_every_column and _fits_the_data(header.names, preview) and not is_remark
    )


def _recurring_fields(preview: Preview) -> set[str]:
    """The fields that most data rows have, such as "sec" and "Mbps" in "0.5 sec = 12 Mbps"."""
    rows_with = Counter(field for row in preview.data_rows.values() for field in set(row))
    most_rows = max(len(preview.data_rows) / 2, 1)
    return {field for field, rows in rows_with.items() if rows > most_rows}


def _units_of_numbers(row: Row) -> set[str]:
    """The units that follow a number with decimals, as in "Download: 31.36 Mbit/s"."""
    after_decimals = (unit for number, unit in pairwise(row) if _DECIMALS.fullmatch(number))
    return set(filter(names.parse_unit, after_decimals))


def _stands_out(row: Row, known: Row, preview: Preview) -> bool:
    """Whether a row that has values is yet unlike the data: by a known name, or by most fields."""
    words = _words_above_values(row, preview)
    return len(words) > count_values(row) or any(word in known for word in words)


def _words_above_values(row: Row | None, preview: Preview) -> Row:
    """The fields of `row` that are text, although most other rows have a value in that column."""
    other_rows = [other for other in preview.data_rows.values() if other is not row]
    words = []
    for index, field in enumerate(row or []):
        if not is_text(field):
            continue
        below = [other[index] for other in other_rows if index < len(other)]
        if count_values(below) > len(below) / 2:
            words.append(field)
    return words


def _as_names(row: Row, preview: Preview) -> Row:
    """A row's fields as they would name the columns. A header may be written as a comment."""
    fields = [row[0].lstrip("#%/ "), *row[1:]]
    if preview.separator != SPACES:
        return fields
    fields = [field for field in fields if field]
    if DATE_AND_CLOCK.match(" ".join(fields[:2])):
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
    """Between spaces the count must be exact. Otherwise the last columns may have no data."""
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
