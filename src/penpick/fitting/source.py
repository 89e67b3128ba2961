"""Checks a request for a fit, from Python, a problem file or the command, and carries it out."""

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import MISSING, fields
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BeforeValidator, create_model

from penpick.fitting.fit import Fit
from penpick.fitting.options import FitRequest, unquoted_option
from penpick.fitting.registry import MODEL_NAMES
from penpick.support.errors import InputError, located, unknown
from penpick.support.schema import AnyCase, Number, Positive, Table, UnitName, validate


def checked_request(given: Mapping[str, Any], place: str = "") -> FitRequest:
    """The request with these keys. Errors name the bad key, below `place`."""
    return FitRequest(**vars(validate(_request_schema(), given, place)))


@cache
def _request_schema() -> type[Table]:
    keys: dict[str, Any] = {}
    # The error for an unknown key lists the keys in this order: those for reading come first.
    for key in sorted(fields(FitRequest), key=lambda key: key.name in ("data", "model", "horizon")):
        required = key.default is MISSING
        keys[key.name] = (Any, ...) if required else (_check_for(key.name, key.type), key.default)
    return create_model("FitRequestSchema", __base__=Table, **keys)


_CHECKS: dict[str, Any] = {
    "model": Annotated[str, AnyCase],
    "horizon": Positive | None,
    "unit": UnitName | None,
    "law": Annotated[str | None, AnyCase],
    "use": Number | None,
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


def fit_one(request: FitRequest, folder: Path) -> Fit:
    """Read and fit the data, or the one group of them that `group` names."""
    (fit,) = fit_groups(request, folder, single=True).values()
    return fit


def fit_groups(request: FitRequest, folder: Path, single: bool = False) -> dict[str, Fit]:
    """A fit for each group, by name. Data with no `group` are one group, named ''."""
    # Imported here, so that a problem with no data starts without them.
    from penpick.fitting.choice import fit_reading
    from penpick.fitting.reading.samples import place_of, read_samples

    if request.model not in MODEL_NAMES:
        raise unknown("model", request.model, MODEL_NAMES)
    with place_of(request.data):
        readings = read_samples(request, folder)
        if single and len(readings) > 1:
            names = list(readings)[:8]
            raise InputError(
                f"a prior comes from one group; choose among {', '.join(names)}, "
                f"as in {unquoted_option('group', f'{request.group}={names[0]}')}"
            )
        fits = {}
        for name, reading in readings.items():
            with located(f"group {name}") if name else nullcontext():
                fits[name] = fit_reading(reading, request.model, request.horizon)
        return fits
