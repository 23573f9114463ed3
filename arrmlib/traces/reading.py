"""The state of reading one file: the user's options, the limits, and what has been noted."""

import math
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Literal

from arrmlib.traces.names import TIME_UNITS, parse_unit
from arrmlib.traces.trace import Ints, Measure, Trace, TraceError, Track

FORMATS = ("gnettrack", "norway", "ghent", "mahimahi", "pensieve", "sabre", "ns3", "table")
UNITS = "dB, linear, bit/s, kbit/s, Mbit/s, Gbit/s, B/s, kB/s or MB/s"

MAX_BYTES = 256_000_000
MAX_LINES = 5_000_000
MAX_LINE_LENGTH = 100_000
MAX_DAYS = 30
MAX_USERS = 1_000


def option(name: str) -> str:
    """An option as the command line and as Python spell it."""
    return f"--{name.replace('_', '-')} / {name}="


def quote(text: str) -> str:
    """Text from the file, short enough for a message."""
    return repr(text if len(text) <= 40 else text[:40] + "...")


def count(number: int, noun: str) -> str:
    """A number and its noun, such as "1 row" or "1,200 rows"."""
    return f"{number:,} {noun}{'s' * (int(number) != 1)}"


@dataclass
class Reading:
    """One file being read. `read_trace` documents the options."""

    name: str
    format: str | None = None
    column: str | None = None
    unit: str | None = None
    interval: float | None = None
    time_column: str | None = None
    time_unit: str | None = None
    user_column: str | None = None
    day_first: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    max_gap: float | None = None

    place: Literal["line", "entry"] = "line"
    start: float | None = None
    columns: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        choices: dict[str, tuple[object, ...]] = {
            "format": FORMATS,
            "time_unit": tuple(TIME_UNITS),
            "decimal": (".", ","),
            "day_first": (True, False),
        }
        for name, allowed in choices.items():
            if getattr(self, name) not in (None, *allowed):
                raise self._bad_option(name, "one of " + ", ".join(map(repr, allowed)))
        for name in ("interval", "max_gap"):
            value = getattr(self, name)
            if not (value is None or isinstance(value, Real) and 1e-6 <= float(value) < math.inf):
                raise self._bad_option(name, "a finite number of seconds, at least 1e-06")
        if self.unit is not None and parse_unit(str(self.unit)) is None:
            raise self._bad_option("unit", UNITS)

    def error(self, cause: str, line: int | None = None) -> TraceError:
        """The error to raise for this file."""
        where = self.name if line is None else f"{self.name}, {self.place} {line}"
        return TraceError(f"{where}: {cause}")

    def note(self, sentence: str) -> None:
        """Tell the user something, once."""
        if sentence not in self.notes:
            self.notes.append(sentence)

    def note_lines(self, lines: Ints | list[int], sentence: str, noun: str = "row") -> None:
        """Note what was done to `lines`, if there are any. Their count replaces "{}"."""
        if len(lines):
            where = f"{'first at ' * (len(lines) > 1)}{self.place} {min(lines)}"
            self.note(f"{sentence.replace('{}', count(len(lines), noun), 1)} ({where}).")

    def refuse_many(self, lines: Ints | list[int], total: int, cause: str) -> None:
        """A few bad rows are damage, and can be dropped. Many mean that the file is misread."""
        if len(lines) > max(2, total // 10) or len(lines) == total > 0:
            raise self.error(f"in {len(lines):,} of {count(total, 'row')}, {cause}", lines[0])

    def ignore(self, *names: str) -> None:
        """Note those of the named options that the user gave, and the format has no use for."""
        for name in names:
            if getattr(self, name) is not None:
                self.note(f"Ignored {option(name)}, which does not apply to this format.")

    def trace(self, format: str, tracks: list[Track], measure: Measure) -> Trace:
        """The finished trace."""
        notes = tuple(self.notes)
        trace = Trace(self.name, format, tuple(tracks), measure, self.start, self.columns, notes)
        if (trace.mean_sinr_db if measure == "sinr" else trace.mean_throughput) is None:
            raise self.error(f"no interval has a {measure} value; a log needs two rows with one")
        if gaps := trace.gaps:
            seconds = sum(gap.end - gap.start for gap in gaps)
            notes += (
                f"Nothing is measured in {count(len(gaps), 'gap')}, {seconds:g} s in all; "
                f"{option('max_gap')} sets the longest hole that is bridged.",
            )
        return replace(trace, notes=notes)

    def _bad_option(self, name: str, allowed: str) -> TraceError:
        return self.error(f"{option(name)} cannot be {getattr(self, name)!r}; use {allowed}")
