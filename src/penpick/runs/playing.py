"""A policy in play. This is where a log's ids and times become a lot's numbers and rungs."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Self

import numpy as np

from penpick.policies.base import Policy
from penpick.policies.lot import State
from penpick.priors.rounding import to_digits
from penpick.runs.log import Observation, Test
from penpick.support.ids import PenIds


class _Kept:
    """The ids kept, as listed. They are named only when read, as doing so each batch is slow."""

    def __init__(self, ids: PenIds, numbers: Callable[[], list[int]]) -> None:
        self._ids = ids
        self._numbers = numbers

    def __iter__(self) -> Iterator[str]:
        return (self._ids[pen] for pen in sorted(self._numbers()))


class Play:
    """`tests` is the batch that the policy asks for now. It is empty before `begin` and at the end.

    The policy's lot may be only a part of the problem's: `numbers` has its pens' numbers in the
    problem, and `kept_before` those of the pens that were kept before it began.
    """

    def __init__(
        self, ids: PenIds, numbers: Sequence[int], kept_before: Sequence[int] = ()
    ) -> None:
        self._ids = ids
        self._numbers = numbers
        self._kept_before = kept_before
        self.tests: list[Test] = []
        self.kept: Iterable[str] = [ids[pen] for pen in kept_before]

    def begin(self, policy: Policy, state: State) -> Self:
        self._until = policy.lot.until
        self._state = state
        self._batches = policy.batches(state)
        self.tests = self._next_tests()
        self.kept = _Kept(self._ids, self._kept_numbers)
        return self

    def _kept_numbers(self) -> list[int]:
        return [*self._kept_before, *(self._numbers[pen] for pen in self._state.kept)]

    def follow(self, observed: Mapping[str, Observation]) -> bool:
        """Move on by one finished round. False if that round is not the one that was asked for."""
        asked = {test.pen: test.until for test in self.tests}
        if asked != {pen: each.test.until for pen, each in observed.items()}:
            return False
        passed = np.array([observed[pen].passed for pen in asked])
        self._state.record(*self._batch, passed)
        self.tests = self._next_tests()
        return True

    def _next_tests(self) -> list[Test]:
        batch = next(self._batches, None)
        if batch is None:
            return []
        self._batch = batch
        pens, targets = batch
        until = self._until[targets]
        durations = to_digits(until - self._until[self._state.position[pens]], 12)
        names = [self._ids[self._numbers[pen]] for pen in pens.tolist()]
        return list(map(Test, names, until.tolist(), durations.tolist()))
