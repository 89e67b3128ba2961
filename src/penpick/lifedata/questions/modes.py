"""Finds causes of failure that strike at different ages. Pooled, they look like a constant rate."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from scipy.special import chdtrc

from penpick.lifedata import names
from penpick.lifedata.causes import read_causes
from penpick.lifedata.questions.inquiry import Inquiry, Suspicion
from penpick.lifedata.sample import Labels, Sample
from penpick.lifedata.status import known_state
from penpick.support.arrays import Floats, Ints, floats
from penpick.support.errors import InputError
from penpick.tables.table import Column

_BY_CHANCE = 0.02
_LEAST_FAILURES = 3
# In long tables, the causes must also explain this share of the variance of the failures' ranks.
_LEAST_EXPLAINED = 0.02


class ModeInquiry(Inquiry):
    def suspicions(self, sample: Sample, rows: Ints) -> Iterator[Suspicion]:
        """`rows` gives the table's row for each of the sample's."""
        if self.options.mode is not None or sample.right_truncated.any():
            return
        reason = (
            "holds causes of failure that strike at different ages. Pooled, an early cause and a "
            "late one look like a constant rate, which hides the gain from burn-in"
        )
        for column in filter(None, [self.roles.status, *self.unused]):
            if self._could_hold_causes(column, sample, rows):
                with suppress(InputError):  # It has too many labels to hold causes.
                    causes = read_causes(column.take(rows), sample.failed)
                    if _chance_if_alike(sample, causes) < _BY_CHANCE:
                        yield Suspicion(
                            "modes", column, reason, {"mode": "none"}, [{"mode": column}]
                        )
                        return

    def _could_hold_causes(self, column: Column, sample: Sample, rows: Ints) -> bool:
        """By its name, or as words that the units still running do not share."""
        if column is self.roles.status:  # Codes, and words such as "left", are kinds of row.
            own = [label for label in set(column.preview) if known_state(label) is None]
            return len(own) > 1 and not column.holds_numbers
        if names.says_mode(column.name) or names.role_of(column.name) == "status":
            return True
        if column.holds_numbers or sample.failed.all() or len(set(column.preview)) > 20:
            return False
        codes = column.labels[1][rows]
        return (
            len(np.unique(codes[~sample.failed])) == 1
            and codes[~sample.failed][0] not in (codes[sample.failed])
        )


def _chance_if_alike(sample: Sample, causes: Labels) -> float:
    """Kruskal and Wallis's test on the ages at failure, within each level of stress.

    If the causes' rates keep one proportion at all ages, a failure's age says nothing of its cause.
    """
    counts = np.bincount(causes.codes, sample.count)
    kept = (causes.codes > 0) & (counts[causes.codes] >= _LEAST_FAILURES)
    codes = np.unique(causes.codes[kept], return_inverse=True)[1]
    if not codes.any():
        return 1.0
    failures = sample.rows(kept)
    levels = np.unique(failures.covariates, axis=1, return_inverse=True)[1].ravel()
    ranks = np.zeros(len(codes))
    for level in np.unique(levels) if failures.stresses else [None]:
        rows = np.full(len(codes), True) if level is None else levels == level
        ranks[rows] = _centred_ranks(failures.upper[rows], failures.count[rows])
    between = np.bincount(codes, ranks * failures.count) ** 2 / np.bincount(codes, failures.count)
    explained = between.sum() / max(ranks**2 @ failures.count, 1e-300)
    if explained < _LEAST_EXPLAINED:
        return 1.0
    return float(chdtrc(codes.max(), (failures.units - 1) * explained))


def _centred_ranks(ages: Floats, count: Floats) -> Floats:
    places = np.unique(ages, return_inverse=True)[1]
    tied = np.bincount(places, count)
    return floats((tied.cumsum() - tied / 2) / count.sum() - 0.5)[places]
