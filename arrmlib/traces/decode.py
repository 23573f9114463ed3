"""From a path to text with plain line ends, or a message that says what the file is instead."""

import codecs
import re
from pathlib import Path

from arrmlib.traces.reading import MAX_BYTES, MAX_LINES, Reading, option

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
}
_SIGNATURES = {
    (b"\x1f\x8b",): "a gzip archive; unpack it first",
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


def read_text(path: Path, reading: Reading) -> str:
    """The file's text, with "\\n" line ends and no byte-order mark."""
    data = _read_bytes(path, reading)
    for signatures, what in _SIGNATURES.items():
        if data.startswith(signatures):
            raise reading.error(f"the file is {what}")
    # A logger that loses power leaves NULs at the end, and DOS leaves a Ctrl-Z.
    text = _decode(data, reading).rstrip("\0\x1a")
    head = text[:4096]
    if len(_CONTROL.findall(head)) > max(2, len(head) // 50):
        raise reading.error(
            f"the file is binary, not a log; if it is text, give {option('encoding')}"
        )
    text = text.replace("\ufeff", "").replace("\0", "").replace("\r\n", "\n").replace("\r", "\n")
    if not text or text.isspace():
        raise reading.error("the file is empty")
    if text.count("\n") > MAX_LINES:
        raise reading.error(f"the file is over the limit of {MAX_LINES:,} lines; split it")
    return text


def _read_bytes(path: Path, reading: Reading) -> bytes:
    try:
        if path.is_dir():
            raise IsADirectoryError("it is a directory; name the log files in it")
        if path.stat().st_size <= MAX_BYTES:
            with path.open("rb") as file:
                # A pipe reports no size, so the read is bounded too.
                data = file.read(MAX_BYTES + 1)
            if len(data) <= MAX_BYTES:
                return data
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise reading.error(f"cannot open {path}: {cause}") from None
    raise reading.error(f"the file is over the limit of {MAX_BYTES // 10**6} MB; split it")


def _decode(data: bytes, reading: Reading) -> str:
    encoding = reading.encoding or _wide_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise reading.error(
            f"{option('encoding')} cannot be {encoding!r}; use a name such as utf-8 or cp1252"
        ) from None
    except UnicodeError:
        if encoding:
            raise reading.error(
                f"the file is not valid {encoding} text; give its {option('encoding')}"
            ) from None
    reading.note(
        "Bytes that are not UTF-8 were read as Windows-1252. Numbers are the same in any code "
        f"page; if names look wrong, give {option('encoding')}."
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
