"""From JSON text to its records, which are the objects at its top or in a list at its top.

Numbers are left as text, so that they are read by the same rules as the fields of a table. Keys are
put in one spelling, that of `names.key`: "bits_per_second" becomes "bitspersecond".
"""

import functools
import json
import re

from .decode import MAX_LINES
from .logfile import Fault, LogFile
from .names import key

Record = dict[str, object]

# Such lines come with JSON that is pasted from a page, commented, or captured with iperf3's errors.
_COMMENT_MARK = r"```|//|\#|iperf3:|warning:"
_COMMENT_LINE = re.compile(rf"^[ \t]*({_COMMENT_MARK}).*", re.MULTILINE)
#: This matches the start of a JSON text, but not iperf3's "[  5]" or a header's "[ms]".
JSON = re.compile(
    rf"""
    \s* (?: (?:{_COMMENT_MARK}) .* \s* )*+  # Any comment lines come first.
    (
        \[ \s* ( [\[{{\]"] | $ )            # A list opens, of anything but bare numbers.
        | \{{ \s* ["}}]                     # Or an object does.
    )
    """,
    re.VERBOSE,
)
# This finds where JSON begins among other text, such as a script's own messages.
_START_OF_VALUE = re.compile(r'\{\s*["}]|\[\s*(?:[\[{\]"]|\Z)')
_KEY = re.compile(r'"\s*:')
# C prints these for a number that is not one, as iperf3 does for 0 lost of 0. They are not JSON.
_NOT_A_NUMBER = re.compile(r'(?<=":)\s*[-+]?(?:nan|inf)(?:\(ind\))?(?=\s*[,}])')
# Each value becomes a Python object, many times the size of its text.
_MAX_VALUES = 2 * MAX_LINES


def read_records(text: str, file: LogFile) -> list[Record]:
    """The objects in a list, or one after another. An entry that is no object becomes empty."""
    # Nearly every value follows one of these three characters.
    if sum(map(text.count, ",[{")) > _MAX_VALUES:
        raise Fault(f"the file is over the limit of {_MAX_VALUES:,} JSON values")
    text = _COMMENT_LINE.sub("", text).rstrip()
    text = _NOT_A_NUMBER.sub("null", text)
    entries = _decode_entries(text, file)
    file.place = "entry"  # From here on, a message counts entries, not lines.
    return [entry if isinstance(entry, dict) else {} for entry in entries]


def _decode_entries(text: str, file: LogFile) -> list[object]:
    """The text's values, with lists unpacked.

    Other text between them is skipped, and a last line that is cut short is dropped.
    """
    decoder = _make_decoder()
    entries: list[object] = []
    end = 0
    while found := _START_OF_VALUE.search(text, end):
        _skip_other_text(text, end, found.start(), file)
        try:
            value, end = decoder.raw_decode(text, found.start())
        except json.JSONDecodeError as error:
            rest = text[found.start() :]
            is_unfinished_line = "\n" not in rest and rest.count("{") != rest.count("}")
            if not (entries and is_unfinished_line):
                raise Fault(f"the JSON is broken or cut short: {error.msg}", error.lineno) from None
            file.note_lines([error.lineno], "Dropped the last line, which is cut short")
            return entries
        except RecursionError:
            raise Fault("the JSON is nested too deeply to be a log") from None
        entries += value if isinstance(value, list) else [value]
    _skip_other_text(text, end, len(text), file)
    return entries


def _skip_other_text(text: str, start: int, end: int, file: LogFile) -> None:
    """Note any text from `start` to `end`, between values. A key there is part of a broken one."""
    between = text[start:end]
    if key_outside := _KEY.search(between):
        line = text.count("\n", 0, start + key_outside.start()) + 1
        raise Fault("the JSON is broken: a key stands outside any object", line)
    if between.strip(" \t\n,"):
        file.note("Skipped other text beside the JSON.")


def _make_decoder() -> json.JSONDecoder:
    cached_key = functools.cache(key)  # Every entry has the same few keys.

    def respell(record: Record) -> Record:
        return {cached_key(name): record[name] for name in record}

    return json.JSONDecoder(object_hook=respell, parse_int=str, parse_float=str)


def field(value: object, *keys: str) -> str:
    """The value under these nested keys as the text of a table's field, empty if there is none."""
    for name in keys:
        value = value.get(name) if isinstance(value, dict) else None
    if value is None:
        return ""
    if isinstance(value, list | dict):
        return "[...]"
    return str(value)
