"""From fields to numbers and labels, as people and spreadsheets write them.

A field that says "no value", such as an empty one or "n/a", is *missing* and becomes NaN. Any
other field that is no number is *unreadable* and becomes infinity, so that the caller can tell
damage from absence. The *decimal mark* is the point or the comma; the other one groups thousands.
"""

import contextlib
import math
import re
import sys
import unicodedata
from collections.abc import Iterable, Mapping
from itertools import chain

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .fields import MISSING, as_text, cell_text
from .layout import CELLS
from .logfile import Fault, LogFile, quote, refuse_many

#: Loggers write these numbers for a quantity that the modem does not give. Android's is the
#: largest 32-bit integer.
SENTINELS = (2147483647, -2147483648, -999, -9999)
#: No time, count or rate in a log is larger.
MAX_AMOUNT = 1e18

# This matches a number that may be a whole one with its thousands grouped: 1,234 or 1.234.567.
_GROUPED = re.compile(
    r"""
    [-+]? [1-9] \d{0,2}
    (?P<mark> [.,] ) \d{3}
    (?P<further_group> (?P=mark) \d{3} )*
    """,
    re.VERBOSE,
)
# This matches a number with decimals: 0,5 or 1,234.5 or 1.5e3.
_WITH_DECIMALS = re.compile(
    r"""
    [-+]? (?: \d{1,3} (?: [.,] \d{3} )+ | \d* )  # The whole part is grouped or plain.
    (?P<mark> [.,] ) \d+
    (?: [eE] [-+]? \d+ )?
    """,
    re.VERBOSE,
)
_THOUSANDS_SPACE = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")  # As in 12 000 and 12'000.
# This matches the end of 12 kbit/s, of 500k and of 3 µs.
_UNIT_SUFFIX = re.compile(r"(?<=\d)\s?(?P<unit>[A-Za-zµμ][A-Za-z/]{0,11})$")
_LAST_LETTER = re.compile(r"\n(?<=[A-Za-z]\n)")
_MARK = re.compile(r"[.,]")
_IDLE_ENDING = re.compile(
    r"""
    (?<=\d) [.,] 0 $ | \. $                      # As in "7.0" for 7, and "Ann." for Ann.
    | (?<=\d\.\d{3}) 0 $ | (?<=\d) [ ] 00:00:00 $  # `cell_text` adds these to numbers and dates.
    """,
    re.VERBOSE,
)
_OTHER_MARK = {".": ",", ",": "."}


def numbers(column: pd.Series, file: LogFile) -> pd.Series:
    """A column's numbers: NaN where a field is missing, and infinity where it is unreadable."""
    if column.dtype.kind in "fi":
        return column.astype(float)
    if column.dtype != object:
        column = as_text(column)
    mark = file.options.decimal or _decimal_mark(column, file)
    return pd.Series(_parse_all(column.to_numpy(), mark), index=column.index, name=column.name)


def _parse_all(fields: NDArray[np.object_], mark: str) -> NDArray[np.float64]:
    """Most columns, or else most fields, are plain, and `float` reads those by far the fastest."""
    with contextlib.suppress(ValueError):
        if mark == ".":
            return fields.astype(float)
        if "." not in "".join(fields):
            return np.array([field.replace(",", ".") for field in fields], object).astype(float)

    def parse(field: str) -> float:
        try:
            if mark == "." or "." not in field:
                return float(field.replace(mark, "."))
        except ValueError:
            pass
        return _parse_any_spelling(field, mark)

    return np.fromiter(map(parse, fields), float)


def _occurs(pattern: re.Pattern[str], column: pd.Series) -> bool:
    """Whether any field has this pattern. One search of them all is far faster than one of each."""
    return bool(pattern.search("\n".join(column.to_numpy().tolist()) + "\n"))


