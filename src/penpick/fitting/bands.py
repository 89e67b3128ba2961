"""Two-sided 90% bounds on a fitted model, from its posterior. They take the model to be right."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from penpick.fitting.draws import ModelDraws, weighted_quantiles
from penpick.fitting.fit import Fit
from penpick.fitting.observed import Curve
from penpick.support.arrays import Floats, floats

_ENDS = floats([0.05, 0.95])
_LARGEST_LOG = 700
# Figures that are worked out for one draw at a time rest on at most this many.
_FEW = 1200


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


class Bands:
    def __init__(self, best: ModelDraws, draws: ModelDraws) -> None:
        self._best = best
        self._draws = draws

    @classmethod
    def of(cls, fit: Fit) -> "Bands | None":
        """None for a fit that has no model."""
        evidence = fit.evidence
        if evidence.chosen is None:
            return None
        best = ModelDraws.at(evidence.chosen, evidence.dead_share)
        return cls(best, evidence.draws(evidence.chosen))

    def share_failed(self, ages: Floats) -> Band:
        return self._band(lambda draws: -np.expm1(draws.log_survival(ages)), self._draws)

    def hazard(self, ages: Floats) -> Band:
        return self._band(lambda draws: draws.log_hazard(ages), self._draws).mapped(_exp)

    def life(self, share: float, stress: Floats) -> Band:
        """The age by which a share of the positive lives end. `stress` is the law's x, 0 in use."""

        def log_life(draws: ModelDraws) -> Floats:
            return floats(draws.log_life(share)[:, None] - draws.coefficients[:, :1] * stress)

        return self._band(log_life, self._draws).mapped(_exp)

    def parameters(self) -> list[Parameter]:
        def values(draws: ModelDraws) -> Floats:
            return floats([[*_named(draws, at).values()] for at in range(len(draws.weights))])

        few = self._draws if len(self._draws.weights) <= _FEW else self._draws.evened(_FEW)
        figures = np.transpose(self._band(values, few)).tolist()
        names = _named(self._best, 0)
        return [Parameter(*name, *each) for name, each in zip(names, figures, strict=True)]

    def _band(self, figure: Callable[[ModelDraws], Floats], draws: ModelDraws) -> Band:
        (value,) = figure(self._best)
        low, high = weighted_quantiles(figure(draws), draws.weights, _ENDS)
        return Band(np.fmin(low, value), value, np.fmax(high, value))


def observed_band(curve: Curve) -> Band:
    """The share failed at each of the curve's times, with Greenwood's bounds."""
    with np.errstate(all="ignore"):
        cumulative = -np.log(curve.survival)
        variance = np.cumsum(np.expm1(np.diff(cumulative, prepend=0)) / curve.at_risk)
        margin = special.ndtri(_ENDS[1]) * np.sqrt(variance) / cumulative
        value = np.log(cumulative)
        return Band(value - margin, value, value + margin).mapped(lambda h: -np.expm1(-_exp(h)))


def _named(draws: ModelDraws, at: int) -> dict[tuple[int, str], float]:
    dead = {"dead_on_arrival": float(draws.dead[at])} if draws.dead[at] else {}
    whole: Mapping[str, Any] = draws.model.parameters(draws.thetas[at], draws.centres[at]) | dead
    return {
        (part, name): value
        for part, table in enumerate([whole, *whole.get("parts", ())])
        for name, value in table.items()
        if isinstance(value, float)
    }


def _exp(logs: Floats) -> Floats:
    return floats(np.exp(np.minimum(logs, _LARGEST_LOG)))
