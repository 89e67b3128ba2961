"""Holds a run against its plan after each record: the alarms, and the places left empty."""

import json
import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from penpick.constraints.matroid import Matroid
from penpick.priors.lots import Lots
from penpick.problem.model import Problem, read_problem
from penpick.runs import readouts, surprise
from penpick.runs.log import Log
from penpick.runs.pace import PaceWatch
from penpick.runs.shipped import Shipped, claim_in, shipped
from penpick.runs.standing import RunGlance
from penpick.runs.store.log import Review
from penpick.runs.tally import EARLY_LOOKS, Alike, Tally
from penpick.runs.truths import Truths
from penpick.support.arrays import floats
from penpick.support.text import amount_text, as_shown, plural


def watch_of(meta: Mapping[str, Any]) -> "Watch":
    """From a run file's `meta`."""
    plan = {key: meta["plan"].get(key) for key in ("verdict", "burn_in", "target_met", "readouts")}
    plan |= {key: meta.get(key) for key in ("by_count", "fewest_rejects", "claim")}
    return _stored_watch(json.dumps([meta["problem"], meta.get("truths", {}), plan]))


@lru_cache(maxsize=4)
def _stored_watch(stored: str) -> "Watch":
    problem, truths, plan = json.loads(stored)
    return Watch(read_problem(problem), truths, plan)


