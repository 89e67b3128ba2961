"""Brings lives that were measured under stress to the level of use.

Where a law's coefficient is stated, times are multiplied. Where it is not, the levels stay on the
sample, for the likelihood to fit. Units that were burned in before they were watched enter at the
age which that burn-in gave them.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from penpick.fitting.request import FITTED, FitRequest, OwnFactor, mode_factors
from penpick.lifedata.conditions import Conditions, Level
from penpick.lifedata.reading import Reading
from penpick.lifedata.sample import Levels, Sample
from penpick.priors.laws import LAWS, FittedStress, law_named, levels_text
from penpick.support.arrays import Floats, Mask, floats
from penpick.support.errors import InputError, error_at, located
from penpick.support.notices import Notice, Setting
from penpick.support.options import several
from penpick.support.text import amount_text, plural
from penpick.support.values import keyword
from penpick.wording.phrases.times import TimeWords

_LARGEST_FACTOR = 1e15


class StressLaw(NamedTuple):
    """One stress. With no `coefficient` the data are to give it. `test` is the bench's level.

    `assumed` is the bench's coefficient for a column of levels. It serves if the data give none.
    """

    law: str
    use: float
    coefficient: float | None = None
    test: float | None = None
    assumed: float | None = None

    def x(self, levels: Floats | float) -> Floats:
        law = LAWS[self.law]
        return law.x(levels) - law.x(self.use)


@dataclass(frozen=True)
class Ageing:
    """What is stated of the pace at which units age. The first `stresses` are the data's columns.

    At the level of the test, ageing is also `plain` times as fast, if that is given.
    Lives with no conditions of their own were measured there if `at_test`, and otherwise in use.
    `by_mode` has the whole factor, for the causes that have their own. `cause` is the one in hand.
    """

    stresses: tuple[StressLaw, ...] = ()
    plain: float | None = None
    at_test: bool = False
    by_mode: Mapping[str, OwnFactor] = field(default_factory=dict)
    cause: str = ""

    @property
    def test_factor(self) -> float | None:
        """None if the data are to give it, or a level of the test is unknown."""
        factor = self.plain or 1.0
        for each in self.stresses:
            if each.coefficient is None or each.test is None:
                return None
            factor *= LAWS[each.law].factor(each.coefficient, each.use, each.test)
        return factor

    def with_factor(self, factor: float) -> "Ageing":
        """For units that the bench ages by this factor. At other levels it follows the laws."""
        usual = self.test_factor
        if usual and usual != 1:
            power = math.log(factor) / math.log(usual)
            stresses = (s._replace(coefficient=(s.coefficient or 0) * power) for s in self.stresses)
            return replace(self, stresses=tuple(stresses), plain=self.plain and self.plain**power)
        if not self.stresses or usual == 1:
            return replace(self, plain=factor)
        only, *others = self.stresses
        if others or only.test in (None, only.use):
            return self
        coefficient = math.log(factor) / float(only.x(only.test))
        return replace(self, stresses=(only._replace(coefficient=coefficient),), plain=None)

    def with_own(self, own: OwnFactor) -> "Ageing":
        """As `with_factor`, for a factor that may hold at other levels than the bench's."""
        if own.levels is None:
            return self.with_factor(own.factor)
        with located(Setting("mode_acceleration")):
            if len(own.levels) != len(self.stresses):
                raise InputError("needs a level for each law after its @, with commas between")
            pairs = zip(self.stresses, own.levels, strict=True)
            there = tuple(s._replace(test=LAWS[s.law].level(level)) for s, level in pairs)
        scaled = replace(self, stresses=there).with_factor(own.factor)
        back = zip(scaled.stresses, self.stresses, strict=True)
        return replace(scaled, stresses=tuple(new._replace(test=old.test) for new, old in back))

    def as_assumed(self) -> "Ageing":
        """With the bench's coefficients in place of those that were to be fitted."""
        held = (
            s._replace(coefficient=s.assumed) if s.coefficient is None else s for s in self.stresses
        )
        return replace(self, stresses=tuple(held))

    def with_coefficients(self, fitted: Sequence[FittedStress]) -> "Ageing":
        """With those that were to be fitted taken as these."""
        spare, stresses = list(fitted), []
        for each in self.stresses:
            is_next = spare and (spare[0].law, spare[0].use) == (each.law, each.use)
            if each.coefficient is None and is_next:
                each = each._replace(coefficient=spare.pop(0).coefficient)
            stresses.append(each)
        return replace(self, stresses=tuple(stresses))


