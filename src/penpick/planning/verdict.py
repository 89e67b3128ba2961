"""Whether to test: the plan's gain over not testing, with a 90% interval."""

from typing import Any, Literal, NamedTuple, Protocol

import numpy as np

from penpick.evaluation.estimate import Estimate
from penpick.fitting.fit import open_evidence
from penpick.planning.data_limits import missions_past_data, unresolved_tests
from penpick.policies.base import Policy
from penpick.problem.model import Problem
from penpick.support.arrays import Floats
from penpick.wording.phrases import plans as say

Verdict = Literal["test", "do-not-test", "unclear"]
# Marks a figure that is None only where the prior is unknown, so that other callers need no check.
MaybeNone = Any

_NINETY_PERCENT = 1.645
_ROUNDING = 1e-9
_LEAST_FAILURES = 5
# A plan with no test is in doubt if there is a one in ten chance that testing gains this much.
_WORTHWHILE = 0.05
# Past the data, models differ widely. It takes this chance of this gain to put a verdict in doubt.
_TAIL_CHANCE = 0.25
_TAIL_GAIN = 0.2


class Gain(NamedTuple):
    """The gain over not testing, where 0.15 is 15%: its `value`, and a 90% `low` and `high`."""

    value: float
    low: float
    high: float

    @classmethod
    def between(cls, no_test: float, expected: Estimate) -> "Gain":
        """Over the size of `no_test`, with an interval for the error of simulation alone.

        Where no pen is worth keeping untested, all of a plan's value is gain: that counts as 1.
        """
        if not (size := abs(no_test) or abs(expected.value)):
            return cls(0.0, 0.0, 0.0)
        value = _rounded((expected.value - no_test) / size)
        margin = _NINETY_PERCENT * expected.stderr / size
        return cls(value, value - margin, value + margin)


class Stakes(Protocol):
    """What a verdict needs to know of a plan."""

    def planned_gain(self) -> Gain:
        """Under the priors that it was planned for."""

    def true_gains(self, problem: Problem) -> Floats:
        """Its gain under each plausible truth. There are none if they would take too long."""

    def forgone_gains(self, problem: Problem) -> Floats:
        """The most that any plan could gain under each."""

    def open_gain(self) -> str | None:
        """If it tests nothing, a warning that some other plan may gain much."""


class Assessment(NamedTuple):
    """`notes` are those of the `warnings` that belong beside the verdict."""

    gain: Gain | MaybeNone
    verdict: Verdict
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def noting(self, *notes: str) -> "Assessment":
        return self._replace(warnings=self.warnings + notes, notes=self.notes + notes)

    def doubted(self) -> "Assessment":
        return self._replace(
            gain=self.gain._replace(low=min(self.gain.low, 0.0)), verdict="unclear"
        )


def assess(problem: Problem, policy: Policy, stakes: Stakes) -> Assessment:
    """The interval allows for simulation, and for whatever the data leave unknown of the priors."""
    assessment = _weighed(problem, stakes)
    # A longer tail only adds to what a test gains, so it cannot overturn `test`.
    if assessment.verdict != "test" and (note := _tail_reading(problem, stakes)):
        assessment = assessment.doubted().noting(note)
    past_data = missions_past_data(problem, policy)
    for doubt in [*past_data, *unresolved_tests(problem, policy)]:
        decisive = doubt.decisive and (doubt in past_data or assessment.verdict == "test")
        assessment = (assessment.doubted() if decisive else assessment).noting(doubt.text)
    if past_data and assessment.verdict == "unclear":
        assessment = assessment.noting(say.MISSION_IN_DOUBT)
    return assessment


def _tail_reading(problem: Problem, stakes: Stakes) -> str | None:
    """Both readings, if testing may gain much once life past an automatic horizon counts."""
    fits = [group.fit for group in problem.groups if group.fit and open_evidence(group.fit)]
    horizons = [fit.horizon for fit in fits if fit.unseen_tail and fit.horizon]
    if not horizons:
        return None
    from penpick.evaluation.true_gain import past_the_horizon  # Only a plan from data needs it.

    longer = past_the_horizon(problem)
    # A plan that is a mistake up to the horizon is judged for itself; otherwise any plan counts.
    is_mistake = stakes.planned_gain().value < -_WORTHWHILE
    gains = stakes.true_gains(longer) if is_mistake else stakes.forgone_gains(longer)
    possible = float(np.quantile(gains, 1 - _TAIL_CHANCE)) if len(gains) else 0.0
    if possible < _TAIL_GAIN:
        return None
    return say.tail_decides(min(horizons), possible, problem.time_words)


def _weighed(problem: Problem, stakes: Stakes) -> Assessment:
    planned = stakes.planned_gain()
    evidence = [open_evidence(group.fit) for group in problem.groups]
    if not any(evidence):
        doubt = None if any(planned) else stakes.open_gain()
        return Assessment(planned, "unclear", (doubt,)) if doubt else _judged(planned)
    if any(planned):
        assessment = _testing(stakes.true_gains(problem), planned)
    else:
        assessment = _not_testing(stakes.forgone_gains(problem))
    failures = max(each.sample.failures if each else _LEAST_FAILURES for each in evidence)
    if failures >= _LEAST_FAILURES:
        return assessment
    return assessment.doubted()._replace(warnings=(say.too_few_failures(failures),))


def _judged(gain: Gain, *warnings: str) -> Assessment:
    if gain.low > 0:
        return Assessment(gain, "test", warnings)
    return Assessment(gain, "unclear" if gain.high > 0 else "do-not-test", warnings)


def _testing(gains: Floats, planned: Gain) -> Assessment:
    if not len(gains):
        gain = planned._replace(low=min(planned.low, 0.0))
        return Assessment(gain, "unclear", (say.NOT_RESCORED,))
    low, high = map(_rounded, np.quantile(gains, [0.05, 0.95]).tolist())
    assessment = _judged(Gain(planned.value, min(low, planned.value), max(high, planned.value)))
    if assessment.verdict != "unclear":
        return assessment
    return assessment._replace(warnings=(say.GAIN_NOT_SHOWN,))


def _not_testing(gains: Floats) -> Assessment:
    """The gain is 0 whatever the truth. What is in doubt is whether another plan would gain."""
    nothing = Gain(0.0, 0.0, 0.0)
    possible = float(np.quantile(gains, 0.9)) if len(gains) else 0.0
    if possible < _WORTHWHILE:
        return _judged(nothing)
    return Assessment(nothing, "unclear", (say.gain_not_ruled_out(possible),))


def _rounded(gain: float) -> float:
    return 0.0 if abs(gain) < _ROUNDING else gain
