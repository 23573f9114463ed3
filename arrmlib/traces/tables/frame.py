"""The layout of a table that is already in cells: a DataFrame, a Parquet file or a sheet.

Its rows are numbered as the lines of its CSV would be, so that a DataFrame's names are line 1.
Those names are judged like any other row, because pandas may have taken a title for them, or the
first row of data.
"""

from typing import NamedTuple

import pandas as pd

from ..parsing import decode
from ..parsing.fields import as_text, cell_text
from ..parsing.layout import CELLS, Layout, Row
from ..parsing.logfile import Fault, LogFile
from .extent import layout_of, note_lines_above
from .header import find_header, first_preview_line, has_data_below_header
from .rows import MAX_LINE_LENGTH, PREVIEW_LINES, no_data_fault, preview_of


class Cells(NamedTuple):
    """A table's cells, before its header is known."""

    body: pd.DataFrame  # Its index holds the lines, and its columns are numbered from 0.
    names: Row | None = None  # A DataFrame's own names, which are line 1.

    def rows_from(self, first_line: int) -> dict[int, Row]:
        """The first rows from that line on, as text, without the blank ones."""
        top = self.body.loc[first_line:].head(PREVIEW_LINES)
        columns = [as_text(_checked(top[index])) for index in top]
        rows = dict(zip(top.index, map(list, zip(*columns, strict=True)), strict=True))
        if self.names and first_line == 1:
            rows = {1: self.names} | rows
        return {line: row for line, row in rows.items() if any(row)}


def cells_of(frame: pd.DataFrame) -> Cells:
    """A DataFrame's cells. Its index is a column if it has a name of its own, or holds times."""
    if len(frame) > decode.MAX_LINES:
        raise decode.too_many_lines()
    index_holds_times = frame.index.dtype.kind in "mM"  # NumPy's codes for durations and dates.
    if index_holds_times and not frame.index.name:
        frame = frame.rename_axis("time")
    index_repeats_a_column = set(frame.index.names) & set(frame.columns)
    if any(frame.index.names) and not index_repeats_a_column:
        frame = frame.reset_index(allow_duplicates=True)
    if frame.columns.empty:
        raise Fault("the table is empty")

    names = [_name_as_text(name) for name in frame.columns]
    numbers = range(len(names))
    # A Parquet file stores pandas' default names, which are 0, 1 and so on, as text.
    are_default = names == [str(number) for number in numbers]
    has_names = not are_default and any(isinstance(name, str | tuple) for name in frame.columns)
    first_line = 2 if has_names else 1
    lines = range(first_line, first_line + len(frame))
    body = frame.set_axis(numbers, axis=1).set_axis(lines, axis=0)
    return Cells(body, names if has_names else None)


def _name_as_text(name: object) -> str:
    """A column's name. One of several levels, such as ("rate", "Mbps"), is joined by spaces."""
    levels = name if isinstance(name, tuple) else (name,)
    return " ".join(map(cell_text, levels)).strip()


def take_in(cells: Cells, file: LogFile) -> None:
    """Set `file.layout`, or else `file.text` if the cells are whole lines that were never split."""
    if cells.body.shape[1] == 1 and (text := _unsplit_text(cells)):
        file.text = text
        return
    file.ignore("separator", "encoding")
    rows = cells.rows_from(first_preview_line(file.options))
    preview = preview_of(rows, CELLS)
    if preview is None or not has_data_below_header(preview, file.options):
        raise no_data_fault([" ".join(row) for row in rows.values()], file.options)
    header = find_header(preview, file.options, names_come_first=cells.names is not None)
    layout = layout_of(cells.body, preview, header)
    if cells.names and layout.first_line == 1:
        first_row = pd.DataFrame([cells.names], index=[1], dtype=object)
        layout = layout._replace(data=pd.concat([first_row, cells.body.astype(object)]))
    note_lines_above(header, layout, list(cells.rows_from(1)), file)
    file.layout = layout


def _unsplit_text(cells: Cells) -> str:
    """A single column as the lines of a text, or nothing unless all its cells hold text."""
    column = cells.body[0]
    if pd.api.types.infer_dtype(column.dropna().astype(object)) != "string":
        return ""
    every_line = range(1, column.index[-1] + 1)
    # An empty cell is a sample without a value, which a blank line would not be.
    lines = as_text(_checked(column)).replace("", "NaN").reindex(every_line, fill_value="")
    if cells.names:
        lines[1] = cells.names[0]
    return "\n".join(" ".join(line.splitlines()) for line in lines)


def select(layout: Layout, indices: list[int]) -> pd.DataFrame:
    """The columns at `indices` in the rows of data, each as numbers, as dates or as text."""
    assert isinstance(layout.data, pd.DataFrame)
    body = layout.data.loc[layout.first_line :]
    return pd.DataFrame({index: _in_a_plain_type(body[index]) for index in indices})


def _in_a_plain_type(column: pd.Series) -> pd.Series:
    """Any other type becomes text, which also takes a float32 for the decimal that it shows."""
    is_plain = column.dtype in ("float64", "int64") or column.dtype.name.startswith("datetime64")
    return column if is_plain else as_text(_checked(column))


def _checked(column: pd.Series) -> pd.Series:
    """Refuse more text than a file may hold. A packed file stores a text once for many cells."""
    if column.dtype.kind != "O":
        return column
    lengths = [len(cell) if isinstance(cell, str | bytes) else 0 for cell in column.to_numpy()]
    longest = max(lengths, default=0)
    if longest > MAX_LINE_LENGTH:
        line = column.index[lengths.index(longest)]
        raise Fault(f"over the limit of {MAX_LINE_LENGTH:,} characters a cell", line)
    if sum(lengths) > decode.MAX_BYTES:
        raise decode.too_large()
    return column
