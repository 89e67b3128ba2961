"""Tests whether the levels of stress share one shape, as a fit across them assumes.

This is the likelihood-ratio test of a shape for each level against one for all. Each level has a
scale of its own on both sides, so the law plays no part.
"""

from contextlib import suppress

import numpy as np
from scipy import special

from penpick.fitting.maximum import NoFit
from penpick.fitting.stress.likelihood import LinearLikelihood
from penpick.fitting.stress.maximum import FORMS, find_peak
from penpick.lifedata.sample import Sample
from penpick.support.arrays import Floats, floats

_LEAST_FAILURES = 3
_MOST_LEVELS = 20


def common_shape_p(model: str, sample: Sample, levels: Floats) -> float | None:
    """The p-value, or None if fewer than two levels can show a shape of their own."""
    form = FORMS[model]._replace(free_shape=True)
    distinct, codes = np.unique(levels, return_inverse=True)
    failures = floats(np.bincount(codes, sample.count * (sample.failed & (sample.upper > 0))))
    apart = {}
    for code in np.argsort(-failures, kind="stable")[:_MOST_LEVELS]:
        if failures[code] >= _LEAST_FAILURES:
            rows = sample.rows(codes == code)
            with suppress(NoFit):
                alone = LinearLikelihood.of(rows, np.ones((len(rows.count), 1)))
                apart[code] = find_peak(form, alone).log_likelihood
    if len(apart) < 2:
        return None
    tested = list(apart)
    chosen = np.isin(codes, tested)
    covariates = floats(levels[chosen, None] == distinct[tested])
    covariates[:, 0] = 1
    try:
        together = find_peak(form, LinearLikelihood.of(sample.rows(chosen), covariates))
    except NoFit:
        return None
    ratio = max(2 * (sum(apart.values()) - together.log_likelihood), 0.0)
    freedom, counts = len(tested) - 1, failures[tested]
    # With few failures the ratio runs high. This is its mean for complete normal samples.
    inflation = (_mean_ratio(counts, 1).sum() - _mean_ratio(counts.sum(), len(tested))) / freedom
    return float(special.chdtrc(freedom, ratio / max(inflation, 1.0)))


def _mean_ratio(units: Floats, scales: int) -> Floats:
    """The mean of -n ln(fitted variance / true variance), with so many scales fitted."""
    units = np.minimum(units, 1e6)  # Past this it is constant, but for rounding.
    return floats(units * (np.log(units / 2) - special.digamma((units - scales) / 2)))
