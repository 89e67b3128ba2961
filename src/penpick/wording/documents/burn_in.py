"""A burn-in in the engineer's words: for a target, for least cost, or with no aim yet."""

from collections.abc import Mapping

from penpick.burn_in.search import landmarks
from penpick.burn_in.tally import Tally
from penpick.planning.one_time import BurnInAnalysis
from penpick.planning.whole_lot import WholeLotAnalysis
from penpick.problem.model import Problem
from penpick.support.document import Block, Grid, Heading, Items, Paragraph
from penpick.support.notices import Setting
from penpick.support.text import amount_text, plural
from penpick.wording.documents.story import Story, money
from penpick.wording.phrases.burn_in import ASK_FOR_AIM, ppm_text, yield_text


class BurnInStory(Story[BurnInAnalysis]):
    def __init__(self, analysis: BurnInAnalysis) -> None:
        super().__init__(analysis)
        self.screening = analysis.screening
        self.tally = analysis.screening.tally
        self.time = analysis.screening.time
        self.limit = analysis.screening.objective.limit

    def verdict(self) -> str:
        opening = super().verdict()
        if self.decision.target_met is False and self.decision.verdict == "test":
            opening = "Test, but the target is missed."
        body = self._testing() if self.time else self._not_testing()
        return " ".join(filter(None, [opening, self._miss(), body, self._confidence()]))

    def what_to_do(self, detail: bool) -> list[Block]:
        problem, tally = self.problem, self.tally
        if not self.time:
            kept = f"all {len(problem.ids):,}" if problem.keeps_all else self._chosen()
            return [Heading("What to do"), Paragraph(f"Test nothing. Keep {kept}.")]
        is_whole = tally.tests == len(problem.ids)
        which = f"all {plural(len(problem.ids), 'unit')}" if is_whole else self._chosen()
        run = f"Run {which} for {self.words.test(self.time)}."
        if tally.rounds > 1:
            run += (
                f" That is {tally.rounds:,} loads of at most {problem.testing.chamber:,}, and "
                f"{self.words.rough(self.screening.oven_time)} on the bench in all."
            )
        finish = "Ship the rest."
        if not problem.keeps_all:
            order = ", in the order above" if len(problem.kinds) > 1 else ""
            finish = (
                f"Keep {problem.constraint.places:,} of those that pass{order}. The chance that "
                f"enough pass is {yield_text(tally.filled)}. Keep no unit untested."
            )
        steps = [run, "Discard each unit that fails.", finish]
        return [Heading("What to do"), Items(steps, numbered=True)]

    def what_to_expect(self) -> list[Block]:
        table = _times_table(self.problem, self.screening.beside_other_times(), self.time)
        return [Heading("What to expect"), table, *self.bill_table(self.analysis.untested.tally)]

    def _chosen(self) -> str:
        ids, chosen = self.problem.ids, self.screening.policy.chosen
        if len(self.problem.kinds) == 1:
            return f"{len(chosen):,} of the {plural(len(ids), 'unit')}"
        return f"{plural(len(chosen), 'unit')} ({ids.listed(chosen)})"

    def _testing(self) -> str:
        tally, untested, gain = self.tally, self.analysis.untested, self.decision.gain
        which = "every unit" if tally.tests == len(self.problem.ids) else f"{tally.tests:,} units"
        action = "Burn in"
        if self.decision.target_met is False:
            action = "The best that can be had: burn in"
        elif self.decision.verdict == "unclear":
            action = "On the best estimate, burn in"
        text = (
            f"{action} {which} for {self.words.test(self.time)}. Expect to lose about "
            f"{amount_text(tally.failed, 2)} of {tally.tests:,} (yield "
            f"{yield_text(tally.passing)}). {self._failures()} fall from "
            f"{ppm_text(untested.tally.ppm)} to {ppm_text(tally.ppm)}{self._interval()}."
        )
        if self.limit is not None or gain is None:
            return text
        spread = f" (90% interval {gain.low:.0%} to {gain.high:.0%})" * (gain.high > gain.low)
        return (
            f"{text} The cost for each unit kept falls from {money(untested.figure)} to "
            f"{money(self.screening.figure)}, which saves {gain.value:.1%}{spread}."
        )

    def _not_testing(self) -> str:
        state = f"{self._failures()} are {ppm_text(self.tally.ppm)} with no test{self._interval()}"
        if self.decision.target_met:
            return f"{state}, which meets the target of {ppm_text(self.limit or 0)}."
        if self.limit is None:
            state += f", and cost {money(self.screening.figure)} for each unit kept"
        if self.analysis.by_name:
            return f"{state}."
        if self.decision.verdict == "unclear":
            return f"{state}. On the best estimate no test pays, but that is not certain."
        if self.limit is None and landmarks(self.analysis.curves).cuts_failures:
            return f"{state}. A test would cut them, but costs more than it saves."
        return f"{state}. No test that the bench allows makes them fewer."

    def _failures(self) -> str:
        return f"Field failures within {self.words.rough(self.analysis.curves.mission)}"

    def _interval(self) -> str:
        if (sure := self.screening.sureness) is None:
            return ""
        low, high = (amount_text(end, 2) for end in (sure.ppm_low, sure.ppm_high))
        return f" (90% interval {low} to {high} ppm)"

    def _miss(self) -> str:
        if self.decision.target_met is not False:
            return ""
        target = f"the target of {ppm_text(self.limit or 0)}"
        if (confidence := self.screening.objective.assurance) and self.screening.sureness:
            target += f" with {100 * confidence:g}% confidence"
        if self.analysis.by_name and not self.time:
            return f"This plan misses {target}."
        longest = self.problem.testing.max_time
        within = "" if longest is None else f" up to {self.words.exact(longest)}"
        return f"No test time{within} meets {target}."

    def _confidence(self) -> str:
        sure = self.screening.sureness
        if sure is None or sure.chance is None or sure.confidence is None:
            return ""
        chance = "over 99%" if sure.chance > 0.99 else f"{sure.chance:.0%}"
        opening = f"Given the data, the chance that the target truly holds is {chance}"
        level = f"{100 * sure.confidence:g}% confidence"
        if sure.chance >= sure.confidence or not self.decision.target_met:
            return f"{opening}."
        if sure.confident_time is None:
            return f"{opening}. No test time gives {level}; that takes more data."
        return (
            f"{opening}; for {level}, burn in for {self.words.test(sure.confident_time)} "
            f"({Setting('confidence', sure.confidence)})."
        )


