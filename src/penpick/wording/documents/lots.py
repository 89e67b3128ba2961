"""A table of readouts in the engineer's words."""

from itertools import compress

from penpick.burn_in.lots.earning import MOST_LOTS
from penpick.burn_in.lots.line import WORST_LOTS
from penpick.burn_in.lots.outcomes import LotPractice
from penpick.planning.by_lots import LotsAnalysis
from penpick.planning.lots_verdict import Change
from penpick.priors.rounding import round_off
from penpick.problem.objectives import Target
from penpick.support.arrays import floats
from penpick.support.document import Block, Grid, Heading, Items, Paragraph
from penpick.support.notices import Setting
from penpick.support.readouts import Readout, ReadoutTable
from penpick.support.text import amount_text, plural
from penpick.wording.documents.story import Story, money
from penpick.wording.phrases.burn_in import ppm_text, share_text, yield_text
from penpick.wording.phrases.times import TimeWords


class LotsStory(Story[LotsAnalysis]):
    independence = (
        "This lot is one more from the same line as the others. Within a lot, lives are "
        "independent. From a history, the means allow for worse lots than any seen so far."
    )

    def __init__(self, analysis: LotsAnalysis) -> None:
        super().__init__(analysis)
        self.table = analysis.table
        self.line = analysis.line
        self.lots = analysis.lots
        self.limit = analysis.line.objective.limit

    def headline(self) -> str:
        return " ".join(filter(None, [self._decision(), self._recommendation()]))

    def key_figures(self) -> list[Block]:
        analysis = self.analysis
        if self.problem.shapeless_fits and not self.table.releases_any:
            return []
        practices = {}
        if self.table.releases_any and not (analysis.refusal and self.table.last):
            practices["This plan"] = analysis.planned
        if analysis.today:
            practices["Today"] = analysis.today
        is_missed = self.decision.target_met is False
        if (self.table.last or is_missed) and (single := analysis.best_single):
            label = "Fixed time, as safe" if self.decision.target_met else "Best fixed time"
            practices[label] = single
        if self.table.last or "This plan" not in practices:
            practices["No test"] = analysis.untested
        shown = list(practices.values())
        columns = [self._figures(each, shown) for each in shown]
        rows = [[label, *(each[label] for each in columns)] for label in columns[0]]
        return [Grid(["", *practices], rows)] if rows else []

    def remarks(self) -> list[str]:
        analysis, gain, remarks = self.analysis, self.decision.gain, []
        if self.limit is None and self.table.last and gain and gain.value > 0 and analysis.costs:
            spread = f" (90% interval {gain.low:.0%} to {gain.high:.0%})" * (gain.high > gain.low)
            remarks.append(f"The plan saves {gain.value:.1%} of the cost with no test{spread}.")
        if analysis.one_time_is_better and not analysis.has_given_times:
            remarks.append(
                "These lots differ too little for readouts to save time. The later ones are there "
                "for a bad lot, which one time for all would ship."
            )
        elif analysis.one_time_is_better:
            remarks.append(
                f"These readouts do worse than one time for all. Leave out {Setting('readouts')}, "
                "and better ones are chosen."
            )
        pooled = analysis.pooled if self.decision.target_met and self.table.last else None
        if pooled and (meets := pooled.figures.meets or 0) < (self.lots.meets or 0) - 0.05:
            remarks.append(
                f"One time of {self.words.exact(pooled.last)} would meet the target on average "
                f"over all lots, but in only {share_text(meets)} of them."
            )
        if self.limit is not None and self.line.objective.assurance is None and self.lots.meets:
            remarks.append("With no confidence stated, a lot ships once its mean meets the target.")
        if self.limit is None and self.table.last and self.line.bench.pda is None:
            worst = f"the worst lot in {1 / WORST_LOTS:,.0f}"
            held = worst if self.line.population.history else "a lot of no kind that was stated"
            remarks.append(
                f"With no target, only {held} is held; for a tighter limit, give {Setting('pda')}."
            )
        confidence, is_met = self.line.objective.assurance, self.decision.target_met
        if confidence and is_met and analysis.planned.tally.ppm > (self.limit or 0):
            remarks.append(
                "The mean is above the target, as the few lots that miss it miss by far."
            )
        if is_met and self.table.last and analysis.best_single is None and self.line.lots_differ:
            remarks.append("No one time for all lots, within the data and the limits, is as safe.")
        return [*remarks, *self._earning()]

    def steps(self, whole: bool) -> list[Block]:
        table, units = self.table, plural(self.line.size, "unit")
        if self.analysis.refusal:
            return [
                Paragraph(
                    "Nothing is decided, so there is no instruction. Keep to today's practice."
                )
            ]
        if not table.last:
            if self.decision.target_met is False or self.decision.verdict == "unclear":
                sentence = "This plan does not clear them: that takes a decision of its own."
                return [Paragraph(f"Test nothing. Set aside all {units}. {sentence}")]
            return [Paragraph(f"Test nothing. Ship all {units}.")]
        readouts = self.table.reachable
        first = f"Run the whole lot, of {units}, for {self.words.test(readouts[0].time)}."
        if (loads := self.line.bench.loads(self.line.size)) > 1:
            first += f" That is {loads:,} loads of at most {self.line.bench.chamber:,}."
        steps = [first, "Discard each unit that fails, and count all of the lot's rejects so far."]
        if len(readouts) > 1:
            steps.append(
                "Read the table. To go on, run the survivors up to the next readout's total "
                "time, and count again."
            )
        else:
            steps.append(self._as_pda(readouts[0]))
        if fewest := self.analysis.fewest_rejects:
            steps.append(
                f"With under {plural(fewest, 'reject')} at {self.words.exact(readouts[0].time)}, "
                "hold the lot, and check that the oven ran."
            )
        if len(readouts) > 1 and self.line.lots_differ:
            steps.append(
                "A run also holds a lot whose rejects come far later, or stop far sooner, than is "
                "usual. It gives those limits before each round."
            )
        steps.append("A held lot does not ship. Set it aside whole, for an engineer to decide.")
        return [
            Items(steps, numbered=True),
            readout_grid(table, self.words, fewest),
            *self._reservation(),
        ]

    def what_to_expect(self) -> list[Block]:
        mean = self.analysis.planned.mean
        if len(self.table.reachable) < 2 or self.analysis.refusal:
            return self.bill_table(self.analysis.untested.tally)
        rows = [
            [self.words.exact(each.time), share_text(shipped), share_text(held)]
            for each, shipped, held in zip(
                self.table.readouts, mean.shipped, mean.held, strict=True
            )
            if each in self.table.reachable
        ]
        table = Grid(["Readout", "Lots that ship", "Lots held"], rows)
        return [Heading("What to expect"), table, *self.bill_table(self.analysis.untested.tally)]

    def method(self) -> list[Block]:
        kinds = plural(len(self.line.weights), "kind")
        return [
            Paragraph(
                f"The policy is {self.analysis.chosen.name}. The figures come from the exact "
                f"distribution of the count of rejects, for each of {kinds} of lot."
            )
        ]

    def _decision(self) -> str:
        opening, table, verdict = super().headline(), self.table, self.decision.verdict
        if self.decision.target_met is False:
            return self._miss()
        if not table.last:
            return f"{opening} {self._why_no_test()}"
        if not table.releases_any:
            return f"{opening} No readout could release a lot."
        times = [self.words.exact(each.time) for each in self.table.reachable]
        last = self.words.at_stress(self.table.reachable[-1].time)
        if verdict == "do-not-test":
            harm = (
                "costs more than it saves" if self.limit is None else "does not cut field failures"
            )
            return f"{opening} A burn-in of up to {last} {harm}."
        action = "On the best estimate, burn in" if verdict == "unclear" else "Burn in"
        if len(times) == 1:
            plan = f"{action} every lot for {last}."
            if self._had_a_choice():
                plan += " More readouts would buy nothing."
        else:
            plan = (
                f"{action} each lot until its own rejects release it: at "
                f"{', '.join(times[:-1])} or {last}."
            )
        meets = self.decision.target_met and verdict == "test"
        return f"{opening} {plan}" + f" Each lot that ships meets {self._target()}." * bool(meets)

    def _had_a_choice(self) -> bool:
        is_free = not (self.analysis.by_name or self.analysis.has_given_times)
        return is_free and self.line.lots_differ and self.line.bench.max_rounds is None

    def _why_no_test(self) -> str:
        if self.decision.verdict == "unclear":
            return "On the best estimate no test pays, but that is not certain."
        if self.decision.target_met:
            who = (
                "With no test, a"
                if self.line.population.is_known
                else "The line has earned it: with no test, a"
            )
            return f"{who} lot meets {self._target()}."
        if self.analysis.by_name:
            return "This plan tests nothing, as asked."
        return "No table of readouts saves more than it costs."

    def _miss(self) -> str:
        is_unclear = self.decision.verdict == "unclear"
        if not self.table.last and self.table.releases_any:
            return f"Target missed. With no test, a lot does not meet {self._target()}."
        which = "most lots" if self.table.releases_any else "any lot"
        if is_unclear:
            return f"Unclear. The data do not show that {which} can meet {self._target()}."
        by = "These readouts do" if self.analysis.has_given_times else "Burn-in does"
        if (longest := self.line.bench.max_time) is not None and not self.analysis.has_given_times:
            by = f"Burn-in of up to {self.words.exact(longest)} does"
        if self.line.bench.pda is not None:
            by = f"Within the PDA, {by[0].lower()}{by[1:]}"
        return f"Target missed. {by} not bring {which} to {self._target()}."

    def _target(self) -> str:
        objective = self.line.objective
        amount = ppm_text(self.limit or 0)
        if isinstance(objective, Target) and objective.max_fit is not None:
            amount = f"{amount_text(objective.max_fit)} FIT"
        confidence = objective.assurance
        surely = f"with {100 * confidence:g}% confidence" if confidence else "on average"
        return f"the target of {amount} {surely}"

    def _recommendation(self) -> str:
        today, change = self.analysis.today, self.analysis.change
        if today is None:
            return ""
        todays = f"today's {self.words.exact(today.last)}" if today.last else "no burn-in"
        if change is Change.TODAY_MISSES:
            share = share_text(today.figures.meets or 0)
            share = "no lots" if share == "none" else f"only {share} of lots"
            return f"Recommended: change from {todays}, with which {share} meet it."
        if change is Change.EARNED and self.table.last:
            planned = self.analysis.planned
            why = "The line has earned" if self.line.population.history else "The target allows"
            more = ", though with more field failures" * (planned.tally.ppm > today.tally.ppm)
            return (
                f"Recommended: change from {todays}. {why} a shorter burn-in, of "
                f"{self._mean_time(planned)} on average{more}."
            )
        if change is Change.EARNED:
            return f"Recommended: drop {todays}."
        if change is Change.CHEAPER:
            return f"Recommended: change from {todays}, which costs more."
        if change is Change.NO_BETTER and self.limit is not None:
            return f"Recommended: keep to {todays}, which also meets it and takes no longer."
        return f"Recommended: keep to {todays}."

    def _figures(self, practice: LotPractice, beside: list[LotPractice]) -> dict[str, str]:
        costs, figures = self.line.bench.costs, practice.figures
        mission = self.words.rough(self.line.objective.mission)
        cells = {
            "Mean oven time"
            + " a load" * (self.line.bench.loads(self.line.size) > 1): self._mean_time(practice),
            "Shipped lots on target": share_text(figures.meets or 0),
            f"Failures within {mission}": ppm_text(practice.tally.ppm, as_percent=False),
            "Yield": yield_text(practice.passing),
            "Lots held": share_text(figures.held),
            "Cost for each unit kept": money(practice.tally.cost_each(costs)),
        }
        tests = any(each.last for each in beside)
        # Of data that show no shape, an estimate of field failures would be invented.
        is_estimated = not self.problem.shapeless_fits
        shown = (
            tests,
            self.limit is not None,
            is_estimated,
            tests,
            tests and self.analysis.planned in beside and bool(self.table.last),
            is_estimated and costs.to_dict(),
        )
        return dict(compress(cells.items(), shown))

    def _mean_time(self, practice: LotPractice) -> str:
        time = practice.figures.mean_time
        return self._about(time, 3) if time else "none"

    def _about(self, time: float, digits: int) -> str:
        """In a timer's units, as the readouts are."""
        with self.line.bench.rounding():
            return self.words.exact(float(round_off(floats([time]), digits)[0]))

    def _as_pda(self, readout: Readout) -> str:
        most, size = readout.ship_at_most or 0, self.line.size
        pda = self.line.bench.pda
        within = f", within the {100 * pda:g}% asked" if pda and most < self.line.cap else ""
        count = f"at most {plural(most, 'reject')}" if most else "no reject"
        return (
            f"Ship the rest if the lot has {count}. That is a percent "
            f"defective allowed (PDA) of {amount_text(100 * most / size, 3)}%{within}."
        )

    def _reservation(self) -> list[Block]:
        if self.decision.verdict != "unclear":
            return []
        return [
            Paragraph(
                "The verdict is unclear, so to ship by this table takes a decision of its own."
            )
        ]

    def _earning(self) -> list[str]:
        earning, history = self.analysis.earning, self.line.population.history
        if history is None or not self.analysis.may_earn:
            return []
        if earning is None:
            sentence = "No lot so far was clean, so it takes fewer rejects to earn a shorter test."
            return [] if self.analysis.refusal else [sentence]
        earns = []
        if earning.for_shorter and earning.shorter_time:
            time = self._about(earning.shorter_time, 2)
            earns.append(f"{_more(earning.for_shorter)} would earn a mean burn-in of {time}")
        if earning.for_none:
            earns.append(
                f"{_more(earning.for_none)} would earn none at all"
                if earns
                else f"{_more(earning.for_none)} would earn no burn-in at all"
            )
        clean = f"A clean lot has no reject; so far {history.clean:,} of {history.count:,} were."
        if earns:
            return [f"About {', and '.join(earns)}. {clean}"]
        if self.analysis.refusal:
            return []
        what = "a much shorter burn-in" if self.limit is not None else "an end to burn-in"
        return [f"Even {_more(MOST_LOTS)} would not earn {what}. {clean}"]


def _more(lots: int) -> str:
    return plural(lots, "more clean lot")


def readout_grid(table: ReadoutTable, words: TimeWords, fewest: int) -> Grid:
    """A lot with under `fewest` rejects at the first readout is held."""
    rows: list[list[str]] = []
    for each in table.reachable:
        time, ship, hold = each
        low = 0 if rows else fewest
        shipping = "never" if ship is None or ship < low else _span(low, ship)
        is_last = each == table.reachable[-1]
        going_on = "never" if is_last else _span(low if ship is None else max(ship + 1, low), hold)
        holding = "never" if hold is None else _span(hold + 1, None)
        holding += f", or {_span(0, low - 1)}" * bool(low)
        rows.append([words.exact(time), shipping, going_on, holding])
    return Grid(["Rejects so far, at", "Ship", "Go on", "Hold"], rows)


def _span(low: int, high: int | None) -> str:
    if high is None:
        return f"{low:,} or more"
    return f"{low:,}" if low == high else f"{low:,} to {high:,}"
