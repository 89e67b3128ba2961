"""Levels of stress: what a fit across them found, and the warnings that go with them."""

from penpick.support.options import option
from penpick.support.text import amount_text, plural
from penpick.wording.phrases.times import TimeWords

STRESS_NOT_SHOWN = (
    "The data do not show that stress shortens life: the coefficient's interval includes 0."
)
STRESS_LENGTHENS_LIFE = (
    "Units lasted longer at higher levels of stress, so the coefficient is negative. "
    "Check the column of levels."
)


def fitted_law(law: str, coefficient: float, low: float, high: float, unit: str) -> str:
    low_text, high_text = amount_text(low, 4), amount_text(high, 4)
    value = f"{amount_text(coefficient, 4)} {unit}".strip()
    return f"Law: {law}, coefficient {value} (90% interval {low_text} to {high_text})."


def level_text(level: float, unit: str) -> str:
    return f"{level:g} {unit}".strip()


def level_line(level: str, units: int, failures: int, factor: float) -> str:
    counts = f"At {level}: {plural(units, 'unit')}, {plural(failures, 'failure')}"
    if factor == 1:
        return f"{counts}; this is the level in use."
    return f"{counts}; ageing is {amount_text(factor, 4)} times as fast as in use."


def common_shape(p_value: float | None) -> str:
    if p_value is None:
        return "One shape is assumed at all levels; there are too few failures to test that."
    return f"Test of one shape at all levels: p = {p_value:.2g}."


def life_in_use(level: str, longest: float, unit: str | None) -> str:
    return (
        f"What follows is the life in use, at {level}, "
        f"where the data stand for ages up to {TimeWords(unit).rough(longest)}."
    )


def shapes_differ(p_value: float) -> str:
    return (
        f"The levels of stress do not share a common shape (p = {p_value:.2g}). Stress may change "
        "how units fail, and then the life in use is wrong. Fit each level apart with "
        f"{option('group')}, and leave out any that differs."
    )


def milder_than_use(test: float, use: float, unit: str, factor: float) -> str:
    return (
        f"The level of test, {level_text(test, unit)}, is milder than the level of use, "
        f"{level_text(use, unit)}: units age {amount_text(1 / max(factor, 1e-300), 4)} times as "
        "slowly for it. Check the two levels, and the sign of the coefficient."
    )
