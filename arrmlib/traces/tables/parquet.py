"""A Parquet file as a DataFrame, read by pyarrow. That package is large, and so is optional."""

import io
from typing import Any

import pandas as pd

from ..parsing import decode
from ..parsing.logfile import Fault

_SIGNATURE = b"PAR1"


def is_parquet(data: bytes) -> bool:
    """Whether the bytes open with Parquet's signature, and are no text that happens to."""
    return data.startswith(_SIGNATURE) and (data.endswith(_SIGNATURE) or b"\x15" in data[:9])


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
        opened = parquet.ParquetFile(io.BytesIO(data), read_dictionary=shared_texts)
        _check_texts_with_shared_starts(opened, chunks)
        contents = opened.read(use_threads=False)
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
    # Even unpacked, a million equal values take only a few bytes, until they fill their cells.
    fixed_lengths = {column.path: column.length for column in metadata.schema}
    bytes_of_cells = sum(
        chunk.num_values * max(fixed_lengths[chunk.path_in_schema], decode.BYTES_PER_CELL)
        for chunk in chunks
    )
    if max(unpacked_bytes, bytes_of_cells) > decode.MAX_BYTES:
        raise decode.too_large()


def _check_texts_with_shared_starts(opened: Any, chunks: list[Any]) -> None:
    """One encoding stores only how a text differs from the last, so its size must be measured."""
    encoded = [chunk for chunk in chunks if "DELTA_BYTE_ARRAY" in chunk.encodings]
    if not encoded:
        return
    # No text is longer than its chunk, so a batch of this many rows stays within the limit.
    rows = max(decode.MAX_BYTES // sum(chunk.total_uncompressed_size for chunk in encoded), 1)
    columns = sorted({chunk.path_in_schema for chunk in encoded})
    total = 0
    for batch in opened.iter_batches(rows, columns=columns, use_threads=False):
        total += batch.nbytes
        if total > decode.MAX_BYTES:
            raise decode.too_large()


def _has_shared_texts(chunk: Any) -> bool:
    return chunk.physical_type == "BYTE_ARRAY" and chunk.has_dictionary_page
