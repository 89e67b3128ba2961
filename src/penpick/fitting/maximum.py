"""Finds a model's maximum likelihood.

The search starts from several points on a coarsely binned sample, and the best result is polished
on a fine one, so that its cost hardly grows with the number of rows.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from penpick.fitting.likelihood import Likelihood
from penpick.fitting.models import Model
from penpick.support.arrays import Floats, floats
from penpick.wording.phrases import fits as say

_COARSE_BINS = 200
_FINE_BINS = 16_384
_STEP = 1e-6
# With right truncation alone, the likelihood is all but flat in the scale below this share.
_LEAST_SHARE_SHOWN = 1e-3


class NoFit(Exception):
    """The model has no useful maximum. The message says why."""


@dataclass(frozen=True, eq=False)
class Maximum:
    model: Model
    theta: Floats
    log_likelihood: float


def maximise(model: Model, data: Likelihood) -> Maximum:
    """The highest maximum that is finite and not degenerate."""
    if reason := model.obstacle(data):
        raise NoFit(reason)
    fine = data.binned(_FINE_BINS)
    coarse = fine.binned(_COARSE_BINS)
    if model.obstacle(coarse):  # An outlier crowded the other rows into a few bins.
        coarse = fine
    space = SearchSpace(model, data)
    found = floats([_climb(space, coarse, floats(start)) for start in model.starts(coarse)])
    reasons = []
    for theta in found[np.argsort(-coarse(model, found))]:
        if coarse is not fine and not space.flaw(theta, fine):
            theta = _polish(space, coarse, fine, theta)
        reasons.append(space.flaw(theta, fine))
        if not reasons[-1]:
            return Maximum(model, theta, float(data(model, theta[None])[0]) + data.offset)
    raise NoFit(reasons[0])


class SearchSpace:
    """Where a model's parameters are sought, and the natural `unit` of each."""

    def __init__(self, model: Model, data: Likelihood) -> None:
        self.model = model
        ranges = {
            "shape": np.log([1e-2 / max(data.spread, 1), model.largest_shape / data.spread]),
            "location": floats([-250, 250]),
            "share": floats([-30, 30]),
        }
        self.low, self.high = floats([ranges[kind] for kind in model.kinds]).T
        narrow = min(data.spread, 1) if "shape" in model.kinds else 1
        self.unit = floats([narrow if kind == "location" else 1 for kind in model.kinds])

    def flaw(self, theta: Floats, data: Likelihood) -> str | None:
        if np.any((theta < self.low + 0.01) | (theta > self.high - 0.01)):
            return say.RUNAWAY_PARAMETER
        if not len(data.running.count) and data.share_shown(self.model, theta) < _LEAST_SHARE_SHOWN:
            return say.SCALE_UNBOUNDED
        return self.model.flaw(theta, data)

    def loss(self, data: Likelihood) -> Callable[[Floats], tuple[float, Floats]]:
        """Minus the log-likelihood per failure, and its slope, as a function of theta / unit."""
        size, failures = len(self.unit), data.failures.count.sum()
        offsets = _STEP * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])

        def value_and_slope(point: Floats) -> tuple[float, Floats]:
            values = data(self.model, (point + offsets) * self.unit) / -failures
            return values[0], (values[1 : size + 1] - values[size + 1 :]) / (2 * _STEP)

        return value_and_slope

    def covariance(self, theta: Floats, data: Likelihood, widest: float) -> Floats:
        """The inverse curvature at a maximum, with no deviation above `widest` units."""
        loss, point = self.loss(data), theta / self.unit
        steps = 1e-4 * np.eye(len(point))
        rows = floats([loss(point + step)[1] - loss(point - step)[1] for step in steps])
        values, vectors = np.linalg.eigh((rows + rows.T) / 4e-4 * data.failures.count.sum())
        inverse = (vectors / (np.abs(values) + widest**-2)) @ vectors.T
        return floats((inverse + inverse.T) / 2)


def _climb(space: SearchSpace, data: Likelihood, start: Floats) -> Floats:
    result = minimize(
        space.loss(data),
        np.clip(start, space.low, space.high) / space.unit,
        jac=True,
        method="L-BFGS-B",
        bounds=np.column_stack([space.low, space.high]) / space.unit[:, None],
        options={"ftol": 1e-13, "gtol": 1e-7, "maxiter": 200, "maxls": 50, "maxcor": 20},
    )
    return floats(result.x * space.unit)


def _polish(space: SearchSpace, coarse: Likelihood, fine: Likelihood, theta: Floats) -> Floats:
    """Quasi-Newton steps that begin with the coarse sample's curvature, so a few are enough."""
    curvature = space.covariance(theta, coarse, widest=3) * coarse.failures.count.sum()
    options = {"hess_inv0": curvature, "gtol": 1e-6, "maxiter": 60}
    with np.errstate(all="ignore"):
        result = minimize(
            space.loss(fine), theta / space.unit, jac=True, method="BFGS", options=options
        )
    return floats(result.x * space.unit)
