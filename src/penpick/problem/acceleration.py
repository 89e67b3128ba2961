"""How much faster a pen ages on the bench than in use."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any

from pydantic import BeforeValidator

from penpick.fitting.ageing import Ageing, StressLaw
from penpick.priors.laws import LAWS, MOST_STRESSES, Law, law_named
from penpick.support.errors import InputError, error_at, located
from penpick.support.notices import Key
from penpick.support.schema import AnyCase, Number, Table, validate
from penpick.support.temperature import level, split_level
from penpick.support.values import POSITIVE, number

_LARGEST_FACTOR = 1e15


class Stress(Table):
    """One stress, at the level `test` on the bench and `use` in the field."""

    law: Annotated[str, AnyCase]
    coefficient: Number
    use: Number
    test: Number

    @property
    def factor(self) -> float:
        return law_named(self.law).factor(self.coefficient, self.use, self.test)


_Level = Annotated[float | str, BeforeValidator(level)]


class _StressTable(Table):
    """As it is written. Data may give the rest."""

    law: Annotated[str, AnyCase] | None = None
    coefficient: Number | None = None
    use: _Level | None = None
    test: _Level | None = None


# Plain factors and stresses, which multiply.
Acceleration = tuple[float | Stress, ...]


def factor_of(acceleration: Iterable[float | Stress]) -> float:
    return math.prod(each.factor if isinstance(each, Stress) else each for each in acceleration)


def read_acceleration(data: object, fitted: Sequence[StressLaw], place: str) -> Acceleration:
    """A number, a table or a list of them. Tables with no coefficient take the `fitted` laws."""
    spare = list(fitted)
    acceleration: list[float | Stress] = []
    for where, each in _entries(data, place).items():
        entry = _entry(each, where)
        if isinstance(entry, float):
            acceleration.append(entry)
            continue
        law = next((law for law in spare if entry.law in (None, law.law)), None)
        if law and spare[1:]:
            spare.remove(law)
        acceleration.append(_whole(entry, law or next(iter(spare), None), where))
    if not 1 / _LARGEST_FACTOR < (factor := factor_of(acceleration)) < _LARGEST_FACTOR:
        raise error_at(
            place, f"the factor comes to {factor:.3g}; check the coefficient and the levels"
        )
    return tuple(acceleration)


def stated_ageing(data: object, place: str) -> Ageing:
    """What an acceleration says before any data are fitted. A stress with no law has the law ''."""
    stresses, plain = [], []
    for where, each in _entries(data, place).items():
        entry = each if isinstance(each, Stress) else _entry(each, where)
        if isinstance(entry, float):
            plain.append(entry)
            continue
        with located(where):
            law = law_named(entry.law) if entry.law else LAWS["arrhenius"]
            use, test = (
                None if at is None else law.level(at, False) for at in (entry.use, entry.test)
            )
        name = law.name if entry.law and use is not None else ""
        stresses.append(StressLaw(name, use or 0.0, entry.coefficient, test))
    return Ageing(tuple(stresses), math.prod(plain) if plain else None)


def _entries(data: object, place: str) -> dict[str, Any]:
    if not isinstance(data, list | tuple):
        return {} if data is None else {place: data}
    if len(data) > MOST_STRESSES:
        raise error_at(place, f"at most {MOST_STRESSES} factors can be multiplied")
    return {f"{place}[{at}]": each for at, each in enumerate(data)}


def _entry(data: Any, place: str) -> float | _StressTable:
    if isinstance(data, Mapping):
        return validate(_StressTable, data, place)
    with located(place):
        POSITIVE.require(number(data))
    return float(data)


def _whole(entry: _StressTable, fitted: StressLaw | None, place: str) -> Stress:
    given = entry.model_dump(exclude_none=True)
    if entry.coefficient is None and fitted is None and given.keys() == {"test"}:
        raise error_at(
            place,
            "a level of test needs a law, a coefficient and a level of use, "
            "or else data that were fitted across levels of stress",
        )
    taken = {}
    if entry.coefficient is None and fitted:
        taken = {"law": fitted.law, "coefficient": fitted.coefficient, "use": fitted.use}
    with located(place):
        if name := entry.law or taken.get("law"):
            given |= _as_numbers(law_named(str(name)), given)
    for key in taken.keys() & given.keys():
        if given[key] != taken[key]:
            raise error_at(Key(place, key), f"the data were fitted with {taken[key]!r}")
    stress = validate(Stress, taken | given, place)
    with located(place):
        _ = stress.factor
    return stress


def _as_numbers(law: Law, given: Mapping[str, Any]) -> dict[str, float]:
    levels = {key: given[key] for key in ("use", "test") if key in given}
    scales = {split_level(level)[1] for level in levels.values()} - {None}
    if len(scales) > 1 and not law.level_unit:
        raise InputError(f"under the law {law.name!r}, give both levels on one scale")
    return {key: law.level(level, strict=False) for key, level in levels.items()}
