"""For the researcher: a plan against the paper's benchmarks, and what is proved of it."""

import math
from collections.abc import Sequence

from penpick.evaluation.estimate import Estimate
from penpick.planning.approach import Analysis
from penpick.planning.totals import TotalsAnalysis
from penpick.planning.trade_off import RoundLimit
from penpick.support.document import Block, Grid, Heading, Paragraph
from penpick.support.notices import Setting
from penpick.support.text import listed

_ENOUGH = 0.99


def against_benchmarks(analysis: TotalsAnalysis) -> list[Block]:
    benchmarks = analysis.planner.benchmarks
    rows = [
        ("No test", benchmarks.no_test),
        ("This plan", analysis.expected),
        ("Best possible by testing (standard benchmark)", benchmarks.standard),
        ("Knowing every life (omniscient benchmark)", benchmarks.omniscient),
    ]
    text = (
        f"The policy is {analysis.chosen.name}. It has {percent(analysis.share)} of the standard "
        "benchmark, which no way of testing exceeds."
    )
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


def percent(share: Estimate | None) -> str:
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
