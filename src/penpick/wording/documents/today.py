"""A burn-in against today's, in a manager's terms, and the recommendation."""

from collections.abc import Callable
from functools import partial

from penpick.burn_in.screening import BurnInBound
from penpick.planning.today import AgainstToday, Reason, Span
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
        self._today = self._time(compared.today.time)
        self._todays = f"today's {self._today}" if compared.today.time else self._today
        self._planned = self._time(compared.planned.time)
        self._advised = self._time(compared.advised)

    @property
    def advises_another_time(self) -> bool:
        """Whether a time is recommended that is not the plan's."""
        compared = self._compared
        is_the_plan = compared.advised in (None, compared.planned.time)
        return not is_the_plan and compared.reason is not Reason.SAME_TIME

    def recommendation(self) -> str:
        """In a few words."""
        compared = self._compared
        if compared.advised is None:
            return (
                f"Against {self._todays}, returns per 10,000 go from "
                f"{_returns(compared.today.returns.value)} to "
                f"{_returns(compared.planned.returns.value)}, for "
                f"{'more' if compared.change.oven_time > 0 else 'less'} oven time: that is a trade."
            )
        if compared.advised != compared.today.time:
            return f"Recommended: change from {self._todays} to {self._advised}."
        advice = f"keep to {self._todays}" if compared.today.time else "go on with no burn-in"
        if compared.today_meets is False:
            advice += " for now, though that is not shown to meet the target either"
        return f"Recommended: {advice}."

    def blocks(self) -> list[Block]:
        compared = self._compared
        table = self._bounds_table(*compared.bounds) if compared.bounds else self._table()
        opening = "" if compared.advised is None else self.recommendation()
        advice = " ".join(
            filter(None, [opening, self._reason(), self._caveat(), self._way_there()])
        )
        blocks: list[Block] = [Heading("Against today"), table, Paragraph(advice)]
        if not (compared.bounds or self._problem.is_certain):
            sides = (
                "An interval is two-sided, with 5% past each end, so it reaches past a 90% bound."
            )
            blocks.append(Paragraph(sides))
        return blocks

    def _time(self, time: float | None) -> str:
        return self._words.exact(time) if time else "no burn-in"

    def _table(self) -> Grid:
        today, planned, change = self._compared[:3]
        span = self._words.rough(self._problem.objective.mission or 0)
        rows = _rows(
            f"Returns per 10,000 in {span}",
            (today.returns, planned.returns, change.returns),
            _returns,
            _returns,
        )
        rows += _rows("Yield", (today.passing, planned.passing, change.passing), _yield, _points)
        oven = [self._oven(each.oven_time) for each in (today, planned)]
        rows.append(["Oven time for the lot", *oven, _signed(change.oven_time, self._oven)])
        if self._problem.testing.costs.to_dict():
            costs = today.cost, planned.cost, change.cost
            rows += _rows("Cost for each unit kept", costs, money, money)
        return Grid(["", f"Today: {self._today}", f"Plan: {self._planned}", "Change"], rows)

    def _bounds_table(self, *bounds: BurnInBound) -> Grid:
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
        if is_plan := compared.advised == compared.planned.time:
            better, worse = worse, better
        match compared.reason:
            case Reason.SAME_TIME:
                return "The plan is what the line does already."
            case Reason.IN_DOUBT:
                meets = " As the data stand, it meets the target." * bool(compared.today_meets)
                return f"The doubt above leaves no ground for a change.{meets}"
            case Reason.ANOTHER_MEETS:
                return f"That meets the target, which neither {better} nor {worse} is shown to do."
            case Reason.NO_TEST_PAYS:
                return f"Neither {better} nor {worse} is worth running."
            case Reason.ONLY_ONE_MEETS:
                return f"The target is met with {better}, and is not shown to be with {worse}."
            case Reason.NEITHER_MEETS if is_plan:
                how = "fewer returns" if compared.change.returns.high else "as few returns, sooner"
                return f"Neither is shown to meet the target, but the plan has {how}."
            case Reason.NEITHER_MEETS:
                return "Neither is shown to meet the target, nor the plan to have fewer returns."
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
            case Reason.RETURNS_ALIKE:
                return "The data do not show which of the two has fewer returns."
            case Reason.TRADE:
                return self._trade()

    def _trade(self) -> str:
        compared = self._compared
        settle = "A target, or the costs of a return and of the bench, would settle it."
        if compared.oven_per_return is None:
            return settle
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
        return f"With {self._advised}, the data show the target with only {chance:.0%} confidence."

    def _way_there(self) -> str:
        advised, longest = self._compared.advised, self._problem.testing.max_time
        if advised is None or not self.advises_another_time:
            return ""
        if longest is not None and advised > longest:
            return f"That is longer than {Setting('max_time')} allows, so the limit must go up."
        return f"For its instruction, plan with {Setting('burn_in', self._words.typed(advised))}."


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
    """Percentage points, which are not a share of the yield."""
    return f"{100 * share:.2f} pt" if share >= 1e-4 else f"{100 * share:.4f} pt"


def _yield(passing: float) -> str:
    return f"{passing:.4%}" if 0.9999 < passing < 1 else yield_text(passing)
