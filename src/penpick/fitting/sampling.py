"""The posterior of one model's parameters, as weighted points: adaptive importance sampling.

The points are quasi-random, so no seed moves them. Each round draws from a heavy-tailed bell that
is fitted to the rounds before, and all rounds are weighed together (Cornuet, Marin, Mira and
Robert, 2012). Before the data, log shapes, locations and log odds are all but flat.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from penpick.fitting.likelihood import Likelihood
from penpick.fitting.maximum import Maximum, SearchSpace
from penpick.support.arrays import Floats, floats

# Before the data, each coordinate is normal around the fit with this deviation in its own unit.
_VAGUENESS = 3.0
_BINS = 40
_FREEDOM = 4
# The points of each round, for each parameter.
_ROUNDS = (64, 128, 128, 256)
_STEP = 1e-5
_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53)


class Weighted(NamedTuple):
    """A row of `points` for each of `weights`, which sum to 1."""

    points: Floats
    weights: Floats


def sampled(found: Maximum, likelihood: Likelihood) -> Weighted:
    model, data = found.model, likelihood.binned(_BINS)
    space, best = SearchSpace(model, data), np.append(model.in_order(found.theta), found.slopes)
    straight = _Straightened(space, best, data)
    peak = straight.of(best[None])[0]
    deviation = _VAGUENESS * np.where(straight.is_location, max(data.spread, 1), 1)
    # Binning moves the peak, by more than its width if the sample is large. This moves it back.
    tilt = np.zeros(len(peak))
    if data is not likelihood:
        tilt = _slopes(lambda places: data(model, straight.points(places)), peak)

    def log_posterior(places: Floats) -> Floats:
        points = straight.points(places)
        # One part of a mixture may have few failures of its own, and must be kept near the data.
        away = points - best if "share" in model.kinds else places - peak
        log_prior = straight.log_volume(places) - ((away / deviation) ** 2).sum(axis=1) / 2
        return floats(data(model, points) - (places - peak) @ tilt + log_prior)

    jacobian = _slopes(straight.of, best) * space.unit[:, None]
    curved = jacobian.T @ space.covariance(best, data, widest=1e3) @ jacobian
    variances, axes = np.linalg.eigh(curved / np.outer(deviation, deviation))
    # Unlike the axes, whose signs rounding may flip, this root moves smoothly with the data.
    root = (axes * np.sqrt(np.abs(variances) / (1 + np.abs(variances)))) @ axes.T * deviation
    counts = [len(best) * count for count in _ROUNDS]
    if "share" in model.kinds:  # Its posterior is the furthest from a bell.
        counts.append(sum(counts))
    places, weights = importance_sample(log_posterior, peak, root, counts)
    return Weighted(straight.points(places), weights)


class _Straightened:
    """Coordinates in which a posterior is nearly a bell.

    A location becomes a score: its distance from an age in the data, times its steepness.
    """

    def __init__(self, space: SearchSpace, best: Floats, data: Likelihood) -> None:
        self._space = space
        self.is_location = np.array(space.kinds) == "location"
        aligned = data.aligned(data.parted(best)[1])
        last = max(aligned.failures.y.max(), aligned.running.y.max(initial=-np.inf))
        is_own = np.arange(len(best)) < len(space.model.kinds)
        self._anchor = self.is_location * is_own * np.minimum(best, last)

    def of(self, points: Floats) -> Floats:
        return floats((points - self._anchor) * self._stretch(points))

    def points(self, places: Floats) -> Floats:
        return floats(self._anchor + places / self._stretch(places))

    def log_volume(self, places: Floats) -> Floats:
        """What makes a flat prior on the points into one on these places."""
        shapes = np.where(np.array(self._space.kinds) == "shape", places, self._space.high)
        is_sought = ((shapes >= self._space.low) & (shapes <= self._space.high)).all(axis=1)
        return np.where(is_sought, -np.log(self._stretch(places)).sum(axis=1), -np.inf)

    def _stretch(self, points: Floats) -> Floats:
        """The slopes of stress take the steepness of the first location."""
        own = np.atleast_2d(self._space.model.steepness(points.clip(-100, 100).T))
        rows = np.cumsum(self.is_location) - 1
        return np.where(self.is_location, own[np.where(rows < len(own), rows, 0)].T, 1.0)


def _slopes(function: Callable[[Floats], Floats], at: Floats) -> Floats:
    """A row for each coordinate of `at`."""
    steps = _STEP * np.eye(len(at))
    return floats((function(at + steps) - function(at - steps)) / (2 * _STEP))


class _Bell(NamedTuple):
    """Student's t, where `root.T @ root` is the covariance of its core."""

    mean: Floats
    root: Floats

    def log_density(self, places: Floats) -> Floats:
        distance = (((places - self.mean) @ np.linalg.inv(self.root)) ** 2).sum(axis=1)
        power = (_FREEDOM + len(self.mean)) / 2
        return floats(-power * np.log1p(distance / _FREEDOM) - np.linalg.slogdet(self.root)[1])

    def refitted(self, places: Floats, log_weights: Floats) -> "_Bell":
        """If a few places hold all the weight, the weights are evened out until enough count."""
        for power in 0.7 ** np.arange(30):
            weights = special.softmax(np.maximum(log_weights, -1e30) * power)
            if 1 / (weights @ weights) >= 6 * len(self.mean):
                break
        mean = weights @ places
        # In this bell's own units the covariance is well conditioned, however narrow the peak.
        away = (places - mean) @ np.linalg.inv(self.root)
        covariance = (away.T * weights) @ away + 1e-3 * np.eye(len(mean))
        return _Bell(mean, np.linalg.cholesky(covariance).T @ self.root)


def importance_sample(
    log_target: Callable[[Floats], Floats], mean: Floats, root: Floats, counts: list[int]
) -> Weighted:
    standard = _students(sum(counts), len(mean))
    bells = [_Bell(mean, root)]
    places, targets = np.empty((0, len(mean))), np.empty(0)
    for count in counts:
        fresh = bells[-1].mean + standard[len(places) : len(places) + count] @ bells[-1].root
        places, targets = np.vstack([places, fresh]), np.append(targets, log_target(fresh))
        drawn = [
            np.log(n) + bell.log_density(places) for n, bell in zip(counts, bells, strict=False)
        ]
        log_weights = targets - np.logaddexp.reduce(drawn)
        if len(bells) < len(counts):
            bells.append(bells[-1].refitted(places, log_weights))
    return Weighted(places, special.softmax(log_weights))


@cache
def _students(count: int, dimensions: int) -> Floats:
    """Points of the standard bell, in opposite pairs."""
    evenly = quasi_random(count // 2, dimensions + 1)
    spread = np.sqrt(_FREEDOM / 2 / special.gammaincinv(_FREEDOM / 2, evenly[:, :1]))
    points = spread * special.ndtri(evenly[:, 1:])
    return np.hstack([points, -points]).reshape(count, dimensions)


def quasi_random(count: int, dimensions: int) -> Floats:
    """Halton's points, which fill the unit cube evenly. Their digits are shuffled in a fixed way.

    SciPy has these too, but in `scipy.stats`, which takes longer to import than a plan to make.
    """
    rng, points = np.random.default_rng(0), np.zeros((count, dimensions))
    for column, base in enumerate(_PRIMES[:dimensions]):
        rest, scale = np.arange(count), 1.0
        while scale > 1e-9:
            rest, digits = np.divmod(rest, base)
            scale /= base
            points[:, column] += scale * rng.permutation(base)[digits]
    return points.clip(1e-9, 1 - 1e-9)
