"""`penpick.fit`."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Literal

from penpick.fitting.fit import Fit
from penpick.fitting.source import DataTable, fit_table
from penpick.support.schema import validate


def fit(
    data: object,
    *,
    model: str = "auto",
    horizon: float | None = None,
    time: str | Sequence[str] | None = None,
    status: str | None = None,
    failed: object = None,
    count: str | None = None,
    entry: str | None = None,
    group: str | None = None,
    until: str | date | None = None,
    dates: Literal["dmy", "mdy"] | None = None,
    decimal: Literal[".", ","] | None = None,
    sheet: str | None = None,
) -> Fit:
    """Read lifetime data and fit a prior to them.

    `data` is the path of a CSV, TSV or xlsx file, an array of lives, a pandas or Polars frame, or
    a dict of columns. The other arguments are the options of `penpick fit`. `group` picks one
    group, as in "vendor=V1".

    >>> round(fit([1, 3, 8, 30, "50+"], model="weibull").parameters["shape"], 4)
    0.6546
    """
    options = dict(locals())
    return fit_table(validate(DataTable, options, ""), Path())
