"""Checks a table of a problem file against its Pydantic model, and words the errors."""

import reprlib
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from penpick.support.errors import InputError, error_at, notice_of
from penpick.support.notices import Key, Place
from penpick.support.values import keyword, known_keys, number, unit_name, whole

UnitName = Annotated[str, BeforeValidator(unit_name)]
AnyCase = BeforeValidator(keyword)
Number = Annotated[float, BeforeValidator(number)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(number)]
NonNegative = Annotated[float, Field(ge=0), BeforeValidator(number)]
Count = Annotated[int, Field(ge=0), BeforeValidator(whole)]
PositiveCount = Annotated[int, Field(ge=1), BeforeValidator(whole)]


class Table(BaseModel):
    """A table with a fixed set of keys."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        return known_keys(data, cls.model_fields)


T = TypeVar("T", bound=Table)


def validate(model: type[T], data: object, place: str) -> T:
    """`data` as a `model`, or an InputError that names the first bad key below `place`."""
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        error = failure.errors()[0]
    if error["type"] == "missing":
        refusal = InputError("is required")
    elif error["type"] == "value_error":
        cause = error["ctx"]["error"]
        refusal = cause if isinstance(cause, InputError) else InputError(str(cause))
    else:
        wanted = error["msg"].replace("Input should", "must")
        refusal = InputError(f"{wanted}, not {reprlib.repr(error['input'])}")
    where = _below(place, error["loc"])
    raise error_at(where, notice_of(refusal)) if where else refusal


def _below(place: Place, steps: tuple[int | str, ...]) -> Place:
    for step in steps:
        place = f"{place}[{step}]" if isinstance(step, int) else Key(str(place), step)
    return place
