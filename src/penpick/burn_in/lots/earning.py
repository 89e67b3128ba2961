"""How many more clean lots would earn a line a shorter burn-in, or none."""

from typing import NamedTuple

import numpy as np

from penpick.burn_in.lots.outcomes import LotPractice
from penpick.burn_in.lots.tables import Tables
from penpick.support.arrays import Floats

MOST_LOTS = 200
_COUNTS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 50, 60, 80, 100, 150, MOST_LOTS)
# A burn-in counts as shorter if it takes this share of the time, or less.
_SHORTER = 0.8
_FEW_HELD = 0.25
_CONCEIVABLE = 0.03


class Earning(NamedTuple):
    """The further clean lots that would allow a mean time of `shorter_time`, and no test at all.

    Each is None if `MOST_LOTS` would not do.
    """

    for_shorter: int | None
    shorter_time: float | None
    for_none: int | None


def earning(tables: Tables, planned: LotPractice) -> Earning | None:
    """A clean lot has no reject. None unless the line has a history, and could make such a lot."""
    population = tables.line.population
    history = population.history
    if history is None or (not history.clean and history.chance_of_clean < _CONCEIVABLE):
        return None
    later = population.after_clean_lots([0, *_COUNTS])
    now, *times = (_mean_time(tables, planned, weights) for weights in later)
    for_none = next((lots for lots, time in zip(_COUNTS, times, strict=True) if not time), None)
    can_shorten = now < np.inf and planned.figures.held < _FEW_HELD
    for lots, time in zip(_COUNTS, times, strict=True):
        if can_shorten and 0 < time <= _SHORTER * now:
            return Earning(lots, time * planned.figures.mean_time / now, for_none)
    return Earning(None, None, for_none)


def _mean_time(tables: Tables, planned: LotPractice, weights: Floats) -> float:
    """For least cost it only asks whether the table still pays."""
    line = tables.line
    if line.objective.limit is not None:
        return tables.search.times(weights)[1]
    untested = LotPractice.of_one_time(line, 0.0).each.over(weights).cost(line)
    return planned.figures.mean_time * bool(planned.each.over(weights).cost(line) < untested)
