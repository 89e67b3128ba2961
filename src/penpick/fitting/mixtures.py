"""Models of a lot that holds two kinds of unit."""

from typing import Any

import numpy as np
from scipy import special

from penpick.fitting.likelihood import Likelihood, log_sum
from penpick.fitting.models import Model, WeibullModel
from penpick.priors.base import Prior
from penpick.priors.discrete import Discrete
from penpick.priors.mixture import Mixture
from penpick.support.arrays import Floats, floats

_WEIBULL = WeibullModel("weibull")
_LEAST_FAILURES_A_PART = 2.5


def _weighted(theta: Floats, first: Floats, second: Floats | float) -> Floats:
    """ln(p exp(first) + (1 - p) exp(second)), where theta[0] is the log-odds of p."""
    return floats(log_sum(theta[0] + first, second) - np.logaddexp(theta[0], 0))


def _guess(y: Floats, count: Floats, data: Likelihood) -> list[float]:
    """The Weibull with the mean and variance of these points."""
    mean = np.average(y, weights=count)
    deviation = max(np.sqrt(np.average((y - mean) ** 2, weights=count)), data.spread / 30)
    return [np.log(1.28 / deviation), mean + 0.45 * deviation]


def _too_few(data: Likelihood, needed: int) -> str | None:
    if len(data.failures.count) < needed:
        return f"it degenerates on fewer than {needed} distinct failure times"
    return None


class WeibullMixture(Model):
    """Early failures and wear-out together: two Weibulls, which can give a bathtub hazard."""

    kinds = ("share", "shape", "location", "shape", "location")
    largest_shape = 500

    def log_density(self, theta: Floats, y: Floats) -> Floats:
        return _weighted(theta, *(_WEIBULL.log_density(p, y) for p in (theta[1:3], theta[3:])))

    def log_survival(self, theta: Floats, y: Floats) -> Floats:
        return _weighted(theta, *(_WEIBULL.log_survival(p, y) for p in (theta[1:3], theta[3:])))

    def prior(self, theta: Floats, centre: float, horizon: float | None = None) -> Prior:
        parts = sorted([(theta[1:3], theta[0]), (theta[3:], -theta[0])], key=lambda p: p[0][1])
        weights = special.expit([odds for _, odds in parts])
        return Mixture([_WEIBULL.prior(part, centre) for part, _ in parts], weights)

    def parameters(self, theta: Floats, centre: float) -> dict[str, Any]:
        odds, *both = self.in_order(theta).tolist()
        weights = special.expit([odds, -odds]).tolist()
        return {
            "parts": [
                {"family": "weibull", **_WEIBULL.parameters(floats(part), centre), "weight": weight}
                for part, weight in zip((both[:2], both[2:]), weights, strict=True)
            ]
        }

    def steepness(self, theta: Floats) -> Floats:
        return floats(np.exp(theta[[1, 3]]))

    def in_order(self, theta: Floats) -> Floats:
        return theta if theta[2] <= theta[4] else floats([-theta[0], *theta[3:], *theta[1:3]])

    def starts(self, data: Likelihood) -> list[list[float]]:
        """Starts that split the failures at several ages, and two with one part much narrower."""
        y, count = data.failures.y[0], data.failures.count
        below, units = np.cumsum(count), count.sum() + data.running.count.sum()
        cuts = np.searchsorted(below, count.sum() * np.array([0.04, 0.15, 0.35, 0.6, 0.85]))
        starts = []
        for cut in np.unique(np.clip(cuts + 1, 2, len(y) - 2)):
            alive = data.running.y[0] > y[cut]
            late = np.append(y[cut:], data.running.y[0, alive] + 0.3)
            late_count = np.append(count[cut:], data.running.count[alive])
            parts = _guess(y[:cut], count[:cut], data) + _guess(late, late_count, data)
            starts.append([special.logit(below[cut - 1] / units), *parts])
        shape, location = _guess(y, count, data)
        last = max(y[-1], np.max(data.running.y, initial=0.0))
        return [
            *starts,
            [0.0, shape - 0.5, location, shape + 0.7, location],
            [1.0, shape, location, shape + 2.5, last - 0.05 * data.spread],
        ]

    def obstacle(self, data: Likelihood) -> str | None:
        return super().obstacle(data) or _too_few(data, len(self.kinds) + 1)

    def flaw(self, theta: Floats, data: Likelihood) -> str | None:
        first, second = (_WEIBULL.log_density(p, data.failures.y) for p in (theta[1:3], theta[3:]))
        in_first = special.expit(theta[0] + first - second)
        if min(in_first.sum(), (1 - in_first).sum()) < _LEAST_FAILURES_A_PART:
            return "it degenerates, with one part resting on fewer than 3 failure times"
        return None


class LimitedFailure(Model):
    """A fraction of the units has a Weibull life, and the rest outlive the horizon."""

    some_never_fail = True
    kinds = ("share", "shape", "location")

    def log_density(self, theta: Floats, y: Floats) -> Floats:
        return floats(_WEIBULL.log_density(theta[1:], y) - np.logaddexp(-theta[0], 0))

    def log_survival(self, theta: Floats, y: Floats) -> Floats:
        return _weighted(theta, _WEIBULL.log_survival(theta[1:], y), 0.0)

    def prior(self, theta: Floats, centre: float, horizon: float | None = None) -> Prior:
        sound = Discrete.of([1e150 if horizon is None else horizon])
        weights = special.expit([theta[0], -theta[0]])
        return Mixture([_WEIBULL.prior(theta[1:], centre), sound], weights)

    def parameters(self, theta: Floats, centre: float) -> dict[str, Any]:
        fraction = float(special.expit(theta[0]))
        return {"fraction": fraction, **_WEIBULL.parameters(theta[1:], centre)}

    def steepness(self, theta: Floats) -> Floats:
        return floats(np.exp(theta[1]))

    def starts(self, data: Likelihood) -> list[list[float]]:
        odds = np.log(data.failures.count.sum() / data.running.count.sum())
        shape, location = _guess(data.failures.y[0], data.failures.count, data)
        return [[odds, shape, location], [odds + 2, shape, location + data.spread]]

    def obstacle(self, data: Likelihood) -> str | None:
        if not len(data.running.count):
            return "every unit failed"
        return super().obstacle(data) or _too_few(data, 2)

    def flaw(self, theta: Floats, data: Likelihood) -> str | None:
        as_weibull = np.array([theta, [50.0, *theta[1:]]])
        if np.diff(data(self, as_weibull))[0] > -1e-6:
            return "its fraction runs to 1, where it is the plain Weibull"
        return None
