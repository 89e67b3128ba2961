"""Two-sided 90% confidence bounds on a fitted model, from the curvature of its likelihood.

These are the Fisher matrix bounds of other tools. Each figure is taken as normal on a scale
where it is unbounded: a logarithm, or log-odds for a share. They take the model to be right.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, special

from penpick.fitting.evidence import Evidence
from penpick.fitting.fit import Fit
from penpick.fitting.maximum import Maximum
from penpick.fitting.observed import Curve
from penpick.support.arrays import Floats, floats

_NINETY_PERCENT = float(special.ndtri(0.95))
_STEP = 1e-5
_LARGEST_LOG = 700
_SHARES = ("weight", "fraction", "dead_on_arrival")


class Band(NamedTuple):
    low: Floats
    value: Floats
    high: Floats

    def mapped(self, rising: Callable[[Floats], Floats]) -> "Band":
        return Band(*(rising(each) for each in self))


class Parameter(NamedTuple):
    """`part` counts a mixture's parts from 1, and is 0 for a parameter of the whole."""

    part: int
    name: str
    low: float
    value: float
    high: float


class _Guess(NamedTuple):
    theta: Floats
    coefficient: float
    dead_share: float


class Intervals:
    def __init__(self, evidence: Evidence, found: Maximum) -> None:
        self._model = found.model
        self._centre = evidence.likelihood.centre
        point, covariance = evidence.estimates(found)
        dead = evidence.sample.dead_on_arrival
        alive = evidence.sample.watched_from_new - dead
        odds_variance = 1 / dead + 1 / alive if dead and alive else 0.0
        self._point = np.append(point, special.logit(evidence.dead_share))
        self._covariance = linalg.block_diag(covariance, odds_variance)

    @classmethod
    def of(cls, fit: Fit) -> "Intervals | None":
        """None for a fit that has no model."""
        found = None if fit.model == "empirical" else fit.evidence.outcome(fit.model)
        return cls(fit.evidence, found) if isinstance(found, Maximum) else None

    def share_failed(self, ages: Floats) -> Band:
        y = np.log(ages) - self._centre

        def log_cumulative_hazard(guess: _Guess) -> Floats:
            log_survival = self._model.log_survival(guess.theta, y) + np.log1p(-guess.dead_share)
            return floats(np.log(np.maximum(-log_survival, 1e-300)))

        return self._band(log_cumulative_hazard).mapped(_share_failed)

    def hazard(self, ages: Floats) -> Band:
        y = np.log(ages) - self._centre

        def log_hazard(guess: _Guess) -> Floats:
            log_density = self._model.log_density(guess.theta, y) - np.log(ages)
            return floats(log_density - self._model.log_survival(guess.theta, y))

        return self._band(log_hazard).mapped(_exp)

    def life(self, share: float, stress: Floats) -> Band:
        """The age by which a share of the positive lives end. `stress` is the law's x, 0 in use."""

        def log_life(guess: _Guess) -> Floats:
            in_use = self._model.prior(guess.theta, self._centre).inverse_demand(1 - share)
            return floats(np.log(in_use) - guess.coefficient * stress)

        return self._band(log_life).mapped(_exp)

    def parameters(self) -> list[Parameter]:
        def named(guess: _Guess) -> dict[tuple[int, str], float]:
            dead = {"dead_on_arrival": guess.dead_share} if guess.dead_share else {}
            return _flattened(self._model.parameters(guess.theta, self._centre) | dead)

        def unbounded(guess: _Guess) -> Floats:
            values = floats(list(named(guess).values()))
            return np.where(is_share, special.logit(values), np.log(values))

        names = list(named(_guess(self._point)))
        is_share = [name in _SHARES for _, name in names]
        band = self._band(unbounded).mapped(lambda x: np.where(is_share, special.expit(x), _exp(x)))
        return [
            Parameter(*name, *figures)
            for name, figures in zip(names, np.transpose(band).tolist(), strict=True)
        ]

    def _band(self, figure: Callable[[_Guess], Floats]) -> Band:
        """By the delta method."""
        steps = _STEP * np.diag(np.sqrt(np.diag(self._covariance)).clip(1e-3, 1))
        with np.errstate(all="ignore"):
            value = figure(_guess(self._point))
            rises = [
                figure(_guess(self._point + s)) - figure(_guess(self._point - s)) for s in steps
            ]
            slopes = floats(rises) / (2 * np.diag(steps)[:, None])
            variance = (slopes * (self._covariance @ slopes)).sum(axis=0)
            margin = _NINETY_PERCENT * np.sqrt(variance.clip(min=0))
            return Band(value - margin, value, value + margin)


def observed_band(curve: Curve) -> Band:
    """The share failed at each of the curve's times, with Greenwood's bounds."""
    with np.errstate(all="ignore"):
        cumulative = -np.log(curve.survival)
        variance = np.cumsum(np.expm1(np.diff(cumulative, prepend=0)) / curve.at_risk)
        margin = _NINETY_PERCENT * np.sqrt(variance) / cumulative
        value = np.log(cumulative)
        return Band(value - margin, value, value + margin).mapped(_share_failed)


def _guess(point: Floats) -> _Guess:
    return _Guess(point[:-2], float(point[-2]), float(special.expit(point[-1])))


def _flattened(parameters: Mapping[str, Any]) -> dict[tuple[int, str], float]:
    tables = [parameters, *parameters.get("parts", ())]
    return {
        (part, name): value
        for part, table in enumerate(tables)
        for name, value in table.items()
        if isinstance(value, float)
    }


def _exp(logs: Floats) -> Floats:
    return floats(np.exp(np.minimum(logs, _LARGEST_LOG)))


def _share_failed(log_cumulative_hazard: Floats) -> Floats:
    return floats(-np.expm1(-_exp(log_cumulative_hazard)))
