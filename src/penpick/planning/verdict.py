"""Whether to test: the plan's gain over not testing, with a 90% interval."""

from typing import Literal, NamedTuple

import numpy as np

from penpick.evaluation.estimate import Estimate
from penpick.fitting.fit import open_evidence
from penpick.planning.setting import Setting
from penpick.policies.base import Policy
from penpick.support.text import plural

Verdict = Literal["test", "do-not-test", "unclear"]

_NINETY_PERCENT = 1.645
_ROUNDING = 1e-9
_LEAST_FAILURES = 5
# A plan with no test is in doubt if there is a one in ten chance that testing gains this much.
_WORTHWHILE = 0.05


class Gain(NamedTuple):
    """The gain over not testing, where 0.15 is 15%, and a 90% interval for it."""

    value: float
    low: float
    high: float


class Assessment(NamedTuple):
    gain: Gain
    verdict: Verdict
    warnings: tuple[str, ...] = ()


def assess(policy: Policy, setting: Setting, expected: Estimate, no_test: float) -> Assessment:
    """The interval allows for simulation, and for whatever the data leave unknown of the priors."""
    value = _rounded(expected.value / no_test - 1) if no_test else 0.0
    margin = _NINETY_PERCENT * expected.stderr / no_test if no_test else 0.0
    planned = Gain(value, value - margin, value + margin)
    evidence = [open_evidence(group.fit) for group in setting.lots.problem.groups]
    if not any(evidence):
        return _judged(planned)
    if any(planned):
        assessment = _testing(policy, setting, expected, planned)
    else:
        assessment = _not_testing(setting)
    failures = max(each.sample.failures if each else _LEAST_FAILURES for each in evidence)
    if failures >= _LEAST_FAILURES:
        return assessment
    gain = assessment.gain._replace(low=min(assessment.gain.low, 0.0))
    return Assessment(
        gain, "unclear", (f"A verdict needs more than {plural(failures, 'failure')}.",)
    )


def _judged(gain: Gain, *warnings: str) -> Assessment:
    if gain.low > 0:
        return Assessment(gain, "test", warnings)
    return Assessment(gain, "unclear" if gain.high > 0 else "do-not-test", warnings)


def _testing(policy: Policy, setting: Setting, expected: Estimate, planned: Gain) -> Assessment:
    from penpick.planning.true_gain import true_gains  # Only a plan from data needs the fitting.

    gains = true_gains(policy, setting, expected)
    if not len(gains):
        gain = planned._replace(low=min(planned.low, 0.0))
        warning = (
            "This plan could not be scored under other readings of the data, so its interval "
            "does not allow for the size of the sample."
        )
        return Assessment(gain, "unclear", (warning,))
    low, high = map(_rounded, np.quantile(gains, [0.05, 0.95]).tolist())
    assessment = _judged(Gain(planned.value, min(low, planned.value), max(high, planned.value)))
    if assessment.verdict != "unclear":
        return assessment
    warning = "The data are too few to show that this plan gains anything; more lives would tell."
    return assessment._replace(warnings=(warning,))


def _not_testing(setting: Setting) -> Assessment:
    """The gain is 0 whatever the truth. What is in doubt is whether another plan would gain."""
    from penpick.planning.true_gain import forgone_gains

    gains, nothing = forgone_gains(setting), Gain(0.0, 0.0, 0.0)
    possible = float(np.quantile(gains, 0.9)) if len(gains) else 0.0
    if possible < _WORTHWHILE:
        return _judged(nothing)
    warning = (
        f"This plan tests nothing, but the data leave a one in ten chance that testing could gain "
        f"{possible:.0%} or more."
    )
    return Assessment(nothing, "unclear", (warning,))


def _rounded(gain: float) -> float:
    return 0.0 if abs(gain) < _ROUNDING else gain
