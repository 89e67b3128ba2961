"""The constructions in the proof of the general bound, as sealed-bid mechanisms.

An allocation rule takes rows of quantiles, one a bidder, and a random generator, and says who is
served in each row. For fixed random draws, a lower quantile must never turn a winner into a loser.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from penpick.api.auction import Auction, checked_values, settle
from penpick.evaluation.estimate import Estimate
from penpick.evaluation.montecarlo import Stream, Task, generator, run_trials
from penpick.priors.base import Prior
from penpick.problem.curves import Curves
from penpick.problem.model import Problem
from penpick.support.arrays import Floats, Mask
from penpick.support.errors import InputError
from penpick.support.schema import whole_number

AllocationRule = Callable[[Floats, np.random.Generator], Mask]

# Quantile 0 stands for this one, since a value there may be infinite.
_STRONGEST = 1e-12
_HALVINGS = 42


def surplus_optimal(problem: Problem) -> AllocationRule:
    """Serve the feasible set of most value."""
    priors = _priors(problem)

    def rule(quantiles: Floats, rng: np.random.Generator) -> Mask:
        return problem.constraint.solve(_values(priors, quantiles)).chosen

    return rule


def buffered(rule: AllocationRule, eps: float, *, bottom_deflate: bool = True) -> AllocationRule:
    """The eps-buffering rule: the top eps of quantiles count as 0, and the bottom eps as 1."""
    span = 1 - 2 * eps if bottom_deflate else 1 - eps
    if not (eps >= 0 and span > 0):
        raise InputError(
            f"eps must be at least 0 and below {0.5 if bottom_deflate else 1}, not {eps}"
        )
    return lambda quantiles, rng: rule(np.clip((quantiles - eps) / span, 0, 1), rng)


def resampled(rule: AllocationRule, problem: Problem) -> AllocationRule:
    """Redraw each quantile within its ironed interval.

    The consumer surplus of the result is the ironed virtual surplus of `rule`.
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
    surplus: Estimate
    consumer_surplus: Estimate


class DirectMechanism:
    """An allocation rule made truthful: each winner pays the least value at which it would win."""

    def __init__(self, rule: AllocationRule, problem: Problem) -> None:
        self._rule, self._problem, self._priors = rule, problem, _priors(problem)

    def run(self, values: Mapping[str, float], seed: int = 0) -> Auction:
        """One auction. A value at an atom gets a random quantile within it."""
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
        """By simulating whole auctions, payments included."""
        bidders = len(self._priors)
        task = Task(
            self._measure, bidders, _HALVINGS * bidders**2 / 10, False, "Simulating auctions"
        )
        moments = run_trials(
            task, whole_number(trials, "trials", 2), whole_number(seed, "seed"), Stream.SIMULATE
        )
        return Expectations(moments.estimate({0: 1}), moments.estimate({0: 1, 1: -1}))

    def _measure(self, rng: np.random.Generator, rows: int) -> Floats:
        quantiles = rng.random((rows, len(self._priors)))
        served, prices = self._outcomes(quantiles, rng)
        return np.column_stack(
            [(each * served).sum(axis=1) for each in (_values(self._priors, quantiles), prices)]
        )

    def _outcomes(self, quantiles: Floats, rng: np.random.Generator) -> tuple[Mask, Floats]:
        seed = rng.integers(2**63)  # Every what-if sees the same random draws.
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
