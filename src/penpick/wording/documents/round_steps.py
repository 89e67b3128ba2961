"""The work instruction for identical pens in a few rounds, or loaded and topped up.

A later round is a table with every case that can come up, or is left to the run. It is never cut.
"""

from collections.abc import Iterable, Iterator
from itertools import groupby, islice
from typing import NamedTuple

import numpy as np

from penpick.policies.procedure import RoundByRound
from penpick.policies.top_up_table import TopUpTable
from penpick.support.document import Block, Grid, Items, Paragraph
from penpick.support.notices import voice
from penpick.support.text import plural
from penpick.wording.phrases.times import TimeWords

ROWS_ON_A_SCREEN = 14
ROWS_IN_ALL = 2000

_Cells = tuple[str, ...]


def too_many_cases(what: str, whole: bool) -> Paragraph:
    """Stands in the place of a table."""
    start, detail = voice().way_to_start, voice().way_to_detail
    if whole:
        return Paragraph(f"{what}, the cases are too many to list: take each step from {start}.")
    return Paragraph(
        f"{what}, the cases are too many for this screen: see the report or {detail}, or take "
        f"each step from {start}."
    )


def _tables(
    name: str, first: int, header: _Cells, tables: Iterable[Iterator[_Cells]], whole: bool
) -> list[Block]:
    """Each under its number, for as long as there is room."""
    room = ROWS_IN_ALL if whole else ROWS_ON_A_SCREEN
    blocks: list[Block] = []
    for number, cases in enumerate(tables, first):
        rows = list(islice(cases, room + 1))
        if (room := room - len(rows)) < 0:
            return [*blocks, too_many_cases(f"From {name.lower()} {number} on", whole)]
        blocks += [Paragraph(f"{name} {number}:"), Grid(header, rows, labels=len(header))]
    return blocks


def _span(low: int, high: int) -> str:
    return f"{low:,}" if low == high else f"{low:,} to {high:,}"


def round_instructions(plan: RoundByRound, words: TimeWords, whole: bool) -> list[Block]:
    table = plan.table
    pens = int(table.counts[-1])
    target, held = (int(each) for each in table.move(plan.rounds, np.array(0), np.array(pens)))
    time = words.test(table.ladder.until[target])
    first = f"all {pens:,} units for {time}"
    if held:
        first = f"{plural(pens - held, 'unit')} for {time}, and hold {held:,} back"
    rounds = () if held else _later_rounds(plan, words, target)
    later = _tables("Round", 2, ("Run so far", "Survivors", "Then"), rounds, whole)
    spare = " Fill any places left from those held back."
    if not later:
        finish = f"Keep {table.k:,} of those that pass.{spare * bool(held)}"
        return [Items([f"Run {first}.", finish], numbered=True)]
    finish = f"To finish: keep {table.k:,} of the units that passed the longest test.{spare}"
    return [Paragraph(f"Round 1: run {first}."), *later, Paragraph(finish)]


class _RoundCase(NamedTuple):
    """With `low` to `high` survivors on `rung`, hold `held` and test the rest up to `target`."""

    rung: int
    low: int
    high: int
    target: int
    held: int


def _later_rounds(plan: RoundByRound, words: TimeWords, rung: int) -> Iterator[Iterator[_Cells]]:
    # The rungs that the survivors may stand on, and the most that there can be on each.
    most = {rung: int(plan.table.counts[-1])}
    for left in range(plan.rounds - 1, 0, -1):
        cases = [case for each in sorted(most.items()) for case in _round_cases(plan, left, *each)]
        if all(case.target == case.rung for case in cases):
            return
        yield (_round_row(plan, words, case) for case in cases)
        most = {}
        for case in cases:
            if case.target > case.rung and not case.held:
                most[case.target] = max(most.get(case.target, 0), case.high)


