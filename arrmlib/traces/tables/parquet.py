"""A Parquet file as a DataFrame, read by pyarrow. That package is large, and so is optional."""

import io
from typing import Any

import pandas as pd

from ..parsing import decode
from ..parsing.logfile import Fault

SIGNATURE = b"PAR1"


def read_frame(data: bytes) -> pd.DataFrame:
    """The file's table, with the index that pandas may have stored in it."""
    try:
        from pyarrow import parquet
    except ImportError:
        raise Fault(
            "the file is Parquet, which needs pyarrow; run: python -m pip install pyarrow"
        ) from None
    try:
        metadata = parquet.read_metadata(io.BytesIO(data))
        chunks = _column_chunks(metadata)
        _check_size(metadata, chunks)
        # A text that is stored once for many rows stays so, as a category, until it is measured.
        shared_texts = {chunk.path_in_schema for chunk in chunks if _has_shared_texts(chunk)}
        table = parquet.ParquetFile(io.BytesIO(data), read_dictionary=shared_texts)
        contents = table.read(use_threads=False)
        contents.validate(full=True)
        return contents.to_pandas(use_threads=False)
    except Fault:
        raise
    except Exception as error:  # Damage shows as almost any error of pyarrow, JSON or pandas.
        raise Fault(f"the Parquet file is damaged or cut short ({error!s:.100})") from None


def _column_chunks(metadata: Any) -> list[Any]:
    """A Parquet file has groups of rows, and in each a *chunk* for every column."""
    groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
    return [group.column(index) for group in groups for index in range(group.num_columns)]


def _check_size(metadata: Any, chunks: list[Any]) -> None:
    """Refuse the file by what it says of itself, before anything is unpacked."""
    if metadata.num_rows > decode.MAX_LINES:
        raise decode.too_many_lines()
    unpacked_bytes = sum(chunk.total_uncompressed_size for chunk in chunks)
    cells = sum(chunk.num_values for chunk in chunks)  # A million equal numbers take a few bytes.
    if max(unpacked_bytes, cells * decode.BYTES_PER_CELL) > decode.MAX_BYTES:
        raise decode.too_large()


def _has_shared_texts(chunk: Any) -> bool:
    return chunk.physical_type == "BYTE_ARRAY" and chunk.has_dictionary_page
