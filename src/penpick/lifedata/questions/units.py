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
from penpick.lifedata.counted_columns import LEAST_ON_TEST
from penpick.lifedata.questions.inquiry import Inquiry, Suspicion
from penpick.lifedata.reading import Options
from penpick.lifedata.roles import counts_units, role
from penpick.lifedata.status import (
    Status,
    hints_at_running,
    holds_states,
    is_flag,
    known_state,
)
from penpick.lifedata.status_column import testimony
from penpick.support.arrays import Floats, Mask
from penpick.support.text import listed
from penpick.tables.spelling import name_words
from penpick.tables.table import Column

_MOST_ROWS_A_UNIT = 20
_MOST_STATUS_WORDS = 8


class UnitInquiry(Inquiry):
    def suspicions(self, ages: Floats, failed: Mask) -> Iterator[Suspicion]:
        if self.options.id is None:
            yield from self._of_ids(ages)
        if self.options.count is None and not self.roles.count:
            yield from self._of_unused_counts(failed)
        elif self.options.count is None and self.roles.count and not self.roles.dialect:
            yield from self._of_count(self.roles.count)

    def _of_count(self, count: Column) -> Iterator[Suspicion]:
        contents = self.contents
        least = contents.filled(count).min(initial=np.inf)
        # A weight, a number or a frequency that is never small may well be a measurement.
        is_vague = least > 3 and name_words(count.name)[0].startswith(("weight", "freq", "number"))
        is_vague = is_vague and len(name_words(count.name)) == 1
        is_odd = is_vague or not names.is_plain_count(count.name)
        is_odd = is_odd or (least > 1 and not is_grouped(self.roles, self.unused, contents))
        status = self.roles.status
        is_counted = status and is_flag(status) and role(status) == "failed"
        if is_counted and least >= LEAST_ON_TEST and self.options.layout is None:
            reason = (
                f"is read as units that all failed or all ran on, but {status} could count failures"
            )
            others = [{"layout": "one-shot", "count": count, "status": status}]
            yield Suspicion("layout", count, reason, {"layout": "lives"}, others)
        if is_odd and not counts_survivors(count, contents):
            reason = "is read as the number of units in each row, but could measure something else"
            yield Suspicion("count", count, reason, {"count": count}, [{"count": "none"}])

    def _of_unused_counts(self, failed: Mask) -> Iterator[Suspicion]:
        contents = self.contents
        for column in self.unused:
            is_label = names.says_grouping(column.name) or role(column) == "id"
            if is_label or not could_count(column, contents) or contents.is_constant(column):
                continue
            counts = np.nan_to_num(contents.values(column), nan=1)
            has_crowds = 0 < failed.mean() < 1 and counts[~failed].max() >= 3 * np.median(
                counts[failed]
            )
            others: list[Options] = [{"count": column}]
            if failed.all() and (np.diff(counts) <= 0).all():
                others.insert(int(counts.min() <= 3), {"layout": "readouts", "count": column})
            status = self.roles.status
            is_tally = status and role(status) == "failed" and status.name.lower().endswith("s")
            if status and is_tally and is_flag(status) and counts.min() >= LEAST_ON_TEST:
                others.insert(0, {"layout": "one-shot", "count": column, "status": status})
            if is_grouped(self.roles, self.unused, contents) or len(others) > 1 > failed.mean():
                is_possible = has_crowds or counts.min() <= 3 or len(others) > 1 or not failed.any()
            else:
                is_possible = np.mean(counts == 1) > 0.5 and counts.max() > 2
                is_possible = is_possible and not names_each_unit(self.unused, contents)
            is_possible |= counts_units(column) and not names_each_unit(self.unused, contents)
            if is_possible and (counts.min() > 0 or len(others) > 1):
                reason = "could be the number of units in each row"
                yield Suspicion("count", column, reason, {"count": "none"}, others, stands=True)

    def _of_ids(self, ages: Floats) -> Iterator[Suspicion]:
        for column in self.unused:
            is_label = self.contents.is_whole(column) or not column.holds_numbers
            is_other = names.says_grouping(column.name) or names.says_stress(column.name)
            if not is_label or is_other or is_flag(column) or role(column) not in (None, "id"):
                continue
            if len(self.contents.labels(column)[0]) == len(ages):
                continue
            codes = self.contents.label_codes(column)
            order = np.argsort(codes, kind="stable")[np.sum(codes < 0) :]
            if not 0 < codes.max() < len(order) - 1:
                continue
            steps = np.diff(ages[order])[np.diff(codes[order]) == 0]
            # In a file sorted by age, every label's ages rise.
            is_sorted = (np.diff(ages) >= 0).all()
            is_history = (steps > 0).all() and len(steps) >= 4 and not is_sorted
            is_history = (
                is_history
                and codes.max() >= 2
                and codes.min() >= 0
                and not self.contents.is_dated(column)
            )
            is_few = len(codes) <= _MOST_ROWS_A_UNIT * (codes.max() + 1)
            if is_history or (role(column) == "id" and (is_few or (steps >= 0).all())):
                reason = (
                    "has ids that repeat. "
                    "Each row is read as a unit, but several could be one unit's history"
                )
                yield Suspicion(
                    "id", column, reason, {"id": "none"}, [{"id": column}], codes.min() < 0
                )


