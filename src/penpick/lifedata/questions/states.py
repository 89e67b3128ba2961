"""Could some of the units that are read as failed be running, or the reverse?"""

from collections.abc import Iterator

import numpy as np

from penpick.lifedata import names
from penpick.lifedata.contents import ends_together
from penpick.lifedata.questions.inquiry import Inquiry, Suspicion
from penpick.lifedata.status import Status, hints_at_running, holds_states, is_flag, is_known
from penpick.support.arrays import Floats, Mask
from penpick.tables.table import Column
from penpick.wording.phrases import doubts as say

_MOST_STATUS_WORDS = 8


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
