"""From a path or an open file to bytes and to text, or to a message that says what it is."""

import codecs
import gzip
import io
import os
import re
import zlib
from pathlib import Path

from ..read import Log
from .logfile import Fault, LogFile, NoData

MAX_BYTES = 256_000_000
MAX_LINES = 5_000_000
#: Towards `MAX_BYTES`, a cell of a workbook or a Parquet file counts as at least this many.
BYTES_PER_CELL = 8

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
}
_WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_GZIP_SIGNATURE = b"\x1f\x8b"
_TAR_SIGNATURE_AT = slice(257, 263)
_TAR_SIGNATURES = (b"ustar\0", b"ustar ")
_THROUGH_PANDAS = "load it in Python, and pass a DataFrame or save a CSV"
# These are the first bytes of files that are not text. The first row is bzip2, xz, 7z and zstd.
_SIGNATURES = {
    (b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf", b"\x28\xb5\x2f\xfd"): "compressed; unpack it first",
    (b"PK\x03\x04",): "a zip archive, and no whole xlsx workbook; unpack it first",
    (b"\xd0\xcf\x11\xe0",): "an old Office file such as xls, or has a password; save it as xlsx",
    (b"%PDF",): "a PDF document, not a log",
    (b"\xd4\xc3\xb2\xa1", b"\x0a\x0d\x0d\x0a\x1c"): "a capture of packets, not a log of rates",
    (b"ARROW1", b"FEA1"): f"in Arrow's Feather format; {_THROUGH_PANDAS}",
    (b"\x89HDF",): f"in HDF5; {_THROUGH_PANDAS}",
    (b"MATLAB 5", b"MATLAB 7"): f"a MAT file; {_THROUGH_PANDAS}",
    (b"\x93NUMPY",): f"a NumPy array; {_THROUGH_PANDAS}",
    (b"SQLite format",): f"an SQLite database; {_THROUGH_PANDAS}",
}
# Python's "surrogateescape" keeps a byte that is not UTF-8 as the character 0xDC00 + byte. Such
# bytes are mapped one by one, since a file edited on two systems may be UTF-8 only in part.
_STRAY_BYTES_AS_CP1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", errors="backslashreplace")
    for byte in range(128, 256)
}
# Text has no use for these. They exclude tabs, line ends, Ctrl-Z and the escape of colour codes.
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19]")
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*[mK]")  # A captured console has these.
_ENDS_A_ROW = re.compile(r"[0-9].{0,200}[\r\n]")


def name_of(source: Log) -> str:
    """The name of a log's file, or else of its type, such as "DataFrame"."""
    path = getattr(source, "name", None) if hasattr(source, "read") else source
    if isinstance(path, str | os.PathLike):
        return Path(path).name or str(path)
    return type(source).__name__


def too_large() -> Fault:
    """The refusal of a log that is over `MAX_BYTES`."""
    return Fault(f"the log is over the limit of {MAX_BYTES // 10**6} MB unpacked; split it")


def too_many_lines() -> Fault:
    """The refusal of a log that is over `MAX_LINES`."""
    return Fault(f"the file is over the limit of {MAX_LINES:,} lines; split it")


def read_text(source: Log, file: LogFile) -> str:
    """The text of a path or an open file, as `text_of` gives it."""
    return text_of(read_content(source), file)


def text_of(content: bytes | str, file: LogFile) -> str:
    """A file's content as text, with "\\n" line ends and no byte-order mark."""
    text = content if isinstance(content, str) else _decode(content, file)
    # A logger that loses power leaves NULs at the end, and DOS leaves a Ctrl-Z.
    text = text.rstrip("\0\x1a")
    if _looks_binary(text):
        raise NoData(_advice_on_encoding(content) or "the file is binary, not a log")
    text = text.replace("\ufeff", "").replace("\0", "")
    if "\x1b" in text:
        text = _COLOUR_CODE.sub("", text)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not text or text.isspace():
        raise Fault("the file is empty")
    if text.count("\n") > MAX_LINES:
        raise too_many_lines()
    return text


def _looks_binary(text: str) -> bool:
    """Whether the text begins with control characters: more than two, and more than 1 in 50."""
    head = text[:4096]
    return len(_CONTROL_CHARACTER.findall(head)) > max(2, len(head) // 50)


def _advice_on_encoding(content: bytes | str) -> str | None:
    """The option that makes text of these bytes, if there is a wide encoding that does."""
    if isinstance(content, str):
        return None
    for encoding in _WIDE_ENCODINGS:
        try:
            text = content.decode(encoding)
        except UnicodeError:
            continue
        if _ENDS_A_ROW.search(text) and not _looks_binary(text):
            return f"the file seems to be text in {encoding}; give --encoding {encoding}"
    return None


def read_content(source: Log) -> bytes | str:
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
        raise too_large()
    if not data and hasattr(source, "read"):
        raise Fault("the file is empty, or read to its end")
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
        if file.options.encoding:
            raise Fault(f"the file is not valid {encoding} text; check --encoding") from None
        if encoding:
            raise Fault(f"the file is not valid {encoding} text: it is damaged") from None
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
