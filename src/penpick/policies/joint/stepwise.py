"""A policy that tests one pen at a time, written as a script on plain numbers."""

from abc import abstractmethod
from bisect import bisect_right
from collections.abc import Generator, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from penpick.policies.base import Policy
from penpick.policies.lot import Batch, State
from penpick.policies.outcomes import Outcomes, count_one_by_one
from penpick.support.arrays import Ints

# Yields a pen and rising positions, to be tested for in turn. It is sent how many were passed.
Script = Generator[tuple[int, Sequence[int]], int, None]


@dataclass(frozen=True, eq=False, kw_only=True)
class Stepwise(Policy):
    @abstractmethod
    def script(self, arrival: list[int], kept: list[int]) -> Script:
        """Fill `kept`: online as each pen is kept, and otherwise at the end."""

    def _begin(self, arrival: list[int] | None, kept: list[int]) -> Script:
        return self.script(list(range(self.lot.pens) if arrival is None else arrival), kept)

    def play(self, state: State) -> Iterator[Batch]:
        script = self._begin(state.arrival, state.kept)
        with suppress(StopIteration):
            pen, targets = next(script)
            while True:
                passed = 0
                while passed < len(targets) and state.alive[pen]:
                    yield np.array([pen]), np.array([targets[passed]])
                    passed += bool(state.alive[pen])
                pen, targets = script.send(passed)

    def play_many(
        self, tops: Ints, rng: np.random.Generator, arrival: list[int] | None = None
    ) -> Outcomes:
        """The same runs as `play`, with no arrays made for each test."""
        lot = self.lot
        outcomes, first = Outcomes.fresh(lot, len(tops)), lot.first.tolist()
        tests, tried = np.zeros(len(tops), dtype=np.int64), outcomes.position.copy()
        for run, top in enumerate(tops.tolist()):
            kept: list[int] = []
            position, last_tried, count = first.copy(), first.copy(), 0
            script = self._begin(arrival, kept)
            with suppress(StopIteration):
                pen, targets = next(script)
                while True:
                    passed = bisect_right(targets, top[pen])
                    if passed:
                        position[pen] = targets[passed - 1]
                    if attempts := min(passed + 1, len(targets)):
                        last_tried[pen] = targets[attempts - 1]
                    count += attempts
                    pen, targets = script.send(passed)
            outcomes.position[run], tried[run], tests[run] = position, last_tried, count
            outcomes.kept[run, lot.constraint.pad(kept)] = True
        outcomes.alive[:] = tried == outcomes.position
        count_one_by_one(outcomes.usage, tests, lot.until[tried].sum(axis=1))
        return outcomes
