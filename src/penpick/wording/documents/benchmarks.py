"""For the researcher: policies against the paper's benchmarks, and what is proved of them."""

import math
from collections.abc import Sequence

from penpick.evaluation.benchmarks import Benchmarks
from penpick.evaluation.comparison import Result
from penpick.evaluation.estimate import Estimate
from penpick.planning.approach import Analysis, Baseline
from penpick.planning.totals import TotalsAnalysis
from penpick.planning.trade_off import RoundLimit
from penpick.problem.model import Problem
from penpick.support.document import Block, Grid, Heading, Items, Paragraph
from penpick.support.notices import Setting
from penpick.support.text import listed
from penpick.wording.phrases.times import NO_UNIT

_FEW_TRIALS = 100

_ENOUGH = 0.99


def against_benchmarks(analysis: TotalsAnalysis) -> list[Block]:
    benchmarks = analysis.planner.benchmarks
    rows = [
        ("No test", benchmarks.no_test),
        ("This plan", analysis.expected),
        ("Best possible by testing (standard benchmark)", benchmarks.standard),
        ("Knowing every life (omniscient benchmark)", benchmarks.omniscient),
    ]
    text = f"The policy is {analysis.chosen.name}. "
    if analysis.expected.value < 0:
        text += "No way of testing exceeds the standard benchmark."
    else:
        share = _percent(analysis.share)
        text += f"It has {share} of the standard benchmark, which no way of testing exceeds."
    if analysis.expected.value > 0:
        text += f" Knowing every life would give {analysis.omniscient_gain:.1%} more."
    if any(estimate.stderr for _, estimate in rows):
        text += " Figures with +/- are simulated, and show one standard error."
    blocks: list[Block] = [
        Heading("Against the benchmarks"),
        Grid(("", _total_heading(analysis)), [(name, str(e)) for name, e in rows]),
    ]
    return [*blocks, Paragraph(f"{text} {_guarantee(analysis)}"), *_orders(analysis)]


def _total_heading(analysis: Analysis) -> str:
    problem = analysis.problem
    return problem.time_words.heading("Expected") if problem.objective.is_time else "Expected"


def _percent(share: Estimate | None) -> str:
    if share is None:
        return "-"
    return f"{share.value:.2%}" + (f" +/- {share.stderr:.2%}" if share.stderr >= 5e-5 else "")


def _guarantee(analysis: Analysis) -> str:
    standard, omniscient = analysis.guarantee
    claims = []
    if standard is not None:
        claims.append(
            "it is optimal on its ladders"
            if standard == 1
            else f"it has at least {math.floor(1e4 / standard) / 1e4:.2%} of the standard benchmark"
        )
    if standard != 1 and analysis.chosen.proof.optimal:
        claims = ["it is optimal on its ladders"]
    if omniscient is not None:
        claims.append(f"knowing every life gives at most {omniscient:.3g} times as much")
    return (
        f"Proved: {', and '.join(claims)}."
        if claims
        else "No guarantee is claimed for this policy."
    )


def _orders(analysis: Analysis) -> list[Block]:
    if (worst := analysis.worst_order) is None or analysis.chosen.never_tests:
        return []
    order, expected = worst
    return [
        Paragraph(
            "The plan's value is for pens that arrive as listed. "
            f"In the worst order found ({listed(order)}) it is {expected}."
        )
    ]


def rounds_table(analysis: Analysis, options: Sequence[RoundLimit]) -> list[Block]:
    if not options:
        return []

    def label(rounds: int | None) -> str:
        name = {0: "no test", None: "unlimited"}.get(rounds, str(rounds))
        return name + (" (this plan)" if rounds == analysis.planner.bench.max_rounds else "")

    standard = analysis.planner.benchmarks.standard.value or 1
    rows = [
        (
            label(o.rounds),
            str(o.expected),
            f"{o.expected.value / standard:.1%}",
            o.bench_time.rough(),
            o.used_up.rough(),
        )
        for o in options
    ]
    note = f"A round is one batch. Set {Setting('max_rounds')} for the instructions of a row."
    enough = next(o for o in options if o.expected.value >= _ENOUGH * options[-1].expected.value)
    if enough.rounds and analysis.planner.bench.max_rounds is None:
        note += f" {Setting('max_rounds', enough.rounds)} gives up less than {1 - _ENOUGH:.0%}."
    bench_time = analysis.problem.time_words.heading("Bench time")
    header = ("Rounds", _total_heading(analysis), "Of best", bench_time, "Units used up")
    return [Heading("Rounds on the bench"), Grid(header, rows), Paragraph(note)]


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
        "Of standard": [_percent(e.share if e.expected.value >= 0 else None) for e in results],
        "Omniscient ratio": [
            each.omniscient_ratio.rough() if each.omniscient_ratio else "-" for each in results
        ],
        "Tests": [each.tests.rough() for each in results],
        times.heading("Test time"): [each.test_time.rough() for each in results],
    }
    known = {
        "no test": benchmarks.no_test,
        "standard": benchmarks.standard,
        "omniscient": benchmarks.omniscient,
    }
    note = f"{trials:,} trials, the same for each policy; +/- is one standard error. "
    if trials < _FEW_TRIALS:
        note += f"That is few; {Setting('trials')} can ask for more. "
    if benchmarks.standard is None:
        del columns["Of standard"]
    if benchmarks.omniscient is None:
        del columns["Omniscient ratio"]
    note += f"Benchmarks: {', '.join(f'{name} {each}' for name, each in known.items() if each)}."
    table = Grid(list(columns), list(zip(*columns.values(), strict=True)))
    if not trials:
        note = "Nothing was simulated. Less is better."
    if problem:
        mission = times.rough(problem.objective.mission or 0)
        note = f"Expected: the {problem.objective.total_label.format(mission=mission)}. {note}"
    return [table, Paragraph(note), *([Items(warnings)] if warnings else [])]
