"""The report's own words: its header, and the table of parameters."""

import datetime
from collections.abc import Iterable

from penpick.fitting.bands import Bands, Parameter
from penpick.fitting.fit import Fit
from penpick.priors.laws import LAWS, levels_text
from penpick.problem.model import Problem
from penpick.support.document import Block, Grid, Paragraph
from penpick.support.text import amount_text, listed

_MODELS = {
    "weibull": "Weibull",
    "weibull-mixture": "Two Weibulls",
    "limited-failure": "Weibull, weak units only",
    "empirical": "Observed curve",
    "competing": "Competing causes",
}
_PARAMETERS = {
    "weight": "share of units",
    "fraction": "share of units that are weak",
    "dead_on_arrival": "share dead on arrival",
}
_PARTS = ("", "shorter lives, ", "longer lives, ")


def header(part: str | None, lot: str | None, stress: str, fits: Iterable[Fit]) -> dict[str, str]:
    """Names and values. A part or lot that is not given is left blank, to be written in."""
    files = list(dict.fromkeys(file.name for fit in fits for file in fit.reading.files))
    fields = {"Part": part or "", "Lot": lot or "", "Date": datetime.date.today().isoformat()}
    known = {"Stress": stress, "Data": listed(files, 6) if files else ""}
    return fields | {name: text for name, text in known.items() if text}


def bench_stress(problem: Problem) -> str:
    words = problem.time_words
    if not words.accelerated:
        return "As in use"
    pace = f"{amount_text(words.factor, 4)} times as fast" if words.factor else "faster"
    if not words.stress:
        return f"Units age {pace} as in use" if words.factor else "Units age faster than in use"
    use = levels_text(*zip(*((s.law, s.use) for s in problem.testing.stresses), strict=True))
    return f"{words.stress} on test, {use} in use; units age {pace}"


def data_stress(fits: Iterable[Fit]) -> str:
    texts = []
    for fit in fits:
        for levels in fit.reading.sample.stresses:
            law = LAWS[levels.law]
            span = f"{levels.values.min():g} to {law.level_text(levels.values.max())}"
            texts.append(f"{span} in the data, {law.level_text(levels.use)} in use")
    return "; ".join(dict.fromkeys(texts))


def model_name(fit: Fit) -> str:
    return _MODELS.get(fit.model, fit.model.capitalize())


def parameter_table(fit: Fit) -> list[Block]:
    """One for each cause of failure, if they are told apart."""
    parts = {f"{mode.name}: ": mode.fit for mode in fit.modes} or {"": fit}
    grids: list[Block] = [
        Grid((whose + model_name(part), "Estimate", "90% interval"), rows)
        for whose, part in parts.items()
        if (rows := _parameter_rows(part))
    ]
    note = (
        "Intervals and shaded bounds are two-sided, from the likelihood with no earlier "
        "knowledge. They take this model to be right."
    )
    return [*grids, Paragraph(note)] if grids else []


def _parameter_rows(fit: Fit) -> list[list[str]]:
    if (bands := Bands.of(fit)) is None:
        return []
    rows = [_parameter_row(each, fit.unit) for each in bands.parameters()]
    for each in fit.stresses:
        unit = LAWS[each.law].coefficient_unit
        name = f"Activation energy ({unit})" if unit else f"Coefficient of the {each.law} law"
        whose = f", {each.column}" if each.column and fit.stresses[1:] else ""
        rows.append(_row(name + whose, each.coefficient, each.low, each.high))
    return rows


def _parameter_row(parameter: Parameter, unit: str | None) -> list[str]:
    name = _PARTS[parameter.part] + _PARAMETERS.get(parameter.name, parameter.name)
    if unit and parameter.name in ("scale", "median", "mean"):
        name = f"{name} ({unit})"
    return _row(name[0].upper() + name[1:], parameter.value, parameter.low, parameter.high)


def _row(name: str, value: float, low: float, high: float) -> list[str]:
    return [name, amount_text(value, 4), f"{amount_text(low, 3)} to {amount_text(high, 3)}"]
