"""E[the most weight in a feasible set], which both upper benchmarks are."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from penpick.constraints.base import Constraint
from penpick.evaluation.estimate import Estimate
from penpick.evaluation.montecarlo import Figures, Moments, Stream, Task, run_trials, weighted
from penpick.ladders.times import quantile_grid
from penpick.mechanisms.values import Values
from penpick.priors.base import Prior
from penpick.priors.discrete import Discrete
from penpick.support import budget
from penpick.support.arrays import Floats, floats

_RARE = 1e-3


class Bound(NamedTuple):
    """`loose` says that a solver stopped short, and its upper bound stood in for the best set."""

    estimate: Estimate
    loose: bool = False


class BestSetTrials:
    """Measures the `best` total, the solver's `slack`, and two totals whose means are known.

    What lies above a level that the whole lot passes once in a thousand draws is taken out of
    every total, and its mean is added exactly. A pen that high is nearly always in the best set,
    so little of the tail's variance is left.
    """

    def __init__(self, values: Values, constraint: Constraint, trials: int) -> None:
        self._values, self._constraint = values, constraint
        self._draws = values.draws(trials, constraint.keepable)
        means = values.by_bidder([prior.mean for prior in values.priors])
        favourites = constraint.best(means)
        rare = max(float(prior.inverse_demand(_RARE / values.bidders)) for prior in values.priors)
        self._cap = max(rare, 3 * float(means @ favourites))
        above = values.by_bidder([float(prior.excess(self._cap)) for prior in values.priors])
        self._controls = {"favourites": floats(favourites), "all": floats(constraint.keepable)}
        self._known = {name: float((means - above) @ pens) for name, pens in self._controls.items()}
        self._above = float(above @ constraint.keepable)

    def __call__(self, rng: np.random.Generator, rows: int) -> Figures:
        quantiles, weights = self._draws(rng, rows)
        drawn = self._values.at(quantiles)
        chosen, slack = self._constraint.bounds(drawn)
        capped = np.minimum(drawn, self._cap)
        left_out = np.einsum("ij,ij->i", drawn - capped, self._constraint.keepable & ~chosen)
        best = np.einsum("ij,ij->i", capped, chosen) - left_out + slack
        totals = {name: np.einsum("ij,j->i", capped, pens) for name, pens in self._controls.items()}
        return weighted({"best": best, "slack": slack, **totals}, weights)

    @property
    def task(self) -> Task:
        constraint = self._constraint
        work = _trial_work(constraint)
        return Task(self, constraint.pens, work, constraint.compiled, "Simulating a benchmark")

    def bound(self, moments: Moments) -> Bound:
        capped = moments.controlled("best", self._known)
        estimate = Estimate(capped.value + self._above, capped.stderr)
        return Bound(estimate, loose=moments.mean("slack").value > 0)


def _trial_work(constraint: Constraint) -> float:
    return constraint.work + budget.LOOKING_UP.of(constraint.pens)


def expected_best_set(values: Values, constraint: Constraint, seed: int, effort: float) -> Bound:
    """By listing every outcome if they are few, and otherwise by simulation."""
    seconds = budget.BENCHMARK.seconds * effort
    most = min(budget.BENCHMARK.most, budget.BENCHMARK_DRAWS // constraint.pens)
    trials = budget.BENCHMARK.count(_trial_work(constraint), seconds=seconds, most=most)
    if values.outcomes <= trials and values.outcomes * values.bidders <= 2**23:
        quantiles, chances, _ = values.every_outcome()
        drawn = values.at(quantiles)
        chosen, slack = constraint.bounds(drawn)
        return Bound(
            Estimate(float(chances @ ((drawn * chosen).sum(axis=1) + slack))), bool(slack.any())
        )
    sampler = BestSetTrials(values, constraint, trials)
    return sampler.bound(run_trials(sampler.task, trials, seed, Stream.BENCHMARK))


def in_cells(priors: Sequence[Prior], lot_size: int) -> list[Discrete]:
    """Each prior with its lives gathered at their means within narrow cells of quantile."""
    quantiles = quantile_grid(lot_size, 0.02)
    return [
        prior if isinstance(prior, Discrete) else _in_cells(prior, quantiles) for prior in priors
    ]


def _in_cells(prior: Prior, quantiles: Floats) -> Discrete:
    atoms = prior.atoms
    edges = np.unique(
        np.concatenate([[0], prior.grid(quantiles), atoms, np.nextafter(atoms, np.inf)])
    )
    survival = prior.survival(edges)
    mass = -np.diff(survival, append=0)
    total = -np.diff(prior.excess(edges) + edges * survival, append=0)
    filled = mass > 0
    means = np.clip(
        total[filled] / mass[filled], edges[filled], np.append(edges[1:], np.inf)[filled]
    )
    return Discrete.of(means, mass[filled])
