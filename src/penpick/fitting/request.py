"""The options for fitting data, beside those for reading them. `--help` imports this module."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from penpick.fitting.registry import MODEL_NAMES
from penpick.lifedata.request import ReadRequest
from penpick.support.errors import InputError, error_at, located, unknown
from penpick.support.notices import Key, Setting
from penpick.support.options import (
    AGE,
    LEVEL,
    NAME,
    NUMBER,
    TEXT,
    Parser,
    declare,
    number_in,
    read_table,
    several,
)
from penpick.support.temperature import level
from penpick.support.units import read_time
from penpick.support.values import POSITIVE, Range, keyword, marked, number

T = TypeVar("T")

SHAPES = Range(least=0.05, below=50)
# Stands in a list of coefficients for one that the data are to give.
FITTED = "fit"
FACTOR = number_in("FACTOR", "x", "\N{MULTIPLICATION SIGN}")
COEFFICIENT = Parser(
    marked({"ev": 1}), lambda given: FITTED if keyword(given) == FITTED else number(given), "C"
)


@dataclass(frozen=True, kw_only=True)
class FitRequest(ReadRequest):
    model: str = declare(
        NAME,
        "Distribution",
        f"auto (the default), {', '.join(MODEL_NAMES[1:-1])} or {MODEL_NAMES[-1]}.",
        default="auto",
        choices=MODEL_NAMES[1:],
    )
    shape: float | None = declare(
        NUMBER,
        "Known Weibull shape",
        "The Weibull shape is known, and only the scale is fitted. It works with no failure.",
        "From experience with like parts, such as 0.5. Then no failure is needed.",
        metavar="B",
        bounds=SHAPES,
    )
    horizon: float | str | None = declare(
        AGE,
        "Count life up to",
        "Count life up to this age only, such as 500 or 7d.",
        "An age, such as 5y.",
        bounds=POSITIVE,
        rare=True,
    )

    coefficient: float | str | Sequence[float | str] | None = declare(
        COEFFICIENT,
        "Coefficient",
        "The law's coefficient; for arrhenius, in eV. Without it, the data must give it.",
        "For Arrhenius, in eV.",
        repeats=True,
    )
    test_at: float | str | Sequence[float | str] | None = declare(
        LEVEL, "Level on the bench", "The level that `test` stands for.", repeats=True
    )
    acceleration: float | None = declare(
        FACTOR,
        "Acceleration factor",
        "How many times as fast a unit ages at the level `test`.",
        bounds=POSITIVE,
    )
    mode_acceleration: object = declare(
        TEXT,
        "A cause's own factor",
        "This cause of failure has its own factor on the bench; NAME=F@LEVEL for another level. "
        "May be repeated.",
        "Such as Oxide=200; Solder=5.",
        metavar="NAME=F",
        repeats=True,
        keyed=True,
        rare=True,
    )
    without_mode: str | Sequence[str] | None = declare(
        TEXT,
        "Causes designed out",
        "This cause of failure has been designed out. May be repeated.",
        "Names, with semicolons between.",
        metavar="NAME",
        repeats=True,
        rare=True,
    )

    def horizon_in(self, unit: str | None) -> float | None:
        if self.horizon is None:
            return None
        with located(Key("", "horizon")):
            horizon = number(read_time(self.horizon, unit))
            POSITIVE.require(horizon)
        return horizon


class OwnFactor(NamedTuple):
    """A cause's factor at these `levels` of the stresses, or with none on the bench."""

    factor: float
    levels: tuple[float | str, ...] | None = None


def mode_factors(given: object) -> dict[str, OwnFactor]:
    """The checked texts of `mode_acceleration`, by the name of each cause."""
    factors = {}
    for text in several(given):
        name, _, typed = (part.strip() for part in text.rpartition("="))
        typed, _, at = typed.partition("@")
        with located(Setting("mode_acceleration")):
            if not name:
                raise InputError(f"{text[:40]!r} is not NAME=FACTOR, as in Oxide=200")
            if name in factors:
                raise InputError(f"{name!r} is given twice")
            factor = number(FACTOR.parse(typed))
            Range(above=1e-15, below=1e15).require(factor)
            factors[name] = OwnFactor(factor, tuple(map(level, at.split(","))) if at else None)
    return factors


def by_cause(given: Mapping[str, T], names: Iterable[str], option: str) -> dict[str, T]:
    """What an option gives for some causes, under the names as the data spell them."""
    spelt = {keyword(name): name for name in names}
    with located(Setting(option)):
        for name in given:
            if keyword(name) not in spelt:
                raise unknown("cause", name, spelt.values())
    return {spelt[keyword(name)]: value for name, value in given.items()}


def designed_out(given: Iterable[str], names: Sequence[str]) -> set[str]:
    gone = set(by_cause(dict.fromkeys(given), names, "without_mode"))
    if gone == set(names):
        raise error_at(
            Setting("without_mode"), "leaves no cause of failure, and so nothing to plan"
        )
    return gone


def checked_request(given: Mapping[str, Any], place: str = "") -> FitRequest:
    """The request with these keys. Errors name the bad key, below `place`."""
    return read_table(FitRequest, given, place)
