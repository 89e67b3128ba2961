"""A plan's causes of failure: what each adds, and what designing it out would buy."""

import math
from collections.abc import Mapping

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
    if planned := {each.name: each.without for each in figures if each.without}:
        blocks.append(_without_table(told, planned))
        blocks.append(Paragraph(f"{Setting('without_mode')} gives such a plan in full."))
    return [*blocks, *_paces(analysis)]


def _without_table(told: Story[Analysis], plans: Mapping[str, Without]) -> Grid:
    """A plan that meets the target may take longer than one that does not, so the table says."""
    is_mixed = False in (told.decision.target_met, *(each.target_met for each in plans.values()))
    rows = []
    for name, plan in plans.items():
        time = told.words.exact(plan.time) if plan.time else "no test"
        row = {"Designed out": name, "Test time": time}
        row["Field failures"] = told.ppm(plan.ppm, as_percent=False)
        if plan.cost is not None:
            row["Cost for each unit kept"] = money(plan.cost)
        if is_mixed:
            row["Target"] = "met" if plan.target_met else "not met"
        rows.append(row)
    return Grid(list(rows[0]), [list(row.values()) for row in rows])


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
