"""Several rows a unit: a log of readings, of inspections or of repairs."""

import numpy as np

from penpick.lifedata.counted import RowLives
from penpick.support.arrays import Floats, Ints, Mask


def unit_lives(units: Ints, ages: Floats, failed: Mask) -> RowLives:
    """Each row gives a unit's age so far. A failure ends a life, and a repair starts the next.

    Where most units are seen at the same few ages, the rows are inspections: a failure lies after
    the last one passed, and the rows after it only repeat it. Where each unit is first seen working
    at an age of its own, it is watched from then on.
    """
    order = np.lexsort((failed, ages, units))
    units, ages, failed = units[order], ages[order], failed[order]
    is_first = np.append(True, units[1:] != units[:-1])
    is_last = np.append(is_first[1:], True)
    first_row = np.flatnonzero(is_first)[np.cumsum(is_first) - 1]
    at = np.arange(len(ages))
    latest_failure = np.append(-1, np.maximum.accumulate(np.where(failed, at, -1))[:-1])
    is_repaired = latest_failure >= first_row
    has_passes = (~failed & ~is_last).any()
    ends = failed | is_last
    born = np.where(is_repaired, ages[latest_failure], 0)
    lives = lower = ages - born
    entry = np.zeros(len(ages))
    if has_passes and len(np.unique(ages)) <= len(ages) / 2:
        ends &= ~is_repaired
        lower = np.where(failed, np.where(is_first, 0, np.roll(ages, 1)), ages)
    elif has_passes and not failed[is_first].any():
        entry = np.where(is_repaired | (ages[first_row] >= ages), 0, ages[first_row])
    ends &= ~is_repaired | (lives > 0)
    upper = np.where(failed, lives, np.inf)
    return RowLives(lower[ends], upper[ends], np.ones(ends.sum()), order[ends], entry[ends])
