"""Where a plan leans on ages that its data do not show."""

from collections.abc import Iterator
from typing import NamedTuple

from penpick.fitting.fit import Fit
from penpick.ladders.times import HAIR
from penpick.policies.base import Policy
from penpick.problem.model import Group, Problem
from penpick.wording.phrases import plans as say

_MOST_GROUPS_NAMED = 3


class Caveat(NamedTuple):
    """A sentence for the user. If it is `decisive`, no verdict can be trusted."""

    text: str
    decisive: bool = False


def missions_past_data(problem: Problem, policy: Policy) -> list[Caveat]:
    """For the kinds whose tests and mission end after the longest age seen."""
    mission = problem.objective.mission
    if mission is None:
        return []
    caveats = []
    for group, fit, tests in _fitted_kinds(problem, policy):
        end = group.age + max(tests, default=0.0) + mission
        if end > fit.longest * (1 + 2 * HAIR):
            guessed = fit.model == "empirical" and fit.evidence.curve.final > 0
            text = say.mission_past_data(
                _name(problem, group), end, fit.longest, problem.time_words
            )
            text += " " + say.past_the_data(fit.model, fit.evidence.curve.final)
            # A sample taken as the truth has no interval that could carry the doubt.
            caveats.append(Caveat(text, guessed and fit.taken_as_truth and fit.failures > 0))
    return _foremost(caveats)


def unresolved_tests(problem: Problem, policy: Policy) -> list[Caveat]:
    """For the kinds with a test that ends before any failure is known to have happened."""
    caveats = []
    for group, fit, tests in _fitted_kinds(problem, policy):
        sample = fit.evidence.sample
        short = [test for test in tests if group.age + test < sample.first_failure]
        if not short or sample.dead_on_arrival:
            continue
        # Among exact lives, a short first step towards longer tests risks nothing.
        if (every := short == tests) or sample.starts_with_readout:
            text = say.unresolved_test(
                _name(problem, group),
                short[-1],
                sample.first_failure,
                _pace(problem, group),
                problem.time_words,
            )
            caveats.append(Caveat(text, every))
    return _foremost(caveats)


def _foremost(caveats: list[Caveat]) -> list[Caveat]:
    return sorted(caveats, key=lambda doubt: not doubt.decisive)[:_MOST_GROUPS_NAMED]


def _fitted_kinds(problem: Problem, policy: Policy) -> Iterator[tuple[Group, Fit, list[float]]]:
    """Each kind that came from data, with the rising times in use to which it may be tested."""
    for group, ladder in zip(problem.kinds.values(), policy.lot.ladders, strict=True):
        if group.fit:
            tests = [] if policy.never_tests else ladder.until[ladder.until > 0].tolist()
            yield group, group.fit, [_pace(problem, group) * test for test in tests]


def _pace(problem: Problem, group: Group) -> float:
    return max(each.factor or 1 for each in problem.testing.strands(group.prior))


def _name(problem: Problem, group: Group) -> str | None:
    """The only group needs no name."""
    return group.name if len(problem.groups) > 1 else None
