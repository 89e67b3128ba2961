"""A plan that tests one pen at a time, as a table: by arrival and places left, or by step."""

from collections.abc import Callable, Iterator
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
from penpick.support.notices import Setting
from penpick.support.text import listed, time_text
from penpick.wording.documents.round_steps import ROWS_IN_ALL, ROWS_ON_A_SCREEN, too_many_cases
from penpick.wording.phrases.times import TimeWords

_MOST_COLUMNS = 8

# Writes a test time: with its unit for a reader, and bare for a CSV file.
_Write = Callable[[float], str]


def arrival_instructions(plan: ArrivalTable, problem: Problem, whole: bool) -> list[Block]:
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
    columns = _columns(plan)
    starts = range(0, len(columns), _MOST_COLUMNS)
    room = (ROWS_IN_ALL if whole else ROWS_ON_A_SCREEN) // len(starts)
    rows = list(islice(_rows(plan, problem, problem.time_words.exact), room + 1))
    if len(rows) > room:
        return [Paragraph(lead), too_many_cases("For the table of times", whole)]
    blocks: list[Block] = [Paragraph(lead)]
    for start in starts:
        part = slice(start, start + _MOST_COLUMNS)
        cells = [[*row[:2], *row[2:][part]] for row in rows]
        blocks.append(Grid(["Arrival", "Unit", *columns[part]], cells, labels=2))
    return blocks


def whole_table(analysis: Analysis) -> tuple[list[str], Iterator[list[str]]]:
    """A table of arrivals; or, where the order depends on the results, of numbered steps."""
    problem, policy, words = analysis.problem, analysis.chosen, analysis.problem.time_words
    if isinstance(analysis.procedure, ArrivalTable):
        header = ["Arrival", "Pen", *map(words.heading, _columns(analysis.procedure))]
        return header, _rows(analysis.procedure, problem, time_text)
    if policy.proof.optimal and policy.lot.bench.order == "sequential":
        tree = decision_tree(policy.lot, policy.batches, most_steps=2**policy.lot.pens)
        if tree:
            rows = _tree_rows(tree.steps, problem.ids, time_text)
            return _tree_header(words.heading("Until")), iter(rows)
    raise InputError(f"{Setting('table')}: the policy {policy.name!r} is not a table of arrivals")


def _columns(plan: ArrivalTable) -> list[str]:
    places = plan.table.prices.shape[1]
    return ["Test time"] if places == 1 else [f"{left} left" for left in range(places, 0, -1)]


def _rows(plan: ArrivalTable, problem: Problem, write: _Write) -> Iterator[list[str]]:
    """Turns that read alike share a row."""
    ids, cells_of = problem.ids, partial(_cells, plan, write)
    if problem.testing.learns_order and plan.table.by_position:
        for name, pen in zip(ids.names, ids.starts, strict=False):
            for cells, alike in groupby(range(len(ids)), key=partial(cells_of, pen=pen)):
                turns = list(alike)
                yield [_span(turns[0] + 1, turns[-1] + 1), name, *cells]
        return
    in_order = enumerate(plan.order.tolist())
    for (_, cells), run in groupby(in_order, key=lambda t: (ids.group_of(t[1]), cells_of(*t))):
        turn, pens = zip(*run, strict=True)
        when = "any" if problem.testing.learns_order else _span(turn[0] + 1, turn[-1] + 1)
        is_range = list(pens) == list(range(pens[0], pens[-1] + 1))
        who = _span(ids[pens[0]], ids[pens[-1]]) if is_range else ", ".join(ids[p] for p in pens)
        yield [when, who, *cells]


def _span(first: object, last: object) -> str:
    return str(first) if first == last else f"{first} to {last}"


def _cells(plan: ArrivalTable, write: _Write, turn: int, pen: int) -> list[str]:
    table = plan.table
    cells = _actions(plan, write, pen, table.prices[turn if table.by_position else pen][::-1])
    if table.lottery and (chance := table.lottery.chance[pen]):
        (lucky,) = _actions(plan, write, pen, table.lottery.price[pen : pen + 1])
        return [f"{lucky} with chance {chance:.3g}, else {cell}" for cell in cells]
    return cells


def _actions(plan: ArrivalTable, write: _Write, pen: int, prices: Floats) -> list[str]:
    flat = plan.values.flat
    own = slice(flat.first[pen], flat.end[pen])
    until, rungs = plan.until[own], np.searchsorted(flat.value[own], prices).tolist()
    actions = {0: "keep", len(until): "skip"}
    actions |= {rung: write(until[rung]) for rung in set(rungs) - actions.keys()}
    return [actions[rung] for rung in rungs]


def tree_instructions(steps: list[Branching], ids: PenIds, times: TimeWords) -> list[Block]:
    lead = f"Times are totals from the start. Follow the steps from 1. {times.bench_note()}"
    header = _tree_header("Until")
    return [
        Paragraph(lead.strip()),
        Grid(header, _tree_rows(steps, ids, times.exact), labels=len(header)),
    ]


def _tree_header(until: str) -> list[str]:
    return ["Step", "Test", until, "If it passes", "If it fails"]


def _tree_rows(steps: list[Branching], ids: PenIds, write: _Write) -> list[list[str]]:
    def then(branch: int | list[int]) -> str:
        if isinstance(branch, int):
            return f"step {branch}"
        return f"keep {listed([ids[pen] for pen in branch], len(branch))}"

    return [
        [str(n), ids[step.pen], write(step.until), then(step.if_passed), then(step.if_failed)]
        for n, step in enumerate(steps, 1)
    ]
