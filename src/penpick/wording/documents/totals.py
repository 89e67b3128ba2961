"""A plan for life, service, survival or profit, in the engineer's words."""

from penpick.burn_in.tally import Tally
from penpick.evaluation.estimate import Estimate
from penpick.planning.practical import MOST_ROUNDS_COUNTED, Advice, Burden, advice
from penpick.planning.totals import TotalsAnalysis
from penpick.problem.model import Problem
from penpick.support.document import Block, Grid, Heading, Paragraph
from penpick.support.notices import Setting, spelt
from penpick.support.text import amount_text, plural
from penpick.wording.documents.benchmarks import against_benchmarks
from penpick.wording.documents.instructions import instructions
from penpick.wording.documents.story import Story, money
from penpick.wording.phrases.burn_in import ppm_text, yield_text


def quantity(problem: Problem) -> str:
    """What the objective adds up."""
    mission = problem.time_words.rough(problem.objective.mission or 0)
    return problem.objective.total_label.format(mission=mission)


class TotalsStory(Story[TotalsAnalysis]):
    def verdict(self) -> str:
        analysis, gain, opening = self.analysis, self.analysis.gain, super().verdict()
        total = self._total(analysis.expected, analysis.quick_tally)
        expect = f"The expected {quantity(self.problem)} is {total}"
        interval = ""
        if gain.high - gain.low > 2e-3:
            interval = f" (90% interval {gain.low:+.1%} to {gain.high:+.1%})"
        if analysis.expected == analysis.no_test or not any(gain):
            return (
                f"{opening} {expect}, with no test; testing shows no gain worth having{interval}."
            )
        if self.decision.verdict == "unclear" and gain.low <= 0:
            opening = "Unclear: the gain may be noise."
        if not analysis.no_test.value:
            return f"{opening} {expect} with this plan. With no test, no unit is worth keeping."
        against = self._total(analysis.no_test, analysis.untested)
        change = f"{gain.value:+.1%}" if abs(gain.value) >= 1e-3 else f"{gain.value:+.3%}"
        totals = f"{expect} with this plan, against {against} with no test: {change}{interval}."
        return " ".join(filter(None, [opening, self._failures(), totals]))

    def what_to_do(self, detail: bool) -> list[Block]:
        """The steps, or those of a simpler plan if the best one asks too much of a bench."""
        analysis, simpler = self.analysis, advice(self.analysis)
        if simpler is None:
            return [Heading("What to do"), *_steps(analysis, detail)]
        caution = Paragraph(self._advice(simpler))
        if not (simpler.lead and simpler.steps):
            return [caution, Heading("What to do"), *_steps(analysis, detail)]
        heading = Heading(f"What to do, with {spelt(simpler.lead.limits)}")
        in_full = [Heading("The best plan in full"), *_steps(analysis, detail)] if detail else []
        return [caution, heading, *_steps(simpler.steps, detail), *in_full]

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
        simpler = advice(analysis)
        plan = "The best plan" if simpler and simpler.steps else "This plan"
        table = Grid(("On average", "No test", plan), rows)
        return [Heading("What to expect"), table, *self.bill_table(untested), *self._filling()]

    def method(self) -> list[Block]:
        return against_benchmarks(self.analysis)

    def _total(self, total: Estimate, tally: Tally | None) -> str:
        objective, unit = self.problem.objective, self.words.unit
        text = f"{total} {unit}" if unit and objective.is_time else str(total)
        each = self.analysis.for_each_kept(total, tally)
        if each is None or not (objective.is_time or objective.takes_costs):
            return text
        return f"{text} ({self.words.rough(each, 3) if objective.is_time else money(each)} each)"

    def _failures(self) -> str:
        """With a mission, the fall in failures is the news, however small a share of the total."""
        objective, tally = self.problem.objective, self.analysis.quick_tally
        if objective.mission is None or objective.is_time or tally is None:
            return ""
        before, after = self.analysis.untested.ppm, tally.ppm
        if not tally.kept or after >= before:
            return ""
        fold = tally.cut_from(self.analysis.untested)
        cut = f", a {amount_text(fold, 2)}-fold cut" if 2 <= fold < 1e4 else ""
        span = self.words.rough(objective.mission)
        return (
            f"Field failures within {span} fall from {ppm_text(before)} to {ppm_text(after)}{cut}."
        )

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
                f"{lead.expected}{unit}: select it with {spelt(lead.limits)}."
            )
        if short := simpler.short:
            gain = f"{short.share:.0%} of the gain" if short.share >= 0.005 else "next to no gain"
            sentences.append(f"Short tests cannot do as well: {spelt(short.limits)} has {gain}.")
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
            needs.append(f"tests of up to {self.words.rough(burden.longest)}, longer than {limit}")
        return f"The best plan needs {', and '.join(needs)}."


def _steps(analysis: TotalsAnalysis, detail: bool) -> list[Block]:
    problem = analysis.problem
    lead = []
    if problem.constraint.places is None or problem.testing.online:
        lead.append(f"Of {plural(len(problem.ids), 'unit')}, keep {problem.constraint.describe()}.")
    is_asked_for = analysis.by_name and not analysis.chosen.never_tests
    if is_asked_for and analysis.decision.verdict == "do-not-test":
        lead.append("These steps are shown for reference, as they are not expected to pay.")
    return [*([Paragraph(" ".join(lead))] if lead else []), *instructions(analysis, detail)]
