"""Finds a model's maximum likelihood.

The search starts from several points on a coarsely binned sample, and the best result is polished
on a fine one, so that its cost hardly grows with the number of rows. Where the likelihood has one
peak, Newton's steps on those same two samples are tried first.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import minimize

from penpick.fitting.likelihood import Likelihood
from penpick.fitting.models import Model
from penpick.support.arrays import Floats, Ints, floats

_COARSE_BINS = 200
_FINE_BINS = 16_384
_STEP = 1e-6
_WIDE_STEP = 1e-4
_NEWTON_STEPS = 16
# A step of Newton's that is this short leaves an error of about its square.
_SETTLED = 1e-4
_SLOPES = (1.0, 3.0)
# With right truncation alone, the likelihood is all but flat in the scale below this share.
_LEAST_SHARE_SHOWN = 1e-3
# On a ridge that rises without end, the search stops where a slope's error is many times its size.
_LARGEST_RELATIVE_ERROR = 30.0

_RUNAWAY = "it degenerates, with a parameter that runs off without end"
_UNBOUNDED = "the failures could be any small share of all units, so the scale has no bound"


class NoFit(Exception):
    """The model has no useful maximum. The message says why."""


@dataclass(frozen=True, eq=False)
class Maximum:
    """`theta` and `centre` give the life at the level of use."""

    model: Model
    theta: Floats
    slopes: Floats
    centre: float
    coefficients: Floats
    log_likelihood: float

    @property
    def point(self) -> Floats:
        return np.append(self.theta, self.slopes)


def maximise(model: Model, data: Likelihood, slopes: Floats | None = None) -> Maximum:
    """The highest maximum that is finite and not degenerate. `slopes` are a first guess."""
    slopes = np.zeros(len(data.width)) if slopes is None else slopes
    if reason := model.obstacle(data):
        raise NoFit(reason)
    fine = data.binned(_FINE_BINS)
    coarse = fine.binned(_COARSE_BINS)
    if model.obstacle(coarse):  # An outlier crowded the other rows into a few bins.
        coarse = fine
    space = SearchSpace(model, data)
    starts = [np.append(own, slopes) for own in model.starts(coarse.aligned(slopes))]
    if model.is_log_concave and not data.is_truncated:
        peak = _newton(space, coarse, starts[0])
        peak = peak if peak is None or coarse is fine else _newton(space, fine, peak)
        if peak is not None and not space.flaw(peak, fine):
            return _maximum(model, data, peak)
    # An earlier burn-in can give the likelihood several peaks along the slopes.
    for guess in (np.full(len(slopes), each) for each in _SLOPES if data.has_burn_in):
        starts.append(np.append(model.starts(coarse.aligned(guess))[0], guess))
    found = floats([_climb(space, coarse, start) for start in starts])
    reasons = []
    for point in found[np.argsort(-coarse(model, found))]:
        if coarse is not fine and not space.flaw(point, fine):
            point = _polish(space, coarse, fine, point)
        reasons.append(space.flaw(point, fine))
        if not reasons[-1]:
            return _maximum(model, data, point)
    raise NoFit(reasons[0])


def _maximum(model: Model, data: Likelihood, point: Floats) -> Maximum:
    theta, slopes = data.parted(point)
    centre, coefficients = data.in_use(slopes)
    height = float(data(model, point[None])[0]) + data.offset
    return Maximum(model, theta, slopes, float(centre), coefficients, height)


class SearchSpace:
    """Where a model's points are sought, and the natural `unit` of each parameter."""

    def __init__(self, model: Model, data: Likelihood) -> None:
        self.model = model
        self.kinds = (*model.kinds, *["location"] * len(data.width))
        ranges = {
            "shape": np.log([1e-2 / max(data.spread, 1), model.largest_shape / data.spread]),
            "location": floats([-250, 250]),
            "share": floats([-30, 30]),
        }
        self.low, self.high = floats([ranges[kind] for kind in self.kinds]).T
        narrow = min(data.spread, 1) if "shape" in self.kinds else 1
        self.unit = floats([narrow if kind == "location" else 1 for kind in self.kinds])

    def flaw(self, point: Floats, data: Likelihood) -> str | None:
        if np.any((point < self.low + 0.01) | (point > self.high - 0.01)):
            return _RUNAWAY
        theta, slopes = data.parted(point)
        if len(slopes):
            errors = np.sqrt(np.diag(self.covariance(point, data, widest=1e6))) * self.unit
            if (errors > _LARGEST_RELATIVE_ERROR * np.maximum(np.abs(point), 1)).any():
                return _RUNAWAY
            data = data.aligned(slopes)
            if reason := self.model.obstacle(data):
                return reason
        if not len(data.running.count) and data.share_shown(self.model, theta) < _LEAST_SHARE_SHOWN:
            return _UNBOUNDED
        return self.model.flaw(theta, data)

    def loss(self, data: Likelihood) -> Callable[[Floats], tuple[float, Floats]]:
        """Minus the log-likelihood per failure, and its slope, as a function of point / unit."""
        size, failures = len(self.unit), data.failures.count.sum()
        offsets = _STEP * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])

        def value_and_slope(point: Floats) -> tuple[float, Floats]:
            values = data(self.model, (point + offsets) * self.unit) / -failures
            return values[0], (values[1 : size + 1] - values[size + 1 :]) / (2 * _STEP)

        return value_and_slope

    def local_shape(self, point: Floats, data: Likelihood) -> tuple[float, Floats, Floats]:
        """The log-likelihood, its slope and minus its curvature, in units, from one call."""
        size = len(point)
        first, second = _pairs(size)
        steps = np.eye(size)
        steps = _WIDE_STEP * np.vstack([steps, steps[first] + steps[second]]) * self.unit
        heights = data(self.model, np.vstack([point, point + steps, point - steps]))
        up, down = heights[1:].reshape(2, -1) - heights[0]
        bends = -(up + down) / _WIDE_STEP**2
        curvature = np.diag(bends[:size])
        mixed = (bends[size:] - bends[first] - bends[second]) / 2
        curvature[first, second] = curvature[second, first] = mixed
        return float(heights[0]), (up - down)[:size] / (2 * _WIDE_STEP), curvature

    def covariance(self, point: Floats, data: Likelihood, widest: float) -> Floats:
        """The inverse curvature at a maximum, with no deviation above `widest` units."""
        values, vectors = np.linalg.eigh(self.local_shape(point, data)[2])
        inverse = (vectors / (np.abs(values) + widest**-2)) @ vectors.T
        return floats((inverse + inverse.T) / 2)


