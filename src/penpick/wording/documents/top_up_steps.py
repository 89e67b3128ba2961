"""The work instruction for loading identical pens and topping up."""

from itertools import groupby

import numpy as np

from penpick.policies.top_up_table import TopUpTable
from penpick.priors.binomial import likely_counts
from penpick.problem.model import Problem
from penpick.support.document import Block, Grid, Paragraph
from penpick.support.notices import voice
from penpick.support.text import plural
from penpick.wording.phrases.times import TimeWords

_MOST_ROWS = 16
_LIKELY = 1e-3


def top_up_instructions(table: TopUpTable, problem: Problem) -> list[Block]:
    words = problem.time_words
    rung, size = table.first_move
    held = table.pens - size
    pens = plural(size, "unit") if held or size == 1 else f"all {size:,} units"
    first = f"Load {pens} for {words.test(table.ladder.until[rung])}"
    first += f", and hold {held:,} back untested." if held else "."
    if looks := _looks(table, rung, words):
        first += f" Stop at {looks} to take out the failures, which saves paying for their time."
    blocks: list[Block] = [Paragraph(first)]
    if table.loads > 1 and (rows := _second_loads(table, rung, size, words)):
        if all(row[0] == row[1] and row[2] == rows[0][2] for row in rows):
            blocks.append(
                Paragraph(f"If too few pass, load one more for each empty place, for {rows[0][2]}.")
            )
        else:
            blocks.append(Paragraph("If too few pass, top up from those held back:"))
            blocks.append(Grid(("Places left", "Load", "For"), rows, labels=3))
        if table.loads > 2 or table.k > len(rows):
            start = voice().way_to_start
            again = plural(table.loads - 1, "time")
            blocks.append(Paragraph(f"Top up at most {again}. {start} covers every case."))
    return [*blocks, Paragraph(f"To finish: {_finish(table, held)}")]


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


def _second_loads(
    table: TopUpTable, rung: int, size: int, words: TimeWords
) -> list[tuple[str, str, str]]:
    """The likeliest numbers of places left, with those that read alike on one row."""
    passed, chances = likely_counts(size, table.ladder.survival[rung])
    short = (passed < table.k) & (chances > _LIKELY * chances[passed < table.k].max(initial=0))
    likeliest = np.argsort(-chances[short], kind="stable")[:_MOST_ROWS]
    places = np.sort(table.k - passed[short][likeliest])
    rungs, sizes = table.move(table.loads - 1, places, np.full(len(places), table.pens - size))
    if not sizes.any():
        return []
    rows = []
    cases = zip(places.tolist(), rungs.tolist(), sizes.tolist(), strict=True)
    for (next_rung, load), run in groupby(cases, key=lambda case: case[1:]):
        counts = [case[0] for case in run]
        span = f"{counts[0]:,}" + (f" to {counts[-1]:,}" if len(counts) > 1 else "")
        time = words.exact(table.ladder.until[next_rung]) if load else ""
        if looks := _looks(table, next_rung, words):
            time += f", with stops at {looks}"
        rows.append((span, f"{load:,}" if load else "none", time))
    return rows
