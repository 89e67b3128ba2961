"""The laws by which stress speeds up ageing. Under each, the rate is exp(coefficient * x)."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from penpick.support.arrays import Floats, floats
from penpick.support.errors import InputError, unknown
from penpick.support.temperature import HOT, converted, is_round_only_in, split_level

BOLTZMANN = 8.617333e-5  # eV a kelvin.
ABSOLUTE_ZERO = -273.15
MOST_STRESSES = 8


class Law(NamedTuple):
    """`transform` turns a level of stress into x, which rises with it."""

    name: str
    transform: Callable[[Floats], Floats]
    # Levels must lie above this, and `too_low` says why.
    floor: float = -np.inf
    too_low: str = ""
    level_unit: str = ""
    coefficient_unit: str = ""

    def x(self, level: ArrayLike) -> Floats:
        level = floats(level)
        if np.any(level <= self.floor):
            raise InputError(f"the level {level.min():g} {self.too_low}")
        return floats(self.transform(level))

    def level(self, given: float | str, strict: bool = True) -> float:
        """A checked level, such as "328K", as the number that this law takes.

        If `strict`, a bare number that looks like kelvin is refused.
        """
        level, scale = split_level(given)
        if self.level_unit == "C" and scale:
            level = float(converted(level, scale, "C"))
        elif strict and self.could_be_kelvin(level):
            raise InputError(
                f"{level:g} could be Celsius or kelvin; write {level:g}K or {level:g}C"
            )
        self.x(level)
        return level

    def could_be_kelvin(self, level: float) -> bool:
        return self.level_unit == "C" and level >= HOT and is_round_only_in([level], "K")

    def factor(self, coefficient: float, use: float, test: float) -> float:
        """How many times as fast a pen ages at the level `test` as at the level `use`."""
        with np.errstate(over="ignore"):
            return float(np.exp(coefficient * (self.x(test) - self.x(use))))

    def level_text(self, level: float) -> str:
        return f"{level:g} {self.level_unit}".strip()


class FittedStress(NamedTuple):
    """A law's fitted `coefficient`, with the 90% interval `low` to `high`.

    It has no `column` if whole files were at its levels.
    """

    column: str | None
    law: str
    coefficient: float
    low: float
    high: float
    use: float


class Pace(NamedTuple):
    """A `factor` of acceleration. If it rests on fitted `coefficients`, its logarithm moves by
    one of `spans` for each unit of each.
    """

    factor: float
    spans: tuple[float, ...] = ()
    coefficients: tuple[float, ...] = ()

    @property
    def is_stated(self) -> bool:
        return not self.coefficients

    def under(self, coefficients: Floats) -> Floats:
        """The factor, under other coefficients, which lie along the last axis."""
        if self.is_stated:
            return np.full(coefficients.shape[:-1], self.factor)
        change = (coefficients - floats(self.coefficients)) @ floats(self.spans)
        return floats(self.factor * np.exp(np.clip(change, -100, 100)))


LAWS = {
    law.name: law
    for law in (
        Law(
            "arrhenius",
            lambda celsius: -1 / (BOLTZMANN * (celsius - ABSOLUTE_ZERO)),
            ABSOLUTE_ZERO,
            f"is not above absolute zero, {ABSOLUTE_ZERO} C",
            level_unit="C",
            coefficient_unit="eV",
        ),
        Law("power", np.log, 0.0, "must be above 0 under the law 'power'"),
        Law("exponential", lambda level: level),
    )
}


def levels_text(
    laws: Sequence[str], levels: Iterable[float], names: Sequence[str | None] = ()
) -> str:
    """Such as "125 C and volts 5". A level with no unit is named, if it is one of several."""
    texts = []
    for at, (law, level) in enumerate(zip(laws, levels, strict=True)):
        name = "" if LAWS[law].level_unit or not laws[1:] else (names and names[at]) or "level"
        texts.append(f"{name} {LAWS[law].level_text(level)}".strip())
    return " and ".join(texts)


def law_named(name: str) -> Law:
    if name not in LAWS:
        raise unknown("law", name, LAWS)
    return LAWS[name]
