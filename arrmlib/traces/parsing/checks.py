"""Check the options that a user gives, and bring each to the one type that `Options` states."""

import math
import string
from collections.abc import Mapping
from numbers import Real
from typing import Any

from ..options import OPTIONS, UNITS, Options, flag
from .decode import MAX_LINES
from .layout import SPACES
from .logfile import Fault
from .names import parse_unit

_SMALLEST_NUMBER = 1e-12  # Anything less counts as zero.
_SEPARATOR_OF_WORD = {"tab": "\t", "\\t": "\t", "space": SPACES, "\\s+": SPACES}
_SEPARATORS = {*string.punctuation, "\t", SPACES} - {'"'}


def checked_options(given: Mapping[str, object]) -> Options:
    """The keywords of `read_trace` as `Options`. The first invalid one raises a `Fault`."""
    checked: dict[str, Any] = {}
    for name in OPTIONS:
        if given[name] is not None:
            checked[name] = _checked(name, given[name])
    return Options(**checked)


def _checked(name: str, value: object) -> object:
    if name == "separator":
        return _checked_separator(value)
    if name == "header":
        return _checked_header(value)
    kind = OPTIONS[name].kind
    if isinstance(kind, tuple):
        if value not in kind:
            raise _invalid(name, value, "one of " + ", ".join(map(repr, kind)))
        return value
    if kind is float:
        if not (isinstance(value, Real) and _SMALLEST_NUMBER <= float(value) < math.inf):
            raise _invalid(name, value, "a finite number above 0")
        return value

    # Python may pass numbers, lists and mappings. They become what the command line would pass.
    if isinstance(value, Mapping):
        value = [f"{key}={label}" for key, wanted in value.items() for label in _listed(wanted)]
    texts = [str(item) for item in _listed(value)]
    if kind is list:
        return texts or None
    text = ",".join(texts)
    if name == "unit" and not parse_unit(text):
        raise _invalid(name, value, UNITS)
    return text or None


def _listed(value: object) -> list[object]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _checked_separator(value: object) -> str:
    separator = _SEPARATOR_OF_WORD.get(str(value).lower(), str(value))
    if separator not in _SEPARATORS:
        raise _invalid("separator", value, "one punctuation mark, or tab or space")
    return separator


def _checked_header(value: object) -> int | str:
    text = str(value).strip().lower()
    if text == "none":
        return text
    if not (text.isdecimal() and 1 <= float(text) <= MAX_LINES):
        raise _invalid("header", value, "a row's number, counted from 1, or none")
    return int(text)


def _invalid(name: str, value: object, allowed: str) -> Fault:
    return Fault(f"{flag(name)} cannot be {value!r}; use {allowed}")
