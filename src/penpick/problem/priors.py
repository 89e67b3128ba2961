"""Turns whatever a problem gives as a `prior` into a Posterior."""

from collections.abc import Mapping
from dataclasses import fields
from functools import cache, partial
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, StrictBool, create_model

from penpick.fitting.fit import Fit
from penpick.fitting.foreign import from_foreign, is_foreign
from penpick.fitting.population import Population
from penpick.fitting.posterior import Mixed, Posterior
from penpick.fitting.request import (
    FitRequest,
    OwnFactor,
    by_cause,
    checked_request,
    designed_out,
    mode_factors,
)
from penpick.priors.base import Prior
from penpick.priors.capped import Capped
from penpick.priors.competing import MOST_CAUSES
from penpick.priors.delayed import Delayed
from penpick.priors.discrete import Discrete
from penpick.priors.families import FAMILIES
from penpick.priors.frozen import from_scipy, is_frozen
from penpick.priors.laws import Pace
from penpick.priors.lots import HazardScaled, Lots
from penpick.priors.marked import OwnPace, Seen
from penpick.priors.piecewise import Piecewise
from penpick.priors.shuffled import Shuffled
from penpick.priors.stretched import Stretched
from penpick.priors.unknown import Unknown
from penpick.problem.acceleration import stated_ageing
from penpick.problem.bench import FREE_BENCH, Bench
from penpick.problem.data_priors import (
    DEEPEST_NESTING,
    PACE_KEYS,
    DataPriors,
    DataSource,
    OwnStress,
    as_data,
    identity,
)
from penpick.support.errors import InputError, error_at, located, unknown
from penpick.support.notices import Key
from penpick.support.options import several
from penpick.support.schema import AnyCase, NonNegative, Number, Positive, Table, validate
from penpick.support.units import with_times
from penpick.support.values import keyword

_TIME_KEYS = ("horizon", "scale", "low", "high", "mean", "sd", "values", "delay", "longest_seen")
_HINTS = ("sample", "longest")


def _as_list(value: Any) -> Any:
    value = value.tolist() if hasattr(value, "tolist") else value
    return list(value) if isinstance(value, list | tuple) else [value]


class _PriorTable(Table):
    family: Annotated[str, AnyCase]
    horizon: Positive | None = None
    longest_seen: NonNegative | None = None
    hazard_factor: Positive | None = None
    acceleration: Positive | None = None
    at_test: StrictBool = False


class _FamilyTable(_PriorTable):
    delay: Positive | None = None


class _DiscreteTable(_PriorTable):
    values: Any
    weights: Any = None


class _PiecewiseTable(_PriorTable):
    ages: list[NonNegative] = Field(min_length=1)
    rates: list[NonNegative]


class _MixtureTable(_PriorTable):
    parts: list[dict[str, Any]] = Field(min_length=1)


class _CompetingTable(_PriorTable):
    parts: list[dict[str, Any]] = Field(min_length=1, max_length=MOST_CAUSES)
    mode_acceleration: Any = None
    without_mode: Any = None


class _Name(Table):
    name: str = Field(min_length=1, max_length=200)


class _UnknownTable(Table):
    family: Annotated[str, AnyCase]
    sample: Annotated[list[NonNegative], BeforeValidator(_as_list)] = []  # noqa: RUF012 (pydantic copies it)
    longest: NonNegative | None = None


class _ShuffledTable(Table):
    family: Annotated[str, AnyCase]
    values: Any


class _ObjectTable(OwnStress):
    """Gives a horizon or a pace to a prior that is a Python object."""

    prior: Any
    horizon: Positive | None = None


class _Weight(Table):
    weight: NonNegative


@cache
def _family_table(family: str) -> type[_PriorTable]:
    names = [each.metadata.get("key", each.name) for each in fields(FAMILIES[family])]
    keys: dict[str, Any] = dict.fromkeys(names, (Number, ...))
    return create_model(family, __base__=_FamilyTable, **keys)


