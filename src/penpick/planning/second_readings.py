"""Whether the verdict stands under the other readings of the data."""

from contextlib import suppress

from penpick.lifedata.reading import Doubt
from penpick.planning.approaches import approach_for
from penpick.planning.planner import Planner
from penpick.planning.verdict import Assessment, Verdict
from penpick.problem.model import Problem
from penpick.support.errors import InputError

_EFFORT = 0.25


def doubts_of(problem: Problem) -> list[Doubt]:
    fits = (group.fit for group in problem.groups if group.fit)
    return list(dict.fromkeys(doubt for fit in fits for doubt in fit.doubts))


def under_doubts(planner: Planner, assessment: Assessment) -> Assessment:
    """Unclear, if the best plan under some other reading has another verdict."""
    if assessment.verdict == "unclear":
        return assessment
    for doubt in doubts_of(planner.problem):
        if other := _other_verdict(planner, doubt, assessment.verdict):
            said = {"test": "to test", "do-not-test": "not to test"}.get(other, "unclear")
            note = (
                f"With the other reading of {doubt.column[:60]!r}, the verdict is {said}. "
                "Settle that first."
            )
            return assessment._replace(verdict="unclear").noting(note)
    return assessment


def _other_verdict(planner: Planner, doubt: Doubt, verdict: Verdict) -> Verdict | None:
    reread = planner.problem.reread
    if reread is None or not doubt.rivals:
        return "unclear"
    for rival in doubt.rivals:
        found: Verdict = "unclear"
        with suppress(InputError):
            approach = approach_for(Planner(reread(doubt, rival), planner.seed, _EFFORT))
            found = approach.judge(approach.choose("best")).assessment.verdict
        if found != verdict:
            return found
    return None
