"""The work instruction: what a person at the bench does under each policy."""

import numpy as np

from penpick.planning.approach import Analysis
from penpick.policies import procedure
from penpick.policies.procedure import Method
from penpick.problem.model import Problem
from penpick.support.arrays import Floats, Ints
from penpick.support.document import Block, Grid, Items, Paragraph
from penpick.support.ids import PenIds
from penpick.support.notices import voice
from penpick.support.text import amount_text, listed, plural, time_text
from penpick.wording.documents.arrival_table import arrival_instructions, tree_instructions
from penpick.wording.documents.round_steps import round_instructions, top_up_instructions

_MOST_LADDERS = 4
_MOST_TIMES = 8
_MOST_RANGES = 6
_FINISH = "Keep the allowed set of working units <best>."

_RULES = {
    Method.CLOCK: [
        "Hold back the allowed set of units with the highest indices.",
        "Test every other living unit up to its first rung whose index beats its own and the "
        "lowest held back. Set aside, untested, a unit that has no such rung.",
        "Discard the failures and repeat. When only the units held back are left, keep them.",
    ],
    Method.CHALLENGER: [
        "Find the leader: the allowed set that looks best on what its units have passed.",
        "Test up one rung the units outside it with the lowest index for the room that they take.",
        f"Repeat until no outsider has a rung left. {_FINISH}",
    ],
    Method.WAVES: [
        "In each round, test the units up to the rungs that should leave just enough survivors.",
        f"After the last round: {_FINISH}",
    ],
    Method.TOP_UP: [
        "Load the allowed set of units that promises most, and hold the rest back.",
        "As units fail, top up with the best of those held back, while that pays.",
        f"Then: {_FINISH}",
    ],
}


def instructions(analysis: Analysis, whole: bool) -> list[Block]:
    steps = _steps(analysis, whole)
    if analysis.chosen.never_tests or not analysis.chosen.lot.is_crowded:
        return steps
    chamber = analysis.problem.testing.chamber
    note = (
        f"The chamber holds {chamber:,}, so split any larger batch, with the longest tests "
        "together. Each part counts as a round."
    )
    return [*steps, Paragraph(note)]


def working(analysis: Analysis) -> list[Block]:
    """For a plan whose cases are too many to list: the rule that it follows, and its ladders."""
    steps = analysis.procedure
    if not isinstance(steps, procedure.Adaptive):
        return []
    if steps.method is None:
        return _ladders(analysis)
    rules = Items(_rules(steps.method, analysis), numbered=True)
    return [Paragraph("The rule:"), rules, *_ladders(analysis)]


def in_ranges(ids: PenIds, pens: Ints, whole: bool) -> str:
    """Such as "new-1 to new-30, used-2", in the order given."""
    is_first = (np.diff(pens, prepend=-2) != 1) | np.isin(pens, ids.starts)
    ends = zip(pens[is_first].tolist(), pens[np.roll(is_first, -1)].tolist(), strict=True)
    ranges = [
        ids[first] if first == last else f"{ids[first]} to {ids[last]}" for first, last in ends
    ]
    return listed(ranges, len(ranges) if whole else _MOST_RANGES)


def _steps(analysis: Analysis, whole: bool) -> list[Block]:
    problem = analysis.problem
    match analysis.procedure:
        case procedure.KeepUntested(kept):
            pens = "none, as no unit is worth keeping"
            if len(kept):
                pens = _pens(problem, kept, whole)
            return [Paragraph(f"Test nothing. Keep {pens}.")]
        case procedure.OneRound(pens, until):
            steps = [f"Run {_batch(problem, pens, until, whole)}.", _finish(problem)]
            return [Items(steps, numbered=True)]
        case procedure.RoundByRound() as rounds:
            return round_instructions(rounds, problem.time_words, whole)
        case procedure.LoadAndTopUp(loads):
            return top_up_instructions(loads, problem.time_words, whole)
        case procedure.ArrivalTable() as table:
            return arrival_instructions(table, problem, whole)
        case procedure.DecisionTree(steps):
            return tree_instructions(steps, problem.ids, problem.time_words)
        case procedure.Adaptive(first):
            return [Items(_adaptive_steps(analysis, first, whole), numbered=True)]


