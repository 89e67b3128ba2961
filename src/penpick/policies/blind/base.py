"""What the policies with no prior share."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from penpick.constraints.base import UNAVAILABLE
from penpick.ladders.ladder import Ladder
from penpick.policies.base import Played, Policy
from penpick.policies.blind.readouts import Readouts
from penpick.policies.history import History, Move
from penpick.policies.lot import Batch, Lot, State
from penpick.policies.outcomes import Usage
from penpick.problem.model import Problem
from penpick.support import budget
from penpick.support.arrays import Floats, Ints, Mask, floats

# Each pen's total test time, and the pens kept.
Ending = tuple[Floats, Sequence[int]]


def untested_lot(problem: Problem) -> Lot:
    rung_0 = Ladder.of(np.zeros(1), np.ones(1), np.ones(1))
    sizes = np.array(problem.ids.counts)
    return Lot((rung_0,), np.zeros_like(sizes), sizes, problem.constraint, problem.testing)


@dataclass(frozen=True, eq=False, kw_only=True)
class Blind(Policy):
    """`decide` defines the policy. Its lot has rung 0 alone, so `play` has no test to ask for."""

    readouts: Readouts

    @abstractmethod
    def decide(self, known: History) -> Move:
        """The next tests, of any number of pens, or the pens to keep."""

    def merit(self, known: History) -> Floats:
        """How to rank the living, when no more tests may be run. By default the freshest lead."""
        return floats(1 / (1 + known.age / (known.age.max() or 1)))

    def play(self, state: State) -> Iterator[Batch]:
        self.finish_well(state)
        yield from ()

    @property
    def work(self) -> float:
        return budget.BLIND_RUN.of(self.lot.pens)

    @property
    def randomized(self) -> bool:
        return True

    def move(self, history: Callable[[], History]) -> Move:
        known = history()
        bench = self.lot.bench
        if known.stopped or known.done or known.rounds == bench.max_rounds:
            return self.ending(known)
        pens, until, kept = self.decide(known)
        return Move(pens[: bench.chamber], until[: bench.chamber], kept)

    def ending(self, known: History) -> Move:
        merit = np.where(self._may_keep(known), np.maximum(self.merit(known), 0), UNAVAILABLE)
        merit[list(known.kept)] = 2 * merit.clip(min=0).sum() + 1
        constraint = self.lot.constraint
        return Move.keeping(constraint.pad(np.flatnonzero(constraint.best(merit)).tolist()))

    def _may_keep(self, known: History) -> Mask:
        may_keep = known.alive
        may_keep[list(known.let_go)] = False
        return may_keep

    def on_lives(self, lives: Floats, rng: np.random.Generator) -> Played:
        """The tests are not counted, as the quick endings of `against` skip them."""
        rows, pens = lives.shape
        ages, kept = np.zeros(lives.shape), np.zeros(lives.shape, dtype=np.bool_)
        for row in range(rows):
            seed = int(rng.integers(2**63))
            arrival = rng.permutation(pens) if self.lot.bench.order == "random" else np.arange(pens)
            ages[row], chosen = self.against(lives[row], arrival, seed)
            kept[row, list(chosen)] = True
        return Played(ages, kept, np.zeros(rows), Usage.none(rows))

    def against(self, lives: Floats, arrival: Ints, seed: int) -> Ending:
        """A whole run on a pass-or-fail bench. A subclass may reach the same ending sooner."""
        known = History.fresh(arrival.tolist(), seed)
        while len((move := self.move(lambda: known)).pens):  # noqa: B023 (it is called at once)
            passed = lives[move.pens] >= move.until
            known.age[move.pens[passed]] = move.until[passed]
            known.failed_by[move.pens[~passed]] = move.until[~passed]
            known = known._replace(rounds=known.rounds + 1)
        return known.age, [pen for pen in move.kept if known.alive[pen]]


@dataclass(frozen=True, eq=False, kw_only=True)
class Untested(Blind):
    @property
    def never_tests(self) -> bool:
        return True

    def decide(self, known: History) -> Move:
        return self.ending(known)
