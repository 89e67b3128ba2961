"""The priors of a problem that come from data.

They are read before the rest, because they can give the problem its unit and its acceleration.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import StrictBool

from penpick.fitting.ageing import Ageing, StressLaw
from penpick.fitting.fit import Fit
from penpick.fitting.request import FitRequest, checked_request
from penpick.fitting.source import fit_group, read_groups, refitted
from penpick.fitting.stored import EvidenceTable, is_as_fitted
from penpick.lifedata.reading import Doubt, Reading
from penpick.priors.laws import LAWS, FittedStress, Pace
from penpick.problem.acceleration import Stress, stated_ageing
from penpick.problem.bench import FREE_BENCH, Bench
from penpick.support.arrays import floats
from penpick.support.errors import InputError, located
from penpick.support.notices import Key, Notice
from penpick.support.options import several
from penpick.support.schema import Positive, Table, validate

DEEPEST_NESTING = 8
# The keys of a prior that say nothing of how its data are read.
PACE_KEYS = ("acceleration", "at_test")
# Those that only place a part within a mixture, or among competing causes.
PART_KEYS = ("weight", "name")

DataSource = Fit | Mapping[str, Any]


class OwnStress(Table):
    """A prior's own factor on the bench, and whether its lives were measured there."""

    acceleration: Positive | None = None
    at_test: StrictBool = False

    @classmethod
    def of(
        cls, source: DataSource, place: str, handed_down: Mapping[str, Any] | None = None
    ) -> "OwnStress":
        own = {} if isinstance(source, Fit) else {k: source[k] for k in PACE_KEYS if k in source}
        return validate(cls, {**(handed_down or {}), **own}, place)


class _Read(NamedTuple):
    request: FitRequest
    group: str
    reading: Reading


class DataPriors:
    """Reads and fits each source once. `priors` holds the problem's priors by their place.

    `unit` is the problem's own, or else the one that its data agree on. `testing` is its table
    of that name, not yet checked. `laws` are those of the first fit across levels of stress, from
    which an acceleration may take what it leaves out.
    """

    def __init__(
        self,
        folder: Path,
        priors: Mapping[str, object],
        unit: str | None,
        swap: "Swap | None" = None,
        testing: object = None,
    ) -> None:
        self._folder = folder
        self._swap = swap
        self._stated_unit = unit
        self._testing = testing.to_dict() if isinstance(testing, Bench) else testing
        self._readings: dict[object, _Read] = dict(swap.earlier._readings) if swap else {}
        self._fits: dict[object, Fit] = {}
        sources = [each for place, prior in priors.items() for each in _sources(prior, place)]
        readings = [self._reading(*each) for each in sources]
        self.files = tuple(dict.fromkeys(file for each in readings for file in each.files))
        named = sorted({reading.unit for reading in readings if reading.unit})
        self.unit = unit or (named[0] if len(named) == 1 else None)
        self._warnings = () if self.unit or not named else (_mixed_units(named),)
        varied = (
            s for s, each in zip(sources, readings, strict=True) if each.has_several_conditions
        )
        fits = (self.fit(*each, OwnStress.of(*each), FREE_BENCH) for each in varied)
        self._lead, self.laws = next(filter(None, map(_fitted_laws, fits)), ((), ()))

    def fit(self, source: DataSource, place: str, own: "OwnStress", bench: Bench) -> Fit:
        """In the problem's unit, and in time in use."""
        key = _key(source), own.acceleration, own.at_test
        if key not in self._fits:
            reading = self._reading(source, place)
            # Data at several levels are to give the coefficients that the bench has only from data.
            stated: object = bench.acceleration
            if reading.has_several_conditions and isinstance(self._testing, Mapping):
                stated = self._testing.get("acceleration")
            ageing = replace(stated_ageing(stated, "testing.acceleration"), at_test=own.at_test)
            if own.acceleration and not reading.sample.stresses:
                ageing = ageing.with_factor(own.acceleration)
            if isinstance(source, Fit):
                with located(place):
                    fit = refitted(source, reading, self.unit, ageing)
            else:
                request, group, _ = self._read(source, place)
                with located(place):
                    fit = fit_group(request, group, reading, self.unit, ageing)
            if self._warnings:
                fit = replace(fit, notices=fit.notices + self._warnings)
            self._fits[key] = fit
        return self._fits[key]

    def pace(self, fit: Fit, bench: Bench) -> Pace | None:
        """The factor that the fit's own coefficients give, if the bench took laws from data."""
        taken = [[each for each in bench.stresses if _is_law(each, law)] for law in self._lead]
        if not fit.stresses or not any(taken):
            return None
        if [(s.law, s.use) for s in fit.stresses] != [(s.law, s.use) for s in self._lead]:
            laws = "; ".join(f"{each.law} and {each.use:g}" for each in self._lead)
            raise InputError(
                "the acceleration comes from the data, so all must be fitted with one law and one "
                f"level of use: {laws}"
            )
        spans = tuple(
            sum(float(LAWS[s.law].x(s.test) - LAWS[s.law].x(s.use)) for s in stresses)
            for stresses in taken
        )
        lead, own = (tuple(s.coefficient for s in each) for each in (self._lead, fit.stresses))
        return Pace(float(Pace(bench.factor, spans, lead).under(floats(own))), spans, own)

    def _reading(self, source: DataSource, place: str) -> Reading:
        if isinstance(source, Fit):
            reading = source.recipe.reading if source.recipe else source.reading
        else:
            reading = self._read(source, place).reading
        if self._swap and self._swap.doubt in reading.doubts:
            return self._swap.rival
        return reading

    def _read(self, source: Mapping[str, Any], place: str) -> _Read:
        key = _key(source)
        if key in self._readings:
            return self._readings[key]
        if "data" not in source:
            stored = validate(EvidenceTable, source["evidence"], f"{place}.evidence")
            request = FitRequest(
                None, model=stored.model, shape=stored.shape, horizon=stored.horizon
            )
            with located(Key(place, "evidence")):
                self._readings[key] = _Read(request, "", stored.reading())
        else:
            # A bare time of earlier burn-in is in the problem's unit, whatever the files are in.
            unit = {"unit": self._stated_unit} if has_conditions(source) else {}
            request = checked_request(unit | _options(source), place)
            with located(place):
                ((group, reading),) = read_groups(request, self._folder, single=True).items()
            self._readings[key] = _Read(request, group, reading)
        return self._readings[key]


