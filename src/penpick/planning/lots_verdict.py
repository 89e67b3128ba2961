"""The verdict on a table of readouts, and whether a line should change to it."""

from collections.abc import Iterator
from enum import Enum, auto

import numpy as np

from penpick.burn_in.lots.line import Line
from penpick.burn_in.lots.outcomes import LotPractice
from penpick.planning.settling import no_shape
from penpick.planning.verdict import Decision, Gain
from penpick.support.notices import Notice, Setting
from penpick.support.readouts import ReadoutTable
from penpick.wording.phrases.burn_in import ppm_text, share_text

# A line that has most of its lots held does not meet its target.
_MOST_HELD = 0.5
_MANY_HELD = 0.03
_NOTICEABLE = 0.01
_NEAR = 0.8
# A target is open while this share of lots may meet it.
_OPEN = 0.1


def decide_lots(
    table: ReadoutTable, planned: LotPractice, untested: LotPractice, safest: LotPractice | None
) -> Decision:
    """`safest` is the best that one time can do, if the plan misses its target."""
    line, gain = planned.line, _gain(planned, untested)
    decision = Decision("test", gain, target_met=meets_target(planned))
    # Holding the bad lots may be all that a target needs, however little the others gain.
    is_needed = bool(decision.target_met) and not meets_target(untested)
    if not table.last or (gain.high <= 0 and not is_needed):
        decision = decision._replace(verdict="do-not-test")
    elif gain.low <= 0 and not is_needed:
        sentence = "The data are too few to show that this plan gains anything; more would tell."
        decision = decision.doubted().warning(Notice("gain-not-shown", sentence))
    needs_timing = bool(table.last) or not decision.target_met
    shapeless = line.problem.shapeless_fits if needs_timing else []
    for fit in shapeless:
        decision = decision.doubted().noting(no_shape(fit, line.bench.factor, line.problem))
    is_chosen = planned.last or not table.releases_any
    if safest and is_chosen and not shapeless and (doubt := _left_open(table, safest)):
        decision = decision.doubted().noting(doubt)
    return decision.noting(*_notes(table, planned, untested)).warning(*_warnings(table, planned))


def _left_open(table: ReadoutTable, safest: LotPractice) -> Notice | None:
    """What may yet show a target that the data do not."""
    line = safest.line
    if (
        line.population.is_known
        or line.bench.readouts
        or line.bench.burn_in
        or _is_capped(table, line)
    ):
        return None
    if safest.last >= _NEAR * _longest_seen(line):
        return Notice(
            "data-end",
            "The data end at {seen} on the bench, and no test may go past them. To settle it, run "
            "some lots for longer, and add their rejects.",
            seen=line.problem.time_words.rough(_longest_seen(line), 3),
        )
    if (safest.figures.meets or 0) >= _OPEN:
        return Notice("target-open", "The data do not rule the target out. More lots would tell.")
    return None


def meets_target(practice: LotPractice) -> bool | None:
    """Whether most lots ship, and those meet the target with its confidence, or on average."""
    objective, figures = practice.line.objective, practice.figures
    if objective.limit is None:
        return None
    if figures.meets is None or figures.held >= _MOST_HELD:
        return False
    if objective.assurance is None:
        return practice.tally.ppm <= objective.limit * (1 + 1e-9)
    return figures.meets >= objective.assurance - 1e-9


def _gain(planned: LotPractice, untested: LotPractice) -> Gain:
    if not planned.last or not planned.ships_any:
        return Gain(0.0, 0.0, 0.0)
    gain = Gain.of(untested.figure - planned.figure, untested.figure or planned.figure)
    before, after = untested.plausible(), planned.plausible()
    if not (len(before) and len(after)):
        return gain
    low, high = np.quantile(1 - after / np.maximum(before, 1e-200), [0.05, 0.95]).tolist()
    return Gain(gain.value, min(low, gain.value), max(high, gain.value))


