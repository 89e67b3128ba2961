"""The log-likelihood of lives whose logarithm is linear in some covariates, with its derivatives.

A life t has the score z = beta . (y, covariates), where y is ln t, centred and scaled. The score
follows a standard distribution, so beta[0] is the shape. Without truncation the log-likelihood is
concave in beta, and Newton's steps find its one maximum.
"""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from scipy import special

from penpick.fitting.likelihood import IMPOSSIBLE, log_drop
from penpick.lifedata.sample import Sample
from penpick.support.arrays import Floats, Mask, floats


class Standard(Protocol):
    """A distribution of the score."""

    def log_density(self, z: Floats) -> Floats: ...

    def log_survival(self, z: Floats) -> Floats: ...

    def density_slopes(self, z: Floats) -> tuple[Floats, Floats]:
        """The first and second derivatives of `log_density`."""

    def survival_slopes(self, z: Floats) -> tuple[Floats, Floats]:
        """The first and second derivatives of `log_survival`."""


class SmallestExtreme:
    """The logarithm of a Weibull life."""

    def log_density(self, z: Floats) -> Floats:
        return floats(z - np.exp(z))

    def log_survival(self, z: Floats) -> Floats:
        return floats(-np.exp(z))

    def density_slopes(self, z: Floats) -> tuple[Floats, Floats]:
        hazard = np.exp(z)
        return 1 - hazard, -hazard

    def survival_slopes(self, z: Floats) -> tuple[Floats, Floats]:
        hazard = np.exp(z)
        return -hazard, -hazard


class Normal:
    """The logarithm of a lognormal life."""

    def log_density(self, z: Floats) -> Floats:
        return floats(-(z**2 + np.log(2 * np.pi)) / 2)

    def log_survival(self, z: Floats) -> Floats:
        return floats(special.log_ndtr(-z))

    def density_slopes(self, z: Floats) -> tuple[Floats, Floats]:
        return -z, -np.ones_like(z)

    def survival_slopes(self, z: Floats) -> tuple[Floats, Floats]:
        hazard = np.sqrt(2 / np.pi) / special.erfcx(z / np.sqrt(2))
        return -hazard, hazard * (z - hazard)


class Rows(NamedTuple):
    """Each row of `design` is (y, covariates), and stands for `weight` units."""

    design: Floats
    weight: Floats


@dataclass(frozen=True, eq=False)
class LinearLikelihood:
    """The sample's positive lives, where y = (ln t - `centre`) / `spread`.

    `exact` failed at a known age. `alive` holds the units still running, and with negative weights
    the ages from which units were watched. Failures within an interval lie between `starts` and
    `ends`, or just before `ends` where they are `left` censored.
    """

    centre: float
    spread: float
    exact: Rows
    alive: Rows
    starts: Rows
    ends: Rows
    left: Mask

    @classmethod
    def of(cls, sample: Sample, covariates: Floats) -> "LinearLikelihood":
        """`covariates` has a row for each of the sample's. Needs a failure at a positive age."""
        lower, upper, count = sample.lower, sample.upper, sample.count
        failed = sample.failed & (upper > 0)
        centre = float(np.average(np.log(upper[failed]), weights=count[failed]))
        last = np.where(sample.failed, upper, lower)
        logs = np.log(last[last > 0]) - centre
        spread = max(float(np.sqrt(np.average(logs**2, weights=count[last > 0]))), 1e-6)

        def rows(chosen: Mask, times: Floats) -> Rows:
            y = (np.log(times[chosen]) - centre) / spread
            return Rows(np.column_stack([y, covariates[chosen]]), count[chosen])

        running = rows(~sample.failed & (lower > 0), lower)
        entered = rows(sample.entry > 0, sample.entry)
        alive = Rows(
            np.vstack([running.design, entered.design]), np.append(running.weight, -entered.weight)
        )
        vague = failed & (lower < upper)
        starts = rows(vague, np.where(lower > 0, lower, upper))
        exact = rows(failed & ~vague, upper)
        return cls(centre, spread, exact, alive, starts, rows(vague, upper), lower[vague] == 0)

    @property
    def failures(self) -> float:
        return float(self.exact.weight.sum() + self.ends.weight.sum())

    @property
    def size(self) -> int:
        """How many rows one evaluation reads."""
        return len(self.exact.weight) + len(self.alive.weight) + len(self.ends.weight)

    @property
    def offset(self) -> float:
        """What turns the likelihood of y into that of time."""
        log_times = self.exact.design[:, 0] * self.spread + self.centre
        return -float((log_times + np.log(self.spread)) @ self.exact.weight)

    def __call__(self, standard: Standard, betas: Floats) -> Floats:
        """The log-likelihood of y, for each row of `betas`."""
        exact, alive, starts, ends = (
            betas @ rows.design.T for rows in (self.exact, self.alive, self.starts, self.ends)
        )
        with np.errstate(all="ignore"):
            # A shape that is not positive gives NaN here, even with no exact failure.
            total = np.log(betas[:, 0]) * self.exact.weight.sum()
            total += standard.log_density(exact) @ self.exact.weight
            total += standard.log_survival(alive) @ self.alive.weight
            total += self._log_chances(standard, starts, ends) @ self.ends.weight
        return np.where(np.isfinite(total), np.maximum(total, IMPOSSIBLE), IMPOSSIBLE)

    def slopes(self, standard: Standard, beta: Floats) -> tuple[Floats, Floats]:
        """The gradient and the Hessian of the log-likelihood."""
        gradient, hessian = self._interval_slopes(standard, beta)
        terms = (self.exact, standard.density_slopes), (self.alive, standard.survival_slopes)
        for (design, weight), slopes in terms:
            first, second = slopes(design @ beta)
            gradient += (weight * first) @ design
            hessian += (design.T * (weight * second)) @ design
        gradient[0] += self.exact.weight.sum() / beta[0]
        hessian[0, 0] -= self.exact.weight.sum() / beta[0] ** 2
        return gradient, hessian

    def _log_chances(self, standard: Standard, starts: Floats, ends: Floats) -> Floats:
        at_start = np.where(self.left, 0.0, standard.log_survival(starts))
        return log_drop(at_start, standard.log_survival(ends))

    def _interval_slopes(self, standard: Standard, beta: Floats) -> tuple[Floats, Floats]:
        weight = self.ends.weight
        designs = self.starts.design, self.ends.design
        scores = [design @ beta for design in designs]
        log_chance = self._log_chances(standard, *scores)
        each_gradient = np.zeros_like(self.ends.design)
        hessian = np.zeros((len(beta), len(beta)))
        signs = np.where(self.left, 0.0, -1.0), 1.0
        for design, z, sign in zip(designs, scores, signs, strict=True):
            pull = sign * np.exp(standard.log_density(z) - log_chance)
            each_gradient += pull[:, None] * design
            hessian += (design.T * (weight * pull * standard.density_slopes(z)[0])) @ design
        return weight @ each_gradient, hessian - (each_gradient.T * weight) @ each_gradient