@cache
def _pairs(size: int) -> tuple[Ints, ...]:
    return np.triu_indices(size, 1)


def _newton(space: SearchSpace, data: Likelihood, start: Floats) -> Floats | None:
    """For a likelihood with one peak, which a few steps reach. None if they do not."""
    point, last, step = start, -np.inf, np.zeros(len(start))
    for _ in range(_NEWTON_STEPS):
        height, slope, curvature = space.local_shape(point, data)
        if height < last:
            step /= 4
            point = point - 3 * step
            continue
        values, vectors = np.linalg.eigh(curvature)
        step = vectors @ (slope @ vectors / np.maximum(np.abs(values), 1e-9))
        if values[0] > 0 and np.abs(step).max() < _SETTLED:
            return floats(point + step * space.unit)
        step *= space.unit / max(np.abs(step).max() / 2, 1)
        point, last = point + step, height
    return None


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


def _polish(space: SearchSpace, coarse: Likelihood, fine: Likelihood, point: Floats) -> Floats:
    """Quasi-Newton steps that begin with the coarse sample's curvature, so a few are enough."""
    curvature = space.covariance(point, coarse, widest=3) * coarse.failures.count.sum()
    options = {"hess_inv0": curvature, "gtol": 1e-6, "maxiter": 60}
    with np.errstate(all="ignore"):
        result = minimize(
            space.loss(fine), point / space.unit, jac=True, method="BFGS", options=options
        )
    return floats(result.x * space.unit)
