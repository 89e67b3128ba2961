"""The true optimum for a few pens, by a search over everything that tests could show.

A state has the last rung that each pen passed, and its fate. What is still possible there is a
subset of the listed ways that the lives may fall. One long test shows less than the same time in
steps and wears as much, so each test weeds out just the shortest life that its pen may still have.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from penpick.policies.joint.lives import JointLives, Listing
from penpick.policies.joint.stepwise import Script, Stepwise
from penpick.priors.shuffled import Shuffled
from penpick.support import budget
from penpick.support.arrays import Floats, Ints, Mask

_TIE = 1e-12


class Fate(IntEnum):
    """A pen that is `OPEN` may still be tested and kept. Only online is one kept or let go."""

    OPEN, FAILED, KEPT, LET_GO = range(4)


# For each pen, the highest position that it is known to reach, and its fate.
Knowledge = tuple[tuple[int, Fate], ...]


class Choice(NamedTuple):
    """Test `pen` up to `target`; or with no target give it a `fate`; or with no pen, stop."""

    value: float
    pen: int | None = None
    target: int | None = None
    fate: Fate = Fate.OPEN


class TooManyStatesError(Exception):
    pass


class Search:
    """Online, pens come as listed. `value` gives up past `most_states`."""

    def __init__(self, joint: JointLives, listing: Listing, most_states: int) -> None:
        self.lot = joint.lot
        self._joint = joint
        self._lives, self._chances = listing
        self._tops = self.lot.highest_passed(listing.lives)
        self._most_states = most_states
        self._values: dict[Knowledge, float] = {}
        self._choices: dict[Knowledge, Choice] = {}
        problem = joint.problem
        groups = [problem.ids.group_of(pen) for pen in range(self.lot.pens)]
        self._tells_of_others = [isinstance(problem.groups[g].prior, Shuffled) for g in groups]
        # Pens with one label may trade places.
        self._labels = groups if self.lot.constraint.places is not None else range(self.lot.pens)

    @property
    def start(self) -> tuple[Knowledge, Ints]:
        known = tuple((first, Fate.OPEN) for first in self.lot.first.tolist())
        return known, np.arange(len(self._lives))

    @cached_property
    def value(self) -> float:
        value = self._value(*self.start)
        self._most_states = 0  # A run may meet a few more, and must not give up.
        return value

    def choice(self, known: Knowledge, rows: Ints) -> Choice:
        if known not in self._choices:
            self._choices[known] = self._best(known, rows)
        return self._choices[known]

    def after_test(
        self, known: Knowledge, rows: Ints, pen: int, target: int, passed: bool
    ) -> tuple[Knowledge, Ints]:
        news = (target, Fate.OPEN) if passed else (target - 1, Fate.FAILED)
        return changed(known, pen, news), rows[(self._tops[rows, pen] >= target) == passed]

    def best_set(self, known: Knowledge, rows: Ints) -> list[int]:
        totals = self._totals(known, rows)
        values = self._chances[rows] @ self._joint.objective.of_total(totals)
        # Among sets that are equally likely to reach a total, the one with the most in it.
        sums = np.where(values >= values.max() * (1 - _TIE), self._chances[rows] @ totals, -1)
        chosen = np.flatnonzero(self._sets[sums.argmax()]).tolist()
        return [pen for pen in chosen if known[pen][1] != Fate.FAILED]

    @property
    def size(self) -> int:
        """How many totals one look at all that is possible takes."""
        return len(self._lives) * len(self._sets)

    def value_of_round(self, targets: Ints) -> float:
        """Of testing each pen up to its target at once, and then keeping the best set."""
        passed = self._tops >= targets
        left = self._joint.counted(self._lives, self.lot.until[targets]) * passed
        values = self._joint.objective.of_total(left @ self._sets.T) * self._chances[:, None]
        results = passed @ (1 << np.arange(len(targets)))
        return float(np.max([np.bincount(results, each) for each in values.T], axis=0).sum())

    def best_after_round(self, targets: Ints, passed: Mask) -> list[int]:
        """Results that the lives rule out are taken as telling nothing of the others."""
        rows = np.flatnonzero(((self._tops >= targets) == passed).all(axis=1))
        fates = [Fate.OPEN if each else Fate.FAILED for each in passed]
        known = tuple(zip(targets.tolist(), fates, strict=True))
        return self.best_set(known, rows if len(rows) else self.start[1])

    def _value(self, known: Knowledge, rows: Ints) -> float:
        key = self._canonical(known)
        if key not in self._values:
            if len(self._values) >= self._most_states > 0:
                raise TooManyStatesError
            self._values[key] = self._best(known, rows).value
        return self._values[key]

    def _canonical(self, known: Knowledge) -> Knowledge:
        """A pen that is gone matters only for what its life says of the others."""
        entries = (
            (0, Fate.FAILED) if not tells and fate in (Fate.FAILED, Fate.LET_GO) else (at, fate)
            for tells, (at, fate) in zip(self._tells_of_others, known, strict=True)
        )
        return tuple(entry for _, entry in sorted(zip(self._labels, entries, strict=True)))

    def _best(self, known: Knowledge, rows: Ints) -> Choice:
        """A tie goes to the earlier choice, which tests less."""
        chances = self._chances[rows] / self._chances[rows].sum()
        values = self._joint.objective.of_total(self._totals(known, rows))
        ceiling = float(chances @ values.max(axis=1))
        if self.lot.bench.online:
            choices = self._online(known, rows, chances, ceiling)
        else:
            choices = self._offline(known, rows, chances, float((chances @ values).max()))
        best = next(choices)
        while best.value < ceiling * (1 - _TIE) and (rival := next(choices, None)):
            if rival.value > best.value * (1 + _TIE):
                best = rival
        return best

    def _offline(
        self, known: Knowledge, rows: Ints, chances: Floats, stopping: float
    ) -> Iterator[Choice]:
        yield Choice(stopping)
        unlike = {pair: pen for pen, pair in enumerate(zip(self._labels, known, strict=True))}
        for pen in unlike.values():
            if known[pen][1] == Fate.OPEN:
                yield from self._test(known, rows, chances, pen)

    def _online(
        self, known: Knowledge, rows: Ints, chances: Floats, ceiling: float
    ) -> Iterator[Choice]:
        kept = [pen for pen, (_, fate) in enumerate(known) if fate == Fate.KEPT]
        to_come = [pen for pen, (_, fate) in enumerate(known) if fate == Fate.OPEN]
        fitting = [pen for pen in to_come if self.lot.constraint.feasible([*kept, pen])]
        if not fitting:
            yield Choice(ceiling)
            return
        pen = to_come[0]
        for fate in (Fate.KEPT, Fate.LET_GO) if pen in fitting else (Fate.LET_GO,):
            decided = changed(known, pen, (known[pen][0], fate))
            yield Choice(self._value(decided, rows), pen, fate=fate)
        yield from self._test(known, rows, chances, pen)

    def _test(self, known: Knowledge, rows: Ints, chances: Floats, pen: int) -> Iterator[Choice]:
        """None, if the pen's life is already as well known as a test could make it."""
        tops = self._tops[rows, pen]
        target = int(tops.min()) + 1
        if (passes := tops >= target).any():
            passing = float(chances @ passes)
            if_passed = self._value(changed(known, pen, (target, Fate.OPEN)), rows[passes])
            if_failed = self._value(changed(known, pen, (target - 1, Fate.FAILED)), rows[~passes])
            yield Choice(passing * if_passed + (1 - passing) * if_failed, pen, target)

    def _totals(self, known: Knowledge, rows: Ints) -> Floats:
        """For each row, of each set that may yet be kept."""
        positions, fates = np.array(known).T
        ages = np.where(
            (fates == Fate.OPEN) | (fates == Fate.KEPT), self.lot.until[positions], np.inf
        )
        sets = self._sets
        if self.lot.bench.online:
            sets = sets[sets[:, fates == Fate.KEPT].all(axis=1)]
        return self._joint.counted(self._lives[rows], ages) @ sets.T

    @cached_property
    def _sets(self) -> Mask:
        """The feasible sets to which no pen can be added."""
        constraint, found = self.lot.constraint, list[set[int]]()
        for size in range(self.lot.pens, -1, -1):
            for pens in map(set, combinations(range(self.lot.pens), size)):
                if not any(pens < larger for larger in found) and constraint.feasible(pens):
                    found.append(pens)
        return np.array([constraint.mask(pens) for pens in found])


def changed(known: Knowledge, pen: int, news: tuple[int, Fate]) -> Knowledge:
    return (*known[:pen], news, *known[pen + 1 :])


@dataclass(frozen=True, eq=False, kw_only=True)
class ExactJoint(Stepwise):
    """The search numbers pens as they arrive. They come as listed, or else they are all alike."""

    search: Search

    @property
    def work(self) -> float:
        return budget.SEARCHED_RUN.of(len(self.lot.until) * self.lot.pens)

    @property
    def never_tests(self) -> bool:
        return next(self._begin(None, []), None) is None

    def exact_value(self) -> float:
        return self.search.value

    def script(self, arrival: list[int], kept: list[int]) -> Script:
        search = self.search
        known, rows = search.start
        while (choice := search.choice(known, rows)).pen is not None:
            pen = choice.pen
            if choice.target is None:
                known = changed(known, pen, (known[pen][0], choice.fate))
                kept += [arrival[pen]] if choice.fate == Fate.KEPT else []
            else:
                passed = yield arrival[pen], [choice.target]
                known, rows = search.after_test(known, rows, pen, choice.target, bool(passed))
        if not self.lot.bench.online:
            kept += search.best_set(known, rows)
