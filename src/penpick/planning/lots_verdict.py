"""The verdict on a table of readouts, and whether a line should change to it."""

from collections.abc import Iterator
from enum import Enum, auto

import numpy as np

from penpick.burn_in.lots.line import Line
from penpick.burn_in.lots.outcomes import Practice
from penpick.planning.settling import no_shape
from penpick.planning.verdict import Decision, Gain
from penpick.support.notices import Notice
from penpick.support.readouts import ReadoutTable
from penpick.wording.phrases.burn_in import ppm_text, share_text

# A line that has most of its lots held does not meet its target.
_MOST_HELD = 0.5
_MANY_HELD = 0.03
_NOTICEABLE = 0.01


def decide_lots(table: ReadoutTable, planned: Practice, untested: Practice) -> Decision:
    line, gain = planned.line, _gain(planned, untested)
    decision = Decision("test", gain, target_met=meets_target(planned))
    is_known = line.population.is_known
    # Holding the bad lots may be all that a target needs, however little the others gain.
    is_needed = bool(decision.target_met) and not meets_target(untested)
    if not table.last or (gain.high <= 0 and not is_needed):
        decision = decision._replace(verdict="do-not-test")
    elif gain.low <= 0 and not is_needed:
        sentence = (
            "The data are too few to show that this plan gains anything; more lots would tell."
        )
        decision = decision.doubted().warning(Notice("gain-not-shown", sentence))
    if decision.target_met is False and not is_known:
        decision = decision.doubted()
    needs_timing = bool(table.last) or not decision.target_met
    for fit in line.problem.shapeless_fits if needs_timing else ():
        decision = decision.doubted().noting(no_shape(fit, line.bench.factor, line.problem))
    decision = decision.noting(*_notes(table, planned, untested))
    return decision.warning(*_warnings(table, planned))


def meets_target(practice: Practice) -> bool | None:
    """Whether most lots ship, and those meet the target with its confidence, or on average."""
    objective, figures = practice.line.objective, practice.figures
    if objective.limit is None:
        return None
    if figures.meets is None or figures.held >= _MOST_HELD:
        return False
    if objective.assurance is None:
        return practice.tally.ppm <= objective.limit * (1 + 1e-9)
    return figures.meets >= objective.assurance - 1e-9


def _gain(planned: Practice, untested: Practice) -> Gain:
    if not planned.last or not planned.ships_any:
        return Gain(0.0, 0.0, 0.0)
    gain = Gain.of(untested.figure - planned.figure, untested.figure or planned.figure)
    before, after = untested.plausible(), planned.plausible()
    if not (len(before) and len(after)):
        return gain
    low, high = np.quantile(1 - after / np.maximum(before, 1e-200), [0.05, 0.95]).tolist()
    return Gain(gain.value, min(low, gain.value), max(high, gain.value))


def _notes(table: ReadoutTable, planned: Practice, untested: Practice) -> Iterator[Notice]:
    line, held = planned.line, planned.figures.held
    if table.releases_any and held >= _MANY_HELD:
        sentence = "Expect {held} of lots to be held. {remedy}"
        yield Notice("many-held", sentence, held=share_text(held), remedy=_remedy(table, line))
    if table.times[0] and meets_target(untested):
        sentence = "These lots would meet the target with no test at all."
        yield Notice("met-untested", sentence)
    missed = 1 - (planned.figures.meets or 1)
    if not table.last and table.releases_any and missed >= _NOTICEABLE:
        yield Notice(
            "bad-lots-unseen",
            "With no test, a bad lot ships unseen: about {missed} of lots would miss the target. "
            "To catch them, ask for more {--confidence}.",
            missed=share_text(missed),
        )


def _remedy(table: ReadoutTable, line: Line) -> Notice:
    bench, seen = line.bench, _longest_seen(line)
    if bench.pda is not None and table.readouts[-1].ship_at_most == line.cap:
        return Notice("pda-holds", "They have more rejects than {--pda} allows.")
    if table.last >= 0.8 * seen:
        return Notice(
            "data-end",
            "The data end at {seen} on the bench, and cannot show that longer would clear them. "
            "Run a held lot on, and add its rejects to the data.",
            seen=line.problem.time_words.rough(seen, 3),
        )
    if bench.readouts or bench.burn_in or table.last >= 0.8 * (bench.max_time or np.inf):
        return Notice("too-short", "A later readout may release more of them.")
    return Notice("beyond-cure", "Burn-in does not cure them.")


def _longest_seen(line: Line) -> float:
    return line.bench.lives(line.problem.groups[0].prior).longest_seen


def _warnings(table: ReadoutTable, planned: Practice) -> Iterator[Notice]:
    line = planned.line
    objective, bench, words = line.objective, line.bench, line.problem.time_words
    if meets_target(planned) is False:
        sentence = "The target of {limit} is not met by most lots."
        yield Notice("target-missed", sentence, limit=ppm_text(objective.limit or 0))
    for fit in line.problem.fits:
        end = line.problem.groups[0].age + bench.factor * table.last + objective.mission
        if end > 1.001 * fit.longest:
            yield Notice(
                "mission-past-data",
                "The mission takes a unit to an age of {age}, past the longest in the data, "
                "{longest}. From there on, the figures follow the models that fit the data.",
                age=words.rough(end),
                longest=words.rough(fit.longest),
            )
    if objective.assumes_hours(bench):
        sentence = "FIT is by the hour, so times are taken to be hours; if not, give {--unit}."
        yield Notice("fit-assumes-hours", sentence)
    if objective.kind == "cost" and not bench.costs.field_failure:
        sentence = "A failure in the field costs nothing here, so no test can pay."
        yield Notice("field-failures-are-free", sentence)
    if bench.pda is not None and not table.last:
        yield Notice("pda-unused", "With no test there are no rejects, so {--pda} holds no lot.")


class Change(Enum):
    """Whether to change from today's one time to the table."""

    NOT_SHOWN = auto()
    TODAY_MISSES = auto()
    EARNED = auto()
    CHEAPER = auto()
    NO_BETTER = auto()


def against_today(today: Practice, planned: Practice, decision: Decision) -> Change:
    if decision.verdict == "unclear" or decision.target_met is False:
        return Change.NOT_SHOWN
    if decision.target_met is None:
        is_cheaper = planned.figure < (1 - _NOTICEABLE / 10) * today.figure
        return Change.CHEAPER if is_cheaper else Change.NO_BETTER
    if not meets_target(today):
        return Change.TODAY_MISSES
    is_shorter = planned.figures.mean_time < (1 - _NOTICEABLE) * today.last
    return Change.EARNED if is_shorter else Change.NO_BETTER
