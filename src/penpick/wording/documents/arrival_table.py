"""An online plan as a table: for this arrival, with these places left, test this long."""

from collections.abc import Iterator
from functools import partial
from itertools import groupby, islice

import numpy as np

from penpick.constraints.select import Select
from penpick.policies.posted import Posted
from penpick.support.arrays import Floats
from penpick.support.document import Block, Grid, Paragraph
from penpick.support.ids import PenIds
from penpick.support.text import time_text

_MOST_ROWS = 120
_MOST_COLUMNS = 12


def arrival_instructions(policy: Posted, ids: PenIds) -> list[Block]:
    header, rows = arrival_table(policy, ids)
    shown = list(islice(rows, _MOST_ROWS + 1))
    order = {"sequential": "in this order", "fixed": "as listed"}.get(
        policy.lot.order, "as they arrive"
    )
    rule = (
        "Stop when every place is filled"
        if isinstance(policy.lot.constraint, Select)
        else "Skip a pen that the constraint no longer allows"
    )
    lead = (
        f"Take the pens {order}. Test each for the time shown and keep it if it passes; "
        f"'keep' means keep it untested, and 'skip' means let it go. {rule}."
    )
    width = 2 + _MOST_COLUMNS
    blocks: list[Block] = [
        Paragraph(lead),
        Grid(header[:width], [row[:width] for row in shown[:_MOST_ROWS]], labels=2),
    ]
    if len(shown) > _MOST_ROWS or len(header) > width:
        blocks.append(Paragraph("This is the start of the table; --table FILE.csv writes all."))
    return blocks


def arrival_table(policy: Posted, ids: PenIds) -> tuple[list[str], Iterator[list[str]]]:
    """A header and rows. Turns that read alike share a row."""
    places = policy.table.prices.shape[1]
    columns = ["Test time"] if places == 1 else [f"{left} left" for left in range(places, 0, -1)]
    oblivious = policy.lot.order == "oblivious"
    return ["Arrival", "Pen", *columns], _any_order(policy, ids) if oblivious else _in_order(
        policy, ids
    )


def _in_order(policy: Posted, ids: PenIds) -> Iterator[list[str]]:
    turns = enumerate(policy.order().tolist())
    for (_, cells), run in groupby(turns, key=lambda t: (ids.group_of(t[1]), _cells(policy, *t))):
        turn, pens = zip(*run, strict=True)
        yield [_span(turn[0] + 1, turn[-1] + 1), _span(ids[pens[0]], ids[pens[-1]]), *cells]


def _any_order(policy: Posted, ids: PenIds) -> Iterator[list[str]]:
    if not policy.table.by_position:
        yield from (["any", *row[1:]] for row in _in_order(policy, ids))
        return
    for name, pen in zip(ids.names, ids.starts, strict=False):
        for cells, run in groupby(range(len(ids)), key=partial(_cells, policy, pen=pen)):
            turns = list(run)
            yield [_span(turns[0] + 1, turns[-1] + 1), name, *cells]


def _span(first: object, last: object) -> str:
    return str(first) if first == last else f"{first} to {last}"


def _cells(policy: Posted, turn: int, pen: int) -> list[str]:
    table = policy.table
    cells = _actions(policy, pen, table.prices[turn if table.by_position else pen][::-1])
    if table.lottery and (chance := table.lottery.chance[pen]):
        (lucky,) = _actions(policy, pen, table.lottery.price[pen : pen + 1])
        return [f"{lucky} with chance {chance:.3g}, else {cell}" for cell in cells]
    return cells


def _actions(policy: Posted, pen: int, prices: Floats) -> list[str]:
    ladder = policy.lot.ladders[int(policy.lot.values.kinds[pen])]
    rungs = np.searchsorted(ladder.index, prices).tolist()
    return [
        "skip" if rung == len(ladder) else time_text(ladder.until[rung]) if rung else "keep"
        for rung in rungs
    ]
