"""Priors that could be the truth, given the sample.

A model is drawn in proportion to its support, and its parameters from their posterior. A plan looks
too good under the prior that it was tuned to. Scored under these draws, it has no such bias.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from penpick.fitting.beyond import REACH, continued
from penpick.fitting.evidence import Evidence, with_dead
from penpick.fitting.fit import Fit, open_evidence
from penpick.fitting.maximum import Maximum
from penpick.priors.base import Prior
from penpick.priors.capped import Capped
from penpick.priors.marked import OwnPace

# With no model, the hazard past the data is in doubt by this deviation in its logarithm.
_TAIL_DOUBT = 1.0


class _Draw(NamedTuple):
    prior: Prior
    coefficient_change: float = 0.0


def plausible_priors(fit: Fit, count: int, rng: np.random.Generator) -> list[Prior]:
    """`count` draws in random order. Every model takes part, whichever was named or chosen."""
    evidence = open_evidence(fit)
    if evidence is None:
        return [fit.prior] * count
    # With no horizon a draw may have no finite mean, so life counts up to a distant age.
    reach = fit.reach or fit.horizon or REACH * fit.longest
    fits = [] if fit.model == "empirical" else evidence.ranking()
    # Where even the best model is wrong, half of the draws assume no model at all.
    modelled = 0 if not fits else count // 2 if evidence.misfits(fits[0]) else count
    draws: list[_Draw] = []
    if modelled:
        weights = special.softmax([evidence.support(found) for found in fits])
        shares = np.diff(np.rint(np.cumsum([0, *weights]) * modelled)).astype(int)
        for found, share in zip(fits, shares, strict=True):
            if share:
                draws += _from_model(evidence, found, reach, share, rng)
    if modelled < count:
        curve, longest = evidence.curve.thinned(300), evidence.sample.longest
        for _ in range(count - modelled):
            drawn = curve.redrawn(rng)
            if fit.reach:
                prior = continued(drawn, longest, reach, rng.lognormal(0, _TAIL_DOUBT))
            else:
                prior = drawn.prior(longest)
            draws.append(_Draw(prior))
    return [_on_the_bench(draws[draw], fit, reach) for draw in rng.permutation(count)]


def _on_the_bench(draw: _Draw, fit: Fit, reach: float) -> Prior:
    """The draw with its horizon, and with the acceleration that its own coefficient gives."""
    if fit.pace is None:
        return Capped(draw.prior, reach)
    factor = fit.pace.moved(draw.coefficient_change).factor
    if fit.reach and not fit.horizon:  # A faster test must not run into the end of the draw.
        reach *= max(factor / fit.pace.factor, 1)
    return Capped(OwnPace(draw.prior, factor), reach)


def _from_model(
    evidence: Evidence, found: Maximum, reach: float, count: int, rng: np.random.Generator
) -> list[_Draw]:
    centre, sample = evidence.likelihood.centre, evidence.sample
    dead = np.zeros(count)
    if sample.dead_on_arrival:
        alive = sample.watched_from_new - sample.dead_on_arrival
        dead = rng.beta(sample.dead_on_arrival + 0.5, alive + 0.5, count)
    thetas, changes = evidence.posterior(found, count, rng)
    return [
        _Draw(with_dead(found.model.prior(theta, centre, reach), share), change)
        for theta, share, change in zip(thetas, dead, changes.tolist(), strict=True)
    ]
