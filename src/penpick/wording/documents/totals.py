"""A plan for life, service, survival or profit, in the engineer's words."""

from penpick.burn_in.tally import Tally
from penpick.evaluation.estimate import Estimate
from penpick.planning.practical import MOST_ROUNDS_COUNTED, Advice, Alternative, Burden, advice
from penpick.planning.totals import TotalsAnalysis
from penpick.problem.model import Problem
from penpick.support.document import Block, Grid, Heading, Paragraph
from penpick.support.notices import Setting, spelt
from penpick.support.text import amount_text, plural
from penpick.wording.documents.benchmarks import against_benchmarks
from penpick.wording.documents.instructions import working
from penpick.wording.documents.story import FOR_REFERENCE, Story, money
from penpick.wording.phrases.burn_in import yield_text


def quantity(problem: Problem) -> str:
    """What the objective adds up."""
    mission = problem.time_words.rough(problem.objective.mission or 0)
    return problem.objective.total_label.format(mission=mission)


class TotalsStory(Story[TotalsAnalysis]):
    def headline(self) -> str:
        analysis, gain, opening = self.analysis, self.analysis.gain, super().headline()
        interval = ""
        if gain.high - gain.low > 2e-3:
            interval = f" (90% interval {gain.low:+.1%} to {gain.high:+.1%})"
        if analysis.keeps_nothing:
            return f"{opening} No unit is worth keeping, tested or not."
        if analysis.expected == analysis.no_test or not any(gain):
            return f"{opening} Testing shows no gain worth having{interval}."
        if self.decision.verdict == "unclear" and gain.low <= 0:
            opening = "Unclear: the gain may be noise."
        if not analysis.no_test.value:
            return f"{opening} With no test, no unit is worth keeping."
        change = f"{gain.value:+.1%}" if abs(gain.value) >= 1e-3 else f"{gain.value:+.3%}"
        return (
            f"{opening} Against no test, this plan changes the expected {quantity(self.problem)} "
            f"by {change}{interval}."
        )

    def key_figures(self) -> list[Block]:
        analysis, objective = self.analysis, self.problem.objective
        columns: dict[str, tuple[Estimate, Tally | None]] = {}
        if not analysis.chosen.never_tests:
            columns["This plan"] = analysis.expected, analysis.quick_tally
        columns["With no test"] = analysis.no_test, analysis.untested
        totals, tallies = zip(*columns.values(), strict=True)
        unit = f" {self.words.unit}" if self.words.unit and objective.is_time else ""
        rows = [[f"Expected {quantity(self.problem)}", *(f"{total}{unit}" for total in totals)]]
        each = [analysis.for_each_kept(*column) for column in columns.values()]
        if any(each) and (objective.is_time or objective.takes_costs):
            rows.append(["For each unit kept", *map(self._each, each)])
        if objective.mission and not objective.is_time and any(t and t.kept for t in tallies):
            label = f"Field failures within {self.words.rough(objective.mission)}"
            ppms = [self.ppm(t.ppm, as_percent=False) if t and t.kept else "" for t in tallies]
            rows.append([label, *ppms])
        return [Grid(["", *columns], rows)]

    def remarks(self) -> list[str]:
        return [*self.today_in_brief(), *map(str, self.analysis.about_costs)]

    def steps(self, whole: bool) -> list[Block]:
        analysis, problem, lead = self.analysis, self.problem, []
        if problem.constraint.places is None or problem.testing.online:
            units = plural(len(problem.ids), "unit")
            lead.append(f"Of {units}, keep {problem.constraint.describe()}.")
        if self.decision.verdict == "unclear":
            lead.append("The verdict is unclear, so this is only the best estimate of what to do.")
        elif self.decision.verdict == "do-not-test" and not analysis.chosen.never_tests:
            lead.append(FOR_REFERENCE)
        return [*([Paragraph(" ".join(lead))] if lead else []), *super().steps(whole)]

    def choices(self) -> list[Block]:
        simpler = advice(self.analysis)
        return [Heading("Other plans"), Paragraph(self._advice(simpler))] if simpler else []

    def what_to_expect(self) -> list[Block]:
        analysis, problem = self.analysis, self.problem
        tally, untested = analysis.quick_tally, analysis.untested
        if tally is None or analysis.chosen.never_tests:
            return []

        def figure(field: str) -> str:
            error = tally.stderr[field] if tally.stderr else 0.0
            return Estimate(getattr(tally, field), error if error > 1e-9 else 0.0).rough()

        rows = [
            ["Units kept", amount_text(untested.kept, 3), figure("kept")],
            ["Units lost on the bench", "0", figure("failed")],
            ["Yield of the lot", "100%", yield_text(analysis.lot_yield)],
        ]
        if problem.objective.mission is not None:
            label = f"Field failures within {self.words.rough(problem.objective.mission)}"
            rows.append([label, amount_text(untested.returned, 3), figure("returned")])
        if not problem.testing.online:
            rows.append(["Rounds", "0", figure("rounds")])
        rows.append([self.words.heading("Test time of all units"), "0", figure("test_time")])
        table = Grid(("On average", "No test", "This plan"), rows)
        return [Heading("What to expect"), table, *self.bill_table(untested), *self._filling()]

    def method(self) -> list[Block]:
        return [*against_benchmarks(self.analysis), *working(self.analysis)]

    def _each(self, amount: float | None) -> str:
        if amount is None:
            return ""
        return self.words.rough(amount, 4) if self.problem.objective.is_time else money(amount)

    def _selector(self, other: Alternative) -> str:
        limits = other.limits.items()
        return spelt({k: self.words.typed(v) if k == "max_time" else v for k, v in limits})

    def _filling(self) -> list[Block]:
        if (filled := self.analysis.filled) is None:
            return []
        text = "The chance that every place is filled, by a unit tested or not, is "
        text += f"{filled.value:.1%}"
        text += f" +/- {filled.stderr:.1%}." if filled.stderr >= 5e-4 else "."
        if lot := self.analysis.lot_to_fill:
            text += (
                f" To fill them all with units that pass, 95% of the time, takes a lot of {lot:,}."
            )
        return [Paragraph(text)]

    def _advice(self, simpler: Advice) -> str:
        unit = f" {self.words.unit}" if self.words.unit and self.problem.objective.is_time else ""
        sentences = [self._too_much(simpler.burden)]
        if lead := simpler.lead:
            sentences.append(
                f"A simpler plan has {lead.share:.0%} of its gain, and expects "
                f"{lead.expected}{unit}: select it with {self._selector(lead)}."
            )
        if short := simpler.short:
            gain = f"{short.share:.0%} of the gain" if short.share >= 0.005 else "next to no gain"
            sentences.append(f"Short tests cannot do as well: {self._selector(short)} has {gain}.")
        if not (lead or short):
            keys = f"{Setting('max_rounds')} and {Setting('max_time')}"
            sentences.append(f"{keys} hold a plan to what your bench can do.")
        return " ".join(sentences)

    def _too_much(self, burden: Burden) -> str:
        needs = []
        if burden.rounds:
            rough = "at least" if burden.rounds == MOST_ROUNDS_COUNTED else "about"
            needs.append(f"{rough} {burden.rounds} rounds")
        if burden.longest:
            limit = "the mission" if burden.by_mission else "a tenth of the mean life"
            needs.append(
                f"tests that often run to {self.words.exact(burden.longest)}, longer than {limit}"
            )
        return f"This plan needs {', and '.join(needs)}."
