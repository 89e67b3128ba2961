"""What a lot's results say of its lives, with no model assumed and no scale given.

There are 205 forms of survival, each at 47 scales over four decades around the data. Times lie on a
grid in their logarithm, so that a change of scale is a shift, and every curve is tabled once.
"""

from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from penpick.policies.history import History
from penpick.support.arrays import Floats, floats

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

    def mixtures(*choices: tuple[float, ...]) -> list[Floats]:
        return [
            share * weibull(weak, ratio) + (1 - share) * weibull(main)
            for share, weak, ratio, main in product(*choices)
        ]

    some_weak = mixtures(
        (0.05, 0.15, 0.3, 0.55, 0.8), (0.6, 1.2, 3), (0.002, 0.015, 0.1), (1, 2, 3.5)
    )
    # Without these, a few strong pens pass for a heavy tail, and are tested until they wear out.
    few_strong = mixtures((0.7, 0.8, 0.9), (1.2, 1.8, 2.7), (0.04, 0.08, 0.16), (2, 3.5))
    families = (
        (0.36, [weibull(shape) for shape in np.geomspace(0.35, 3.5, 10)]),
        (0.28, [ndtr(-logs / sigma) for sigma in np.geomspace(0.4, 2.1, 6)]),
        (0.30, some_weak),
        (0.06, few_strong),
    )
    mass = np.concatenate([np.full(len(curves), share / len(curves)) for share, curves in families])
    survival = np.vstack([curves for _, curves in families])
    survival[survival < _LEAST] = 0  # Sums of numbers near underflow are slow.
    slices = survival * np.exp(logs) * _CELL
    return _Forms(mass, survival, slices[:, ::-1].cumsum(axis=1)[:, ::-1] - slices / 2)


@lru_cache(maxsize=64)
def _log_chances(cells: int | None) -> Floats:
    """Of passing each time; or of failing in so many cells before it. A row for each time."""
    survival = _forms().survival
    chances = survival
    if cells is not None:
        before = np.hstack([np.ones((len(survival), cells)), survival])[:, : survival.shape[1]]
        chances = before - survival
    return np.ascontiguousarray(np.log(chances + _LEAST).T)


class Belief:
    """`weights` has an entry for each hypothesis that is not ruled out. Some pen must be tested."""

    def __init__(self, known: History) -> None:
        failed = known.failed
        seen = known.last_seen
        tested = failed | (seen > 0)
        self._centre = float(np.median(seen[seen > 0])) if seen.any() else 1.0
        ends = np.rint(self._cells(seen[tested])).astype(np.int64)
        starts = np.rint(self._cells(known.age[tested])).astype(np.int64)
        widths = np.clip(ends - starts, 1, 2 * _REACH)
        widths[known.age[tested] == 0] = 2 * _REACH
        widths[~failed[tested]] = 0
        results, counts = np.unique(ends * 4 * _REACH + widths, return_counts=True)
        ends, widths = np.divmod(results, 4 * _REACH)
        rows = np.clip(ends[:, None] - _SCALES + _REACH, 0, 2 * _REACH)
        likelihood = np.zeros((len(_SCALES), len(_forms().mass)))
        for row, width, count in zip(rows, widths.tolist(), counts.tolist(), strict=True):
            likelihood += count * _log_chances(width or None)[row]
        likelihood *= min(1, _MOST_EVIDENCE / tested.sum())
        logs = likelihood + np.log(_forms().mass)
        logs -= logs.max()
        self._scale, self._form = np.nonzero(logs >= np.log(_NEGLIGIBLE))
        weights = np.exp(logs[self._scale, self._form])
        self.weights = floats(weights / weights.sum())

    def survival(self, times: Floats) -> Floats:
        """A row for each time, and a column for each hypothesis."""
        return self._read(_forms().survival, times)

    def excess(self, times: Floats) -> Floats:
        """The life expected beyond each time, laid out as `survival` is."""
        scales = self._centre * np.exp(_CELL * _SCALES)
        return floats(self._read(_forms().excess, times) * scales[self._scale])

    def _read(self, table: Floats, times: Floats) -> Floats:
        exact = self._cells(times)
        below = np.floor(exact)
        columns = np.clip(below.astype(np.int64)[:, None] - _SCALES + _REACH, 0, 2 * _REACH - 1)
        cells = columns[:, self._scale] + self._form * table.shape[1]
        low, high = table.take(cells), table.take(cells + 1)
        return floats(low + (exact - below)[:, None] * (high - low))

    def _cells(self, times: Floats) -> Floats:
        return floats(np.log(np.maximum(times / self._centre, _LEAST)) / _CELL)
