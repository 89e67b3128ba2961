"""The work instruction: what a person at the bench does under each policy."""

import numpy as np

from penpick.planning.analysis import Analysis
from penpick.policies import procedure
from penpick.policies.procedure import Method
from penpick.problem.model import Problem
from penpick.support.arrays import Floats, Ints
from penpick.support.document import Block, Grid, Items, Paragraph
from penpick.support.ids import PenIds
from penpick.support.options import for_user
from penpick.support.text import amount_text, plural, time_text
from penpick.wording.documents.arrival_table import arrival_instructions
from penpick.wording.documents.decision_tree import tree_instructions
from penpick.wording.documents.round_steps import round_instructions
from penpick.wording.documents.top_up_steps import top_up_instructions

_MOST_LADDERS = 4
_MOST_TIMES = 8
_FINISH = "Keep the allowed set of living pens <best>."

_RULES = {
    Method.CLOCK: [
        "Hold back the allowed set of pens with the highest indices.",
        "Test every other living pen up to its first rung whose index beats its own and the lowest "
        "held back. Set aside, untested, a pen that has no such rung.",
        "Discard the failures and repeat. When only the pens held back are left, keep them.",
    ],
    Method.CHALLENGER: [
        "Find the leader: the allowed set that looks best on what its pens have passed.",
        "Test up one rung the pens outside it with the lowest index for the room that they take.",
        f"Repeat until no outsider has a rung left. {_FINISH}",
    ],
    Method.WAVES: [
        "In each round, test the pens up to the rungs that should leave just enough survivors.",
        f"After the last round: {_FINISH}",
    ],
    Method.TOP_UP: [
        "Load the allowed set of pens that promises most, and hold the rest back.",
        "As pens fail, top up with the best of those held back, while that pays.",
        f"Then: {_FINISH}",
    ],
}


def instructions(analysis: Analysis) -> list[Block]:
    steps = _steps(analysis)
    if analysis.chosen.never_tests or not analysis.chosen.lot.is_crowded:
        return steps
    chamber = analysis.problem.testing.chamber
    note = (
        f"The chamber holds {chamber:,}, so split any larger batch, with the longest tests "
        "together. Each part counts as a round."
    )
    return [*steps, Paragraph(note)]


def _steps(analysis: Analysis) -> list[Block]:
    problem = analysis.problem
    match analysis.procedure:
        case procedure.KeepUntested(kept):
            pens = problem.ids.listed(kept) if len(kept) else "none, as no pen is worth keeping"
            return [Paragraph(f"Test nothing. Keep {pens}.")]
        case procedure.OneRound(pens, until):
            opener = f"Round 1: run {_batch(problem, pens, until)}."
            return [Paragraph(opener), Paragraph(_finish(problem))]
        case procedure.RoundByRound() as rounds:
            return round_instructions(rounds, problem.time_words, analysis.planner.seed)
        case procedure.LoadAndTopUp(loads):
            return top_up_instructions(loads, problem)
        case procedure.ArrivalTable() as table:
            return arrival_instructions(table, problem)
        case procedure.DecisionTree(steps):
            return tree_instructions(steps, problem.ids, problem.time_words)
        case procedure.Adaptive(first, method):
            start = for_user(command="`penpick start`", python="`Plan.start`")
            opener = (
                f"First, run {_batch(problem, *first)}. What follows depends on the results: "
                f"{start} runs the plan with you, batch by batch."
            )
            rules = [Items(_rules(method, analysis), numbered=True)] if method else []
            return [*rules, Paragraph(opener), *_ladders(analysis)]


def _rules(method: Method, analysis: Analysis) -> list[str]:
    problem, rules = analysis.problem, list(_RULES[method])
    if method is Method.CLOCK and problem.constraint.places is not None:
        rules[0] = (
            f"Hold back the {plural(problem.constraint.places, 'pen')} with the highest index, "
            "the first listed on a tie."
        )
    if method is not Method.WAVES and (limit := problem.testing.max_rounds):
        rules.append(f"Stop after {plural(limit, 'round')} at most. {_FINISH}")
    if method is Method.CLOCK and analysis.chosen.lot.has_losses:
        rules.append("Before keeping a pen of index 0, test it up to rung 1.")
    rules = [_in_terms_of(problem, rule) for rule in rules]
    if method is Method.TOP_UP:
        return rules
    opening = "All pens start on rung 0 of the ladder below. A pen's index is that of its rung."
    return [opening, *rules]


def _finish(problem: Problem) -> str:
    if problem.constraint.obligatory:
        return "To finish: keep every pen that has not failed."
    if problem.constraint.places is not None and len(problem.kinds) == 1:
        return f"To finish: keep any {problem.constraint.places:,} of the pens that passed."
    return _in_terms_of(problem, f"To finish: {_FINISH[0].lower()}{_FINISH[1:]}")


def _in_terms_of(problem: Problem, text: str) -> str:
    best = "that is worth most" if problem.objective.takes_costs else "with the most life left"
    return text.replace("<best>", best)


def _batch(problem: Problem, pens: Ints, until: Floats) -> str:
    ids, words = problem.ids, problem.time_words
    times = np.unique(until).tolist()
    parts = [f"{_pens(ids, pens[until == t])} for {words.test(t)}" for t in times[:_MOST_TIMES]]
    more = f"; and {len(times) - _MOST_TIMES} more times" if len(times) > _MOST_TIMES else ""
    return "; ".join(parts) + more


def _pens(ids: PenIds, pens: Ints) -> str:
    if len(pens) == len(ids) > 1:
        return f"all {len(pens):,} pens"
    return ids[pens[0]] if len(pens) == 1 else f"{len(pens):,} pens ({ids.listed(pens, 4)})"


def _ladders(analysis: Analysis) -> list[Block]:
    blocks: list[Block] = []
    groups = analysis.problem.groups
    for group, ladder in list(zip(groups, analysis.ladders.values(), strict=True))[:_MOST_LADDERS]:
        lives = analysis.problem.testing.lives(group.prior)
        atoms, rows = lives.atoms, []
        for rung, each in enumerate(ladder.to_list()):
            until = time_text(each["until"])
            weeded = atoms[: atoms.searchsorted(each["until"])][-1:].tolist()
            if weeded and 0 < each["until"] - weeded[0] <= 1e-6 * (weeded[0] or lives.mean):
                until = f"just above {time_text(weeded[0])} ({until})"
            figures = (
                f"{100 * each['survival']:.3g}%",
                amount_text(each["remaining"]),
                amount_text(each["index"]),
            )
            rows.append((str(rung), until, *figures))
        time = analysis.problem.time_words.heading("Total test time")
        worth = "Worth if kept" if analysis.problem.objective.takes_costs else "Life left"
        header = ("Rung", time, "Survive", worth, "Index")
        blocks += [Paragraph(f"The ladder of {group.name}:"), Grid(header, rows, labels=2)]
    if len(groups) > _MOST_LADDERS:
        where = for_user(command="--json", python="`Plan.ladders`")
        blocks.append(Paragraph(f"{where} lists the ladders of all {len(groups):,} groups."))
    return blocks
