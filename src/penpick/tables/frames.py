"""Reads arrays, dicts of columns, Parquet, and pandas or Polars frames without importing those."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from penpick.support.arrays import floats
from penpick.support.errors import InputError
from penpick.tables.numbers import UNIT_SECONDS, header_unit
from penpick.tables.records import column_of
from penpick.tables.spelling import clock_text
from penpick.tables.table import MOST_BYTES, TEXT, Cells, Column, DataTable, require_size

_NOT_DATA = (
    "must be a file's path, an array of lives, a dict of columns, or a pandas or Polars frame"
)
PARQUET_MARK = b"PAR1"


def read_object(data: Any) -> DataTable:
    """Rows are numbered from 0, as Python numbers them."""
    if isinstance(data, Mapping) or (hasattr(data, "items") and hasattr(data, "columns")):
        named = [(str(name), values) for name, values in data.items()]
    elif hasattr(data, "get_columns"):
        named = [(series.name, series) for series in data.get_columns()]
    else:
        array = _array(data)
        if array.dtype.names:
            named = [(name, array[name]) for name in array.dtype.names]
        else:
            named = [("", values) for values in (array.T if array.ndim == 2 else [array])]
    arrays = [_array(values) for _, values in named]
    if any(array.ndim != 1 for array in arrays) or len({len(array) for array in arrays}) > 1:
        raise InputError("data: columns must be flat and of one length")
    if not arrays or not len(arrays[0]):
        raise InputError("data is empty")
    require_size(len(arrays[0]), len(arrays))
    rows = np.arange(len(arrays[0]))
    columns = (
        _durations(Column(name or str(at + 1), array, rows, bool(name)))
        if array.dtype.kind == "m"
        else Column(name or str(at + 1), _cells(array), rows, bool(name))
        for at, ((name, _), array) in enumerate(zip(named, arrays, strict=True))
    )
    return DataTable(tuple(columns))


def _array(values: Any) -> Cells:
    try:
        array = values if isinstance(values, np.ma.MaskedArray) else np.asarray(values)
    except (TypeError, ValueError):
        raise InputError(f"data {_NOT_DATA}") from None
    if not array.ndim:
        raise InputError(f"data {_NOT_DATA}")
    return array


def _durations(column: Column) -> Column:
    """In the unit that the header names, or else in days."""
    unit = header_unit(column)
    seconds = np.ma.filled(column.cells / np.timedelta64(1, "s"), np.nan)
    cells = floats(seconds / UNIT_SECONDS[unit or "d"])
    return replace(column, cells=cells, subtitle="" if unit else "(days)")


def _cells(array: Cells) -> Cells:
    """A masked cell is a blank."""
    if isinstance(array, np.ma.MaskedArray):
        cells = _cells(array.data).copy()
        cells[np.ma.getmaskarray(array)] = np.nan if cells.dtype.kind == "f" else ""
        return cells
    if array.dtype.kind in "iuf":
        return floats(array)
    if array.dtype.kind == "M":
        array = np.datetime_as_string(array, "s")
    texts = ("" if cell is None else str(cell).strip() for cell in array.tolist())
    return np.array([("" if text in ("nan", "NaT", "<NA>") else text) for text in texts], TEXT)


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
            _arrow_column(name, values)
            for name, values in zip(table.column_names, table.columns, strict=True)
            if not name.startswith("__index_level_")  # The row numbers of a pandas frame.
        )
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, OverflowError, ValueError) as error:
        raise InputError(f"is not a readable Parquet file: {error}") from None
    if not columns or not about.num_rows:
        raise InputError("holds no data")
    return DataTable(columns)


def _arrow_column(name: str, values: Any) -> Column:
    from pyarrow import types

    if types.is_integer(values.type) or types.is_floating(values.type):
        return Column(name, values.to_numpy().astype(np.float64), np.arange(1, len(values) + 1))
    if getattr(values.type, "unit", None) == "ns":  # Python's own times have no nanoseconds.
        values = values.cast(_in_microseconds(values.type), safe=False)
    cells = values.to_pylist()
    if types.is_duration(values.type):
        cells = [None if cell is None else clock_text(cell) for cell in cells]
    return column_of(name, cells)


def _in_microseconds(kind: Any) -> Any:
    import pyarrow

    if pyarrow.types.is_timestamp(kind):
        return pyarrow.timestamp("us", kind.tz)
    return pyarrow.duration("us") if pyarrow.types.is_duration(kind) else pyarrow.time64("us")
