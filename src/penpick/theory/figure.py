"""The paper's figure of its bound for select k at k / n = x, and its appendix example."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from penpick.api.curves import curves
from penpick.evaluation.bounds import single_agent_bound
from penpick.priors.families import Weibull
from penpick.theory.ex_ante import single_agent_mechanism


def _upper(x: Any) -> Any:
    """The k-goods bound as k grows, at the paper's eps = x / (1 - ln x)."""
    return (1 + (1 - x) / (1 - np.log(x))) * (1 - np.log(x) + np.log(1 - np.log(x)))


def over_lower_bound(x: Any) -> Any:
    """Panel (a): the paper's upper bound over its lower bound."""
    return _upper(x) / (0.577 - np.log(x))


def earlier_bound_over(x: Any) -> Any:
    """Panel (b): Hartline and Roughgarden's upper bound over the paper's."""
    return 2 / np.log(2) * np.log(2 / x) / _upper(x)


class Extreme(NamedTuple):
    """The highest or lowest `value` of a panel, and the k / n `at` which it lies."""

    value: float
    at: float


def extremes() -> tuple[Extreme, Extreme]:
    """The highest point of panel (a) and the lowest of panel (b)."""

    def extreme(curve: Callable[[Any], Any], sign: int) -> Extreme:
        found = optimize.minimize_scalar(
            lambda x: sign * curve(x), bounds=(0.01, 1), options={"xatol": 1e-9}
        )
        return Extreme(float(curve(found.x)), float(found.x))

    return extreme(over_lower_bound, -1), extreme(earlier_bound_over, 1)


class NearExponential(NamedTuple):
    """The best surplus over that of the mechanism best for consumers, for a Weibull prior."""

    shape: float
    quantile: float
    ratio: float
    bound: float


def near_exponential() -> list[NearExponential]:
    """The appendix's example: Weibull priors that come ever closer to the bound 1 - ln q.

    A shape just above 1 makes U convex, so the bidder does best if the good goes by lottery.
    """
    rows = []
    for shape in (1.5, 1.1, 1.01, 1.001):
        prior = Weibull(shape, 1.0)
        for quantile in (0.5, 0.1, 0.01, 0.001):
            ratio = (
                float(curves(prior).surplus(quantile))
                / single_agent_mechanism(prior, quantile).surplus
            )
            rows.append(NearExponential(shape, quantile, ratio, single_agent_bound(quantile)))
    return rows
