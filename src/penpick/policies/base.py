"""The policy: a rule that asks for tests, reads the answers, and says what to keep."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from penpick.policies.lot import Lot, State
from penpick.support.arrays import Floats, Ints, Mask, floats

# Pens, and the position that each is to be tested up to.
Batch = tuple[Ints, Ints]

# Below this many pens in all runs, loading a kernel costs more than it saves.
KERNEL_PENS = 10_000


class Outcomes(NamedTuple):
    """How runs ended, a row for each. `usage` has the columns named in USAGE."""

    position: Ints
    alive: Mask
    kept: Mask
    usage: Floats

    @classmethod
    def fresh(cls, lot: Lot, runs: int) -> "Outcomes":
        shape = runs, lot.pens
        position = np.tile(lot.values.flat.first, (runs, 1))
        alive, kept = np.ones(shape, dtype=np.bool_), np.zeros(shape, dtype=np.bool_)
        return cls(position, alive, kept, np.zeros((runs, len(USAGE))))

    def total(self, by_pen: Floats) -> Floats:
        """The sum over the living pens kept."""
        return floats(np.einsum("ij,ij->i", by_pen, self.kept & self.alive))


# Test time adds up every test as scheduled. Bench time adds up the longest test of each batch.
USAGE = ("tests", "test_time", "rounds", "bench_time")


class Policy(ABC):
    """`play` is the definition. `play_many` and `scores` may have faster twins for simulation."""

    name: str
    randomized = False
    # A proved bound on the standard benchmark over this policy's value.
    ratio: float | None = None
    # Whether simulation spends its time outside the interpreter, where threads help.
    compiled = False

    def __init__(self, lot: Lot) -> None:
        self.lot = lot

    @abstractmethod
    def play(self, state: State) -> Iterator[Batch]:
        """Yield batches, reading answers in `state`. Fill `state.kept`, or call `finish_well`."""

    @property
    @abstractmethod
    def cost(self) -> float:
        """Rough microseconds for one row of `play_many`."""

    def exact_value(self) -> float | None:
        """The expected value, where a formula gives it."""
        return None

    def finish_well(self, state: State) -> None:
        """Keep the feasible set with the most life left, dropped pens included."""
        weights = self.lot.life_left(state.position, state.alive)
        state.kept[:] = np.flatnonzero(self.lot.constraint.best(weights)).tolist()

    def batches(self, state: State) -> Iterator[Batch]:
        """`play` within the limit on rounds, with the final set padded if the constraint asks."""
        play = self.play(state)
        yield from islice(play, self.lot.max_rounds)
        if next(play, None) is not None:
            self.finish_well(state)
        state.kept[:] = self.lot.constraint.pad(state.kept)

    def play_many(
        self, tops: Ints, rng: np.random.Generator, arrival: list[int] | None = None
    ) -> Outcomes:
        """Play against each row of `tops`, the highest positions that the pens would pass."""
        outcomes, until = Outcomes.fresh(self.lot, len(tops)), self.lot.until
        for run, top in enumerate(tops):
            state = State(outcomes.position[run], outcomes.alive[run], rng, arrival)
            for pens, targets in self.batches(state):
                durations = until[targets] - until[state.position[pens]]
                outcomes.usage[run] += len(pens), durations.sum(), 1, durations.max()
                state.record(pens, targets, targets <= top[pens])
            outcomes.kept[run, state.kept] = True
        return outcomes

    @property
    def score_cost(self) -> float:
        return self.cost

    def scores(self, quantiles: Floats, rng: np.random.Generator) -> Floats:
        """For each row of drawn quantiles, a score whose mean is the policy's value.

        A drawn life would do, but its variance may be infinite. This uses the life expected.
        """
        outcomes = self.play_many(self.lot.values.positions(quantiles), rng)
        return outcomes.total(self.lot.remaining[outcomes.position])

    def solve_cost(self) -> float:
        """Rough microseconds for one call of `best` from Python."""
        return 15 + max(self.lot.constraint.cost, 0.5 * self.lot.pens)