class StatusInquiry(Inquiry):
    def suspicions(self, ages: Floats, failed: Mask, status: Status | None) -> Iterator[Suspicion]:
        if status is not None and self.options.failed is None and self.options.running is None:
            yield from self._of_status(ages, status)
        if self.options.status is None:
            yield from self._of_unused_status(ages, failed)
            yield from self._of_ends(failed)

    def _of_status(self, ages: Floats, status: Status) -> Iterator[Suspicion]:
        column, witness = self.roles.status, self.roles.witness
        assert column is not None
        if status.basis == "plain":
            return
        labels, codes = self.contents.labels(column)
        failing = [label for label in labels if label in status.failure_labels]
        running = [label for label in labels if label not in failing]
        same = {"running": ",".join(running)} if running else {"failed": ",".join(failing)}
        if status.basis == "guessed words":
            unknown = [label for label in failing if known_state(label) is None]
            odd = self._running_labels(column, ages, among=unknown)
            if odd or not names.says_mode(column.name):
                odd = odd or [min(unknown, key=lambda label: np.sum(codes == labels.index(label)))]
                reason = (
                    f"has words that are not known, and are read as failures: {_quoted(unknown)}. "
                    f"Some, such as {_quoted(odd)}, could mean that the unit had not failed"
                )
                others = [{"running": ",".join(running + odd)}]
                yield Suspicion("words", column, reason, same, others, stands=True)
        elif running and failing:
            failed = np.isin(labels, failing)[codes]
            if status.basis == "guessed flag" or (failed.sum() > 1 and ends_together(ages, failed)):
                shown = f", as {witness} shows" * bool(witness)
                reason = f"is read with {failing[0]} as failed{shown}, but could mean the opposite"
                other: Options = {"status": column} if witness else {}
                others = [other | {"failed": running[0]}]
                yield Suspicion("sense", column, reason, {"failed": failing[0]}, others, True)

    def _of_ends(self, failed: Mask) -> Iterator[Suspicion]:
        """Where open ends mark the survivors, a closed interval is a failure."""
        if (status := self.roles.status) and self.roles.layout == "intervals":
            start, end = map(self.contents.values, self.roles.times)
            if (~failed & (start < end) & np.isfinite(end)).any() and not np.isfinite(end).all():
                reason = (
                    f"says that units were still running, where {self.roles.times[1]} has an end"
                )
                yield Suspicion("ends", status, reason, {"status": status}, [{"status": "none"}])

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
        same = {"status": status or "none"}
        is_unmarked = status is None and bool(failed.all())
        key = "failed" if self.options.failed is not None else "running"
        found = []
        for column in self.unused:
            told = testimony(column, self.contents)
            running = self._as_status(column, ages) if is_unmarked else []
            reason = f"could say which units failed, with {_quoted(running)} for one still running"
            if running:
                others = [{"status": column, "running": ",".join(running)}]
                found.append(Suspicion("status", column, reason, same, others, stands=True))
            elif told is not None and column is not self.roles.witness:
                # A failure may have no mode written down, but a unit still running has none at all.
                odd = told & ~failed if column.blank.any() else told != failed
                if odd.any():
                    rows = listed([str(row) for row in column.rows[self.contents.rows[odd]]], 4)
                    reason = (
                        f"contradicts {status or 'the times'} on which units failed, in row {rows}"
                    )
                    labels, codes = self.contents.labels(column)
                    meant = sorted({labels[at] for at in codes[told == (key == "failed")]})
                    others = [{"status": column, key: ",".join(meant)}]
                    found.append(Suspicion("status", column, reason, same, others, stands=True))
            elif status and holds_states(column) and told is None:
                reason = "could also say which units failed"
                found.append(Suspicion("status", column, reason, same, [{"status": column}], True))
        yield from found
        distinct, ties = np.unique(ages, return_counts=True)
        is_piled = len(ties) > 2 and ties[-1] >= max(3, 2 * ties[:-1].max(), len(ages) / 20)
        is_ages = self.roles.layout == "lives" and self.options.until is None
        if is_unmarked and is_piled and is_ages and not found:
            reason = (
                f"has {ties[-1]:,} rows at its longest age. "
                "They are read as failed, but could be survivors"
            )
            others = [{"until": f"{distinct[-1]:.15g}"}]
            yield Suspicion("survivors", self.roles.times[0], reason, same, others, stands=True)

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
        if is_lettered or self.roles.layout == "intervals" or not (is_words or is_flag(column)):
            return []
        mean_ages = np.bincount(codes, ages) / np.bincount(codes)
        return [labels[int(mean_ages.argmax())]]


def _quoted(labels: list[str]) -> str:
    return listed([repr(label[:40]) if label else "a blank" for label in labels], 5)
