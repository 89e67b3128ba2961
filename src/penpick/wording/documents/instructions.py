"""The work instruction: what a person at the bench does under each policy."""

from collections.abc import Sequence

import numpy as np

from penpick.constraints.select import Select
from penpick.evaluation.montecarlo import Stream, generator
from penpick.planning.analysis import Analysis
from penpick.policies.baselines import SingleThreshold
from penpick.policies.lot import Lot, State
from penpick.policies.posted import Posted
from penpick.policies.rounds import IdenticalRounds
from penpick.runs.run import Run, begin
from penpick.support.arrays import Floats, Ints
from penpick.support.document import Block, Grid, Items, Paragraph
from penpick.support.ids import PenIds
from penpick.support.text import amount_text, listed, plural, time_text
from penpick.wording.documents.arrival_table import arrival_instructions
from penpick.wording.documents.round_steps import round_instructions

_MOST_LADDERS = 4
_MOST_STEPS = 30
_MOST_TIMES = 8
_LIVE = "`penpick start` runs the plan with you, batch by batch."
_FINISH = "Keep the allowed set of living pens with the most life left."

_RULES = {
    "clock": [
        "Hold back the allowed set of pens with the highest indices.",
        "Test every other living pen up to its first rung whose index beats its own and the lowest "
        "held back. Set aside, untested, a pen that has no such rung.",
        "Discard the failures and repeat. When only the pens held back are left, keep them.",
    ],
    "challenger": [
        "Find the leader: the allowed set that looks best on what its pens have passed.",
        "Test up one rung the pens outside it with the lowest index for the room that they take.",
        f"Repeat until no outsider has a rung left. {_FINISH}",
    ],
    "rounds": [
        "In each round, test the pens up to the rungs that should leave just enough survivors.",
        f"After the last round: {_FINISH}",
    ],
}


def instructions(analysis: Analysis) -> list[Block]:
    policy, ids = analysis.policy, analysis.problem.ids
    if isinstance(policy, Posted):
        return arrival_instructions(policy, ids)
    # A Run would name every pen, which takes minutes for millions.
    state = State.fresh(policy.lot, generator(analysis.setting.seed, Stream.RUN))
    batch = next(policy.batches(state), None)
    if batch is None:
        return [Paragraph(f"Test nothing. Keep {ids.listed(np.sort(state.kept))}.")]
    if isinstance(policy, IdenticalRounds):
        return round_instructions(policy, analysis.setting.seed)
    opener = _batch(ids, batch[0], policy.lot.until[batch[1]])
    if isinstance(policy, SingleThreshold):
        return [Paragraph(f"Round 1: run {opener}."), Paragraph(_finish(policy.lot))]
    if len(batch[0]) == 1 and (steps := _decision_tree(analysis)):
        tree = Grid(("Step", "Test", "Until", "If it passes", "If it fails"), steps, labels=5)
        return [Paragraph("Times are totals from the start. Follow the steps from 1."), tree]
    rules = list(_RULES.get(policy.name, []))
    if policy.name == "clock" and isinstance(policy.lot.constraint, Select):
        rules[0] = (
            f"Hold back the {plural(policy.lot.constraint.k, 'pen')} with the highest index, "
            "the first listed on a tie."
        )
    if rules and policy.name != "rounds" and policy.lot.max_rounds:
        rules.append(f"Stop after {plural(policy.lot.max_rounds, 'round')} at most. {_FINISH}")
    first = Paragraph(f"First, run {opener}. What follows depends on the results: {_LIVE}")
    if not rules:
        return [first, *_ladders(analysis)]
    opening = "All pens start on rung 0 of the ladder below. A pen's index is that of its rung."
    return [Items([opening, *rules], numbered=True), first, *_ladders(analysis)]


def _finish(lot: Lot) -> str:
    if isinstance(lot.constraint, Select) and len(lot.ladders) == 1:
        return f"To finish: keep any {lot.constraint.k:,} of the pens that passed."
    return f"To finish: {_FINISH[0].lower()}{_FINISH[1:]}"


def _batch(ids: PenIds, pens: Ints, until: Floats) -> str:
    times = np.unique(until).tolist()
    parts = [f"{_pens(ids, pens[until == t])} for {time_text(t)}" for t in times[:_MOST_TIMES]]
    more = f"; and {len(times) - _MOST_TIMES} more times" if len(times) > _MOST_TIMES else ""
    return "; ".join(parts) + more


def _pens(ids: PenIds, pens: Ints) -> str:
    return ids[pens[0]] if len(pens) == 1 else f"{len(pens):,} pens ({ids.listed(pens, 4)})"


def _ladders(analysis: Analysis) -> list[Block]:
    blocks: list[Block] = []
    groups = analysis.problem.groups
    for group, ladder in list(zip(groups, analysis.ladders, strict=True))[:_MOST_LADDERS]:
        atoms, rows = group.prior.atoms, []
        for rung, each in enumerate(ladder.to_list()):
            until = time_text(each["until"])
            weeded = atoms[: atoms.searchsorted(each["until"])][-1:].tolist()
            if weeded and 0 < each["until"] - weeded[0] <= 1e-6 * (weeded[0] or group.prior.mean):
                until = f"just above {time_text(weeded[0])} ({until})"
            figures = (
                f"{100 * each['survival']:.3g}%",
                amount_text(each["remaining"]),
                amount_text(each["index"]),
            )
            rows.append((str(rung), until, *figures))
        header = ("Rung", "Total test time", "Survive", "Life left", "Index")
        blocks += [Paragraph(f"The ladder of {group.name}:"), Grid(header, rows, labels=2)]
    if len(groups) > _MOST_LADDERS:
        blocks.append(Paragraph(f"--json lists the ladders of all {len(groups):,} groups."))
    return blocks


def _decision_tree(analysis: Analysis) -> list[tuple[str, ...]]:
    """Every case, if the policy tests one pen at a time and its cases are few."""
    policy = analysis.policy
    if policy.randomized or policy.cost > 30_000 or policy.lot.order == "oblivious":
        return []
    histories: list[tuple[bool, ...]] = [()]
    rows: list[tuple[str, ...]] = []
    for step, history in enumerate(histories, 1):
        tests, branches = _after(analysis, history).ask(), []
        if len(tests) > 1 or len(histories) > _MOST_STEPS:
            return []
        for passed in (True, False):
            run = _after(analysis, (*history, passed))
            if not run.done:
                histories.append((*history, passed))
            branches.append(
                f"keep {listed(run.selection, 30)}" if run.done else f"step {len(histories)}"
            )
        rows.append((str(step), tests[0].pen, time_text(tests[0].until), *branches))
    return rows


def _after(analysis: Analysis, history: Sequence[bool]) -> Run:
    run = begin(analysis.policy, analysis.problem, analysis.setting.seed, None)
    for passed in history:
        run.tell({run.ask()[0].pen: passed})
    return run
