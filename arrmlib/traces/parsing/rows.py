"""From text to lines, and from lines to rows of fields, for a given separator.

A *value* is a field that looks measured: a number, perhaps with its unit, or a time. A *data row*
is a row that has a value and is no comment. Lines are counted from 1.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from .layout import Row
from .logfile import Fault

MAX_LINE_LENGTH = 100_000
#: As a separator, this stands for any run of white space.
SPACES = " "

#: This matches a number in any country's spelling, such as -3, ".5", "1.234,5" or 2e-9.
NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,]*([eE][-+]?\d+)?")
#: This matches a value, from the start of its field.
VALUE = re.compile(
    rf"""
    {NUMBER.pattern} [ ]? [A-Za-z/]{{0,7}} $  # 12.5, or with a unit: 12.5 Mbit/s
    | .{{0,40}} \d [:.] \d\d [:.] \d\d        # 9:30:00, or after a date: 2024-03-25 09:30:00
    """,
    re.VERBOSE,
)
_COMMENT_MARKS = ("#", "%", "//", "```")
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]?")  # For example, #N/A or #DIV/0!


@dataclass(frozen=True)
class Preview:
    """The first lines of a text, as one separator splits them.

    Attributes
    ----------
    separator
        The separator that was tried.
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


def preview_of(lines: list[str], separator: str) -> Preview | None:
    """Split the first `lines` of a text at `separator`. Gives None if that finds no data row."""
    # A quoted line break may straddle the end of these lines, and is no fault there.
    rows = dict(split_rows(lines, separator, strict=False))
    data_rows = {line: row for line, row in rows.items() if _is_data(row)}
    if not data_rows:
        return None
    rows_of_width = Counter(filled_width(row) for row in data_rows.values())
    usual_width = max(rows_of_width, key=lambda width: (rows_of_width[width], width))
    return Preview(separator, rows, data_rows, usual_width)


def split_lines(data: bytes) -> Iterator[str]:
    """The lines of a text in UTF-8, one at a time."""
    # Unlike StringIO, this holds no second copy of the text at four bytes a character.
    text = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8")
    for number, line in enumerate(text, 1):
        if len(line) > MAX_LINE_LENGTH:
            raise Fault(f"over the limit of {MAX_LINE_LENGTH:,} characters a line", number)
        yield line


def split_rows(lines: Iterable[str], separator: str, strict: bool) -> Iterator[tuple[int, Row]]:
    """The rows that are not blank, each after the number of the line on which it begins.

    If `strict`, a quotation mark that is not closed raises a `Fault`.
    """
    if separator == SPACES:
        return _split_at_spaces(lines)
    return _split_as_csv(lines, separator, strict)


def _split_at_spaces(lines: Iterable[str]) -> Iterator[tuple[int, Row]]:
    for number, line in enumerate(lines, 1):
        if row := line.split():
            yield number, row


def _split_as_csv(lines: Iterable[str], separator: str, strict: bool) -> Iterator[tuple[int, Row]]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    first_line = 1
    try:
        for fields in reader:
            spans_lines = reader.line_num > first_line
            if spans_lines and strict and _has_swallowed_rows(fields, separator):
                raise csv.Error
            row = list(map(str.strip, fields))
            if any(row):
                yield first_line, row
            first_line = reader.line_num + 1
    except csv.Error:
        if strict:
            raise Fault("a quotation mark opens here and is not closed", first_line) from None


def _has_swallowed_rows(fields: Row, separator: str) -> bool:
    """Whether one quoted field holds a line break and a whole row's worth of separators."""
    return any("\n" in field and field.count(separator) >= len(fields) - 1 for field in fields)


def is_comment(row: Row) -> bool:
    """Whether a row begins with a comment mark. A spreadsheet's #N/A is a field, though."""
    return row[0].startswith(_COMMENT_MARKS) and not _SPREADSHEET_ERROR.fullmatch(row[0])


def _is_data(row: Row) -> bool:
    return any(map(VALUE.match, row)) and not is_comment(row)


def filled_width(row: Row) -> int:
    """The number of a row's fields, without the empty ones at its end."""
    return max((index + 1 for index, field in enumerate(row) if field), default=0)
