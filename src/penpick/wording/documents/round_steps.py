"""The work instruction for identical pens in a few rounds, or loaded and topped up."""

from itertools import groupby

import numpy as np

from penpick.evaluation.montecarlo import Stream, generator
from penpick.policies.procedure import RoundByRound
from penpick.policies.top_up_table import TopUpTable
from penpick.priors.binomial import likely_counts
from penpick.problem.model import Problem
from penpick.support.arrays import Ints
from penpick.support.document import Block, Grid, Items, Paragraph
from penpick.support.notices import voice
from penpick.support.text import plural
from penpick.wording.phrases.times import TimeWords

_RUNS = 20_000
_MOST_ROWS = 40
_MOST_TOP_UPS = 16
_LIKELY = 1e-3


def round_instructions(plan: RoundByRound, words: TimeWords, seed: int) -> list[Block]:
    """The first two rounds in full, and for later ones the cases that are likely to come up."""
    table = plan.table
    pens = int(table.counts[-1])
    rng = generator(seed, Stream.RUN)
    ladder = table.ladder
    rung, survivors = np.zeros(_RUNS, dtype=np.int64), np.full(_RUNS, pens)
    target, held = table.move(plan.rounds, rung[:1], survivors[:1])
    first = _first_round(pens, int(held[0]), words.test(ladder.until[target[0]]))
    is_held = bool(held[0])
    later: list[Block] = []
    for played in range(plan.rounds):
        target, held = table.move(plan.rounds - played, rung, survivors)
        going_on = (target > rung) & (held == 0)
        if played and (target > rung).any():
            later += _round(plan, words, played, rung)
        passing = ladder.survival[target] / ladder.survival[rung]
        rung, survivors = target[going_on], rng.binomial(survivors, passing)[going_on]
    spare = " Fill any places left from those held back."
    if not later:
        finish = f"Keep {table.k:,} of those that pass.{spare * is_held}"
        return [Items([f"R{first[1:]}.", finish], numbered=True)]
    finish = f"To finish: keep {table.k:,} of the units that passed the longest test.{spare}"
    return [Paragraph(f"Round 1: {first}."), *later, Paragraph(finish)]


def _first_round(pens: int, held: int, time: str) -> str:
    if held:
        return f"run {plural(pens - held, 'unit')} for {time}, and hold {held:,} back"
    return f"run all {pens:,} units for {time}"


def _round(plan: RoundByRound, words: TimeWords, played: int, rungs: Ints) -> list[Block]:
    reached, frequency = np.unique(rungs, return_counts=True)
    cases: dict[int, list[tuple[str, str, str]]] = {}
    for rung in reached[np.argsort(-frequency, kind="stable")].tolist():
        rows = _cases(plan, words, played, rung)
        if cases and len(rows) + sum(map(len, cases.values())) > _MOST_ROWS:
            break
        cases[rung] = rows
    lead = f"Round {played + 1}:"
    if played > 1:
        start = voice().way_to_start
        lead = f"Round {played + 1}, in the likeliest cases ({start} covers every one):"
    rows = [row for rung in sorted(cases) for row in cases[rung]]
    return [Paragraph(lead), Grid(("Run so far", "Survivors", "Then"), rows, labels=3)]


def _cases(
    plan: RoundByRound, words: TimeWords, played: int, rung: int
) -> list[tuple[str, str, str]]:
    table, left = plan.table, plan.rounds - played
    until, counts = table.ladder.until, table.counts.tolist()
    moves = zip(table.target[left, rung].tolist(), table.held[left, rung].tolist(), strict=True)
    # Counts that are all but impossible after round 2 would only lengthen the table.
    mean = counts[-1] * table.ladder.survival[rung]
    reach = np.inf if played == 1 and table.exact else 4 * mean**0.5 + 1
    rows = []
    for (target, held), run in groupby(enumerate(moves), key=lambda column: column[1]):
        columns = [column for column, _ in run]
        low, high = counts[columns[0]], [*counts, counts[-1] + 1][columns[-1] + 1] - 1
        if high < mean - reach or low > mean + reach:
            continue
        more = words.exact(until[target] - until[rung])
        action = f"run {'the rest' if held else 'all'} for {more} more"
        action = f"hold {held:,} back, {action}, and finish" if held else action
        span = f"{low:,}" if low == high else f"{low:,} to {high:,}"
        rows.append((words.exact(until[rung]), span, action if target > rung else "finish"))
    return rows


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
    return [*blocks, Paragraph(f"To finish: {_finish_topping_up(table, held)}")]


def _finish_topping_up(table: TopUpTable, held: int) -> str:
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
    likeliest = np.argsort(-chances[short], kind="stable")[:_MOST_TOP_UPS]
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
