"""The constructions in the proof of the general bound, as sealed-bid mechanisms.

An allocation rule takes rows of quantiles, one a bidder, and a random generator, and says who is
served in each row. For fixed random draws, a lower quantile must never turn a winner into a loser.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from penpick.api.auction import Auction, checked_values, settle
from penpick.evaluation.estimate import Estimate
from penpick.evaluation.montecarlo import Figures, Stream, Task, generator, run_trials
from penpick.ladders.curves import Curves
from penpick.priors.base import Prior
from penpick.problem.model import Problem
from penpick.support.arrays import Floats, Mask
from penpick.support.errors import InputError
from penpick.support.values import whole_number

AllocationRule = Callable[[Floats, np.random.Generator], Mask]

# Quantile 0 stands for this one, since a value there may be infinite.
_STRONGEST = 1e-12
_HALVINGS = 42


def surplus_optimal(problem: Problem) -> AllocationRule:
    """The allocation rule that serves the feasible set of bidders with the most total value.

    Parameters
    ----------
    problem : Problem
        Its pens are the bidders, and its constraint says who may be served together.

    Returns
    -------
    callable
        An allocation rule, `rule(quantiles, rng)`. `quantiles` has a row for each auction and a
        column for each bidder. The result is a Boolean array of that shape: who is served.

    Examples
    --------
    >>> import numpy as np
    >>> from penpick import Problem, theory
    >>> pens = [{"name": "p", "count": 2, "prior": {"family": "exponential", "scale": 1}}]
    >>> problem = Problem.from_dict({"pens": pens, "constraint": {"kind": "select", "k": 1}})
    >>> rule = theory.surplus_optimal(problem)
    >>> rule(np.array([[0.7, 0.2]]), np.random.default_rng(0)).tolist()
    [[False, True]]
    """
    priors = _priors(problem)

    def rule(quantiles: Floats, rng: np.random.Generator) -> Mask:
        return problem.constraint.solve(_values(priors, quantiles)).chosen

    return rule


def buffered(rule: AllocationRule, eps: float, *, bottom_deflate: bool = True) -> AllocationRule:
    """The eps-buffering of an allocation rule (Definition 4).

    Quantiles below eps count as 0, the strongest. Those above 1 - eps count as 1, which is called
    the bottom deflate. The rest are stretched evenly in between. `buffering_loss` bounds the cost.

    Parameters
    ----------
    rule : callable
        An allocation rule, such as `surplus_optimal` returns.
    eps : float
        The width of the buffer: at least 0, and below 0.5, or below 1 with no bottom deflate.
    bottom_deflate : bool
        False buffers the strong end only (Remark 1).

    Returns
    -------
    callable
        The allocation rule that runs `rule` on the moved quantiles.

    Examples
    --------
    >>> def top_tenth(quantiles, rng):
    ...     return quantiles <= 0.1
    >>> buffered(top_tenth, 0.25)(np.array([[0.29, 0.31]]), np.random.default_rng(0)).tolist()
    [[True, False]]
    """
    span = 1 - 2 * eps if bottom_deflate else 1 - eps
    if not (eps >= 0 and span > 0):
        raise InputError(
            f"eps must be at least 0 and below {0.5 if bottom_deflate else 1}, not {eps}"
        )
    return lambda quantiles, rng: rule(np.clip((quantiles - eps) / span, 0, 1), rng)


def resampled(rule: AllocationRule, problem: Problem) -> AllocationRule:
    """An allocation rule that first redraws each quantile within its ironed interval.

    An ironed interval is a range of quantiles over which the concave hull of U is straight. The
    consumer surplus of the new rule equals the ironed virtual surplus of the old (Theorem 4).

    Parameters
    ----------
    rule : callable
        An allocation rule, such as `surplus_optimal` returns.
    problem : Problem
        Its pens' priors give the intervals.

    Returns
    -------
    callable
        The new allocation rule.
    """
    edges = {
        prior: np.append(0, Curves(prior).ladder.survival[::-1]) for prior in set(_priors(problem))
    }
    own_edges = [edges[prior] for prior in _priors(problem)]

    def redrawn(quantiles: Floats, rng: np.random.Generator) -> Mask:
        fresh = rng.random(quantiles.shape)
        for bidder, edge in enumerate(own_edges):
            cell = np.clip(edge.searchsorted(quantiles[:, bidder]), 1, len(edge) - 1)
            fresh[:, bidder] = edge[cell - 1] + fresh[:, bidder] * (edge[cell] - edge[cell - 1])
        return rule(fresh, rng)

    return redrawn


class Expectations(NamedTuple):
    """The mean `surplus` (the winners' values) and `consumer_surplus` (less their payments)."""

    surplus: Estimate
    consumer_surplus: Estimate


class DirectMechanism:
    """A truthful sealed-bid auction: each winner pays the least value at which it would win.

    Parameters
    ----------
    rule : callable
        An allocation rule, such as `surplus_optimal`, `buffered` or `resampled` returns. For fixed
        random draws, a lower quantile must never turn a winner into a loser.
    problem : Problem
        Its pens are the bidders.

    Examples
    --------
    Serving the higher of two bidders gives the second-price auction.

    >>> from penpick import Problem, theory
    >>> pens = [{"name": "p", "count": 2, "prior": {"family": "exponential", "scale": 1}}]
    >>> problem = Problem.from_dict({"pens": pens, "constraint": {"kind": "select", "k": 1}})
    >>> mechanism = theory.DirectMechanism(theory.surplus_optimal(problem), problem)
    >>> outcome = mechanism.run({"p-1": 3.0, "p-2": 2.0})
    >>> outcome.winners, round(outcome.prices["p-1"], 6)
    (['p-1'], 2.0)
    """

    def __init__(self, rule: AllocationRule, problem: Problem) -> None:
        self._rule, self._problem, self._priors = rule, problem, _priors(problem)

    def run(self, values: Mapping[str, float], seed: int = 0) -> Auction:
        """The winners and prices of one auction, given `values` by each bidder's id.

        `seed` fixes the rule's random draws. A value that has a positive probability covers a range
        of quantiles, and one of them is drawn at random.
        """
        given, rng = (
            checked_values(self._problem, values),
            generator(whole_number(seed, "seed"), Stream.RUN),
        )
        ends = np.array(
            [
                p.survival([np.nextafter(v, np.inf), v])
                for p, v in zip(self._priors, given, strict=True)
            ]
        )
        served, prices = self._outcomes(rng.uniform(ends[:, 0], ends[:, 1])[None], rng)
        payments = {
            w: min(float(prices[0, w]), float(given[w])) for w in np.flatnonzero(served[0]).tolist()
        }
        return settle("direct", self._problem, given, payments)

    def expected(self, trials: int = 10_000, seed: int = 0) -> Expectations:
        """The mean surplus and consumer surplus, each with its standard error.

        They come from `trials` auctions, with values drawn from the priors. `seed` fixes the draws.
        """
        bidders = len(self._priors)
        task = Task(
            self._measure, bidders, _HALVINGS * bidders**2 / 10, False, "Simulating auctions"
        )
        moments = run_trials(
            task, whole_number(trials, "trials", 2), whole_number(seed, "seed"), Stream.SIMULATE
        )
        return Expectations(moments.mean("value"), moments.mix({"value": 1, "price": -1}))

    def _measure(self, rng: np.random.Generator, rows: int) -> Figures:
        quantiles = rng.random((rows, len(self._priors)))
        served, prices = self._outcomes(quantiles, rng)
        values = _values(self._priors, quantiles)
        return {"value": (values * served).sum(axis=1), "price": (prices * served).sum(axis=1)}

    def _outcomes(self, quantiles: Floats, rng: np.random.Generator) -> tuple[Mask, Floats]:
        """Who is served, and the least value at which each would be, found by bisection."""
        seed = rng.integers(2**63)  # The rule gets the same random draws at every bid tried.
        served, thresholds = self._rule(quantiles, np.random.default_rng(seed)), quantiles.copy()
        for bidder in np.flatnonzero(served.any(axis=0)):
            tried, low, high = quantiles.copy(), quantiles[:, bidder], np.ones(len(quantiles))
            for _ in range(_HALVINGS):
                tried[:, bidder] = middle = (low + high) / 2
                wins = self._rule(tried, np.random.default_rng(seed))[:, bidder]
                low, high = np.where(wins, middle, low), np.where(wins, high, middle)
            thresholds[:, bidder] = high
        return served, _values(self._priors, thresholds)


def _priors(problem: Problem) -> list[Prior]:
    return [group.prior for group in problem.groups for _ in range(group.count)]


def _values(priors: list[Prior], quantiles: Floats) -> Floats:
    columns = zip(priors, np.maximum(quantiles, _STRONGEST).T, strict=True)
    return np.column_stack([prior.inverse_demand(column) for prior, column in columns])
