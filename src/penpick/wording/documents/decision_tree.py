"""A plan that tests one pen at a time, as numbered steps."""

from penpick.policies.procedure import Branching
from penpick.support.document import Block, Grid, Paragraph
from penpick.support.ids import PenIds
from penpick.support.text import listed, time_text
from penpick.wording.phrases.times import NO_UNIT, TimeWords


def tree_instructions(
    steps: list[Branching], ids: PenIds, times: TimeWords = NO_UNIT
) -> list[Block]:
    lead = f"Times are totals from the start. Follow the steps from 1. {times.bench_note()}"
    header = tree_header(times)
    return [Paragraph(lead.strip()), Grid(header, tree_rows(steps, ids), labels=len(header))]


def tree_header(times: TimeWords) -> list[str]:
    return ["Step", "Test", times.heading("Until"), "If it passes", "If it fails"]


def tree_rows(steps: list[Branching], ids: PenIds) -> list[list[str]]:
    def then(branch: int | list[int]) -> str:
        if isinstance(branch, int):
            return f"step {branch}"
        return f"keep {listed([ids[pen] for pen in branch], 30) if branch else 'none'}"

    return [
        [str(n), ids[step.pen], time_text(step.until), then(step.if_passed), then(step.if_failed)]
        for n, step in enumerate(steps, 1)
    ]