class PriorReader:
    """Reads equal descriptions as one object, so that identical pens can be told by `is`.

    `mission_end` is the greatest age at which an untested pen ends its mission, if there is one.
    """

    def __init__(
        self, data: DataPriors, bench: Bench = FREE_BENCH, mission_end: float | None = None
    ) -> None:
        self._data = data
        self._bench = bench
        self._mission_end = mission_end
        self._read: dict[object, Posterior] = {}
        self._aged: dict[tuple[Prior, float], Prior] = {}

    def read(self, source: object, place: str) -> Posterior:
        key = identity(source)
        if key not in self._read:
            self._read[key] = self._build(source, place, depth=0)
        return self._read[key]

    def aged(self, prior: Prior, age: float) -> Prior:
        return self._aged.setdefault((prior, age), prior.aged(age))

    def _build(self, source: object, place: str, depth: int) -> Posterior:
        if (data := as_data(source)) is not None:
            return self._from_data(data, {}, place)
        if not isinstance(source, Mapping):
            with located(place):
                prior = _from_object(source)
            if isinstance(prior, Lots):
                return Population([*map(Posterior, prior.parts)], prior.weights.tolist())
            return Posterior(prior)
        if keyword(source.get("family")) == "unknown":
            return Posterior(self._unknown(source, place, depth))
        if is_shuffled(source):
            return Posterior(self._shuffled(source, place, depth))
        # Evidence that is still here is that of a table which has since been edited.
        source = {key: value for key, value in source.items() if key != "evidence"}
        source = with_times(source, _TIME_KEYS, self._bench.unit, place)
        if "prior" in source:
            return self._wrapped(validate(_ObjectTable, source, place), place, depth)
        with located(place):
            model = _model_for(source)
        table = validate(model, source, place)
        if isinstance(table, _MixtureTable):  # It hands its pace down to its parts.
            known = self._mixture(table, place, depth)
        elif isinstance(table, _CompetingTable):
            known = self._competing(table, place, depth)
        else:
            known = self._in_use(Posterior(_stated(table, place)), table, place)
        if table.hazard_factor is not None:
            known = known.changed(partial(HazardScaled, factor=table.hazard_factor))
        if table.longest_seen is not None:
            known = known.changed(partial(Seen, longest=table.longest_seen))
        return _up_to(known, table.horizon)

    def _unknown(self, source: Mapping[str, Any], place: str, depth: int) -> Prior:
        if depth:
            raise InputError(f"{place}: an unknown prior cannot be part of another")
        table = validate(_UnknownTable, with_times(source, _HINTS, self._bench.unit, place), place)
        return Unknown(tuple(table.sample), table.longest)

    def _shuffled(self, source: Mapping[str, Any], place: str, depth: int) -> Prior:
        if depth:
            raise InputError(f"{place}: shuffled lives cannot be part of another prior")
        source = with_times(source, ["values"], self._bench.unit, place)
        table = validate(_ShuffledTable, source, place)
        with located(place):
            return Shuffled(table.values)

    def _in_use(self, known: Posterior, table: _PriorTable | _ObjectTable, place: str) -> Posterior:
        """The life in use, marked with its own acceleration if it has one."""
        if stretch := self._stretch(table, place):
            known = known.changed(partial(Stretched, factor=stretch))
        if table.acceleration:
            known = known.changed(partial(OwnPace, factor=table.acceleration))
        return known

    def _stretch(self, table: _PriorTable | OwnStress, place: str) -> float | None:
        """What turns the lives into time in use, if they were measured under the test's stress."""
        if not table.at_test:
            return None
        if table.acceleration is None and not self._bench.acceleration:
            raise error_at(Key(place, "at_test"), "lives under stress need an acceleration")
        return table.acceleration or self._bench.factor

    def _from_data(self, source: DataSource, handed_down: dict[str, Any], place: str) -> Posterior:
        # Imported here, so that a problem with no data starts without them.
        from penpick.fitting.choice import followed
        from penpick.fitting.fitted import Fitted
        from penpick.fitting.learned_lots import LearnedLots
        from penpick.fitting.modes import followed_modes
        from penpick.fitting.rivals import Rivals

        table = OwnStress.of(source, place, handed_down)
        self._stretch(table, place)
        fit = self._data.fit(source, place, table, self._bench)
        if self._mission_end is not None:
            fit = (followed_modes if fit.modes else followed)(fit, self._mission_end)

        def posterior(part: Fit, factor: float | None) -> Fitted:
            with located(place):
                pace = Pace(factor) if factor else self._data.pace(part, self._bench)
            return Fitted(part, pace, self._bench.factor)

        if not fit.modes:
            pooled = posterior(fit, table.acceleration)
            return LearnedLots(pooled, fit.lots) if fit.lots else pooled
        left = (mode for mode in fit.modes if not mode.designed_out)
        causes = {
            m.name: posterior(m.fit, self._on_the_bench(m.own_factor) or table.acceleration)
            for m in left
        }
        return Rivals(causes, fit)

    def _on_the_bench(self, own: OwnFactor | None) -> float | None:
        """A cause's own factor, at this bench's levels."""
        if own is None or own.levels is None:
            return own.factor if own else None
        return stated_ageing(self._bench.acceleration, "").with_own(own).test_factor

    def _wrapped(self, table: _ObjectTable, place: str, depth: int) -> Posterior:
        if depth >= DEEPEST_NESTING:
            raise InputError(f"{place}: priors nest at most {DEEPEST_NESTING} deep")
        if is_foreign(table.prior):
            with located(place):
                known = Posterior(from_foreign(table.prior, table.horizon))
        elif (data := as_data(table.prior)) is not None:
            pace = table.model_dump(include=set(PACE_KEYS), exclude_defaults=True)
            known = self._from_data(data, pace, place)
        else:
            known = self._build(table.prior, place, depth + 1)
            if known.fit and (table.at_test or table.acceleration):
                raise InputError(f"{place}: give `at_test` and `acceleration` beside the data")
        if known.fit is None:
            return _up_to(self._in_use(known, table, place), table.horizon)
        if table.horizon is not None:
            raise InputError(
                f"{place}.horizon: give the horizon with the data, when they are fitted"
            )
        return known

    def _mixture(self, table: _MixtureTable, place: str, depth: int) -> Posterior:
        if depth >= DEEPEST_NESTING:
            raise InputError(f"{place}: mixtures nest at most {DEEPEST_NESTING} deep")
        parts, weights = [], []
        for number, part in enumerate(table.parts):
            where = f"{place}.parts[{number}]"
            rest = table.model_dump(include=set(PACE_KEYS), exclude_defaults=True)
            rest |= {key: value for key, value in part.items() if key != "weight"}
            if "weight" not in part:
                with located(where):
                    raise InputError("weight is required in each part of a mixture")
            weights.append(validate(_Weight, {"weight": part["weight"]}, where).weight)
            parts.append(self._part(rest, where, depth))
        with located(place):
            return (Population if table.family == "lots" else Mixed)(parts, weights)

    def _part(self, source: object, place: str, depth: int) -> Posterior:
        if isinstance(known := self._build(source, place, depth + 1), Population):
            raise InputError(f"{place}: lots that differ cannot be part of another prior")
        return known

    def _competing(self, table: _CompetingTable, place: str, depth: int) -> Posterior:
        from penpick.fitting.rivals import Rivals

        if depth >= DEEPEST_NESTING:
            raise InputError(f"{place}: priors nest at most {DEEPEST_NESTING} deep")
        places = [f"{place}.parts[{number}]" for number in range(len(table.parts))]
        names = [
            validate(_Name, {"name": part.get("name", f"cause {at + 1}")}, places[at]).name
            for at, part in enumerate(table.parts)
        ]
        if len(set(map(keyword, names))) < len(names):
            raise error_at(Key(place, "parts"), "two causes have the same name")
        given = table.model_dump(include={"mode_acceleration", "without_mode"})
        request = checked_request({"data": None, **given}, place)
        with located(place):
            factors = by_cause(mode_factors(request.mode_acceleration), names, "mode_acceleration")
            gone = designed_out(several(request.without_mode), names)
        pace = table.model_dump(include=set(PACE_KEYS), exclude_defaults=True)
        causes = {}
        for name, part, where in zip(names, table.parts, places, strict=True):
            part = {key: value for key, value in part.items() if key != "name"}
            # Evidence counts only beside the very table that was stored with it.
            part = pace | dict(as_data(part) or part)  # type: ignore[arg-type]
            part |= {"acceleration": self._on_the_bench(factors[name])} if name in factors else {}
            if name in gone:
                continue
            is_stored = "evidence" in part and "family" not in part
            causes[name] = (
                self._from_data(part, {}, where) if is_stored else self._part(part, where, depth)
            )
        return Rivals(causes)


