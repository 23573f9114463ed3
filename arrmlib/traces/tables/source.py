"""Tell by its content whether a log is a DataFrame, a workbook, a Parquet file or a text."""

import pandas as pd

from ..parsing.decode import read_content, text_of
from ..parsing.logfile import LogFile
from ..read import Log
from . import frame, parquet, workbook


def open_log(source: Log, file: LogFile) -> None:
    """Set `file.layout` if the log comes in cells, and otherwise `file.text`."""
    is_frame = isinstance(source, pd.DataFrame | pd.Series)
    content = pd.DataFrame(source) if is_frame else read_content(source)
    if isinstance(content, bytes) and workbook.is_workbook(content):
        frame.take_in(workbook.read_sheet(content, file), file)
        return

    file.ignore("sheet")
    if isinstance(content, bytes) and parquet.is_parquet(content):
        content = parquet.read_frame(content)
    if isinstance(content, pd.DataFrame):
        frame.take_in(frame.cells_of(content), file)
    else:
        file.text = text_of(content, file)
