"""The log being read: the user's options for it, what has been found out, and what stops it.

A step that meets something doubtful has four ways to tell the user, from mild to severe:

- `LogFile.note` says what was assumed or repaired.
- `LogFile.warn` is a note that puts the result in doubt.
- `LogFile.ask` asks for an option. The log will be refused, but reading goes on for the moment, so
  that one refusal names all that is missing.
- Raising a `Fault` refuses the log at once.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ..options import Options, flag, for_python_too
from ..trace import WARNING, TraceError
from .layout import NO_TABLE, Layout

_LISTED_COLUMNS = 60  # A refusal lists at most this many names.
_QUOTED_CHARACTERS = 40


class Fault(Exception):
    """Why a log, or a part of it, cannot be read. `LogFile.refusal` words it for the user."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        self.cause = cause
        self.line = line


class NoData(Fault):
    """The file holds no table at all, as opposed to a faulty one."""


def quote(*texts: object) -> str:
    """Texts from the file, in quotation marks and each short enough for a message."""
    quoted = []
    for text in map(str, texts):
        if len(text) > _QUOTED_CHARACTERS:
            text = text[:_QUOTED_CHARACTERS] + "..."
        quoted.append(repr(text))
    return ", ".join(quoted)


def count(number: int, noun: str) -> str:
    """A number and its noun, such as "1 row" or "1,200 rows"."""
    ending = "" if number == 1 else "s"
    return f"{number:,} {noun}{ending}"


def are_many(rows: int, total: int) -> bool:
    """Whether so many `rows` are no accident: more than two, and more than a tenth of all."""
    return rows > max(2, total // 10)


def refuse_many(lines: Sequence[int], total: int, cause: str) -> None:
    """Raise a `Fault` if the bad rows on `lines` are many of the `total`, or all.

    A few bad rows are damage, and can be dropped. Many mean that the file is misread.
    """
    all_are_bad = total > 0 and len(lines) == total
    if are_many(len(lines), total) or all_are_bad:
        raise Fault(f"in {len(lines):,} of {count(total, 'row')}, {cause}", lines[0])


@dataclass
class LogFile:
    """One log while it is being read. The steps fill it in, and the `Trace` is made from it.

    Attributes
    ----------
    name
        The file's name.
    options
        What the user gave, and what the format implies where the user gave nothing.
    format
        The format that the log is being tried as, and in the end read as.
    text
        The log's text, until the `layout` takes it over.
    layout
        How the log is laid out as a table.
    place
        What a message counts to point at a row: "line", "row" in a workbook, or "entry" in JSON.
    dated
        Whether the rows' times count from 1970.
    start
        The Unix seconds at which the log begins, if it has a date.
    chosen_measure
        The measure that must set the capacity, "sinr" or "throughput", because the user chose its
        column or the table has no other.
    cells
        The log's own label for each cell number.
    columns
        For each role that was read, its column and unit in words. The time is entered from the
        start, so that it is listed first.
    notes
        The notes and warnings so far.
    inapplicable
        The options for which this log has no use, and which no message should suggest.
    faults
        The reasons so far to refuse the log.
    """

    name: str
    options: Options = Options()
    format: str = ""
    text: str = ""
    layout: Layout = NO_TABLE
    place: str = "line"
    dated: bool = False
    start: float | None = None
    chosen_measure: str | None = None
    cells: tuple[str, ...] = ()
    columns: dict[str, str] = field(default_factory=lambda: {"time": ""})
    notes: list[str] = field(default_factory=list)
    inapplicable: set[str] = field(default_factory=set)
    faults: list[Fault] = field(default_factory=list)

    def is_bare(self, width: int) -> bool:
        """Whether this is a table of that width, whose columns neither it nor the user names."""
        named = self.layout.header or self.options.column or self.options.time_column
        return self.layout.width == width and not named

    def assume_time_unit(self, unit: str) -> None:
        """Take the times to be in `unit`, unless the user has said otherwise."""
        if not self.options.time_unit:
            self.options = replace(self.options, time_unit=unit)

    def note(self, sentence: str, as_warning: bool = False) -> None:
        """Tell the user something, once."""
        if as_warning:
            sentence = WARNING + sentence
        sentence = for_python_too(sentence)
        if sentence not in self.notes:
            self.notes.append(sentence)

    def warn(self, sentence: str) -> None:
        """Note something that puts the result in doubt, and so is shown beside it."""
        self.note(sentence, as_warning=True)

    def note_lines(self, lines: Sequence[int], sentence: str, noun: str = "row") -> None:
        """Note what was done to `lines`, if there are any. Their count replaces "{}".

        For lines 4 and 9, "Dropped {}" gives "Dropped 2 rows (first at line 4)."
        """
        if len(lines) == 0:
            return
        done = sentence.replace("{}", count(len(lines), noun), 1)
        where = f"{self.place} {min(lines)}"
        if len(lines) > 1:
            where = f"first at {where}"
        self.note(f"{done} ({where}).")

    def ignore(self, *names: str) -> None:
        """Note those of the named options that the user gave, as the log has no use for them."""
        self.inapplicable.update(names)
        for name in names:
            if getattr(self.options, name) is not None:
                self.note(f"Ignored {flag(name)}, which does not apply to this log.")

    def check(self, *names: str) -> str:
        """The advice to check these options, as far as they apply: "check --unit and --scale"."""
        *others, last = (flag(name) for name in names if name not in self.inapplicable)
        return f"check {', '.join(others)} and {last}" if others else f"check {last}"

    def ask(self, cause: str) -> None:
        """Refuse the log, but only after looking for what else it lacks."""
        self.faults.append(Fault(cause))

    def stop_if_refused(self) -> None:
        """End the reading if there are `faults`, by raising the last. `refusal` names them all."""
        if self.faults:
            raise self.faults.pop()

    def refusal(self) -> TraceError:
        """The error for the user: one line with every fault, and the columns of a table."""
        causes = []
        for fault in self.faults:
            where = f", {self.place} {fault.line}" if fault.line else ""
            causes.append(f"{where}: {fault.cause}")
        message = for_python_too(self.name + ". Also".join(causes))
        return TraceError(message.rstrip(".") + _about_columns(self.layout))


def _about_columns(layout: Layout) -> str:
    """The end of a refusal, which shows what an option may call each column."""
    if layout.header:
        listed = quote(*layout.header[:_LISTED_COLUMNS])
        unlisted = len(layout.header) - _LISTED_COLUMNS
        if unlisted > 0:
            listed += f" and {unlisted} more"
        return f". Its columns: {listed}"
    if layout.width > 1:
        return f". It has no header, so its columns go by number, 1 to {layout.width}"
    return ""
