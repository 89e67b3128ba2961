"""How simulated runs ended, and the one place that counts what they used."""

from typing import Any, NamedTuple

import numpy as np

from penpick.policies.lot import Lot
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

    def total(self, by_pen: Floats) -> Floats:
        """The sum over the living pens kept."""
        return floats(np.einsum("ij,ij->i", by_pen, self.kept & self.alive))
