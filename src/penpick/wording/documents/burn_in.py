"""A burn-in in the engineer's words: for a target, for least cost, or with no aim yet."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import compress
from typing import Any

from penpick.burn_in.screening import Screening
from penpick.burn_in.search import landmarks
from penpick.burn_in.tally import MILLION
from penpick.planning.one_time import BurnInAnalysis
from penpick.planning.today import Reason
from penpick.planning.whole_lot import WholeLotAnalysis
from penpick.problem.model import Problem
from penpick.problem.objectives import Cost, Target
from penpick.support.document import Block, Grid, Heading, Items, Paragraph
from penpick.support.notices import Setting
from penpick.support.text import amount_text, plural
from penpick.wording.documents.instructions import in_ranges
from penpick.wording.documents.story import FOR_REFERENCE, Story, money
from penpick.wording.documents.today import TodayStory
from penpick.wording.phrases.burn_in import ASK_FOR_AIM, chance_text, ppm_text, yield_text

_LIKELY = 0.5


class BurnInStory(Story[BurnInAnalysis]):
    def __init__(self, analysis: BurnInAnalysis) -> None:
        super().__init__(analysis)
        self.screening = analysis.screening
        self.tally = analysis.screening.tally
        self.time = analysis.screening.time
        self.limit = analysis.screening.objective.limit

    def headline(self) -> str:
        """Where today's time is the better, the plan's is described and not ordered."""
        compared = self.analysis.against_today
        if compared is None:
            return self._decision() + self._shortfall()
        advice = TodayStory(self.problem, compared).recommendation()
        is_ordered = self.decision.verdict == "test" and self.decision.target_met is not False
        is_advised = compared.advised == self.time or compared.reason is Reason.SAME_TIME
        if is_advised or not is_ordered:
            return f"{self._decision()}{self._shortfall()} {advice}"
        meets = f", which {self._meets()}" if self.decision.target_met else ""
        own = f"This plan is {self.practice(self.time)}{meets}.{self._shortfall()}"
        return f"Test. {own} {advice}" if compared.advised is None else f"Test. {advice} {own}"

    @property
    def tone(self) -> str:
        return "unclear" if self._shortfall() and super().tone == "test" else super().tone

    def _shortfall(self) -> str:
        if self.problem.keeps_all or self.tally.filled >= _LIKELY:
            return ""
        return f" But too few are likely to pass to keep {self.problem.constraint.places:,}."

    def key_figures(self) -> list[Block]:
        objective, bound = self.screening.objective, self.screening.bound
        planned, untested = self.tally, self.analysis.untested.tally
        costs = self.problem.testing.costs
        failures = self.limit, planned.ppm, bound.ppm if bound else None, untested.ppm
        passing = None, planned.passing, bound.passing if bound else None, 1.0
        most_cost = bound.cost if bound else None
        cost = None, planned.cost_each(costs), most_cost, untested.cost_each(costs)
        rows = [
            _row(
                f"Field failures within {self._mission()}",
                failures,
                partial(self.ppm, as_percent=False),
            )
        ]
        rows[0][1] = ppm_text(self.limit, as_percent=False) if self.limit else ""
        rows[0][3] = ppm_text(bound.ppm, as_percent=False) if bound else ""
        has_estimate = not self.analysis.curves.gives_only_bounds
        if isinstance(objective, Target) and objective.max_fit is not None:
            rates = [objective.as_fit(ppm) if ppm and ppm < MILLION else None for ppm in failures]
            rows.append(_row("The same as a rate", rates, lambda fit: f"{amount_text(fit, 3)} FIT"))
        if self.time:
            rows.append(_row("Yield" if has_estimate else "Yield, at least", passing, yield_text))
        if costs.to_dict():
            rows.append(_row("Cost for each unit kept", cost, money))
        sure = f"Bound ({100 * bound.confidence:g}%)" if bound else ""
        header = ["", "Target", "Estimate", sure, "With no test"]
        shown = [
            True,
            self.limit is not None,
            has_estimate,
            bool(bound),
            bool(self.time) and has_estimate,
        ]
        return [Grid(list(compress(header, shown)), [list(compress(row, shown)) for row in rows])]

    def remarks(self) -> list[str]:
        tally, gain, remarks = self.tally, self.decision.gain, []
        if self.time:
            lost = f"about {amount_text(tally.failed, 2)}" if tally.failed >= 1 else "less than one"
            remarks.append(f"Expect to lose {lost} of {tally.tests:,}.")
        if self.words.is_instant(self.time):
            remarks.append(
                "No timer takes so short a test. Check the acceleration and the unit, or give "
                f"the shortest that yours does ({Setting('step')})."
            )
        if self.time and gain and gain.value > 0 and isinstance(self.screening.objective, Cost):
            spread = f" (90% interval {gain.low:.0%} to {gain.high:.0%})" * (gain.high > gain.low)
            remarks.append(f"The test saves {gain.value:.1%} of the cost{spread}.")
        if (needed := self.analysis.needed_time) is not None:
            remarks.append(
                f"The shortest test that meets the target is {self.words.at_stress(needed)}."
                if needed
                else "The target is met with no test at all."
            )
        return [*remarks, *self._confidence(), *map(str, self.analysis.about_costs)]

    def against_today(self) -> list[Block]:
        compared = self.analysis.against_today
        return TodayStory(self.problem, compared).blocks() if compared else []

    def steps(self, whole: bool) -> list[Block]:
        problem, tally = self.problem, self.tally
        if not self.time:
            kept = f"all {len(problem.ids):,}" if problem.keeps_all else self._chosen(whole)
            verb = "Set aside" if self._reservation() else "Keep"
            return [Paragraph(f"Test nothing. {verb} {kept}. {self._reservation()}".strip())]
        is_whole = tally.tests == len(problem.ids) and (problem.keeps_all or self._are_alike)
        which = f"all {plural(len(problem.ids), 'unit')}" if is_whole else self._chosen(whole)
        run = f"Run {which} for {self.words.test(self.time)}."
        if tally.rounds > 1:
            run += (
                f" That is {tally.rounds:,} loads of at most {problem.testing.chamber:,}, and "
                f"{self.words.exact(self.screening.oven_time)} on the bench in all."
            )
        steps = [run, "Discard each unit that fails.", self._finish()]
        return [*map(Paragraph, self._if_not_advised()), Items(steps, numbered=True)]

    def _if_not_advised(self) -> list[str]:
        """Whoever reads only the steps must learn that they are not what is recommended."""
        if self.decision.verdict == "do-not-test":
            return [FOR_REFERENCE]
        compared = self.analysis.against_today
        told = compared and TodayStory(self.problem, compared)
        if not (told and told.advises_another_time):
            return []
        return [f"{told.recommendation()} The steps below are for {self.words.exact(self.time)}."]

    def what_to_expect(self) -> list[Block]:
        planned = None if self.analysis.refusal else self.time
        table = _times_table(self, self.screening.beside_other_times(), planned)
        if self.analysis.curves.gives_only_bounds:
            return [Heading("What to expect"), table, *_assumed_of_bounds(self)]
        return [Heading("What to expect"), table, *self.bill_table(self.analysis.untested.tally)]

    @property
    def _are_alike(self) -> bool:
        return len(self.problem.kinds) == 1

    def _mission(self) -> str:
        return self.words.rough(self.analysis.curves.mission)

    def _chosen(self, whole: bool) -> str:
        ids, chosen = self.problem.ids, self.screening.policy.chosen
        if self._are_alike:
            return f"{len(chosen):,} of the {plural(len(ids), 'unit')}"
        return f"{plural(len(chosen), 'unit')} ({in_ranges(ids, chosen, whole)})"

    def _finish(self) -> str:
        problem, reservation = self.problem, self._reservation()
        if problem.keeps_all and reservation:
            return f"Set the rest aside. {reservation}"
        if problem.keeps_all and self.decision.verdict != "test":
            return (
                "Keep the units that pass. It is the test's worth that is in question, not theirs."
            )
        if problem.keeps_all:
            return "Ship the rest."
        order = "" if self._are_alike else ", in the order above"
        return (
            f"{'Set aside' if reservation else 'Keep'} {problem.constraint.places:,} of those that "
            f"pass{order}. The chance that enough pass is {chance_text(self.tally.filled)}. "
            f"Keep no unit untested. {reservation}"
        ).strip()

    def _reservation(self) -> str:
        """Why the units that pass are not simply shipped."""
        if not (doubt := self.analysis.claim.reservation):
            return ""
        return (
            f"This plan does not clear them for use, as {doubt}: that takes a decision of its own."
        )

    def _decision(self) -> str:
        opening, verdict = super().headline(), self.decision.verdict
        if self.decision.target_met is False:
            return self._miss()
        if not self.time and self.analysis.by_name and not self.decision.target_met:
            return "No test, as asked."
        if not self.time:
            return f"{opening} {self._why_no_test()}"
        if verdict == "do-not-test":
            is_cost = isinstance(self.screening.objective, Cost)
            harm = "costs more than it saves" if is_cost else "does not cut field failures"
            if self.analysis.needed_time == 0:
                harm = "is not needed to meet the target"
            return f"{opening} A burn-in of {self.words.at_stress(self.time)} {harm}."
        is_estimated = not self.analysis.curves.gives_only_bounds
        if verdict == "unclear" and (self.analysis.by_name or not is_estimated):
            is_cost = isinstance(self.screening.objective, Cost)
            good = "saves more than it costs" if is_cost else "cuts field failures"
            return f"{opening} It is not shown that {self.practice(self.time)} {good}."
        tests = self.tally.tests
        which = "every unit" if tests == len(self.problem.ids) else plural(int(tests), "unit")
        action = "On the best estimate, burn in" if verdict == "unclear" else "Burn in"
        meets = f" That {self._meets()}." if self.decision.target_met and verdict == "test" else ""
        return f"{opening} {action} {which} for {self.words.at_stress(self.time)}.{meets}"

    def _why_no_test(self) -> str:
        is_cost = isinstance(self.screening.objective, Cost)
        if self.decision.verdict == "unclear" and self.analysis.curves.gives_only_bounds:
            return "The data are too thin to show whether a test pays."
        if self.decision.verdict == "unclear":
            return "On the best estimate no test pays, but that is not certain."
        if self.decision.target_met:
            return f"With no test, the lot {self._meets()}."
        if is_cost and landmarks(self.analysis.curves).cuts_failures:
            return "A test would cut field failures, but costs more than it saves."
        return "No test that the bench allows makes field failures fewer."

    def _meets(self) -> str:
        """With how much assurance."""
        if self.screening.bound is None:
            return "meets the target"
        return f"meets the target{self._surely() or ' on the best estimate'}"

    def _surely(self) -> str:
        """Thin data are held to a confidence, even if none was asked."""
        level = self.screening.level
        is_bounded = self.screening.objective.assurance or self.analysis.curves.is_thin
        return f" with {100 * level:g}% confidence" if level and is_bounded else ""

    def _miss(self) -> str:
        objective = self.screening.objective
        amount = ppm_text(self.limit or 0)
        if isinstance(objective, Target) and objective.max_fit is not None:
            amount = f"{amount_text(objective.max_fit)} FIT"
        target = f"the target of {amount}{self._surely()}"
        tried = self.practice(self.time)
        longest = self.problem.testing.max_time
        within = "" if longest is None else f" up to {self.words.exact(longest)}"
        if self.decision.verdict == "unclear":
            if self.analysis.by_name:
                return f"Unclear. With {tried}, it is not shown that the lot meets {target}."
            return f"Unclear. It is not shown that any test time{within} meets {target}."
        if self.analysis.by_name:
            return f"Target missed. With {tried}, the lot does not meet {target}."
        best = "Do not test."
        if self.time:
            reached = self.ppm(self.tally.ppm)
            if self._surely() and (bound := self.screening.bound):
                reached = f"at most {ppm_text(bound.ppm)}"
            best = f"The best that can be had is {reached}, with {tried}."
        return f"Target missed. No test time{within} meets {target}. {best}"

    def _confidence(self) -> list[str]:
        sure = self.screening.sureness
        if sure is None or sure.chance is None or sure.confidence is None:
            return []
        is_hopeful = self.time and self.tally.ppm <= (self.limit or 0)
        if self.decision.verdict == "unclear" and not is_hopeful:
            return []
        chance = chance_text(sure.chance)
        opening = f"The confidence with which the data show the target is {chance}"
        level = f"{100 * sure.confidence:g}% confidence"
        if sure.chance >= sure.confidence or not self.decision.target_met:
            return [f"{opening}."]
        if sure.confident_time is None:
            return [f"{opening}. No test time gives {level}; that takes more data."]
        longer = self.words.at_stress(sure.confident_time)
        if self.problem.testing.burn_in is not None:
            return [f"{opening}; {level} takes {longer}."]
        return [f"{opening}; {level} takes {longer} ({Setting('confidence', sure.confidence)})."]


class NoAimStory(Story[WholeLotAnalysis]):
    """What a test could do, and a question. There is nothing to do until that is answered."""

    def headline(self) -> str:
        analysis = self.analysis
        failures = f"field failures within {self.words.rough(analysis.curves.mission)}"
        if analysis.curves.gives_only_bounds and (bound := analysis.by_time[0].bound):
            return (
                f"{super().headline()} The data are too thin to show what a burn-in does. With no "
                f"test, {failures} are at most {ppm_text(bound.ppm)}, with "
                f"{100 * bound.confidence:g}% confidence."
            )
        untested = self.ppm(analysis.by_time[0].tally.ppm)
        if (time := analysis.telling_time) is None:
            return (
                f"{super().headline().removesuffix('.')}: no test time does much to lower "
                f"{failures}, which are {untested} with no test."
            )
        tally = analysis.by_time[time].tally
        return (
            "Unclear: it depends on what a failure costs you. A burn-in of "
            f"{self.words.at_stress(time)} cuts {failures} from {untested} to "
            f"{self.ppm(tally.ppm)}, at a yield of {yield_text(tally.passing)}."
        )

    def remarks(self) -> list[str]:
        return [*self.today_in_brief(), str(ASK_FOR_AIM)]

    def what_to_expect(self) -> list[Block]:
        table = _times_table(self, self.analysis.by_time)
        blocks: list[Block] = [Heading("What a burn-in would give"), table]
        blocks += _assumed_of_bounds(self)
        if self.problem.objective.mission is None:
            span = self.words.rough(self.analysis.curves.mission)
            note = f"Field failures are counted over the first {span} in use"
            blocks.append(Paragraph(f"{note}; see {Setting('mission')}."))
        return blocks


def _row(label: str, figures: Sequence[float | None], write: Callable[[float], str]) -> list[str]:
    return [label, *("" if figure is None else write(figure) for figure in figures)]


def _time_label(problem: Problem, time: float, planned: float | None) -> str:
    marks = " (this plan)" * (time == planned) + " (today)" * (time == problem.testing.current)
    return (problem.time_words.exact(time) if time else "no test") + marks


def _bounds_table(problem: Problem, screenings: Mapping[float, Screening], planned: float) -> Grid:
    has_costs = bool(problem.testing.costs.to_dict())
    header = [
        "Test time",
        "Likely yield",
        "Field failures, at most",
        "Cost for each unit kept, at most",
    ]
    rows = [
        [
            _time_label(problem, time, planned or None),
            f"at least {yield_text(bound.passing)}"
            if each.curves.is_between_readouts(time)
            else yield_text(each.tally.passing),
            ppm_text(bound.ppm),
            money(bound.cost),
        ]
        for time, each in screenings.items()
        if (bound := each.bound)
    ]
    return Grid(header[: 3 + has_costs], [row[: 3 + has_costs] for row in rows])


def _assumed_of_bounds(story: Story[Any]) -> list[Block]:
    """A mission that follows a test may lie wholly past the data."""
    if not story.problem.shapeless_fits:
        return []
    text = "Where a test takes the mission past the data, its bound assumes no wear-out."
    return [Paragraph(text)]


def _times_table(
    story: Story[Any], screenings: Mapping[float, Screening], planned: float | None = None
) -> Grid:
    problem, costs = story.problem, story.problem.testing.costs
    if story.analysis.curves.gives_only_bounds:
        return _bounds_table(problem, screenings, planned or 0)
    tallies = {time: each.tally for time, each in screenings.items()}
    header = ["Test time", "Yield", "Field failures"]
    if costs.to_dict():
        header.append("Cost for each unit kept")
    rows = [
        [
            _time_label(problem, time, planned),
            yield_text(tally.passing),
            story.ppm(tally.ppm),
            money(tally.cost_each(costs)),
        ]
        for time, tally in tallies.items()
    ]
    return Grid(header, [row[: len(header)] for row in rows])
