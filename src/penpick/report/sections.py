"""What the report shows after its first sheet, in order."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from matplotlib.axes import Axes

from penpick.api.plan import Plan
from penpick.fitting.fit import Fit
from penpick.planning.trade_off import RoundLimit
from penpick.problem.model import Group
from penpick.report import burn_in, plots
from penpick.report.hazard import plot_hazard
from penpick.report.life_stress import plot_life_stress
from penpick.report.picture import Picture, picture
from penpick.report.probability import plot_probability
from penpick.support.document import Block, Heading, Items, Paragraph
from penpick.support.text import listed
from penpick.wording.documents import report as say
from penpick.wording.documents import summary
from penpick.wording.documents.benchmarks import rounds_table

_MOST_FITS_DRAWN = 24


class Section(NamedTuple):
    """Text, then pictures, then more text."""

    before: Sequence[Block]
    pictures: Sequence[Picture] = ()
    after: Sequence[Block] = ()


def plan_sections(plan: Plan, options: Sequence[RoundLimit], detail: bool) -> Iterator[Section]:
    problem = plan.problem
    lives = [] if problem.has_no_prior else _by_life(problem.groups)
    drawn = lives[: summary.MOST_GROUPS]
    if lives:
        yield _by_test_time(plan)
    yield Section([*summary.figures(plan), *rounds_table(plan, options)])
    for alike in drawn:
        fit = alike[0].fit
        names = listed([group.name for group in alike], 4)
        heading = say.life_heading(fit, names if len(lives) > 1 else "")
        lines = [Items(fit.summary_lines() if detail else fit.brief)] if fit else []
        table = say.parameter_table(fit) if fit else []
        pictures = _life_pictures(plan, fit, alike[0].name)
        yield Section([Heading(heading)], pictures, [*table, *lines])
    yield Section(say.not_drawn(sum(map(len, lives[len(drawn) :]))))
    if detail:
        yield from _working(plan, problem.groups[: summary.MOST_GROUPS] if lives else ())
    yield Section(summary.assumptions(plan))


def fit_sections(fits: Mapping[str, Fit]) -> Iterator[Section]:
    for number, (name, fit) in enumerate(fits.items()):
        yield Section(
            [Heading(say.life_heading(fit, name))],
            _life_pictures(fit, fit) if number < _MOST_FITS_DRAWN else (),
            [*say.parameter_table(fit), Items(fit.summary_lines()), *say.fit_warnings(fit)],
        )
    yield Section(say.not_drawn(len(fits) - _MOST_FITS_DRAWN))


def _by_life(groups: Sequence[Group]) -> list[list[Group]]:
    """Together, those that differ only in age or name."""
    alike: dict[object, list[Group]] = {}
    for group in groups:
        alike.setdefault(group.fit or group.prior_when_new, []).append(group)
    return list(alike.values())


def _by_test_time(plan: Plan) -> Section:
    shown: dict[str, Callable[[Plan, Axes], Axes]] = {}
    if plan.problem.objective.is_time and not burn_in.is_burn_in(plan.problem):
        shown[say.LIFE_LEFT] = burn_in.plot_life_left
    if burn_in.counted_mission(plan):
        shown[say.FAILURES] = burn_in.plot_failures
    shown[say.YIELD] = burn_in.plot_yield
    if burn_in.has_cost_curve(plan):
        shown[say.COST] = burn_in.plot_cost
    pictures = [picture(caption, partial(plot, plan)) for caption, plot in shown.items()]
    note = [Paragraph(say.SEVERAL_TIMES)] if burn_in.planned_time(plan) is None else []
    return Section([Heading(say.BY_TEST_TIME)], pictures, note)


def _life_pictures(source: Plan | Fit, fit: Fit | None, group: str | None = None) -> list[Picture]:
    shown = {say.PROBABILITY: plot_probability, say.HAZARD: plot_hazard}
    if fit and fit.stress and fit.model != "empirical":
        shown[say.LIFE_STRESS] = plot_life_stress
    return [picture(caption, partial(plot, source, group=group)) for caption, plot in shown.items()]


def _working(plan: Plan, groups: Sequence[Group]) -> Iterator[Section]:
    """The paper's view of the plan."""
    has_ladders = bool(groups) and not burn_in.is_burn_in(plan.problem)
    shown = {say.SURVIVAL: plots.plot_survival}
    if has_ladders:
        shown |= {say.REMAINING: plots.plot_remaining, say.CURVE: plots.plot_curve}
    pictures = [
        picture(
            f"{caption}: {group.name}" if len(groups) > 1 else caption,
            partial(plot, plan, group=group.name),
            fitted_margins=True,
        )
        for group in groups
        for caption, plot in shown.items()
    ]
    if has_ladders:
        draw = partial(plots.plot_policies, plan)
        pictures.append(picture(say.POLICIES, draw, fitted_margins=True))
    yield Section([Heading(say.WORKING)], pictures, summary.method(plan))
