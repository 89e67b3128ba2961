"""Each lot's failures beside those that were due to it, with no model of life.

Lots share one curve of hazard, which is constant between a few ages, and each has its own *level*
of it. Lots may have been watched for different times.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import special

from penpick.lifedata.sample import Labels, Sample
from penpick.support.arrays import Floats, floats

_MOST_PIECES = 40
_SWEEPS = 20


class LotCounts:
    """Piece 0 of the hazard is death on arrival, and piece i ends at `ages[i]`."""

    def __init__(self, sample: Sample, lots: Labels) -> None:
        self.sample = sample
        self.names = lots.names
        self._codes = lots.codes
        self.units = self._by_lot(sample.count)
        self.failures = self._by_lot(sample.count * sample.failed)
        ages = np.unique(np.concatenate([[0.0], sample.lower, sample.last_seen]))
        self.ages = ages[np.unique(np.linspace(0, len(ages) - 1, _MOST_PIECES + 1).astype(int))]
        # A unit that failed between two readouts was at risk for half of the time between them.
        at_risk = (self._reached(sample.lower) + self._reached(sample.last_seen)) / 2
        from_new = self._by_lot(sample.count * (sample.entry == 0))
        self.exposure = np.column_stack([from_new, at_risk - self._reached(sample.entry)]).clip(0)

    @cached_property
    def ends(self) -> Floats:
        """The age up to which each lot was watched."""
        ends = np.zeros(len(self.names))
        np.maximum.at(ends, self._codes, self.sample.last_seen)
        return ends

    @property
    def were_watched_alike(self) -> bool:
        return not np.ptp(self.ends) and not np.ptp(self.sample.entry)

    def due(self, levels: Floats | None = None) -> Floats:
        """The failures due to each lot at a level of 1, which add up to all that were seen.

        The lots' `levels` matter to the curve if the bad ones were watched for longer. With no
        failure at all, one is shared out.
        """
        spans, counts = self._failures_by_span
        at_risk = self.exposure.sum(axis=0) if levels is None else levels @ self.exposure
        hazard = np.diff(self.ages, prepend=-self.ages[1]) / self.ages[-1]
        for _ in range(_SWEEPS if counts.any() else 0):
            found = hazard * ((counts / np.maximum(spans @ hazard, 1e-300)) @ spans)
            hazard = np.divide(found, at_risk, out=np.zeros(len(found)), where=at_risk > 0)
        due = self.exposure @ hazard
        return floats(due * max(counts.sum(), 1) / due.sum())

    def balanced(self, levels: Floats) -> Floats:
        """The sample's counts, with each lot's survivors as many as if it were of average level.

        Where bad lots stayed longer in the oven, pooling them as they are makes late hazard look
        high. The failures and the total of units stay as they are.
        """
        sample, survivors = self.sample, self.units - self.failures
        weights = sample.count * ~sample.failed
        if self.were_watched_alike or not weights.any():
            return sample.count
        wanted = self.units * levels / np.average(levels, weights=self.units) - self.failures
        weights = weights * (wanted.clip(1e-3) / np.maximum(survivors, 1))[self._codes]
        whole = np.diff(np.rint(weights.cumsum() * survivors.sum() / weights.sum()), prepend=0)
        return np.where(sample.failed, sample.count, whole)

    @cached_property
    def chance_alike(self) -> float:
        """The p-value of Pearson's test that all lots have one level.

        The chi-square is far off where few failures are due to a lot, so the score's own variance
        (Haldane's) and skewness are matched.
        """
        due = self.due()
        seen, due = self.failures[due > 0], due[due > 0]
        lots, total = len(due), seen.sum()
        if lots < 2 or total < 2:
            return 1.0
        unevenness = (1 / due).sum() - lots**2 / total
        variance = 2 * (lots - 1) * (1 - 1 / total) + unevenness
        third = (lots - 1) * (8 + 4 * lots / total) + 22 * unevenness
        third += ((1 / due - lots / total) ** 3) @ due
        shape = 4 * variance**3 / max(third, 4 * variance) ** 2
        score = (((seen - due) ** 2 / due).sum() - (lots - 1)) / np.sqrt(variance)
        return float(special.gammaincc(shape, max(shape + score * np.sqrt(shape), 0)))

    def _by_lot(self, weights: Floats) -> Floats:
        return floats(np.bincount(self._codes, weights, len(self.names)))

    def _place(self, ages: Floats) -> Floats:
        return floats(np.interp(ages, self.ages, np.arange(len(self.ages))))

    def _reached(self, ages: Floats) -> Floats:
        """By lots and pieces: the units whose rows run through that piece, up to these ages."""
        part, whole = np.modf(self._place(ages))
        cells, size = self._codes * len(self.ages) + whole.astype(int), len(self.ages)
        ending, inside = (
            np.bincount(cells, self.sample.count * each, len(self.names) * size).reshape(-1, size)
            for each in (1, part)
        )
        return floats((self.units[:, None] - ending.cumsum(axis=1) + inside)[:, :-1])

    @cached_property
    def _failures_by_span(self) -> tuple[Floats, Floats]:
        """A row for each run of pieces within which some failures lie, and their number."""
        failed = replace(self.sample, lots=None).rows(self.sample.failed)
        last = np.ceil(self._place(failed.upper)).astype(int)
        first = np.minimum(self._place(failed.lower).astype(int) + 1, last)
        spans, which = np.unique(first * len(self.ages) + last, return_inverse=True)
        first, last = np.divmod(spans[:, None], len(self.ages))
        pieces = np.arange(len(self.ages))
        return floats((pieces >= first) & (pieces <= last)), floats(
            np.bincount(which, failed.count)
        )


def chance_alike(sample: Sample) -> float:
    """The p-value of the test that the sample's lots are alike."""
    if sample.lots is None or len(sample.lots.names) < 2 or not sample.longest:
        return 1.0
    return LotCounts(sample, sample.lots).chance_alike
