"""From text to lines and rows of fields, and the `Preview` of any table's first rows.

A *field* is the text of one cell, or that between two separators, and a *row* is the list of a
line's fields. A *data row* has a field that looks measured, by `fields.VALUE`, and is no comment.
Lines are counted from 1, and columns from 0.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ..options import Options
from ..parsing import names
from ..parsing.fields import VALUE
from ..parsing.layout import SPACES, Row
from ..parsing.logfile import Fault, NoData

MAX_LINE_LENGTH = 100_000
#: A table's layout is judged by this many lines.
PREVIEW_LINES = 300

# This finds the fields between spaces. A quoted one may hold spaces, and so may "[   12.5]".
_FIELD_BETWEEN_SPACES = re.compile(r'"([^"]*)"(?!\S)|(\[ +[\d.,]+\]|\S+)')
_COMMENT_MARKS = ("#", "%", "//", "```")
_TWO_NUMBERS = re.compile(r"\d[\s,;|]+\d")
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]?")  # For example, #N/A or #DIV/0!


@dataclass(frozen=True)
class Preview:
    """The first rows of a table.

    Attributes
    ----------
    separator
        The separator at which they were split.
    rows
        The rows that are not blank, by line.
    data_rows
        The data rows among them, by line. There is at least one.
    width
        The `filled_width` that most data rows have, and the larger one in a tie.
    """

    separator: str
    rows: dict[int, Row]
    data_rows: dict[int, Row]
    width: int

    @property
    def first_full_line(self) -> int:
        """The line of the first data row that has the usual `width`."""
        return next(line for line, row in self.data_rows.items() if filled_width(row) == self.width)


def preview_of(rows: dict[int, Row], separator: str) -> Preview | None:
    """The preview of these rows, or None if none of them is a data row."""
    data_rows = {line: row for line, row in rows.items() if _is_data(row)}
    if not data_rows:
        return None
    rows_of_width = Counter(filled_width(row) for row in data_rows.values())
    usual_width = max(rows_of_width, key=lambda width: (rows_of_width[width], width))
    return Preview(separator, rows, data_rows, usual_width)


def no_data_fault(lines: list[str], options: Options) -> NoData:
    """Say why a table's first `lines` hold no data row."""
    if isinstance(options.header, int):
        return NoData(f"no rows of numbers follow row {options.header}; check --header")
    if options.separator:
        return NoData(f"no rows of numbers lie between {options.separator!r}; check --separator")
    if lines and is_comment(lines[-1]) and _TWO_NUMBERS.search(lines[-1]):
        return NoData("every row of numbers begins with a comment mark, such as #")
    first_words = re.split(r"[\s,;|]", lines[0]) if lines else []
    if len(lines) <= 3 and any(names.role(word) for word in first_words):
        return NoData("the file has a header, but no rows of data")
    return NoData("this is not a log: no rows of numbers are near the top of the file")


def split_lines(data: bytes) -> Iterator[tuple[int, bytes]]:
    """The lines of a text in UTF-8, one at a time, each after its number."""
    for number, line in enumerate(io.BytesIO(data), 1):
        if len(line) > MAX_LINE_LENGTH and len(line.decode()) > MAX_LINE_LENGTH:
            raise Fault(f"over the limit of {MAX_LINE_LENGTH:,} characters a line", number)
        yield number, line


def split_row(line: bytes, later_lines: Iterable[tuple[int, bytes]], separator: str) -> Row | None:
    """The row that begins on `line`, or None if it opens a quotation mark that is not closed.

    A quoted field may hold line breaks, and then takes as many of the `later_lines` as it needs.
    """
    text = line.decode()
    if separator == SPACES:
        return [quoted.strip() or bare for quoted, bare in _FIELD_BETWEEN_SPACES.findall(text)]
    if '"' not in text:
        return [field.strip() for field in text.split(separator)]

    def lines() -> Iterator[str]:
        yield text
        for _, later_line in later_lines:
            yield later_line.decode()

    try:
        fields = next(csv.reader(lines(), delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return None
    if _has_swallowed_rows(fields, separator):
        return None
    return [field.strip() for field in fields]


def _has_swallowed_rows(fields: Row, separator: str) -> bool:
    """Whether one quoted field holds a line break and a whole row's worth of separators."""
    return any(
        "\n" in field.rstrip() and field.count(separator) >= len(fields) - 1 for field in fields
    )


def is_comment(first_field: str) -> bool:
    """Whether a row begins with a comment mark. A spreadsheet's #N/A is a field, though."""
    return first_field.startswith(_COMMENT_MARKS) and not _SPREADSHEET_ERROR.fullmatch(first_field)


def _is_data(row: Row) -> bool:
    return any(map(VALUE.match, row)) and not is_comment(row[0])


def filled_width(row: Row) -> int:
    """The number of a row's fields, without the empty ones at its end."""
    return max((index + 1 for index, field in enumerate(row) if field), default=0)
