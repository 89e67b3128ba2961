"""Plans that are valued on whole lots of lives, in words."""

from penpick.evaluation.estimate import Estimate
from penpick.planning.direct import DirectAnalysis
from penpick.planning.joint import JointAnalysis
from penpick.policies.joint.gap import Gap
from penpick.policies.joint.one_round import BestRound
from penpick.policies.joint.sweep import Sweep
from penpick.problem.model import Problem
from penpick.problem.objectives import Reach
from penpick.support.document import Block, Grid, Items, Paragraph
from penpick.support.notices import voice
from penpick.support.text import plural
from penpick.wording.documents.story import FOR_REFERENCE, Story


def _side_by_side(problem: Problem, figures: dict[str, Estimate]) -> list[Block]:
    objective, words = problem.objective, problem.time_words
    if isinstance(objective, Reach):
        aim = f"Chance that {words.rough(objective.total)} or more is left"
        return [Grid(("", aim), [(name, _percent(each)) for name, each in figures.items()])]
    aim = objective.total_label.format(mission=words.rough(objective.mission or 0))
    aim = aim[0].upper() + aim[1:]
    rows = [(name, str(each)) for name, each in figures.items()]
    return [Grid(("", words.heading(aim) if objective.is_time else aim), rows)]


def _percent(chance: Estimate) -> str:
    return f"{chance.value:.2%}" + (f" +/- {chance.stderr:.2%}" if chance.stderr > 1e-9 else "")


class DirectStory(Story[DirectAnalysis]):
    def key_figures(self) -> list[Block]:
        benchmarks = self.analysis.approach.benchmarks
        figures = {
            "No test": benchmarks.no_test,
            "This plan": self.analysis.expected,
            "Best possible by testing": benchmarks.standard,
            "Knowing every life": benchmarks.omniscient,
        }
        known = {name: each for name, each in figures.items() if each}
        return _side_by_side(self.problem, known) if known else []

    def steps(self, whole: bool) -> list[Block]:
        text = (
            f"The mechanism {self.analysis.chosen.name} sets each test time from the results "
            f"so far, so {voice().way_to_start} gives the tests as it goes. Keep its winners."
        )
        if (longest := self.problem.testing.max_time) is not None:
            text += f" A unit that is asked for more than {self.words.exact(longest)} drops out."
        lead = [FOR_REFERENCE] if self.analysis.decision.verdict == "do-not-test" else []
        return [*map(Paragraph, lead), Paragraph(text)]


class JointStory(Story[JointAnalysis]):
    def key_figures(self) -> list[Block]:
        jointly = self.analysis.jointly
        figures = {"No test": jointly.no_test}
        if not self.analysis.chosen.never_tests:
            figures["This plan"] = self.analysis.expected
        figures["Knowing every life"] = jointly.omniscient
        return _side_by_side(self.problem, figures)

    def remarks(self) -> list[str]:
        if self.analysis.is_optimal:
            return ["No way of testing on this bench does better."]
        if not (self.analysis.refusal and self.problem.is_shuffled):
            return []
        ruled_out = self.analysis.jointly.ruled_out.items()
        return [
            "No test that was tried gains anything.",
            *(f"The policy {name!r} might, but {reason}." for name, reason in ruled_out),
        ]

    def steps(self, whole: bool) -> list[Block]:
        policy = self.analysis.chosen
        if isinstance(policy, BestRound) and not policy.never_tests:
            note = f"Which units are then best depends on who failed; {voice().way_to_start} says."
            return [*super().steps(whole), Paragraph(note)]
        if policy.never_tests or not isinstance(policy, Sweep | Gap):
            return super().steps(whole)
        steps = self._sweeping(policy) if isinstance(policy, Sweep) else self._waiting(policy)
        start = voice().way_to_start
        closing = f"This is an outline. Each test depends on the results, so take it from {start}."
        return [Items(steps, numbered=True), Paragraph(closing)]

    def method(self) -> list[Block]:
        analysis = self.analysis
        text = f"The policy is {analysis.chosen.name}."
        if analysis.ladders and not analysis.is_optimal:
            text += (
                " Its ladders treat each unit by itself. Its figures come from whole lots of lives."
            )
        if ratio := analysis.guarantee.omniscient:
            text += f" Proved: knowing every life gives at most {ratio:.3g} times as much."
        elif not analysis.is_optimal:
            text += " It is not proved best."
        return [Paragraph(text)]

    def _sweeping(self, policy: Sweep) -> list[str]:
        last = plural(policy.table.places, "unit") if policy.table.places > 1 else "unit"
        drain = "Or run the unit on the left until it fails, to strike one life off the list."
        return [
            "Stand the units in a row, as listed.",
            "Sweep: from the left, test each to just past the shortest life that remains, until "
            "every unit with that life has failed.",
            *([drain] if policy.table.drains else []),
            f"Go on for as long as the run asks. Then keep the last {last} in the row, which had "
            "the least testing.",
        ]

    def _waiting(self, policy: Gap) -> list[str]:
        wanted = self.words.rough(policy.wanted * float(self.analysis.jointly.joint.paces[0]), 3)
        return [
            "Run each unit to failure as it comes, and strike its life off the list.",
            f"Stop that once some test would leave {wanted}, on average, in a unit that passes.",
            "Give that test to each later unit, and keep the first to pass.",
            "If the last unit comes with none kept, keep it untested.",
        ]
