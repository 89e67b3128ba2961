"""A plan for life, service, survival or profit, in the engineer's words."""

from penpick.evaluation.estimate import Estimate
from penpick.planning.analysis import Analysis
from penpick.planning.burn_in.figures import ppm
from penpick.planning.burn_in.tally import Tally
from penpick.planning.practical import advice
from penpick.support import budget
from penpick.support.document import Block, Grid, Heading, Paragraph
from penpick.support.text import amount_text, plural
from penpick.wording.documents.advice import advice_text, selector
from penpick.wording.documents.instructions import instructions
from penpick.wording.documents.money import bill_table, filling, money
from penpick.wording.phrases.burn_in import ppm_text, yield_text


def quantity(analysis: Analysis) -> str:
    """What the objective adds up."""
    objective = analysis.problem.objective
    mission = analysis.problem.time_words.rough(objective.mission or 0)
    return objective.total_label.format(mission=mission)


def total_heading(analysis: Analysis) -> str:
    problem = analysis.problem
    return problem.time_words.heading("Expected") if problem.objective.is_time else "Expected"


def verdict(analysis: Analysis) -> str:
    gain, no_test = analysis.gain, analysis.benchmarks.no_test
    expect = f"The expected {quantity(analysis)} is {_total(analysis, analysis.expected)}"
    expect += _each(analysis, analysis.expected, _tally(analysis))
    interval = f" (90% interval {gain.low:+.1%} to {gain.high:+.1%})" * (
        gain.high - gain.low > 2e-3
    )
    if analysis.expected == no_test or not any(gain):
        opening = "Unclear" if analysis.verdict == "unclear" else "Do not test"
        return f"{opening}. {expect}, with no test; testing shows no gain worth having{interval}."
    unclear = "Unclear: the gain may be noise." if gain.low <= 0 else "Unclear."
    opening = {"test": "Test.", "do-not-test": "Do not test."}.get(analysis.verdict, unclear)
    if not no_test.value:
        return f"{opening} {expect} with this plan. With no test, no unit is worth keeping."
    against = _total(analysis, no_test) + _each(analysis, no_test, analysis.judgement.untested)
    change = f"{gain.value:+.1%}" if abs(gain.value) >= 1e-3 else f"{gain.value:+.3%}"
    totals = f"{expect} with this plan, against {against} with no test: {change}{interval}."
    return " ".join(filter(None, [opening, _failures(analysis), totals]))


def _failures(analysis: Analysis) -> str:
    """With a mission, the fall in failures is the news, however small a share of the total."""
    mission, tally = analysis.problem.objective.mission, _tally(analysis)
    if mission is None or tally is None or analysis.problem.objective.is_time:
        return ""
    before, after = ppm(analysis.judgement.untested), ppm(tally)
    if not tally.kept or after >= before:
        return ""
    span = analysis.problem.time_words.rough(mission)
    fold = (
        f", a {amount_text(before / after, 2)}-fold cut"
        if 2 * after <= before < 1e4 * after
        else ""
    )
    return f"Field failures within {span} fall from {ppm_text(before)} to {ppm_text(after)}{fold}."


def _total(analysis: Analysis, value: Estimate) -> str:
    unit = analysis.problem.testing.unit
    return f"{value} {unit}" if unit and analysis.problem.objective.is_time else str(value)


def _each(analysis: Analysis, total: Estimate, tally: Tally | None) -> str:
    kept = tally.kept if tally else analysis.problem.constraint.places
    objective = analysis.problem.objective
    if not kept or kept < 1.5 or not (objective.is_time or objective.takes_costs):
        return ""
    each = total.value / kept
    amount = analysis.problem.time_words.rough(each, 3) if objective.is_time else money(each)
    return f" ({amount} each)"


def _tally(analysis: Analysis) -> Tally | None:
    """None if counting the tests and losses would take too long."""
    policy = analysis.chosen
    is_exact = policy.never_tests or (policy.is_one_batch and policy.lot.constraint.places)
    is_quick = policy.work * budget.TALLY.least <= 1e6 * budget.TALLY.seconds
    return analysis.judgement.tally if is_exact or is_quick or analysis.costs else None


def what_to_do(analysis: Analysis, detail: bool) -> list[Block]:
    """The steps, or those of a simpler plan if the best one asks too much of a bench."""
    problem, simpler = analysis.problem, advice(analysis)
    if simpler is None:
        return [Heading("What to do"), *_steps(analysis, detail)]
    caution = Paragraph(advice_text(simpler, problem.time_words, problem.objective.is_time))
    if not (simpler.lead and simpler.steps):
        return [caution, Heading("What to do"), *_steps(analysis, detail)]
    heading = Heading(f"What to do, with {selector(simpler.lead)}")
    in_full = [Heading("The best plan in full"), *_steps(analysis, detail)] if detail else []
    return [caution, heading, *_steps(simpler.steps, detail), *in_full]


def _steps(analysis: Analysis, detail: bool) -> list[Block]:
    problem = analysis.problem
    lead = []
    if problem.constraint.places is None or problem.testing.online:
        lead.append(f"Of {plural(len(problem.ids), 'unit')}, keep {problem.constraint.describe()}.")
    if not analysis.chosen.never_tests and analysis.by_name and analysis.verdict == "do-not-test":
        lead.append("These steps are shown for reference, as they are not expected to pay.")
    return [*([Paragraph(" ".join(lead))] if lead else []), *instructions(analysis, detail)]


def what_to_expect(analysis: Analysis) -> list[Block]:
    tally = _tally(analysis)
    if tally is None or analysis.chosen.never_tests:
        return []
    problem, untested = analysis.problem, analysis.judgement.untested

    def figure(field: str) -> str:
        error = tally.stderr[field] if tally.stderr else 0.0
        return Estimate(getattr(tally, field), error if error > 1e-9 else 0.0).rough()

    rows = [
        ["Units kept", amount_text(untested.kept, 3), figure("kept")],
        ["Units lost on the bench", "0", figure("failed")],
        ["Yield of the lot", "100%", yield_text(1 - tally.failed / len(problem.ids))],
    ]
    if problem.objective.mission is not None:
        span = problem.time_words.rough(problem.objective.mission)
        rows.append(
            [f"Field failures within {span}", amount_text(untested.returned, 3), figure("returned")]
        )
    if not problem.testing.online:
        rows.append(["Rounds", "0", figure("rounds")])
    rows.append([problem.time_words.heading("Test time of all units"), "0", figure("test_time")])
    simpler = advice(analysis)
    plan = "The best plan" if simpler and simpler.steps else "This plan"
    table = Grid(("On average", "No test", plan), rows)
    return [Heading("What to expect"), table, *bill_table(analysis), *filling(analysis)]
