"""Weighted lives that could be the truth, and those of one model."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import special

from penpick.fitting.likelihood import Likelihood
from penpick.fitting.maximum import Maximum
from penpick.fitting.models import Model
from penpick.fitting.sampling import quasi_random, sampled
from penpick.lifedata.sample import Sample
from penpick.priors.base import Prior
from penpick.priors.discrete import Discrete
from penpick.priors.mixture import Mixture
from penpick.support.arrays import Floats, Ints, floats


class LifeDraws(ABC):
    """Lives at the level of use. `coefficients` has a row for each, and a column for each law."""

    weights: Floats
    coefficients: Floats

    @abstractmethod
    def prior(self, draw: int, reach: float) -> Prior:
        """One of the lives, good up to the age `reach`."""

    @abstractmethod
    def log_survival(self, ages: Floats) -> Floats:
        """A row for each draw, just after each of the `ages`, which may have such rows too."""

    @abstractmethod
    def chosen(self, at: Ints) -> Self:
        """These of the draws, of equal weight."""

    def evened(self, count: int) -> Self:
        """So many draws of equal weight, which stand for all."""
        return self.chosen(evenly_chosen(self.weights, count))


@dataclass(frozen=True, eq=False)
class ModelDraws(LifeDraws):
    """`dead` is each draw's share of units that are dead on arrival."""

    model: Model
    thetas: Floats
    centres: Floats
    coefficients: Floats
    dead: Floats
    weights: Floats

    @classmethod
    def at(cls, found: Maximum, dead_share: float) -> "ModelDraws":
        """The best fit alone."""
        theta, coefficients = found.theta[None], found.coefficients[None]
        centre, dead = floats([found.centre]), floats([dead_share])
        return cls(found.model, theta, centre, coefficients, dead, np.ones(1))

    @classmethod
    def around(cls, found: Maximum, likelihood: Likelihood, sample: Sample) -> "ModelDraws":
        points, weights = sampled(found, likelihood)
        matters = weights > 1e-8
        thetas, slopes = likelihood.parted(points[matters])
        dead = dead_shares(sample, len(thetas))
        weights = weights[matters] / weights[matters].sum()
        return cls(found.model, thetas, *likelihood.in_use(slopes), dead, weights)

    def chosen(self, at: Ints) -> "ModelDraws":
        parts = self.thetas[at], self.centres[at], self.coefficients[at], self.dead[at]
        return ModelDraws(self.model, *parts, np.full(len(at), 1 / len(at)))

    def prior(self, draw: int, reach: float | None) -> Prior:
        positive = self.model.prior(self.thetas[draw], self.centres[draw], reach)
        return with_dead(positive, self.dead[draw])

    def log_survival(self, ages: Floats) -> Floats:
        with np.errstate(all="ignore"):
            positive = self.model.log_survival(self._theta, self._y(ages))
            return floats(positive + np.log1p(-self.dead)[:, None])

    def log_hazard(self, ages: Floats) -> Floats:
        theta, y = self._theta, self._y(ages)
        with np.errstate(all="ignore"):
            rate = self.model.log_density(theta, y) - self.model.log_survival(theta, y)
        return floats(rate - np.log(ages))

    def log_life(self, share: float) -> Floats:
        """The log of the age by which this share of the positive lives end, by bisection."""
        y, step = np.zeros((len(self.weights), 1)), 300.0
        with np.errstate(all="ignore"):
            while step > 1e-9:
                is_early = self.model.log_survival(self._theta, y) > np.log1p(-share)
                y, step = y + np.where(is_early, step, -step), step / 2
        return floats(y[:, 0] + self.centres)

    @cached_property
    def _theta(self) -> Floats:
        return self.thetas.T[:, :, None]

    def _y(self, ages: Floats) -> Floats:
        return floats(np.log(ages) - self.centres[:, None])


def with_dead(positive: Prior, share: float) -> Prior:
    return Mixture([Discrete.of([0.0]), positive], [share, 1 - share]) if share else positive


def dead_shares(sample: Sample, count: int) -> Floats:
    """Draws of the share that is dead on arrival."""
    if not sample.dead_on_arrival:
        return np.zeros(count)
    alive = sample.watched_from_new - sample.dead_on_arrival
    evenly = quasi_random(count, 1)[:, 0]
    return floats(special.betaincinv(sample.dead_on_arrival + 0.5, alive + 0.5, evenly))


def evenly_chosen(weights: Floats, count: int, offset: float = 0.5) -> Ints:
    """Positions that stand for the weights, as if drawn at equal steps through them."""
    below = weights.cumsum()
    return np.asarray(np.searchsorted(below, (np.arange(count) + offset) / count * below[-1]))


def weighted_quantiles(values: Floats, weights: Floats, levels: Floats) -> Floats:
    """A row for each level, and a column for each of `values`. `weights` may have columns too."""
    order = np.argsort(values, axis=0)
    weights = np.broadcast_to(weights.reshape(len(values), -1), values.shape)
    rising = np.take_along_axis(values, order, axis=0)
    below = np.take_along_axis(weights, order, axis=0).cumsum(axis=0)
    places = [
        np.minimum((below < level * below[-1]).sum(axis=0), len(values) - 1) for level in levels
    ]
    return floats(np.take_along_axis(rising, np.array(places), axis=0))