class Swap(NamedTuple):
    """Asks for the data of `earlier` again, with `rival` in place of the reading in doubt."""

    earlier: DataPriors
    doubt: Doubt
    rival: Reading


def has_conditions(prior: Mapping[str, Any]) -> bool:
    tables = [prior, *(each for each in several(prior.get("data")) if isinstance(each, Mapping))]
    return any(table.keys() & {"measured_at", "after"} for table in tables)


def as_data(source: object) -> DataSource | None:
    """The prior as a fit, or a table with `data` or `evidence`; None if it has neither."""
    if hasattr(source, "columns"):  # A frame has a layout to be read, so it is data.
        return {"data": source}
    if isinstance(source, Fit) or (isinstance(source, Mapping) and "data" in source):
        return source
    if isinstance(source, Mapping) and is_as_fitted(source):
        evidence = source["evidence"]
        return {"evidence": evidence} | {key: evidence[key] for key in PACE_KEYS if key in evidence}
    return None


def _fitted_laws(fit: Fit) -> tuple[tuple[FittedStress, ...], tuple[StressLaw, ...]] | None:
    """Its fitted stresses; and all that it has laws for, in their order, with any that it holds."""
    fitted = fit.leading.stresses
    held = (
        fit.recipe.ageing.stresses[: len(fit.recipe.reading.sample.stresses)] if fit.recipe else ()
    )
    if not fitted and not held:
        return None
    laws = Ageing(held).with_coefficients(fitted).stresses
    rest = [StressLaw(s.law, s.use, s.coefficient) for s in fitted if not s.column or not held]
    return fitted, tuple(
        dict.fromkeys([*(s._replace(test=None, assumed=None) for s in laws), *rest])
    )


def _is_law(stress: Stress, fitted: FittedStress) -> bool:
    """A stored problem is fitted again when it is read, perhaps to other last digits."""
    is_alike = (stress.law, stress.use) == (fitted.law, fitted.use)
    return is_alike and math.isclose(stress.coefficient, fitted.coefficient, rel_tol=1e-6)


def _mixed_units(units: list[str]) -> Notice:
    return Notice(
        "mixed-units",
        "The data are in different units ({units}), and are compared as bare numbers. "
        "To convert them, state one unit for the problem, as in {--unit=first}.",
        units=", ".join(units),
        first=units[0],
    )


def _sources(prior: object, place: str, depth: int = 0) -> Iterator[tuple[DataSource, str]]:
    if (source := as_data(prior)) is not None:
        yield source, place
    elif isinstance(prior, Mapping) and depth < DEEPEST_NESTING:
        yield from _sources(prior.get("prior"), place, depth + 1)
        if isinstance(parts := prior.get("parts"), list):
            for number, part in enumerate(parts):
                if isinstance(part, Mapping):
                    rest = {key: value for key, value in part.items() if key not in PART_KEYS}
                    yield from _sources(rest, f"{place}.parts[{number}]", depth + 1)


def _options(source: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in source.items() if key not in PACE_KEYS}


def _key(source: DataSource) -> object:
    return source if isinstance(source, Fit) else identity(_options(source))


def identity(source: object, depth: int = 0) -> object:
    """A key that is equal for equal tables of plain values."""
    if isinstance(source, str | int | float):
        return type(source), source
    if depth < 30 and isinstance(source, Mapping):
        return frozenset((key, identity(value, depth + 1)) for key, value in source.items())
    if depth < 30 and isinstance(source, list) and len(source) <= 1000:
        return tuple(identity(value, depth + 1) for value in source)
    return id(source)
