"""Draws from a posterior, by many short Metropolis chains side by side."""

from collections.abc import Callable

import numpy as np

from penpick.fitting.likelihood import Likelihood
from penpick.fitting.maximum import Maximum, SearchSpace
from penpick.support.arrays import Floats, floats

# Before the data, each parameter is normal around the fit with this deviation in its own unit.
VAGUENESS = 2.0
_STEPS_PER_PARAMETER = 16


def metropolis(
    log_posterior: Callable[[Floats], Floats],
    starts: Floats,
    root: Floats,
    rng: np.random.Generator,
) -> Floats:
    """The end of a chain from each row of `starts`. `root.T @ root` is the rough covariance."""
    count, size = starts.shape
    points = starts.copy()
    log_posteriors = log_posterior(points)
    for _ in range(_STEPS_PER_PARAMETER * size):
        proposed = points + rng.standard_normal((count, size)) @ root * (2.2 / np.sqrt(size))
        reached = log_posterior(proposed)
        moved = reached - log_posteriors > -rng.standard_exponential(count)
        points[moved], log_posteriors[moved] = proposed[moved], reached[moved]
    return points


def posterior(found: Maximum, data: Likelihood, count: int, rng: np.random.Generator) -> Floats:
    """The ends of `count` Metropolis chains that start at the maximum."""
    space = SearchSpace(found.model, data)
    root = np.linalg.cholesky(space.covariance(found.theta, data, VAGUENESS)).T * space.unit
    located = np.array(found.model.kinds) == "location"
    deviation = VAGUENESS * np.where(located, max(data.spread, 1), 1)

    def log_posterior(thetas: Floats) -> Floats:
        distance = (((thetas - found.theta) / deviation) ** 2).sum(axis=1)
        return floats(data(found.model, thetas) - distance / 2)

    return metropolis(log_posterior, np.tile(found.theta, (count, 1)), root, rng)
