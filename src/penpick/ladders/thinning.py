"""Leaves out the rungs of a ladder that add too little.

The rungs are the corners of a concave curve, the ironed U. Leaving one out replaces the curve there
by a straight line, which lies lower. A plan's value is an average of the curve's heights at the
tests that pens end on. So if those heights fall by at most some share, so does the value.
"""

from collections.abc import Sequence

import numpy as np

from penpick.ladders.ladder import Ladder
from penpick.priors.rounding import is_round
from penpick.support.arrays import Floats, Ints, joined_with_zeros


def thin(
    ladders: Sequence[Ladder], relevance: Sequence[Floats], tolerances: Floats, negligible: float
) -> list[Ladder]:
    """A few rungs of each ladder, whose curve falls short by at most tolerance / relevance.

    That is a share of the curve's height. `relevance` says how much each rung matters to the plan.
    A shortfall under `negligible` is allowed at any rung.
    Between two kept rungs, the one that is missed most is added, with a bias to round times.
    """
    # The ladders lie end to end, and each is followed by the end of its curve, which is (0, 0).
    sizes = np.array([len(ladder) + 1 for ladder in ladders])
    first = np.cumsum(sizes) - sizes
    until = joined_with_zeros([ladder.until for ladder in ladders])
    survival = joined_with_zeros([ladder.survival for ladder in ladders])
    worth = joined_with_zeros([ladder.worth for ladder in ladders])
    matters = joined_with_zeros(relevance)
    peaks = first + [len(ladder) > 1 and ladder.starts_at_a_loss for ladder in ladders]
    kept = np.zeros(len(worth), dtype=np.bool_)
    kept[first] = kept[peaks] = True

    # The rungs that may yet be added, each with the kept ones at the `start` and `end` of its span.
    rungs = np.flatnonzero((matters > 0) & ~kept)
    owner = first.searchsorted(rungs, side="right") - 1
    start = peaks[owner]
    end = (first + sizes - 1)[owner]
    allowed = np.maximum(tolerances[owner] * worth[rungs], negligible * matters[rungs])
    weight = matters[rungs] / np.maximum(allowed, 1e-300)
    preference = np.where(is_round(until[rungs]), 1.25, 1.0)
    while len(rungs):
        slope = (worth[start] - worth[end]) / (survival[start] - survival[end])
        error = (worth[rungs] - worth[end] - slope * (survival[rungs] - survival[end])) * weight
        too_far = error[_largest_in_span(error, start)] > 1
        added = rungs[_largest_in_span(error * preference, start)]
        kept[added[too_far]] = True
        start = np.where(rungs > added, added, start)
        end = np.where(rungs < added, added, end)
        left = too_far & (rungs != added)
        rungs, start, end, weight, preference = (
            column[left] for column in (rungs, start, end, weight, preference)
        )
    by_ladder = zip(ladders, np.split(kept, first[1:]), strict=True)
    return [ladder.subset(own.nonzero()[0]) for ladder, own in by_ladder]


def _largest_in_span(values: Floats, spans: Ints) -> Ints:
    """For each value, the place of the first largest one in its span. `spans` never falls."""
    opens = np.diff(spans, prepend=-1) > 0
    span = np.cumsum(opens) - 1
    heads = np.flatnonzero(opens)
    is_smaller = values < np.maximum.reduceat(values, heads)[span]
    places = np.where(is_smaller, len(values), np.arange(len(values)))
    return np.asarray(np.minimum.reduceat(places, heads)[span])


def shortfall(thinned: Ladder, whole: Ladder) -> Floats:
    """How far the thinned curve lies below each rung of the whole one."""
    return np.maximum(whole.worth - thinned.ironed(whole.survival), 0)
