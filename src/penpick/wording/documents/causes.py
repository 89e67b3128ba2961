"""A plan's causes of failure: what each adds, and what designing it out would buy."""

import math

from penpick.planning.approach import Analysis
from penpick.planning.causes import Without, cause_names, without_cause
from penpick.support.document import Block, Grid, Heading, Paragraph
from penpick.support.notices import Setting
from penpick.support.text import amount_text
from penpick.wording.documents.story import Story, money

_HEADING = "The causes of failure"


def cause_blocks(analysis: Analysis) -> list[Block]:
    figures, told = analysis.causes, Story(analysis)
    if not figures or analysis.curves is None:
        return _mean_lives(analysis)
    is_tested = any(each.rejects for each in figures)
    header = ["Cause", "With no test", "After the test", "Rejected in it"]
    rows = []
    for each in figures:
        ppms = [each.ppm_before, *([each.ppm_after, each.rejects] if is_tested else [])]
        rows.append([each.name, *(told.ppm(ppm, as_percent=False) for ppm in ppms)])
    span = told.words.rough(analysis.curves.mission)
    blocks: list[Block] = [
        Heading(_HEADING),
        Paragraph(f"Field failures within {span}, on the best estimate."),
        Grid(header[: len(rows[0])], rows),
    ]
    if planned := [_without_row(told, e.name, e.without) for e in figures if e.without]:
        header = ["Designed out", "Test time", "Field failures", "Cost for each unit kept"]
        blocks.append(Grid(header[: len(planned[0])], planned))
        blocks.append(Paragraph(f"{Setting('without_mode')} gives such a plan in full."))
    return [*blocks, *_paces(analysis)]


def _without_row(told: Story[Analysis], name: str, plan: Without) -> list[str]:
    time = told.words.exact(plan.time) if plan.time else "no test"
    ppm = told.ppm(plan.ppm, as_percent=False) + " (not met)" * (plan.target_met is False)
    return [name, time, ppm, *([] if plan.cost is None else [money(plan.cost)])]


def _paces(analysis: Analysis) -> list[Block]:
    """Where the causes share no one factor, the instruction cannot give one."""
    problem, bench = analysis.problem, analysis.problem.testing
    causes = next(g.posterior.causes for g in problem.groups if g.posterior.causes)
    factors = {name: bench.factors(cause.prior) for name, cause in causes.items()}
    if problem.time_words.factor or any(len(each) > 1 for each in factors.values()):
        return []
    paces = ", ".join(f"{name} {amount_text(min(own), 4)}" for name, own in factors.items())
    return [Paragraph(f"How many times as fast each ages on the bench: {paces}.")]


def _mean_lives(analysis: Analysis) -> list[Block]:
    """With no mission there are no field failures to count."""
    problem, words = analysis.problem, analysis.problem.time_words
    names = cause_names(problem)
    if len(names) < 2 or len(problem.kinds) > 1 or problem.objective.mission is not None:
        return []
    lives = {"none": problem.groups[0].prior.mean}
    lives |= {name: without_cause(problem, name).groups[0].prior.mean for name in names}
    rows = [[n, words.rough(life) if life < math.inf else "infinite"] for n, life in lives.items()]
    return [
        Heading(_HEADING),
        Grid(["Designed out", "Mean life, untested"], rows),
        *_paces(analysis),
    ]
