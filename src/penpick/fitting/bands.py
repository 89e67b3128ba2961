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
_MOST_DRAWS = 1800
# A band is smooth, so it is worked out at this many ages, and interpolated between them.
_NODES = 40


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
        self._draws = draws if len(draws.weights) <= _MOST_DRAWS else draws.evened(_MOST_DRAWS)

    @classmethod
    def of(cls, fit: Fit) -> "Bands | None":
        """None for a fit that has no model."""
        evidence = fit.evidence
        if evidence.chosen is None:
            return None
        best = ModelDraws.at(evidence.chosen, evidence.dead_share)
        return cls(best, evidence.draws(evidence.chosen))

    def share_failed(self, ages: Floats) -> Band:
        def log_cumulative_hazard(draws: ModelDraws, ages: Floats) -> Floats:
            return floats(np.log(np.maximum(-draws.log_survival(ages), 1e-300)))

        return self._curve(log_cumulative_hazard, ages).mapped(lambda h: -np.expm1(-_exp(h)))

    def hazard(self, ages: Floats) -> Band:
        return self._curve(ModelDraws.log_hazard, ages).mapped(_exp)

    def _curve(self, figure: Callable[[ModelDraws, Floats], Floats], ages: Floats) -> Band:
        """At rising ages."""
        nodes = np.unique(ages[np.linspace(0, len(ages) - 1, _NODES).astype(int)])
        low, _, high = self._band(lambda draws: figure(draws, nodes))
        low, high = (np.interp(np.log(ages), np.log(nodes), end) for end in (low, high))
        (value,) = figure(self._best, ages)
        return Band(np.fmin(low, value), value, np.fmax(high, value))

    def life(self, share: float, x: Floats, stress: int = 0) -> Band:
        """The age by which a share of the positive lives end, at each `x` of one stress.

        The other stresses are as in use, where x is 0.
        """

        def log_life(draws: ModelDraws) -> Floats:
            return floats(draws.log_life(share)[:, None] - draws.coefficients[:, [stress]] * x)

        return self._band(log_life).mapped(_exp)

    def parameters(self) -> list[Parameter]:
        def values(draws: ModelDraws) -> Floats:
            return floats([[*_named(draws, at).values()] for at in range(len(draws.weights))])

        figures = np.transpose(self._band(values)).tolist()
        names = _named(self._best, 0)
        return [Parameter(*name, *each) for name, each in zip(names, figures, strict=True)]

    def _band(self, figure: Callable[[ModelDraws], Floats]) -> Band:
        (value,) = figure(self._best)
        low, high = weighted_quantiles(figure(self._draws), self._draws.weights, _ENDS)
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
