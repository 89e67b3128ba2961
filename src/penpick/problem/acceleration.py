"""How much faster a pen ages on the bench than in use."""

import math
from collections.abc import Mapping
from typing import Annotated, Any

from penpick.priors.laws import law_named
from penpick.support.errors import error_at, located
from penpick.support.notices import Key
from penpick.support.schema import AnyCase, Number, Table, validate
from penpick.support.values import POSITIVE, number

_MOST_STRESSES = 8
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


# Plain factors and stresses, which multiply.
Acceleration = tuple[float | Stress, ...]


def factor_of(acceleration: Acceleration) -> float:
    return math.prod(each.factor if isinstance(each, Stress) else each for each in acceleration)


def read_acceleration(data: object, fitted: Mapping[str, Any], place: str) -> Acceleration:
    """A number, a table or a list of them. A table with no coefficient takes the `fitted` keys."""
    if not isinstance(data, list | tuple):
        entries = {place: data}
    elif len(data) <= _MOST_STRESSES:
        entries = {f"{place}[{at}]": each for at, each in enumerate(data)}
    else:
        raise error_at(place, f"at most {_MOST_STRESSES} factors can be multiplied")
    acceleration = tuple(_entry(each, fitted, where) for where, each in entries.items())
    if not 1 / _LARGEST_FACTOR < (factor := factor_of(acceleration)) < _LARGEST_FACTOR:
        raise error_at(
            place, f"the factor comes to {factor:.3g}; check the coefficient and the levels"
        )
    return acceleration


def takes_from_fit(entry: object) -> bool:
    return isinstance(entry, Mapping) and "coefficient" not in entry


def _entry(data: Any, fitted: Mapping[str, Any], place: str) -> float | Stress:
    if not isinstance(data, Mapping):
        with located(place):
            POSITIVE.require(number(data))
        return float(data)
    if takes_from_fit(data) and fitted:
        for key in fitted.keys() & data.keys():
            if str(data[key]).casefold() != str(fitted[key]) and data[key] != fitted[key]:
                raise error_at(Key(place, key), f"the data were fitted with {fitted[key]!r}")
        data = {**fitted, **data}
    elif takes_from_fit(data) and "test" in data and "law" not in data:
        raise error_at(
            place,
            "a level of test needs a law, a coefficient and a level of use, "
            "or else data that were fitted across levels of stress",
        )
    stress = validate(Stress, data, place)
    with located(place):
        _ = stress.factor
    return stress
