"""A run that follows a table of readouts: whether that holds its lot, and what it asks next."""

from collections.abc import Mapping
from typing import Any

from penpick.runs.log import Log
from penpick.runs.tally import Tally
from penpick.support.readouts import LotAction, Readout, ReadoutTable, Ruling
from penpick.support.text import plural
from penpick.wording.phrases.times import TimeWords

_WHAT_NOW = "Do not ship it. Find the cause, and add its export to the history."


def table_in(plan: Mapping[str, Any]) -> ReadoutTable | None:
    """From what `Plan.to_dict` gave."""
    return ReadoutTable.read(plan["readouts"]) if plan.get("readouts") else None


def ruling_on(table: ReadoutTable, log: Log) -> Ruling:
    ages = log.survived()
    return table.ruling(_reached(log), rejects_in(log), [ages.get(pen, 0.0) for pen in log.lost])


def _reached(log: Log) -> float:
    """The total time that every survivor has passed."""
    ages, gone = log.survived(), log.gone()
    living = (ages.get(pen, 0.0) for pen in log.labels if pen not in gone)
    return min(living, default=max((each.end for each in log.latest.values()), default=0.0))


def _when(readout: Readout, reached: float, times: TimeWords) -> str:
    if reached <= readout.time * (1 + 1e-9):
        return f"by {times.exact(readout.time)}"
    return f"by {times.exact(reached)}, judged by the row for {times.exact(readout.time)}"


def rejects_in(log: Log) -> int:
    return sum(each.failed for each in log.latest.values())


def is_barred(table: ReadoutTable | None, log: Log) -> bool:
    """Whether the run has ended, and the table has not released its lot."""
    return table is not None and log.done and ruling_on(table, log).action is not LotAction.SHIP


def hold_at_the_end(table: ReadoutTable, log: Log, times: TimeWords) -> list[str]:
    action, readout, until = ruling_on(table, log)
    rejects = rejects_in(log)
    if action is LotAction.SHIP:
        return []
    if readout and readout.action(rejects) is LotAction.HOLD:
        return [_too_many(readout, rejects, _when(readout, _reached(log), times))]
    if action is LotAction.GO_ON:
        return [
            f"The table has not released this lot: it stopped short of the readout at "
            f"{times.exact(until)}. Do not ship it."
        ]
    return [
        f"The table holds this lot: with {plural(len(log.lost), 'unit')} lost, which may have "
        f"been rejects, its {plural(rejects, 'reject')} are too many to ship."
    ]


def hold_so_far(table: ReadoutTable, tally: Tally, times: TimeWords) -> list[str]:
    """While a round is open. Counts only rise, so a lot may be sure to be held before it closes."""
    rejects, readout = _count(tally, "failed"), _aimed_at(table, tally)
    is_held = readout is not None and readout.action(rejects) is LotAction.HOLD
    return [_too_many(readout, rejects, _when(readout, 0, times))] if readout and is_held else []


def next_readout(table: ReadoutTable, tally: Tally, times: TimeWords) -> list[str]:
    """The table's row for the open round."""
    if (readout := _aimed_at(table, tally)) is None:
        return []
    number = max(alike.round for alike in tally)
    earlier = _count(tally, "failed", before=number)
    if readout.action(earlier) is LotAction.HOLD:
        return ["The lot is held whatever the other loads show. Run them only to learn more."]
    lost = _count(tally, "lost")
    so_far = f"{plural(earlier, 'reject')} so far. " * (number > 1)
    if lost:
        so_far += f"For shipping, the {lost:,} lost count as rejects too. "
    ship, hold = readout.ship_at_most, readout.hold_above
    rules = []
    if ship is not None:
        rules.append(f"ship with {ship:,} or fewer" if ship else "ship with none")
    if hold is not None:
        rules.append(f"hold with {hold + 1:,} or more")
    if readout != table.reachable[-1]:
        rules.append("otherwise go on" if rules else "go on")
    at = times.exact(readout.time)
    return [f"{so_far}At {at} in all, count all of the lot's rejects: {'; '.join(rules)}."]


def released_at(table: ReadoutTable | None, log: Log, times: TimeWords) -> str:
    """Why the lot ships, if a readout has released it."""
    if table is None or not (log.done and log.rounds):
        return ""
    action, readout, _ = ruling_on(table, log)
    if action is not LotAction.SHIP or readout is None:
        return ""
    return (
        f"The table says ship: {plural(rejects_in(log), 'reject')} "
        f"{_when(readout, _reached(log), times)}, where it allows {readout.ship_at_most:,}."
    )


def _too_many(readout: Readout, rejects: int, when: str) -> str:
    return (
        f"The table holds this lot: {plural(rejects, 'reject')} {when}, "
        f"where no readout releases more than {readout.hold_above:,}. {_WHAT_NOW}"
    )


def _aimed_at(table: ReadoutTable, tally: Tally) -> Readout | None:
    until = max((alike.until for alike in tally), default=0.0)
    return table.ruling(until, 0).readout if until else None


def _count(tally: Tally, result: str, before: float = float("inf")) -> int:
    return sum(n for alike, n in tally.items() if alike.result == result and alike.round < before)
