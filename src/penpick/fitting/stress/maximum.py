"""Finds the maximum of a `LinearLikelihood`, by Newton's steps, halved until they rise.

SciPy's Newton methods raise errors on the flat ridges that small samples give.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from penpick.fitting.likelihood import IMPOSSIBLE
from penpick.fitting.maximum import NoFit
from penpick.fitting.stress.likelihood import LinearLikelihood, Normal, SmallestExtreme, Standard
from penpick.support.arrays import Floats
from penpick.wording.phrases import fits as say

_MOST_STEPS = 200
_STEP_LENGTHS = 0.5 ** np.arange(60)
_SETTLED = 1e-11
_SMALLEST_SHAPE = 0.01  # Of the life itself. Below it, lives span more than a float can hold.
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
    beta = _start(form, data)
    value = float(data(form.standard, beta[None])[0])
    for _ in range(_MOST_STEPS):
        step, covariance, rise = _newton_step(form, data, beta)
        if rise < _SETTLED * (1 + abs(value)):
            errors = np.sqrt(np.diag(covariance)) / np.maximum(np.abs(beta), 1)
            if errors.max() > _LARGEST_RELATIVE_ERROR or beta[0] / data.spread < _SMALLEST_SHAPE:
                break
            return Peak(beta + step, covariance, data.offset + value)
        for length in _STEP_LENGTHS:
            reached = float(data(form.standard, (beta + length * step)[None])[0])
            if reached > value:
                break
        if reached <= value or beta[0] > _LARGEST_SHAPE:
            break
        beta, value = beta + length * step, reached
    raise NoFit(say.RUNAWAY_PARAMETER)


def _newton_step(form: Form, data: LinearLikelihood, beta: Floats) -> tuple[Floats, Floats, float]:
    """The step, the inverse curvature, and twice the rise that the step promises."""
    free = form.free
    with np.errstate(all="ignore"):
        gradient, hessian = data.slopes(form.standard, beta)
    if not np.abs(np.append(gradient, hessian)).max() < -IMPOSSIBLE:
        raise NoFit(say.RUNAWAY_PARAMETER)
    values, vectors = np.linalg.eigh(hessian[free, free])
    inverse = np.zeros_like(hessian)
    # Truncation can bend the surface upwards. Taking each bend by its size still leads uphill.
    inverse[free, free] = (vectors / np.maximum(np.abs(values), 1e-14)) @ vectors.T
    step = inverse @ gradient
    return step, inverse, float(gradient @ step)


def _start(form: Form, data: LinearLikelihood) -> Floats:
    """One Weibull for all rows, at the scale that gives the failures seen."""
    shape = 1.0 if form.free_shape else data.spread
    terms = data.exact, data.alive, data.ends
    y = np.concatenate([rows.design[:, 0] for rows in terms])
    weight = np.maximum(np.concatenate([rows.weight for rows in terms]), 0)
    beta = np.zeros(data.exact.design.shape[1])
    beta[:2] = shape, np.log(data.failures) - special.logsumexp(shape * y, b=weight)
    return beta
