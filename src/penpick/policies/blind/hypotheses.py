"""What a lot's results say of its lives, with no model assumed and no scale given.

There are 151 forms of survival, each at 47 scales over four decades around the data. Times lie on a
grid in their logarithm, so that a change of scale is a shift, and every curve is tabled once.
"""

from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from penpick.policies.history import History
from penpick.support.arrays import Floats, Ints, floats

_CELL = 0.05
# The tables reach this many cells to each side of a scale.
_REACH = 420
_SCALES = 4 * np.arange(-23, 24)
# No set of forms is the truth, so a large lot counts only as this many pens.
_MOST_EVIDENCE = 100
_LEAST = 1e-30
_NEGLIGIBLE = 1e-6


class _Forms(NamedTuple):
    """A row for each form, with scale 1. `excess` is the life expected beyond each time."""

    mass: Floats
    survival: Floats
    excess: Floats


@cache
def _forms() -> _Forms:
    logs = _CELL * np.arange(-_REACH, _REACH + 1)

    def weibull(shape: float, scale: float = 1.0) -> Floats:
        return floats(np.exp(-np.exp(shape * (logs - np.log(scale)))))

    mixtures = [
        share * weibull(weak, ratio) + (1 - share) * weibull(main)
        for share, weak, ratio, main in product(
            (0.05, 0.15, 0.3, 0.55, 0.8), (0.6, 1.2, 3), (0.002, 0.015, 0.1), (1, 2, 3.5)
        )
    ]
    families = (
        (0.40, [weibull(shape) for shape in np.geomspace(0.35, 3.5, 10)]),
        (0.25, [ndtr(-logs / sigma) for sigma in np.geomspace(0.4, 2.1, 6)]),
        (0.35, mixtures),
    )
    mass = np.concatenate([np.full(len(curves), share / len(curves)) for share, curves in families])
    survival = np.vstack([curves for _, curves in families])
    survival[survival < _LEAST] = 0  # Sums of numbers near underflow are slow.
    slices = survival * np.exp(logs) * _CELL
    return _Forms(mass, survival, slices[:, ::-1].cumsum(axis=1)[:, ::-1] - slices / 2)


@lru_cache(maxsize=64)
def _log_chances(cells: int | None) -> Floats:
    """Of passing each time; or of failing in so many cells before it."""
    survival = _forms().survival
    if cells is None:
        return floats(np.log(survival + _LEAST))
    before = np.hstack([np.ones((len(survival), cells)), survival])[:, : survival.shape[1]]
    return floats(np.log(before - survival + _LEAST))


class Belief:
    """`weights` has a row for each form, and a column for each scale. Some pen must be tested."""

    def __init__(self, known: History) -> None:
        failed = known.failed
        seen = known.last_seen
        tested = failed | (seen > 0)
        self._centre = float(np.median(seen[seen > 0])) if seen.any() else 1.0
        ends = self._cells(seen[tested])
        widths = np.clip(ends - self._cells(known.age[tested]), 1, 2 * _REACH)
        widths[known.age[tested] == 0] = 2 * _REACH
        widths[~failed[tested]] = 0
        results, counts = np.unique(ends * 4 * _REACH + widths, return_counts=True)
        likelihood = np.zeros((len(_forms().mass), len(_SCALES)))
        for result, count in zip(results.tolist(), counts.tolist(), strict=True):
            end, width = divmod(result, 4 * _REACH)
            likelihood += count * _log_chances(width or None)[:, _columns(end)]
        likelihood *= min(1, _MOST_EVIDENCE / tested.sum())
        weights = _forms().mass[:, None] * np.exp(likelihood - likelihood.max())
        weights[weights < _NEGLIGIBLE * weights.max()] = 0
        self.weights = floats(weights / weights.sum())
        self._scales = self._centre * np.exp(_CELL * _SCALES)

    def survival(self, time: float) -> Floats:
        """Under each hypothesis."""
        return _forms().survival[:, _columns(int(self._cells(floats(time))))]

    def excess(self, time: float) -> Floats:
        return floats(_forms().excess[:, _columns(int(self._cells(floats(time))))] * self._scales)

    def summed(self, weights: Floats, times: Floats, of_excess: bool = False) -> Floats:
        """The weighted sum over the hypotheses of survival, or of excess, at each time."""
        table = _forms().excess if of_excess else _forms().survival
        weights = weights * self._scales if of_excess else weights
        forms, scales = np.nonzero(weights)
        logs = np.log(np.maximum(times / self._centre, _LEAST))
        exact = np.clip(logs[:, None] / _CELL - _SCALES + _REACH, 0, 2 * _REACH - 1)
        cell = exact.astype(np.int64)
        cells = cell[:, scales] + forms * table.shape[1]
        low, high = table.take(cells), table.take(cells + 1)
        between = low + (exact - cell)[:, scales] * (high - low)
        return floats(np.einsum("ij,j->i", between, weights[forms, scales]))

    def _cells(self, times: Floats) -> Ints:
        cells = np.log(np.maximum(times / self._centre, _LEAST)) / _CELL
        return np.rint(cells).astype(np.int64)


def _columns(cell: int) -> Ints:
    return np.clip(cell - _SCALES + _REACH, 0, 2 * _REACH)
