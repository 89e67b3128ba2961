"""The true optimum of a small offline problem in a few rounds, where a batch is any set of tests.

Values are arrays with an axis for each pen that can be tested. A pen's place on its axis is its
rung, or the last place if it is dead. Pens pass independently, so the value of every batch in every
state follows from one small matrix a pen. With free tests, times between rungs add nothing: a
lottery over the two neighbouring rungs passes as often, and leaves more.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np

from penpick.policies.base import Policy
from penpick.policies.exact import values_of_stopping
from penpick.policies.lot import Batch, Lot, State
from penpick.policies.outcomes import charge
from penpick.policies.procedure import OneRound, Procedure
from penpick.support import budget
from penpick.support.arrays import Floats, Ints

_TIE = 1e-10


def count_cells(lot: Lot) -> float:
    """The pairs of a state and a batch that are weighed, over all rounds but the first."""
    rungs = np.array([len(ladder) for ladder in lot.ladders])
    pairs = np.where(rungs > 1, rungs * (rungs + 1) / 2 + 1, 1)
    digits = float(lot.values.counts @ np.log(pairs))
    return math.exp(min(digits, 100)) * (_useful_rounds(lot) - 1)


def _useful_rounds(lot: Lot) -> int:
    climbs = int(lot.values.counts @ np.array([len(ladder) - 1 for ladder in lot.ladders]))
    return max(min(lot.bench.max_rounds or climbs, climbs), 1)


class BatchTable:
    """The best `value` within the bench's limit on rounds, and the batch to run in each state."""

    def __init__(self, lot: Lot) -> None:
        self._lot = lot
        self.pens = np.flatnonzero(lot.end - lot.first > 1)
        self._first = lot.first[self.pens]
        self._rungs = lot.end[self.pens] - self._first
        self._moves = [_moves(lot.survival[lot.first[p] : lot.end[p]]) for p in self.pens]
        self._costs = [_move_costs(lot, pen) for pen in self.pens.tolist()]
        self._batches: dict[tuple[int, ...], Ints] = {}
        # By the rounds left. The first round starts from one state, so it needs no table.
        self._values = [values_of_stopping(lot).reshape(self._rungs[::-1] + 1).T]
        self.rounds = _useful_rounds(lot)
        for _ in range(self.rounds - 1):
            self._values.append(self._with_one_more_round(self._values[-1]))
        self.value = float(self._batch_values((0,) * len(self.pens), self.rounds).max())

    def to_test(self, state: State, left: int) -> Batch:
        """An empty batch if it is best to stop."""
        rung = state.position[self.pens] - self._first
        places = tuple(np.where(state.alive[self.pens], rung, self._rungs).tolist())
        if (*places, left) not in self._batches:
            self._batches[*places, left] = self._best_climbs(places, left)
        climbs = self._batches[*places, left]
        pens = self.pens[climbs > 0]
        return pens, state.position[pens] + climbs[climbs > 0]

    def _with_one_more_round(self, values: Floats) -> Floats:
        for moves in self._moves:  # Each product moves its pen's axis from the front to the back.
            values = np.tensordot(values, np.concatenate(moves), axes=(0, 1))
        values = self._net(values, [np.concatenate(costs) for costs in self._costs])
        for axis, moves in enumerate(self._moves):
            starts = np.cumsum([0, *map(len, moves[:-1])])
            values = np.maximum.reduceat(values, starts, axis=axis)
        return values

    def _batch_values(self, places: tuple[int, ...], left: int) -> Floats:
        """By how many rungs each pen is to climb."""
        values = self._values[left - 1]
        for moves, place in zip(self._moves, places, strict=True):
            values = np.tensordot(values, moves[place], axes=(0, 1))
        return self._net(values, [c[place] for c, place in zip(self._costs, places, strict=True)])

    def _net(self, values: Floats, by_pen: list[Floats]) -> Floats:
        """The batches' values less their costs. One that overfills the chamber is ruled out."""
        lot = self._lot
        if not (by_pen and (lot.is_charged or lot.is_crowded)):
            return values
        tests = reduce(np.add.outer, [moves[:, 0].astype(np.int8) for moves in by_pen])
        values = values - reduce(np.add.outer, [moves[:, 1] for moves in by_pen])
        values -= charge(lot.bench.costs, 0, 0, tests > 0, 0)
        return np.where(tests > min(lot.bench.chamber or len(by_pen), len(by_pen)), -np.inf, values)

    def _best_climbs(self, places: tuple[int, ...], left: int) -> Ints:
        """Of the best batches, one that needs the fewest rounds, and then the least test time."""
        best = float(self._batch_values(places, left).max())
        enough = best - _TIE * abs(best)
        needed = next((n for n in range(left) if self._values[n][places] >= enough), left)
        if needed == 0:
            return np.zeros(len(places), dtype=np.int64)
        values = self._batch_values(places, needed)
        starts = self._first + np.minimum(places, self._rungs - 1)
        times = [self._lot.until[s : s + n] for s, n in zip(starts, values.shape, strict=True)]
        times = [each * (1 + _TIE * pen) for pen, each in enumerate(times)]  # First listed first.
        total = np.where(values >= enough, reduce(np.add.outer, times), np.inf)
        return np.array(np.unravel_index(total.argmin(), values.shape))


def _moves(survival: Floats) -> list[Floats]:
    """For each place of a pen: the chance of ending on each place, with a row for each climb."""
    rungs = len(survival)
    places = np.eye(rungs + 1)
    moves = []
    for rung in range(rungs):
        passing = survival[rung:, None] / survival[rung]
        moves.append(passing * places[rung:rungs] + (1 - passing) * places[rungs])
    return [*moves, places[rungs:]]


def _move_costs(lot: Lot, pen: int) -> list[Floats]:
    """Beside `_moves`: whether each move is a test, and its cost apart from the round's."""
    costs = []
    for start in range(lot.first[pen], lot.end[pen]):
        ends = np.arange(start, lot.end[pen])
        time, passing = lot.until[ends] - lot.until[start], lot.survival[ends] / lot.survival[start]
        cost = charge(lot.bench.costs, ends > start, time, 0, 1 - passing)
        costs.append(np.column_stack([ends > start, cost]))
    return [*costs, np.zeros((1, 2))]


@dataclass(frozen=True, eq=False, kw_only=True)
class ExactRounds(Policy):
    table: BatchTable

    @property
    def work(self) -> float:
        lot = self.lot
        return budget.exact_run(lot.constraint.work, lot.pens, self.table.rounds, 0)

    def exact_value(self) -> float:
        return self.table.value

    def _procedure(self, first: OneRound) -> Procedure:
        return first if self.table.rounds == 1 else super()._procedure(first)

    def play(self, state: State) -> Iterator[Batch]:
        for left in range(self.table.rounds, 0, -1):
            pens, targets = self.table.to_test(state, left)
            if not len(pens):
                break
            yield pens, targets
        self.finish_well(state)
