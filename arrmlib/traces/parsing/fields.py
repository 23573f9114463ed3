"""What a field looks like, before it is read: a value, a mark of no value, or mere text.

A *value* is a field that looks measured: a number, perhaps with its unit, or a time. A column
that came as numbers or dates has no fields, and `as_text` gives it those that a file would have.
"""

import re
from collections.abc import Iterable
from datetime import timedelta

import numpy as np
import pandas as pd

#: These fields, in any letter case, are missing.
MISSING = {"", "-", "--", "–", "—", ".", "?", "na", "n/a", "#n/a", "nan", "null", "none", "missing"}
MISSING |= {"-nan", "not available", "unavailable", "unknown"}

#: This matches a number in any country's spelling, such as -3, ".5", "1.234,5" or 2e-9.
NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,]*([eE][-+]?\d+)?")
#: This matches the name of a generation of networks: 4G is not 4 giga.
GENERATION = re.compile(r"[2-6]G$")
#: This matches a value, from the start of its field. A zone or a bracket may follow a clock time.
VALUE = re.compile(
    rf"""
    (?! {GENERATION.pattern} )
    \[? [ ]* {NUMBER.pattern} [ ]? [A-Za-z/]{{0,9}} \]? $  # 12.5, [12.5] or 12.5 Mbit/s
    | .{{0,40}} \d [:.] \d\d [:.] \d\d (?: [.,] \d+ )?     # 9:30:00 or 2024-03-25 09:30:00
    | \[? \d+ : \d\d (?: [.,] \d+ )? \]? $                 # 59:50.5
    """,
    re.VERBOSE,
)
_THREE_DECIMALS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def is_text(field: str) -> bool:
    """Whether a field is neither a value nor a mark of a missing one."""
    return not VALUE.match(field) and field.lower() not in MISSING


def count_values(fields: Iterable[str]) -> int:
    """How many of the fields are values."""
    return sum(1 for field in fields if VALUE.match(field))


def as_text(column: pd.Series) -> pd.Series:
    """A column of any type as fields, by `cell_text`."""
    # NumPy's own numbers keep their precision, so that a float32 shows 0.1 and not 0.100000001.
    is_numpy_float = isinstance(column.dtype, np.dtype) and column.dtype.kind == "f"
    cells = column.to_numpy() if is_numpy_float else column.to_numpy(object)
    fields = [cell_text(cell) for cell in cells]
    return pd.Series(fields, index=column.index, name=column.name, dtype=object)


def cell_text(cell: object) -> str:
    """A cell as a field that can be read in only one way. It is empty if the cell is."""
    if isinstance(cell, str):
        return cell.strip()
    if pd.isna(cell) is True:
        return ""
    if isinstance(cell, timedelta):
        return f"{cell_text(cell / timedelta(seconds=1))} s"
    if isinstance(cell, bytes):
        return cell.decode(errors="replace").strip()
    text = str(cell)
    # As text, 1.234 may also be a thousand and more. With a further zero it cannot.
    return text + "0" if _THREE_DECIMALS.fullmatch(text) else text