class NoAimStory(Story[WholeLotAnalysis]):
    """What a test could do, and a question. There is nothing to do until that is answered."""

    def verdict(self) -> str:
        curves, rows = self.analysis.curves, list(self.analysis.by_time.items())
        failures = f"field failures within {self.words.rough(curves.mission)}"
        untested = ppm_text(rows[0][1].ppm)
        if not landmarks(curves).cuts_failures:
            return (
                f"{super().verdict().removesuffix('.')}: no test time does much to lower "
                f"{failures}, which are {untested} with no test. {ASK_FOR_AIM}"
            )
        time, tally = rows[max(len(rows) - 2, 1)]
        return (
            "Unclear: it depends on what a failure costs you. A burn-in of "
            f"{self.words.test(time)} cuts {failures} from {untested} to {ppm_text(tally.ppm)}, "
            f"at a yield of {yield_text(tally.passing)}. {ASK_FOR_AIM}"
        )

    def what_to_do(self, detail: bool) -> list[Block]:
        return []

    def what_to_expect(self) -> list[Block]:
        table = _times_table(self.problem, self.analysis.by_time)
        blocks: list[Block] = [Heading("What a burn-in would give"), table]
        if self.problem.objective.mission is None:
            span = self.words.rough(self.analysis.curves.mission)
            note = f"Field failures are counted over the first {span} in use"
            blocks.append(Paragraph(f"{note}; see {Setting('mission')}."))
        return blocks


def _times_table(
    problem: Problem, tallies: Mapping[float, Tally], planned: float | None = None
) -> Grid:
    costs = problem.testing.costs
    header = [problem.time_words.heading("Test time"), "Yield", "Field failures"]
    if costs.to_dict():
        header.append("Cost for each unit kept")
    rows = [
        [
            (f"{time:.12g}" if time else "no test") + (" (this plan)" if time == planned else ""),
            yield_text(tally.passing),
            ppm_text(tally.ppm),
            money(tally.cost_each(costs)),
        ]
        for time, tally in tallies.items()
    ]
    return Grid(header, [row[: len(header)] for row in rows])
