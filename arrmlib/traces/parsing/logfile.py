"""The log being read: the user's options for it, what has been noted, and what stops it."""

import math
from collections.abc import Mapping
from numbers import Real
from types import SimpleNamespace
from typing import Any

from ..options import OPTIONS, UNITS, flag, for_python_too
from ..trace import WARNING, TraceError
from .names import parse_unit

_LISTED_COLUMNS = 60


class Fault(Exception):
    """Why a log, or a part of it, cannot be read. `LogFile.refusal` words it for the user."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        self.cause, self.line = cause, line


def quote(*texts: object) -> str:
    """Text from the file, short enough for a message."""
    return ", ".join(repr(t if len(t) <= 40 else t[:40] + "...") for t in map(str, texts))


def count(number: int, noun: str) -> str:
    """A number and its noun, such as "1 row" or "1,200 rows"."""
    return f"{number:,} {noun}{'s' * (int(number) != 1)}"


def refuse_many(lines: Any, total: int, cause: str) -> None:
    """A few bad rows are damage, and can be dropped. Many mean that the file is misread."""
    if len(lines) > max(2, total // 10) or len(lines) == total > 0:
        raise Fault(f"in {len(lines):,} of {count(total, 'row')}, {cause}", lines[0])


class LogFile(SimpleNamespace):
    """Has each option as an attribute, and gathers the fields of the `Trace`."""

    def __init__(self, name: str, options: dict[str, Any]) -> None:
        super().__init__(**options, name=name, place="line", text=None, layout=None)
        self.start: float | None = None
        self.dated = False  # whether the times count from 1970
        self.chosen: str | None = None  # the measure that must set the capacity
        self.cells: tuple[str, ...] = ()
        self.columns = {"time": ""}
        self.notes: list[str] = []
        self.faults: list[Fault] = []

    def check_options(self) -> None:
        """Refuse invalid options, and turn the others into the type that `OPTIONS` states."""
        for name, (kind, _) in OPTIONS.items():
            value, allowed = getattr(self, name), ""
            if value is None:
                continue
            if isinstance(kind, tuple):
                allowed = "" if value in kind else "one of " + ", ".join(map(repr, kind))
            elif kind is float:
                good = isinstance(value, Real) and 1e-12 <= float(value) < math.inf
                allowed = "" if good else "a finite number above 0"
            else:
                if isinstance(value, Mapping):
                    value = [f"{column}={label}" for column, label in value.items()]
                texts = list(map(str, value if isinstance(value, list | tuple) else [value]))
                setattr(self, name, (texts if kind is list else ",".join(texts)) or None)
                allowed = UNITS if name == "unit" and not parse_unit(self.unit or "") else ""
            if allowed:
                raise Fault(f"{flag(name)} cannot be {value!r}; use {allowed}")

    def is_bare(self, width: int) -> bool:
        """Whether this is a table of that width, whose columns neither it nor the user names."""
        named = self.layout.header or self.column or self.time_column
        return self.layout.width == width and not named

    def ask(self, cause: str) -> None:
        """Refuse the log, but only after looking for what else it lacks."""
        self.faults.append(Fault(cause))

    def note(self, sentence: str) -> None:
        """Tell the user something, once."""
        if (sentence := for_python_too(sentence)) not in self.notes:
            self.notes.append(sentence)

    def warn(self, sentence: str) -> None:
        """A note that puts the result in doubt, and so is shown beside it."""
        self.note(WARNING + sentence)

    def note_lines(self, lines: Any, sentence: str, noun: str = "row") -> None:
        """Note what was done to `lines`, if there are any. Their count replaces "{}"."""
        if len(lines):
            where = f"{'first at ' * (len(lines) > 1)}{self.place} {min(lines)}"
            self.note(f"{sentence.replace('{}', count(len(lines), noun), 1)} ({where}).")

    def ignore(self, *names: str) -> None:
        """Note those of the named options that the user gave, and the log has no use for."""
        for name in names:
            if getattr(self, name) is not None:
                self.note(f"Ignored {flag(name)}, which does not apply to this log.")

    def refusal(self) -> TraceError:
        """One line with every fault, and the columns if the log is a table."""
        causes = [(f", {self.place} {f.line}" * bool(f.line)) + f": {f.cause}" for f in self.faults]
        message = for_python_too(self.name + ". Also".join(causes)).rstrip(".")
        if self.layout and (header := self.layout.header):
            more = f" and {len(header) - _LISTED_COLUMNS} more" * (len(header) > _LISTED_COLUMNS)
            message += f". Its columns: {quote(*header[:_LISTED_COLUMNS])}{more}"
        elif self.layout and self.layout.width > 1:
            message += f". It has no header, so its columns go by number, 1 to {self.layout.width}"
        return TraceError(message)
