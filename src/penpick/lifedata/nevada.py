"""A Nevada chart: a row for each shipment, and a column for each period's returns."""

import numpy as np

from penpick.lifedata.contents import Contents
from penpick.lifedata.counted import RowLives
from penpick.lifedata.request import ReadRequest
from penpick.lifedata.roles import Roles, Unassigned
from penpick.support.arrays import Floats, Mask
from penpick.support.errors import InputError
from penpick.support.notices import Notice
from penpick.tables.spelling import plain
from penpick.tables.table import Column

_LEAST_PERIODS = 3


def find_chart(free: Unassigned, roles: Roles, options: ReadRequest) -> bool:
    """If the filled cells make a triangle beside a column of larger numbers, fill in `roles`."""
    if options.layout not in (None, "nevada") or (roles.times and not options.layout):
        return False
    contents = free.contents
    whole = [c for c in free.columns if contents.is_whole(c) or not c.preview]
    whole = [column for column in whole if not plain(column.name).startswith("total")]
    for at, shipped in enumerate([roles.count] if roles.count else whole):
        periods = whole if roles.count else whole[at + 1 :]
        if _is_chart(shipped, periods, contents, is_asked=bool(options.layout)):
            roles.layout = "nevada"
            roles.times = free.take(*periods)
            (roles.count,) = free.take(shipped)
            free.columns = [c for c in free.columns if not plain(c.name).startswith("total")]
            return True
    if options.layout:
        sentence = (
            "a Nevada chart needs the number shipped, and then a column of returns for each "
            "period, with blanks where a shipment was not yet out; see {--count}"
        )
        raise InputError(Notice("no-chart", sentence))
    return False


def _is_chart(shipped: Column, periods: list[Column], contents: Contents, is_asked: bool) -> bool:
    if len(periods) < (2 if is_asked else _LEAST_PERIODS) or contents.holds_years(shipped):
        return False
    returns = np.column_stack([contents.values(column) for column in periods])
    if (
        not (np.nansum(returns, axis=1) <= contents.values(shipped)).all()
        or len(returns) < 2 - is_asked
    ):
        return False
    seen = _observed(returns)
    lengths = seen.sum(axis=1)
    is_staircase = (np.abs(np.diff(lengths)) <= 1).all() and np.ptp(lengths) >= 2
    is_ordered = (np.diff(lengths) <= 0).all() or (np.diff(lengths) >= 0).all()
    return is_asked or bool(is_staircase and is_ordered)


def _observed(returns: Floats) -> Mask:
    """The periods in which each shipment was in the field.

    Columns are months of the calendar, so that later rows start later; or months in service, so
    that they end sooner. Blanks may stand for 0, or zeros for blanks, so the triangle decides.
    """
    rows, periods = returns.shape
    filled = ~np.isnan(returns)
    by_calendar = np.logical_or.accumulate(filled, axis=1)
    by_age = np.logical_or.accumulate(filled[:, ::-1], axis=1)[:, ::-1]
    for solid in (by_calendar, by_age):
        if np.array_equal(solid, filled) and not filled.all():
            return filled
    behind = np.arange(rows)[:, None]
    column = np.arange(periods)
    for triangle in (column >= behind, column < periods - behind):
        if rows >= _LEAST_PERIODS and not (returns[~triangle] > 0).any():
            return np.asarray(triangle)
    return np.ones_like(filled)


def chart_lives(roles: Roles, shipped: Floats, returns: Floats) -> RowLives:
    """A return in the period after shipping has age 1, and one in the same period has age 1/2."""
    assert roles.count is not None
    seen = _observed(returns)
    ages = np.cumsum(seen, axis=1) - 0.0
    if _counts_the_month_of_shipping(roles, seen):
        ages = np.where(ages == 1, 0.5, np.maximum(ages - 1, 0))
    failed = np.where(seen, np.nan_to_num(returns), 0)
    running = shipped - failed.sum(axis=1)
    roles.count.refuse(running < 0, "is fewer than the returns beside it")
    rows, periods = np.nonzero(seen)
    return RowLives(
        np.append(ages[rows, periods], ages[:, -1]),
        np.append(ages[rows, periods], np.full(len(shipped), np.inf)),
        np.append(failed[rows, periods], running),
        np.append(rows, np.arange(len(shipped))),
    )


def _counts_the_month_of_shipping(roles: Roles, seen: Mask) -> bool:
    first_periods = [plain(roles.times[at].name) for at in seen.argmax(axis=1)]
    labels = ([plain(str(cell)) for cell in column.cells] for column in roles.unused)
    return first_periods[0] == "0" or any(each == first_periods for each in labels)
