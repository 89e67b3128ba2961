"""Could a row stand for several units, or several rows for one?"""

from collections.abc import Iterator

import numpy as np

from penpick.lifedata import names
from penpick.lifedata.contents import is_numeric
from penpick.lifedata.count_column import (
    could_count,
    counts_survivors,
    is_grouped,
    names_each_unit,
)
from penpick.lifedata.questions.inquiry import Inquiry, Suspicion
from penpick.lifedata.roles import role
from penpick.lifedata.status import is_flag
from penpick.support.arrays import Floats, Mask
from penpick.wording.phrases import doubts as say

_MOST_ROWS_A_UNIT = 20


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
