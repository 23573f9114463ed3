"""The bytes and the text of a video's files, within the limit on their size."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import IO

MAX_BYTES = 64_000_000  # of a file


def read_bytes(path: str | os.PathLike[str] | IO[str] | IO[bytes]) -> bytes:
    """All that a path or an open file holds, unless that is over the limit."""
    if hasattr(path, "read"):
        content = path.read(MAX_BYTES + 1)
    elif "://" in str(path):
        raise ValueError("only local files are read; download it first")
    else:
        with Path(path).open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise ValueError(f"it is over the limit of {MAX_BYTES // 10**6} MB")
    return content.encode(errors="replace") if isinstance(content, str) else content


def text_of(data: bytes) -> str:
    """Bytes as text, in UTF-8, UTF-16 or UTF-32. No word that a reader needs lies beyond ASCII."""
    return data.decode(json.detect_encoding(data), errors="replace")
