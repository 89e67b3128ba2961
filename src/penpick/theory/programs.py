"""The paper's two worst-case programs, as linear programs over concave U.

U is piecewise linear on a grid of quantiles, so its slope u is a falling step function. A prior
with constant u has a constant hazard 1 / u, which turns a solution back into a prior.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, sparse

from penpick.priors.base import Prior
from penpick.priors.binomial import mean_capped
from penpick.support import limits
from penpick.support.arrays import Floats, Ints, floats
from penpick.support.errors import InputError
from penpick.support.values import whole_number

_CELLS = 300


class WorstCase(NamedTuple):
    """The largest `ratio` that a worst-case program finds, and a `prior` that reaches it."""

    ratio: float
    prior: Prior


def worst_single_agent_prior(quantile: float) -> WorstCase:
    """The prior for which knowing the life gains most, for one pen kept with chance q (Lemma 1).

    A linear program maximises V(q) / U(q) over concave U, where V(q) is U(q) plus q times the
    integral from q to 1 of u(t) / t.

    Parameters
    ----------
    quantile : float
        The chance q: at least 1e-6, and below 1.

    Returns
    -------
    WorstCase
        The `ratio`, which is 1 - ln q, and the `prior`, which is exponential up to v(q).

    Examples
    --------
    >>> round(worst_single_agent_prior(0.1).ratio, 4)
    3.3026
    """
    if not 1e-6 <= quantile < 1:
        raise InputError(f"q must be at least 1e-6 and below 1, not {quantile}")
    below = np.linspace(0, quantile, _CELLS // 3)
    above = np.geomspace(quantile, 1, _CELLS)
    edges = np.append(below[:-1], above)
    worth_at_q = np.append(np.diff(below) / quantile, np.zeros(_CELLS - 1))
    surplus = worth_at_q + np.append(np.zeros(len(below) - 1), np.diff(np.log(above)))
    return _solve(edges, surplus, worth_at_q[None])


def worst_iid_prior(n: int) -> WorstCase:
    """The prior that is worst for keeping one of n identical pens online, with one test time.

    A linear program maximises the expected longest of n lives, over concave U for which no single
    test time leaves more than 1 on average. Theorem 10 bounds the result by H_n + 1.

    Parameters
    ----------
    n : int
        The number of pens, from 2 to a million.

    Returns
    -------
    WorstCase
        The `ratio` of the longest life to what the best test time leaves, and the `prior`.

    Examples
    --------
    >>> round(worst_iid_prior(10).ratio, 1)
    3.0
    """
    limits.require_within(whole_number(n, "n", least=2), 10**6, "pens")
    edges = np.append(0, np.geomspace(1e-3 / n, 1, _CELLS))
    widths = np.diff(edges)
    nodes, weights = np.polynomial.legendre.leggauss(8)
    inside = edges[:-1, None] + widths[:, None] * (nodes + 1) / 2
    surplus = widths / 2 * ((mean_capped(n, inside, 1) / inside) @ weights)
    by_price = mean_capped(n, edges[1:], 1) / edges[1:]
    return _solve(edges, surplus, by_price[:, None] * np.tril(np.ones((_CELLS, _CELLS))) * widths)


def _solve(edges: Floats, objective: Floats, at_most_one: Floats) -> WorstCase:
    """Maximise `objective @ u` over falling slopes u >= 0, with `at_most_one @ u <= 1`."""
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
        self._starts = edges[:0:-1]
        self._slopes = slopes[::-1]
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
