"""Follow a refusal's advice as a user would, to see that the options which it names do work."""

import itertools
import re
import shlex

from arrmlib import TraceError, read_trace
from arrmlib.traces.options import OPTIONS

COLUMNS = range(1, 8)
# What a user might try for an option that comes without a value. None leaves it out.
GUESSES = {
    "column": COLUMNS,
    "time_column": COLUMNS,
    "unit": ["Mbit/s", "dB", "bit/s", "linear"],
    "time_unit": ["s", "ms", "min", "d", "us"],
    "interval": [1],
    "scale": [0.1, 1e-3],
    "decimal": [".", ","],
    "day_first": [True],
    "sheet": [1, 2],
}
MOST_REFUSALS = 3  # A user gives up after so many in a row.

_VALUE = r"""(?:'[^']*'|"'"|[^\s,;']*[^\s,;.'])+"""
_SUGGESTION = re.compile(rf"--(?P<name>[a-z-]+)(?: (?P<value>{_VALUE}))?")
_NO_VALUES = {"and", "or", "in", "unless", "cannot", "(and", "(in", "with"}


def suggestions(message):
    """The options that a message names, each with its value or else None."""
    found = {}
    for match in _SUGGESTION.finditer(message.partition(". Its columns")[0]):
        name = match["name"].replace("-", "_")
        is_complaint = re.match(r" (is not|names several)", message[match.end() :])
        has_value = match["value"] and match["value"] not in _NO_VALUES and not is_complaint
        if name in OPTIONS and not found.get(name):
            found[name] = shlex.split(match["value"])[0] if has_value else None
    return found


def check_advice(log, options, message):
    """The log must read with some of the named options, and each named value must be progress."""
    if hasattr(log, "read"):
        return  # An open file cannot be read again.
    named = suggestions(message)
    for name, value in named.items():
        if value is not None:
            later = refusal(log, options | {name: value})
            assert later is None or suggestions(later).get(name) != value, (name, message)
    assert not named or settled(log, options, message) is not None, message


def refusal(log, options):
    try:
        read_trace(log, **options)
    except TraceError as error:
        return str(error)
    return None


def settled(log, options, message, refusals_left=MOST_REFUSALS):
    """Options with which the log reads, taken from this refusal and any later ones, or None."""
    choices = {}
    for name, value in suggestions(message).items():
        choices[name] = [value, None] if value else [*GUESSES.get(name, []), None]
    next_refusals = {}
    for values in itertools.product(*choices.values()):
        tried = options | dict(zip(choices, values, strict=True))
        later = refusal(log, tried)
        if later is None:
            return tried
        if later != message:
            next_refusals.setdefault(later, tried)
    if refusals_left > 1:
        for later, tried in next_refusals.items():
            if found := settled(log, tried, later, refusals_left - 1):
                return found
    return None


def check_advice_on_video(make_video, options, message):
    """The video must be made with the option that is named, or without it if that is the advice."""
    if suggested := re.search(r"as in --segment (\S+)", message):
        advice = {"segment": float(suggested[1])}
    elif unwanted := re.search(r"leave out --(\w+)", message):
        advice = {unwanted[1]: None}
    else:
        return
    try:
        make_video(**options | advice)
    except ValueError as error:
        raise AssertionError((message, str(error))) from None
