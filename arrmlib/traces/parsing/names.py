"""What a column's name says about its role and its unit.

A *role* is what a column is for: "time", one of the two *measures* "sinr" and "throughput", or a
key of `ALIASES`. Most names are compared by their *key*, which is their letters and digits in lower
case, so that "DL_bitrate" and "dl Bitrate" are the same.
"""

import re
import unicodedata
from typing import NamedTuple

#: The seconds in each unit of time.
TIME_UNITS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}

_TIME_UNIT_SPELLINGS = {
    "ns": ["ns", "nsec", "nanos", "nanoseconds"],
    "us": ["us", "μs", "usec", "micros", "microseconds"],
    "ms": ["ms", "msec", "millis", "milliseconds"],
    "s": ["s", "sec", "secs", "second", "seconds"],
    "min": ["min", "mins", "minute", "minutes"],
    "h": ["h", "hr", "hour", "hours"],
    "d": ["days"],
}
_TIME_UNIT_OF_WORD = {word: unit for unit, words in _TIME_UNIT_SPELLINGS.items() for word in words}

# This matches the key of a time column, such as "t", "unixtimestampms", "timeins" or "seconds".
_TIME_KEY = re.compile(
    rf"""
    (?:
        (?:unix|epoch|utc|local|gps|sim|simulation|rel|relative|elapsed|sample|log|date)*
        (?:timestamp|time|ts|t|epoch|elapsed|utc|unix)
        (?:utc|local|iso|unix|epoch|elapsed)*
    )?
    (?:in)?
    (?P<unit>{"|".join(_TIME_UNIT_OF_WORD)})?
    """,
    re.VERBOSE,
)
# These fit that pattern too, but on their own they are more often something else.
_NOT_TIME_KEYS = ("h", "min", "us", "in")
# This matches the end of an SINR's key, such as "sssinr", "snrdb" or "sinrlinear".
_SINR_KEY = re.compile(r"(sinr|snir|snr|cinr)(?P<unit>db|linear|lin)?$")
_THROUGHPUT_KEY = re.compile(
    r"""
    throughput | goodput | bitrate | datarate  # These may be anywhere in the key.
    | ^ [du]? l? (tput|thp|thr|b?rate) $       # A short form is all of it: dlbrate, thr.
    | uethp                                    # 3GPP's counter is DRB.UEThpDl.
    """,
    re.VERBOSE,
)
# Bandwidth and capacity are rates only without another unit, such as MHz.
_BARE_THROUGHPUT_KEYS = {"bandwidth", "bw", "capacity"}
# A speed test names its columns by their direction alone.
_DIRECTION_KEY = re.compile(r"(down|up)(load|link|stream)(speed|rate)?")
# This matches keys such as "secondcellsnr", "neighboursinr" and "scellsinr".
_OTHER_CELL_KEY = re.compile(r"second(ary|cell)|neigh|nbr|^[sn]cell")
# A name with one of these words is no measurement of the link, as "sinr_std" and "video_bitrate".
_DERIVED_WORDS = {"std", "stdev", "var", "target", "threshold", "video"}
_LONGEST_NAME = 100  # Anything longer is prose.

#: The keys of the other roles. Where a table has several of one role, the earlier one is used.
ALIASES = {
    "date": ["date"],
    "counter": ["seqnum", "seq", "seqno", "sequence", "sample", "sampleindex", "index"],
    "user": ["user", "userid", "username", "ue", "ueid", "imsi", "imei", "device", "deviceid"],
    "rnti": ["rnti", "crnti"],
    "carrier": ["componentcarrierid", "ccid", "cc"],
    "serving": ["serving", "isserving", "registered", "isregistered"],
    "cell": ["rawcellid", "eci", "nci", "cell", "cellid", "servingcell", "cid", "pci", "bs"],
    "latitude": ["latitude", "lat", "gpslat"],
    "longitude": ["longitude", "lon", "lng", "long", "gpslon"],
    "x": ["x", "posx", "positionx", "positionm", "distancem", "utmx", "easting"],
    "y": ["y", "posy", "positiony", "utmy", "northing"],
}
# An alias may end in one of these units, which change nothing, as in "x (m)".
_IDLE_UNITS = ("", "m", "db", "deg")

# This finds a unit of throughput in a name, such as kbps, Mbit/s, KiB/s or bytes_per_second.
_RATE_UNIT = re.compile(
    r"""
    (?:
        (?<![a-z])                           # The unit begins a word: rate_kbps,
        | (?<=put) | (?<=rate) | (?<=width)  # or is glued to a known one: throughputkbps,
        | (?-i: (?<=[a-z]) (?=[KMG]) )       # or begins with a capital: downlinkKbps.
    )
    (?P<prefix> [kmg] i? )?
    (?P<size> bit | byte | b ) s?
    (?P<per_second> ps | [/_ ] s (?:ec)? | [_ ]? per [_ ]? s (?:ec|econd)? )
    (?![a-z])
    """,
    re.IGNORECASE | re.VERBOSE,
)
_PREFIXES = {"": 1, "k": 1e3, "M": 1e6, "G": 1e9, "Ki": 2**10, "Mi": 2**20, "Gi": 2**30}
# By this, "cellId" and "UpKbps" are two words each, and "dB" and "MiB" are one.
_CAMEL_CASE_BREAK = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z][a-z])(?=[A-Z][a-z])")
#: This matches a run of letters and digits.
WORD = re.compile(r"[^\W_]+")


class Unit(NamedTuple):
    """A unit of one measure, "sinr" or "throughput". `scale` turns a throughput into Mbit/s."""

    measure: str
    name: str
    scale: float = 1.0


