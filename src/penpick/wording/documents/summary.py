"""A plan in plain words, as blocks that the terminal, a notebook and the report all show."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from penpick.evaluation.estimate import Estimate
from penpick.planning.analysis import Analysis
from penpick.planning.burn_in.whole_lot import lacks_aim
from penpick.planning.practical import advice
from penpick.planning.trade_off import Option
from penpick.support.document import Block, Grid, Heading, Items, Paragraph
from penpick.support.options import for_user, option
from penpick.support.text import amount_text, listed, plural
from penpick.wording.documents import burn_in, no_prior, whole_lot
from penpick.wording.documents.advice import advice_text, selector
from penpick.wording.documents.fits import doubt_blocks
from penpick.wording.documents.instructions import instructions
from penpick.wording.documents.money import bill_table, filling

MOST_GROUPS = 4
_MOST_FITS = 5
_ENOUGH = 0.99


def summary(analysis: Analysis, options: Sequence[Option] = ()) -> list[Block]:
    return [
        *doubt_blocks(analysis.doubts),
        Paragraph(verdict_sentence(analysis)),
        *what_to_do(analysis),
        *figures(analysis),
        *rounds_table(analysis, options),
        *provenance(analysis),
        *warnings(analysis),
    ]


class _Story(NamedTuple):
    verdict: Callable[[Analysis], str]
    what_to_do: Callable[[Analysis], list[Block]]
    what_to_expect: Callable[[Analysis], list[Block]]


def _story(analysis: Analysis) -> _Story:
    if analysis.problem.has_no_prior:
        return _Story(no_prior.verdict, no_prior.what_to_do, no_prior.what_to_expect)
    if analysis.problem.objective.per_pen:
        return _Story(burn_in.verdict, burn_in.what_to_do, burn_in.what_to_expect)
    if lacks_aim(analysis.problem) and not analysis.by_name:
        return _Story(whole_lot.verdict, whole_lot.what_to_do, whole_lot.what_to_expect)
    return _Story(_verdict_and_gain, _what_to_do, _against_benchmarks)


def quantity(analysis: Analysis) -> str:
    """What the objective adds up."""
    objective = analysis.problem.objective
    return objective.total_label.format(
        mission=analysis.problem.time_words.rough(objective.mission or 0)
    )


def verdict_sentence(analysis: Analysis) -> str:
    return " ".join([_story(analysis).verdict(analysis), *analysis.notes])


def what_to_do(analysis: Analysis) -> list[Block]:
    return _story(analysis).what_to_do(analysis)


def figures(analysis: Analysis) -> list[Block]:
    return _story(analysis).what_to_expect(analysis)


def _verdict_and_gain(analysis: Analysis) -> str:
    gain, verdict = analysis.gain, analysis.verdict
    no_test = analysis.benchmarks.no_test
    expect = f"The expected {quantity(analysis)} is {_with_unit(analysis, analysis.expected)}"
    interval = (
        f" (90% interval {gain.low:+.1%} to {gain.high:+.1%})"
        if gain.high - gain.low > 2e-3
        else ""
    )
    if analysis.expected == no_test or not any(gain):
        opening = "Unclear" if verdict == "unclear" else "Do not test"
        return f"{opening}. {expect}, with no test; testing shows no gain worth having{interval}."
    opening = {"test": "Test.", "do-not-test": "Do not test."}.get(
        verdict, "Unclear: the gain may be noise." if gain.low <= 0 else "Unclear."
    )
    change = f"{gain.value:+.1%}" if abs(gain.value) >= 1e-3 else f"{gain.value:+.3%}"
    against = f"against {_with_unit(analysis, no_test)} with no test"
    if not no_test.value:
        return f"{opening} {expect} with this plan. With no test, no pen is worth keeping."
    return f"{opening} {expect} with this plan, {against}: {change}{interval}."


def _what_to_do(analysis: Analysis) -> list[Block]:
    """The steps, after those of a simpler plan if the best one asks too much of a bench."""
    simpler = advice(analysis)
    if simpler is None:
        return [Heading("What to do"), *_steps(analysis)]
    caution = Paragraph(advice_text(simpler))
    if not (simpler.lead and simpler.steps):
        return [caution, Heading("What to do"), *_steps(analysis)]
    return [
        caution,
        Heading(f"What to do, with {selector(simpler.lead)}"),
        *_steps(simpler.steps),
        Heading("The best plan in full"),
        *_steps(analysis),
    ]


def _steps(analysis: Analysis) -> list[Block]:
    problem = analysis.problem
    task = f"Of {plural(len(problem.ids), 'pen')}, keep {problem.constraint.describe()}."
    lead = f"{task} The policy is {analysis.policy}."
    if not analysis.chosen.never_tests and analysis.by_name and analysis.verdict == "do-not-test":
        lead += " These steps are shown for reference, as they are not expected to pay."
    return [Paragraph(lead), *instructions(analysis)]


def _against_benchmarks(analysis: Analysis) -> list[Block]:
    benchmarks, value = analysis.planner.benchmarks, analysis.expected.value
    rows = [
        ("No test", benchmarks.no_test),
        ("This plan", analysis.expected),
        ("Best possible by testing (standard benchmark)", benchmarks.standard),
        ("Knowing every life (omniscient benchmark)", benchmarks.omniscient),
    ]
    text = (
        f"This plan has {percent(analysis.share)} of the standard benchmark, "
        "which no way of testing exceeds."
    )
    if value > 0:
        ratio = benchmarks.omniscient.value / value
        text += f" Knowing every life would give {ratio - 1:.1%} more."
    if any(estimate.stderr for _, estimate in rows):
        text += " Figures with +/- are simulated, and show one standard error."
    blocks: list[Block] = [
        Heading("What to expect"),
        Grid(("", _expected_heading(analysis)), [(name, str(e)) for name, e in rows]),
        *bill_table(analysis),
        *filling(analysis),
    ]
    return [*blocks, Paragraph(f"{text} {_guarantee(analysis)}"), *_orders(analysis)]


def _expected_heading(analysis: Analysis) -> str:
    problem = analysis.problem
    return problem.time_words.heading("Expected") if problem.objective.is_time else "Expected"


def _with_unit(analysis: Analysis, value: Estimate) -> str:
    unit = analysis.problem.testing.unit
    return f"{value} {unit}" if unit and analysis.problem.objective.is_time else str(value)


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


def rounds_table(analysis: Analysis, options: Sequence[Option]) -> list[Block]:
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
    key = for_user(command="max_rounds (--max-rounds)", python="max_rounds")
    note = f"A round is one batch. Set {key} for the instructions of a row."
    enough = next(o for o in options if o.expected.value >= _ENOUGH * options[-1].expected.value)
    if enough.rounds and analysis.planner.bench.max_rounds is None:
        note += f" {option('max_rounds', enough.rounds)} gives up less than {1 - _ENOUGH:.0%}."
    bench_time = analysis.problem.time_words.heading("Bench time")
    header = ("Rounds", _expected_heading(analysis), "Of best", bench_time, "Pens used up")
    return [Heading("Rounds on the bench"), Grid(header, rows), Paragraph(note)]


def provenance(analysis: Analysis) -> list[Block]:
    fits = {group.fit: group.name for group in reversed(analysis.problem.groups) if group.fit}
    blocks: list[Block] = []
    for fit, name in list(reversed(fits.items()))[:_MOST_FITS]:
        title = "The data" if len(analysis.problem.groups) == 1 else f"The data for {name}"
        blocks += [Heading(title), Items(fit.summary_lines())]
    return blocks


def other_warnings(analysis: Analysis) -> list[str]:
    """Those that do not already stand above the verdict or beside it."""
    said = (*(doubt.text for doubt in analysis.doubts), *analysis.notes)
    return [warning for warning in analysis.warnings if not warning.endswith(said)]


def warnings(analysis: Analysis) -> list[Block]:
    others = other_warnings(analysis)
    return [Heading("Warnings"), Items(others)] if others else []


def assumptions(analysis: Analysis) -> list[Block]:
    problem = analysis.problem
    words = problem.time_words
    lines = [
        "Lives are independent, and this lot is like the prior or the data.",
        "A test wears a pen as service does, and shows only whether it is still working.",
    ]
    if words.factor != 1:
        pace = f"{amount_text(words.factor, 4)} times as fast" if words.factor else "faster"
        lines.append(f"On the bench a pen ages {pace}, and fails in no new way.")
    if not words.unit:
        lines.append("Times are in the unit of the input.")
    if problem.testing.costs.tests_are_free:
        lines.append("Bench time and failed pens are counted as free.")
    for group in () if problem.has_no_prior else problem.groups[:MOST_GROUPS]:
        age = f", aged {words.rough(group.age)}" if group.age else ""
        mean = words.rough(group.prior.mean) if group.prior.mean < float("inf") else "infinite"
        life = "" if group.fit and group.fit.reach else f"; mean life left {mean}"
        lines.append(f"{group.name}: {plural(group.count, 'pen')}{age}{life}.")
    bench = problem.testing.to_dict()
    bench.pop("acceleration", None)
    lines.append("Testing: " + "; ".join(f"{key} {value}" for key, value in bench.items()) + ".")
    return [Heading("Assumptions"), Items(lines)]
