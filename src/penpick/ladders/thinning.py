"""Leaves out the rungs of a ladder that add too little.

The rungs are the corners of a concave curve, the ironed U. Leaving one out replaces the curve there
by a straight line, which lies lower. A plan's value is an average of the curve's heights at the
tests that pens end on. So if those heights fall by at most some share, so does the value.
"""

import numpy as np

from penpick.ladders.ladder import Ladder
from penpick.priors.rounding import is_round
from penpick.support.arrays import Floats


def thin(ladder: Ladder, relevance: Floats, tolerance: float, negligible: float = 0) -> Ladder:
    """A few of the rungs, whose curve falls short at each rung by at most tolerance / relevance.

    That is a share of the curve's height. `relevance` says how much each rung matters to the plan.
    A shortfall under `negligible` is allowed at any rung.
    Between two kept rungs, the one that is missed most is added, with a bias to round times.
    """
    survival = np.append(ladder.survival, 0)
    worth = np.append(ladder.worth, 0)
    weight = relevance / np.maximum(
        np.maximum(tolerance * ladder.worth, negligible * relevance), 1e-300
    )
    preference = np.where(is_round(ladder.until), 1.25, 1.0)
    peak = int(len(ladder) > 1 and ladder.starts_at_a_loss)
    kept = sorted({0, peak})
    spans = [(peak, len(ladder))]
    while spans:
        start, end = spans.pop()
        if end - start < 2:
            continue
        inside = slice(start + 1, end)
        slope = (worth[start] - worth[end]) / (survival[start] - survival[end])
        gap = worth[inside] - worth[end] - slope * (survival[inside] - survival[end])
        error = gap * weight[inside]
        if error.max() > 1:
            rung = start + 1 + int((error * preference[inside]).argmax())
            kept.append(rung)
            spans += [(start, rung), (rung, end)]
    return ladder.subset(np.sort(kept))


def shortfall(thinned: Ladder, whole: Ladder) -> Floats:
    """How far the thinned curve lies below each rung of the whole one."""
    return np.maximum(whole.worth - thinned.ironed(whole.survival), 0)
