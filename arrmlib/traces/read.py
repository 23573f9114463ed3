"""`read_trace` is the one way in for every log.

A log is a file or a table of what a receiver measured over time, and a `Trace` is that log in the
library's units. The work is done in `formats`, which is loaded only when a log is read.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import IO, TYPE_CHECKING, TypeAlias

from .trace import Trace

if TYPE_CHECKING:
    import pandas as pd

#: A log as a user may pass it: a path, an open file or a table.
Log: TypeAlias = "str | os.PathLike[str] | IO[str] | IO[bytes] | pd.DataFrame"
#: One log or several, each of which may have been read already.
Logs: TypeAlias = "Log | Trace | Iterable[Log | Trace]"


def read_trace(
    path: Log,
    *,
    format: str | None = None,
    column: str | int | None = None,
    unit: str | None = None,
    scale: float | None = None,
    missing: str | float | Sequence[str | float] | None = None,
    bandwidth: float | None = None,
    max_efficiency: float | None = None,
    interval: float | None = None,
    time_column: str | int | None = None,
    time_unit: str | None = None,
    user_column: str | int | None = None,
    cell_column: str | int | Sequence[str | int] | None = None,
    position_columns: str | Sequence[str | int] | None = None,
    where: str | Sequence[str] | Mapping[str, object] | None = None,
    day_first: bool | None = None,
    sheet: str | int | None = None,
    separator: str | None = None,
    header: int | str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    max_gap: float | None = None,
) -> Trace:
    """Read a measured log of SINR or throughput: a path, an open file or a pandas DataFrame.

    A file may be a text, an Excel workbook (.xlsx) or a Parquet file.

    The options are needed only where the log leaves something open, and a message then names
    those to give. The book's page on logs and ``arrm inspect --help`` say what each settles.

    Raises
    ------
    TraceError
        The log is unreadable, ambiguous or over a limit, or an option is invalid.
    """
    # This must come first, while the arguments are the only local names.
    options = dict(locals())
    del options["path"]

    # The formats load pandas, which `import arrmlib` must not.
    from . import formats

    return formats.read(path, options)
