"""From fields to numbers and labels, as people and spreadsheets write them."""

import functools
import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from itertools import chain

import pandas as pd

from .logfile import Fault, LogFile, quote, refuse_many

MISSING = {"", "-", "--", "–", "—", ".", "?", "na", "n/a", "#n/a", "nan", "null", "none", "missing"}
MISSING |= {"not available", "unavailable", "unknown"}
# Android reports the largest 32-bit integer for a quantity that the modem does not give.
SENTINELS = (2147483647, -2147483648, -999, -9999)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")
_DECIMAL = re.compile(r"[-+]?(?:\d{1,3}(?:[.,]\d{3})+|\d*)([.,])\d+(?:[eE][-+]?\d+)?")
_SPACED = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_SUFFIX = re.compile(r"(?<=\d) ?([A-Za-z/]{1,9})$")


def numbers(
    column: pd.Series, file: LogFile, is_unit: Callable[[str], bool] = lambda text: False
) -> pd.Series:
    """A column's numbers: NaN for a missing-value mark, infinity for anything else unreadable.

    A number may be followed by text that `is_unit` accepts.
    """
    mark = file.decimal or _decimal_mark(column, file)

    def parse(field: str) -> float:
        try:
            if mark == "." or "." not in field:
                return float(field.replace(mark, "."))
        except ValueError:
            pass
        return _parse_spelled(field, mark, is_unit)

    return column.map(parse).astype(float)


def amounts(column: pd.Series, what: str, file: LogFile, remedy: str = "") -> pd.Series:
    """A column of numbers that cannot be negative."""
    found = numbers(column, file)
    bad = (found < 0) | (found > 1e18)
    return discard(found, bad, column, what, remedy or "check --format", file)


def discard(
    values: pd.Series, bad: pd.Series, column: pd.Series, what: str, remedy: str, file: LogFile
) -> pd.Series:
    """Turn `bad` values into NaN, and note these and the missing ones. Refuse too many."""
    name, missing, lines = quote(column.name), values.isna() & ~bad, column.index
    if bad.any():
        example = quote(column[bad].iloc[0])
        cause = f"column {name} holds a value such as {example} that is not {what}"
        refuse_many(lines[bad], (~missing).sum(), f"{cause}; {remedy}")
        file.note_lines(lines[bad], f"In {{}}, {cause}; taken as missing")
    if not missing.all():
        file.note_lines(lines[missing], f"Column {name} has no value in {{}}")
    return values.mask(bad)


def labels(column: pd.Series, *more: pd.Series) -> pd.Series:
    """A column, or several joined, as categories in natural order and any letter case, or NaN."""
    if more:
        parts = [labels(part.astype(object).fillna("")).astype(object) for part in (column, *more)]
        column = functools.reduce(lambda a, b: a + "-" + b, parts).fillna("")
    spellings = {field: label(field) for field in column.unique()}
    shown = {text.casefold(): text for text in reversed(spellings.values())}
    absent = MISSING | set(map(str, SENTINELS))
    order = [shown[key] for key in sorted(shown.keys() - absent, key=lambda k: (len(k), k))]
    names = {f: shown[t.casefold()] for f, t in spellings.items() if t.casefold() not in absent}
    return column.map(names).astype(pd.CategoricalDtype(order))


def label(field: str) -> str:
    return re.sub(r"(?<=\d)[.,]0$|\.$", "", unicodedata.normalize("NFKC", field))


def _decimal_mark(fields: pd.Series, file: LogFile) -> str:
    """The mark that decides whether 1,234 is about one or about a thousand."""
    if mark := _proven_mark(fields):
        return mark
    unclear = ((n, f) for n, f in fields.items() if not f.isdigit() and _GROUPED.fullmatch(f))
    line, example = next(unclear, (0, ""))
    used, separator = "," if "," in example else ".", file.layout.separator if file.layout else ","
    if not example or (used, separator) == (".", ","):
        return "."
    if mark := _proven_mark(chain.from_iterable(file.layout.sample if file.layout else ())):
        return mark
    if used == "." and separator != ";":
        return "."
    # Thousands marks would leave the values under 1000 bare; a fixed three decimals leaves none.
    if separator == ";" and (used == "," or not any(f.isdigit() and f != "0" for f in fields)):
        say = file.warn if used == "." else file.note  # semicolons mostly go with decimal commas
        say(f"Took {used!r} in {quote(example)} as the decimal mark; if it is not, give --decimal.")
        return used
    cause = f"the mark in {quote(example)} may stand for decimals or for thousands"
    raise Fault(f"{cause}; give the decimal mark with --decimal", line)


def _proven_mark(fields: Iterable[str]) -> str | None:
    """The decimal mark of the first number that can be read in only one way."""
    marked = (field for field in fields if "." in field or "," in field)
    return next(filter(None, map(_own_mark, marked)), None)


def _own_mark(text: str) -> str | None:
    if grouped := _GROUPED.fullmatch(text):
        return grouped[2] and ("." if grouped[1] == "," else ",")
    match = _DECIMAL.fullmatch(text)
    return match[1] if match and text.count(match[1]) == 1 else None


def _parse_spelled(field: str, mark: str, is_unit: Callable[[str], bool]) -> float:
    if field.lower() in MISSING:
        return math.nan
    text = _SPACED.sub("", unicodedata.normalize("NFKC", field).replace("−", "-"))
    if (suffix := _SUFFIX.search(text)) and is_unit(suffix[1]):
        text = text[: suffix.start()]
    if text.endswith("-") or (text.startswith("(") and text.endswith(")")):
        text = "-" + text.strip("()-")
    if own := _own_mark(text) or (_GROUPED.fullmatch(text) and mark):
        text = text.replace("," if own == "." else ".", "").replace(",", ".")
    try:
        return float(text)
    except ValueError:
        return math.inf
