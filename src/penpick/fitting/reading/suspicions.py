"""Accounts for every column: what else it could be, given its name and its cells."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from penpick.fitting.options import FitRequest
from penpick.fitting.reading import names, time_columns
from penpick.fitting.reading.contents import Contents, ends_together, is_numeric
from penpick.fitting.reading.count_column import (
    could_count,
    counts_survivors,
    is_grouped,
    names_each_unit,
)
from penpick.fitting.reading.roles import COUNTED, Roles, role
from penpick.fitting.reading.status import Status, hints_at_running, holds_states, is_flag, is_known
from penpick.fitting.reading.time_columns import MEASURE, UNNAMED, claim
from penpick.support.arrays import Floats, Mask
from penpick.support.errors import InputError
from penpick.tables.table import Column
from penpick.wording.phrases import doubts as say

_MOST_STATUS_WORDS = 8
_MOST_ROWS_A_UNIT = 20
_TWO_MEASURES_OF_ONE_LIFE = 0.02

Options = dict[str, Any]


class Suspicion(NamedTuple):
    """`other` holds the options of a second reading, and `same` those that confirm the first.

    `other` is empty if no options could give it. Suspicions with one `cause` are told as one.
    """

    cause: str
    column: Column
    reason: str
    other: Options
    same: Options


class Inquiry:
    """Questions one reading. `ages` and `failed` have an entry for each row of `contents`."""

    def __init__(self, contents: Contents, roles: Roles, options: FitRequest) -> None:
        self.contents = contents
        self.roles = roles
        self.options = options
        self.unused = list(roles.unused)
        self.time = ",".join(column.name for column in roles.times)

    def of_layout(self) -> Iterator[Suspicion]:
        if self.options.layout is not None:
            return
        if self.roles.layout in COUNTED:
            yield from self._of_counted()
        elif len(self.roles.times) == 2 and self.options.time is None:
            yield from self._of_pair()

    def of_rows(self, ages: Floats, failed: Mask, status: Status | None) -> Iterator[Suspicion]:
        options = self.options
        if options.id is None:
            yield from self._of_ids(ages)
        if options.time is None:
            yield from self._of_life(ages)
        if options.failed is None and options.running is None:
            if status is not None:
                yield from self._of_status(ages, status)
            if options.status is None:
                yield from self._of_unused_status(ages, failed)
        if options.count is None:
            yield from self._of_count(failed)
        yield from self._of_truncation(ages, failed)

    def _of_counted(self) -> Iterator[Suspicion]:
        roles = self.roles
        if roles.failed is None:
            return
        failed = np.nan_to_num(self.contents.values(roles.failed))
        rises = len(failed) > 2 and bool((np.diff(failed) >= 0).all()) and failed[-1] > 1
        is_steady = roles.on_test is not None and self.contents.is_constant(roles.on_test)
        same = {"layout": roles.layout}
        if roles.layout == "one-shot":
            yield Suspicion("layout", roles.failed, say.ONE_SHOT, {"layout": "readouts"}, same)
        elif roles.layout == "readouts" and is_steady and rises:
            yield Suspicion("layout", roles.failed, say.TOTALS, {"layout": "cumulative"}, same)
        elif roles.layout == "life-table" and (failed.mean() > 1.2 or not roles.on_test):
            withdrawn = self.contents.values(roles.withdrawn or roles.failed)
            if failed.max() > 1 or (failed + np.nan_to_num(withdrawn) == 0).any():
                other = {"layout": "readouts"}
                yield Suspicion("layout", roles.times[0], say.READOUTS, other, same)

    def _of_pair(self) -> Iterator[Suspicion]:
        layout, pair = self.roles.layout, self.roles.times
        start = pair[0]
        is_clock = any(names.says_clock(column.name) for column in pair)
        if layout == "intervals" and not names.says_bound(start.name):
            if not time_columns.shows_inspections(pair, self.contents):
                yield self._other_layout(say.METER, "spans", "intervals")
        elif layout == "spans" and not is_clock:
            yield self._other_layout(say.INTERVAL, "intervals", "spans")
        elif layout == "dates" and self.contents.holds_years(start):
            is_named = self.contents.is_dated(start) or role(start) == "start"
            if not is_named:
                yield self._other_layout(say.NOT_YEARS, "intervals", "spans")

    def _other_layout(self, reason: str, other: str, same: str) -> Suspicion:
        other_options = {"time": self.time, "layout": other}
        return Suspicion("layout", self.roles.times[0], reason, other_options, {"layout": same})

    def _of_life(self, ages: Floats) -> Iterator[Suspicion]:
        contents, same = self.contents, {"time": self.time}
        chosen = claim(self.roles.times[-1], contents)
        is_single = self.roles.layout == "lives"
        is_plain = not is_single or (
            chosen.by_name >= MEASURE and names.is_plain_time(chosen.column.name)
        )
        is_calendar = contents.holds_years(chosen.column) or contents.holds_epoch_times(
            chosen.column
        )
        if is_single and is_calendar and not names.says_usage(chosen.column.name) and len(ages) > 2:
            yield Suspicion("calendar", chosen.column, say.CALENDAR, {}, same)
        dated = [column for column in self.unused if contents.is_dated(column)]
        if is_single and not is_plain and not chosen.by_contents > 0 and len(dated) > 1:
            with suppress(InputError):
                start, end = time_columns.date_pair(dated, contents)
                other = {"time": f"{start.name},{end.name}"}
                yield Suspicion("life", end, say.LIFE_BETWEEN_DATES, other, same)
        for column in self.unused:
            if column in dated or not is_numeric(column):
                continue
            rival = claim(column, contents)
            if rival.by_contents < 0 or rival.by_contents < chosen.by_contents:
                continue
            if rival.by_name >= MEASURE:
                is_outranked = names.says_life(chosen.column.name) > names.says_life(column.name)
                is_entry = self._precedes(column, ages, needs_zeros=is_single)
                is_possible = not (is_single and is_outranked) and not is_entry
            else:
                is_favoured = rival.by_contents > chosen.by_contents
                is_possible = rival.by_name == UNNAMED and (is_favoured or not is_plain)
                is_possible = is_possible and _spreads_like_a_life(contents.filled(column))
            if is_possible and not _is_proportional(contents.values(column), ages):
                yield Suspicion("life", column, say.LIFE, {"time": column.name}, same)

    def _precedes(self, column: Column, ages: Floats, needs_zeros: bool) -> bool:
        values = np.nan_to_num(self.contents.values(column))
        is_before = (values >= 0).all() and (values < ages)[values > 0].all() and values.any()
        return bool(is_before and (not needs_zeros or (values == 0).any()))

    def _of_status(self, ages: Floats, status: Status) -> Iterator[Suspicion]:
        column = self.roles.status
        assert column is not None
        if status.basis == "plain":
            return
        labels, codes = self.contents.labels(column)
        failing = [label for label in labels if label in status.failure_labels]
        running = [label for label in labels if label not in failing]
        same = {"running": ",".join(running)} if running else {"failed": ",".join(failing)}
        if status.basis == "guessed words":
            unknown = [label for label in failing if not is_known(label)]
            odd = self._running_labels(column, ages, among=unknown)
            if odd or not names.says_mode(column.name):
                odd = odd or [min(unknown, key=lambda label: np.sum(codes == labels.index(label)))]
                other = {"running": ",".join(running + odd)}
                yield Suspicion("status", column, say.unknown_words(unknown, odd), other, same)
        elif running and failing:
            failed = np.isin(labels, failing)[codes]
            if status.basis == "guessed flag" or (failed.sum() > 1 and ends_together(ages, failed)):
                other, same = {"failed": running[0]}, {"failed": failing[0]}
                yield Suspicion("status", column, say.flag_sense(failing[0]), other, same)

    def _running_labels(self, column: Column, ages: Floats, among: list[str]) -> list[str]:
        """Labels that sound as if the unit had not failed, or that mark the longest age."""
        labels, codes = self.contents.labels(column)
        is_stopped = np.sum(ages == ages.max()) > 1
        return [
            label
            for label in among
            if (label and hints_at_running(label))
            or (is_stopped and (ages[codes == labels.index(label)] == ages.max()).all())
        ]

    def _of_unused_status(self, ages: Floats, failed: Mask) -> Iterator[Suspicion]:
        status = self.roles.status
        same = {"status": status.name if status else "none"}
        is_unmarked = status is None and bool(failed.all())
        is_explained = False
        for column in self.unused:
            if holds_states(column) and status:
                yield Suspicion("status", column, say.STATUS, {"status": column.name}, same)
            elif is_unmarked and (running := self._as_status(column, ages)):
                other = {"status": column.name, "running": ",".join(running)}
                is_explained = True
                yield Suspicion("status", column, say.status_word(running), other, same)
        distinct, ties = np.unique(ages, return_counts=True)
        is_piled = len(ties) > 2 and ties[-1] >= max(3, 2 * ties[:-1].max(), len(ages) / 20)
        is_ages = self.roles.layout == "lives" and self.options.until is None
        if is_unmarked and is_piled and is_ages and not is_explained:
            other = {"until": f"{distinct[-1]:.15g}"}
            yield Suspicion("status", self.roles.times[0], say.piled(int(ties[-1])), other, same)

    def _as_status(self, column: Column, ages: Floats) -> list[str]:
        """The labels that could mean still running, in a table that has no status."""
        if self.contents.is_dated(column) or names.says_stress(column.name):
            return []
        labels, codes = self.contents.labels(column)
        if not 1 < len(labels) <= (100 if column.blank.any() else _MOST_STATUS_WORDS):
            return []
        if len(labels) == len(codes) > 3:
            return [label for label in labels if hints_at_running(label)]
        if odd := self._running_labels(column, ages, among=labels):
            return odd
        is_words = not any(character.isdigit() for label in labels for character in label)
        is_lettered = sorted(labels) == list("ABCDEFGH"[: len(labels)])
        if names.says_grouping(column.name) or names.says_life(self.roles.times[-1].name):
            return []
        if is_lettered or not (is_words or is_flag(column)):
            return []
        mean_ages = np.bincount(codes, ages) / np.bincount(codes)
        return [labels[int(mean_ages.argmax())]]

    def _of_count(self, failed: Mask) -> Iterator[Suspicion]:
        contents, count = self.contents, self.roles.count
        grouped = is_grouped(self.roles, self.unused, contents)
        if count is not None:
            counts = contents.filled(count)
            is_odd = not names.is_plain_count(count.name) or (
                counts.min(initial=2) > 1 and not grouped
            )
            has_serials = names_each_unit(self.unused, contents) and counts.min(initial=2) > 1
            if (is_odd or has_serials) and not counts_survivors(count, contents):
                yield Suspicion(
                    "count", count, say.NO_COUNT, {"count": "none"}, {"count": count.name}
                )
            return
        for column in self.unused:
            if not could_count(column, contents) or contents.is_constant(column):
                continue
            counts = contents.values(column)
            is_label = names.says_grouping(column.name) or role(column) == "id"
            has_crowds = not failed.all() and counts[~failed].max() >= 3 * np.median(counts[failed])
            is_tallied = len(set(counts.tolist())) < len(counts) and counts.min() <= 3
            is_tallied = is_tallied and (failed.all() or np.mean(counts == 1) >= 0.5)
            if (
                grouped
                and counts.min() > 0
                and failed.any()
                and not is_label
                and (has_crowds or is_tallied)
            ):
                yield Suspicion(
                    "count", column, say.COUNT, {"count": column.name}, {"count": "none"}
                )
            elif grouped and failed.all() and (np.diff(counts) <= 0).all() and not is_label:
                other = {"layout": "readouts", "count": column.name}
                yield Suspicion("count", column, say.SURVIVORS, other, {"count": "none"})

    def _of_truncation(self, ages: Floats, failed: Mask) -> Iterator[Suspicion]:
        options, contents = self.options, self.contents
        for column in filter(is_numeric, self.unused):
            rival = claim(column, contents)
            is_timed = rival.by_name >= MEASURE or role(column) == "start"
            if contents.is_dated(column) or not (is_timed or rival.by_name == UNNAMED):
                continue
            values = contents.values(column)
            is_sizeable = np.nanmax(values, initial=0) >= np.median(ages) / 4
            could_enter = (is_timed or is_sizeable) and self._precedes(column, ages, not is_timed)
            could_enter = could_enter and (rival.by_contents >= 0 or contents.is_constant(column))
            could_end = is_timed and failed.all() and (values >= ages).all()
            if _is_proportional(values, ages):
                continue
            if could_enter and options.entry is None and not self.roles.entry:
                yield Suspicion(
                    "entry", column, say.ENTRY, {"entry": column.name}, {"entry": "none"}
                )
            elif could_end and options.truncated is None:
                other = {"truncated": column.name}
                yield Suspicion("truncation", column, say.TRUNCATION, other, {"truncated": "none"})

    def _of_ids(self, ages: Floats) -> Iterator[Suspicion]:
        for column in self.unused:
            labels, codes = self.contents.labels(column)
            is_label = self.contents.is_whole(column) or not is_numeric(column)
            if not is_label or not 1 < len(labels) < len(codes) or column.blank.any():
                continue
            if (
                names.says_grouping(column.name)
                or names.says_stress(column.name)
                or is_flag(column)
            ):
                continue
            order = np.argsort(codes, kind="stable")
            steps = np.diff(ages[order])[np.diff(codes[order]) == 0]
            # In a file sorted by age, every label's ages rise.
            is_sorted = (np.diff(ages) >= 0).all()
            is_history = (steps > 0).all() and len(steps) >= 4 and not is_sorted
            is_history = is_history and len(labels) >= 3 and not self.contents.is_dated(column)
            is_few = len(codes) <= _MOST_ROWS_A_UNIT * len(labels)
            if is_history or (role(column) == "id" and (is_few or (steps >= 0).all())):
                yield Suspicion("id", column, say.IDS, {"id": column.name}, {"id": "none"})


def _is_proportional(values: Floats, ages: Floats) -> bool:
    """Whether the two are one quantity in different units."""
    known = np.isfinite(values) & (ages > 0)
    if not known.any():
        return False
    scale = values[known].sum() / ages[known].sum()
    misfit = np.abs(values[known] - scale * ages[known])
    return bool(misfit.max() <= _TWO_MEASURES_OF_ONE_LIFE * values[known].max())


def _spreads_like_a_life(values: Floats) -> bool:
    if len(values) < 3 or values.min() <= 0:
        return False
    return bool(
        values.max() >= 2 * values.min() and len(np.unique(values)) > min(len(values) / 2, 20)
    )