def _adaptive_steps(analysis: Analysis, first: procedure.OneRound, whole: bool) -> list[str]:
    problem, start = analysis.problem, voice().way_to_start
    longest = problem.time_words.at_stress(analysis.chosen.test_times.max())
    limits = f"No unit is tested for more than {longest} in all"
    if rounds := problem.testing.max_rounds:
        limits += f", and there are at most {plural(rounds, 'round')}"
    opening = f"Run {_batch(problem, *first, whole)}."
    if problem.testing.learns_order:
        opening = "Take the units as they arrive."
    elif analysis.chosen.randomized:
        opening += " This was drawn by lottery, which the plan's seed fixes."
    go_on = (
        "Record the results. Each next test depends on them, in too many ways to list, so take it "
        f"from {start}. {limits}."
    )
    if len(analysis.chosen.test_times) == 1 and not problem.testing.online:
        go_on = f"Record the results. If more units are to be tested, {start} names them. {limits}."
    finish = "Keep or let go each unit in its turn." if problem.testing.online else _finish(problem)
    return [opening, go_on, finish]


def _rules(method: Method, analysis: Analysis) -> list[str]:
    problem, rules = analysis.problem, list(_RULES[method])
    if method is Method.CLOCK and problem.constraint.places is not None:
        rules[0] = (
            f"Hold back the {plural(problem.constraint.places, 'unit')} with the highest index, "
            "the first listed on a tie."
        )
    if method is not Method.WAVES and (limit := problem.testing.max_rounds):
        rules.append(f"Stop after {plural(limit, 'round')} at most. {_FINISH}")
    if method is Method.CLOCK and analysis.chosen.lot.has_losses:
        rules.append("Before keeping a unit of index 0, test it up to rung 1.")
    rules = [_in_terms_of(problem, rule) for rule in rules]
    if method is Method.TOP_UP:
        return rules
    opening = "All units start on rung 0 of the ladder below. A unit's index is that of its rung."
    return [opening, *rules]


def _finish(problem: Problem) -> str:
    if problem.constraint.obligatory:
        return "Keep every unit that has not failed."
    if (places := problem.constraint.places) is None:
        return _in_terms_of(problem, _FINISH)
    if len(problem.kinds) == 1:
        return f"Keep {places:,}: first those that passed the longest test, and then any untested."
    return _in_terms_of(problem, f"Keep the {places:,} working units <best>.").replace(
        "is worth", "are worth"
    )


def _in_terms_of(problem: Problem, text: str) -> str:
    objective = problem.objective
    if objective.takes_costs:
        best = "that is worth most"
    elif not objective.adds_up:  # Only the run knows which stand-in it was planned for.
        best = f"that {voice().way_to_start} names"
    else:
        best = "with the most life left" if objective.is_time else "likeliest to last the mission"
    return text.replace("<best>", best)


def _batch(problem: Problem, pens: Ints, until: Floats, whole: bool) -> str:
    times = np.unique(until).tolist()
    shown = times if whole else times[:_MOST_TIMES]
    test = problem.time_words.test
    parts = [f"{_pens(problem, pens[until == time], whole)} for {test(time)}" for time in shown]
    if len(shown) < len(times):
        parts.append(
            f"and {len(times) - len(shown)} more times, which {voice().way_to_detail} lists"
        )
    return "; ".join(parts)


def _pens(problem: Problem, pens: Ints, whole: bool) -> str:
    ids = problem.ids
    if len(pens) == len(ids) > 1:
        return f"all {len(pens):,} units"
    if len(problem.groups) == 1 and problem.constraint.places:
        return f"{len(pens):,} of the {plural(len(ids), 'unit')}"
    return (
        ids[pens[0]] if len(pens) == 1 else f"{len(pens):,} units ({in_ranges(ids, pens, whole)})"
    )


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
        blocks.append(Paragraph(f"The plan's JSON has the ladders of all {len(groups):,} groups."))
    return blocks
