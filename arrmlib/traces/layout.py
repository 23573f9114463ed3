"""From text to columns: finds the separator and the header, and skips what is not data."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from arrmlib.traces import names
from arrmlib.traces.reading import MAX_LINE_LENGTH, Reading
from arrmlib.traces.trace import Ints

_HEAD_LINES = 300
_SEPARATORS = ("\t", ";", "|", ",", " ")
_COMMENT = ("#", "%", "//", "```")
_TOTALS = {"total", "totals", "sum", "mean", "average"}
_NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,]*([eE][-+]?\d+)?")
_VALUE = re.compile(rf"{_NUMBER.pattern} ?[A-Za-z/]{{0,7}}$|.{{0,40}}\d[:.]\d\d[:.]\d\d")

Row = list[str]


class Column(NamedTuple):
    """The fields of one column, and the line that each is on.

    The table's separator and first rows are evidence of which decimal mark the file uses.
    """

    name: str
    fields: list[str]
    lines: Ints
    separator: str = ","
    sample: Sequence[Row] = ()


@dataclass(frozen=True)
class Layout:
    """How a text is laid out as a table.

    Attributes:
        header: The column names, or None where the file has none.
        first_line: The line on which the data may begin.
        sample: The first rows of data.
    """

    data: bytes
    separator: str
    header: Row | None
    first_line: int
    width: int
    sample: list[Row]

    @property
    def names(self) -> Row:
        """The column names, or their numbers from 1."""
        return self.header or [str(index + 1) for index in range(self.width)]

    def columns(self, indices: Iterable[int], reading: Reading) -> dict[int, Column]:
        """Split the whole text, and keep only the columns at `indices`."""
        kept: dict[int, Row] = {index: [] for index in indices}
        lines: list[int] = []
        skipped, broken, short = [], [], []
        width, aligned = self.width, self.separator != " "
        for line, row in _rows(_lines(self.data, reading), self.separator, reading):
            if line < self.first_line:
                continue
            if not row[0][:1].isdigit() and self._is_text(row):
                skipped.append(line)
            elif len(row) != width and (any(row[width:]) or not aligned):
                broken.append(line)
            else:
                if len(row) < width:
                    short.append(line)
                    row += [""] * (width - len(row))
                lines.append(line)
                for index, fields in kept.items():
                    fields.append(row[index])
        if short and short == lines[-1:]:
            reading.note_lines(short, "Dropped the last row, which is cut short")
            del lines[-1], short[-1]
            kept = {index: fields[:-1] for index, fields in kept.items()}
        reading.refuse_many(
            broken, len(lines) + len(broken), f"the number of fields is not the expected {width}"
        )
        reading.note_lines(skipped, "Skipped {} of comments, totals or repeated headers", "line")
        reading.note_lines(broken, f"Dropped {{}} without the expected {width} fields")
        reading.note_lines(short, "Took the absent last fields of {} as missing")
        if not lines:
            raise reading.error("the file has no complete row of data")
        numbers = np.array(lines, dtype=np.int64)
        return {
            i: Column(self.names[i], fields, numbers, self.separator, self.sample)
            for i, fields in kept.items()
        }

    def _is_text(self, row: Row) -> bool:
        if _is_comment(row):
            return True
        return row[0].lower() in _TOTALS or row[: self.width] == self.header


def find_layout(text: str, reading: Reading) -> Layout:
    """Try each separator on the first lines, and keep the one that explains them best."""
    data = text.encode(errors="replace")
    head = list(islice(_lines(data, reading), _HEAD_LINES))
    # A quoted line break may straddle the end of the sample, and is no fault there.
    tried = [_try(data, list(_rows(head, s, None)), s, reading) for s in _SEPARATORS]
    fits = [fit for fit in tried if fit is not None]
    if not fits:
        if len(head) < 4 and any(names.role(word) for word in re.split(r"[\s,;|]", head[0])):
            raise reading.error("the file has a header, but no rows of data")
        raise reading.error("this is not a log: no rows of numbers are near the top of the file")
    _, top, layout = max(fits, key=lambda fit: fit[0])
    above = [number for number, line in enumerate(head[: top - 1], 1) if line.strip()]
    reading.note_lines(above, "Skipped {} above the table", "line")
    return layout


def _try(
    data: bytes, rows: list[tuple[int, Row]], separator: str, reading: Reading
) -> tuple[tuple[float, ...], int, Layout] | None:
    """A score for this separator, the line on which its table starts, and its layout."""
    body = {line: row for line, row in rows if _has_value(row) and not _is_comment(row)}
    if not body:
        return None
    widths = Counter(_filled(row) for row in body.values())
    width = max(widths, key=lambda width: (widths[width], width))
    first = top = next(line for line, row in body.items() if _filled(row) == width)

    header, known = None, 0
    for line, row in rows:
        if line >= max(body):
            break
        fields = _as_header(row, separator)
        fits = len(fields) == width if separator == " " else len(fields) >= width
        score = sum(_is_known(name, reading) for name in fields)
        if line in body and score < 2:
            continue
        # Unknown names are a header only by their place and shape.
        plausible = line < first and fits and _filled(fields) >= width and not _is_comment(row)
        if (score > known and (fits or score > 1)) or (plausible and not known):
            header, known, top = fields, score, line
    if header is not None:
        first, header = top + 1, header[: max(width, _filled(header))]
        width = len(header)
        line, below = next((line, row) for line, row in rows if line > top)
        if line not in body and any(names.parse_unit(u) or names.parse_time_unit(u) for u in below):
            units = [unit.strip("()[]-") for unit in below] + [""] * width
            header = [f"{n} ({u})" if u else n for n, u in zip(header, units, strict=False)]
            first = line + 1
    elif separator != " ":
        first = top = next(line for line, row in body.items() if len(row) >= width)

    sample = [row for line, row in body.items() if line >= first]
    fields = [field for row in sample for field in row if field]
    numeric = sum(bool(_NUMBER.fullmatch(field)) for field in fields) / max(len(fields), 1)
    # Commas and spaces also occur inside numbers and dates; the other separators do not.
    certain = separator not in ", " and width > 1
    layout = Layout(data, separator, header, first, width, sample)
    return (known, certain, numeric, width > 1), top, layout


def _lines(data: bytes, reading: Reading) -> Iterator[str]:
    # Unlike StringIO, this holds no second copy of the text at four bytes a character.
    for number, line in enumerate(io.TextIOWrapper(io.BytesIO(data), encoding="utf-8"), 1):
        if len(line) > MAX_LINE_LENGTH:
            raise reading.error(f"over the limit of {MAX_LINE_LENGTH:,} characters a line", number)
        yield line


def _rows(
    lines: Iterable[str], separator: str, reading: Reading | None
) -> Iterator[tuple[int, Row]]:
    """The rows that are not blank, each with its first line. Without `reading`, nothing raises."""
    if separator == " ":
        yield from ((n, row) for n, line in enumerate(lines, 1) if (row := line.split()))
        return
    reader, line = csv.reader(lines, delimiter=separator, skipinitialspace=True), 1
    try:
        for row in reader:
            if reader.line_num > line and reading and _swallows_rows(row, separator):
                raise csv.Error
            if any(row := list(map(str.strip, row))):
                yield line, row
            line = reader.line_num + 1
    except csv.Error:
        if reading:
            raise reading.error("a quotation mark opens here and is not closed", line) from None


def _swallows_rows(row: Row, separator: str) -> bool:
    return any("\n" in field and field.count(separator) >= len(row) - 1 for field in row)


def _as_header(row: Row, separator: str) -> Row:
    first = row[0].lstrip("#%/ ")
    if separator != " ":
        return [first, *row[1:]]
    # A unit in brackets belongs to the name before it.
    return re.findall(r"\S+(?: [(\[]\S+)?", " ".join([first, *row[1:]]))


def _is_known(name: str, reading: Reading) -> bool:
    chosen = (reading.column, reading.time_column, reading.user_column)
    wanted = {names.key(column) for column in chosen if column and not column.isdigit()}
    return not _VALUE.match(name) and (names.role(name) is not None or names.key(name) in wanted)


def _is_comment(row: Row) -> bool:
    # A spreadsheet's error values, such as #N/A, are fields.
    return row[0].startswith(_COMMENT) and not re.fullmatch(r"#[A-Z/0]+[!?]?", row[0])


def _has_value(row: Row) -> bool:
    return any(map(_VALUE.match, row))


def _filled(row: Row) -> int:
    """The width of a row without its empty last fields."""
    return max((index + 1 for index, field in enumerate(row) if field), default=0)
