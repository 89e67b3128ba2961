"""A plan in plain words, as blocks that the terminal, a notebook and the report all show."""

from collections.abc import Sequence

from penpick.evaluation.estimate import Estimate
from penpick.planning.analysis import Analysis
from penpick.planning.trade_off import Option
from penpick.policies.exact import Exact
from penpick.support.document import Block, Grid, Heading, Items, Paragraph
from penpick.support.text import amount_text, plural
from penpick.wording.documents.instructions import instructions

_MOST_FITS = 5
_ENOUGH = 0.99


def summary(analysis: Analysis, options: Sequence[Option] = ()) -> list[Block]:
    return [
        Paragraph(verdict_sentence(analysis)),
        *what_to_do(analysis),
        *figures(analysis),
        *rounds_table(analysis, options),
        *provenance(analysis),
        *warnings(analysis),
    ]


def quantity(analysis: Analysis) -> str:
    """What the objective adds up."""
    objective = analysis.problem.objective
    if objective.mission is None:
        return "life left in the pens kept"
    mission = f"a mission of {amount_text(objective.mission)}"
    return (
        f"service within {mission}"
        if objective.kind == "service"
        else f"number of pens that outlast {mission}"
    )


def verdict_sentence(analysis: Analysis) -> str:
    gain, verdict = analysis.assessment.gain, analysis.assessment.verdict
    no_test = analysis.benchmarks.no_test
    expect = f"The expected {quantity(analysis)} is {analysis.expected}"
    interval = (
        f" (90% interval {gain.low:+.1%} to {gain.high:+.1%})"
        if gain.high - gain.low > 2e-3
        else ""
    )
    if analysis.expected == no_test or not any(gain):
        opening = "Unclear" if verdict == "unclear" else "Do not test"
        return f"{opening}. {expect}, with no test; testing shows no gain{interval}."
    opening = {"test": "Test.", "do-not-test": "Do not test."}.get(
        verdict, "Unclear: the gain may be noise."
    )
    change = f"{gain.value:+.1%}" if abs(gain.value) >= 1e-3 else f"{gain.value:+.3%}"
    return f"{opening} {expect} with this plan, against {no_test} with no test: {change}{interval}."


def what_to_do(analysis: Analysis) -> list[Block]:
    problem = analysis.problem
    task = f"Of {plural(len(problem.ids), 'pen')}, keep {problem.constraint.describe()}."
    lead = f"{task} The policy is {analysis.policy.name}."
    if analysis.assessment.verdict == "do-not-test" and analysis.policy.name != "no-test":
        lead += " These steps are shown for reference, as they are not expected to pay."
    return [Heading("What to do"), Paragraph(lead), *instructions(analysis)]


def figures(analysis: Analysis) -> list[Block]:
    benchmarks, value = analysis.benchmarks, analysis.expected.value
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
        text += f" Knowing every life would give {ratio:.3g} times as much."
    if any(estimate.stderr for _, estimate in rows):
        text += " Figures with +/- are simulated, and show one standard error."
    blocks: list[Block] = [
        Heading("What to expect"),
        Grid(("", "Expected"), [(name, str(e)) for name, e in rows]),
    ]
    return [*blocks, Paragraph(f"{text} {_guarantee(analysis)}"), *_orders(analysis)]


def percent(share: Estimate) -> str:
    return f"{share.value:.2%}" + (f" +/- {share.stderr:.2%}" if share.stderr >= 5e-5 else "")


def _guarantee(analysis: Analysis) -> str:
    standard, omniscient = analysis.guarantee
    claims = []
    if standard is not None:
        claims.append(
            "it is optimal on its ladders"
            if standard == 1
            else f"it has at least {1 / standard:.1%} of the standard benchmark"
        )
    if standard != 1 and isinstance(analysis.policy, Exact) and not analysis.setting.max_rounds:
        claims = ["it is optimal on its ladders"]
    if omniscient is not None:
        claims.append(f"knowing every life gives at most {omniscient:.3g} times as much")
    return (
        f"Proved for any priors: {', and '.join(claims)}."
        if claims
        else "No guarantee is claimed for this policy."
    )


def _orders(analysis: Analysis) -> list[Block]:
    if (worst := analysis.worst) is None or analysis.policy.name == "no-test":
        return []
    order = analysis.problem.ids.listed(worst.order)
    return [
        Paragraph(
            "The plan's value is for pens that arrive as listed. "
            f"In the worst order found ({order}) it is {worst.expected}."
        )
    ]


def rounds_table(analysis: Analysis, options: Sequence[Option]) -> list[Block]:
    if not options:
        return []

    def label(rounds: int | None) -> str:
        name = {0: "no test", None: "unlimited"}.get(rounds, str(rounds))
        return name + (" (this plan)" if rounds == analysis.setting.max_rounds else "")

    standard = analysis.benchmarks.standard.value or 1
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
    note = "A round is one batch. Set max_rounds (--max-rounds) for the instructions of a row."
    enough = next(o for o in options if o.expected.value >= _ENOUGH * options[-1].expected.value)
    if enough.rounds and analysis.setting.max_rounds is None:
        note += f" --max-rounds {enough.rounds} gives up less than {1 - _ENOUGH:.0%}."
    return [
        Heading("Rounds on the bench"),
        Grid(("Rounds", "Expected", "Of best", "Bench time", "Pens used up"), rows),
        Paragraph(note),
    ]


def provenance(analysis: Analysis) -> list[Block]:
    fits = {group.fit: group.name for group in reversed(analysis.problem.groups) if group.fit}
    blocks: list[Block] = []
    for fit, name in list(reversed(fits.items()))[:_MOST_FITS]:
        title = "The data" if len(analysis.problem.groups) == 1 else f"The data for {name}"
        blocks += [Heading(title), Items(fit.summary_lines())]
    return blocks


def warnings(analysis: Analysis) -> list[Block]:
    return [Heading("Warnings"), Items(analysis.warnings)] if analysis.warnings else []
