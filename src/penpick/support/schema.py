"""Checks a table of a problem file against its Pydantic model, and words the errors."""

import re
import reprlib
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Annotated, Any, TypeVar, cast

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from penpick.support.errors import InputError, unknown
from penpick.support.units import symbol


def _number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise ValueError(f"must be a number, not {reprlib.repr(value)}")
    if not abs(value) <= 1e150:  # type: ignore[operator]
        raise ValueError(f"must be a finite number within 1e150, not {reprlib.repr(value)}")
    return float(value)


def _whole(value: object) -> int:
    is_integer = isinstance(value, Integral) and not isinstance(value, bool)
    if not is_integer and not (isinstance(value, float) and value.is_integer()):
        raise ValueError(f"must be a whole number, not {reprlib.repr(value)}")
    whole = int(cast(int, value))
    if abs(whole) >= 2**63:
        raise ValueError(f"must be a whole number below {2**63:.1e}")
    return whole


def keyword(value: object) -> Any:
    """A word such as a kind or a family, whatever its letter case."""
    return value.strip().casefold() if isinstance(value, str) else value


def _unit(value: object) -> str:
    if not isinstance(value, str) or not re.fullmatch(r"\D{1,40}", value.strip()):
        raise ValueError(f"must be a word such as h, d or cycles, not {reprlib.repr(value)}")
    return symbol(value)


UnitName = Annotated[str, BeforeValidator(_unit)]
AnyCase = BeforeValidator(keyword)
Number = Annotated[float, BeforeValidator(_number)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(_number)]
NonNegative = Annotated[float, Field(ge=0), BeforeValidator(_number)]
Count = Annotated[int, Field(ge=0), BeforeValidator(_whole)]
PositiveCount = Annotated[int, Field(ge=1), BeforeValidator(_whole)]


class Table(BaseModel):
    """A table with a fixed set of keys."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            raise ValueError(f"must be a table of keys and values, not {reprlib.repr(data)}")
        for key in data:
            if key not in cls.model_fields:
                raise unknown("key", key, cls.model_fields)
        return dict(data)


T = TypeVar("T", bound=Table)


def validate(model: type[T], data: object, place: str) -> T:
    """`data` as a `model`, or an InputError that names the first bad key below `place`."""
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        error = failure.errors()[0]
    steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in error["loc"])
    path = (place + "".join(steps)).lstrip(".")
    if error["type"] == "missing":
        reason = "is required"
    elif error["type"] == "value_error":
        reason = str(error["ctx"]["error"])
    else:
        reason = (
            f"{error['msg'].replace('Input should', 'must')}, not {reprlib.repr(error['input'])}"
        )
    raise InputError(f"{path}: {reason}" if path else reason)


def whole_number(value: object, name: str, least: int = 0) -> int:
    """Check an argument such as a seed or a number of trials."""
    try:
        number = _whole(value)
    except ValueError as error:
        raise InputError(f"{name} {error}") from None
    if number < least:
        raise InputError(f"{name} must be at least {least}, not {number}")
    return number
