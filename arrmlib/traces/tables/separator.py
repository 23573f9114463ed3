"""The layout of a text: which separator splits its first lines most consistently.

Each separator is tried in turn, unless the user gives one. A separator is *surer* than another if
it is less likely to occur within a field. A tab is the surest and a space the least sure, since
names, dates and units have spaces in them. A field is *whole* if it holds no surer separator than
the one that was tried: "12 Mbps" is whole between commas, and "Mbps,12" is not between spaces.
"""

import re
from itertools import islice, product
from statistics import fmean
from typing import NamedTuple

from ..parsing import names
from ..parsing.fields import NUMBER, VALUE
from ..parsing.layout import SPACES, Layout, Row
from ..parsing.logfile import LogFile
from ..parsing.roles import MEASURES
from .extent import layout_of, note_lines_above, widen_to_rows
from .header import Header, find_header, first_preview_line, has_data_below_header
from .rows import (
    PREVIEW_LINES,
    Preview,
    filled_width,
    no_data_fault,
    preview_of,
    split_lines,
    split_row,
)
from .uplink_titles import uplink_below_rule

# The surest comes first, and is taken if two score the same.
_SEPARATORS = ("\t", ";", "|", ",", SPACES)
# These are never guessed, as values hold them too, but a refusal may suggest them.
_RARE_SEPARATORS = "+:~^&*!$@"
# This finds two commas in a field of which the first does not group thousands, as in 1,25,3.
_LIST_OF_NUMBERS = re.compile(r",(?!\d{3},)[^,]*,")


class _Score(NamedTuple):
    """How well a separator explains a text. As in any tuple, a later entry only breaks a tie."""

    has_known_name: bool  # The header has a whole name that is recognised, such as "time".
    consistency: float  # The mean share of whole fields. A line that is no fitting row scores 0.
    splits_surely: bool  # It gives several columns, and is neither a comma nor a space.
    numeric_share: float  # The share of the data's fields that are plain numbers.
    splits: bool  # It gives several columns.


class _Candidate(NamedTuple):
    """The table that one separator makes of a text."""

    layout: Layout
    header: Header | None
    score: _Score


def find_layout(text: str, file: LogFile) -> Layout:
    """Try each separator on the first lines, and keep the one that explains them best.

    Lines above the table, such as a title, are skipped with a note. If many rows are wider than
    the header, `widen_to_rows` may add unnamed columns for their last fields.
    """
    data = text.encode(errors="replace")
    lines_before = first_preview_line(file.options) - 1
    top = list(islice(split_lines(data), lines_before + PREVIEW_LINES))
    previewed = top[lines_before:]
    separators = [file.options.separator] if file.options.separator else _SEPARATORS
    candidates = []
    for separator in separators:
        preview = preview_of(_split_all(previewed, separator), separator)
        if preview and has_data_below_header(preview, file.options):
            candidates.append(_candidate(preview, data, file))
    if not candidates:
        raise no_data_fault([line.decode() for _, line in previewed], file.options)

    best = max(candidates, key=lambda candidate: candidate.score)
    filled_lines = [number for number, line in top if line.strip()]
    note_lines_above(best.header, best.layout, filled_lines, file)
    layout = best.layout
    if best.header and best.header.line > 1 and layout.separator == SPACES:
        text_of_line = dict(top)
        titles = text_of_line[best.header.line - 1].decode()
        header_line = text_of_line[best.header.line].decode()
        uplink = uplink_below_rule(titles, header_line, best.header.names)
        if uplink is None:
            layout = layout._replace(speaks_of_uplink=True)
        else:
            layout = layout._replace(below_uplink_title=uplink)
    return widen_to_rows(layout, file)


def overlooked_separator(layout: Layout) -> str | None:
    """A rare separator that joins a measure's name to others, and the values below them alike."""
    for (index, name), mark in product(enumerate(layout.header or []), _RARE_SEPARATORS):
        parts = name.split(mark)
        joins_names = len(parts) > 1 and all(parts)  # A name may also just end in a colon.
        if not joins_names or not any(names.role(part) in MEASURES for part in parts):
            continue
        fields = layout.head(index)
        split_fields = [field.split(mark) for field in fields]
        alike = [row for row in split_fields if len(row) == len(parts) and VALUE.match(row[-1])]
        if len(alike) > len(fields) / 2:
            return mark
    return None


def _split_all(lines: list[tuple[int, bytes]], separator: str) -> dict[int, Row]:
    """The rows that are not blank, by line. An open quotation mark is left for the second pass."""
    rows = {}
    remaining = iter(lines)
    for number, line in remaining:
        row = split_row(line, remaining, separator) or split_row(line, [], separator)
        if row and any(row):
            rows[number] = row
    return rows


def _candidate(preview: Preview, data: bytes, file: LogFile) -> _Candidate:
    """Lay out the text by one separator, and score the result."""
    header = find_header(preview, file.options)
    layout = layout_of(data, preview, header)
    splits = preview.width > 1
    # If this separator splits nothing, any other one within a field speaks against it.
    surer = _surer_than(preview.separator if splits else SPACES)
    known_names = header.known_names if header else []
    score = _Score(
        has_known_name=any(_is_whole(name, surer) for name in known_names),
        consistency=_consistency(layout, preview, surer),
        splits_surely=splits and preview.separator not in (",", SPACES),
        numeric_share=_numeric_share(layout.sample),
        splits=splits,
    )
    return _Candidate(layout, header, score)


def _surer_than(separator: str) -> tuple[str, ...]:
    if separator not in _SEPARATORS:
        return ()
    return _SEPARATORS[: _SEPARATORS.index(separator)]


def _is_whole(field: str, surer: tuple[str, ...]) -> bool:
    """A comma may also be the decimal mark, or group thousands, in a field that is one number."""
    held = {separator for separator in surer if separator in field}
    is_one_number = VALUE.fullmatch(field) and not _LIST_OF_NUMBERS.search(field)
    return not held or (held == {","} and bool(is_one_number))


def _consistency(layout: Layout, preview: Preview, surer: tuple[str, ...]) -> float:
    def whole_share(row: Row) -> float:
        return fmean(_is_whole(field, surer) for field in row)

    explained = [row for row in layout.sample if _fits(row, layout, preview.width)]
    if layout.header:
        explained.append(layout.header)
    return sum(map(whole_share, explained)) / len(preview.rows)


def _fits(row: Row, layout: Layout, usual_width: int) -> bool:
    if usual_width == 1 and not VALUE.fullmatch(row[0]):
        return False  # A lone column holds values, and this is a line that was not split.
    # Under a header, and between anything but spaces, a row may leave its last fields out.
    may_be_short = layout.header is not None and layout.separator != SPACES
    is_short = 1 < len(row) <= layout.width
    return usual_width in (len(row), filled_width(row)) or (may_be_short and is_short)


def _numeric_share(rows: list[Row]) -> float:
    """The share of plain numbers among the fields that are not empty."""
    filled = [text for row in rows for text in row if text]
    numbers = [text for text in filled if NUMBER.fullmatch(text)]
    return len(numbers) / max(len(filled), 1)
