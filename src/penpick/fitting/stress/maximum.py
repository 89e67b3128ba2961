"""Finds the maximum of a `LinearLikelihood`, by Newton's steps within a trust region."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.optimize import minimize

from penpick.fitting.likelihood import IMPOSSIBLE
from penpick.fitting.maximum import NoFit
from penpick.fitting.stress.likelihood import LinearLikelihood, Normal, SmallestExtreme, Standard
from penpick.support.arrays import Floats, floats
from penpick.wording.phrases import fits as say

_LARGEST_SHAPE = 1e5
# On a ridge that rises without end, the search stops where errors are many times the estimates.
_LARGEST_RELATIVE_ERROR = 30.0


class Form(NamedTuple):
    """A model as the distribution of its score. With no `free_shape`, the shape is 1."""

    standard: Standard
    free_shape: bool = True

    @property
    def free(self) -> slice:
        """The parameters that are sought."""
        return slice(0 if self.free_shape else 1, None)


FORMS = {
    "exponential": Form(SmallestExtreme(), free_shape=False),
    "weibull": Form(SmallestExtreme()),
    "lognormal": Form(Normal()),
}


class Peak(NamedTuple):
    """`covariance` is that of `beta`, and is 0 for a fixed shape."""

    beta: Floats
    covariance: Floats
    log_likelihood: float


def find_peak(form: Form, data: LinearLikelihood) -> Peak:
    """The first covariate must be the constant 1."""
    start, free = _start(form, data), form.free

    def whole(point: Floats) -> Floats:
        return np.append(start[: free.start], point)

    @lru_cache(maxsize=1)
    def loss(*point: float) -> tuple[float, Floats, Floats]:
        """Minus the log-likelihood per failure, with its gradient and Hessian."""
        beta = whole(floats(point))
        value = float(data(form.standard, beta[None])[0])
        gradient, hessian = data.slopes(form.standard, beta)
        if beta[0] <= 0 or value <= IMPOSSIBLE or not np.abs(hessian).max() < -IMPOSSIBLE:
            return -IMPOSSIBLE, np.ones(len(point)), np.eye(len(point))
        scale = -1 / data.failures
        return scale * value, scale * gradient[free], scale * hessian[free, free]

    with np.errstate(all="ignore"):
        point = minimize(
            lambda point: loss(*point)[:2],
            start[free],
            jac=True,
            hess=lambda point: loss(*point)[2],
            method="trust-exact",
            options={"gtol": 1e-8, "initial_trust_radius": 4.0, "max_trust_radius": 1e7},
        ).x
        value, gradient, hessian = loss(*point)
    beta = whole(point)
    stuck = np.abs(gradient).max() > 1e-4 or np.linalg.eigvalsh(hessian)[0] <= 1e-14
    if stuck or beta[0] > _LARGEST_SHAPE:
        raise NoFit(say.RUNAWAY_PARAMETER)
    covariance = np.zeros((len(beta), len(beta)))
    covariance[free, free] = np.linalg.inv(hessian * data.failures)
    if np.any(np.sqrt(np.diag(covariance)) > _LARGEST_RELATIVE_ERROR * np.maximum(abs(beta), 1)):
        raise NoFit(say.RUNAWAY_PARAMETER)
    return Peak(beta, covariance, data.offset - value * data.failures)


def _start(form: Form, data: LinearLikelihood) -> Floats:
    """One Weibull for all rows, at the scale that gives the failures seen."""
    shape = 1.0 if form.free_shape else data.spread
    terms = data.exact, data.alive, data.ends
    y = np.concatenate([rows.design[:, 0] for rows in terms])
    weight = np.maximum(np.concatenate([rows.weight for rows in terms]), 0)
    beta = np.zeros(data.exact.design.shape[1])
    beta[:2] = shape, np.log(data.failures) - special.logsumexp(shape * y, b=weight)
    return beta