def units(column: pd.Series) -> pd.Series:
    """The text after the number, such as "Mbps" or "k", in those rows that have any."""
    if column.dtype != object or not _occurs(_LAST_LETTER, column):
        return column.iloc[:0].astype(object)
    found = [_unit_of(field) for field in column.to_numpy()]
    return pd.Series(found, index=column.index, dtype=object).dropna()


def _unit_of(field: str) -> str | None:
    suffix = field[-1:].isalpha() and _UNIT_SUFFIX.search(field)
    return sys.intern(suffix["unit"]) if suffix else None  # All rows then share one copy of it.


def with_units(column: pd.Series, units: pd.Series) -> pd.Series:
    """Two columns as one, of fields such as "12 Mbps". A field without a number stays as it is."""
    fields = as_text(column)
    ends_in_a_digit = fields.str[-1:].str.isdigit()
    return fields.mask(ends_in_a_digit, (fields + " " + as_text(units)).str.rstrip())


def numbers_and_factors(
    column: pd.Series, units: pd.Series, factor_of: Mapping[str, float], file: LogFile
) -> tuple[pd.Series, pd.Series | float]:
    """The `numbers` of fields that may end in `units`, and the factor of each one's unit.

    A number without a unit has the factor 1. One whose unit is not in `factor_of` is unreadable.
    """
    if not factor_of:
        return numbers(column, file), 1.0
    known_units = units.where(units.isin(factor_of), "").reindex(column.index, fill_value="")
    with_unit = zip(column.to_numpy(), known_units.to_numpy(), strict=True)
    bare = [field.removesuffix(unit).rstrip() for field, unit in with_unit]
    as_written = numbers(pd.Series(bare, column.index, object, column.name), file)
    return as_written, known_units.map({"": 1.0, **factor_of})


def amounts(column: pd.Series, what: str, file: LogFile, remedy: str = "") -> pd.Series:
    """A column of numbers that cannot be negative. The others go to `discard`."""
    found = numbers(column, file)
    bad = (found < 0) | (found > MAX_AMOUNT)
    return discard(found, bad, column, what, remedy or "check --format", file)


def discard(
    values: pd.Series, bad: pd.Series, column: pd.Series, what: str, remedy: str, file: LogFile
) -> pd.Series:
    """Turn the `bad` values into NaN, and note these and the missing ones. Refuse too many.

    Parameters
    ----------
    values
        The numbers that were read.
    bad
        True for each that is unreadable or impossible.
    column
        The fields that they were read from.
    what
        What each should be, such as "a time".
    remedy
        What the refusal advises, such as "check --format".
    file
        The log.
    """
    name = quote(column.name)
    lines = column.index
    missing = values.isna() & ~bad
    if bad.any():
        example = quote(column[bad].iloc[0])
        cause = f"column {name} holds a value such as {example} that is not {what}"
        refuse_many(lines[bad], (~missing).sum(), f"{cause}; {remedy}")
        file.note_lines(lines[bad], f"In {{}}, {cause}; taken as missing")
    if not missing.all():
        file.note_lines(lines[missing], f"Column {name} has no value in {{}}")
    return values.mask(bad)


def labels(column: pd.Series, *more: pd.Series) -> pd.Series:
    """A column as categories, such as users or cells, with NaN where a field is missing.

    Labels that differ only in letter case are one, and keep their first spelling. Shorter labels
    sort first, so that 2 comes before 10. Several columns are joined into labels such as "7-1".
    """
    if more:
        column = _joined([column, *more])
    no_label = MISSING | set(map(str, SENTINELS))
    first_spellings: dict[str, str] = {}
    label_of_field = {}
    for field in column.unique():
        text = label(cell_text(field))
        folded = text.casefold()
        if folded not in no_label:
            label_of_field[field] = first_spellings.setdefault(folded, text)
    order = sorted(first_spellings, key=lambda folded: (len(folded), folded))
    categories = pd.CategoricalDtype([first_spellings[folded] for folded in order])
    return column.map(label_of_field).astype(categories)


