"""The laws by which stress speeds up ageing. Under each, the rate is exp(coefficient * x)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from penpick.support.arrays import Floats, floats
from penpick.support.errors import InputError, unknown

BOLTZMANN = 8.617333e-5  # eV a kelvin.
ABSOLUTE_ZERO = -273.15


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

    def factor(self, coefficient: float, use: float, test: float) -> float:
        """How many times as fast a pen ages at the level `test` as at the level `use`."""
        with np.errstate(over="ignore"):
            return float(np.exp(coefficient * (self.x(test) - self.x(use))))

    def level_text(self, level: float) -> str:
        return f"{level:g} {self.level_unit}".strip()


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


def law_named(name: str) -> Law:
    if name not in LAWS:
        raise unknown("law", name, LAWS)
    return LAWS[name]