class Watch:
    """`truths` is from `truths_to_store`, and `plan` from `Plan.to_dict`."""

    def __init__(
        self, problem: Problem, truths: Mapping[str, Any], plan: Mapping[str, Any] | None = None
    ) -> None:
        self.problem = problem
        self._truths = Truths(problem, truths)
        self._plan = plan or {}
        self._table = readouts.table_in(self._plan)
        # Where lots differ, the table says how many rejects are too many, and this when they come.
        self._pace = None
        if any(isinstance(group.prior, Lots) for group in problem.groups):
            fewest = self._plan.get("fewest_rejects") or 0
            self._pace = PaceWatch(self._truths, fewest, problem.time_words, len(problem.ids))

    @property
    def goes_by_counts(self) -> bool:
        """Whether `review_counts` will do while a round is open."""
        constraint = self.problem.constraint
        needs_names = isinstance(constraint, Matroid) and constraint.places is None
        return not needs_names and self.problem.has_independent_priors

    def review(self, log: Log, tally: Tally) -> Review:
        alarms = [*self._table_holds(tally, log if log.done else None), *self.surprises(tally)]
        is_in_question = log.mishaps or claim_in(self._plan).reservation
        if log.done and is_in_question and (lot := self.shipped(log)) and lot.alarm:
            alarms.append(lot.alarm)
        if short := self._short(log):
            is_over = log.done and log.order == "offline"
            spares = len(log.labels) - len({*log.latest, *log.lost, *log.kept}) if is_over else 0
            alarms.append(_places_empty(short, log.done, spares))
        return Review(alarms, short)

    def review_counts(self, run: RunGlance) -> Review:
        alarms = [*self._table_holds(run.tally), *self.surprises(run.tally)]
        gone = run.failed + run.lost_count
        if short := gone and self._short_of(run.pens - gone):
            alarms.append(_places_empty(short, done=False, spares=0))
        return Review(alarms, short)

    def shipped(self, log: Log) -> Shipped | None:
        return shipped(log, self.problem, self._truths, self._plan)

    def surprises(self, tally: Tally) -> Iterator[str]:
        """The alarms about the number of failures, and about their times."""
        if self._pace:
            yield from self._pace.alarms(tally)
            return
        begun = {alike.round for alike in tally if alike.result in ("passed", "failed")}
        told = (alike for alike in tally if alike.round in begun and alike.result != "lost")
        tally = Counter({alike: tally[alike] for alike in told})
        if not tally or not self.problem.has_independent_priors:
            return
        cells = self._cells(tally)
        if surprise.too_many(cells):
            yield (
                f"Too many failures: {_against(cells)}. The plan's figures no longer hold for this "
                "lot. Check the bench for overstress. If the bench is right, export "
                "the run and plan again from its results."
            )
        elif alarm := self._too_early(tally):
            yield alarm
        if surprise.too_few(cells):
            answered = cells._replace(open=0 * cells.open)
            yield (
                f"Too few failures: {_against(answered)}. Check that the oven and the power were "
                "on, and that failures are detected. If not, weak units are still in the lot, and "
                "the plan's figures do not hold for it."
            )

    def limits(self, tally: Tally) -> list[str]:
        words = self.problem.time_words
        row = readouts.next_readout(self._table, tally, words) if self._table else []
        return [*row, *(self._pace.limits(tally) if self._pace else self._alarm_limits(tally))]

    def _table_holds(self, tally: Tally, ended: Log | None = None) -> list[str]:
        if self._table is None:
            return []
        if ended:
            return readouts.hold_at_the_end(self._table, ended, self.problem.time_words)
        return readouts.hold_so_far(self._table, tally, self.problem.time_words)

    def _alarm_limits(self, tally: Tally) -> list[str]:
        """How many failures in the latest round, run as planned, would raise an alarm."""
        number = max((alike.round for alike in tally), default=0)
        merged: Tally = Counter()
        for alike, count in tally.items():
            if alike.result != "lost" and alike.round == number:
                merged[alike._replace(result="", ran=None)] += count
            elif alike.result != "lost":
                merged[alike._replace(round=0)] += count
        batches = [alike for alike in merged if alike.round == number]
        tests = sum(merged[alike] for alike in batches)
        if tests < 2 or not self.problem.has_independent_priors:
            return []
        # With tests of several kinds, it matters a little which of them fail.
        about = "about " if len(batches) > 1 else ""
        cells = self._cells(merged)
        rules = []
        many = _least_failures(cells, surprise.too_many)
        if 0 < many <= tests:
            rules.append(f"{about}{many:,} or more fail")
        enough = _least_failures(cells, lambda each: not surprise.too_few(each))
        if 0 < enough <= tests:
            rules.append("none fails" if enough == 1 else f"{about}{enough - 1:,} or fewer fail")
        early: list[str] = []
        later = many
        for look in reversed(EARLY_LOOKS):
            least = _least_failures(self._early_cells(merged, look), surprise.too_early)
            if 0 < least < later:
                later = least
                early.insert(0, f"{least:,} within {self._early(batches, look)}")
        if not rules:
            return []
        sooner = f" Early failures hold it too: {about}{', or '.join(early)}." if early else ""
        held = f"the lot is held if {', or if '.join(rules)}"
        return [f"Alarm limits for these {tests:,}: {held}.{sooner}"]

    def _too_early(self, tally: Tally) -> str:
        for look in EARLY_LOOKS:
            early = [alike for alike in tally if _failed_within(alike, look)]
            if early and surprise.too_early(cells := self._early_cells(tally, look)):
                return (
                    f"Failures came too early: within {self._early(early, look, up=True)}, "
                    f"{_against(cells)}. The plan's figures no longer hold for this lot. "
                    "Check the bench for overstress, and the units for damage."
                )
        return ""

    def _early(self, batches: list[Alike], look: float, up: bool = False) -> str:
        durations = {alike.duration for alike in batches}
        if len(durations) > 1:
            return f"the first {look:.0%} of their tests"
        return self.problem.time_words.coarse(look * durations.pop(), up)

    def _cells(self, tally: Tally) -> surprise.Cells:
        """A pass counts for the time that it ran. The others may have run as long as any did."""
        longest: dict[tuple[int, float], float] = defaultdict(float)
        for alike in tally:
            batch = alike.round, alike.duration
            longest[batch] = max(longest[batch], alike.duration, alike.ran or 0.0)
        spans: Tally = Counter()
        for alike, count in tally.items():
            own = max(alike.duration, alike.ran or 0.0)
            ran = own if alike.result == "passed" else longest[alike.round, alike.duration]
            spans[alike._replace(ran=ran)] += count
        return self._cells_of(spans)

    def _early_cells(self, tally: Tally, look: float) -> surprise.Cells:
        """As if each test had ended early. A failure with no time of its own came later.

        A table of lives may rule out an early failure, so at least an even rate is allowed for.
        """
        spans: Tally = Counter()
        for alike, count in tally.items():
            result = "failed" if _failed_within(alike, look) else alike.result and "passed"
            spans[alike._replace(result=result, ran=alike.duration)] += count
        whole = self._cells_of(spans)
        early = self._cells_of(spans, look)
        return early._replace(hazard=np.maximum(early.hazard, look * whole.hazard))

    def _cells_of(self, spans: Tally, share: float = 1.0) -> surprise.Cells:
        rows = sorted(spans)
        starts = [(each.group, as_shown(each.until - each.duration)) for each in rows]
        ends = [
            (each.group, each.until + (share * (each.ran or 0.0) - each.duration)) for each in rows
        ]
        survival = self._truths.bench_survival([*starts, *ends])
        passed, failed, still_open = (
            floats([spans[each] * (each.result == result) for each in rows])
            for result in ("passed", "failed", "")
        )
        hazard = surprise.hazards(survival[: len(rows)], survival[len(rows) :])
        rounds = np.array([each.round for each in rows])
        return surprise.Cells(rounds, passed, failed, still_open, hazard)

    def _short(self, log: Log) -> int:
        """Only a matroid has a set number of places. A lot that is kept whole has none to fill."""
        constraint, gone = self.problem.constraint, log.gone()
        if self.problem.keeps_all or not gone or not isinstance(constraint, Matroid):
            return 0
        kept = len(set(log.kept) - log.lost)
        if constraint.places is not None:
            return self._short_of(kept if log.done else len(log.labels) - len(gone))
        alive = floats([-1.0 if pen in gone else 1.0 for pen in log.labels])
        filled = kept if log.done else constraint.best(alive).sum()
        return int(constraint.best(np.abs(alive)).sum() - filled)

    def _short_of(self, at_most: int) -> int:
        constraint = self.problem.constraint
        if self.problem.keeps_all or not isinstance(constraint, Matroid):
            return 0
        return max((constraint.places or 0) - at_most, 0)


def _failed_within(alike: Alike, look: float) -> bool:
    ran = math.inf if alike.ran is None else alike.ran
    return alike.result == "failed" and ran <= look * alike.duration


def _least_failures(cells: surprise.Cells, holds: Callable[[surprise.Cells], bool]) -> int:
    """Among the open tests, from which `holds` is true. One more than all, if it never is."""
    counts = range(int(cells.open.sum()) + 1)
    return bisect_left(counts, True, key=lambda failed: holds(cells.closed_with(failed)))


def _against(cells: surprise.Cells) -> str:
    tests = int((cells.passed + cells.failed + cells.open).sum())
    about = amount_text(cells.expected_failures, 2)
    failed = int(cells.failed.sum())
    return f"{failed:,} of {plural(tests, 'test')} failed, where about {about} were expected"


def _places_empty(short: int, done: bool, spares: int) -> str:
    """`spares` counts the units that were neither tested nor kept."""
    state = ("is" if short == 1 else "are") if done else "will be"
    source = f"the {plural(spares, 'unit')} never tested" if spares else "another lot"
    return (
        f"{plural(short, 'place')} {state} left empty, as too few units are fit to keep. "
        f"To fill {'it' if short == 1 else 'them'}, plan a new run with {source}."
    )
