"""From text to a table of fields: finds the separator and the header, and skips what is no data."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

import pandas as pd

from . import names
from .logfile import Fault, LogFile, refuse_many

MAX_LINE_LENGTH = 100_000
_HEAD_LINES = 300
_TOTALS = {"total", "totals", "sum", "mean", "average"}
_NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,]*([eE][-+]?\d+)?")
VALUE = re.compile(rf"{_NUMBER.pattern} ?[A-Za-z/]{{0,7}}$|.{{0,40}}\d[:.]\d\d[:.]\d\d")
_DATE_AND_CLOCK = re.compile(r"\d+[-/.]\w+[-/.]\d+ \d+[:.]\d\d")

Row = list[str]


class Layout(NamedTuple):
    """How a text is laid out as a table."""

    data: bytes
    separator: str
    header: Row | None
    first_line: int  # on which the data may begin
    width: int
    sample: list[Row]  # the first rows of data

    @property
    def names(self) -> Row:
        """The column names, or their numbers from 1."""
        header = self.header or []
        return header + [str(index + 1) for index in range(len(header), self.width)]

    @property
    def keys(self) -> Row:
        return [names.key(name) for name in self.names]

    def head(self, index: int) -> Row:
        """A column's first fields."""
        return [row[index] for row in self.sample if index < len(row)]

    def table(self, indices: Iterable[int], file: LogFile) -> pd.DataFrame:
        """Split the whole text, and keep the columns at `indices`, indexed by line.

        pandas would split it too, but could not say on which line a damaged row is.
        """
        kept: dict[int, Row] = {index: [] for index in indices}
        lines, skipped, broken, short = [], [], [], []
        width, header, aligned = self.width, self.header or [""], self.separator != " "
        for line, row in _rows(_lines(self.data), self.separator, strict=True):
            if line < self.first_line:
                continue
            if not row[0][:1].isdigit() and (
                _is_comment(row) or row[0].lower() in _TOTALS or row[: len(header)] == header
            ):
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
        table = pd.DataFrame(kept, lines, dtype=object)
        if short and short == lines[-1:]:
            file.note_lines([short.pop()], "Dropped the last row, which is cut short")
            table = table[:-1]
        refuse_many(
            broken, len(lines + broken), f"the number of fields is not the expected {width}"
        )
        file.note_lines(skipped, "Skipped {} of comments, totals or repeated headers", "line")
        file.note_lines(broken, f"Dropped {{}} without the expected {width} fields")
        file.note_lines(short, "Took the absent last fields of {} as missing")
        if table.empty:
            raise Fault("the file has no complete row of data")
        return table


def find_layout(text: str, file: LogFile) -> Layout:
    """Try each separator on the first lines, and keep the one that explains them best."""
    data = text.encode(errors="replace")
    head = list(islice(_lines(data), _HEAD_LINES))
    # A quoted line break may straddle the end of the sample, and is no fault there.
    tried = [_try(data, list(_rows(head, s, strict=False)), s, file) for s in "\t;|, "]
    if not any(tried):
        if len(head) < 4 and any(names.role(word) for word in re.split(r"[\s,;|]", head[0])):
            raise Fault("the file has a header, but no rows of data")
        raise Fault("this is not a log: no rows of numbers are near the top of the file")
    _, top, layout = max(filter(None, tried), key=lambda fit: fit[0])
    above = [number for number, line in enumerate(head[: top - 1], 1) if line.strip()]
    file.note_lines(above, "Skipped {} above the table", "line")
    return _widen(layout, file)


