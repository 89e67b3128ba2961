"""Draws of quantiles that do not miss a rare high value.

Where plain draws would miss a tail that matters, every other row sends one bidder into its tail.
A row's weight is its likelihood under the priors over its likelihood under this mixture. No weight
is above 2, so no figure is much less precise than plain draws would make it.
"""

from collections.abc import Sequence

import numpy as np

from penpick.priors.discrete import Discrete
from penpick.support import budget
from penpick.support.arrays import Floats, Ints, Mask, floats

# A tail begins where about this share of rows would have a bidder in it.
_TAIL = 0.25
_LIKELIEST_MISSED = 0.1


class Draws:
    """For a job of `trials` rows, where bidder i has `priors[kinds[i]]`. Only the `eligible` count.

    A tail is cut into cells of quantile, each half as wide as the one before.
    """

    def __init__(
        self, priors: Sequence[Discrete], kinds: Ints, trials: int, eligible: Mask | None = None
    ) -> None:
        self._bidders = len(kinds)
        eligible = np.ones(len(kinds), dtype=np.bool_) if eligible is None else eligible
        counts = np.bincount(kinds[eligible], minlength=len(priors))
        heavy = _heavy_kinds(priors, counts, trials)
        self._sent = np.flatnonzero(np.isin(kinds, heavy) & eligible)
        if not self.weighted:
            return
        self._sent_kinds = np.searchsorted(heavy, kinds[self._sent])
        start = _TAIL / counts.sum()
        rarest = min(priors[kind].at_least[priors[kind].at_least > 0][-1] for kind in heavy)
        halvings = np.arange(np.ceil(np.log2(start / rarest)) + 1)
        self._edges = np.append(start * 0.5**halvings, 0)
        stakes = np.array([_stakes(priors[kind], self._edges) for kind in heavy])
        totals = counts[heavy] @ stakes.sum(axis=2)
        # For one bidder of each kind: the chance that a tail row sends it to each cell.
        self._chances = (stakes / totals[:, None]).mean(axis=1)

    @property
    def weighted(self) -> bool:
        return len(self._sent) > 0

    def __call__(self, rng: np.random.Generator, rows: int) -> tuple[Floats, Floats | None]:
        """Rows of quantiles, and their weights unless they are plain."""
        quantiles = rng.random((rows, self._bidders))
        return quantiles, self.tilt(quantiles, rng) if self.weighted else None

    def tilt(self, quantiles: Floats, rng: np.random.Generator) -> Floats:
        """Turn plain rows into rows of the mixture, in place, and give their weights."""
        edges, widths = self._edges, -np.diff(self._edges)
        rows = np.arange(rng.integers(2), len(quantiles), 2)
        by_cell = self._chances.cumsum(axis=1)
        sent = rng.choice(len(self._sent), len(rows), p=by_cell[self._sent_kinds, -1])
        ends = by_cell[self._sent_kinds[sent]]
        cells = (ends < rng.random((len(rows), 1)) * ends[:, -1:]).sum(axis=1)
        quantiles[rows, self._sent[sent]] = edges[cells + 1] + rng.random(len(rows)) * widths[cells]

        rows, sent = np.nonzero((quantiles < edges[0])[:, self._sent])
        cells = np.searchsorted(-edges, -quantiles[rows, self._sent[sent]]) - 1
        density = self._chances[self._sent_kinds[sent], cells] / widths[cells]
        return 2 / (1.0 + np.bincount(rows, density, len(quantiles)))


def _heavy_kinds(priors: Sequence[Discrete], counts: Ints, trials: int) -> Ints:
    """The kinds whose seldom drawn values lie further above the rest than the rest are spread."""
    sizes = [len(prior.values) for prior in priors]
    first = np.cumsum([0, *sizes[:-1]])
    values = np.concatenate([prior.values for prior in priors])
    at_least = np.concatenate([prior.at_least for prior in priors])
    mass = np.concatenate([prior.weights for prior in priors])
    bidders = max(int(counts.sum()), 1)

    def level(quantile: float) -> Floats:
        reached = np.add.reduceat(at_least > quantile, first)
        return floats(values[first + np.maximum(reached - 1, 0)])

    common = level(min(1 / bidders, 0.5))
    scale = counts @ np.add.reduceat(mass * np.abs(values), first) / bidders
    heavy = np.zeros(len(priors), dtype=np.bool_)
    for sightings in budget.FEW_SIGHTINGS:
        quantile = min(sightings / trials, _LIKELIEST_MISSED) / bidders
        seen = level(quantile)
        above = np.maximum(values - np.repeat(seen, sizes), 0) * (at_least <= quantile)
        missed = np.add.reduceat(mass * above, first)
        far = (missed > quantile * np.abs(seen - common)) & (counts > 0)
        if counts[far] @ missed[far] > budget.NEGLIGIBLE_TAIL * scale:
            heavy |= far
    return np.flatnonzero(heavy)


def _stakes(prior: Discrete, edges: Floats) -> Floats:
    """Two measures of what each cell holds, over the value at which the tail begins.

    One is its own value. The other is the mean value of all that lie deeper, with which a bidder
    is credited if it is only known to have come this far.
    """
    base = prior.values[max(int(np.count_nonzero(prior.at_least > edges[0])) - 1, 0)]
    gains = np.maximum(prior.values - base, 0) * prior.weights
    below = np.interp(edges, np.append(0, prior.at_least[::-1]), np.append(0, gains[::-1].cumsum()))
    own = np.maximum(-np.diff(below), 0)
    return np.array([own, below[:-1]])
