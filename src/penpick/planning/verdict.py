"""Decides the verdict: whether to test, and whether a target is met.

A plan is worth running if its gain over not testing is above 0 throughout a 90% interval. The
verdict is `unclear` if it rests on ages that the data do not show, or on one reading of them.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain
from typing import Literal, NamedTuple, Protocol

import numpy as np

from penpick.burn_in.curves import BurnInCurves
from penpick.burn_in.screening import Screening
from penpick.burn_in.search import landmarks
from penpick.burn_in.tally import SURE_TO_FILL
from penpick.evaluation.estimate import Estimate
from penpick.fitting.bounds import LEAST_FAILURES
from penpick.fitting.fit import Fit
from penpick.ladders.times import HAIR
from penpick.lifedata.reading import Doubt
from penpick.planning.cautions import doubts_of
from penpick.planning.settling import (
    assumed_of_thin_data,
    is_target_open,
    what_would_settle,
    why_not_offered,
)
from penpick.policies.base import Policy
from penpick.priors.binomial import fewest_to_fill
from penpick.problem.model import Group, Problem
from penpick.problem.objectives import Cost
from penpick.support.arrays import Floats
from penpick.support.errors import InputError
from penpick.support.notices import Notice, Setting
from penpick.support.text import amount_text
from penpick.support.units import ratio
from penpick.wording.phrases.burn_in import ASK_FOR_AIM, chance_text, ppm_text, yield_text

Verdict = Literal["test", "do-not-test", "unclear"]

_NINETY_PERCENT = 1.645
_ROUNDING = 1e-9
# A plan with no test is in doubt if there is a one in ten chance that testing gains this much.
_WORTHWHILE = 0.05
# Past the data, models differ widely. It takes this chance of this gain to put a verdict in doubt.
_TAIL_CHANCE = 0.25
_TAIL_GAIN = 0.2
_LOW_YIELD = 0.5
# A qualification runs for 1,000 h, and a burn-in for far less.
_LONGEST_USUAL_DAYS = 42
_JUST_PAST = 1e-4
_MOST_GROUPS_NAMED = 3
_MISSION_IN_DOUBT = Notice(
    "mission-in-doubt",
    "Testing may pay if early failures outweigh later ones, and not if units go on failing as fast "
    "or wear out. More units, run to the end of the mission, would settle it.",
)


class Gain(NamedTuple):
    """The gain over not testing, where 0.15 is 15%: its `value`, and a 90% `low` and `high`."""

    value: float
    low: float
    high: float

    @classmethod
    def of(cls, better_by: float, size: float, stderr: float = 0.0) -> "Gain":
        """As a share of `size`, with an interval for the error of simulation alone."""
        if not size:
            return cls(0.0, 0.0, 0.0)
        value = _rounded(better_by / abs(size))
        margin = _NINETY_PERCENT * stderr / abs(size)
        return cls(value, value - margin, value + margin)

    @classmethod
    def between(cls, before: Estimate, after: Estimate) -> "Gain":
        """Of two independent figures. With nothing before, all of the value is gain."""
        stderr = float(np.hypot(before.stderr, after.stderr))
        return cls.of(after.value - before.value, before.value or after.value, stderr)


class Decision(NamedTuple):
    """`notes` are those of the `warnings` that belong beside the verdict."""

    verdict: Verdict
    gain: Gain | None
    warnings: tuple[Notice, ...] = ()
    notes: tuple[Notice, ...] = ()
    target_met: bool | None = None

    def warning(self, *warnings: Notice) -> "Decision":
        return self._replace(warnings=self.warnings + warnings)

    def noting(self, *notes: Notice) -> "Decision":
        return self.warning(*notes)._replace(notes=self.notes + notes)

    def doubted(self) -> "Decision":
        gain = self.gain and self.gain._replace(low=min(self.gain.low, 0.0))
        return self._replace(verdict="unclear", gain=gain)


class Weighable(Protocol):
    """What a verdict needs to know of a plan."""

    problem: Problem
    chosen: Policy

    def planned_gain(self) -> Gain:
        """Under the priors that it was planned for."""

    def true_gains(self, problem: Problem) -> Floats:
        """Its gain under each plausible truth. There are none if they would take too long."""

    def forgone_gains(self, problem: Problem) -> Floats:
        """The most that any plan could gain under each."""

    def open_gain(self) -> tuple[float, float] | None:
        """If it tests nothing: its value, and a far higher one that nothing rules out."""


def decide(plan: Weighable) -> Decision:
    """The interval allows for simulation, and for whatever the data leave unknown of the priors."""
    decision = _by_gain(plan)
    problem = plan.problem
    is_all_from_data = all(g.fit and not g.posterior.is_certain for g in problem.kinds.values())
    if is_all_from_data and (most := max(fit.failures for fit in problem.fits)) < LEAST_FAILURES:
        sentence = "A verdict needs at least {least} failures, and the data have {most}."
        too_few = Notice("too-few-failures", sentence, least=LEAST_FAILURES, most=most or "none")
        decision = decision.doubted()._replace(warnings=(too_few,))
    decision = _with_caveats(decision, plan)
    if decision.verdict == "unclear" and any(_missions_past_data(plan)):
        return decision.noting(_MISSION_IN_DOUBT)
    return decision


def _with_caveats(decision: Decision, plan: Weighable) -> Decision:
    # A longer tail only adds to what a test gains, so it cannot overturn `test`.
    if decision.verdict != "test" and (note := _tail_reading(plan)):
        decision = decision.doubted().noting(note)
    past_data = _foremost(chain(_missions_past_data(plan), _unwatched_starts(plan)))
    unresolved = _foremost(_unresolved_tests(plan))
    rests_on_unseen_tail = any(each.decisive for each in past_data)
    tests_unseen_ages = decision.verdict == "test" and any(each.decisive for each in unresolved)
    if rests_on_unseen_tail or tests_unseen_ages:
        decision = decision.doubted()
    return decision.noting(*(each.notice for each in [*past_data, *unresolved]))


def decide_burn_in(plan: Weighable, screening: Screening, is_stated: bool) -> Decision:
    """A target is judged by its bound. `is_stated` says that the time was given, not sought."""
    target_met = meets_target(screening)
    decision = _by_gain(plan)
    if target_met and decision.verdict == "unclear" and _settles_it(screening):
        decision = Decision("test" if screening.time else "do-not-test", decision.gain)
    is_open = target_met is False and is_target_open(screening, is_stated)
    if is_open:
        decision = Decision("unclear", decision.gain)
    elif target_met is False:
        if not screening.time:  # The miss is plain, and no test is known to do any good.
            decision = decision._replace(verdict="do-not-test")
        if not is_stated:
            decision = decision.noting(*why_not_offered(screening))
    if _is_zero_by_luck(screening):
        sentence = (
            "The observed curve has no failure in this mission, but no data can show that none "
            "will come. Leave out {--model} for a bound."
        )
        decision = decision.doubted().noting(Notice("zero-by-luck", sentence))
    if plan.problem.shapeless_fits:  # Its chance and its gain would rest on a guess at the shape.
        kept = tuple(each for each in decision.warnings if each.code != "gain-not-ruled-out")
        decision = decision._replace(warnings=kept)
    if decision.verdict == "unclear":
        decision = decision.noting(*what_would_settle(screening, is_open))
    decision = _with_caveats(decision, plan)
    is_explained = any(note.code != "mission-past-data" for note in decision.notes)
    if decision.verdict == "unclear" and decision.notes and not is_explained:
        decision = decision.noting(_MISSION_IN_DOUBT)
    decision = decision.noting(*_burn_in_notes(screening))
    warnings = (*_burn_in_warnings(screening, target_met), *decision.warnings)
    return decision._replace(warnings=warnings, target_met=target_met)


def _settles_it(screening: Screening) -> bool:
    """Whether a target that is met is so by a bound, which leaves no need to weigh other tests."""
    return screening.objective.assurance is not None or screening.curves.is_thin


def meets_target(screening: Screening) -> bool | None:
    """With any confidence asked. None with no target."""
    limit = screening.objective.limit
    if limit is None:
        return None
    return screening.shown_figure <= limit and not _is_zero_by_luck(screening)


def _is_zero_by_luck(screening: Screening) -> bool:
    """Whether data that are taken as the truth give no field failures at all."""
    return (
        bool(screening.problem.fits) and not screening.curves.is_unsure and not screening.tally.ppm
    )


def decide_with_no_aim(plan: Weighable, curves: BurnInCurves) -> Decision:
    """For a lot that is kept whole, with neither a target nor costs."""
    if not landmarks(curves).cuts_failures and not curves.gives_only_bounds:
        return decide(plan)
    sentence = (
        "Every unit that passes is kept, so whether a test pays turns on what a failure costs or "
        "on a target. {ask}"
    )
    return decide(plan).doubted().warning(Notice("needs-an-aim", sentence, ask=ASK_FOR_AIM))


def decide_with_no_prior() -> Decision:
    sentence = (
        "With nothing known of the lives, no value can be promised, nor that testing will pay."
    )
    return Decision("unclear", None).noting(Notice("no-promise", sentence))


def under_doubts(
    decision: Decision, problem: Problem, verdict_of: Callable[[Problem], Verdict]
) -> Decision:
    """Unclear, if the best plan under some other reading of the data has another verdict."""
    if decision.verdict == "unclear":
        return decision
    for doubt in doubts_of(problem):
        for other in _other_verdicts(problem, doubt, verdict_of):
            if other != decision.verdict:
                note = Notice(
                    "verdict-depends",
                    "With the other reading of {column!r}, the verdict is {other}. "
                    "Settle that first.",
                    column=doubt.column[:60],
                    other={"test": "to test", "do-not-test": "not to test"}.get(other, other),
                )
                return decision._replace(verdict="unclear").noting(note)
    return decision


def _other_verdicts(
    problem: Problem, doubt: Doubt, verdict_of: Callable[[Problem], Verdict]
) -> Iterator[Verdict]:
    if problem.reread is None or not doubt.rivals:
        yield "unclear"
        return
    for rival in doubt.rivals:
        found: Verdict = "unclear"
        with suppress(InputError):
            found = verdict_of(problem.reread(doubt, rival))
        yield found


def _by_gain(plan: Weighable) -> Decision:
    problem, planned = plan.problem, plan.planned_gain()
    if problem.is_certain:
        return _with_known_lives(plan, planned)
    if any(planned):
        return _testing(plan.true_gains(problem), planned)
    return _not_testing(plan.forgone_gains(problem))


def _by_interval(gain: Gain) -> Decision:
    if gain.low > 0:
        return Decision("test", gain)
    return Decision("unclear" if gain.high > 0 else "do-not-test", gain)


def _with_known_lives(plan: Weighable, planned: Gain) -> Decision:
    if any(planned) or (values := plan.open_gain()) is None:
        return _by_interval(planned)
    sentence = (
        "This plan tests nothing and is worth {own}, but it is not proved best: a better plan "
        "might be worth up to {most}."
    )
    own, most = map(amount_text, values)
    return Decision("unclear", planned).warning(Notice("gain-open", sentence, own=own, most=most))


def _testing(gains: Floats, planned: Gain) -> Decision:
    if not len(gains):
        sentence = (
            "This plan could not be scored under other readings of the data, so its interval "
            "does not allow for the size of the sample."
        )
        return _by_interval(planned).doubted().warning(Notice("not-rescored", sentence))
    low, high = map(_rounded, np.quantile(gains, [0.05, 0.95]).tolist())
    decision = _by_interval(Gain(planned.value, min(low, planned.value), max(high, planned.value)))
    if decision.verdict != "unclear":
        return decision
    sentence = "The data are too few to show that this plan gains anything; more lives would tell."
    return decision.warning(Notice("gain-not-shown", sentence))


def _not_testing(gains: Floats) -> Decision:
    """The gain is 0 whatever the truth. What is in doubt is whether another plan would gain."""
    decision = Decision("do-not-test", Gain(0.0, 0.0, 0.0))
    possible = float(np.quantile(gains, 0.9)) if len(gains) else 0.0
    if possible < _WORTHWHILE:
        return decision
    sentence = (
        "This plan gains nothing, but the data leave a one in ten chance that testing could gain "
        "{gain:.0%} or more."
    )
    return decision.doubted().warning(Notice("gain-not-ruled-out", sentence, gain=possible))


def _rounded(gain: float) -> float:
    return 0.0 if abs(gain) < _ROUNDING else gain


def _tail_reading(plan: Weighable) -> Notice | None:
    """Both readings, if testing may gain much once life past an automatic horizon counts."""
    problem = plan.problem
    fits = [fit for fit in problem.fits if not fit.taken_as_truth]
    horizons = [fit.horizon for fit in fits if fit.unseen_tail and fit.horizon]
    if not horizons:
        return None
    longer = problem.past_the_horizon()
    # A plan that is a mistake up to the horizon is judged for itself; otherwise any plan counts.
    is_mistake = plan.planned_gain().value < -_WORTHWHILE
    gains = plan.true_gains(longer) if is_mistake else plan.forgone_gains(longer)
    possible = float(np.quantile(gains, 1 - _TAIL_CHANCE)) if len(gains) else 0.0
    if possible < _TAIL_GAIN:
        return None
    return Notice(
        "tail-decides",
        "The verdict turns on life past {longest}, which the data do not show. Counting life up to "
        "that age only, testing shows no sure gain. If lives go on as some models that fit the "
        "data say, it gains {gain:.0%} or more. To settle it, run the surviving units until most "
        "have failed, or state the life that matters with {--horizon} or {--mission}.",
        longest=problem.time_words.rough(min(horizons)),
        gain=possible,
    )


class _Caveat(NamedTuple):
    """Where a plan leans on ages that its data do not show. A `decisive` one voids the verdict."""

    notice: Notice
    decisive: bool


def _foremost(caveats: Iterator[_Caveat]) -> list[_Caveat]:
    return sorted(caveats, key=lambda caveat: not caveat.decisive)[:_MOST_GROUPS_NAMED]


def _missions_past_data(plan: Weighable) -> Iterator[_Caveat]:
    """For the kinds whose tests and mission end after the longest age seen."""
    problem, mission = plan.problem, plan.problem.objective.mission
    if mission is None:
        return
    for group, fit, pace, tests in _fitted_kinds(plan):
        end = group.age + pace * max(tests, default=0.0) + mission
        if end <= fit.longest * (1 + _JUST_PAST):
            continue
        notice = Notice(
            "mission-past-data",
            "The mission takes {who} to an age of {age}, past the longest in the data, {longest}. "
            "{assumed}",
            who=f"a unit of {group.name!r}" if len(problem.groups) > 1 else "a unit",
            age=problem.time_words.rough(end),
            longest=problem.time_words.rough(fit.longest),
            assumed=_assumed_past_the_data(fit),
        )
        guessed = not fit.has_model and fit.evidence.curve.final > 0
        # A sample taken as the truth has no interval that could carry the doubt.
        yield _Caveat(
            _of_cause(notice, fit, group), guessed and fit.taken_as_truth and fit.failures > 0
        )


def _unwatched_starts(plan: Weighable) -> Iterator[_Caveat]:
    """For the kinds of which, by the model, most fail before the age at which any was watched."""
    for group, fit, _, _ in _fitted_kinds(plan):
        first = float(fit.evidence.sample.entry.min())
        new, watched = fit.prior.survival([group.age, max(first, group.age)])
        if watched < new / 2:
            sentence = (
                "By the model, {share:.0%} of units fail before {age}, when the first was watched. "
                "That is a guess: add data from new units, and check any {--after}."
            )
            age = plan.problem.time_words.rough(first)
            notice = Notice(
                "unwatched-start", sentence, share=min(1 - watched / new, 0.99), age=age
            )
            yield _Caveat(_of_cause(notice, fit, group), decisive=True)


def _of_cause(notice: Notice, fit: Fit, group: Group) -> Notice:
    names = [name for name, cause in group.posterior.causes.items() if fit in cause.fits]
    return notice.within(names[0]) if names else notice


def _assumed_past_the_data(fit: Fit) -> str:
    if fit.evidence.is_thin and not fit.taken_as_truth:
        return assumed_of_thin_data(fit)
    if fit.has_model:
        return f"From there on, the figures follow the fitted {fit.model} model."
    if not fit.taken_as_truth:
        return "From there on, units are taken to fail at the last rate seen."
    if fit.evidence.curve.final == 0:
        return "No unit outlived the data, so none is taken to."
    return "From there on, units are taken to fail at the average rate seen."


def _unresolved_tests(plan: Weighable) -> Iterator[_Caveat]:
    """For the kinds with a test that ends before any failure is known to have happened."""
    words, is_sought = plan.problem.time_words, plan.problem.testing.burn_in is None
    for group, fit, pace, tests in _fitted_kinds(plan):
        sample = fit.evidence.sample
        short = [
            test for test in tests if group.age + pace * test < sample.first_resolved * (1 - HAIR)
        ]
        if (
            not short
            or sample.dead_on_arrival
            or _is_bystander(fit, group, plan.problem, short[-1])
        ):
            continue
        # Among exact lives, a short first step towards longer tests risks nothing.
        if short == tests or sample.starts_with_readout:
            notice = Notice(
                "unresolved-test",
                "A test of {test}{whose} is shorter than the data resolve: they show no failure's "
                "age before {first}. Earlier readouts would tell"
                + (", or set {--step} to {enough}." if is_sought else "."),
                test=words.rough(short[-1]),
                whose=f" for {group.name}" if len(plan.problem.groups) > 1 else "",
                first=words.rough(sample.first_resolved) + ("" if pace == 1 else " in use"),
                enough=amount_text(sample.first_resolved / pace),
            )
            yield _Caveat(notice, short == tests)


def _is_bystander(fit: Fit, group: Group, problem: Problem, time: float) -> bool:
    """Whether it is of one cause of failure, and the test is there to weed out another."""
    causes = list(group.posterior.causes.values())
    passing = [float(problem.testing.lives(each.prior).survival(time)) for each in causes]
    return bool(causes) and fit not in causes[int(np.argmin(passing))].fits


def _fitted_kinds(plan: Weighable) -> Iterator[tuple[Group, Fit, float, list[float]]]:
    """Each kind that came from data, its acceleration, and the rising times of its tests."""
    problem, policy = plan.problem, plan.chosen
    for group, ladder in zip(problem.kinds.values(), policy.lot.ladders, strict=True):
        for fit in group.posterior.fits:
            pace = problem.pace_of(fit, group)
            tests = [] if policy.never_tests else ladder.until[ladder.until > 0].tolist()
            yield group, fit, pace, tests


def _burn_in_notes(screening: Screening) -> Iterator[Notice]:
    problem, tally = screening.problem, screening.tally
    if tally.passing < _LOW_YIELD:
        yield Notice(
            "low-yield",
            "This test destroys most of what it is given: only {passing} pass. Burn-in may be the "
            "wrong cure.",
            passing=yield_text(tally.passing),
        )
    if screening.time > screening.objective.mission:
        yield Notice(
            "longer-than-mission",
            "The test is longer than the mission. Test under stress ({--acceleration}), or see "
            "what a shorter test gives ({shorter}).",
            shorter=Setting("max_time" if problem.testing.burn_in is None else "burn_in"),
        )
    elif problem.testing.burn_in is None and (days := _days(screening)) > _LONGEST_USUAL_DAYS:
        yield Notice(
            "long-test",
            "The test takes {days:,.0f} days on the bench. Test under stress ({--acceleration}), "
            "or see what a shorter test gives ({--max-time}).",
            days=days,
        )
    if not problem.keeps_all and tally.filled < SURE_TO_FILL:
        places = problem.constraint.places or 0
        needed = fewest_to_fill(tally.passing, places, SURE_TO_FILL)
        yield Notice(
            "too-few-to-fill",
            "With {loaded:,} loaded, the chance that {places:,} pass is {filled}{remedy}.",
            loaded=tally.tests,
            places=places,
            filled=chance_text(tally.filled),
            remedy=f"; for 95%, load {needed:,}" if needed else "",
        )


def _days(screening: Screening) -> float:
    """The length of the test, or 0 if its unit is not one of time."""
    return screening.time * (ratio(screening.problem.testing.unit or "", "d") or 0.0)


def _burn_in_warnings(screening: Screening, target_met: bool | None) -> Iterator[Notice]:
    objective, bench = screening.objective, screening.problem.testing
    if target_met is False:
        yield Notice(
            "target-missed",
            "The target of {limit} is not met{surely}.",
            limit=ppm_text(objective.limit or 0),
            surely=f" with {100 * objective.assurance:g}% confidence"
            if objective.assurance
            else "",
        )
    if objective.assurance and not screening.curves.is_unsure:
        sentence = "{--confidence} has no effect here: the lives are taken as exactly known."
        yield Notice("confidence-needs-data", sentence)
    if objective.assumes_hours(bench):
        sentence = "FIT is by the hour, so times are taken to be hours; if not, give {--unit}."
        yield Notice("fit-assumes-hours", sentence)
    if isinstance(objective, Cost) and not bench.costs.field_failure:
        sentence = "A failure in the field costs nothing here, so no test can pay; give {cost}."
        yield Notice(
            "field-failures-are-free", sentence, cost=Setting("costs.field_failure", "AMOUNT")
        )
