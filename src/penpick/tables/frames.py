"""Reads arrays, dicts of columns, and pandas or Polars frames, without importing either."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from penpick.support.arrays import floats
from penpick.support.errors import InputError
from penpick.tables.table import TEXT, Cells, Column, DataTable, require_size

_NOT_DATA = (
    "must be a file's path, an array of lives, a dict of columns, or a pandas or Polars frame"
)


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
        Column(name or str(at + 1), _cells(array), rows, named=bool(name))
        for at, ((name, _), array) in enumerate(zip(named, arrays, strict=True))
    )
    return DataTable(tuple(columns))


def _array(values: Any) -> Cells:
    try:
        array = np.asarray(values)
    except (TypeError, ValueError):
        raise InputError(f"data {_NOT_DATA}") from None
    if not array.ndim:
        raise InputError(f"data {_NOT_DATA}")
    return array


def _cells(array: Cells) -> Cells:
    if array.dtype.kind in "iuf":
        return floats(array)
    if array.dtype.kind == "m":
        return floats(array / np.timedelta64(1, "D"))
    if array.dtype.kind == "M":
        array = np.datetime_as_string(array, "s")
    texts = ("" if cell is None else str(cell).strip() for cell in array.tolist())
    return np.array([("" if text in ("nan", "NaT", "<NA>") else text) for text in texts], TEXT)
