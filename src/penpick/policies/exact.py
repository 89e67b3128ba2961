"""The true optimum of a small offline problem, by dynamic programming over the pens' states."""

import math
from collections.abc import Iterator

import numpy as np

from penpick.policies.base import Batch, Policy
from penpick.policies.lot import Lot, State
from penpick.support import limits
from penpick.support.arrays import Floats
from penpick.support.progress import tracked

_CHUNK_CELLS = 2**18
# Each state needs a best set, so a solver that runs in Python or in `milp` gets fewer states.
_SLOW_SOLVER_STATES = 20_000
_SLOW_SOLVER_COST = 100


def count_states(lot: Lot) -> float:
    """A pen that can be tested is on one of its rungs, or dead."""
    digits = [math.log(len(ladder) + 1) if len(ladder) > 1 else 0 for ladder in lot.ladders]
    total = float(lot.values.counts @ np.array(digits))
    return round(math.exp(total)) if total < 30 else math.inf


def too_large(lot: Lot) -> str | None:
    slow = lot.constraint.cost + 0.05 * lot.pens > _SLOW_SOLVER_COST
    most = _SLOW_SOLVER_STATES if slow else limits.EXACT_STATES
    if count_states(lot) > most:
        return f"the product over pens of (rungs + 1) is past the limit of {most:,} states"
    return None


class Exact(Policy):
    def __init__(self, lot: Lot, name: str = "exact") -> None:
        from penpick.policies.kernels.exact import best_moves

        super().__init__(lot)
        self.name = name
        flat = lot.values.flat
        self._pens = np.flatnonzero(flat.end - flat.first > 1)
        self._first = flat.first[self._pens]
        self._rungs = flat.end[self._pens] - self._first
        self._strides = np.cumprod(np.append(1, self._rungs + 1))[:-1]
        passing = np.zeros((len(self._pens), self._rungs.max(initial=1)))
        for row, (first, rungs) in enumerate(zip(self._first, self._rungs, strict=True)):
            survival = flat.at_least[first : first + rungs]
            passing[row, : rungs - 1] = survival[1:] / survival[:-1]
        values = self._values_of_stopping()
        self._moves = best_moves(values, self._strides, self._rungs, passing)
        self._value = float(values[0])

    @property
    def cost(self) -> float:
        return self.solve_cost() + 30 * len(self._pens) * (1 + self.lot.typical_rungs)

    def exact_value(self) -> float | None:
        cut_short = (self.lot.max_rounds or math.inf) < (self._rungs - 1).sum()
        return None if cut_short else self._value

    def play(self, state: State) -> Iterator[Batch]:
        while True:
            rung = state.position[self._pens] - self._first
            move = self._moves[np.where(state.alive[self._pens], rung, self._rungs) @ self._strides]
            if move < 0:
                return self.finish_well(state)
            pens = self._pens[move : move + 1]
            yield pens, state.position[pens] + 1

    def _values_of_stopping(self) -> Floats:
        lot, states = self.lot, int(count_states(self.lot))
        values, rows = np.empty(states), 1 + int(_CHUNK_CELLS / (lot.pens + lot.constraint.cost))
        starts = range(0, states, rows)
        for start in tracked(starts, "Solving every state", len(starts)):
            rung = (
                np.arange(start, min(start + rows, states))[:, None]
                // self._strides
                % (self._rungs + 1)
            )
            weights = np.tile(lot.remaining[lot.values.flat.first], (len(rung), 1))
            alive = rung < self._rungs
            weights[:, self._pens] = lot.life_left(self._first + rung * alive, alive)
            values[start : start + rows] = lot.constraint.best_totals(weights)
        return values