def _round_cases(plan: RoundByRound, left: int, rung: int, most: int) -> Iterator[_RoundCase]:
    counts = plan.table.counts[plan.table.counts <= most]
    target, held = plan.table.move(left, np.full(len(counts), rung), counts)
    changes = (np.diff(target, prepend=-1) != 0) | (np.diff(held, prepend=-1) != 0)
    lows = counts[changes].tolist()
    highs = [*(low - 1 for low in lows[1:]), most]
    for case in zip(lows, highs, target[changes].tolist(), held[changes].tolist(), strict=True):
        yield _RoundCase(rung, *case)


def _round_row(plan: RoundByRound, words: TimeWords, case: _RoundCase) -> _Cells:
    until = plan.table.ladder.until
    more = words.exact(until[case.target] - until[case.rung])
    action = f"run all for {more} more"
    if case.target == case.rung:
        action = "finish"
    elif case.held:
        action = f"hold {case.held:,} back, run the rest for {more} more, and finish"
    return words.exact(until[case.rung]), _span(case.low, case.high), action


def top_up_instructions(table: TopUpTable, words: TimeWords, whole: bool) -> list[Block]:
    rung, size = table.first_move
    held = table.pens - size
    pens = plural(size, "unit") if held or size == 1 else f"all {size:,} units"
    first = f"Load {pens} for {words.test(table.ladder.until[rung])}"
    first += f", and hold {held:,} back untested." if held else "."
    if looks := _looks(table, rung, words):
        first += f" Stop at {looks} to take out the failures, which saves paying for their time."
    header = "Still untested", "Places left", "Load", "For"
    if later := _tables("Top-up", 1, header, _top_ups(table, words), whole):
        first += " If too few pass, top up from those held back."
    return [Paragraph(first), *later, Paragraph(f"To finish: {_finish(table, held)}")]


class _TopUpCase(NamedTuple):
    """With so many pens `untested` and `places` left, load `size` up to `rung`."""

    untested: int
    places: int
    rung: int
    size: int


def _top_ups(table: TopUpTable, words: TimeWords) -> Iterator[Iterator[_Cells]]:
    cases = [_TopUpCase(table.pens, table.k, *table.first_move)]
    for left in range(table.loads - 1, 0, -1):
        # For each number of pens untested, the fewest and the most places that may be left.
        spans: dict[int, tuple[int, int]] = {}
        for untested, places, _, size in cases:
            if 0 < size < untested:
                low, high = spans.get(untested - size, (places, places))
                spans[untested - size] = max(min(low, places - size), 1), max(high, places)
        cases = []
        for untested, (low, high) in sorted(spans.items(), reverse=True):
            empty = np.arange(low, high + 1)
            rungs, sizes = table.move(left, empty, np.full(len(empty), untested))
            moves = zip(empty.tolist(), rungs.tolist(), sizes.tolist(), strict=True)
            cases += [_TopUpCase(untested, *move) for move in moves]
        if not any(case.size for case in cases):
            return
        yield _top_up_rows(table, words, cases)


def _top_up_rows(table: TopUpTable, words: TimeWords, cases: list[_TopUpCase]) -> Iterator[_Cells]:
    """Numbers of places left that read alike share a row."""

    def reading(case: _TopUpCase) -> tuple[int, int, str]:
        load = "one for each place" if case.size == case.places else f"{case.size:,}"
        return case.untested, case.rung, load

    for (untested, rung, load), run in groupby(cases, key=reading):
        places = [case.places for case in run]
        time = words.exact(table.ladder.until[rung]) if rung else ""
        if looks := _looks(table, rung, words):
            time += f", with stops at {looks}"
        yield f"{untested:,}", _span(places[0], places[-1]), load if rung else "none", time


def _finish(table: TopUpTable, held: int) -> str:
    if table.k == table.pens:
        return "keep every unit that passed" + (", and those held back." if held else ".")
    keep = f"keep the first {plural(table.k, 'unit')} to pass."
    if not held:
        return keep
    if table.keeps_untested:
        return f"{keep} Fill any places left with untested units."
    return f"{keep} Leave any other places empty, as an untested unit loses money."


def _looks(table: TopUpTable, rung: int, words: TimeWords) -> str:
    return ", ".join(words.exact(table.ladder.until[stop]) for stop in table.ways[rung][:-1])
