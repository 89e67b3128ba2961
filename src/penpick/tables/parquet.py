"""Reads a Parquet file, with pyarrow."""

from typing import Any

import numpy as np

from penpick.support.errors import InputError
from penpick.tables.records import column_of
from penpick.tables.spelling import clock_text
from penpick.tables.table import MOST_BYTES, Column, DataTable, require_size

MARK = b"PAR1"


def read_parquet(raw: bytes) -> DataTable:
    """Rows are numbered from 1."""
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InputError(
            "is a Parquet file, which needs the parquet extra: pip install 'penpick[parquet]'"
        ) from None
    try:
        file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(raw))
        about = file.metadata
        require_size(about.num_rows, about.num_columns)
        groups = map(about.row_group, range(about.num_row_groups))
        if sum(group.total_byte_size for group in groups) > MOST_BYTES:
            raise InputError(f"unpacks to more than the limit of {MOST_BYTES >> 20} MiB")
        table = file.read(use_threads=False)
        columns = tuple(
            _column(name, values)
            for name, values in zip(table.column_names, table.columns, strict=True)
            if not name.startswith("__index_level_")  # The row numbers of a pandas frame.
        )
    except (pyarrow.ArrowException, OSError, OverflowError) as error:
        raise InputError(f"is not a readable Parquet file: {error}") from None
    if not columns or not about.num_rows:
        raise InputError("holds no data")
    return DataTable(columns)


def _column(name: str, values: Any) -> Column:
    from pyarrow import types

    if types.is_integer(values.type) or types.is_floating(values.type):
        return Column(name, values.to_numpy().astype(np.float64), np.arange(1, len(values) + 1))
    cells = values.to_pylist()
    if types.is_duration(values.type):
        cells = [None if cell is None else clock_text(cell) for cell in cells]
    return column_of(name, cells)
