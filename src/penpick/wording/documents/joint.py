"""A plan for shuffled lives, or for a total to be reached, in words."""

from penpick.evaluation.estimate import Estimate
from penpick.planning.joint import JointAnalysis
from penpick.policies.joint.gap import Gap
from penpick.policies.joint.sweep import Sweep
from penpick.problem.objectives import Reach
from penpick.support.document import Block, Grid, Items, Paragraph
from penpick.support.notices import voice
from penpick.support.text import plural
from penpick.wording.documents.story import Story


class JointStory(Story[JointAnalysis]):
    def key_figures(self) -> list[Block]:
        jointly = self.analysis.jointly
        figures = {"No test": jointly.no_test}
        if not self.analysis.chosen.never_tests:
            figures["This plan"] = self.analysis.expected
        figures["Knowing every life"] = jointly.omniscient
        rows = [(name, self._figure(figure)) for name, figure in figures.items()]
        return [Grid(("", self._aim()), rows)]

    def remarks(self) -> list[str]:
        return ["No way of testing on this bench does better."] if self.analysis.is_optimal else []

    def steps(self, whole: bool) -> list[Block]:
        policy = self.analysis.chosen
        if policy.never_tests or not isinstance(policy, Sweep | Gap):
            return super().steps(whole)
        steps = self._sweeping(policy) if isinstance(policy, Sweep) else self._waiting(policy)
        start = voice().way_to_start
        closing = f"Each test depends on the results so far, so {start} gives them as it goes."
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

    def _aim(self) -> str:
        objective = self.problem.objective
        if isinstance(objective, Reach):
            return f"Chance that {self.words.rough(objective.total)} or more is left"
        label = objective.total_label.format(mission=self.words.rough(objective.mission or 0))
        label = label[0].upper() + label[1:]
        return self.words.heading(label) if objective.is_time else label

    def _figure(self, figure: Estimate) -> str:
        if self.problem.objective.adds_up:
            return str(figure)
        return f"{figure.value:.2%}" + (f" +/- {figure.stderr:.2%}" if figure.stderr > 1e-9 else "")

    def _sweeping(self, policy: Sweep) -> list[str]:
        drain = "Or run the unit on the left until it fails, to strike one life off the list."
        return [
            "Stand the units in a row, as listed.",
            "Sweep: from the left, test each for the shortest life that remains, until every unit "
            "with that life has failed.",
            *([drain] if policy.table.drains else []),
            "Repeat while that pays. Then keep the last "
            f"{plural(policy.table.places, 'unit')} in the row, which had the least testing.",
        ]

    def _waiting(self, policy: Gap) -> list[str]:
        wanted = self.words.rough(policy.wanted * float(self.analysis.jointly.joint.paces[0]), 3)
        return [
            "Run each unit to failure as it comes, and strike its life off the list.",
            f"Stop that once some test would leave {wanted}, on average, in a unit that passes.",
            "Give that test to each later unit, and keep the first to pass.",
            "If the last unit comes with none kept, keep it untested.",
        ]
