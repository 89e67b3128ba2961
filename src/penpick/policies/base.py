"""The policy: a rule that asks for tests, reads the answers, and says what to keep."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from penpick.ladders.ladder import Ladder
from penpick.mechanisms.proof import NO_PROOF, Proof
from penpick.policies.history import History, Move
from penpick.policies.lot import Batch, Lot, State
from penpick.policies.outcomes import Outcomes, Usage, count_round
from penpick.policies.procedure import Adaptive, KeepUntested, Method, OneRound, Procedure
from penpick.policies.tree import decision_tree
from penpick.support import budget
from penpick.support.arrays import Floats, Ints, Mask

# How the pens really behave, if not as planned: for each kind, a ladder at the policy's own times.
Truth = Sequence[Ladder]
# Simulates a number of runs, and gives the value `life`, `failed` and the fields of Usage for each.
Counter = Callable[[np.random.Generator, int], dict[str, Floats]]


class Played(NamedTuple):
    """For rows of lives: the test time that each pen passed, and the living pens kept.

    `costs` and `usage` are those of each run's testing.
    """

    ages: Floats
    kept: Mask
    costs: Floats
    usage: Usage


class OrderFormula(NamedTuple):
    """The exact value for an order of arrival, and the work of finding it."""

    value: Callable[[Ints], float]
    work: float
    same_in_every_order: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Policy(ABC):
    """`play` and `work` define a policy. The rest are shortcuts and answers that it may improve.

    `hull` has the ladders to show a user, where the policy's own test times are not their rungs.
    `method` is the rule to state in a work instruction.
    """

    lot: Lot
    name: str
    proof: Proof = NO_PROOF
    hull: Lot | None = None
    method: Method | None = None

    @abstractmethod
    def play(self, state: State) -> Iterator[Batch]:
        """Yield batches, reading answers in `state`. Fill `state.kept`, or call `finish_well`."""

    @property
    @abstractmethod
    def work(self) -> float:
        """For one row of `play_many`; see `support.budget`."""

    @property
    def randomized(self) -> bool:
        """Whether two runs may differ on the same lives."""
        return False

    @property
    def compiled(self) -> bool:
        """Whether simulation runs outside the interpreter, where threads help."""
        return False

    @property
    def never_tests(self) -> bool:
        return False

    @property
    def chosen_order(self) -> Ints | None:
        """The order in which it takes the pens, if it has fixed one of its own."""
        return None

    @property
    def is_one_batch(self) -> bool:
        """Whether it runs the same tests whatever the results, in as many loads as they take."""
        return self.lot.bench.max_rounds == 1 and not self.randomized

    @property
    def test_times(self) -> Floats:
        """Every total time that it may test up to."""
        until = self.lot.until[self.whole_batch()[1]] if self.is_one_batch else self.lot.until
        return np.unique(until[until > 0])

    def move(self, history: Callable[[], History]) -> Move | None:
        """The next step from any history, or None to have `play` replayed against it."""
        return None

    def first_goal(self, first: Batch) -> int:
        """The position that pens of the `first` batch are on their way to."""
        return int(first[1].max())

    def whole_batch(self) -> Batch:
        """If it `is_one_batch`: all of that batch that the bench has room for."""
        state = State.fresh(self.lot, np.random.default_rng(0))
        nothing = np.empty(0, dtype=np.int64)
        loads = zip((nothing, nothing), *self.batches(state), strict=True)
        pens, targets = map(np.concatenate, loads)
        return np.sort(pens), targets[np.argsort(pens)]

    def finish_well(self, state: State) -> None:
        """Keep the feasible set with the most life left, dropped pens included."""
        (kept,) = self.lot.to_keep(state.position[None], state.alive[None])
        state.kept[:] = np.flatnonzero(kept).tolist()

    def batches(self, state: State) -> Iterator[Batch]:
        """`play` within the bench's limits, with the final set padded if the constraint asks."""
        play = self._in_loads(state) if self.lot.is_crowded else self.play(state)
        yield from islice(play, self.lot.bench.max_rounds)
        if next(play, None) is not None or self.lot.constraint.obligatory:
            self.finish_well(state)
        state.kept[:] = self.lot.constraint.pad(state.kept)

    def _in_loads(self, state: State) -> Iterator[Batch]:
        """Each batch split to fit the chamber. The longest tests go together, to save time."""
        until, chamber = self.lot.until, self.lot.bench.chamber or self.lot.pens
        for pens, targets in self.play(state):
            order = np.argsort(until[state.position[pens]] - until[targets], kind="stable")
            for start in range(0, len(pens), chamber):
                load = np.sort(order[start : start + chamber])
                yield pens[load], targets[load]

    def procedure(self, rng: np.random.Generator) -> Procedure:
        """What a person at the bench does."""
        state = State.fresh(self.lot, rng)
        batch = next(self.batches(state), None)
        if batch is None:
            return KeepUntested(np.sort(state.kept))
        return self._procedure(OneRound(batch[0], self.lot.until[batch[1]]))

    def _procedure(self, first: OneRound) -> Procedure:
        """The procedure of a policy that does test, given its first round."""
        predictable = not self.randomized and not self.lot.bench.learns_order
        listable = (
            predictable and len(first.pens) == 1 and self.work <= budget.RUN_FOR_DECISION_TREE
        )
        tree = decision_tree(self.lot, self.batches) if listable else None
        if tree is None and self.lot.bench.max_rounds == 1 and predictable:
            return first
        return tree or Adaptive(first, self.method)

    def play_many(
        self, tops: Ints, rng: np.random.Generator, arrival: list[int] | None = None
    ) -> Outcomes:
        """Play against each row of `tops`, the highest positions that the pens would pass."""
        outcomes = Outcomes.fresh(self.lot, len(tops))
        until = self.lot.until
        for run, top in enumerate(tops):
            state = State(outcomes.position[run], outcomes.alive[run], rng, arrival)
            for pens, targets in self.batches(state):
                durations = until[targets] - until[state.position[pens]]
                count_round(outcomes.usage, run, len(pens), durations.sum(), durations.max())
                state.record(pens, targets, targets <= top[pens])
            outcomes.kept[run, state.kept] = True
        return outcomes

    def on_quantiles(
        self, fine: Lot, quantiles: Floats, rng: np.random.Generator, arrival: list[int] | None
    ) -> tuple[Lot, Outcomes]:
        """Play against rows of drawn quantiles. The outcomes' positions are in the lot returned."""
        return self.lot, self.play_many(self.lot.values.positions(quantiles), rng, arrival)

    def on_lives(self, lives: Floats, rng: np.random.Generator) -> Played:
        """Play against each row of `lives`, which are in bench time."""
        outcomes = self.play_many(self.lot.highest_passed(lives), rng)
        ages, kept = self.lot.until[outcomes.position], outcomes.kept & outcomes.alive
        return Played(ages, kept, outcomes.cost(self.lot), outcomes.usage)

    def scores(self, quantiles: Floats, rng: np.random.Generator) -> Floats:
        """For each row of drawn quantiles, a score whose mean is the policy's value.

        A drawn life would do, but its variance may be infinite. This uses the life expected.
        """
        outcomes = self.play_many(self.lot.values.positions(quantiles), rng)
        return outcomes.value(self.lot)

    @property
    def score_work(self) -> float:
        return self.work

    @property
    def quick_runs(self) -> int:
        """The most runs that a rough figure should ask for."""
        return budget.TRADE_OFF_USAGE.most

    def exact_value(self) -> float | None:
        """The expected value, where a formula gives it."""
        return None

    def close_value(self) -> float | None:
        """The expected value, where a formula gives it or comes close."""
        return self.exact_value()

    def truth_formula(self) -> Callable[[Truth], float] | None:
        """The expected value as a function of the truth, where a formula gives it."""
        return None

    def order_formula(self) -> OrderFormula | None:
        return None

    def counter(self, truth: Truth | None = None) -> Counter | None:
        """A simulation that draws counts of pens and not each pen, where that is enough."""
        return None