DB = Unit("sinr", "dB")
LINEAR = Unit("sinr", "linear")
BPS = Unit("throughput", "bit/s", 1e-6)
KBPS = Unit("throughput", "kbit/s", 1e-3)
MBPS = Unit("throughput", "Mbit/s")


def words_in(name: str) -> list[str]:
    """A name's words in lower case: "servingCell_ID" has "serving", "cell" and "id"."""
    plain = unicodedata.normalize("NFKC", name)
    spaced = _CAMEL_CASE_BREAK.sub(" ", plain)
    return WORD.findall(spaced.casefold())


def key(name: str) -> str:
    """A name's letters and digits, in lower case."""
    return "".join(words_in(name))


def role(name: str) -> str | None:
    """A column's role: "time", "sinr", "throughput", a key of `ALIASES`, or None."""
    words = words_in(name)
    if not words or len(name) > _LONGEST_NAME or _DERIVED_WORDS.intersection(words):
        return None
    name_key = key(name)
    if _TIME_KEY.fullmatch(name_key) and name_key not in _NOT_TIME_KEYS:
        return "time"
    if _SINR_KEY.search(name_key) or any(_SINR_KEY.match(word) for word in words):
        return "sinr"
    if (
        _THROUGHPUT_KEY.search(name_key)
        or name_key in _BARE_THROUGHPUT_KEYS
        or _DIRECTION_KEY.fullmatch(name_key)
        or _find_rate_unit(name)
    ):
        return "throughput"
    for other_role in ALIASES:
        if rank(name, other_role) is not None:
            return other_role
    return None


def rank(name: str, role: str) -> int | None:
    """A name's place among the `ALIASES` of a role, from 0, or None if it is not among them."""
    name_key = key(name)
    spellings = {name_key.removesuffix(unit) for unit in _IDLE_UNITS}
    for place, alias in enumerate(ALIASES[role]):
        if alias in spellings:
            return place
    return None


def is_second_choice(name: str) -> bool:
    """Whether a column's measure is of another cell than the serving one, or may be no rate."""
    name_key = key(name)
    return bool(_OTHER_CELL_KEY.search(name_key)) or name_key in _BARE_THROUGHPUT_KEYS


def is_last_choice(name: str) -> bool:
    """Whether a column is named only by a direction, and so may be a volume and no rate."""
    return bool(_DIRECTION_KEY.fullmatch(key(name)))


def time_unit_in(name: str) -> str | None:
    """The key of `TIME_UNITS` that a column's name ends with, as "timems" and "clock_ms" do."""
    # An empty key matches too, so any other name has a last word.
    if time_name := _TIME_KEY.fullmatch(key(name)):
        return _TIME_UNIT_OF_WORD.get(time_name["unit"])
    return _TIME_UNIT_OF_WORD.get(words_in(name)[-1])


def unit_in(name: str) -> Unit | None:
    """The unit of SINR or throughput in a column's name, if it has a clear one."""
    if rate_unit := _find_rate_unit(name):
        return _throughput_unit(rate_unit)
    words = set(words_in(name))
    if sinr_name := _SINR_KEY.search(key(name)):
        words.add(sinr_name["unit"])  # It may be glued on, as in "snrdb".
    if "db" in words:
        return DB
    if words & {"lin", "linear"}:
        return LINEAR
    return None


def parse_unit(text: str) -> Unit | None:
    """The unit that the whole of `text` is, such as "dB" or "[kbps]"."""
    text = text.strip(" ()[]")
    is_unit = _RATE_UNIT.fullmatch(text) or text.lower() in ("db", "lin", "linear")
    return unit_in(text) if is_unit else None


def parse_field_unit(text: str, column_unit: Unit) -> Unit | None:
    """The unit after a number in a field, if it is of the same measure as the `column_unit`.

    A bare prefix, as in "9.5M", counts bits or bytes as the column does.
    """
    if is_prefix(text) and column_unit.measure == "throughput":
        return parse_unit(text + ("B/s" if column_unit.name.endswith("B/s") else "bit/s"))
    unit = parse_unit(text) or parse_unit(text + "/s")  # People write 9.5Mb for Mb/s.
    is_convertible = unit and unit.measure == column_unit.measure == "throughput"
    return unit if is_convertible or unit == column_unit else None


def is_prefix(text: str) -> bool:
    """Whether the whole of `text` is a prefix such as "k", "M" or "Gi", in any letter case."""
    return text.lower() in ("k", "m", "g", "ki", "mi", "gi")


def parse_time_unit(text: str) -> str | None:
    """The key of `TIME_UNITS` that the whole of `text` spells, such as "ms" for "millis"."""
    return _TIME_UNIT_OF_WORD.get(key(text))


def _find_rate_unit(name: str) -> re.Match[str] | None:
    return _RATE_UNIT.search(unicodedata.normalize("NFKC", name))


def _throughput_unit(match: re.Match[str]) -> Unit | None:
    """The unit that `_RATE_UNIT` found, or None if it may count either bits or bytes."""
    prefix, size, per_second = match.groups(default="")
    # A capital B means bytes, unless the letter case of the whole name was changed. That leaves
    # "MB/S" and "Bps" open, while "MBPS" is taken for bits.
    if size == "B" and (per_second == "/S" or (per_second == "ps" and not prefix)):
        return None
    in_bytes = size.lower() == "byte" or (size == "B" and per_second.islower())
    prefix = "k" if prefix.lower() == "k" else prefix.title()
    if in_bytes:
        return Unit("throughput", f"{prefix}B/s", _PREFIXES[prefix] * 8 / 1e6)
    return Unit("throughput", f"{prefix}bit/s", _PREFIXES[prefix] / 1e6)
