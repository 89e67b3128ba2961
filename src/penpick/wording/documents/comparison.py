"""A comparison of policies, as a table."""

from collections.abc import Sequence

from penpick.evaluation.benchmarks import Benchmarks
from penpick.evaluation.comparison import Result
from penpick.planning.approach import Baseline
from penpick.support.document import Block, Grid, Items, Paragraph
from penpick.wording.documents.summary import percent


def comparison(
    results: Sequence[Result],
    benchmarks: Benchmarks | Baseline,
    trials: int,
    warnings: Sequence[str],
) -> list[Block]:
    header = ("Policy", "Expected", "Of standard", "Omniscient ratio", "Tests", "Test time")
    rows = [
        (
            each.policy,
            str(each.expected),
            percent(each.share),
            each.omniscient_ratio.rough() if each.omniscient_ratio else "-",
            each.tests.rough(),
            each.test_time.rough(),
        )
        for each in results
    ]
    note = (
        f"{trials:,} trials, the same for each policy; +/- is one standard error. "
        "Shares are taken draw by draw, so they rank the policies more precisely than values do. "
        f"Benchmarks: no test {benchmarks.no_test}, standard {benchmarks.standard}, "
        f"omniscient {benchmarks.omniscient}."
    )
    if not trials:
        note = "These figures are for each unit kept, and exact. Less is better."
    return [Grid(header, rows), Paragraph(note), *([Items(warnings)] if warnings else [])]