def _notes(table: ReadoutTable, planned: LotPractice, untested: LotPractice) -> Iterator[Notice]:
    line, held = planned.line, planned.figures.held
    is_offered = held < _MOST_HELD or line.bench.readouts or line.bench.burn_in
    if table.releases_any and held >= _MANY_HELD and (is_offered or _is_capped(table, line)):
        sentence = "Expect {held} of lots to be held. {remedy}"
        yield Notice("many-held", sentence, held=share_text(held), remedy=_remedy(table, line))
    if table.times[0] and meets_target(untested):
        sentence = (
            "Taken together, the lots meet the target with no test. A test only finds bad ones."
        )
        yield Notice("met-untested", sentence)
    missed = 1 - (planned.figures.meets or 1)
    if not table.last and meets_target(planned) and missed >= _NOTICEABLE:
        yield Notice(
            "bad-lots-unseen",
            "With no test, a bad lot ships unseen: about {missed} of lots would miss the target. "
            "To catch them, ask for more {--confidence}.",
            missed=share_text(missed),
        )


def _remedy(table: ReadoutTable, line: Line) -> Notice:
    bench, seen = line.bench, _longest_seen(line)
    if _is_capped(table, line):
        return Notice("pda-holds", "They have more rejects than {--pda} allows.")
    if table.last >= _NEAR * seen:
        return Notice(
            "data-end",
            "The data end at {seen} on the bench, and cannot show that longer would clear them. "
            "To find out, keep a held lot in the oven, and add its later counts to the history.",
            seen=line.problem.time_words.rough(seen, 3),
        )
    if (bench.readouts or bench.burn_in) and table.last == table.times[-1]:
        return Notice("too-short", "A later readout may release more of them.")
    if bench.max_time is not None and bench.max_time < seen:
        return Notice("too-short", "A longer test than {--max-time} allows may release them.")
    return Notice("beyond-cure", "Burn-in does not cure them.")


def _longest_seen(line: Line) -> float:
    """On the bench."""
    (group,) = line.problem.groups
    ends = [(fit.longest - group.age) / line.bench.factor for fit in line.problem.fits]
    return min([line.bench.lives(group.prior).longest_seen, *ends])


def _is_capped(table: ReadoutTable, line: Line) -> bool:
    """Whether it is a PDA that sets the last limit."""
    return line.bench.pda is not None and table.readouts[-1].ship_at_most == line.cap


def _warnings(table: ReadoutTable, planned: LotPractice) -> Iterator[Notice]:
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
    if table.last > 1.01 * (seen := _longest_seen(line)):
        sentence = "The last readout is past the end of the data, at {seen} on the bench."
        yield Notice("readout-past-data", sentence, seen=words.rough(seen, 3))
    if bench.readouts and table.releases_any and 0 < table.last < table.times[-1]:
        sentence = "No lot would go on past {last}, so the later readouts are left out."
        yield Notice("readouts-unused", sentence, last=words.exact(table.last))
    if objective.limit is None and bench.pda is not None and table.last:
        if not (bench.readouts or bench.burn_in):
            yield Notice(
                "pda-at-any-time",
                "A shorter test finds fewer rejects, and so passes a PDA more easily. If the PDA "
                "is for a stated time, give that time with {--burn-in}.",
            )
        if planned.figures.held >= _NOTICEABLE and not bench.costs.bench_failure:
            sentence = "A held lot costs nothing here. To count it as scrap, give {cost}."
            yield Notice("holds-are-free", sentence, cost=Setting("costs.bench_failure", "AMOUNT"))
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


def against_today(today: LotPractice, planned: LotPractice, decision: Decision) -> Change:
    if decision.verdict == "unclear" or decision.target_met is False:
        return Change.NOT_SHOWN
    if decision.target_met is None:
        is_cheaper = planned.figure < (1 - _NOTICEABLE / 10) * today.figure
        return Change.CHEAPER if is_cheaper else Change.NO_BETTER
    if not meets_target(today):
        return Change.TODAY_MISSES
    is_shorter = planned.figures.mean_time < (1 - _NOTICEABLE) * today.last
    return Change.EARNED if is_shorter else Change.NO_BETTER
