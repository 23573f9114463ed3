"""What a column's name says in a table of segment sizes: its role, its unit and its bit rate."""

import re

from ...traces.parsing import names

#: The Mbit in each unit of size. Of two that fit a table's numbers, the earlier is the likelier.
MBIT_IN = {
    "bytes": 8e-6,
    "bits": 1e-6,
    "kbytes": 8e-3,
    "kbits": 1e-3,
    "Mbytes": 8.0,
    "Mbits": 1.0,
    "Kibytes": 8 * 2**10 / 1e6,
    "Mibytes": 8 * 2**20 / 1e6,
}

#: People write these for bytes more often than for bits.
UNITS_OF_UNCLEAR = {"kb": ["kbytes", "kbits"], "mb": ["Mbytes", "Mbits"]}

# This finds a bit rate in a name, such as 300kbps, "1.2 Mbit/s" or 750k.
_RATE = re.compile(
    r"""
    (?P<number> \d+ (?: [.,]\d+ )? ) [ _]?
    (?: (?P<unit> [kmg]? (?: bps | bits?/s | b/s ) ) | (?P<prefix> [km] ) (?: bits? )? ) (?![a-z])
    """,
    re.IGNORECASE | re.VERBOSE,
)
_THOUSANDS_COMMA = re.compile(r",(?=\d{3}$)")  # 1,200 kbit/s has one, and 1,200 Mbit/s has not.
# This finds a unit of size, such as bytes, kB, KiB or Mbit. A lone "b" is none.
_SIZE_UNIT = re.compile(
    r"(?<![a-z])(?P<prefix>[km]i?)?(?P<size>bytes?|bits?|(?-i:B)|(?<=[km])(?-i:b))(?![a-z/])",
    re.IGNORECASE,
)
_KEY_OF_ROLE = {
    "number": re.compile(
        r"(seg(ment)?|chunk|frag(ment)?)?(id|idx|index|no|nr|num|number)?|n|i|seq"
    ),
    "duration": re.compile(r"(seg(ment)?|chunk)?(duration|dur|length)(in)?(s|sec|seconds|ms)?"),
    "start": re.compile(r"(start|end|time|timestamp|pts|t|offset)(time)?(s|sec|seconds|ms)?"),
    "rung": re.compile(
        r"""
        (nominal|target|video)? (bitrate|bandwidth|rate)? ([kmg]? (bps|bits))?
        | (rung|level|quality|rep|repr|representation|track|profile) (id|index|level)?
        | resolution | height | itag
        """,
        re.VERBOSE,
    ),
}
_NO_RUNG = re.compile(r"audio|^(total|sum|mean|average|avg)")
# These are the usual heights of a picture.
_HEIGHTS = {144, 180, 240, 270, 360, 432, 480, 540, 576, 720, 1080, 1440, 2160, 4320}
_LEAST_KBPS = 30  # A smaller number without a unit only counts the rungs.
_LEAST_BPS = 100_000  # From here on, a bit rate without a unit is in bit/s.


def role(name: str) -> str | None:
    """A segment's "size", "number", "duration", "start" or "rung", or "other", or None."""
    key = names.key(name)
    if _NO_RUNG.search(key):
        return "other"
    if "size" in key or size_unit(name):
        return "size"
    return next((role for role, keys in _KEY_OF_ROLE.items() if key and keys.fullmatch(key)), None)


def size_unit(name: str) -> str | None:
    """The key of `MBIT_IN` or of `UNITS_OF_UNCLEAR` that a name states."""
    found = _SIZE_UNIT.search(_RATE.sub(" ", name).replace("Size", " ").replace("size", " "))
    if not found or names.key(name).startswith("bitrate"):
        return None
    if found["size"] == "b":
        return found.group().lower()
    prefix = (found["prefix"] or "").title()
    in_bytes = found["size"] == "B" or found["size"].lower().startswith("byte")
    unit = ("k" if prefix == "K" else prefix) + ("bytes" if in_bytes else "bits")
    return unit if unit in MBIT_IN else None


def stated_mbps(text: str) -> float | None:
    """The bit rate in a name or a field, if it comes with a unit or a prefix."""
    found = _RATE.search(text)
    unit = found and names.parse_unit(found["unit"] or found["prefix"] + "bit/s")
    if not (found and unit):
        return None
    number = _THOUSANDS_COMMA.sub("", found["number"]) if unit.scale < 1 else found["number"]
    return float(number.replace(",", ".")) * unit.scale


def guessed_unit(rates: list[float]) -> names.Unit | None:
    """The unit of bit rates that are bare numbers, or None if they count rungs or pixels."""
    if min(rates) < _LEAST_KBPS or _HEIGHTS.issuperset(rates):
        return None
    return names.BPS if max(rates) >= _LEAST_BPS else names.KBPS
