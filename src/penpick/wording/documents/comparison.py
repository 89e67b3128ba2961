"""A comparison of policies, as a table."""

from collections.abc import Sequence

from penpick.evaluation.benchmarks import Benchmarks
from penpick.evaluation.comparison import Result
from penpick.planning.approach import Baseline
from penpick.problem.model import Problem
from penpick.support.document import Block, Grid, Items, Paragraph
from penpick.wording.documents.benchmarks import percent
from penpick.wording.phrases.times import NO_UNIT


def comparison(
    results: Sequence[Result],
    benchmarks: Benchmarks | Baseline,
    trials: int,
    warnings: Sequence[str],
    problem: Problem | None = None,
) -> list[Block]:
    """With the `problem`, the columns say what they measure and in what unit."""
    times = problem.time_words if problem else NO_UNIT
    is_time = problem is not None and problem.objective.is_time
    columns = {
        "Policy": [each.policy for each in results],
        times.heading("Expected") if is_time else "Expected": [str(e.expected) for e in results],
        "Of standard": [percent(each.share) for each in results],
        "Omniscient ratio": [
            each.omniscient_ratio.rough() if each.omniscient_ratio else "-" for each in results
        ],
        "Tests": [each.tests.rough() for each in results],
        times.heading("Test time"): [each.test_time.rough() for each in results],
    }
    if benchmarks.standard is None:
        del columns["Of standard"], columns["Omniscient ratio"]
    table = Grid(list(columns), list(zip(*columns.values(), strict=True)))
    note = (
        f"{trials:,} trials, the same for each policy; +/- is one standard error. "
        "Shares are taken draw by draw, so they rank the policies more precisely than values do. "
        f"Benchmarks: no test {benchmarks.no_test}, standard {benchmarks.standard}, "
        f"omniscient {benchmarks.omniscient}."
    )
    if not trials:
        note = "Nothing was simulated. Less is better."
    if problem:
        mission = times.rough(problem.objective.mission or 0)
        note = f"Expected: the {problem.objective.total_label.format(mission=mission)}. {note}"
    return [table, Paragraph(note), *([Items(warnings)] if warnings else [])]
