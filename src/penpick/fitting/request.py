"""Checks a request for a fit, from Python, a problem file or the command."""

from collections.abc import Mapping
from dataclasses import MISSING, fields
from functools import cache
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BeforeValidator, StrictBool, create_model

from penpick.lifedata.request import FitRequest
from penpick.support.schema import AnyCase, Number, Positive, Table, UnitName, validate


def checked_request(given: Mapping[str, Any], place: str = "") -> FitRequest:
    """The request with these keys. Errors name the bad key, below `place`."""
    request = FitRequest(**vars(validate(_request_schema(), given, place)))
    if not isinstance(request.horizon, str):
        validate(Horizon, {"horizon": request.horizon}, place)
    return request


@cache
def _request_schema() -> type[Table]:
    keys: dict[str, Any] = {}
    # The error for an unknown key lists the keys in this order: those for reading come first.
    for key in sorted(fields(FitRequest), key=lambda key: key.name in ("data", "model", "horizon")):
        required = key.default is MISSING
        keys[key.name] = (Any, ...) if required else (_check_for(key.name, key.type), key.default)
    return create_model("FitRequestSchema", __base__=Table, **keys)


class Horizon(Table):
    horizon: Positive | None


def _as_horizon(value: object) -> object:
    """A text such as "7d" waits for the unit of the data. The command gives numbers as text too."""
    if isinstance(value, str):
        try:
            value = float(value)
        except ValueError:
            return value
    return value


_CHECKS: dict[str, Any] = {
    "model": Annotated[str, AnyCase],
    "horizon": Annotated[Any, BeforeValidator(_as_horizon)],
    "unit": UnitName | None,
    "law": Annotated[str | None, AnyCase],
    "use": Number | None,
    "strict": StrictBool,
}


def _check_for(name: str, annotation: Any) -> Any:
    """An option has a check of its own, or is one of a few words, or is text."""
    if name in _CHECKS:
        return _CHECKS[name]
    if any(get_origin(part) is Literal for part in get_args(annotation)):
        return annotation
    return Annotated[str | None, BeforeValidator(_as_text)]


def _as_text(value: object) -> object:
    """TOML and Python give numbers, dates and lists where a command line gives text."""
    if isinstance(value, list | tuple):
        return ",".join(map(str, value))
    return value if value is None or isinstance(value, dict) else str(value)
