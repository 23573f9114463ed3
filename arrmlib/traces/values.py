"""From fields to numbers and labels, as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from itertools import chain

import numpy as np

from arrmlib.traces.layout import Column
from arrmlib.traces.names import LINEAR, Unit, parse_unit
from arrmlib.traces.reading import Reading, option, quote
from arrmlib.traces.trace import Floats, Ints, Mask

MIN_SINR_DB, MAX_SINR_DB = -60.0, 120.0
MAX_THROUGHPUT = 1e6

MISSING = {"", "-", "--", "–", "—", ".", "?", "na", "n/a", "#n/a", "nan", "null", "none", "missing"}
# Android reports the largest 32-bit integer for a quantity that the modem does not give.
_SENTINELS = (2147483647, -2147483648, -999, -9999)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")
_DECIMAL = re.compile(r"[-+]?(?:\d{1,3}(?:[.,]\d{3})+|\d*)([.,])\d+(?:[eE][-+]?\d+)?")
_SPACED = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_SUFFIX = re.compile(r"(?<=\d) ?([A-Za-z/]{1,9})$")


def numbers(
    column: Column,
    reading: Reading,
    is_unit: Callable[[str], bool] = lambda text: False,
) -> Floats:
    """A column's numbers: NaN for a missing-value mark, infinity for anything else unreadable.

    A number may be followed by text that `is_unit` accepts.
    """
    mark = reading.decimal or _decimal_mark(column, reading)

    def parse(field: str) -> float:
        try:
            if mark == "." or "." not in field:
                return float(field.replace(mark, "."))
        except ValueError:
            pass
        return _parse_spelled(field, mark, is_unit)

    return np.fromiter(map(parse, column.fields), float, len(column.fields))


def measurements(column: Column, unit: Unit, reading: Reading) -> Floats:
    """A column of SINR in dB or of throughput in Mbit/s, NaN where it is missing or impossible."""
    values = numbers(column, reading, lambda text: parse_unit(text) == unit)
    values[np.isin(values, _SENTINELS)] = np.nan
    with np.errstate(all="ignore"):
        if unit.measure == "throughput":
            values = np.where(values == -1, np.nan, values * unit.scale)
            bad = (values < 0) | (values > MAX_THROUGHPUT)
        elif unit == LINEAR:
            bad = (values < 0) | (values > 10 ** (MAX_SINR_DB / 10))
            values = np.maximum(10 * np.log10(values), MIN_SINR_DB)
        else:
            values[np.isneginf(values)] = MIN_SINR_DB
            bad = (values < MIN_SINR_DB) | (values > MAX_SINR_DB)
    what = f"{'an SINR' if unit.measure == 'sinr' else 'a throughput'} ({unit.name})"
    remedy = f"check {option('column')} and {option('unit')}"
    return discard(values, bad, column, what, remedy, reading)


def discard(
    values: Floats, bad: Mask, column: Column, what: str, remedy: str, reading: Reading
) -> Floats:
    """Turn `bad` values into NaN, and note these and the missing ones. Refuse too many."""
    name, missing = quote(column.name), np.isnan(values) & ~bad
    if bad.any():
        example = quote(column.fields[int(bad.argmax())])
        cause = f"column {name} holds a value such as {example} that is not {what}"
        reading.refuse_many(column.lines[bad], int((~missing).sum()), f"{cause}; {remedy}")
        reading.note_lines(column.lines[bad], f"In {{}}, {cause}; taken as missing")
    if not missing.all():
        reading.note_lines(column.lines[missing], f"Column {name} has no value in {{}}")
    return np.where(bad, np.nan, values)


def labels(column: Column) -> tuple[Ints, list[str]]:
    """A code for each row, -1 where it is missing, and the label of each code in natural order."""
    spellings = {field: _label(field) for field in dict.fromkeys(column.fields)}
    shown = {label.casefold(): label for label in reversed(spellings.values())}
    absent = MISSING | set(map(str, _SENTINELS))
    order = sorted(shown.keys() - absent, key=lambda label: (len(label), label))
    code = {label: index for index, label in enumerate(order)}
    codes = {field: code.get(label.casefold(), -1) for field, label in spellings.items()}
    return np.array([codes[field] for field in column.fields]), [shown[label] for label in order]


def _label(field: str) -> str:
    return re.sub(r"(?<=\d)[.,]0$", "", unicodedata.normalize("NFKC", field))


def _decimal_mark(column: Column, reading: Reading) -> str:
    """The mark that decides whether 1,234 is about one or about a thousand."""
    if mark := _proven_mark(column.fields):
        return mark
    unclear = [i for i, field in enumerate(column.fields) if "," in field or "." in field]
    unclear = [i for i in unclear if _GROUPED.fullmatch(column.fields[i])]
    if not unclear:
        return "."
    example = column.fields[unclear[0]]
    used = "," if "," in example else "."
    if used == "." and column.separator == ",":
        return "."
    if mark := _proven_mark(chain.from_iterable(column.sample)):
        return mark
    if used == "." and column.separator != ";":
        return "."
    # Thousands marks would leave the values under 1000 bare; a fixed three decimals leaves none.
    has_bare = any(field.isdigit() and field != "0" for field in column.fields)
    if column.separator == ";" and (used == "," or not has_bare):
        reading.note(f"Took {used!r} as the decimal mark; if it is not, give {option('decimal')}.")
        return used
    raise reading.error(
        f"the mark in {quote(example)} may stand for decimals or for thousands; "
        f"give the decimal mark with {option('decimal')}",
        column.lines[unclear[0]],
    )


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
