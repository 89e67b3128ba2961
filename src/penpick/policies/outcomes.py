"""How simulated runs ended, and the one place that counts what they used and charges for it."""

from typing import Any, NamedTuple

import numpy as np

from penpick.policies.lot import Lot
from penpick.problem.bench import Bench
from penpick.problem.costs import Costs
from penpick.support.arrays import Floats, Ints, Mask, floats


class Usage(NamedTuple):
    """For each run. `test_time` adds up every test, and `bench_time` each round's longest."""

    tests: Floats
    test_time: Floats
    rounds: Floats
    bench_time: Floats

    @classmethod
    def none(cls, runs: int) -> "Usage":
        return cls(*np.zeros((len(cls._fields), runs)))


def count_round(usage: Usage, runs: Any, tests: Any, test_time: Any, longest: Any) -> None:
    """Add a round to one run, given numbers, or to a slice of runs, given arrays.

    The kernels compile this same function.
    """
    usage.tests[runs] += tests
    usage.test_time[runs] += test_time
    usage.rounds[runs] += tests > 0
    usage.bench_time[runs] += longest


def count_alike(usage: Usage, bench: Bench, tests: Ints, duration: Floats) -> None:
    """Add to each run some tests of one duration, in as many rounds as the chamber needs."""
    loads = loads_for(bench, tests)
    usage.tests[:] += tests
    usage.test_time[:] += tests * duration
    usage.rounds[:] += loads
    usage.bench_time[:] += loads * duration


def count_one_by_one(usage: Usage, tests: Ints, test_time: Floats) -> None:
    """Add to each run some tests that each take a round."""
    usage.tests[:] += tests
    usage.test_time[:] += test_time
    usage.rounds[:] += tests
    usage.bench_time[:] += test_time


def loads_for(bench: Bench, tests: Ints) -> Ints:
    """`Bench.loads` for an array."""
    return np.minimum(tests, 1) if bench.chamber is None else -(-tests // bench.chamber)


def charge(costs: Costs, tests: Any, test_time: Any, rounds: Any, failed: Any) -> Floats:
    """What testing cost, given what runs used or are expected to use."""
    return floats(costs.of_bench(tests, test_time, rounds) + costs.bench_failure * failed)


class Outcomes(NamedTuple):
    """A row for each run and a column for each pen."""

    position: Ints
    alive: Mask
    kept: Mask
    usage: Usage

    @classmethod
    def fresh(cls, lot: Lot, runs: int) -> "Outcomes":
        position = np.tile(lot.first, (runs, 1))
        alive = np.ones(position.shape, dtype=np.bool_)
        return cls(position, alive, np.zeros_like(alive), Usage.none(runs))

    def value(self, lot: Lot, remaining: Floats | None = None) -> Floats:
        """The worth of the pens kept, by the lot's `remaining` or another, less all costs."""
        worth = (lot.remaining if remaining is None else remaining)[self.position]
        return self.total(worth) - self.cost(lot)

    def cost(self, lot: Lot) -> Floats:
        failed = (~self.alive).sum(axis=1) if lot.bench.costs.bench_failure else 0
        return charge(lot.bench.costs, *self.usage[:3], failed)

    def total(self, by_pen: Floats) -> Floats:
        """The sum over the living pens kept."""
        return floats(np.einsum("ij,ij->i", by_pen, self.kept & self.alive))
