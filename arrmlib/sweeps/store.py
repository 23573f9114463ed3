"""Stored tables: NAME.csv, and beside it NAME.json with how it was made."""

from __future__ import annotations

import contextlib
import glob
import hashlib
import io
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 1
SCRATCH = ".partial"  # unfinished work; never read as a result


def load_results(name: str, folder: str | os.PathLike[str] | None = None) -> pd.DataFrame:
    """Open a table that ``arrm reproduce`` wrote. Its record is in the frame's ``attrs``.

    Parameters
    ----------
    name
        The table, such as ``"fig3"``.
    folder
        Where it was written. By default, the book's own tables, which come with the library.
    """
    import pandas as pd

    place = book_results() if folder is None else Path(folder)
    path = place / f"{name}.csv"
    if not path.is_file():
        there = ", ".join(sorted(file.stem for file in place.glob("*.csv"))) or "none"
        raise ValueError(f"name {name!r} is no table in {place}; the tables there: {there}")
    record = read_record(place, name)
    text = path.read_bytes().replace(b"\r\n", b"\n")  # as git may check it out
    if digest(text) != record.get("sha256"):
        raise ValueError(
            f"{path} was changed after it was written; remake it, or read it with pandas.read_csv"
        )
    table = pd.read_csv(io.BytesIO(text))
    table.attrs = {key: record[key] for key in record if key not in ("parameters", "first_run")}
    return table


def book_results() -> Path:
    """The book's tables: copied into the package by a wheel, or else in the checkout."""
    here = Path(__file__).parent
    return here / "results" if (here / "results").is_dir() else here.parents[1] / "book/results"


def read_record(folder: Path, name: str) -> dict[str, Any]:
    path = folder / f"{name}.json"
    try:
        record = json.loads(path.read_bytes())
        version = record["format_version"]
    except (OSError, ValueError, KeyError, TypeError):
        raise ValueError(f"{path} is missing, or is not the record of a stored table") from None
    if version != FORMAT_VERSION:
        raise ValueError(
            f"{path} has format version {version!r}, and this arrmlib reads {FORMAT_VERSION}; "
            "upgrade arrmlib"
        )
    return dict(record)


def save(folder: Path, name: str, table: pd.DataFrame, record: dict[str, Any]) -> Path:
    """Write a table and its record, so that a table is never there without its own record."""
    text = table.to_csv(index=False, float_format="%.8g", lineterminator="\n").encode()
    record = {"format_version": FORMAT_VERSION, **record, "sha256": digest(text)}
    lines = ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in record.items())
    path, about = folder / f"{name}.csv", folder / f"{name}.json"
    with (
        _staged(folder, path, text) as new_table,
        _staged(folder, about, f"{{\n{lines}\n}}\n".encode()) as new_record,
    ):
        path.unlink(missing_ok=True)  # only now, so that a full disk costs no old table
        new_record.replace(about)
        new_table.replace(path)
    return path


@contextlib.contextmanager
def _staged(folder: Path, target: Path, content: bytes) -> Iterator[Path]:
    """A temporary file that holds all of `content`, and does not outlast the block."""
    temporary = folder / SCRATCH / f"{target.name}.{os.getpid()}.tmp"
    temporary.parent.mkdir(parents=True, exist_ok=True)
    for stale in temporary.parent.glob(f"{glob.escape(target.name)}.*.tmp"):  # of a killed run
        stale.unlink(missing_ok=True)
    try:
        with temporary.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        yield temporary
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(target)) from None
    finally:
        temporary.unlink(missing_ok=True)


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def tidy(folder: Path) -> None:
    """Remove the scratch folder if it is empty."""
    with contextlib.suppress(OSError):
        (folder / SCRATCH).rmdir()
