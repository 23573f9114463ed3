"""From JSON text to its objects, with numbers left as text and keys in one spelling."""

import functools
import json
import re
from typing import Any

from .decode import MAX_LINES
from .logfile import Fault, LogFile
from .names import key

JSON = re.compile(r'\s*(?:(?:```|//|#|iperf3:|warning:).*\s*)*+(\[\s*([\[{\]"]|$)|\{\s*["}])')
_COMMENT_LINE = re.compile(r"^[ \t]*(```|//|#|iperf3:|warning:).*", re.MULTILINE)
_VALUE = re.compile(r"[^\s,]")


def read_records(text: str, file: LogFile) -> list[dict[str, Any]]:
    """The objects in a list, or one after another. A last line that is cut short is dropped."""
    # Each value becomes a Python object, many times the size of its text.
    if sum(map(text.count, ",[{")) > 2 * MAX_LINES:
        raise Fault(f"the file is over the limit of {2 * MAX_LINES:,} JSON values")
    text, end, found = _COMMENT_LINE.sub("", text).rstrip(), 0, list[Any]()
    spelt = functools.cache(key)  # every entry has the same few keys
    decoder = json.JSONDecoder(
        object_hook=lambda own: {spelt(k): own[k] for k in own}, parse_int=str, parse_float=str
    )
    while start := _VALUE.search(text, end):
        try:
            value, end = decoder.raw_decode(text, start.start())
        except json.JSONDecodeError as error:
            rest = text[start.start() :]
            if not found or "\n" in rest or rest.count("{") == rest.count("}"):
                raise Fault(f"the JSON is broken or cut short: {error.msg}", error.lineno) from None
            file.note_lines([error.lineno], "Dropped the last line, which is cut short")
            break
        except RecursionError:
            raise Fault("the JSON is nested too deeply to be a log") from None
        found += value if isinstance(value, list) else [value]
    file.place = "entry"
    return [record if isinstance(record, dict) else {} for record in found]


def field(value: Any, *keys: str) -> str:
    """The value under these keys as the text of a table's field, empty if there is none."""
    for name in keys:
        value = value.get(name) if isinstance(value, dict) else None
    return "" if value is None else "[...]" if isinstance(value, list | dict) else str(value)
