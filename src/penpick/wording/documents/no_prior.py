"""A plan with no prior in words, and what its run has learned."""

import math
from functools import singledispatch

import numpy as np

from penpick.planning.no_prior import BlindAnalysis
from penpick.policies.base import Policy
from penpick.policies.blind.harmonic import HarmonicTests
from penpick.policies.blind.hypotheses import Belief
from penpick.policies.blind.online import OneSample, Secretary, ToldEstimate, ToldLongest
from penpick.policies.blind.scouts import Scouts
from penpick.policies.history import History
from penpick.support.arrays import Floats, floats
from penpick.support.document import Block, Items, Paragraph
from penpick.support.notices import voice
from penpick.support.text import plural
from penpick.wording.documents.story import Story
from penpick.wording.phrases.times import TimeWords

_LAST_PEN = "If the last unit comes with none kept, keep it untested."


class NoPriorStory(Story[BlindAnalysis]):
    def headline(self) -> str:
        policy = self.analysis.chosen
        if policy.never_tests:
            return "No life data, and no test."
        return f"No life data. {_outline(policy, self.words)}"

    def steps(self, whole: bool) -> list[Block]:
        if self.analysis.chosen.never_tests:
            return [Paragraph(f"Keep {self.problem.constraint.describe()}.")]
        begin = voice().way_to_start
        return [
            Items(_steps(self.analysis.chosen, self.words), numbered=True),
            Paragraph(f"Each round depends on the last, so {begin} gives the tests as it goes."),
        ]


@singledispatch
def _outline(policy: Policy, times: TimeWords) -> str:
    return "The tests are drawn by lottery, to guard against the worst lot."


@_outline.register
def _(policy: Scouts, times: TimeWords) -> str:
    low, high = _scouting_span(policy.survivors / policy.scouts)
    span = f"Scouting takes roughly {low:.2g} to {high:.2g} mean lives"
    if times.factor and times.factor != 1:
        span += f" in use, and 1/{times.factor:.3g} of that on the bench"
    if policy.longest_scouting < math.inf:
        span += f", but stops at {times.exact(policy.longest_scouting)}."
    else:
        span += "." if times.accelerated else ", so it needs acceleration or short lives."
    return (
        f"Run {policy.scouts:,} of the {policy.lot.pens:,} units as scouts to learn how they fail, "
        f"then plan the rest from that. {span}"
    )


def _scouting_span(surviving: float) -> tuple[float, float]:
    """The age that this share outlives, in mean lives, over Weibull shapes from 0.5 to 3."""
    ages = [(-math.log(surviving)) ** (1 / s) / math.gamma(1 + 1 / s) for s in (0.5, 0.7, 1, 2, 3)]
    return min(ages), max(ages)


@singledispatch
def _steps(policy: Policy, times: TimeWords) -> list[str]:
    raise TypeError(f"no steps are worded for {policy.name}")


@_steps.register
def _(policy: Scouts, times: TimeWords) -> list[str]:
    is_select = policy.lot.constraint.places is not None
    best = f"the best {policy.places:,}" if is_select else "the best allowed set"
    which = "" if is_select else ", among them a largest allowed set"
    scouting = f"Run the other {policy.scouts:,} for {times.test(policy.readouts.step)}"
    if policy.longest_scouting > policy.readouts.step:
        scouting += (
            f", and then ever longer, until at most {policy.survivors:,} still work. It may end "
            "sooner if they prove better than new units"
        )
    return [
        f"Hold back {plural(policy.lot.pens - policy.scouts, 'unit')} untested{which}.",
        f"{scouting}. Record failure times if you can.",
        "Run the further tests that those results call for, if any.",
        f"Keep {best}. If the units only wear out, those are untested ones.",
    ]


@_steps.register
def _(policy: HarmonicTests, times: TimeWords) -> list[str]:
    return [
        "Draw by lottery how many units may compete for each place.",
        f"Run those that are more crowded than that for {times.test(policy.readouts.step)}, and "
        "then about 10% longer each round, until none is.",
        "Share the places among the survivors by lottery.",
    ]


@_steps.register
def _(policy: OneSample, times: TimeWords) -> list[str]:
    return [
        "Draw one of the earlier lives as the test time, and how many passes to let by.",
        "Test each unit as it comes, and keep the next to pass after those.",
        _LAST_PEN,
    ]


@_steps.register
def _(policy: ToldLongest, times: TimeWords) -> list[str]:
    return [
        f"Draw a test time evenly from 0 to {times.rough(policy.longest)}.",
        "Test each unit as it comes, and keep the first to pass.",
        _LAST_PEN,
    ]


@_steps.register
def _(policy: ToldEstimate, times: TimeWords) -> list[str]:
    return [
        f"Cut {times.rough(policy.longest)} into {policy.steps} equal parts, and draw one of them. "
        "Round its ends up to the bench's step.",
        "Test each unit as it comes, up to the start of that part.",
        "If it passes, a lottery may keep it. If not, test it to the end of the part: each failure "
        "there lengthens the odds for later units, and each pass shortens them.",
        _LAST_PEN,
    ]


@_steps.register
def _(policy: Secretary, times: TimeWords) -> list[str]:
    return [
        "Run about the first half of the units to failure, unless the lottery keeps the first.",
        "Draw one of their lives as the test time, and keep the first later unit to pass it.",
        _LAST_PEN,
    ]


def learned(policy: Policy | None, known: History, times: TimeWords) -> str:
    """What the results so far say of the lives, and of any `longest` that the policy was told."""
    lives = _lives_suggested(known, times)
    oldest = float(known.age.max())
    if not isinstance(policy, ToldLongest | ToldEstimate) or oldest < policy.longest:
        return lives
    return (
        f"{lives} A unit still worked at {times.exact(oldest)}, so `longest` on the prior looks "
        "too short. The policy's proved ratio rests on it, and may not hold for this lot."
    )


def _lives_suggested(known: History, times: TimeWords) -> str:
    """The lives that the results so far suggest, in time in use."""
    failed = known.failed
    tested = int((failed | (known.age > 0)).sum())
    if not tested:
        return "Nothing is learned yet."
    longest = float(known.last_seen.max())
    seen = f"Learned so far: {failed.sum():,} of {tested:,} failed by {times.exact(longest)}."
    if failed.sum() < 3:
        return f"{seen} That is too few to tell how long the units live."
    belief = Belief(known)

    def spread(lives: Floats) -> str:
        order = np.argsort(lives)
        at = belief.weights[order].cumsum().searchsorted([0.05, 0.5, 0.95])
        low, middle, high = (
            times.rough(float(f"{life:.2g}")) for life in lives[order][at] * (times.factor or 1)
        )
        return f"about {middle} (90% interval {low} to {high})"

    age = float(known.age[known.alive].max(initial=0))
    ages = floats([0, age])
    fresh, left = belief.excess(ages) / np.maximum(belief.survival(ages), 1e-12)
    text = f"{seen} An untested unit has a mean life of {spread(fresh)}."
    if not age:
        return text
    return f"{text} One that has passed {times.exact(age)} has {spread(left)} left."
