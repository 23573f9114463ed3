"""The JSON of Sabre, a simulator of adaptive players.

It has ``segment_duration_ms``, ``bitrates_kbps`` and, if they are known, ``segment_sizes_bits``: a
list for each segment, with a size for each rung.
"""

import json
from typing import Any

from ... import _checks as check
from .description import Description

# The keys, and what each value is divided by to give Mbit/s, seconds and Mbit.
SABRE = {"bitrates_kbps": 1e3, "segment_duration_ms": 1e3, "segment_sizes_bits": 1e6}
_LISTED_KEYS = 10


def describe(text: str) -> Description:
    """The video in this text."""
    try:
        given = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"its JSON is broken or cut short ({error})") from None
    if not isinstance(given, dict) or given.get("bitrates_kbps") is None:
        raise ValueError("this JSON is no video in Sabre's format: it has no bitrates_kbps")
    stated = Description(
        ladder=_in_our_units(given, "bitrates_kbps"),
        segment=_in_our_units(given, "segment_duration_ms"),
        sizes=_in_our_units(given, "segment_sizes_bits"),
    )
    for key in [key for key in given if key not in SABRE][:_LISTED_KEYS]:
        stated.doubts.append(f"The key {key!r:.40} is not used; only {', '.join(SABRE)} are.")
    return stated


def _in_our_units(given: dict[str, object], key: str) -> Any:
    """The number or nested list under `key`, or None. It is for `Video` to check its shape."""
    if given.get(key) is None:
        return None
    return (check.as_array(key, given[key]) / SABRE[key]).tolist()