def is_shuffled(source: object) -> bool:
    return isinstance(source, Mapping) and keyword(source.get("family")) == "shuffled"


def _stated(table: _PriorTable, place: str) -> Prior:
    with located(place):
        if isinstance(table, _DiscreteTable):
            return Discrete.of(table.values, table.weights)
        if isinstance(table, _PiecewiseTable):
            return Piecewise(table.ages, table.rates)
        parameters = table.model_dump(exclude=set(_FamilyTable.model_fields))
        family = FAMILIES[table.family](*parameters.values())
    if isinstance(table, _FamilyTable) and table.delay:
        return Delayed(family, table.delay)
    return family


def _up_to(known: Posterior, horizon: float | None) -> Posterior:
    return known if horizon is None else known.changed(partial(Capped, horizon=horizon))


def as_prior(source: object) -> Prior:
    """A prior from a problem file's table, a scipy.stats distribution or an array of lives."""
    prior = PriorReader(DataPriors(Path(), {}, None)).read(source, "prior").prior
    return prior.whole if isinstance(prior, Seen) else prior


def _model_for(source: Mapping[str, Any]) -> type[_PriorTable]:
    special: dict[str, type[_PriorTable]] = {
        "discrete": _DiscreteTable,
        "piecewise": _PiecewiseTable,
        "mixture": _MixtureTable,
        "lots": _MixtureTable,
        "competing": _CompetingTable,
    }
    if "family" not in source:
        tables = [*special.values(), *map(_family_table, FAMILIES)]
        keys = {key for table in tables for key in table.model_fields}
        keys.update(key.name for key in fields(FitRequest))
        for key in source:
            if key not in keys:
                raise unknown("key", key, sorted(keys))
        raise InputError("needs a `family` or a `data` file")
    family = keyword(source["family"])
    if not isinstance(family, str) or family not in FAMILIES | special:
        raise unknown("family", family, [*FAMILIES, *special, "shuffled", "unknown"])
    return special.get(family) or _family_table(family)


def _from_object(source: Any) -> Prior:
    if isinstance(source, Prior):
        return source
    if is_foreign(source):
        return from_foreign(source)
    if is_frozen(source):
        return from_scipy(source)
    if isinstance(source, str) or not hasattr(source, "__len__"):
        raise InputError(
            'must be a table such as { family = "weibull", shape = 0.6, scale = 1000 } '
            'or { data = "lifetimes.csv" }'
        )
    return Discrete.of(source)