class Recipe(NamedTuple):
    """What a fit is made from. The `reading` is as the lives were measured.

    `without` names the causes that are designed out. If it `pools`, its files may disagree.
    """

    reading: Reading
    ageing: Ageing
    model: str
    shape: float | None
    horizon: float | None
    without: tuple[str, ...]
    pools: bool
    strict: bool


def requested(request: FitRequest, reading: Reading, bench: Ageing | None = None) -> Ageing:
    """The request's own laws, filled in from the `bench`'s and followed by the rest of those."""
    bench = bench or Ageing()
    columns, spare = reading.sample.stresses, list(bench.stresses)
    laws, uses = several(request.law), several(request.use)
    coefficients = matched("coefficient", request.coefficient, len(laws), len(columns))
    tests = matched("test_at", request.test_at, len(laws))
    stresses = []
    for at, name in enumerate(laws):
        law = law_named(name)
        with located(Setting("use")):
            use = columns[at].use if at < len(columns) else law.level(uses[at])
        with located(Setting("test_at")):
            test = None if tests[at] is None else law.level(tests[at])
        coefficient, assumed = coefficients[at], None
        if twin := next((each for each in spare if each.law in (name, "")), None):
            spare.remove(twin)
            test = twin.test if test is None else test
            assumed = twin.coefficient
        if coefficient is None and at >= len(columns):
            coefficient = assumed
        coefficient = None if coefficient == FITTED else coefficient
        stresses.append(StressLaw(name, use, coefficient, test, assumed))
    # A rival reading may have a column of levels that the request does not name.
    stresses += [StressLaw(each.law, each.use) for each in columns[len(stresses) :]]
    stresses += [each for each in spare if each.law]
    ageing = replace(
        bench, stresses=tuple(stresses), by_mode=mode_factors(request.mode_acceleration)
    )
    if request.acceleration and not columns:
        return ageing.with_factor(request.acceleration)
    return ageing


def matched(name: str, given: object, laws: int, columns: int = 0) -> list[Any]:
    """An option's value for each law, or None. Those of the `columns` may be left out."""
    values = several(given)
    if not laws:
        return []
    if len(values) in (0, laws, laws - columns):
        return [*[None] * (laws - len(values)), *values]
    sentence = "{option} is given {times} for {stresses}; give it once for each, in their order"
    if name == "coefficient":
        sentence += ", with {--coefficient=fitted} where the data are to give it"
    words = {"times": plural(len(values), "time"), "stresses": f"{laws} stress" + "es" * (laws > 1)}
    raise InputError(Notice("unmatched", sentence, option=Setting(name), fitted=FITTED, **words))


def in_use(reading: Reading, ageing: Ageing) -> Reading:
    """`reading.conditions` must be timed. Only the stresses that are to be fitted remain."""
    sample = reading.sample
    is_held = any(each.coefficient is not None for each in ageing.stresses[: len(sample.stresses)])
    if not (reading.conditions or ageing.at_test or is_held):
        return reading
    if sample.stresses and ageing.at_test and not np.isnan(sample.stresses[0].values).any():
        sentence = (
            "{--at-test} is for data at one level; "
            "with {--stress}, the fit is already the life in use"
        )
        raise InputError(Notice("already-in-use", sentence))
    record = _Record(sample, ageing)
    lines, warnings = [], reading.warnings
    for name, rows in sample.by_source():
        with located(name) if name else nullcontext():
            line = record.enter(rows, reading.conditions.get(name, Conditions()), reading.unit)
        lines += [f"{name}: {line}" if name else line] * bool(line)
        if record.is_stressed(rows):
            warnings = [each for each in warnings if not _is_of_bench_time(each, name)]
    lines += [record.held(at) for at, each in enumerate(sample.stresses) if is_held]
    summary = [*reading.summary, *filter(None, lines)]
    return replace(
        reading, sample=record.in_use(), summary=summary, warnings=warnings, conditions={}
    )


def _is_of_bench_time(warning: Notice | str, file: str) -> bool:
    """Whether it is this export's warning that its times are not time in use."""
    if isinstance(warning, str):
        return False
    return warning.code == "bench-time" and warning.place in ((), (file,))


