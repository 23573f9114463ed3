"""From a path, an open file or a DataFrame to text, or a message that says what it is instead."""

import codecs
import gzip
import io
import os
import re
import zlib
from pathlib import Path
from typing import Any

import pandas as pd

from .logfile import Fault, LogFile

MAX_BYTES = 256_000_000
MAX_LINES = 5_000_000
# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
}
_SIGNATURES = {
    (b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf", b"\x28\xb5\x2f\xfd"): "compressed; unpack it first",
    (b"PK\x03\x04",): "a zip archive or an xlsx workbook; unpack it, or save the sheet as CSV",
    (b"\xd0\xcf\x11\xe0",): "an xls workbook or another Office file; save the sheet as CSV",
    (b"%PDF",): "a PDF document, not a log",
}
# Bytes are mapped one by one, since a file edited on two systems may be UTF-8 only in part.
_STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", errors="backslashreplace")
    for byte in range(128, 256)
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def name_of(source: Any) -> str:
    path = getattr(source, "name", None) if hasattr(source, "read") else source
    if isinstance(path, str | os.PathLike):
        return Path(path).name or str(path)
    return type(source).__name__


def read_text(source: Any, file: LogFile) -> str:
    """The log's text, with "\\n" line ends and no byte-order mark."""
    data = _as_csv(source) if isinstance(source, pd.DataFrame | pd.Series) else _content(source)
    # A logger that loses power leaves NULs at the end, and DOS leaves a Ctrl-Z.
    text = (data if isinstance(data, str) else _decode(data, file)).rstrip("\0\x1a")
    head = text[:4096]
    if len(_CONTROL.findall(head)) > max(2, len(head) // 50):
        raise Fault("the file is binary, not a log; if it is text, give --encoding")
    text = text.replace("\ufeff", "").replace("\0", "").replace("\r\n", "\n").replace("\r", "\n")
    if not text or text.isspace():
        raise Fault("the file is empty" + ", or read to its end" * hasattr(source, "read"))
    if text.count("\n") > MAX_LINES:
        raise Fault(f"the file is over the limit of {MAX_LINES:,} lines; split it")
    return text


def _as_csv(table: Any) -> str:
    """An index counts as a column if it has a name of its own, or holds times."""
    frame = pd.DataFrame(table)
    if frame.index.dtype.kind in "mM" and not frame.index.name:
        frame = frame.rename_axis("time")
    if any(frame.index.names) and not set(frame.index.names) & set(frame.columns):
        frame = frame.reset_index()
    frame = frame.apply(
        lambda c: c.dt.total_seconds().map("{} s".format, "ignore") if c.dtype.kind == "m" else c
    )
    named = any(isinstance(name, str | tuple) for name in frame.columns)
    frame.columns = frame.columns.map(lambda n: " ".join(map(str, n)) if type(n) is tuple else n)
    return frame.to_csv(index=False, header=named, na_rep="NaN")


def _content(source: Any) -> bytes | str:
    """Every read is bounded, as neither a pipe nor an archive tells its true size."""
    try:
        if hasattr(source, "read"):
            data = source.read(MAX_BYTES + 1)
        elif Path(source).is_dir():
            raise IsADirectoryError("it is a directory; name the log files in it")
        else:
            with Path(source).open("rb") as opened:
                data = opened.read(MAX_BYTES + 1)
        if data[:2] == b"\x1f\x8b" and len(data) <= MAX_BYTES:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise Fault("the gzip archive is damaged or cut short") from None
    except TypeError:
        raise Fault(f"a log is a path, an open file or a DataFrame, not {source!r:.40}") from None
    except (OSError, ValueError) as error:
        raise Fault(f"cannot open {source}: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > MAX_BYTES:
        raise Fault(f"the log is over the limit of {MAX_BYTES // 10**6} MB unpacked; split it")
    return data


def _decode(data: bytes, file: LogFile) -> str:
    for signatures, what in _SIGNATURES.items():
        if data.startswith(signatures):
            raise Fault(f"the file is {what}")
    if data[257:263] in (b"ustar\0", b"ustar "):
        raise Fault("the file is a tar archive; unpack it first")
    encoding = file.encoding or _wide_encoding(data)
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
    return data.decode("utf-8", errors="surrogateescape").translate(_STRAY_BYTES)


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, told by a byte-order mark or by a NUL in every other byte."""
    for marks, encoding in _MARKS.items():
        if data.startswith(marks):
            return encoding
    even, odd = data[:400:2], data[1:400:2]
    for encoding, low, high in (("utf-16-le", even, odd), ("utf-16-be", odd, even)):
        if 0 not in low and high.count(0) > len(high) / 2:
            return encoding
    return None
