"""From a path, an open file or a DataFrame to text, or to a message that says what it is instead.

A DataFrame is written out as CSV, so that it is read by the same rules as a file.
"""

import codecs
import gzip
import io
import os
import re
import zlib
from pathlib import Path

import pandas as pd

from ..read import Log
from .logfile import Fault, LogFile

MAX_BYTES = 256_000_000
MAX_LINES = 5_000_000

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
}
_GZIP_SIGNATURE = b"\x1f\x8b"
_TAR_SIGNATURE_AT = slice(257, 263)
_TAR_SIGNATURES = (b"ustar\0", b"ustar ")
# These are the first bytes of files that are not text. The first row is bzip2, xz, 7z and zstd.
_SIGNATURES = {
    (b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf", b"\x28\xb5\x2f\xfd"): "compressed; unpack it first",
    (b"PK\x03\x04",): "a zip archive or an xlsx workbook; unpack it, or save the sheet as CSV",
    (b"\xd0\xcf\x11\xe0",): "an xls workbook or another Office file; save the sheet as CSV",
    (b"%PDF",): "a PDF document, not a log",
}
# Python's "surrogateescape" keeps a byte that is not UTF-8 as the character 0xDC00 + byte. Such
# bytes are mapped one by one, since a file edited on two systems may be UTF-8 only in part.
_STRAY_BYTES_AS_CP1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", errors="backslashreplace")
    for byte in range(128, 256)
}
# Text has no use for these. They exclude tabs, line ends, Ctrl-Z and the escape of colour codes.
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19]")


def name_of(source: Log) -> str:
    """The name of a log's file, or else of its type, such as "DataFrame"."""
    path = getattr(source, "name", None) if hasattr(source, "read") else source
    if isinstance(path, str | os.PathLike):
        return Path(path).name or str(path)
    return type(source).__name__


def read_text(source: Log, file: LogFile) -> str:
    """The log's text, with "\\n" line ends and no byte-order mark."""
    content = _as_csv(source) if isinstance(source, pd.DataFrame | pd.Series) else _content(source)
    text = content if isinstance(content, str) else _decode(content, file)
    del content  # A large log would otherwise be held twice.

    # A logger that loses power leaves NULs at the end, and DOS leaves a Ctrl-Z.
    text = text.rstrip("\0\x1a")
    if _looks_binary(text):
        raise Fault("the file is binary, not a log; if it is text, give --encoding")
    text = text.replace("\ufeff", "").replace("\0", "")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not text or text.isspace():
        if hasattr(source, "read"):
            raise Fault("the file is empty, or read to its end")
        raise Fault("the file is empty")
    if text.count("\n") > MAX_LINES:
        raise Fault(f"the file is over the limit of {MAX_LINES:,} lines; split it")
    return text


def _looks_binary(text: str) -> bool:
    """Whether the text begins with control characters: more than two, and more than 1 in 50."""
    head = text[:4096]
    return len(_CONTROL_CHARACTER.findall(head)) > max(2, len(head) // 50)


def _as_csv(table: pd.DataFrame | pd.Series) -> str:
    """A table as CSV. Its index counts as a column if it has a name of its own, or holds times."""
    frame = pd.DataFrame(table)
    index_holds_times = frame.index.dtype.kind in "mM"  # NumPy's codes for durations and dates.
    if index_holds_times and not frame.index.name:
        frame = frame.rename_axis("time")
    index_repeats_a_column = set(frame.index.names) & set(frame.columns)
    if any(frame.index.names) and not index_repeats_a_column:
        frame = frame.reset_index()
    frame = frame.apply(_durations_in_seconds)
    has_names = any(isinstance(name, str | tuple) for name in frame.columns)
    frame.columns = frame.columns.map(_join_levels)
    return frame.to_csv(index=False, header=has_names, na_rep="NaN")


def _durations_in_seconds(column: pd.Series) -> pd.Series:
    """A column of durations as texts such as "1.5 s", and any other column as it is."""
    if column.dtype.kind != "m":
        return column
    return column.dt.total_seconds().map("{} s".format, na_action="ignore")


def _join_levels(name: object) -> object:
    """A column name of several levels, such as ("rate", "Mbps"), as one text."""
    return " ".join(map(str, name)) if type(name) is tuple else name


def _content(source: Log) -> bytes | str:
    """What a path or an open file holds, unpacked if it is gzip.

    Every read is bounded, as neither a pipe nor an archive tells its true size.
    """
    try:
        data = _read_at_most(source, MAX_BYTES + 1)
        if data[:2] == _GZIP_SIGNATURE and len(data) <= MAX_BYTES:
            assert not isinstance(data, str)
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise Fault("the gzip archive is damaged or cut short") from None
    except TypeError:
        raise Fault(f"a log is a path, an open file or a DataFrame, not {source!r:.40}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise Fault(f"cannot open {source}: {reason}") from None
    if len(data) > MAX_BYTES:
        raise Fault(f"the log is over the limit of {MAX_BYTES // 10**6} MB unpacked; split it")
    return data


def _read_at_most(source: Log, size: int) -> bytes | str:
    if hasattr(source, "read"):
        return source.read(size)
    path = Path(source)
    if path.is_dir():
        raise IsADirectoryError("it is a directory; name the log files in it")
    with path.open("rb") as opened:
        return opened.read(size)


def _decode(data: bytes, file: LogFile) -> str:
    """Bytes as text: in the user's encoding, else in a wide one that they show, else in UTF-8."""
    _refuse_other_file_types(data)
    encoding = file.options.encoding or _wide_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise Fault(f"--encoding cannot be {encoding!r}; use a name such as cp1252") from None
    except UnicodeError:
        if encoding:
            raise Fault(f"the file is not valid {encoding} text; give its --encoding") from None
    file.note(
        "Read bytes that are not UTF-8 as Windows-1252; if names look wrong, give --encoding."
    )
    return data.decode("utf-8", errors="surrogateescape").translate(_STRAY_BYTES_AS_CP1252)


def _refuse_other_file_types(data: bytes) -> None:
    for signatures, what in _SIGNATURES.items():
        if data.startswith(signatures):
            raise Fault(f"the file is {what}")
    if data[_TAR_SIGNATURE_AT] in _TAR_SIGNATURES:
        raise Fault("the file is a tar archive; unpack it first")


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, told by a byte-order mark or by a NUL in every other byte."""
    for marks, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(marks):
            return encoding
    head = data[:400]
    if _are_utf16_halves(low=head[0::2], high=head[1::2]):
        return "utf-16-le"
    if _are_utf16_halves(low=head[1::2], high=head[0::2]):
        return "utf-16-be"
    return None


def _are_utf16_halves(low: bytes, high: bytes) -> bool:
    """In UTF-16, a Latin letter or a digit has a high byte of zero, and never a low one."""
    return 0 not in low and high.count(0) > len(high) / 2
