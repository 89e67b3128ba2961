"""A burn-in for a target or for least cost, in the engineer's words."""

from typing import cast

import numpy as np

from penpick.planning.analysis import Analysis
from penpick.planning.burn_in.figures import BurnInFigures, bill
from penpick.planning.burn_in.judgement import PerPenFigure, Sureness
from penpick.planning.burn_in.outlook import Forecast, Outlook
from penpick.planning.burn_in.prospects import Prospects
from penpick.planning.burn_in.whole_lot import what_a_test_could_do
from penpick.problem.model import Problem
from penpick.support.document import Block, Grid, Heading, Items, Paragraph
from penpick.support.options import option
from penpick.support.text import amount_text, plural
from penpick.wording.documents.money import bill_table, money
from penpick.wording.phrases.burn_in import ppm_text, yield_text

_OPENINGS = {"test": "Test.", "do-not-test": "Do not test.", "unclear": "Unclear."}


def verdict(analysis: Analysis) -> str:
    figures = _figures(analysis)
    body = _testing(analysis, figures) if figures.time else _not_testing(analysis, figures)
    opening = _OPENINGS[analysis.verdict]
    if analysis.target_met is False and analysis.verdict == "test":
        opening = "Test, but the target is missed."
    sentences = [opening, _miss(analysis), *body, _confidence(analysis)]
    return " ".join(filter(None, sentences))


def what_to_do(analysis: Analysis, detail: bool) -> list[Block]:
    problem, figures = analysis.problem, _figures(analysis)
    bench, loaded = problem.testing, int(figures.loaded)
    if not figures.time:
        kept = f"all {len(problem.ids):,}" if problem.keeps_all else _chosen(analysis)
        return [Heading("What to do"), Paragraph(f"Test nothing. Keep {kept}.")]
    which = f"all {plural(loaded, 'unit')}" if loaded == len(problem.ids) else _chosen(analysis)
    steps = [f"Run {which} for {problem.time_words.test(figures.time)}."]
    if (loads := bench.loads(loaded)) > 1:
        steps[0] += (
            f" That is {loads:,} loads of at most {bench.chamber:,}, and "
            f"{problem.time_words.rough(loads * figures.time)} on the bench in all."
        )
    steps.append("Discard each unit that fails.")
    if problem.keeps_all:
        steps.append("Ship the rest.")
    else:
        order = ", in the order above" if len(problem.kinds) > 1 else ""
        steps.append(
            f"Keep {problem.constraint.places:,} of those that pass{order}. The chance that enough "
            f"pass is {yield_text(figures.filled or 0)}. Keep no unit untested."
        )
    return [Heading("What to do"), Items(steps, numbered=True)]


def what_to_expect(analysis: Analysis) -> list[Block]:
    problem, time = analysis.problem, _figures(analysis).time
    overview = what_a_test_could_do(analysis.planner)
    times = overview.outlook.time
    times = np.union1d(times[np.abs(times - time) > 0.1 * time], [0.0, time])
    outlook = Forecast(problem, times, overview.mission).planned
    return [Heading("What to expect"), outlook_table(problem, outlook, time), *bill_table(analysis)]


def outlook_table(problem: Problem, outlook: Outlook, planned: float | None = None) -> Grid:
    header = [problem.time_words.heading("Test time"), "Yield", "Field failures"]
    rows = [
        [
            (f"{time:.12g}" if time else "no test") + (" (this plan)" if time == planned else ""),
            yield_text(passing),
            ppm_text(ppm),
            money(cost),
        ]
        for time, passing, ppm, cost in zip(*outlook, strict=True)
    ]
    if problem.testing.costs.to_dict():
        header.append("Cost for each unit kept")
    return Grid(header, [row[: len(header)] for row in rows])


def _figures(analysis: Analysis) -> BurnInFigures:
    return cast(BurnInFigures, analysis.burn_in)


def _sureness(analysis: Analysis) -> Sureness | None:
    return cast(PerPenFigure, analysis.judgement).sureness


def _limit(analysis: Analysis) -> float | None:
    return Prospects.of(analysis.planner).objective.limit


