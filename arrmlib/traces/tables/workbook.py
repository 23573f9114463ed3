"""One sheet of an Excel workbook (.xlsx), read by openpyxl.

A formula gives the value that was saved with it. openpyxl parses the XML inside the workbook with
defusedxml, which expands no entity.
"""

import io
import re
import warnings
import zipfile
from bisect import bisect_right
from collections.abc import Iterator
from datetime import datetime
from itertools import islice
from typing import Any, TypeAlias

import pandas as pd

from ..options import flag
from ..parsing import decode
from ..parsing.layout import CELLS
from ..parsing.logfile import Fault, LogFile, NoData, quote
from .frame import Cells
from .rows import PREVIEW_LINES, preview_of

#: One of openpyxl's read-only worksheets.
Sheet: TypeAlias = Any
#: A sheet's cells, by the numbers of their rows.
Rows = dict[int, list[object]]

_ZIP_SIGNATURE = b"PK\x03\x04"
_MERGED_CELLS = re.compile(r'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')
_FEWEST_ROWS_OF_DATA = 2  # A sheet with less holds no log.
_LISTED_SHEETS = 20


def is_workbook(data: bytes) -> bool:
    """Whether the bytes are a zip archive that names a part of a workbook, even if cut short."""
    return data.startswith(_ZIP_SIGNATURE) and (b"xl/workbook" in data or b"xl/worksheets" in data)


def read_sheet(data: bytes, file: LogFile) -> Cells:
    """The cells of the sheet that the user names, or else of the only one that holds data."""
    import openpyxl  # Not at the top, as few logs need it.

    file.place = "row"
    try:
        _check_archive(data)
        # openpyxl warns of styles and extensions that it leaves out, and no log needs those.
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheet = _choose_sheet(book.worksheets, file)
            rows = dict(_rows(sheet))
            _fill_merged_cells(rows, sheet)
            return _cells(rows)
    except Fault:
        raise
    except Exception as error:  # Damage shows as almost any error of zipfile, XML or openpyxl.
        raise Fault(f"the workbook is damaged or cut short ({error!s:.100})") from None


def _check_archive(data: bytes) -> None:
    """zipfile never unpacks a part beyond its stated size, so those sizes can be trusted."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    if "xl/workbook.bin" in archive.namelist():
        raise Fault("the file is an xlsb workbook; save it as xlsx")
    if sum(part.file_size for part in archive.infolist()) > decode.MAX_BYTES:
        raise decode.too_large()


def _choose_sheet(sheets: list[Sheet], file: LogFile) -> Sheet:
    if file.options.sheet:
        return _named(file.options.sheet, sheets)
    filled = [sheet for sheet in sheets if any(_rows(sheet))]
    with_data = [sheet for sheet in filled if len(filled) == 1 or _holds_data(sheet)]
    if not with_data:
        raise NoData("no sheet has rows of numbers near its top")
    if len(with_data) > 1:
        option = flag("sheet", max(with_data, key=_rows_of_data).title)
        raise Fault(f"several sheets hold data ({_titles(with_data)}); choose one, as in {option}")
    if len(sheets) > 1:
        file.note(f"Read sheet {quote(with_data[0].title)}, the only one with rows of numbers.")
    return with_data[0]


def _named(wanted: str, sheets: list[Sheet]) -> Sheet:
    """The sheet of that name, in any letter case, or else of that number from 1."""
    by_number = {str(number): sheet for number, sheet in enumerate(sheets, 1)}
    by_name = {sheet.title.strip().casefold(): sheet for sheet in sheets}
    sheet = (by_number | by_name).get(wanted.strip().casefold())
    if sheet is None:
        raise Fault(f"--sheet {quote(wanted)} is not a sheet; the workbook has {_titles(sheets)}")
    return sheet


def _titles(sheets: list[Sheet]) -> str:
    return quote(*(sheet.title for sheet in sheets[:_LISTED_SHEETS]))


def _holds_data(sheet: Sheet) -> bool:
    return _rows_of_data(sheet) >= _FEWEST_ROWS_OF_DATA


def _rows_of_data(sheet: Sheet) -> int:
    """How many of the first rows have values. A log has more of them than its summary."""
    top = _cells(dict(islice(_rows(sheet), PREVIEW_LINES)))
    preview = preview_of(top.rows_from(1), CELLS)
    return len(preview.data_rows) if preview else 0


def _rows(sheet: Sheet) -> Iterator[tuple[int, list[object]]]:
    """The rows that are not blank, each after its number and without its empty last cells."""
    sheet.reset_dimensions()  # Many programs state the sheet's size wrongly.
    widest = 0
    filled_rows = 0
    cells_seen = 0
    for number, cells in enumerate(sheet.iter_rows(values_only=True), 1):
        if number > decode.MAX_LINES:
            raise decode.too_many_lines()
        row = list(cells)
        while row and row[-1] is None:
            row.pop()
        # One far cell takes a few bytes in the file, and makes every row of the table as wide.
        widest = max(widest, len(row))
        filled_rows += bool(row)
        cells_seen += len(cells)
        if max(filled_rows * widest * decode.BYTES_PER_CELL, cells_seen) > decode.MAX_BYTES:
            raise decode.too_large()
        if row:
            yield number, [_without_false_date(cell) for cell in row]


def _without_false_date(cell: object) -> object:
    """A time of day that has counted on past midnight comes as a date early in 1900."""
    return cell.time() if isinstance(cell, datetime) and cell.year <= 1900 else cell


def _fill_merged_cells(rows: Rows, sheet: Sheet) -> None:
    """Give each row the value of a cell that is merged down over it, as pandas writes an index."""
    from openpyxl.utils import column_index_from_string

    # A read-only sheet does not list its merged cells, so they are looked up in its XML.
    with sheet._get_source() as source:
        merges = _MERGED_CELLS.findall(source.read().decode(errors="replace"))
    numbers = list(rows)
    for letters, top, bottom in merges:
        column = column_index_from_string(letters) - 1
        top_row = rows.get(int(top), [])
        below = numbers[bisect_right(numbers, int(top)) : bisect_right(numbers, int(bottom))]
        for number in below if column < len(top_row) else []:
            row = rows[number]
            row += [None] * (column + 1 - len(row))
            row[column] = top_row[column]


def _cells(rows: Rows) -> Cells:
    numbers = pd.Index(list(rows), int)
    return Cells(pd.DataFrame(list(rows.values()), index=numbers, dtype=object))
