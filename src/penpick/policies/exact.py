"""The true optimum of a small offline problem, by dynamic programming over the pens' states.

A state is a number with one digit for each pen that can be tested: its rung, or its count of rungs
if it is dead. A pen's *stride* is the place value of its digit.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from penpick.policies.base import Policy
from penpick.policies.lot import Batch, Lot, State
from penpick.policies.outcomes import charge
from penpick.support import budget, limits
from penpick.support.arrays import Floats, Ints
from penpick.support.progress import tracked


def count_states(lot: Lot) -> float:
    digits = [math.log(len(ladder) + 1) if len(ladder) > 1 else 0 for ladder in lot.ladders]
    total = float(lot.values.counts @ np.array(digits))
    return round(math.exp(total)) if total < 30 else math.inf


def state_work(lot: Lot) -> float:
    return lot.constraint.work + budget.WEIGHING.of(lot.pens)


def size_objection(lot: Lot) -> str | None:
    """Why there are too many states, if there are. Each needs a best set."""
    slow = state_work(lot) > budget.SOLVER_FOR_MANY_STATES
    most = budget.SLOW_SOLVER_STATES if slow else limits.EXACT_STATES
    if count_states(lot) > most:
        return f"the product over pens of (rungs + 1) is past the limit of {most:,} states"
    return None


def may_run_out_of_rounds(lot: Lot) -> bool:
    """Whether climbing one rung a round could take more rounds than the bench allows."""
    return bool((lot.bench.max_rounds or math.inf) < (lot.end - lot.first - 1).sum())


def batches_matter(lot: Lot) -> bool:
    """Whether testing one pen at a time may lose something."""
    return may_run_out_of_rounds(lot) or lot.bench.costs.round > 0


class StateTable:
    """The best `value` from the start, and the pen to test in each state."""

    def __init__(self, lot: Lot) -> None:
        from penpick.policies.kernels.exact import best_moves

        self.pens = np.flatnonzero(lot.end - lot.first > 1)
        self._first = lot.first[self.pens]
        self._rungs = lot.end[self.pens] - self._first
        self._strides = _strides(self._rungs)
        most = int(self._rungs.max(initial=1))
        # With free tests, nothing is lost by climbing one rung at a time.
        climbs = np.arange(1, max(most, 2) if lot.is_charged else 2)
        top = (self._first + self._rungs - 1)[:, None, None]
        start = np.minimum(self._first[:, None, None] + np.arange(most)[:, None], top)
        end = np.minimum(start + climbs, top)
        passing = lot.survival[end] / lot.survival[start]
        costs = charge(lot.bench.costs, 1, lot.until[end] - lot.until[start], 1, 1 - passing)
        values = values_of_stopping(lot)
        self._moves, self._climbs = best_moves(
            values, self._strides, self._rungs, passing, costs, not lot.constraint.obligatory
        )
        self.value = float(values[0])

    def to_test(self, state: State) -> Batch:
        """One pen, or none if it is best to stop."""
        rung = state.position[self.pens] - self._first
        number = np.where(state.alive[self.pens], rung, self._rungs) @ self._strides
        move = self._moves[number]
        pens = self.pens[:0] if move < 0 else self.pens[move : move + 1]
        return pens, state.position[pens] + self._climbs[number]


def values_of_stopping(lot: Lot) -> Floats:
    """For each state, the life left in the best set that could be kept."""
    pens = np.flatnonzero(lot.end - lot.first > 1)
    first = lot.first[pens]
    rungs = lot.end[pens] - first
    values = np.empty(int(count_states(lot)))
    rows = 1 + int(budget.CHUNK.most / (lot.pens + lot.constraint.work))
    starts = range(0, len(values), rows)
    for start in tracked(starts, "Solving every state", len(starts)):
        states = np.arange(start, min(start + rows, len(values)))
        rung = states[:, None] // _strides(rungs) % (rungs + 1)
        worth = np.tile(lot.remaining[lot.first], (len(rung), 1))
        alive = np.ones(worth.shape, dtype=np.bool_)
        alive[:, pens] = rung < rungs
        worth[:, pens] = lot.remaining[first + rung % rungs]
        values[states] = np.einsum("ij,ij->i", worth * alive, lot.constraint.to_keep(worth, alive))
    return values


def _strides(rungs: Ints) -> Ints:
    return np.cumprod(np.append(1, rungs + 1))[:-1]


@dataclass(frozen=True, eq=False, kw_only=True)
class Exact(Policy):
    table: StateTable

    @property
    def work(self) -> float:
        lot = self.lot
        testable = len(self.table.pens)
        return budget.exact_run(lot.constraint.work, lot.pens, testable, lot.typical_climb)

    def exact_value(self) -> float | None:
        return None if may_run_out_of_rounds(self.lot) else self.table.value

    def play(self, state: State) -> Iterator[Batch]:
        while len((batch := self.table.to_test(state))[0]):
            yield batch
        self.finish_well(state)
