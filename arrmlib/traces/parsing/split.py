"""From text to a table of fields, in two passes.

1. `find_layout` looks only at the first lines, and finds the separator, the header and the width.
2. `read_columns` splits the whole text by that layout, and leaves out the rows that are no data.

A field is the text between two separators, and a row is the list of a line's fields. A *data row*
has a field that looks like a number or a time, and is no comment. Lines are counted from 1, and
columns from 0. The separator `SPACES` stands for any run of white space. What is skipped or
repaired is noted on the `LogFile`, for the user to see, and a `Fault` refuses the log.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

import pandas as pd

from . import names
from .header import find_header, widen_to_rows
from .layout import Layout, Row
from .logfile import Fault, LogFile, refuse_many
from .rows import NUMBER, SPACES, Preview, is_comment, preview_of, split_lines, split_rows

_PREVIEW_LINES = 300
# Of two separators that score the same, the earlier one is taken.
_SEPARATORS = ("\t", ";", "|", ",", SPACES)
# These two also occur inside numbers and dates, so that a split at them proves little.
_AMBIGUOUS_SEPARATORS = (",", SPACES)
# A row that begins with one of these words sums up the others.
_TOTALS = {"total", "totals", "sum", "mean", "average"}


class _Score(NamedTuple):
    """How well a separator explains a text. As in any tuple, a later entry only breaks a tie."""

    known_names: int  # The number of names in the header that are recognised, such as "time".
    splits_unambiguously: bool  # It gives several columns, and is neither a comma nor a space.
    numeric_share: float  # The share of the data's fields that are plain numbers.
    splits: bool  # It gives several columns.


class _Candidate(NamedTuple):
    """The table that one separator makes of a text."""

    layout: Layout
    top_line: int  # The line of its header, or without one, of its first row.
    score: _Score


def find_layout(text: str, file: LogFile) -> Layout:
    """Try each separator on the first lines, and keep the one that explains them best.

    Lines above the table, such as a title, are skipped with a note. If many rows are wider than
    the header, `widen_to_rows` may add unnamed columns for their last fields.
    """
    data = text.encode(errors="replace")
    first_lines = list(islice(split_lines(data), _PREVIEW_LINES))
    candidates = []
    for separator in _SEPARATORS:
        if preview := preview_of(first_lines, separator):
            candidates.append(_candidate(preview, data, file))
    if not candidates:
        raise _no_data_fault(first_lines)
    best = max(candidates, key=lambda candidate: candidate.score)

    above_table = first_lines[: best.top_line - 1]
    skipped = [number for number, line in enumerate(above_table, 1) if line.strip()]
    file.note_lines(skipped, "Skipped {} above the table", "line")
    return widen_to_rows(best.layout, file)


def _candidate(preview: Preview, data: bytes, file: LogFile) -> _Candidate:
    """Lay out the text by one separator, and score the result.

    `preview` holds the first rows as that separator splits them, and their most common width.
    """
    header = find_header(preview, file.options)
    if header:
        top_line = header.line
        first_line = header.last_line + 1
        width = len(header.names)
    else:
        top_line = first_line = _first_line_without_header(preview)
        width = preview.width
    layout = Layout(
        data=data,
        separator=preview.separator,
        header=header.names if header else None,
        first_line=first_line,
        width=width,
        sample=[row for line, row in preview.data_rows.items() if line >= first_line],
    )
    score = _Score(
        known_names=header.known_names if header else 0,
        splits_unambiguously=width > 1 and preview.separator not in _AMBIGUOUS_SEPARATORS,
        numeric_share=_numeric_share(layout.sample),
        splits=width > 1,
    )
    return _Candidate(layout, top_line, score)


def _first_line_without_header(preview: Preview) -> int:
    """A table without a header begins at its first data row that has a field for each column.

    Between spaces the count must be exact, because a title such as "Drive 7 on day 2" has values
    and many fields too.
    """
    if preview.separator == SPACES:
        return preview.first_full_line
    return next(line for line, row in preview.data_rows.items() if len(row) >= preview.width)


def _numeric_share(rows: list[Row]) -> float:
    """The share of plain numbers among the fields that are not empty."""
    filled = [text for row in rows for text in row if text]
    numbers = [text for text in filled if NUMBER.fullmatch(text)]
    return len(numbers) / max(len(filled), 1)


def _no_data_fault(first_lines: list[str]) -> Fault:
    """Say why a text has no data row: it is a bare header of up to three lines, or no log."""
    first_words = re.split(r"[\s,;|]", first_lines[0])
    if len(first_lines) <= 3 and any(names.role(word) for word in first_words):
        return Fault("the file has a header, but no rows of data")
    return Fault("this is not a log: no rows of numbers are near the top of the file")


@dataclass
class _Tally:
    """What became of each row of a table, as lists of line numbers."""

    kept: list[int] = field(default_factory=list)
    padded: list[int] = field(default_factory=list)  # These lacked last fields, and are also kept.
    skipped: list[int] = field(default_factory=list)  # Comments, totals and repeated headers.
    broken: list[int] = field(default_factory=list)  # Their fields do not fit the columns.


def read_columns(indices: Iterable[int], file: LogFile) -> pd.DataFrame:
    """Split the whole text by `file.layout`, and keep the columns at `indices`.

    The result holds the fields as text. Its column labels are the `indices`, and its index is each
    row's line. A few rows whose fields do not fit the columns are dropped, and many raise a
    `Fault`. pandas could split the text too, but not say on which line a damaged row is.
    """
    columns, tally = _collect_fields(indices, file.layout)
    table = pd.DataFrame(columns, index=tally.kept, dtype=object)

    # If only the last row is short, the logger was stopped in mid-line, perhaps in mid-number.
    if tally.padded and tally.padded == tally.kept[-1:]:
        file.note_lines(tally.padded, "Dropped the last row, which is cut short")
        tally.padded = []
        table = table.iloc[:-1]

    width = file.layout.width
    total = len(tally.kept) + len(tally.broken)
    refuse_many(tally.broken, total, f"the number of fields is not the expected {width}")
    file.note_lines(tally.skipped, "Skipped {} of comments, totals or repeated headers", "line")
    file.note_lines(tally.broken, f"Dropped {{}} without the expected {width} fields")
    file.note_lines(tally.padded, "Took the absent last fields of {} as missing")
    if table.empty:
        raise Fault("the file has no complete row of data")
    return table


def _collect_fields(indices: Iterable[int], layout: Layout) -> tuple[dict[int, list[str]], _Tally]:
    """The fields of the columns at `indices` in the rows that are kept, and each row's fate."""
    columns: dict[int, list[str]] = {index: [] for index in indices}
    tally = _Tally()
    first_line = layout.first_line
    width = layout.width
    for line, row in split_rows(split_lines(layout.data), layout.separator, strict=True):
        if line < first_line:
            continue
        # Most rows begin with a digit, and that spares them the slower test.
        if not row[0][:1].isdigit() and _is_to_be_skipped(row, layout.header):
            tally.skipped.append(line)
            continue
        if len(row) != width:
            # A row may have extra fields if they are empty, and may lack its last ones. But spaces
            # leave no trace of an empty field, so there nothing says which one is absent.
            if layout.separator == SPACES or any(row[width:]):
                tally.broken.append(line)
                continue
            if len(row) < width:
                tally.padded.append(line)
                row += [""] * (width - len(row))
        tally.kept.append(line)
        for index, column in columns.items():
            column.append(row[index])
    return columns, tally


def _is_to_be_skipped(row: Row, header: Row | None) -> bool:
    """Whether a row is a comment, a total, or the header again, as where two logs are joined.

    In a table without a header, a row whose first field is empty is skipped too.
    """
    if is_comment(row) or row[0].lower() in _TOTALS:
        return True
    if header:
        return row[: len(header)] == header
    return row[0] == ""
