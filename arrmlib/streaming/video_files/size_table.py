"""A file's table as numbers, split as a log's table is. So it may be a workbook too."""

import io
from typing import NamedTuple

import pandas as pd

from ...traces.options import Options
from ...traces.parsing import values
from ...traces.parsing.fields import NUMBER, as_text
from ...traces.parsing.layout import NO_TABLE, Row
from ...traces.parsing.logfile import Fault, LogFile, NoData
from ...traces.tables.columns import read_columns
from ...traces.tables.separator import find_layout
from ...traces.tables.source import open_log

NO_VIDEO = (
    "this is no DASH manifest, HLS playlist, table of segment sizes or JSON of Sabre; "
    "if you know the bit rates, give them with --ladder in place of --video"
)


class Table(NamedTuple):
    """A table whose rows are indexed by line, and whose columns are numbered from 0."""

    names: Row  # They are empty where the table has none.
    numbers: pd.DataFrame  # A field that is no number is NaN or infinite.
    fields: pd.DataFrame


def read_table(data: bytes) -> Table:
    """All of the table in these bytes. No row may be broken, as a segment would then be lost."""
    try:
        file = _laid_out(data, header=None)
        # Names such as 300 look like data, but then the rest of their row does not.
        rows = file.layout.sample
        if not file.layout.header and len(rows) > 1 and _words_in(rows[0]) > _words_in(rows[1]):
            file = _laid_out(data, header=file.layout.first_line)
        fields = read_columns(range(file.layout.width), file, is_strict=True)
        numbers = pd.DataFrame({index: values.numbers(fields[index], file) for index in fields})
    except NoData:
        raise ValueError(NO_VIDEO) from None
    except Fault as fault:
        # The options that settle a log's faults do not apply to a video.
        clauses = [clause for clause in fault.cause.split("; ") if "--" not in clause]
        where = f"line {fault.line}: " if fault.line else ""
        raise ValueError(where + "; ".join(clauses)) from None
    header = file.layout.header or []
    names = header + [""] * (file.layout.width - len(header))
    return Table(names, numbers, fields.apply(as_text))


def _laid_out(data: bytes, header: int | None) -> LogFile:
    file = LogFile("video", Options(header=header))
    open_log(io.BytesIO(data), file)
    if file.layout is NO_TABLE:
        file.layout = find_layout(file.text, file)
    return file


def _words_in(row: Row) -> int:
    return sum(1 for field in row if field and not NUMBER.fullmatch(field))
