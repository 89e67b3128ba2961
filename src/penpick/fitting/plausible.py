"""Priors that could be the truth, given the sample.

A model is drawn in proportion to its support, and its parameters from their posterior. A plan looks
too good under the prior that it was tuned to. Scored under these draws, it has no such bias.
"""

import numpy as np
from scipy import special

from penpick.fitting.beyond import REACH, continued
from penpick.fitting.evidence import Evidence, with_dead
from penpick.fitting.fit import Fit, open_evidence
from penpick.fitting.likelihood import Likelihood
from penpick.fitting.maximum import Maximum, SearchSpace
from penpick.priors.base import Prior
from penpick.priors.capped import Capped
from penpick.support.arrays import Floats, floats

_BINS = 300
_STEPS_PER_PARAMETER = 16
# Before the data, each parameter is normal around the fit with this deviation in its own unit.
_VAGUENESS = 2.0
# With no model, the hazard past the data is in doubt by this deviation in its logarithm.
_TAIL_DOUBT = 1.0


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
    priors: list[Prior] = []
    if modelled:
        weights = special.softmax([evidence.support(found) for found in fits])
        shares = np.diff(np.rint(np.cumsum([0, *weights]) * modelled)).astype(int)
        for found, share in zip(fits, shares, strict=True):
            if share:
                priors += _from_model(evidence, found, reach, share, rng)
    if modelled < count:
        curve, longest = evidence.curve.thinned(300), evidence.sample.longest
        for _ in range(count - modelled):
            drawn = curve.redrawn(rng)
            if fit.reach:
                priors.append(continued(drawn, longest, reach, rng.lognormal(0, _TAIL_DOUBT)))
            else:
                priors.append(drawn.prior(longest))
    return [Capped(priors[draw], reach) for draw in rng.permutation(count)]


def _from_model(
    evidence: Evidence, found: Maximum, reach: float, count: int, rng: np.random.Generator
) -> list[Prior]:
    data, sample = evidence.likelihood.binned(_BINS), evidence.sample
    dead = np.zeros(count)
    if sample.dead_on_arrival:
        alive = sample.watched_from_new - sample.dead_on_arrival
        dead = rng.beta(sample.dead_on_arrival + 0.5, alive + 0.5, count)
    return [
        with_dead(found.model.prior(theta, data.centre, reach), share)
        for theta, share in zip(posterior(found, data, count, rng), dead, strict=True)
    ]


def posterior(found: Maximum, data: Likelihood, count: int, rng: np.random.Generator) -> Floats:
    """The ends of `count` Metropolis chains that start at the maximum."""
    space, size = SearchSpace(found.model, data), len(found.theta)
    root = np.linalg.cholesky(space.covariance(found.theta, data, _VAGUENESS)).T * space.unit
    located = np.array(found.model.kinds) == "location"
    deviation = _VAGUENESS * np.where(located, max(data.spread, 1), 1)

    def log_posterior(thetas: Floats) -> Floats:
        distance = (((thetas - found.theta) / deviation) ** 2).sum(axis=1)
        return floats(data(found.model, thetas) - distance / 2)

    thetas = np.tile(found.theta, (count, 1))
    log_posteriors = log_posterior(thetas)
    for _ in range(_STEPS_PER_PARAMETER * size):
        proposed = thetas + rng.standard_normal((count, size)) @ root * (2.2 / np.sqrt(size))
        reached = log_posterior(proposed)
        moved = reached - log_posteriors > -rng.standard_exponential(count)
        thetas[moved], log_posteriors[moved] = proposed[moved], reached[moved]
    return thetas
