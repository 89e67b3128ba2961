"""The priors of a problem that come from data.

They are read before the rest, because they can give the problem its unit and its acceleration.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from penpick.fitting.fit import Fit, FittedLaw
from penpick.fitting.request import FitRequest, checked_request
from penpick.fitting.source import fit_group, read_groups, refitted
from penpick.fitting.stored import EvidenceTable, is_as_fitted
from penpick.lifedata.reading import Doubt, Reading
from penpick.priors.laws import LAWS, Pace
from penpick.problem.acceleration import Stress
from penpick.problem.bench import Bench
from penpick.support.arrays import floats
from penpick.support.errors import InputError, located
from penpick.support.notices import Key, Notice
from penpick.support.schema import validate

DEEPEST_NESTING = 8
# The keys of a prior that say nothing of how its data are read.
PACE_KEYS = ("acceleration", "at_test")

DataSource = Fit | Mapping[str, Any]


class _Read(NamedTuple):
    request: FitRequest
    group: str
    reading: Reading


class DataPriors:
    """Reads and fits each source once. `priors` holds the problem's priors by their place.

    `unit` is the problem's own, or else the one that its data agree on.
    """

    def __init__(
        self,
        folder: Path,
        priors: Mapping[str, object],
        unit: str | None,
        swap: "Swap | None" = None,
    ) -> None:
        self._folder = folder
        self._swap = swap
        self._readings: dict[object, _Read] = dict(swap.earlier._readings) if swap else {}
        self._fits: dict[object, Fit] = {}
        sources = [each for place, prior in priors.items() for each in _sources(prior, place)]
        readings = [self._reading(*each) for each in sources]
        self.files = tuple(dict.fromkeys(file for each in readings for file in each.files))
        named = sorted({reading.unit for reading in readings if reading.unit})
        self.unit = unit or (named[0] if len(named) == 1 else None)
        self._warnings = () if self.unit or not named else (_mixed_units(named),)
        stressed = (s for s, reading in zip(sources, readings, strict=True) if reading.levels)
        first = next(stressed, None)
        self._law: FittedLaw | None = self.fit(*first).stress if first else None

    @property
    def fitted_keys(self) -> dict[str, Any]:
        """What an acceleration may take from the first fit across levels of stress."""
        if self._law is None:
            return {}
        return {"law": self._law.law, "coefficient": self._law.coefficient, "use": self._law.use}

    def fit(self, source: DataSource, place: str, stretch: float | None = None) -> Fit:
        """In the problem's unit. Lives under stress last `stretch` times as long in use."""
        key = _key(source), stretch
        if key not in self._fits:
            if isinstance(source, Fit):
                with located(place):
                    fit = refitted(source, self._reading(source, place), self.unit, stretch)
            else:
                request, group, _ = self._read(source, place)
                reading = self._reading(source, place)
                with located(place):
                    fit = fit_group(request, group, reading, self.unit, stretch)
            if self._warnings:
                fit = replace(fit, notices=fit.notices + self._warnings)
            self._fits[key] = fit
        return self._fits[key]

    def pace(self, fit: Fit, bench: Bench) -> Pace | None:
        """The factor that the fit's own coefficient gives, if the bench took its law from data."""
        fitted = self.fitted_keys
        taken = [each for each in bench.stresses if self._law and _is_law(each, self._law)]
        if fit.stress is None or not taken:
            return None
        if (fit.stress.law, fit.stress.use) != (fitted["law"], fitted["use"]):
            raise InputError(
                "the acceleration comes from the data, so all must be fitted with one law and one "
                f"level of use: {fitted['law']} and {fitted['use']:g}"
            )
        law = LAWS[fit.stress.law]
        span = sum(float(law.x(stress.test) - law.x(stress.use)) for stress in taken)
        own = fit.stress.coefficient
        factor = Pace(bench.factor, (span,), (fitted["coefficient"],)).under(floats([own]))
        return Pace(float(factor), (span,), (own,))

    def _reading(self, source: DataSource, place: str) -> Reading:
        reading = source.reading if isinstance(source, Fit) else self._read(source, place).reading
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
            request = checked_request(_options(source), place)
            with located(place):
                ((group, reading),) = read_groups(request, self._folder, single=True).items()
            self._readings[key] = _Read(request, group, reading)
        return self._readings[key]


class Swap(NamedTuple):
    """Asks for the data of `earlier` again, with `rival` in place of the reading in doubt."""

    earlier: DataPriors
    doubt: Doubt
    rival: Reading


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


def _is_law(stress: Stress, fitted: FittedLaw) -> bool:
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
                    rest = {key: value for key, value in part.items() if key != "weight"}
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
