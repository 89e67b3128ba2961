"""Keeping k pens of one shuffled group, by the three moves that solve the Code Jam puzzle.

The living pens stand in a row. *Keep* the k on the right; or *drain* the one on the left, to learn
its life; or *sweep* from the left for the shortest life that remains, until every pen that has it
is found. After each move all orders of the remaining lives are still equally likely. So a state is
just those lives and the wear on the k pens to the right, and a table can weigh every one.

A *level* is the lives between two test times. Where the table would be too large it leaves out
draining, and pools neighbouring levels.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from itertools import combinations, combinations_with_replacement
from typing import cast

import numpy as np

from penpick.policies.joint.lives import JointLives
from penpick.policies.joint.stepwise import Script, Stepwise
from penpick.problem.objectives import Reach
from penpick.support import budget
from penpick.support.arrays import Floats, Ints, floats

_TIE = 1e-12
_MOST_LEVELS = 64


class Action(IntEnum):
    KEEP, SWEEP, DRAIN = range(3)


class SweepTable:
    """`lives` rise, and are in bench time. Passing `rungs[j]` shows a level of j or more.

    A *stock* is how many pens of each level live. A *wear* is the level that each of the k pens has
    been tested for, from the right. It rises, and never passes the stock's lowest level.
    """

    def __init__(self, joint: JointLives, lives: Floats, places: int) -> None:
        self._objective, self.places = joint.objective, places
        self._lives = lives * joint.paces[0]
        until = joint.lot.until
        copies = np.diff(lives.searchsorted(until), append=len(lives))
        is_resolved = len(until) == len(np.unique(lives))
        self.drains = (is_resolved or self._objective.adds_up) and _fits(copies.tolist(), places)
        self.rungs = np.arange(len(until)) if self.drains else _pooled(len(until), places)
        self._times = until[self.rungs] * joint.paces[0]
        self._starts = lives.searchsorted(until[self.rungs])
        self.copies = np.diff(self._starts, append=len(lives))
        # Without draining, the chance of reaching a total may rest on a sample of the sums. The
        # sample's distribution is then off, at its worst point, by about this much.
        has_few_sums = math.comb(len(lives), places) <= budget.SWEEP_SUMS
        is_exact = self.drains or self._objective.adds_up or has_few_sums
        self.error = 0.0 if is_exact else 0.87 / math.sqrt(budget.SWEEP_SUMS)
        self._list_stocks()
        self._fill()

    @property
    def value(self) -> float:
        return float(self._values[self._offsets[self._number(self.copies.tolist())]])

    def action(self, stock: Sequence[int], wear: Sequence[int]) -> Action:
        rank = sum(math.comb(level + slot, slot + 1) for slot, level in enumerate(wear))
        return Action(self._actions[self._offsets[self._number(stock)] + rank])

    def _number(self, stock: Sequence[int]) -> int:
        return int(self._strides @ stock) if self.drains else stock.count(0)

    def _list_stocks(self) -> None:
        levels = len(self.copies)
        if self.drains:
            self._strides = np.cumprod(np.append(1, self.copies[:-1] + 1))
            numbers = np.arange((self.copies + 1).prod())
            self._stocks = numbers[:, None] // self._strides % (self.copies + 1)
        else:
            self._stocks = np.triu(np.tile(self.copies, (levels, 1)))
        self._living = self._stocks.sum(axis=1)
        self._lowest = (self._stocks > 0).argmax(axis=1)
        # In this order the wears that fit a lowest level come first, and `_ranks` finds any one.
        self._wears = _rising_tuples(levels, self.places)
        self._wears = self._wears[np.lexsort(self._wears.T)]
        self._widths = np.array([math.comb(j + self.places, self.places) for j in range(levels)])
        self._offsets = np.append(0, self._widths[self._lowest].cumsum())

    @cached_property
    def _rank_terms(self) -> Ints:
        levels, slots = range(len(self.copies)), range(self.places)
        return np.array([[math.comb(j + slot, slot + 1) for slot in slots] for j in levels])

    def _ranks(self, wears: Ints) -> Ints:
        return np.asarray(self._rank_terms[wears, np.arange(self.places)].sum(axis=1))

    def _fill(self) -> None:
        """From the fewest living pens up, as every move leaves fewer."""
        self._values = np.zeros(self._offsets[-1])
        self._actions = np.zeros(self._offsets[-1], dtype=np.int8)
        keys = self._living * len(self.copies) + self._lowest
        order = np.argsort(keys, kind="stable")
        for stocks in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
            living, lowest = int(self._living[stocks[0]]), int(self._lowest[stocks[0]])
            if living < self.places:
                continue
            wears = self._wears[: self._widths[lowest]]
            best = self._keeping(stocks, wears, living, lowest)
            cells = self._offsets[stocks, None] + np.arange(len(wears))
            for action, value in self._moves(stocks, wears, living, lowest):
                is_better = value > best * (1 + _TIE)
                self._actions[cells[is_better]] = action
                best = np.where(is_better, value, best)
            self._values[cells] = best

    def _moves(
        self, stocks: Ints, wears: Ints, living: int, lowest: int
    ) -> Iterator[tuple[Action, Floats]]:
        if living > self.places and lowest + 1 < len(self.copies):
            yield Action.SWEEP, self._sweeping(stocks, wears, living, lowest)
        if living > self.places and self.drains:
            value = np.zeros((len(stocks), len(wears)))
            for level in range(lowest, len(self.copies)):
                (have,) = self._stocks[stocks, level].nonzero()
                cells = self._offsets[stocks[have] - self._strides[level], None]
                chance = self._stocks[stocks[have], level, None] / living
                value[have] += chance * self._values[cells + np.arange(len(wears))]
            yield Action.DRAIN, value

    def _sweeping(self, stocks: Ints, wears: Ints, living: int, lowest: int) -> Floats:
        """The sweep ends at the last pen of that level. Only those to its right are spared."""
        sought = self._stocks[stocks, lowest]
        value = np.zeros((len(stocks), len(wears)))
        (allowed,) = np.nonzero(living - sought >= self.places)
        stocks, sought = stocks[allowed], sought[allowed]
        following = stocks - sought * self._strides[lowest] if self.drains else stocks + 1
        unfound = np.ones(len(stocks))
        for spared in range(self.places + 1):
            ends_here = unfound * (sought / (living - spared) if spared < self.places else 1)
            unfound = unfound - ends_here
            after = np.where(np.arange(self.places) < spared, wears, lowest + 1)
            cells = self._offsets[following, None] + self._ranks(after)
            value[allowed] += ends_here[:, None] * self._values[cells]
        return value

    def _keeping(self, stocks: Ints, wears: Ints, living: int, lowest: int) -> Floats:
        if self._objective.adds_up:
            by_wear = self._stocks[stocks] @ self._worths / living
            return floats(by_wear[:, wears].sum(axis=2))
        worn = self._times[wears].sum(axis=1)
        if not self.drains:
            sums = self._sums(self._lives[self._starts[lowest] :])
            short = sums.searchsorted(cast(Reach, self._objective).threshold + worn)
            return floats(1 - short / len(sums))[None]
        hands = lowest + _rising_tuples(len(self.copies) - lowest, self.places)
        sums = self._lives[self._starts][hands].sum(axis=1)
        reached = self._objective.of_total(sums[:, None] - worn)
        return floats(_ways(self._stocks[stocks], hands) @ reached / math.comb(living, self.places))

    @cached_property
    def _worths(self) -> Floats:
        """The mean worth of a pen of each level, at each wear."""
        left = np.maximum(self._lives[:, None] - self._times, 0)
        totals = np.add.reduceat(self._objective.of_life_left(left), self._starts)
        return floats(totals / self.copies[:, None])

    def _sums(self, lives: Floats) -> Floats:
        """Of k of these lives, rising: every choice of them, or a sample."""
        if math.comb(len(lives), self.places) <= budget.SWEEP_SUMS:
            return np.sort([sum(hand) for hand in combinations(lives.tolist(), self.places)])
        rng = np.random.default_rng(0)
        hands = np.empty((budget.SWEEP_SUMS, 0), dtype=np.int64)
        for top in range(len(lives) - self.places, len(lives)):  # Floyd's sampling.
            drawn = rng.integers(0, top + 1, (len(hands), 1))
            hands = np.hstack([hands, np.where((hands == drawn).any(axis=1)[:, None], top, drawn)])
        return np.sort(lives[hands].sum(axis=1))


def _rising_tuples(levels: int, places: int) -> Ints:
    return np.array(list(combinations_with_replacement(range(levels), places)))


def _ways(stocks: Ints, hands: Ints) -> Floats:
    """In how many ways each stock can give each hand of rising levels."""
    ways = np.ones((len(stocks), len(hands)))
    for slot in range(hands.shape[1]):
        taken = (hands[:, :slot] == hands[:, slot, None]).sum(axis=1)
        ways *= (stocks[:, hands[:, slot]] - taken) / (taken + 1)
    return ways


def _fits(copies: list[int], places: int) -> bool:
    """Whether a table with draining is quick to fill."""
    if len(copies) > _MOST_LEVELS:
        return False
    work, higher = 0, 1
    for lowest, own in reversed(list(enumerate(copies))):
        hands = math.comb(len(copies) - lowest + places - 1, places)
        wears = math.comb(lowest + places, places)
        work += own * higher * (hands * places + wears * (len(copies) + places**2))
        work += own * hands * wears
        higher *= own + 1
    return work <= budget.SWEEP_TABLE


def _pooled(levels: int, places: int) -> Ints:
    """The most rungs, evenly spread, for which a table with no draining is quick to fill."""
    count = min(levels, _MOST_LEVELS)
    while count > 2 and math.comb(count + places, places + 1) * places**2 > budget.SWEEP_TABLE / 10:
        count -= 1
    return np.unique(np.linspace(0, levels - 1, count).astype(np.int64))


@dataclass(frozen=True, eq=False, kw_only=True)
class Sweep(Stepwise):
    table: SweepTable

    @property
    def work(self) -> float:
        return budget.SWEEPING_RUN.of(self.lot.pens * len(self.table.rungs))

    @property
    def never_tests(self) -> bool:
        return self.table.action(self.table.copies.tolist(), []) == Action.KEEP

    def exact_value(self) -> float | None:
        return None if self.table.error else self.table.value

    def script(self, arrival: list[int], kept: list[int]) -> Script:
        table, places = self.table, self.table.places
        rungs, stock = table.rungs.tolist(), table.copies.tolist()
        row, wear = arrival, [0] * len(arrival)
        while action := table.action(stock, [wear[pen] for pen in row[: -places - 1 : -1]]):
            levels = [level for level, count in enumerate(stock) if count]
            if action == Action.DRAIN:
                passed = yield row.pop(0), [rungs[level + 1] for level in levels[:-1]]
                stock[levels[passed]] -= 1
                continue
            lowest, survivors = levels[0], []
            for place, pen in enumerate(row):
                if not stock[lowest]:
                    survivors += row[place:]
                    break
                # When as many pens are left as are sought, they need no test.
                if len(row) - place > stock[lowest] and (yield pen, [rungs[lowest + 1]]):
                    survivors.append(pen)
                    wear[pen] = lowest + 1
                else:
                    stock[lowest] -= 1
            row = survivors
        kept += row[-places:]
