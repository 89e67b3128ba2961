"""Could a row stand for several units, or several rows for one? Could its state be another?"""

from collections.abc import Iterator

import numpy as np

from penpick.lifedata import names
from penpick.lifedata.assigning import (
    could_count,
    counts_survivors,
    is_grouped,
    names_each_unit,
)
from penpick.lifedata.contents import ends_together
from penpick.lifedata.questions.inquiry import Inquiry, Suspicion
from penpick.lifedata.roles import role
from penpick.lifedata.status import Status, hints_at_running, holds_states, is_flag, is_known
from penpick.support.arrays import Floats, Mask
from penpick.support.text import listed
from penpick.tables.table import Column

_MOST_ROWS_A_UNIT = 20
_MOST_STATUS_WORDS = 8
_NO_COUNT = "is read as the number of units in each row, but could measure something else"
_IDS = "has ids that repeat. Each row is read as a unit, but several could be one unit's history"


class UnitInquiry(Inquiry):
    def suspicions(self, ages: Floats, failed: Mask) -> Iterator[Suspicion]:
        if self.options.id is None:
            yield from self._of_ids(ages)
        if self.options.count is None:
            yield from self._of_count(failed)

    def _of_count(self, failed: Mask) -> Iterator[Suspicion]:
        contents, count = self.contents, self.roles.count
        grouped = is_grouped(self.roles, self.unused, contents)
        if count is not None:
            counts = contents.filled(count)
            least = counts.min() if len(counts) else 1
            # A weight, a number or a frequency that is never small may well be a measurement.
            is_vague = least > 3 and not names.says_count_for_sure(count.name)
            is_odd = is_vague or not names.is_plain_count(count.name) or (least > 1 and not grouped)
            has_serials = least > 1 and names_each_unit(self.unused, contents)
            if (is_odd or has_serials) and not counts_survivors(count, contents):
                yield Suspicion("count", count, _NO_COUNT, {"count": "none"}, {"count": count.name})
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
                    "count",
                    column,
                    "could be the number of units in each row",
                    {"count": column.name},
                    {"count": "none"},
                )
            elif grouped and failed.all() and (np.diff(counts) <= 0).all() and not is_label:
                other = {"layout": "readouts", "count": column.name}
                yield Suspicion(
                    "count",
                    column,
                    "could be the number of units still working",
                    other,
                    {"count": "none"},
                )

    def _of_ids(self, ages: Floats) -> Iterator[Suspicion]:
        for column in self.unused:
            labels, codes = self.contents.labels(column)
            is_label = self.contents.is_whole(column) or not column.holds_numbers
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
                yield Suspicion("id", column, _IDS, {"id": column.name}, {"id": "none"})


class StatusInquiry(Inquiry):
    def suspicions(self, ages: Floats, failed: Mask, status: Status | None) -> Iterator[Suspicion]:
        if self.options.failed is not None or self.options.running is not None:
            return
        if status is not None:
            yield from self._of_status(ages, status)
        if self.options.status is None:
            yield from self._of_unused_status(ages, failed)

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
                reason = (
                    f"has words that are not known, and are read as failures: {_quoted(unknown)}. "
                    f"Some, such as {_quoted(odd)}, could mean that the unit had not failed"
                )
                yield Suspicion("status", column, reason, other, same)
        elif running and failing:
            failed = np.isin(labels, failing)[codes]
            if status.basis == "guessed flag" or (failed.sum() > 1 and ends_together(ages, failed)):
                other, same = {"failed": running[0]}, {"failed": failing[0]}
                reason = f"is read with {failing[0]} as failed, but could mean the opposite"
                yield Suspicion("status", column, reason, other, same)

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
                yield Suspicion(
                    "status",
                    column,
                    "could also say which units failed",
                    {"status": column.name},
                    same,
                )
            elif is_unmarked and (running := self._as_status(column, ages)):
                other = {"status": column.name, "running": ",".join(running)}
                is_explained = True
                reason = (
                    f"could say which units failed, with {_quoted(running)} for one still running"
                )
                yield Suspicion("status", column, reason, other, same)
        distinct, ties = np.unique(ages, return_counts=True)
        is_piled = len(ties) > 2 and ties[-1] >= max(3, 2 * ties[:-1].max(), len(ages) / 20)
        is_ages = self.roles.layout == "lives" and self.options.until is None
        if is_unmarked and is_piled and is_ages and not is_explained:
            other = {"until": f"{distinct[-1]:.15g}"}
            reason = (
                f"has {ties[-1]:,} rows at its longest age. "
                "They are read as failed, but could be survivors"
            )
            yield Suspicion("status", self.roles.times[0], reason, other, same)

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


def _quoted(labels: list[str]) -> str:
    return listed([repr(label[:40]) if label else "a blank" for label in labels], 5)
