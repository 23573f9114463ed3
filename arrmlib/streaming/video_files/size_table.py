"""A file's table as numbers. It is split as a log's table is, so it may be a workbook too."""

import io
import re
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from ..._checks import Array
from ...traces.options import Options
from ...traces.parsing import values
from ...traces.parsing.fields import NUMBER, as_text
from ...traces.parsing.layout import NO_TABLE, Row
from ...traces.parsing.logfile import Fault, LogFile, NoData, quote
from ...traces.tables.columns import take_columns
from ...traces.tables.separator import find_layout
from ...traces.tables.source import open_log
from . import size_names
from .description import GIVE_A_LADDER

NO_VIDEO = (
    "this is no DASH manifest, HLS playlist, table of segment sizes or JSON of Sabre; "
    f"{GIVE_A_LADDER}"
)
# What to do where a log would be settled by an option, or by passing a DataFrame.
_IN_PLACE_OF = {
    "--sheet": "save the one with the sizes by itself",
    "--decimal": "write the sizes as whole bytes, without any mark",
    "pass a DataFrame": "load it in Python, and give the sizes in Mbit to arrm.Video",
}
# This finds the clauses of a message that advise an option of logs, or a DataFrame.
_ADVICE_FOR_LOGS = re.compile("--|DataFrame")
# This matches a field such as audio/init.mp4, which is data whatever words it has.
_FILE_NAME = re.compile(r".*\w\.[A-Za-z]\w{1,3}")
_NO_VIDEO_SEGMENT = {"audio", "init", "initialization", "initialisation"}


class Table(NamedTuple):
    """A table whose rows are indexed by line, and whose columns are numbered from 0."""

    titles: Row  # The columns' names, which are empty where the table has none.
    numbers: pd.DataFrame  # A field that is no number is NaN or infinite.
    fields: pd.DataFrame
    notes: list[str]  # On the lines that were skipped.

    def positive(self, columns: list[int], what: str) -> Array:
        """The numbers in these columns. Any other field is refused, as not being `what`."""
        numbers = self.numbers[columns].to_numpy()
        self.require(columns, np.isfinite(numbers) & (numbers > 0), what)
        return numbers

    def require(self, columns: list[int], is_good: Array, what: str) -> None:
        """Refuse the first field of these columns that is not good, as not being `what`."""
        if not is_good.all():
            row, column = np.argwhere(~is_good)[0]
            field = self.fields[columns].iloc[row, column]
            raise ValueError(f"line {self.fields.index[row]}: {quote(field)} is not {what}")


def read_table(data: bytes) -> Table:
    """All of the table in these bytes. No row may be broken, as a segment would then be lost."""
    try:
        file = _with_its_header(data)
        fields = take_columns(range(file.layout.width), file, is_strict=True)
        header = file.layout.header or []
        if _only_numbers_the_columns(header):
            header = []
        titles = header + [""] * (file.layout.width - len(header))
        first_row = list(as_text(fields.iloc[0]))
        if header and _are_units(first_row):
            titles = [
                f"{title} {unit}".strip(" -") for title, unit in zip(titles, first_row, strict=True)
            ]
            fields = fields.iloc[1:]
        fields = _video_segments(fields, file)
        numbers = pd.DataFrame({index: values.numbers(fields[index], file) for index in fields})
    except NoData:
        raise ValueError(NO_VIDEO) from None
    except Fault as fault:
        where = f"line {fault.line}: " if fault.line else ""
        remedies = [text for option, text in _IN_PLACE_OF.items() if option in fault.cause]
        raise ValueError("; ".join([where + _without_advice(fault.cause), *remedies])) from None
    return Table(titles, numbers, fields.apply(as_text), list(map(_without_advice, file.notes)))


def _without_advice(message: str) -> str:
    """What settles a log does not apply to a video, so that advice is cut."""
    clauses = message.split("; ")
    return "; ".join(clause for clause in clauses if not _ADVICE_FOR_LOGS.search(clause))


def _with_its_header(data: bytes) -> LogFile:
    """The laid-out table. A first row with numbers is judged by the words of tables of sizes."""
    file = _laid_out(data, header=None)
    layout = file.layout
    first_row = layout.header or layout.sample[0]
    words = [field for field in first_row if _may_be_a_name(field)]
    has_numbers = any(map(NUMBER.fullmatch, first_row))
    is_header = any(size_names.role(word) or size_names.stated_mbps(word) for word in words)
    if layout.header and has_numbers and not is_header:
        return _laid_out(data, header="none")  # This is a damaged row of data.
    is_of_numbers = _opens_with_bit_rates(layout.sample) or _only_numbers_the_columns(first_row)
    if not layout.header and (is_header or is_of_numbers):
        return _laid_out(data, header=layout.first_line)
    return file


def _may_be_a_name(field: str) -> bool:
    return bool(field) and not NUMBER.fullmatch(field) and not _FILE_NAME.fullmatch(field)


def _only_numbers_the_columns(row: Row) -> bool:
    """Whether a row is 0, 1, 2 and so on, which pandas writes for columns without names."""
    filled = [field for field in row if field]
    return len(filled) > 1 and filled == [str(number) for number in range(len(filled))]


def _opens_with_bit_rates(rows: list[Row]) -> bool:
    """Whether the first row is a ladder such as 300,1200: round, and far below the next row."""
    if len(rows) < 2 or not all(field.isdecimal() for field in rows[0] + rows[1]):
        return False
    pairs = zip(map(float, rows[0]), map(float, rows[1]), strict=False)
    return len(rows[0]) > 1 and all(rate % 10 == 0 and size > 20 * rate for rate, size in pairs)


def _video_segments(fields: pd.DataFrame, file: LogFile) -> pd.DataFrame:
    """Leave out the rows that a field marks as audio, or as the header of a track."""
    is_other = fields.map(lambda field: str(field).lower() in _NO_VIDEO_SEGMENT).any(axis=1)
    file.note_lines(fields.index[is_other], "Left out {} of audio or of initialisation")
    if is_other.all():
        raise NoData("no video")
    return fields[~is_other]


def _laid_out(data: bytes, header: int | Literal["none"] | None) -> LogFile:
    file = LogFile("video", Options(header=header))
    open_log(io.BytesIO(data), file)
    if file.layout is NO_TABLE:
        file.layout = find_layout(file.text, file)
    return file


def _are_units(row: Row) -> bool:
    return any(map(size_names.size_unit, row)) and not any(map(NUMBER.match, row))
