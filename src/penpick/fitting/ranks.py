"""Where failures lie on probability paper."""

import numpy as np

from penpick.fitting.observed import Curve
from penpick.lifedata.sample import Sample
from penpick.support.arrays import Floats

_MOST_POINTS = 400


def can_be_ranked(sample: Sample) -> bool:
    """Whether each failure has a known age, and all units were watched and listed from new."""
    vague = sample.failed & (sample.lower < sample.upper)
    return not (vague.any() or sample.entry.any() or sample.right_truncated.any())


def median_ranks(sample: Sample) -> tuple[Floats, Floats]:
    """The ages of the failures, and the share failed by each. Of very many, some are left out.

    Ranks have Johnson's adjustment for suspensions, and become shares by Benard's formula.
    A unit suspended at the age of a failure is taken to outlive it.
    """
    rows = sample.rows(np.lexsort((~sample.failed, sample.lower)))
    total = rows.count.sum()
    at_risk = (total - np.cumsum(rows.count) + rows.count)[rows.failed]
    failed = rows.rows(rows.failed)
    # Each failure takes an equal step, out of the ranks left and among the units at risk plus one.
    ranks_left = (total + 1) * np.cumprod(np.append(1.0, 1 - failed.count / (at_risk + 1)))
    failed_before = np.append(0.0, np.cumsum(failed.count))
    numbers = _some_of(failed_before[-1])
    row = np.searchsorted(failed_before, numbers) - 1
    steps = numbers - failed_before[row]
    rank = total + 1 - ranks_left[row] + steps * ranks_left[row] / (at_risk[row] + 1)
    return failed.lower[row], (rank - 0.3) / (total + 0.4)


def curve_points(curve: Curve) -> tuple[Floats, Floats]:
    """The ages at which the observed curve drops, and the share failed by each."""
    some = _some_of(len(curve.times)).astype(np.int64) - 1
    return curve.times[some], 1 - curve.survival[some]


def _some_of(count: float) -> Floats:
    """The numbers from 1 to `count`, or a choice that is densest at the ends, as the paper is."""
    if count <= _MOST_POINTS:
        return np.arange(1.0, int(count) + 1)
    early = np.geomspace(1, count, _MOST_POINTS // 2)
    late = count + 1 - np.geomspace(1, count, _MOST_POINTS // 4)
    evenly = np.linspace(1, count, _MOST_POINTS // 4)
    return np.unique(np.floor(np.concatenate([early, late, evenly]).clip(1, count)))
