"""The DataFrame in which all tables meet, without the rows that are no data."""

import statistics
from collections.abc import Iterable

import pandas as pd

from ..parsing import names
from ..parsing.layout import Layout, Row
from ..parsing.logfile import Fault, LogFile, are_many, refuse_many
from ..parsing.roles import MEASURES
from . import frame
from .rows import filled_width, is_comment
from .text import Split, split_text

# A row whose first field is one of these words sums up the others.
_TOTALS = {"total", "totals", "sum", "mean", "average"}


def take_columns(indices: Iterable[int], file: LogFile, is_strict: bool = False) -> pd.DataFrame:
    """The first column of the table in `file.layout`, and those at `indices`.

    The result's column labels are those indices, and its index is each row's line. A column holds
    text, unless it came as numbers or dates. A few rows whose fields do not fit the columns are
    dropped, and many raise a `Fault`, as does a single one if `is_strict`. The layout's data are
    let go, so this works only once.
    """
    layout = file.layout
    wanted = sorted({0, *indices})
    if isinstance(layout.data, bytes):
        split = split_text(layout, wanted)
    else:
        split = Split(frame.select(layout, wanted), short=[], broken=[], rules=[], messages=[])
    table = split.fields
    file.layout = layout._replace(data=b"")

    skipped = _lines_without_data(table, layout.header)
    broken = sorted(set(split.broken) - skipped)
    short = sorted(set(split.short) - skipped)
    if is_strict and (misfits := short + broken + split.messages):
        raise Fault(_misfit_of(layout), min(misfits))
    total = len(table) - len(skipped)
    if skipped or broken:
        table = table.drop([*skipped, *broken])

    # If only the last row is short, the logger was stopped in mid-line, perhaps in mid-number.
    if short and short == [table.index[-1]]:
        file.note_lines([short.pop()], "Dropped the last row, which is cut short")
        table = table.iloc[:-1]

    refuse_many(broken, total, _misfit_of(layout))
    no_data = [*skipped, *split.rules]
    file.note_lines(no_data, "Skipped {} of comments, totals or repeated headers", "line")
    file.note_lines(split.messages, "Skipped {} of text between the rows", "line")
    file.note_lines(broken, f"Dropped {{}} without the expected {layout.width} fields")
    file.note_lines(short, "Took the absent last fields of {} as missing")
    if table.empty:
        raise Fault("the file has no complete row of data")
    return table


def _misfit_of(layout: Layout) -> str:
    """The cause for a refusal of many broken rows, with the option if only the header misfits."""
    cause = f"the number of fields is not the expected {layout.width}"
    widths = [filled_width(row) for row in layout.sample]
    usual_width = statistics.mode(widths or [layout.width])
    is_even = not are_many(len(widths) - widths.count(usual_width), len(widths))
    if layout.header and is_even and usual_width != layout.width:
        cause += "; to go by the columns' numbers, give --header none"
    elif not is_even:
        cause += "; if a measurement takes several lines, make a DataFrame of it in Python"
    return cause


def _lines_without_data(table: pd.DataFrame, header: Row | None) -> set[int]:
    """The lines of comments, of totals, and of the header again, as where two logs are joined."""
    lines: set[int] = set()
    if table[0].dtype == object:
        # Most rows begin with a digit, and that spares them the slower test.
        suspects = {field for field in table[0].to_numpy() if not field[:1].isdigit()}
        marks = [
            field for field in suspects if is_comment(field) or field.lower().rstrip(":") in _TOTALS
        ]
        if marks:
            lines.update(table.index[table[0].isin(marks)])
    if header:
        lines.update(table.index[_is_header_again(table, header)])
    return lines


def _is_header_again(table: pd.DataFrame, header: Row) -> pd.Series:
    """True for each row that has all the columns' names, or that of a measure in its column."""
    named = [index for index in table.columns if index < len(header) and header[index]]
    repeats = pd.DataFrame({index: table[index] == header[index] for index in named}, table.index)
    measures = [index for index in named if names.role(header[index]) in MEASURES]
    return (repeats.all(axis=1) & bool(named)) | repeats[measures].any(axis=1)
