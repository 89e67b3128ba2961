"""A burn-in against today's, in a manager's terms, and the recommendation."""

from collections.abc import Callable
from functools import partial

from penpick.burn_in.screening import WorstCase
from penpick.planning.today import AgainstToday, Practice, Reason, Span
from penpick.problem.model import Problem
from penpick.support.document import Block, Grid, Heading, Paragraph
from penpick.support.notices import Setting
from penpick.support.text import amount_text
from penpick.wording.documents.story import money
from penpick.wording.phrases.burn_in import yield_text


class TodayStory:
    def __init__(self, problem: Problem, compared: AgainstToday) -> None:
        self._problem = problem
        self._words = problem.time_words
        self._compared = compared
        self._today = self._time(compared.today)
        self._todays = f"today's {self._today}" if compared.today.time else self._today
        self._planned = self._time(compared.planned)

    def recommendation(self) -> str:
        """In a few words."""
        if self._compared.switch is None:
            return f"Whether to change from {self._todays} is a trade; see below."
        if self._compared.switch:
            return f"Recommended: change from {self._todays} to {self._planned}."
        if not self._compared.today.time:
            return "Recommended: go on with no burn-in, as today."
        return f"Recommended: keep to today's {self._today}."

    def blocks(self) -> list[Block]:
        compared = self._compared
        table = self._bounds_table(*compared.bounds) if compared.bounds else self._table()
        opening = "" if compared.switch is None else self.recommendation()
        advice = " ".join(filter(None, [opening, self._reason(), self._caveat(), self._way_back()]))
        return [Heading("Against today"), table, Paragraph(advice)]

    def _time(self, practice: Practice) -> str:
        return self._words.exact(practice.time) if practice.time else "no burn-in"

    def _table(self) -> Grid:
        today, planned, change = self._compared[:3]
        span = self._words.rough(self._problem.objective.mission or 0)
        rows = _rows(
            f"Returns per 10,000 in {span}",
            (today.returns, planned.returns, change.returns),
            _returns,
            _returns,
        )
        rows += _rows(
            "Yield", (today.passing, planned.passing, change.passing), yield_text, _points
        )
        oven = [self._oven(each.oven_time) for each in (today, planned)]
        rows.append(["Oven time for the lot", *oven, _signed(change.oven_time, self._oven)])
        if self._problem.testing.costs.to_dict():
            costs = today.cost, planned.cost, change.cost
            rows += _rows("Cost for each unit kept", costs, money, money)
        return Grid(["", f"Today: {self._today}", f"Plan: {self._planned}", "Change"], rows)

    def _bounds_table(self, *bounds: WorstCase) -> Grid:
        practices = self._compared.today, self._compared.planned
        span = self._words.rough(self._problem.objective.mission or 0)
        rows = [
            [f"Returns per 10,000 in {span}, at most", *(_returns(b.per_10_000) for b in bounds)],
            ["Yield, at least", *(yield_text(bound.passing) for bound in bounds)],
            ["Oven time for the lot", *(self._oven(each.oven_time) for each in practices)],
        ]
        if self._problem.testing.costs.to_dict():
            rows.append(["Cost for each unit kept, at most", *(money(b.cost) for b in bounds)])
        sure = f"With {100 * bounds[0].confidence:g}% confidence"
        return Grid([sure, f"Today: {self._today}", f"Plan: {self._planned}"], rows)

    def _oven(self, time: float) -> str:
        return self._words.exact(time) if time else "0"

    def _reason(self) -> str:
        compared = self._compared
        better, worse = self._today, self._planned
        if compared.switch:
            better, worse = worse, better
        match compared.reason:
            case Reason.SAME_TIME:
                return "The plan is what the line does already."
            case Reason.VERDICT_UNCLEAR:
                return "The verdict is unclear, which is no ground for a change."
            case Reason.ONLY_ONE_MEETS:
                return f"The target is met with {better}, and not with {worse}."
            case Reason.NEITHER_MEETS if compared.switch:
                how = "fewer returns" if compared.change.returns.high else "as few returns, sooner"
                return f"Neither meets the target, but the plan has {how}."
            case Reason.NEITHER_MEETS:
                return "Neither meets the target, and the plan is not shown to have fewer returns."
            case Reason.CHEAPER:
                return f"That saves about {amount_text(compared.saving, 3)} a lot over {worse}."
            case Reason.COSTS_ALIKE:
                return "The data do not show which of the two costs less."
            case Reason.SHORTER_MEETS:
                return f"Both meet the target, and {better} takes less oven time."
            case Reason.SHORTER_NO_WORSE:
                return f"With {better} there are no more returns, and less oven time."
            case Reason.TOO_THIN:
                return "The data are too thin to show which of the two has fewer returns."
            case Reason.TRADE:
                return self._trade()

    def _trade(self) -> str:
        compared = self._compared
        settle = "A target, or the costs of a return and of the bench, would settle it."
        if compared.oven_per_return is None:
            return f"The data do not show which of the two has fewer returns. {settle}"
        shorter, longer = self._today, self._planned
        if compared.planned.time < compared.today.time:
            shorter, longer = longer, shorter
        return (
            f"Each return that {longer} spares, against {shorter}, takes about "
            f"{self._words.rough(compared.oven_per_return, 2)} more in the oven. Choose {longer} "
            f"if a return costs you more than that and the yield lost. {settle}"
        )

    def _caveat(self) -> str:
        chance = self._compared.doubtful_chance
        if chance is None:
            return ""
        return (
            f"With {self._planned if self._compared.switch else self._today}, the chance that the "
            f"target truly holds is only {chance:.0%}."
        )

    def _way_back(self) -> str:
        if self._compared.switch is not False or self._compared.reason is Reason.SAME_TIME:
            return ""
        today = Setting("burn_in", self._words.typed(self._compared.today.time))
        return f"For a plan of today's practice, give {today}."


def _rows(
    label: str,
    spans: tuple[Span, Span, Span],
    level: Callable[[float], str],
    step: Callable[[float], str],
) -> list[list[str]]:
    """Today, the plan and the change, and under them any intervals."""
    writers: list[Callable[[float], str]] = [level, level, partial(_signed, write=step)]
    cells = list(zip(writers, spans, strict=True))
    rows = [[label, *(write(span.value) for write, span in cells)]]
    if any(span.low < span.high for span in spans):
        intervals = [
            f"{write(span.low)} to {write(span.high)}" if span.low < span.high else ""
            for write, span in cells
        ]
        rows.append(["  90% interval", *intervals])
    return rows


def _signed(change: float, write: Callable[[float], str]) -> str:
    size = write(abs(change))
    if size.startswith("under"):
        return "about 0"
    return f"{'+' if change > 0 else '-'}{size}" if change else "0"


def _returns(count: float) -> str:
    if 0 < count < 0.01:
        return "under 0.01"
    return amount_text(count, 3) if count >= 1 else f"{count:.2f}"


def _points(share: float) -> str:
    return f"{share:.2%}" if share >= 1e-4 else f"{share:.4%}"
