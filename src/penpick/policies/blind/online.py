"""Keeping one pen of a stream, with no prior. The manual's page on the paper has the proofs.

Most draw a `Rule`. All keep the last pen untested if it comes to that, which only helps.
"""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from penpick.policies.blind.base import Blind, Ending
from penpick.policies.history import History, Move
from penpick.support.arrays import Floats, Ints, floats


class Rule(NamedTuple):
    """Run the first `watched` pens to failure. Then test each, and keep the `nth` to pass.

    The test is `time`, or else the `rank`-th longest life that was watched. A test of 0 is passed.
    """

    time: float = 0.0
    nth: int = 1
    watched: int = 0
    rank: int = 0

    def test(self, ends: Floats) -> float:
        """`ends` has the time by which each watched pen was found dead."""
        if not self.rank:
            return self.time
        return float(np.sort(ends)[-self.rank]) if self.rank <= len(ends) else 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class InTurn(Blind):
    def merit(self, known: History) -> Floats:
        """The pen at hand comes first, as the others may not have arrived."""
        return floats(1 / (1 + np.argsort(known.arrival)))


@dataclass(frozen=True, eq=False, kw_only=True)
class OnePass(InTurn):
    @abstractmethod
    def draw(self, rng: np.random.Generator) -> Rule: ...

    def _rule(self, seed: int) -> Rule:
        rule = self.draw(np.random.default_rng(seed))
        return rule._replace(watched=min(rule.watched, self.lot.pens - 1))

    def decide(self, known: History) -> Move:
        rule = self._rule(known.seed)
        arrival, alive = np.array(known.arrival), known.alive
        watched, later = arrival[: rule.watched], arrival[rule.watched :]
        running = watched[alive[watched] & (known.age[watched] < self.readouts.longest)]
        if len(running):
            return Move(running[:1], floats([self.readouts.after(known.age[running[0]])]))
        watched = watched[~known.lost[watched]]
        ends = np.where(alive, known.age, known.failed_by)
        timed = np.flatnonzero(known.failed_by == known.age)
        ends[timed] = [self.readouts.just_above(time) for time in ends[timed]]
        time = rule.test(ends[watched])
        living = later[alive[later]]
        for passes, pen in enumerate(living.tolist(), start=1):
            is_last = pen == later[~known.lost[later]][-1]
            if known.age[pen] < time and not is_last:
                return Move(np.array([pen]), floats([time]))
            if passes == rule.nth or is_last:
                return Move.keeping([pen])
        return Move.keeping([])

    def against(self, lives: Floats, arrival: Ints, seed: int) -> Ending:
        rule = self._rule(seed)
        longest = np.sort(lives[arrival[: rule.watched]])[-rule.rank :][:1].tolist()
        time = rule.time
        if rule.rank:
            time = self.readouts.after(longest[0]) if rule.rank <= rule.watched else 0.0
        later = arrival[rule.watched : -1]
        passing = later[lives[later] >= time]
        ages = np.zeros(len(lives))
        if len(passing) < rule.nth:
            return ages, [int(arrival[-1])]
        kept = int(passing[rule.nth - 1])
        ages[kept] = time
        return ages, [kept]


def _pick(weights: Floats, rng: np.random.Generator) -> int:
    return int(weights.cumsum().searchsorted(rng.uniform(0, weights.sum())))


@dataclass(frozen=True, eq=False, kw_only=True)
class OneSample(OnePass):
    """`samples` has one earlier life for each pen, in bench time."""

    samples: Floats

    @cached_property
    def _falling(self) -> Floats:
        return np.sort(self.samples)[::-1]

    def draw(self, rng: np.random.Generator) -> Rule:
        pens = self.lot.pens
        rank = _pick(np.append(1 / 2, 1 / np.arange(2, pens + 1)), rng)
        if not rank:
            return Rule(nth=int(rng.integers(1, pens + 1)))
        time = self.readouts.just_above(self._falling[rank - 1])
        return Rule(time, nth=int(rng.integers(1, rank + 1)))


@dataclass(frozen=True, eq=False, kw_only=True)
class ToldLongest(OnePass):
    """`longest` is the longest life in the lot, in bench time."""

    longest: float

    def draw(self, rng: np.random.Generator) -> Rule:
        time = self.readouts.just_above(rng.uniform(0, self.longest))
        return Rule(time if time <= self.longest else 0.0)


@dataclass(frozen=True, eq=False, kw_only=True)
class Secretary(OnePass):
    def draw(self, rng: np.random.Generator) -> Rule:
        pens = self.lot.pens
        rank = _pick(np.append(1, 2 / np.arange(1, pens)), rng)
        return Rule(watched=int(rng.binomial(pens, 0.5)), rank=rank) if rank else Rule()


@dataclass(frozen=True, eq=False, kw_only=True)
class ToldEstimate(InTurn):
    """In any order, given an estimate of the `longest` life in the lot, in bench time.

    Each pen gets a short test. One that passes is kept by lottery, or else is tested one step
    further. The more of those fail, the less likely the next is to be kept.
    """

    longest: float

    @property
    def steps(self) -> int:
        return 3 * self.lot.pens.bit_length()

    def decide(self, known: History) -> Move:
        def passes(pen: int, time: float) -> bool | None:
            is_open = known.alive[pen] and known.age[pen] < time
            return None if is_open else bool(known.age[pen] >= time and known.failed_by[pen] > time)

        present = [pen for pen in known.arrival if known.age[pen] or not known.lost[pen]]
        if not present:
            return Move.keeping([])
        pen, time, is_kept = self._run(present, known.seed, passes)
        return Move.keeping([pen]) if is_kept else Move(np.array([pen]), floats([time]))

    def against(self, lives: Floats, arrival: Ints, seed: int) -> Ending:
        pen, time, _ = self._run(arrival.tolist(), seed, lambda pen, time: lives[pen] >= time)
        return np.where(np.arange(len(lives)) == pen, time, 0.0), [pen]

    def _run(
        self, arrival: Sequence[int], seed: int, passes: Callable[[int, float], bool | None]
    ) -> tuple[int, float, bool]:
        """The pen kept and its age; or the first pen and test whose result is not known."""
        rng = np.random.default_rng(seed)
        step = int(rng.integers(self.steps))
        short, long = (
            self.readouts.at_least(self.longest * (each / self.steps)) for each in (step, step + 1)
        )
        tickets, behind = rng.random(self.lot.pens), 0
        for pen in arrival[:-1]:
            if (passed := passes(pen, short)) is None:
                return pen, short, False
            if not passed:
                continue
            if tickets[pen] < 1 / (behind + 2) ** 2:
                return pen, short, True
            if (passed := passes(pen, long)) is None:
                return pen, long, False
            behind = max(behind - 1, 0) if passed else behind + 1
        return arrival[-1], 0.0, True
