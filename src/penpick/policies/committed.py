"""The `top-up` policy for unlike pens or other constraints.

Each pen is committed beforehand to one rung, its *goal*. Its *promise* is what it is worth there,
less the cost still to pay for each pen that gets there. The leader is the allowed set of most
promise. Its pens are tested toward their goals, and the next best take the places of those that
fail. On a matroid with free rounds, no order of testing does better with these goals.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from penpick.constraints.base import UNAVAILABLE
from penpick.ladders.stages import staged_costs
from penpick.policies.checkpoints import ways
from penpick.policies.fixed_rounds import FixedRounds
from penpick.policies.lot import Lot
from penpick.policies.procedure import Method
from penpick.support import budget
from penpick.support.arrays import Floats, Ints, Mask, floats

_USUAL_ROUNDS = 8
# Where pens are no substitutes, a place that is left empty is seldom filled, so it is worth less.
WITHOUT_SUBSTITUTES = 0.15


class Goals:
    """By position: the stop before it, `via`, and the `cost` of reaching it from rung 0."""

    def __init__(self, lot: Lot) -> None:
        self._lot = lot
        vias = [ways(ladder, lot.bench) for ladder in lot.ladders]
        pairs = list(zip(lot.ladders, vias, strict=True))
        starts = np.cumsum([0, *map(len, vias[:-1])])
        self.via = np.concatenate([via + start for via, start in zip(vias, starts, strict=True)])
        self.cost = np.concatenate(
            [staged_costs(each.until, each.survival, via, lot.bench.costs) for each, via in pairs]
        )
        rungs = np.arange(max(map(len, vias)))
        self._positions = np.minimum(lot.first[:, None] + rungs, lot.end[:, None] - 1)
        self._passing = lot.survival[self._positions]
        self._net = (lot.remaining * lot.survival - self.cost)[self._positions]

    def at_prices(self, prices: Floats) -> tuple[Ints, Floats]:
        """Each pen's goal if its place is worth its price, and its chance of taking the place."""
        surplus = self._net - prices[:, None] * self._passing
        pays = (surplus.max(axis=1) > 0) | self._lot.constraint.obligatory
        merit = np.where(pays[:, None], surplus, self._net / np.maximum(self._passing, 1e-200))
        goal = self._positions[np.arange(len(prices)), merit.argmax(axis=1)]
        return goal, self._lot.survival[goal] * pays

    def leaving(self, load: float, rates: Floats, share: float | None = None) -> Ints:
        """The goals at a `share` of the highest price a unit of rate that leaves this load."""
        if share is None:
            share = 1 if self._lot.constraint.has_substitutes else WITHOUT_SUBSTITUTES
        if self._lot.constraint.obligatory or not rates.any():
            return self.at_prices(np.zeros(len(rates)))[0]
        best = (self._net / np.maximum(self._passing, 1e-200)).max(axis=1)
        low, high = 0.0, max(float((best[rates > 0] / rates[rates > 0]).max()), 0.0)
        for _ in range(24):
            middle = (low + high) / 2
            enough = self.at_prices(middle * rates)[1] @ rates >= load
            low, high = (middle, high) if enough else (low, middle)
        return self.at_prices(share * low * rates)[0]


@dataclass(frozen=True, eq=False, kw_only=True)
class Committed(FixedRounds):
    """`cover` is how many reserves join a batch, as a multiple of the failures expected in it."""

    name: str = "top-up"
    method: Method | None = Method.TOP_UP
    goals: Goals
    goal: Ints
    cover: float = 0.0

    @property
    def usual_rounds(self) -> int:
        return min(self.rounds, _USUAL_ROUNDS)

    @property
    def work(self) -> float:
        weighing = 2 * self.lot.constraint.work + budget.DRAWING.of(self.lot.pens)
        return super().work + self.usual_rounds * weighing

    @property
    def _ends_when_idle(self) -> bool:
        return True

    @property
    def test_times(self) -> Floats:
        until = self.lot.until[self._ways]
        return super().test_times if self.is_one_batch else np.unique(until[until > 0])

    @cached_property
    def _ways(self) -> Ints:
        """Rows of stops, from each pen's goal back to its rung 0."""
        rows = [self.goal]
        while (rows[-1] > self.lot.first).any():
            rows.append(self.goals.via[rows[-1]])
        return np.array(rows)

    def targets(self, position: Ints, alive: Mask, played: int) -> Ints:
        lot, goal = self.lot, self.goal
        to_pay = self.goals.cost[goal] - self.goals.cost[position]
        promise = lot.remaining[goal] - to_pay / np.maximum(lot.survival[goal], 1e-200)
        chosen = alive & (position < goal)
        if not lot.constraint.obligatory:
            chosen &= self._wanted(position, alive, promise, chosen)
        if lot.is_rationed:
            chosen &= _ranks(promise - lot.remaining[position], chosen) < (lot.bench.chamber or 0)
        target = position
        for stop in self._ways:
            target = np.where(chosen & (stop > position), stop, target)
        return target

    def _wanted(self, position: Ints, alive: Mask, promise: Floats, on_the_way: Mask) -> Mask:
        lot = self.lot
        as_it_is = lot.remaining[position]
        weights = np.where(on_the_way, np.maximum(promise, as_it_is), as_it_is)
        leader = lot.constraint.solve(np.where(alive, weights, UNAVAILABLE)).chosen
        if not self.cover:
            return leader
        passing = lot.survival[self.goal] / lot.survival[position]
        failures = ((1 - passing) * (leader & on_the_way)).sum(axis=1, keepdims=True)
        reserves = on_the_way & ~leader & (promise > 0)
        wanted = self.cover * failures / max(float(lot.survival[self.goal].mean()), 1e-9)
        return np.where(reserves, _ranks(promise, reserves) < np.rint(wanted), leader)


def _ranks(merit: Floats, among: Mask) -> Ints:
    """In each row, 0 for the pen of most merit among some, and so on."""
    order = np.argsort(floats(np.where(among, -merit, np.inf)), axis=1, kind="stable")
    return np.argsort(order, axis=1)
