"""Ask/tell: the one way in which a policy meets pens, whether simulated or on a bench."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from penpick.policies.base import Policy
from penpick.policies.lot import State
from penpick.priors.rounding import to_digits
from penpick.support.errors import InputError
from penpick.support.ids import PenIds


class Test(NamedTuple):
    """Run `pen` for `duration` more, until its total test time is `until`."""

    pen: str
    until: float
    duration: float


Test.__test__ = False  # type: ignore[attr-defined]  # Its name would make pytest collect it.


class Run:
    """One run of a plan. Get one from `Plan.start`."""

    def __init__(self, policy: Policy, ids: PenIds, state: State) -> None:
        self._lot, self._ids, self._state = policy.lot, ids, state
        self._batches = policy.batches(state)
        self._open: dict[str, tuple[Test, int, int]] = {}
        self._last_result: dict[str, bool] = {}
        self._this_batch: dict[str, bool] = {}
        self._last_batch: dict[str, bool] = {}
        self._failure: Exception | None = None
        self._advance()

    def ask(self) -> list[Test]:
        """The tests of the present batch that have no result yet. None are left at the end."""
        if self._failure:
            raise self._failure
        return [test for test, _, _ in self._open.values()]

    def tell(self, results: Mapping[str, bool]) -> None:
        """Record whether pens passed, for all or part of the batch. An error changes nothing."""
        if not isinstance(results, Mapping):
            raise InputError("results map each pen's id to True (passed) or False (failed)")
        for name, passed in results.items():
            self._check(name, passed)
        answered = {name: bool(passed) for name, passed in results.items() if name in self._open}
        # The last batch's report, sent again, may name pens that are being tested once more.
        repeat = len(answered) < len(results) and results.items() <= self._last_batch.items()
        if repeat or not answered:
            return
        pens, targets = np.array([self._open.pop(name)[1:] for name in answered]).T
        self._state.record(pens, targets, np.array(list(answered.values())))
        self._last_result.update(answered)
        self._this_batch.update(answered)
        if not self._open:
            self._last_batch, self._this_batch = self._this_batch, {}
            self._advance()

    @property
    def done(self) -> bool:
        return not self._open and self._failure is None

    @property
    def selection(self) -> list[str]:
        """The ids kept. Before the end it is empty offline, and those kept so far online."""
        return [self._ids[pen] for pen in sorted(self._state.kept)]

    def _check(self, name: str, passed: object) -> None:
        if not isinstance(passed, int | np.bool_ | np.integer) or passed not in (0, 1):
            raise InputError(f"the result for {name!r} must be True or False, not {passed!r}")
        if name in self._open:
            return
        if name not in self._last_result:
            self._ids.find_one(name)
            raise InputError(f"no test of {name!r} has been asked for")
        if self._last_result[name] != passed:
            earlier = "passed" if self._last_result[name] else "failed"
            raise InputError(f"{name!r} {earlier} its last test; this result contradicts that")

    def _advance(self) -> None:
        try:
            batch = next(self._batches, None)
        except Exception as failure:
            self._failure = failure  # A broken mechanism must not look like a finished run.
            raise
        if batch is None:
            return
        pens, targets = batch
        until = self._lot.until[targets]
        durations = to_digits(until - self._lot.until[self._state.position[pens]], 12)
        columns = pens.tolist(), targets.tolist(), until.tolist(), durations.tolist()
        for pen, target, time, duration in zip(*columns, strict=True):
            name = self._ids[pen]
            self._open[name] = Test(name, time, duration), pen, target