def _chosen(analysis: Analysis) -> str:
    problem = analysis.problem
    chosen = cast(PerPenFigure, analysis.judgement).chosen
    if len(problem.kinds) == 1:
        return f"{len(chosen):,} of the {plural(len(problem.ids), 'unit')}"
    return f"{plural(len(chosen), 'unit')} ({problem.ids.listed(chosen)})"


def _testing(analysis: Analysis, figures: BurnInFigures) -> list[str]:
    problem, lost = analysis.problem, analysis.judgement.tally.failed
    which = "every unit" if figures.loaded == len(problem.ids) else f"{figures.loaded:,} units"
    if analysis.target_met is False:
        action = "The best that can be had: burn in"
    else:
        action = "On the best estimate, burn in" if analysis.verdict == "unclear" else "Burn in"
    sentences = [
        f"{action} {which} for {problem.time_words.test(figures.time)}.",
        f"Expect to lose about {amount_text(lost, 2)} of {figures.loaded:,} "
        f"(yield {yield_text(figures.passing)}).",
        f"{_failures(problem)} fall from {ppm_text(figures.ppm_before or 0)} to "
        f"{ppm_text(figures.ppm_after or 0)}{_interval(analysis)}.",
    ]
    if _limit(analysis) is None:
        gain = analysis.gain
        spread = (
            f" (90% interval {gain.low:.0%} to {gain.high:.0%})" if gain.high > gain.low else ""
        )
        sentences.append(
            f"The cost for each unit kept falls from {money(analysis.benchmarks.no_test.value)} to "
            f"{money(analysis.expected.value)}, which saves {gain.value:.1%}{spread}."
        )
    return sentences


def _not_testing(analysis: Analysis, figures: BurnInFigures) -> list[str]:
    problem = analysis.problem
    state = (
        f"{_failures(problem)} are {ppm_text(figures.ppm_after or 0)} with no test"
        f"{_interval(analysis)}"
    )
    if analysis.target_met:
        return [f"{state}, which meets the target of {ppm_text(_limit(analysis) or 0)}."]
    if _limit(analysis) is None:
        tally = analysis.judgement.tally
        each = bill(tally, problem.testing.costs).total / tally.kept
        state += f", and cost {money(each)} for each unit kept"
    if analysis.by_name:
        return [f"{state}."]
    if analysis.verdict == "unclear":
        return [f"{state}. On the best estimate no test pays, but that is not certain."]
    if what_a_test_could_do(analysis.planner).cuts_failures and _limit(analysis) is None:
        return [f"{state}. A test would cut them, but costs more than it saves."]
    return [f"{state}. No test that the bench allows makes them fewer."]


def _failures(problem: Problem) -> str:
    return f"Field failures within {problem.time_words.rough(problem.objective.mission or 0)}"


def _interval(analysis: Analysis) -> str:
    if (sure := _sureness(analysis)) is None:
        return ""
    low, high = (amount_text(end, 2) for end in (sure.ppm_low, sure.ppm_high))
    return f" (90% interval {low} to {high} ppm)"


def _miss(analysis: Analysis) -> str:
    if analysis.target_met is not False:
        return ""
    objective, bench = Prospects.of(analysis.planner).objective, analysis.problem.testing
    target = f"the target of {ppm_text(objective.limit or 0)}"
    if objective.assurance and _sureness(analysis):
        target += f" with {100 * objective.assurance:g}% confidence"
    if analysis.by_name and analysis.chosen.never_tests:
        return f"This plan misses {target}."
    words = analysis.problem.time_words
    within = "" if bench.max_time is None else f" up to {words.exact(bench.max_time)}"
    return f"No test time{within} meets {target}."


def _confidence(analysis: Analysis) -> str:
    sure, words = _sureness(analysis), analysis.problem.time_words
    if sure is None or sure.chance is None or sure.confidence is None:
        return ""
    chance = "over 99%" if sure.chance > 0.99 else f"{sure.chance:.0%}"
    opening = f"Given the data, the chance that the target truly holds is {chance}"
    level = f"{100 * sure.confidence:g}% confidence"
    if sure.chance >= sure.confidence or not analysis.target_met:
        return f"{opening}."
    if sure.confident_time is None:
        return f"{opening}. No test time gives {level}; that takes more data."
    return (
        f"{opening}; for {level}, burn in for {words.test(sure.confident_time)} "
        f"({option('confidence', sure.confidence)})."
    )
