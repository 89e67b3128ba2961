"""Whether to test: the plan's gain over not testing, with a 90% interval."""

from typing import Literal, NamedTuple

from penpick.evaluation.estimate import Estimate
from penpick.planning.setting import Setting
from penpick.policies.base import Policy

Verdict = Literal["test", "do-not-test", "unclear"]

_NINETY_PERCENT = 1.645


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
    """Takes the priors as the truth, so that only simulation widens the interval."""
    value = expected.value / no_test - 1 if no_test else 0.0
    value = 0.0 if abs(value) < 1e-9 else value
    margin = _NINETY_PERCENT * expected.stderr / no_test if no_test else 0.0
    gain = Gain(value, value - margin, value + margin)
    return Assessment(gain, "test" if gain.low > 0 else "unclear" if gain.high > 0 else "do-not-test")