def _try(
    data: bytes, rows: list[tuple[int, Row]], separator: str, file: LogFile
) -> tuple[tuple[float, ...], int, Layout] | None:
    """A score for this separator, the line on which its table starts, and its layout."""
    body = {n: row for n, row in rows if any(map(VALUE.match, row)) and not _is_comment(row)}
    if not body:
        return None
    widths = Counter(_filled(row) for row in body.values())
    width = max(widths, key=lambda width: (widths[width], width))
    first = top = next(line for line, row in body.items() if _filled(row) == width)

    chosen = (file.column, file.time_column, file.user_column)
    wanted = {names.key(column) for column in chosen if column and not column.isdigit()}
    header, known = None, 0
    for line, row in rows:
        if line >= max(body):
            break
        fields = [row[0].lstrip("#%/ "), *row[1:]]
        if separator == " ":  # a unit in brackets belongs to the name before it
            fields = re.findall(r"\S+(?: [(\[]\S+)?", " ".join(fields))
        fits = len(fields) == width if separator == " " else len(fields) >= width
        texts = [name for name in fields if not VALUE.match(name)]
        score = sum(bool(names.role(name) or names.key(name) in wanted) for name in texts)
        if line in body and score < 2:
            continue
        # Unknown names are a header only by their place and shape.
        plausible = line < first and fits and _filled(fields) >= width and not _is_comment(row)
        if (score > known and (fits or score > 1)) or (plausible and not known):
            header, known, top = fields, score, line
    if header is not None:
        first, header = top + 1, header[: max(width, _filled(header))]
        if separator == " " and len(header) > max(widths):  # these spaces lie inside the names
            known = 0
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


def _widen(layout: Layout, file: LogFile) -> Layout:
    """Let rows be wider than their header, unless the names might then belong to other fields."""
    wide = [row for row in layout.sample if _filled(row) > layout.width]
    if not layout.header or len(wide) <= max(2, len(layout.sample) // 10):
        return layout
    header, width, row = list(layout.header), max(map(_filled, wide)), wide[0]
    stamps = [i for i in range(len(header)) if _DATE_AND_CLOCK.match(" ".join(row[i : i + 2]))]
    if stamps and "date" not in layout.keys:  # the space in a time stamp makes two fields of it
        header.insert(stamps[0], "date")
    shape = "".join("u" if names.parse_unit(f) else "1" if VALUE.match(f) else "a" for f in row)
    cut_text = re.search("aa|u", shape[: len(header) + 1])
    cut_numbers = layout.separator == "," and not any("." in "".join(row) for row in wide)
    # R writes row numbers without a name. The time then comes second, and no value of it repeats.
    numbered = width == len(header) + 1 and layout.head(0)[:3] in (list("012"), list("123"))
    numbered &= names.role(header[0]) != "time" or len(set(layout.head(1))) == len(wide)
    if cut_text or cut_numbers or numbered:
        return layout
    file.note(f"The header is shorter than the rows, which are read as: {', '.join(header)}.")
    return layout._replace(header=header, width=width)


def _lines(data: bytes) -> Iterator[str]:
    # Unlike StringIO, this holds no second copy of the text at four bytes a character.
    for number, line in enumerate(io.TextIOWrapper(io.BytesIO(data), encoding="utf-8"), 1):
        if len(line) > MAX_LINE_LENGTH:
            raise Fault(f"over the limit of {MAX_LINE_LENGTH:,} characters a line", number)
        yield line


def _rows(lines: Iterable[str], separator: str, strict: bool) -> Iterator[tuple[int, Row]]:
    """The rows that are not blank, each with its first line."""
    if separator == " ":
        yield from ((n, row) for n, line in enumerate(lines, 1) if (row := line.split()))
        return
    reader, line = csv.reader(lines, delimiter=separator, skipinitialspace=True), 1
    try:
        for row in reader:
            if reader.line_num > line and strict:  # noqa: SIM102
                if any("\n" in field and field.count(separator) >= len(row) - 1 for field in row):
                    raise csv.Error  # the field has swallowed whole rows
            if any(row := list(map(str.strip, row))):
                yield line, row
            line = reader.line_num + 1
    except csv.Error:
        if strict:
            raise Fault("a quotation mark opens here and is not closed", line) from None


def _is_comment(row: Row) -> bool:
    # A spreadsheet's error values, such as #N/A, are fields.
    marked = row[0].startswith(("#", "%", "//", "```"))
    return marked and not re.fullmatch(r"#[A-Z/0]+[!?]?", row[0])


def _filled(row: Row) -> int:
    """The width of a row without its empty last fields."""
    return max((index + 1 for index, field in enumerate(row) if field), default=0)
