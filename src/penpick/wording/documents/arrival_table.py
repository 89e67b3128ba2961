"""A plan that tests one pen at a time, as a table: by arrival and places left, or by step."""

from collections.abc import Iterator
from functools import partial
from itertools import groupby, islice

import numpy as np

from penpick.planning.approach import Analysis
from penpick.policies.procedure import ArrivalTable, Branching
from penpick.policies.tree import decision_tree
from penpick.problem.model import Problem
from penpick.support.arrays import Floats
from penpick.support.document import Block, Grid, Paragraph
from penpick.support.errors import InputError
from penpick.support.ids import PenIds
from penpick.support.notices import Flags, Setting, voice
from penpick.support.text import listed, time_text
from penpick.wording.phrases.times import TimeWords

_MOST_ROWS = 120
_MOST_COLUMNS = 12


def arrival_instructions(plan: ArrivalTable, problem: Problem) -> list[Block]:
    header, rows = _table(plan, problem)
    header[1] = "Unit"  # The CSV file keeps its released header.
    shown = list(islice(rows, _MOST_ROWS + 1))
    order = {"sequential": "in this order", "fixed": "as listed"}.get(
        problem.testing.order, "as they arrive"
    )
    rule = (
        "Stop when every place is filled"
        if problem.constraint.places is not None
        else "Skip a unit that the constraint no longer allows"
    )
    lead = (
        f"Take the units {order}. Test each for the time shown and keep it if it passes; "
        f"'keep' means keep it untested, and 'skip' means let it go. {rule}. "
        f"{problem.time_words.bench_note()}"
    ).strip()
    width = 2 + _MOST_COLUMNS
    blocks: list[Block] = [
        Paragraph(lead),
        Grid(header[:width], [row[:width] for row in shown[:_MOST_ROWS]], labels=2),
    ]
    if len(shown) > _MOST_ROWS or len(header) > width:
        is_command = isinstance(voice(), Flags)
        rest = "--table FILE.csv writes all" if is_command else "a run covers every case"
        blocks.append(Paragraph(f"This is the start of the table; {rest}."))
    return blocks


def whole_table(analysis: Analysis) -> tuple[list[str], Iterator[list[str]]]:
    """A table of arrivals; or, where the order depends on the results, of numbered steps."""
    if isinstance(analysis.procedure, ArrivalTable):
        return _table(analysis.procedure, analysis.problem)
    policy = analysis.chosen
    if policy.proof.optimal and policy.lot.bench.order == "sequential":
        tree = decision_tree(policy.lot, policy.batches, most_steps=2**policy.lot.pens)
        if tree:
            problem = analysis.problem
            return _tree_header(problem.time_words), iter(_tree_rows(tree.steps, problem.ids))
    raise InputError(f"{Setting('table')}: the policy {policy.name!r} is not a table of arrivals")


def _table(plan: ArrivalTable, problem: Problem) -> tuple[list[str], Iterator[list[str]]]:
    """A header and rows. Turns that read alike share a row."""
    places = plan.table.prices.shape[1]
    columns = ["Test time"] if places == 1 else [f"{left} left" for left in range(places, 0, -1)]
    rows = _any_order if problem.testing.learns_order else _in_order
    return ["Arrival", "Pen", *map(problem.time_words.heading, columns)], rows(plan, problem.ids)


def _in_order(plan: ArrivalTable, ids: PenIds) -> Iterator[list[str]]:
    turns = enumerate(plan.order.tolist())
    for (_, cells), run in groupby(turns, key=lambda t: (ids.group_of(t[1]), _cells(plan, *t))):
        turn, pens = zip(*run, strict=True)
        yield [_span(turn[0] + 1, turn[-1] + 1), _span(ids[pens[0]], ids[pens[-1]]), *cells]


def _any_order(plan: ArrivalTable, ids: PenIds) -> Iterator[list[str]]:
    if not plan.table.by_position:
        yield from (["any", *row[1:]] for row in _in_order(plan, ids))
        return
    for name, pen in zip(ids.names, ids.starts, strict=False):
        for cells, run in groupby(range(len(ids)), key=partial(_cells, plan, pen=pen)):
            turns = list(run)
            yield [_span(turns[0] + 1, turns[-1] + 1), name, *cells]


def _span(first: object, last: object) -> str:
    return str(first) if first == last else f"{first} to {last}"


def _cells(plan: ArrivalTable, turn: int, pen: int) -> list[str]:
    table = plan.table
    cells = _actions(plan, pen, table.prices[turn if table.by_position else pen][::-1])
    if table.lottery and (chance := table.lottery.chance[pen]):
        (lucky,) = _actions(plan, pen, table.lottery.price[pen : pen + 1])
        return [f"{lucky} with chance {chance:.3g}, else {cell}" for cell in cells]
    return cells


def _actions(plan: ArrivalTable, pen: int, prices: Floats) -> list[str]:
    flat = plan.values.flat
    own = slice(flat.first[pen], flat.end[pen])
    actions = ["keep", *map(time_text, plan.until[own][1:]), "skip"]
    return [actions[rung] for rung in np.searchsorted(flat.value[own], prices)]


def tree_instructions(steps: list[Branching], ids: PenIds, times: TimeWords) -> list[Block]:
    lead = f"Times are totals from the start. Follow the steps from 1. {times.bench_note()}"
    header = _tree_header(times)
    return [Paragraph(lead.strip()), Grid(header, _tree_rows(steps, ids), labels=len(header))]


def _tree_header(times: TimeWords) -> list[str]:
    return ["Step", "Test", times.heading("Until"), "If it passes", "If it fails"]


def _tree_rows(steps: list[Branching], ids: PenIds) -> list[list[str]]:
    def then(branch: int | list[int]) -> str:
        if isinstance(branch, int):
            return f"step {branch}"
        return f"keep {listed([ids[pen] for pen in branch], 30) if branch else 'none'}"

    return [
        [str(n), ids[step.pen], time_text(step.until), then(step.if_passed), then(step.if_failed)]
        for n, step in enumerate(steps, 1)
    ]
