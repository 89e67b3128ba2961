"""Reads a table into one sample a group, and says how it was read."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from penpick.lifedata.assigning import assign_roles
from penpick.lifedata.causes import read_causes
from penpick.lifedata.contents import Contents, labels_of, lots_in
from penpick.lifedata.layouts import SampleBuilder
from penpick.lifedata.levels import read_levels
from penpick.lifedata.names import says_survivors
from penpick.lifedata.questions.inquiry import BestWeibull, Inquiry, Readings, Suspicion, Trials
from penpick.lifedata.questions.modes import ModeInquiry
from penpick.lifedata.questions.pooling import Pooling
from penpick.lifedata.questions.times import LayoutInquiry, TimeInquiry
from penpick.lifedata.questions.units import StatusInquiry, UnitInquiry
from penpick.lifedata.reading import Options, Reading, counts_of, first_rows, undecided
from penpick.lifedata.request import ReadRequest
from penpick.lifedata.reshaping import reshaped
from penpick.lifedata.sample import Sample
from penpick.priors.laws import LAWS
from penpick.support.arrays import Mask
from penpick.support.errors import InputError, notice_of, unknown
from penpick.support.limits import require_within
from penpick.support.notices import Notice
from penpick.support.options import several
from penpick.support.temperature import SCALES
from penpick.support.text import listed
from penpick.tables.footers import DATA, FOOTER, REMARK
from penpick.tables.numbers import Notes, NumberReader
from penpick.tables.spelling import word
from penpick.tables.table import Column, DataTable

MOST_GROUPS = 200
_MOST_FOOTER_ROWS = 10

Opener = Callable[[ReadRequest], DataTable]


def table_readings(
    table: DataTable, options: ReadRequest, reopen: Opener, fit: BestWeibull
) -> Readings:
    """`reopen` gives the table again, where other options would find other rows in the file."""
    contents = Contents(table, options.decimal)

    def parse(changes: Options) -> _Parsed:
        changed = replace(options, **changes)
        own = contents
        if changes.keys() & {"header_row", "last_row", "decimal"}:
            own = Contents(reopen(changed), changed.decimal)
        return _Parsed(own, *reshaped(own, changed))

    with np.errstate(invalid="ignore", over="ignore"):  # Columns may hold anything, even infinity.
        long = reshaped(contents, options)
        trials = Trials(long[0], options, lambda changes: parse(changes).readings, fit)
        try:
            parsed = _Parsed(contents, *long)
        except InputError as error:
            raise InputError(trials.refusal(_with_row_choices(notice_of(error), table))) from None
        readings = parsed.questioned(trials, fit)
    doubts = [doubt.text for reading in readings.values() for doubt in reading.doubts]
    if doubts and options.strict:
        sentence = "{--strict} refuses data that are in doubt:\n{doubts}"
        raise InputError(Notice("strict", sentence, doubts="\n".join(doubts)))
    return readings


def _with_row_choices(notice: Notice, table: DataTable) -> Notice:
    """A bad cell at either end of a sheet may lie in a header or a footer that was not found."""
    if notice.code != "bad-cell" or table.columns[0].place is None:
        return notice
    row = notice.values["row"]
    above, below = np.sum(table.rows < row), np.sum(table.rows >= row)
    choices = [{"header_row": row}] if above < below and not table.has_header else []
    if below <= min(_MOST_FOOTER_ROWS, above / 5):
        choices.append({"last_row": row - 1})
    return notice_of(undecided(notice, choices))


class _Parsed:
    """A table under one set of options."""

    def __init__(self, given: Contents, table: DataTable, options: ReadRequest) -> None:
        """`table` is the given one in long form."""
        self.given = given.table
        self.contents = given if table is given.table else Contents(table, options.decimal)
        self.options = options
        self.groups, wanted = group_option(table, options.group)
        self.roles = roles = assign_roles(self.contents, options, self.groups)
        numbers = NumberReader(table, options.decimal)
        roles.group = joined([labels_of(column, numbers.notes) for column in self.groups])
        self.builder = SampleBuilder(roles, options, numbers)
        self.whole, self.rows = self.builder.build()
        if not len(self.rows):
            raise InputError("there are no units")
        self.scales: list[list[str]] = []
        stresses = []
        given_laws = map(several, (options.stress, options.law, options.use))
        for column, name, law, use in zip(roles.stresses, *given_laws, strict=False):
            cells = labels_of(column, numbers.notes).take(self.rows)
            levels, scales = read_levels(cells, table.with_value(name)[1], LAWS[law], use, numbers)
            stresses.append(levels)
            self.scales.append(scales)
        causes = read_causes(roles.mode.take(self.rows), self.whole.failed) if roles.mode else None
        if stresses or causes:
            self.whole = replace(self.whole, stresses=tuple(stresses), causes=causes)
        if roles.by_lot:
            lots = lots_in(labels_of(roles.by_lot, numbers.notes)).rows(self.rows)
            self.whole = replace(self.whole, lots=lots)
        self.readings = dict(self._readings(numbers.notes, wanted))

    def _readings(self, warnings: Notes, wanted: str | None) -> Iterator[tuple[str, Reading]]:
        group, unit, lines = self.roles.group, self.builder.unit, self._account()
        for label, chosen in groups_in(group, wanted) if group else [("", None)]:
            sample, rows = self.whole, self.rows
            if chosen is not None:
                sample, rows = sample.rows(chosen[rows]), rows[chosen[rows]]
            counts = _counts(sample, f"{group.name} {label}: " if group else "")
            words = first_rows(sample, rows, unit)
            summary = [*lines, f"The first rows: {words}.", counts]
            reading = Reading(sample, summary, [*warnings], unit, roles=self._roles_by_position())
            reading = replace(reading, dialect=self.roles.dialect, in_words=words)
            yield label, reading.in_unit(self.options.unit)

    def _account(self) -> Notes:
        """What was made of each column, and of each row that is no data."""
        roles, status, table = self.roles, self.builder.status, self.contents.table
        lines: Notes = [roles.in_words(status.failure_labels if status else [])]
        if roles.dialect:
            lines.append(f"The layout is that of {roles.dialect}.")
        elif roles.is_guessed:
            lines.append("The layout is a guess, from the columns' names and cells.")
        if roles.witness:
            lines.append(f"The {roles.witness} agrees on which units failed.")
        used = {*roles.by_column(), *self.groups}
        if unused := [repr(column.name[:40]) for column in table.columns if column not in used]:
            lines.append(f"Not used: {listed(unused)}.")
        return [*lines, *table.notes]

    def _roles_by_position(self) -> dict[int, str]:
        used = self.roles.by_column() | dict.fromkeys(self.groups, "group")
        if self.contents.table is self.given:
            return {at: used[c] for at, c in enumerate(self.given.columns) if c in used}
        kept = {column.name: used.get(column) for column in self.contents.table.columns}
        found = enumerate(kept.get(column.name, "wide") for column in self.given.columns)
        return {at: role for at, role in found if role}

    def questioned(self, trials: Trials, fit: BestWeibull) -> Readings:
        """The readings, with their doubts."""
        suspicions = list(self._suspicions())
        notes = []
        if self.roles.unused and self.options.group != "none" and self.roles.layout != "nevada":
            inquiry = Inquiry(self.contents, self.roles, self.options)
            pooling = Pooling(inquiry, self.whole, self.rows, self.groups, fit)
            suspicions += pooling.suspicions(is_stacked=self.contents.table is not self.given)
            if not self.groups and not self.roles.stress and (columns := pooling.few_valued()):
                sentence = (
                    "Not used: {columns}, with a few repeated values. The data show no clear "
                    "difference among them. To fit each vendor or level apart, use {--group=first}."
                )
                shown, first = (
                    listed([*map(str, columns)], 6),
                    self.contents.table.handle(columns[0]),
                )
                notes.append(Notice("maybe-pooled", sentence, columns=shown, first=first))
        readings = {}
        for name, reading in self.readings.items():
            doubts = tuple(trials.doubts(suspicions, self.roles.unused, name, reading))
            warnings = reading.warnings if doubts else [*reading.warnings, *notes]
            readings[name] = replace(reading, doubts=doubts, warnings=warnings)
        return readings

    def _suspicions(self) -> Iterator[Suspicion]:
        yield from self._of_rows()
        for number, stress in enumerate(self.roles.stresses):
            if len(scales := self.scales[number]) > 1:
                same, *others = (self._with_scale(number, scale) for scale in scales)
                reason = f"is read as {SCALES[scales[0]]}, but could be {SCALES[scales[1]]}"
                yield Suspicion("scale", stress, reason, same, others, topic=number)
        reading = (self.contents, self.roles, self.options)
        yield from LayoutInquiry(*reading).suspicions()
        yield from ModeInquiry(*reading).suspicions(self.whole, self.rows)
        if self.roles.has_a_life_a_row:
            # A row that counts no units is not in the sample, so its neighbour stands in.
            at = np.minimum(np.searchsorted(self.rows, self.contents.rows), len(self.rows) - 1)
            sample = self.whole.rows(at)
            ages, failed = sample.last_seen, sample.failed
            yield from UnitInquiry(*reading).suspicions(ages, failed)
            yield from TimeInquiry(*reading).suspicions(ages, failed, self.builder.unit)
            yield from StatusInquiry(*reading).suspicions(ages, failed, self.builder.status)

    def _with_scale(self, at: int, scale: str) -> Options:
        names = list(several(self.options.stress))
        names[at] = f"{self.contents.table.handle(self.roles.stresses[at])}={scale}"
        return {"stress": names if names[1:] else names[0]}

    def _of_rows(self) -> Iterator[Suspicion]:
        last = {"last_row": int(self.given.rows[-1])}
        for taken_for, rows, label in self.given.unsure:
            subject = f"row {listed([str(row) for row in rows], 6)} ({label[:60]!r})"
            reason = f"is taken for {taken_for}, but could be data"
            if taken_for == FOOTER:
                yield Suspicion("footer", subject, reason, last, [{"last_row": rows[-1]}])
            elif taken_for == DATA:
                reason = "is read as data, but could be a footer"
                yield Suspicion("footer", subject, reason, last, [{"last_row": rows[0] - 1}])
            elif taken_for != REMARK:
                others = [{"header_row": 0}] if taken_for == "the header" else []
                same = {"header_row": self.given.header_row or 0}
                yield Suspicion("title", subject, reason, same, others, stands=True)
            elif says_survivors(label) and any(map(str.isdigit, label)):
                reason = "is skipped, but seems to count units. To count them, give them a row"
                yield Suspicion("footer", subject, reason, last, stands=True)


def _counts(sample: Sample, label: str) -> str:
    if not sample.units:
        raise InputError(f"{label}there are no units")
    if not sample.longest:
        raise InputError(f"{label}every time is 0, so there is no life to plan for")
    return label + counts_of(sample)


def group_option(table: DataTable, group: str | None) -> tuple[tuple[Column, ...], str | None]:
    """`vendor=V1` as the column and the value. Several of each have commas between."""
    if group is None or (group == "none" and all(c.name != group for c in table.columns)):
        return (), None
    names, wanted = table.with_value(group)
    return table.find_all(names), wanted


def joined(columns: Sequence[Column]) -> Column | None:
    """One column, whose labels are those of all."""
    if len(columns) < 2:
        return next(iter(columns), None)
    texts = [column.texts for column in columns]
    cells = reduce(lambda left, right: left + "," + right, texts)
    return Column(",".join(column.name for column in columns), cells, columns[0].rows)


def groups_in(column: Column, wanted: str | None) -> Iterator[tuple[str, Mask]]:
    """Labels that differ only in case or spacing are one group, named as it first appears."""
    labels, codes = column.merged_labels
    labels = [label or "(blank)" for label in labels]
    chosen = [
        at for at, label in enumerate(labels) if wanted is None or word(label) == word(wanted)
    ]
    if not chosen:
        raise unknown(f"value of {column}", wanted, labels)
    require_within(len(chosen), MOST_GROUPS, "groups")
    if column.holds_floats:
        chosen.sort(key=lambda at: float(column.cells[np.argmax(codes == at)]))
    return ((labels[at], codes == at) for at in chosen)
