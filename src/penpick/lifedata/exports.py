"""Reads what `penpick export` wrote. Its columns are known, so nothing is guessed."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from penpick.lifedata.conditions import Conditions
from penpick.lifedata.contents import lots_in
from penpick.lifedata.lots import chance_alike
from penpick.lifedata.reading import Answer, Doubt, Reading, counts_of, first_rows
from penpick.lifedata.request import ReadRequest
from penpick.lifedata.roles import ROLES
from penpick.lifedata.sample import Sample
from penpick.support.arrays import Floats, Mask
from penpick.support.errors import InputError, located
from penpick.support.notices import Notice, Setting
from penpick.support.text import listed, plural
from penpick.support.units import ratio, symbol
from penpick.tables.numbers import NumberReader
from penpick.tables.run_export import (
    BENCH_TIME,
    CONDITIONS,
    FAILED,
    ExportClock,
    clock_of,
    factors_by_cause,
    levels_of,
)
from penpick.tables.table import Column, DataTable

_COLUMN_OPTIONS = (
    *("layout", "time", "failed", "running", "until", "dates", "ignore", "limit"),
    *(name for name in ROLES if name not in ("group", "by_lot")),
)
_BY_CHANCE = 0.01


class Export:
    """One export, or several pasted one under the other, with or without their headers."""

    def __init__(self, table: DataTable, clock: ExportClock, options: ReadRequest) -> None:
        self._clock = clock
        self._options = options
        is_pen, factors = _below_headers(table, clock)
        self.table = DataTable(tuple(c.take(is_pen) for c in table.columns), table.separator)
        self._sample = self._read_times().stretched(factors[is_pen])
        if options.by_lot != "none":  # It names a column of the other files.
            self._sample = replace(self._sample, lots=lots_in(self.table.find("run")))
        self.pens = self._distinct_pens()

    @classmethod
    def found_in(cls, table: DataTable, options: ReadRequest) -> "Export | None":
        clock = clock_of([column.name for column in table.columns])
        return None if clock is None else cls(table, clock, options)

    @property
    def groups(self) -> Column:
        return self.table.find("group")

    def reading(self, chosen: Mask | None = None) -> Reading:
        """Of the chosen rows, or all. The sample is empty if none of them has a result."""
        sample, clock = self._sample, self._clock
        rows = np.ones(len(sample.count), bool) if chosen is None else chosen
        sample = sample.rows(rows & (sample.failed | (sample.lower > sample.entry)))
        runs = len(self.table.find("run").take(rows).labels[0])
        unused = int(rows.sum()) - sample.units
        kind = "bench time" if clock.on_bench else "time in use"
        rest = f" Pens with no result add nothing: {unused:,}." if unused else ""
        summary: list[Notice | str] = [
            f"Read as the export of {plural(runs, 'run')}, in {kind}.{rest}"
        ]
        if chosen is None and len(names := self.groups.labels[0]) > 1:
            sentence = (
                "The run's groups are fitted as one: {names}. To fit them apart, use {--group=by}."
            )
            summary.append(Notice("groups-pooled", sentence, names=listed(names, 6), by="group"))
        unit = clock.unit and symbol(clock.unit)
        words = first_rows(sample, np.arange(len(sample.count)), unit)
        return Reading(
            sample,
            [*summary, *[f"The first rows: {words}."] * bool(words), counts_of(sample)],
            [Notice("bench-time", BENCH_TIME)] if clock.on_bench else [],
            unit,
            dialect="a run's export",
            in_words=words,
            conditions={"": self._conditions(rows)},
        ).in_unit(self._options.unit)

    def _conditions(self, rows: Mask) -> Conditions:
        """Those of the run. With none recorded, or several, its times are taken as they stand."""
        as_written = Conditions(laws=(), converted=None if self._clock.on_bench else 1.0)
        if not {column.name for column in self.table.columns} >= set(CONDITIONS):
            return as_written
        factors, levels = (self.table.find(name).take(rows) for name in CONDITIONS)
        if len(factors.labels[0]) != 1 or len(levels.labels[0]) != 1 or levels.blank.any():
            return as_written
        with located(str(levels)):
            laws, at = levels_of(levels.labels[0][0])
        if self._clock.on_bench:
            with located(str(factors)):
                by_cause = factors_by_cause("" if factors.blank.all() else factors.labels[0][0])
            return Conditions(at or "test", laws=laws, by_cause=by_cause)
        factor = _ages(factors, NumberReader(self.table, self._options.decimal))
        factors.refuse(factor == 0, "is no factor of acceleration")
        return Conditions(at or "test", laws=laws, converted=float(factor[0]))

    def unused_options(self) -> list[Notice]:
        given = [key for key in _COLUMN_OPTIONS if getattr(self._options, key, None) is not None]
        sentence = "A run's export names its own columns, so it ignores {options}."
        options = ", ".join(str(Setting(key)) for key in given)
        return [Notice("options-unused", sentence, options=options)] if given else []

    def _read_times(self) -> Sample:
        numbers = NumberReader(self.table, self._options.decimal)
        watched, passed, failed = map(self.table.find, self._clock.header()[-3:])
        entry = _ages(watched, numbers)
        lower = _ages(passed, numbers)
        upper = np.full(len(lower), np.inf)
        if not failed.blank.all():
            upper[~failed.blank] = _ages(failed.take(~failed.blank), numbers)
        outcome = self.table.find("outcome")
        says_failed = np.array([text == FAILED for text in _texts(outcome)])
        outcome.refuse(says_failed == failed.blank, f"does not agree with {failed}")
        passed.refuse(lower < entry, f"is less than the age in {watched}")
        failed.refuse(upper < lower, f"is less than the age in {passed}")
        return Sample(lower, upper, entry, np.ones(len(lower)))

    def _distinct_pens(self) -> set[tuple[str, str]]:
        ids = self.table.find("id")
        pens = list(zip(_texts(self.table.find("run")), _texts(ids), strict=True))
        first = {pen: at for at, pen in reversed(list(enumerate(pens)))}
        repeated = np.array([first[pen] != at for at, pen in enumerate(pens)])
        ids.refuse(repeated, "is listed twice for one run; keep only the later export")
        return set(first)


def with_runs_pooled(reading: Reading, options: ReadRequest) -> Reading:
    """Unless lots are asked for, the runs of exports are pooled. If they differ, it is a doubt."""
    if options.by_lot is not None or reading.sample.lots is None:
        return reading
    pooled = replace(reading, sample=replace(reading.sample, lots=None))
    if chance_alike(reading.sample) >= _BY_CHANCE:
        return pooled
    question = "The runs differ by more than chance explains, and they are fitted as one"
    answers = [
        Answer("Keep this reading", {"by_lot": "none"}),
        Answer("Allow for lots that differ", {"by_lot": "run"}),
    ]
    sentence = "{question}. To allow for lots that differ, use {apart}; to pool them, {same}."
    same, apart = (Setting("by_lot", each.options["by_lot"]) for each in answers)
    notice = Notice("pooling", sentence, question=question, answers=answers, same=same, apart=apart)
    if options.strict:
        raise InputError(notice)
    return replace(pooled, doubts=(*reading.doubts, Doubt("run", notice, (reading,))))


def _texts(column: Column) -> Iterable[str]:
    labels, codes = column.labels
    return (labels[code] for code in codes)


def _ages(column: Column, numbers: NumberReader) -> Floats:
    column.refuse(column.blank, "is not an age")
    ages = numbers.values(column)
    column.refuse(~((ages >= 0) & np.isfinite(ages)), "is not an age")
    return ages


def _below_headers(table: DataTable, clock: ExportClock) -> tuple[Mask, Floats]:
    """Which rows are no header, and the factor that brings each to the first header's unit."""
    is_pen = np.array([text != "outcome" for text in _texts(table.find("outcome"))])
    factors = np.ones(len(is_pen))
    for at in np.flatnonzero(~is_pen):
        own = clock_of([str(column.cells[at]) for column in table.columns])
        factor = None
        if own and own.on_bench == clock.on_bench:
            factor = ratio(own.unit or "", clock.unit or "")
        if factor is None:
            raise InputError(
                f"row {table.rows[at]}: the times under this header cannot be turned into those "
                "under the first; keep the two exports in separate files"
            )
        factors[at:] = factor
    return is_pen, factors
