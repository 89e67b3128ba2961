"""`penpick.fit`."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, ParamSpec

from penpick.fitting.fit import Fit
from penpick.fitting.request import FitRequest, checked_request
from penpick.fitting.source import fit_one

P = ParamSpec("P")


def _parameters_of(model: Callable[P, object]) -> Callable[[Callable[..., Fit]], Callable[P, Fit]]:
    """Shows `model`'s parameters as the function's own, to `help` and to type checkers."""

    def decorate(function: Callable[..., Fit]) -> Callable[P, Fit]:
        signature = inspect.signature(model).replace(return_annotation=Fit)
        function.__signature__ = signature  # type: ignore[attr-defined]
        return function

    return decorate


@_parameters_of(FitRequest)
def fit(data: object, **options: Any) -> Fit:
    """Read lifetime data and fit a prior to them.

    Columns are worked out from their names and contents. Where the data could be read in two ways,
    a doubt or an error names the keyword that settles it. A column is given by name, or by position
    from 1.

    Parameters
    ----------
    data : path, list of paths, array, dict of columns, or pandas or Polars frame
        The lives. A file is text, a workbook, JSON or Parquet. Several are fitted together.
        In a list, {"file": path, "measured_at": 125} gives one its own conditions and columns.
        A life written as "120+" is a unit still running.
    model : str, default "auto"
        "auto" takes the best fit, after a penalty for complexity. Or name one: "exponential",
        "weibull", "lognormal", "gamma", "loglogistic", "weibull-mixture" (two Weibulls),
        "limited-failure" (only a fraction can fail), or "empirical" (the sample as the truth).
    shape : float, optional
        The Weibull shape, if it is known. Only the scale is fitted, and no failure is needed.
    horizon : float or str, optional
        Count life up to this age only, such as 500 or "7d". If the data do not show the tail, it
        defaults to the longest age seen, with a warning; a plan with a mission then follows the
        model past it.
    layout : str, optional
        What a row is, where that is in doubt: "lives", "intervals", "spans", "readouts",
        "cumulative", "life-table", "one-shot", "nevada" or "wide".
    time : str or pair of str, optional
        The column of lives, or the start and end columns of intervals or dates.
    status : str, optional
        The column that says which units failed, or "none" if all did.
    failed : value or list of values, optional
        The status of a failed unit.
    running : value or list of values, optional
        In place of `failed`: the status of a unit still running.
    count : str, optional
        The column of units in each row, or "none".
    entry : str, optional
        The column of ages from which units were watched, or "none".
    truncated : str, optional
        The column of ages by which a unit had to fail to be listed at all, or "none".
    id : str, optional
        The column that names each unit, where a unit has several rows, or "none".
    group : str, optional
        Fit only the rows with one value in a column, as in "vendor=V1", or pool them with "none".
    by_lot : str, optional
        The column that names each row's lot, where lots may differ, or "none".
    ignore : str or list of str, optional
        Columns that have no bearing, and so raise no doubt.
    reading : str, optional
        The column of a quantity that was measured on each unit over time. It needs `limit`.
    limit : float, optional
        The reading at which a unit has failed.
    until : str, date or float, optional
        The end of observation: a date for a log of dates, and otherwise an age.
    dates : {"dmy", "mdy"}, optional
        Whether the day or the month comes first.
    decimal : {".", ","}, optional
        The decimal mark, where it is in doubt.
    sheet : str, optional
        The sheet of a workbook.
    header_row : int, optional
        The row of the headers, from 1, or 0 if there are none.
    last_row : int, optional
        The last row of the data, above any footer.
    encoding : str, optional
        The text's encoding, such as "cp932", where it is in doubt.
    strict : bool, default False
        Refuse data that raise a doubt: a second reading that would change the fit.
    unit : str, optional
        The unit of time, such as "h", "d" or "cycles". By default it is the one that the header
        names. Data that name another unit of time are converted.
    mode : str, optional
        The column of causes of failure. Each is fitted apart, as a competing risk.
    stress : str or list of str, optional
        The column of levels of stress. All levels are fitted together, with one shape, by
        any model but the empirical. It needs `law` and `use`. For several stresses, give each of
        these, and any `coefficient` or `test_at`, as a list in one order.
    law : {"arrhenius", "power", "exponential"}, optional
        How stress speeds up ageing. Under "arrhenius", levels are temperatures.
    use : float or str, optional
        The level of stress in use, such as 55 or "328K". The fit is the life at this level.
    measured_at : level, list of levels, or dict by file, optional
        The level of each stress at which the lives were measured, or "test" or "use".
    after : str or dict by file, optional
        A burn-in that the units had passed when their clock started, such as "24h@125".
    coefficient : float, optional
        The law's, if it is known. Without it, or with "fit" in a list, the data must give it.
    test_at : float or str, optional
        The level that "test" stands for.
    acceleration : float, optional
        In place of a law: how many times as fast units age at the level "test".
    mode_acceleration : dict, optional
        That factor, for each cause of failure that has its own.
    without_mode : str or list of str, optional
        Causes that have been designed out. The prior leaves them out.

    Returns
    -------
    Fit
        The model, its parameters and any warnings. Print it to see how the data were read, or
        give it to a problem as a `prior`.

    Raises
    ------
    InputError
        If the data cannot be read, or the model that was named has no finite fit.

    Examples
    --------
    >>> import penpick
    >>> data = {"hours": [1, 3, 8, 30, 50], "failed": [1, 1, 1, 1, 0]}
    >>> fitted = penpick.fit(data, model="weibull")
    >>> fitted
    <Fit: weibull, from 5 units with 4 failures>
    >>> round(fitted.parameters["shape"], 4)
    0.6546
    """
    request = FitRequest(data, **options)  # An unknown keyword is a TypeError, as in any call.
    return fit_one(checked_request(vars(request)), Path())
