"""What a column's name says about its role and its unit."""

import re
import unicodedata
from typing import NamedTuple

TIME_UNITS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}

_TIME_UNIT_WORDS = {
    word: unit
    for unit, words in {
        "ns": "ns nsec nanos nanoseconds",
        "us": "us μs usec micros microseconds",
        "ms": "ms msec millis milliseconds",
        "s": "s sec secs second seconds",
        "min": "min mins minute minutes",
        "h": "h hr hour hours",
        "d": "days",
    }.items()
    for word in words.split()
}
# These are matched against a name's letters and digits, so case and punctuation do not matter.
_TIME = re.compile(
    r"(?:(?:unix|epoch|utc|local|gps|sim|simulation|rel|relative|elapsed|sample|log|date)*"
    r"(?:timestamp|time|ts|t|epoch|elapsed|utc|unix)(?:utc|local|iso|unix|epoch|elapsed)*)?"
    rf"(?:in)?({'|'.join(_TIME_UNIT_WORDS)})?"
)
_SINR = re.compile(r"(sinr|snir|snr|cinr)(db|linear|lin)?$")
_THROUGHPUT = re.compile(r"throughput|goodput|bitrate|datarate|^[du]?l?(tput|thp|thr|b?rate)$")
# Bandwidth and capacity are rates only without another unit, such as MHz.
_BARE_THROUGHPUT = {"bandwidth", "bw", "capacity"}
_OTHER_CELL = re.compile(r"second(ary|cell)|neigh|nbr|^[sn]cell")
_DERIVED = {"std", "stdev", "var", "target", "threshold", "video"}
_UPLINK = {"ul", "up", "uplink", "upload"}

# Where a table has several names of one role, the earlier one is used.
ALIASES = {
    role: spellings.split()
    for role, spellings in {
        "date": "date",
        "counter": "seqnum seq seqno sequence sample sampleindex index",
        "user": "user userid username ue ueid imsi imei device deviceid",
        "rnti": "rnti crnti",
        "carrier": "componentcarrierid ccid cc",
        "serving": "serving isserving registered isregistered",
        "cell": "rawcellid eci nci cell cellid servingcell cid pci bs",
        "latitude": "latitude lat gpslat",
        "longitude": "longitude lon lng long gpslon",
        "x": "x posx positionx positionm distancem utmx easting",
        "y": "y posy positiony utmy northing",
    }.items()
}

_RATE_UNIT = re.compile(
    r"(?:(?<![a-z])|(?<=put)|(?<=rate)|(?<=width)|(?-i:(?<=[a-z])(?=[KMG])))"
    r"([kmg]i?)?(bit|byte|b)s?(ps|[/_ ]s(?:ec)?|[_ ]?per[_ ]?s(?:ec|econd)?)(?![a-z])",
    re.IGNORECASE,
)
_PREFIXES = {"": 1, "k": 1e3, "M": 1e6, "G": 1e9, "Ki": 2**10, "Mi": 2**20, "Gi": 2**30}


class Unit(NamedTuple):
    """A unit of SINR or throughput. `scale` turns a throughput into Mbit/s."""

    measure: str
    name: str
    scale: float = 1.0


DB = Unit("sinr", "dB")
LINEAR = Unit("sinr", "linear")
BPS = Unit("throughput", "bit/s", 1e-6)
KBPS = Unit("throughput", "kbit/s", 1e-3)
MBPS = Unit("throughput", "Mbit/s")


def key(name: str) -> str:
    """A name's letters and digits, in lower case."""
    return "".join(words_in(name))


def role(name: str) -> str | None:
    """A column's role: "time", "sinr", "throughput", a key of `ALIASES`, or None."""
    words, letters = words_in(name), key(name)
    if not words or len(name) > 100 or _DERIVED.intersection(words):
        return None
    if _TIME.fullmatch(letters) and letters not in ("h", "min", "us", "in"):
        return "time"
    if _SINR.search(letters) or any(_SINR.match(word) for word in words):
        return "sinr"
    if _THROUGHPUT.search(letters) or letters in _BARE_THROUGHPUT or _find_rate_unit(name):
        return "throughput"
    return next((role for role in ALIASES if rank(name, role) is not None), None)


def rank(name: str, role: str) -> int | None:
    """A name's place among the `ALIASES` of a role. A unit that changes nothing may follow."""
    spellings = set(map(key(name).removesuffix, ("", "m", "db", "deg")))
    return next((place for place, alias in enumerate(ALIASES[role]) if alias in spellings), None)


def is_second_choice(name: str) -> bool:
    """Whether a column's measure is of another cell than the serving one, or may be no rate."""
    return bool(_OTHER_CELL.search(key(name))) or key(name) in _BARE_THROUGHPUT


def is_uplink(name: str) -> bool:
    """Whether a column describes the uplink, which carries no video."""
    return bool(_UPLINK.intersection(words_in(name))) or key(name).startswith("ul")


def time_unit_in(name: str) -> str | None:
    """The unit of time that a column's name ends with."""
    match, words = _TIME.fullmatch(key(name)), words_in(name) or [""]
    return _TIME_UNIT_WORDS.get(match[1] if match else words[-1])


def unit_in(name: str) -> Unit | None:
    """The unit of SINR or throughput in a column's name."""
    if match := _find_rate_unit(name):
        prefix, size, per = match.groups("")
        # A capital B means bytes, unless the letter case of the whole name was changed.
        if size == "B" and (per == "/S" or (per == "ps" and not prefix)):
            return None
        in_bytes = size.lower() == "byte" or (size == "B" and per.islower())
        prefix = "k" if prefix.lower() == "k" else prefix.title()
        scale = _PREFIXES[prefix] * (8 if in_bytes else 1) / 1e6
        return Unit("throughput", f"{prefix}{'B' if in_bytes else 'bit'}/s", scale)
    glued = _SINR.search(key(name))
    words = {*words_in(name), glued and glued[2]}
    return DB if "db" in words else LINEAR if words & {"lin", "linear"} else None


def parse_unit(text: str) -> Unit | None:
    """The unit that `text` is, such as "dB" or "kbps"."""
    text = text.strip(" ()[]")
    is_unit = _RATE_UNIT.fullmatch(text) or text.lower() in ("db", "lin", "linear")
    return unit_in(text) if is_unit else None


def parse_time_unit(text: str) -> str | None:
    """The key of `TIME_UNITS` that `text` spells."""
    return _TIME_UNIT_WORDS.get(key(text))


def _find_rate_unit(name: str) -> re.Match[str] | None:
    return _RATE_UNIT.search(unicodedata.normalize("NFKC", name))


def words_in(name: str) -> list[str]:
    name = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    return re.findall(r"[^\W_]+", name.casefold())
