"""Turns rows that count units at a series of times into failures and survivors."""

from dataclasses import dataclass

import numpy as np

from penpick.lifedata.contents import continues
from penpick.lifedata.roles import Roles
from penpick.support.arrays import Floats, Ints, Mask, floats
from penpick.support.errors import InputError
from penpick.tables.table import Column


@dataclass(frozen=True, eq=False)
class RowLives:
    """As in `Sample`, with the row of the table that each came from."""

    lower: Floats
    upper: Floats
    count: Floats
    rows: Ints
    entry: Floats | None = None


def previous(values: Floats, goes_on: Mask) -> Floats:
    """Each row's value in the row before, or 0 at the start of a lot."""
    return np.append(0.0, np.where(goes_on, values, 0)[:-1])


def new_each_row(totals: Floats, goes_on: Mask) -> Floats:
    return totals - previous(totals, goes_on)


def adds_up(present: Floats, leaving: Floats, goes_on: Mask) -> bool:
    """Whether the number present, counted before each row or after it, falls by those leaving."""
    return _is_before(present, leaving, goes_on) or _is_after(present, leaving, goes_on)


def _is_before(present: Floats, leaving: Floats, goes_on: Mask) -> bool:
    return bool((-np.diff(present) == leaving[:-1])[goes_on[:-1]].all())


def _is_after(present: Floats, leaving: Floats, goes_on: Mask) -> bool:
    return bool((-np.diff(present) == leaving[1:])[goes_on[:-1]].all())


def counted_lives(
    roles: Roles, start: Floats | None, end: Floats, numbers: dict[str, Floats]
) -> RowLives:
    """`numbers` holds the counts by role. `start` is None unless the table gives intervals."""
    size = len(end)
    goes_on = continues(end, roles.series)
    failed = numbers.get("failures", np.zeros(size))
    entry = None
    if roles.passed is not None:
        failed = numbers["on_test"] - numbers["passed"]
    if roles.layout == "cumulative" and (totals := roles.failures or roles.passed):
        failed = new_each_row(failed, goes_on)
        totals.refuse(failed < 0, "leaves fewer failures than the total before it")
    elif roles.failures is None and roles.passed is None:
        present = numbers["on_test"]
        is_first = ~np.append(False, goes_on[:-1])
        failed = np.where(is_first, 0, -new_each_row(present, goes_on))
        entry = np.tile(end[is_first][np.cumsum(is_first) - 1], 2)
    running = _running(roles, failed, numbers, goes_on)
    if start is None:
        start, end = _periods(roles, end, failed, goes_on)
    last_seen = np.where(np.isfinite(end), end, start)
    running = running + np.where(np.isfinite(end), 0, failed)
    failed = np.where(np.isfinite(end), failed, 0)
    lives = RowLives(
        np.append(start, last_seen),
        np.append(end, np.full(size, np.inf)),
        np.append(failed, running),
        np.tile(np.arange(size), 2),
        entry,
    )
    return _with_entries(lives, roles.entered, end, numbers["entered"]) if roles.entered else lives


def _with_entries(lives: RowLives, column: Column, ages: Floats, entered: Floats) -> RowLives:
    """Those who entered first leave first. Any other pairing has the same likelihood."""
    order = np.argsort(lives.lower, kind="stable")
    left, came = np.cumsum(lives.count[order]), np.cumsum(entered)
    if left[-1] != came[-1]:
        raise InputError(f"{column} counts {came[-1]:,.0f} units, but {left[-1]:,.0f} leave")
    cuts = np.union1d(left, came)
    at = order[np.searchsorted(left, cuts)]
    entry = ages[np.searchsorted(came, cuts)]
    return RowLives(
        lives.lower[at], lives.upper[at], np.diff(cuts, prepend=0), lives.rows[at], entry
    )


def _periods(roles: Roles, ages: Floats, failed: Floats, goes_on: Mask) -> tuple[Floats, Floats]:
    """The interval in which each row's failures lie."""
    if roles.layout == "life-table":
        return ages, ages
    if roles.layout == "one-shot":
        return np.zeros(len(ages)), ages
    steps = set(np.diff(ages)[goes_on[:-1]].tolist())
    if ages[0] == 0 and failed[0] and len(steps) == 1:  # An actuary labels a period by its start.
        return ages, ages + steps.pop()
    return previous(ages, goes_on), ages


def _running(roles: Roles, failed: Floats, numbers: dict[str, Floats], goes_on: Mask) -> Floats:
    """How many units were last seen working at each row."""
    withdrawn = numbers.get("withdrawn", np.zeros(len(failed)))
    if roles.on_test is None:
        return withdrawn
    present = numbers["on_test"]
    if roles.layout == "one-shot":
        roles.on_test.refuse(present < failed, "is fewer than the units that failed")
        return present - failed
    leaving = failed + withdrawn
    if not np.diff(present)[goes_on[:-1]].any() and not _is_before(present, leaving, goes_on):
        present = present - _left_before(leaving, goes_on)  # Each row repeats the lot's size.
    elif _is_after(present, leaving, goes_on) and not _is_before(present, leaving, goes_on):
        present = present + leaving
    running = present - failed - np.where(goes_on, np.roll(present, -1), 0)
    roles.on_test.refuse(running < 0, "is too few for the failures and the next row's units")
    return running


def _left_before(leaving: Floats, goes_on: Mask) -> Floats:
    """The sum of `leaving` over the lot's earlier rows."""
    total = np.cumsum(leaving) - leaving
    is_first = ~np.append(False, goes_on[:-1])
    return floats(total - total[is_first][np.cumsum(is_first) - 1])
