"""Finds a table whose rows count units at a series of times: readouts, or a life table.

The sure sign is arithmetic, in any language: the number on test falls by the number that left.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from penpick.lifedata import names
from penpick.lifedata.contents import Contents
from penpick.lifedata.counted import adds_up, new_each_row
from penpick.lifedata.reading import undecided
from penpick.lifedata.request import ReadRequest
from penpick.lifedata.roles import COUNTED, Roles, Shape, Unassigned, counts_units, role
from penpick.lifedata.status import holds_states, is_flag
from penpick.lifedata.time_columns import MEASURE, UNLIKELY, claim
from penpick.support.arrays import Floats, Mask
from penpick.support.errors import InputError
from penpick.support.notices import Notice
from penpick.tables.table import TEXT, Column

_MOST_COLUMNS_TRIED = 7
# With fewer on test, a 0/1 status beside a count of units may add up by chance.
LEAST_ON_TEST = 5


class Counts(NamedTuple):
    layout: Shape
    on_test: Column | None
    failed: Column | None
    withdrawn: Column | None
    passed: Column | None = None


def find_counted(free: Unassigned, roles: Roles, options: ReadRequest, is_known: bool) -> bool:
    """If this is such a table, fill in `roles`. `count` and `status` may name its numbers."""
    is_asked = options.layout in COUNTED or is_known
    has_statuses = options.failed is not None or options.running is not None
    has_statuses |= "none" in (options.status, options.count)
    if not is_asked and (options.layout or has_statuses or roles.id or _has_states(free, roles)):
        return False
    contents = free.contents
    for times in [roles.times] if roles.times else _possible_times(free):
        whole = [c for c in free.columns if c not in times and _could_count(c, contents)]
        search = _Search(contents, times, whole, roles, is_asked, options.layout)
        if (found := search.find()) is not None:
            roles.layout = options.layout or found.layout
            roles.times = times
            _, roles.on_test, roles.failures, roles.withdrawn, roles.passed = found
            roles.status = roles.count = None
            free.take(*times, *found[1:])
            return True
    if is_asked:
        sentence = (
            "the layout {layout!r} needs times, the number on test and the number failed; "
            "name them with {--time}, {--count} and {--status}"
        )
        raise InputError(Notice("no-counts", sentence, layout=options.layout))
    return False


def require_time(free: Unassigned, roles: Roles, options: ReadRequest) -> bool:
    """Counts of units and of failures need a time. True if the option `until` supplied it."""
    contents, numeric = free.contents, free.numeric()
    failures = [c for c in free.numeric("failed") if contents.is_whole(c) and not c.blank.any()]
    sizes = list(filter(counts_units, numeric))
    sizes = [
        c for c in sizes if failures and (contents.values(c) >= contents.values(failures[0])).all()
    ]
    timed = [c for c in numeric if c not in sizes and claim(c, contents).by_name > UNLIKELY]
    has_times = roles.times or timed or sum(map(contents.is_dated, free.columns)) > 1
    if has_times or not sizes or options.layout not in (None, *COUNTED):
        return False
    if options.until is None:
        sentence = (
            "{column} counts failures, but no column holds a time, so these are no lives; "
            "add one, or if all the units ran as long, give that time with {--until}"
        )
        raise undecided(Notice("no-time", sentence, column=str(failures[0])), [{"until": ...}])
    cells = np.full(len(contents.table.rows), str(options.until), TEXT)
    roles.times = (Column("time on test", cells, contents.table.rows),)
    roles.count, roles.status = free.take(sizes[0], failures[0])
    return True


def _has_states(free: Unassigned, roles: Roles) -> bool:
    """Whether some column is a status, as the flag `event` is beside `n_events`."""
    has_flag = any(is_flag(c) and len(set(c.preview)) > 1 for c in free.named("status"))
    are_both = has_flag and any(counts_events(c) and "0" not in c.preview for c in free.columns)
    return are_both or any(map(holds_states, [*free.columns, *filter(None, [roles.status])]))


def counts_events(column: Column) -> bool:
    return role(column) == "status" and not is_flag(column) and "event" in column.name.lower()


def _could_count(column: Column, contents: Contents) -> bool:
    is_other = names.says_stress(column.name) or names.measures_something_else(column.name)
    is_other = is_other or (role(column) == "id" and not names.says_on_test(column.name))
    return contents.is_whole(column) and not is_other and not contents.is_row_number(column)


def _possible_times(free: Unassigned) -> Iterator[tuple[Column, ...]]:
    contents = free.contents
    starts, ends = free.numeric("start"), free.numeric("end")
    for start in starts:
        yield from ((start, end) for end in ends if contents.precedes(start, end))
    claims = [claim(column, contents) for column in free.numeric()]
    timed = [each.column for each in claims if each.by_name >= MEASURE]
    others = [each.column for each in claims if each.by_name > UNLIKELY] + ends
    yield from ((column,) for column in (timed or others)[:_MOST_COLUMNS_TRIED])


class _Search:
    """Tries the columns of whole numbers in each role, for one choice of times."""

    def __init__(
        self,
        contents: Contents,
        times: tuple[Column, ...],
        whole: list[Column],
        roles: Roles,
        is_asked: bool,
        layout: str | None,
    ) -> None:
        self.contents = contents
        self.times = times
        self.is_asked = is_asked
        self.must_fall = layout in ("life-table", "readouts", "cumulative") and not roles.count
        whole = whole[:_MOST_COLUMNS_TRIED]
        self.on_test = [roles.count] if roles.count else whole
        self.failed = [roles.status] if roles.status else sorted(whole, key=_unlike_failures)
        self.whole = whole
        self.named_failed = [c for c in self.failed if c is roles.status or _names_failures(c)]
        self.ages = contents.values(times[-1])
        self.goes_on: Mask = contents.goes_on(times[-1], roles.series)
        self.is_series = len(self.ages) > 1 and self.goes_on.mean() >= 0.5

    def find(self) -> Counts | None:
        if self.is_series and (found := self._by_arithmetic()):
            return found
        if found := self._by_names():
            return found
        return self._passes() or (self._survivors_alone() if self.is_series else None)

    def numbers(self, column: Column | None) -> Floats:
        if column is None:
            return np.zeros(len(self.ages))
        return np.nan_to_num(self.contents.values(column))

    def _by_arithmetic(self) -> Counts | None:
        for failed in self.failed:
            for on_test, withdrawn in product(self.on_test, (None, *self.whole)):
                is_distinct = len({failed, on_test, withdrawn}) == 3
                if not is_distinct or not self._is_telling(on_test, failed):
                    continue
                present, gone, left = map(self.numbers, (on_test, failed, withdrawn))
                if adds_up(present, gone + left, self.goes_on):
                    withdrawn = withdrawn or self._named_withdrawn(on_test, failed)
                    return self._counts(on_test, failed, withdrawn)
                if adds_up(present, new_each_row(gone, self.goes_on) + left, self.goes_on):
                    return Counts("cumulative", on_test, failed, withdrawn)
        return None

    def _is_telling(self, on_test: Column, failed: Column) -> bool:
        """Whether it would be no accident if these two added up."""
        present, gone = self.numbers(on_test), self.numbers(failed)
        drops = int((np.diff(present)[self.goes_on[:-1]] < 0).sum())
        if not gone.any() or drops < (1 if failed in self.named_failed else 2):
            return False
        return present.max() >= LEAST_ON_TEST + is_flag(failed) * drops or names.says_risk(
            on_test.name
        )

    def _counts(self, on_test: Column | None, failed: Column, withdrawn: Column | None) -> Counts:
        """A life table has a row for each age at which something happened; readouts are planned."""
        if names.says_cumulative(failed.name):
            return Counts("cumulative", on_test, failed, withdrawn)
        time = self.times[-1]
        has_intervals = len(self.times) == 2 or self.contents.holds_ranges(time)
        if has_intervals or names.says_inspection(time.name):
            return Counts("readouts", on_test, failed, withdrawn)
        is_exact = on_test is None or (
            (self.numbers(failed) + self.numbers(withdrawn) > 0).all()
            and (names.says_risk(on_test.name) or self._is_mostly_single(failed, on_test))
            and len(set(np.diff(self.ages).tolist())) > 1
        )
        return Counts("life-table" if is_exact else "readouts", on_test, failed, withdrawn)

    def _is_mostly_single(self, failed: Column, on_test: Column) -> bool:
        gone = self.numbers(failed)
        return bool(np.mean(gone <= 1) > 0.8 and gone.sum() > self.numbers(on_test).max() / 3)

    def _named_withdrawn(self, *taken: Column | None) -> Column | None:
        named = [c for c in self.whole if c not in taken and role(c) in ("censor", "end")]
        return named[0] if len(named) == 1 else None

    def _by_names(self) -> Counts | None:
        candidates = self.named_failed or (self.failed[:1] if self.is_asked else [])
        if not candidates:
            return None
        failed = candidates[0]
        gone = self.numbers(failed)
        withdrawn = self._named_withdrawn(failed)
        larger = [
            column
            for column in self.on_test
            if column not in (failed, withdrawn) and not (self.contents.values(column) < gone).any()
        ]
        named = [c for c in larger if role(c) == "count" or names.says_on_test(c.name)]
        # One row that lists more units than failures cannot be one unit's life.
        is_known = self.is_asked or (
            len(gone) == len(larger) == 1 and self.numbers(larger[0])[0] > 1
        )
        for on_test in named or (larger if is_known or not is_flag(failed) else []):
            if (
                named
                and np.isnan(self.contents.values(on_test)).any()
                and names.says_on_test(on_test.name)
            ):
                return Counts("readouts", on_test, failed, withdrawn)  # Its blank is then refused.
            present = self.numbers(on_test)
            change = np.diff(present)[self.goes_on[:-1]]
            is_readout = self.is_asked and names.says_inspection(self.times[0].name)
            is_steady = not change.any() and (is_readout or present.min() >= LEAST_ON_TEST)
            is_falling = (change <= -gone[:-1][self.goes_on[:-1]]).all()
            is_sample = names.says_on_test(on_test.name) and role(on_test) != "count"
            if (
                self.is_series
                and not are_apart(self.contents, self.goes_on)
                and (is_steady or (is_falling and (is_sample or not is_flag(failed))))
            ):
                return self._counts(on_test, failed, withdrawn)
            if self.must_fall and self.is_series and not named:
                continue
            if is_known or (named and not is_flag(failed)):
                return Counts("one-shot", on_test, failed, None)
        if withdrawn is None:
            is_tally = gone.max() > 2 and (
                self.is_series or self.contents.holds_ranges(self.times[0])
            )
            return self._counts(None, failed, None) if is_tally else None
        survivors = self.numbers(withdrawn)
        if self.is_series and (survivors > 0).all() and adds_up(survivors, gone, self.goes_on):
            return self._counts(withdrawn, failed, None)
        return self._counts(None, failed, withdrawn)

    def _passes(self) -> Counts | None:
        """The numbers tested and passed. The second may be the next row's number tested."""
        for on_test, passed in product(self.on_test, self.whole):
            present, good = self.numbers(on_test), self.numbers(passed)
            if passed is on_test or (good > present).any() or good.min() < LEAST_ON_TEST:
                continue
            is_named = counts_units(on_test) and names.says_running(passed.name)
            is_telling = is_named or ((good < present).any() and len(good) > 2)
            if self.is_series and is_telling and adds_up(present, present - good, self.goes_on):
                return Counts("readouts", on_test, None, None, passed)
            if is_named:
                is_steady = self.is_series and not np.diff(present)[self.goes_on[:-1]].any()
                return Counts(
                    "cumulative" if is_steady else "one-shot", on_test, None, None, passed
                )
        return None

    def _survivors_alone(self) -> Counts | None:
        if len(self.on_test) != 1 or self.named_failed or len(self.ages) < 3:
            return None
        (column,) = self.on_test
        present = self.numbers(column)
        changes = np.diff(present)[self.goes_on[:-1]]
        if is_flag(column) or (changes > 0).any():
            return None
        is_named = names.says_running(column.name) or names.says_risk(column.name)
        starts_new = self.ages[0] == 0 and role(column) != "count" and changes.any()
        is_known = self.is_asked or is_named or starts_new
        return Counts("readouts", column, None, None) if is_known else None


def are_apart(contents: Contents, goes_on: Mask) -> bool:
    """Whether a lot or a level of stress shows that a later time is that of other units."""
    labels = [
        c
        for c in contents.table.columns
        if names.says_grouping(c.name) or names.says_stress(c.name) or names.names_tests(c.name)
    ]
    labels = [c for c in labels if role(c) in (None, "id") and not names.says_on_test(c.name)]
    changes = [np.diff(contents.label_codes(column))[goes_on[:-1]] != 0 for column in labels]
    return any(each.sum() > len(each) / 2 for each in changes)


def _names_failures(column: Column) -> bool:
    return role(column) == "failed" or counts_events(column)


def _unlike_failures(column: Column) -> tuple[bool, bool, bool]:
    """Sorts the likeliest count of failures first."""
    is_withdrawn = role(column) in ("censor", "end")
    return not _names_failures(column), role(column) != "status", is_withdrawn
