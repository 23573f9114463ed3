"""Split a text by its layout, into a DataFrame of fields.

pandas splits the *plain* lines, which are nearly all: those with one field for each column. It
cannot tell on which line a row lay once it has dropped or joined some, nor whether a last field
was empty or absent. So any other line is split apart from these, by `rows.split_row`.
"""

import io
import re
import statistics
from array import array
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..parsing.fields import count_values
from ..parsing.layout import SPACES, Layout, Row
from ..parsing.logfile import Fault
from .rows import split_lines, split_row

_MOST_TRAILING_SEPARATORS = 20  # pandas pads all later rows to the longest so far.
_STAMP_OF_A_TOOL = re.compile(rb"\[[-\d:.T ]+\]")
_RULE = re.compile(rb"-{5}|={5}")
_DIGIT = re.compile(rb"\d")


class Split(NamedTuple):
    """A text's rows, and the lines of those that do not fit the columns."""

    fields: pd.DataFrame
    short: list[int]  # These lack last fields, which are empty in `fields`.
    broken: list[int]  # Nothing says which of their fields belongs to which column.
    rules: list[int]  # These only decorate the table, and are not in `fields`.
    messages: list[int]  # A program printed these between its rows. They are not there either.


def split_text(layout: Layout, indices: list[int]) -> Split:
    """The columns at `indices`, which are in rising order, in all rows that are not blank."""
    assert isinstance(layout.data, bytes)
    is_plain = _plain_line(layout).fullmatch
    plain_text = io.BytesIO()
    plain_lines = array("q")
    other_lines = array("q")
    other_fields: dict[int, Row] = {index: [] for index in indices}
    short = []
    broken = []
    rules = []
    messages = []
    values_in_rows = [count_values(row) for row in layout.sample if len(row) == layout.width]
    usual_values = statistics.median(values_in_rows or [0])

    lines = islice(split_lines(layout.data), layout.first_line - 1, None)
    for number, line in lines:
        if is_plain(line.decode()):
            plain_text.write(line)
            plain_lines.append(number)
            continue
        row = split_row(line, lines, layout.separator)
        if row is None:
            raise Fault("a quotation mark opens here and is not closed", number)
        if not any(row):
            continue
        if len(row) != layout.width and _is_decoration(line):
            rules.append(number)
            continue
        if len(row) != layout.width and _is_message(line, layout.separator, usual_values):
            messages.append(number)
            continue
        if _is_broken(row, layout):
            broken.append(number)
        elif len(row) < layout.width:
            short.append(number)
        other_lines.append(number)
        for index, fields in other_fields.items():
            fields.append(row[index] if index < len(row) else "")

    table = pd.DataFrame(other_fields, index=np.array(other_lines), dtype=object)
    if plain_lines:
        plain = _split_by_pandas(plain_text, layout, indices).set_axis(np.array(plain_lines))
        table = pd.concat([plain, table]).sort_index() if other_lines else plain
    return Split(table, short, broken, rules, messages)


def _plain_line(layout: Layout) -> re.Pattern[str]:
    """The pattern of a line that has one field for each column, and is not blank."""
    quoted = r'"[^"\n]*+"'
    if layout.separator == SPACES:
        between = r"[ \t]++"
        field = rf'(?:{quoted}|(?!\[ )[^\s"]++)'
        before, after = r"[ \t]*+", r"[ \t]*+"
    else:
        between = re.escape(layout.separator)
        # A quotation mark is written twice within quotes, so "a""b" looks like two quoted parts.
        field = rf'[ ]*+(?:{quoted})*(?!")[^\n{between}]*+'
        before, after = "", f"{between}{{0,{_MOST_TRAILING_SEPARATORS}}}+"
    not_blank = rf'(?![\s"{re.escape(layout.separator)}]*+$)'
    further_fields = f"(?:{between}{field}){{{layout.width - 1}}}"
    return re.compile(rf"{not_blank}{before}{field}{further_fields}{after}\n?")


def _split_by_pandas(plain_text: io.BytesIO, layout: Layout, indices: list[int]) -> pd.DataFrame:
    """The fields stay text, since what "1.234" or "-" means is for later steps to say."""
    plain_text.seek(0)
    table = pd.read_csv(
        plain_text,
        sep=r"\s+" if layout.separator == SPACES else layout.separator,
        header=None,
        usecols=indices,
        dtype=object,
        na_filter=False,
        skipinitialspace=True,
        skip_blank_lines=False,
    )
    stripped = {}
    for index in indices:
        fields = table.pop(index).to_numpy()
        stripped[index] = np.fromiter(map(str.strip, fields), object, len(fields))
    return pd.DataFrame(stripped, dtype=object, copy=False)


def _is_decoration(line: bytes) -> bool:
    """Whether a line is blank or a rule without numbers, but for a stamp that a tool put first."""
    if line[:1].isdigit():
        return False  # Most rows begin so, and that spares them the slower tests.
    rest = _without_stamp(line)
    return not rest.strip() or bool(_RULE.search(rest) and not _DIGIT.search(rest))


def _is_message(line: bytes, separator: str, usual_values: float) -> bool:
    """Whether a console's line opens with a word, and has under half as many values as a row."""
    if separator != SPACES:
        return False
    words = _without_stamp(line).decode().split()
    return count_values(words[:1]) == 0 and count_values(words) < usual_values / 2


def _without_stamp(line: bytes) -> bytes:
    stamp = _STAMP_OF_A_TOOL.match(line)
    return line[stamp.end() :] if stamp else line


def _is_broken(row: Row, layout: Layout) -> bool:
    """A row may have extra fields if they are empty, and may lack its last ones.

    But spaces leave no trace of an empty field, so there nothing says which one is absent.
    """
    if layout.separator == SPACES:
        return len(row) != layout.width
    return any(row[layout.width :])
