"""The paper's two worst-case programs, as linear programs over concave U.

U is piecewise linear on a grid of quantiles, so its slope u is a falling step function. A prior
with constant u has a constant hazard 1 / u, which turns a solution back into a prior.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, sparse

from penpick.priors.base import Prior
from penpick.priors.top_sum import capped_binomial
from penpick.support import limits
from penpick.support.arrays import Floats, Ints, floats
from penpick.support.errors import InputError
from penpick.support.schema import whole_number

_CELLS = 300


class WorstCase(NamedTuple):
    """The program's optimum, and a prior that reaches it."""

    ratio: float
    prior: Prior


def worst_single_agent_prior(quantile: float) -> WorstCase:
    """Maximise V(q) / U(q), where V(q) = U(q) + q times the integral from q to 1 of u(t) / t."""
    if not 1e-6 <= quantile < 1:
        raise InputError(f"q must be at least 1e-6 and below 1, not {quantile}")
    below, above = np.linspace(0, quantile, _CELLS // 3), np.geomspace(quantile, 1, _CELLS)
    edges = np.append(below[:-1], above)
    worth_at_q = np.append(np.diff(below) / quantile, np.zeros(_CELLS - 1))
    surplus = worth_at_q + np.append(np.zeros(len(below) - 1), np.diff(np.log(above)))
    return _solve(edges, surplus, worth_at_q[None])


def worst_iid_prior(n: int) -> WorstCase:
    """Maximise E[the longest of n lives], while no single test time gives more than 1."""
    limits.require_within(whole_number(n, "n", least=2), 10**6, "pens")
    edges = np.append(0, np.geomspace(1e-3 / n, 1, _CELLS))
    widths = np.diff(edges)
    nodes, weights = np.polynomial.legendre.leggauss(8)
    inside = edges[:-1, None] + widths[:, None] * (nodes + 1) / 2
    surplus = widths / 2 * ((capped_binomial(n, inside, 1) / inside) @ weights)
    by_price = capped_binomial(n, edges[1:], 1) / edges[1:]
    return _solve(edges, surplus, by_price[:, None] * np.tril(np.ones((_CELLS, _CELLS))) * widths)


def _solve(edges: Floats, objective: Floats, at_most_one: Floats) -> WorstCase:
    cells = len(objective)
    concave = sparse.diags([-1.0, 1.0], [0, 1], (cells - 1, cells))
    result = optimize.linprog(
        -objective,
        A_ub=sparse.vstack([concave, sparse.csr_array(at_most_one)]),
        b_ub=np.append(np.zeros(cells - 1), np.ones(len(at_most_one))),
    )
    return WorstCase(-float(result.fun), _FromSlopes(edges, np.maximum(result.x, 1e-12)))


class _FromSlopes(Prior):
    """The prior whose virtual value is `slopes[j]` from the quantile `edges[j]` to the next."""

    def __init__(self, edges: Floats, slopes: Floats) -> None:
        # From here on, pieces run from short lives to long ones.
        self._starts, self._slopes = edges[:0:-1], slopes[::-1]
        self._worth = np.cumsum(slopes * np.diff(edges))[::-1]
        self._times = np.append(0, np.cumsum(-self._slopes[:-1] * np.diff(np.log(self._starts))))

    def _piece(self, time: Floats) -> Ints:
        return np.maximum(self._times.searchsorted(time, side="right") - 1, 0)

    def survival(self, time: ArrayLike) -> Floats:
        time = np.maximum(floats(time), 0)
        piece = self._piece(time)
        return floats(
            self._starts[piece] * np.exp((self._times[piece] - time) / self._slopes[piece])
        )

    def density(self, time: ArrayLike) -> Floats:
        return self.survival(time) / self._slopes[self._piece(floats(time))]

    def excess(self, time: ArrayLike) -> Floats:
        piece = self._piece(floats(time))
        following = np.append(self._starts, 0)[piece + 1]
        within = self._slopes[piece] * (self.survival(time) - following)
        return floats(np.append(self._worth, 0)[piece + 1] + within)

    def area(self, low: ArrayLike, high: ArrayLike) -> Floats:
        return self.excess(low) - self.excess(high)