def log_paces(reading: Reading, ageing: Ageing) -> Sample:
    """The sample with one stress in place of the stated ones: the log of the factor they give.

    Its coefficient is 1 if they are right.
    """
    record = _Record(reading.sample, ageing)
    for name, rows in reading.sample.by_source():
        record.enter(rows, reading.conditions.get(name, Conditions()), reading.unit)
    watched, earlier = (np.log(record.factors(each)) for each in record.spells)
    return record.with_levels((Levels(watched, "exponential", 0.0, earlier=earlier),))


class _Spell(NamedTuple):
    """A stretch of each row's life: a line of `levels` for each stress, and a `plain` factor."""

    levels: Floats
    plain: Floats


class _Record:
    """What each row's units went through: while they were watched, and for `after` before that."""

    def __init__(self, sample: Sample, ageing: Ageing) -> None:
        self._sample = sample
        self._ageing = ageing
        self._stresses = ageing.stresses
        size = len(sample.count)
        uses = np.repeat(floats([each.use for each in self._stresses]), size).reshape(-1, size)
        self.spells = tuple(_Spell(uses.copy(), np.ones(size)) for _ in range(2))
        self._after = np.zeros(size)
        self._ages = floats([sample.lower, sample.upper, sample.entry])

    def enter(self, rows: Mask, conditions: Conditions, unit: str | None) -> str:
        """Takes in one source's rows, and says how, if there is anything to say."""
        watched, earlier = self.spells
        if factor := self._run_factor(conditions):
            watched.plain[rows] = factor
            return f"The times are multiplied by {amount_text(factor)}, its run's factor."
        columns = [each.values[rows] for each in self._sample.stresses]
        columns = [] if np.isnan(columns).any() else columns
        level = self._measured_at(rows, conditions)
        with located(Setting("at_test" if conditions.measured_at is None else "measured_at")):
            self._set(watched, rows, "use" if columns and level == "test" else level, len(columns))
        for line, values in zip(watched.levels, columns, strict=False):
            line[rows] = values
        said = [] if columns and isinstance(level, str) else [*self._how(level, rows, conditions)]
        if conditions.after:
            self._after[rows] = conditions.after
            with located(Setting("after")):
                self._set(earlier, rows, conditions.after_at)
            words = TimeWords(unit)
            passed = f"The units had passed {words.rough(float(conditions.after))} of burn-in"
            passed += f" {self._where(conditions.after_at, earlier, rows)}"
            if not self._is_fitted(earlier, rows):
                age = self._after[rows][0] * self.factors(earlier)[rows][0]
                passed += f", so they enter at an age of {words.rough(age)}"
            said.append(f"{passed}.")
        return " ".join(said)

    def _measured_at(self, rows: Mask, conditions: Conditions) -> Level:
        """An export goes back to bench time if the laws in hand can bring it to use themselves."""
        if conditions.laws is None:
            return conditions.measured_at or ("test" if self._ageing.at_test else "use")
        if not self._has_laws_of(conditions):
            return "test" if self._ageing.at_test and not conditions.converted else "use"
        if conditions.converted:
            self._after[rows] = self._ages[2, rows]
            self._ages[:, rows] = (self._ages[:, rows] - self._after[rows]) / conditions.converted
        return conditions.measured_at or "use"

    def _has_laws_of(self, export: Conditions) -> bool:
        return bool(export.laws) and export.laws == tuple(each.law for each in self._stresses)

    def _run_factor(self, conditions: Conditions) -> float | None:
        """What an export's own run took this cause's factor to be, if no law in hand says better.

        For causes that it does not name, that is the greatest, as a test is there for that one.
        """
        known, cause = conditions.by_cause, keyword(self._ageing.cause)
        if not known or self._has_laws_of(conditions):
            return None
        return known.get(cause, max(known.values()))

    def _set(self, spell: _Spell, rows: Mask, level: Level, columns: int = 0) -> None:
        if level == "use":
            return
        stresses = self._stresses[columns:]
        if level == "test":
            if not (stresses or self._ageing.plain):
                raise InputError("lives under stress need an acceleration")
            if any(each.test is None for each in stresses):
                raise InputError(Notice("no-test-level", "the level 'test' needs {--test-at}"))
            spell.plain[rows] = self._ageing.plain or 1.0
            levels = [each.test or 0.0 for each in stresses]
        else:
            self._require_laws(len(level), columns)
            levels = [LAWS[s.law].level(each) for s, each in zip(stresses, level, strict=True)]
        spell.levels[columns:, rows] = floats(levels)[:, None]

    def _require_laws(self, levels: int, columns: int) -> None:
        wanted = [each.law for each in self._stresses[columns:]]
        if len(wanted) == levels:
            return
        if wanted:
            sentence = "needs a level for each stress ({laws}), with commas between, and has {had}"
        elif columns:
            sentence = "the column that {--stress} names already gives these levels"
        else:
            sentence = (
                "a level needs its {--law}, {--coefficient} and {--use}; "
                "with {--acceleration} alone, the level is `test`"
            )
        raise InputError(Notice("levels-unmatched", sentence, laws=", ".join(wanted), had=levels))

    def _how(self, level: Level, rows: Mask, conditions: Conditions) -> Iterator[str]:
        watched = self.spells[0]
        if level == "use" and conditions.measured_at != "use":
            if not (conditions.converted or conditions.after) and self._is_mixed(rows):
                yield "The times are taken as time in use."
            return
        yield f"The times were measured {self._where(level, watched, rows)}."
        factor = float(self.factors(watched)[rows][0])
        if factor != 1:
            then = "" if self._is_fitted(watched, rows) else ", so all that follows is time in use"
            yield f"They are multiplied by {amount_text(factor)}{then}."

    def is_stressed(self, rows: Mask) -> bool:
        watched = self.spells[0]
        return self._is_fitted(watched, rows) or bool((self.factors(watched)[rows] != 1).any())

    def _is_mixed(self, rows: Mask) -> bool:
        return not rows.all() and bool(self._stresses or self._ageing.plain)

    def _where(self, level: Level, spell: _Spell, rows: Mask) -> str:
        if isinstance(level, str):
            return "in use" if level == "use" else "under the test's stress"
        laws = [each.law for each in self._stresses[-len(level) :]]
        return f"at {levels_text(laws, spell.levels[-len(level) :, rows.argmax()])}"

    def _is_fitted(self, spell: _Spell, rows: Mask) -> bool:
        pairs = zip(self._stresses, spell.levels[:, rows], strict=True)
        return any(each.coefficient is None and (line != each.use).any() for each, line in pairs)

    def held(self, at: int) -> str:
        stress, column = self._stresses[at], self._sample.stresses[at].column
        if stress.coefficient is None:
            return ""
        value = f"{amount_text(stress.coefficient, 4)} {LAWS[stress.law].coefficient_unit}".strip()
        is_alone = all(each.coefficient is not None for each in self._stresses)
        rest = "" if is_alone else " The factors below leave it out."
        return f"Law of {column}: {stress.law}, coefficient {value}, as stated.{rest}"

    def factors(self, spell: _Spell) -> Floats:
        """What the stated laws give."""
        pairs = zip(self._stresses, spell.levels, strict=True)
        logs = sum(each.coefficient * each.x(line) for each, line in pairs if each.coefficient)
        factors = floats(spell.plain * np.exp(np.clip(logs, -100, 100)))
        for factor in (factors.min(), factors.max()):
            if not 1 / _LARGEST_FACTOR < factor < _LARGEST_FACTOR:
                sentence = "the factor comes to {factor:.3g}; check {--coefficient} and the levels"
                raise InputError(Notice("absurd-factor", sentence, factor=factor))
        return factors

    def in_use(self) -> Sample:
        watched, earlier = self.spells
        names = [each.column for each in self._sample.stresses]
        free = []
        for at, each in enumerate(self._stresses):
            lines = watched.levels[at], earlier.levels[at]
            if each.coefficient is None and (at < len(names) or (floats(lines) != each.use).any()):
                column = names[at] if at < len(names) else None
                free.append(Levels(lines[0], each.law, each.use, column, lines[1]))
        return self.with_levels(tuple(free), self.factors(watched), self.factors(earlier))

    def with_levels(
        self, stresses: tuple[Levels, ...], watched: Floats | float = 1, earlier: Floats | float = 1
    ) -> Sample:
        lower, upper, entry = self._ages
        sample = replace(self._sample, lower=lower, upper=upper, entry=entry, stresses=stresses)
        if sample.right_truncated.any() and stresses:
            sentence = "right-truncated data cannot give a law's {--coefficient}; state it"
            raise error_at(Setting("measured_at"), Notice("truncated-law", sentence))
        if np.any(watched != 1):
            sample = sample.stretched(watched)
        return sample.burned_in(self._after * earlier)