def _joined(columns: list[pd.Series]) -> pd.Series:
    """Each row's labels with hyphens between them, or an empty field if it lacks one of them."""
    parts = [labels(column.astype(object)).astype(object) for column in columns]
    joined = parts[0]
    for part in parts[1:]:
        joined = joined + "-" + part
    return joined.fillna("")


def label(field: str) -> str:
    """A field as a label: in plain characters, and without an ending that says nothing."""
    return _IDLE_ENDING.sub("", unicodedata.normalize("NFKC", field))


def _decimal_mark(column: pd.Series, file: LogFile) -> str:
    """The mark that decides whether 1,234 is about one or about a thousand.

    The evidence is, in this order: the column's own numbers, the first rows of the other columns,
    and the separator. If none of them settles it, a `Fault` asks the user.
    """
    if not _occurs(_MARK, column):
        return "."
    if mark := _first_proven_mark(column.to_numpy()):
        return mark
    line, example = _first_ambiguous(column)
    if not example:
        return "."
    used = "," if "," in example else "."
    separator = file.layout.separator
    if used == "." and separator == ",":
        return "."
    if mark := _first_proven_mark(chain.from_iterable(file.layout.sample)):
        # Cells that hold numbers always show a point, whatever the habit of those that hold text.
        if separator == CELLS and (used, mark) == (",", "."):
            file.warn(f"Took {quote(example)} for thousands; if it is not, give --decimal ','.")
        return mark
    if used == "." and separator != ";":
        return "."
    if separator == ";" and (used == "," or not _has_bare_integers(column)):
        # Semicolons mostly go with decimal commas, so a point is the more doubtful.
        file.note(
            f"Took {used!r} in {quote(example)} as the decimal mark; if it is not, give --decimal.",
            as_warning=used == ".",
        )
        return used
    cause = f"the mark in {quote(example)} may stand for decimals or for thousands"
    raise Fault(f"{cause}; give the decimal mark with --decimal", line)


def _first_ambiguous(column: pd.Series) -> tuple[int, str]:
    """The line and text of the first field such as 1,234. The text is empty if there is none."""
    for line, field in column.items():
        if not field.isdigit() and _GROUPED.fullmatch(field):
            return line, field
    return 0, ""


def _has_bare_integers(column: pd.Series) -> bool:
    """Thousands marks leave the values under 1000 bare, and a fixed three decimals leaves none."""
    return any(field.isdigit() and field != "0" for field in column)


def _first_proven_mark(fields: Iterable[str]) -> str | None:
    """The decimal mark of the first number that can be read in only one way."""
    for field in fields:
        if "." in field or "," in field:
            mark = _proven_mark(_UNIT_SUFFIX.sub("", field))
            if mark:
                return mark
    return None


def _proven_mark(text: str) -> str | None:
    """The decimal mark that one number proves: "," for 0,5 and for 1.234.567, None for 1,234."""
    if grouped := _GROUPED.fullmatch(text):
        return _OTHER_MARK[grouped["mark"]] if grouped["further_group"] else None
    decimal = _WITH_DECIMALS.fullmatch(text)
    if decimal and text.count(decimal["mark"]) == 1:
        return decimal["mark"]
    return None


def _parse_any_spelling(field: str, column_mark: str) -> float:
    """Read a field that `float` cannot, such as "12 000", "(3)" or "1.234,5"."""
    if field.lower() in MISSING:
        return math.nan
    text = unicodedata.normalize("NFKC", field).replace("−", "-")
    text = _THOUSANDS_SPACE.sub("", text)
    # Accountants write -3 as "3-" or "(3)".
    if text.endswith("-") or (text.startswith("(") and text.endswith(")")):
        text = "-" + text.strip("()-")
    mark = _proven_mark(text)
    if mark is None and _GROUPED.fullmatch(text):
        mark = column_mark
    if mark:
        text = text.replace(_OTHER_MARK[mark], "").replace(",", ".")
    try:
        return float(text)
    except ValueError:
        return math.inf
