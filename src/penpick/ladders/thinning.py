"""Leaves out the rungs of a ladder that add too little.

A plan's value is an average of the ironed U over the quantiles at which pens end up priced. If
the thinner hull is within a share t of the full one at those quantiles, so is the value.
"""

import numpy as np

from penpick.ladders.ladder import Ladder
from penpick.priors.rounding import is_round
from penpick.support.arrays import Floats


def thin(ladder: Ladder, relevance: Floats, tolerance: float) -> Ladder:
    """Few rungs whose hull is within tolerance / relevance of U at each rung, round ones first."""
    survival, worth = np.append(ladder.survival, 0), np.append(ladder.worth, 0)
    weight = relevance / np.maximum(tolerance * ladder.worth, 1e-300)
    preference = np.where(is_round(ladder.until), 1.25, 1.0)
    kept, spans = [0], [(0, len(ladder))]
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
