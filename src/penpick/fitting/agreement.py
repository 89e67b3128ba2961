"""Whether several files tell of one life: the failures in each, against what the joint fit expects.

Three things are tested: each file's total; whether its failures come earlier or later than the
others' do; and, where the files are at different levels, the stated acceleration. The least
p-value is multiplied by the number of tests.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from penpick.fitting.ageing import Ageing, Recipe, log_paces
from penpick.fitting.bounds import LEAST_FAILURES
from penpick.fitting.draws import weighted_quantiles
from penpick.fitting.evidence import MODELS, Evidence
from penpick.fitting.fit import Fit, FittedSource
from penpick.fitting.stress import drawn_coefficients
from penpick.lifedata.conditions import Conditions
from penpick.lifedata.reading import Answer, Doubt
from penpick.lifedata.sample import Sample
from penpick.priors.laws import LAWS
from penpick.support.arrays import Floats, floats
from penpick.support.errors import InputError
from penpick.support.notices import Notice
from penpick.support.text import amount_text, listed

_PLAINLY = 0.002
_PERHAPS = 0.05
# Long files show differences too small to matter.
_LEAST_EXCESS = 0.1
# An interval on the acceleration that is wider than this ratio fixes nothing.
_WIDEST = 100
_MOST_LISTED = 6


class Exposure:
    """One fit's rows, with their ages as the cumulative hazard that the fit gives them."""

    def __init__(self, fit: Fit) -> None:
        evidence = fit.evidence
        self._prior = evidence.prior(evidence.chosen) if evidence.chosen else evidence.table.prior()
        self.sample = sample = evidence.sample
        self._entry, self._lower = self._hazard(sample.entry), self._hazard(sample.lower)
        self._span = np.maximum(self._hazard(sample.last_seen) - self._lower, 1e-300)
        # Where a unit fails within an interval, on average.
        within = np.where(self._span < 1e-6, self._span / 2, 1 - self._span / np.expm1(self._span))
        self._exit = self._lower + within
        self._failures = sample.count * (sample.failed & (sample.upper > 0))

    def _hazard(self, ages: Floats) -> Floats:
        """Units dead on arrival are left out."""
        return floats(-np.log(np.maximum(self._prior.survival(np.maximum(ages, 1e-300)), 1e-300)))

    def up_to(self, age: float) -> Floats:
        """The failures seen by that age, and those expected: two rows, by the sources."""
        sample = self.sample
        hazard = self._hazard(floats(min(age, sample.longest)))
        shares = np.where(sample.upper <= age, 1, ((hazard - self._lower) / self._span).clip(0, 1))
        exposed = np.clip(hazard, self._entry, self._exit) - self._entry
        assert sample.sources is not None
        codes, names = sample.sources
        rows = self._failures * shares, sample.count * exposed
        return floats([np.bincount(codes, row, len(names)) for row in rows])

    @property
    def median_age(self) -> float:
        """Of the failures."""
        ages = self.sample.last_seen[:, None]
        return float(weighted_quantiles(ages, self._failures, floats([0.5]))[0, 0])


def exposures(fit: Fit) -> list[Exposure]:
    """One for each cause of failure."""
    return [Exposure(part) for part in [mode.fit for mode in fit.modes] or [fit]]


def with_agreement(fit: Fit, recipe: Recipe) -> Fit:
    """The fit, with what there is to say of its sources. Lots that are told apart may differ."""
    sample = fit.evidence.sample
    names = sample.sources.names if sample.sources else ()
    if fit.lots:
        return replace(fit, notices=(*fit.notices, *_on_two_clocks(names, recipe)))
    if len(names) < 2 or sample.right_truncated.any() or not sample.failures:
        return fit
    each = exposures(fit)
    totals = np.sum([part.up_to(np.inf) for part in each], axis=0)
    early = np.sum([part.up_to(part.median_age) for part in each], axis=0)
    sources = tuple(map(FittedSource, names, *totals.tolist()))
    # A law that was fitted to whole files has already made their totals agree.
    spent = max(_laws_by_file(part.sample) for part in each)
    free = _free_acceleration(fit, recipe)
    tests = [_of_totals(totals, len(names) - 1 - spent), _of_timing(early, totals - early)]
    chances = [p for p in [*tests, free and free.p] if p is not None]
    p = min(len(chances) * min(chances), 1.0) if chances else None
    lines = [_verdict(p, sources, was_fitted=bool(spent)), *([free.line] if free else [])]
    fit = replace(
        fit,
        sources=sources,
        agreement=p,
        brief=(*fit.brief, *lines),
        summary=(*fit.brief, *lines, *fit.summary[len(fit.brief) :]),
    )
    if p is None or p >= _PLAINLY or recipe.pools:
        return fit
    doubt = _doubt(sources, recipe, free)
    if recipe.strict:
        sentence = "{--strict} refuses data that are in doubt:\n{doubts}"
        raise InputError(Notice("strict", sentence, doubts=doubt.text))
    return replace(fit, reading=replace(fit.reading, doubts=(*fit.doubts, doubt)))


def _on_two_clocks(names: tuple[str, ...], recipe: Recipe) -> list[Notice]:
    """A history of lots is as a rule in oven hours, and an export in time in use."""
    conditions = {name: recipe.reading.conditions.get(name, Conditions()) for name in names}
    unstated = [name for name, each in conditions.items() if each == Conditions()]
    is_mixed = unstated and any((each.converted or 1) != 1 for each in conditions.values())
    if not is_mixed or recipe.ageing.at_test or recipe.reading.sample.stresses:
        return []
    sentence = (
        "The exports are in time in use, and the times of {files} are taken to be so too. If "
        "those are oven times, say so with {--measured-at} and the acceleration."
    )
    return [Notice("two-clocks", sentence, files=listed(unstated, _MOST_LISTED))]


def _laws_by_file(sample: Sample) -> int:
    """How many of the fitted stresses have one level throughout each file."""
    files = [rows for _, rows in sample.by_source()]
    return sum(not any(np.ptp(each.values[rows]) for rows in files) for each in sample.stresses)


def _deviance(seen: Floats, expected: Floats, freedom: int) -> float | None:
    """The p-value of counts against their Poisson means."""
    if freedom < 1:
        return None
    deviance = 2 * float(special.kl_div(seen, np.maximum(expected, 1e-12)).sum())
    smallest = max(float(expected[expected > 1e-9].min(initial=np.inf)), 1.0)
    if deviance < _LEAST_EXCESS**2 * min(smallest, seen.sum()):
        return max(float(special.chdtrc(freedom, deviance)), _PERHAPS)
    return float(special.chdtrc(freedom, deviance))


def _of_totals(totals: Floats, freedom: int) -> float | None:
    seen, expected = totals
    return _deviance(seen, expected * seen.sum() / max(expected.sum(), 1e-300), freedom)


def _of_timing(early: Floats, late: Floats) -> float | None:
    """Among the files that were watched both early and late, with each margin taken as seen."""
    seen, expected = np.stack([early, late], axis=1)
    both = (expected > 1e-3).all(axis=0) & (seen.sum(axis=0) > 0)
    seen, expected = seen[:, both], expected[:, both]
    for axis in (0, 1) * 20:
        margins = seen.sum(axis, keepdims=True), expected.sum(axis, keepdims=True)
        expected = expected * margins[0] / np.maximum(margins[1], 1e-300)
    return _deviance(seen, expected, int(both.sum()) - 1)


class _FreeAcceleration(NamedTuple):
    """What the files say when the stated acceleration is left free. `p` tests the stated one."""

    p: float
    line: str


def _free_acceleration(fit: Fit, recipe: Recipe) -> _FreeAcceleration | None:
    stated, found = fit.evidence, fit.evidence.chosen
    if found is None or fit.modes or fit.stresses or stated.shape or stated.is_thin:
        return None
    if not recipe.reading.has_several_conditions and not recipe.ageing.at_test:
        return None
    sample = log_paces(recipe.reading, recipe.ageing)
    paces = sample.stresses[0].values
    by_pace = np.bincount(np.unique(paces, return_inverse=True)[1], sample.count * sample.failed)
    free = Evidence(sample, stated.asked)
    if np.sum(by_pace >= LEAST_FAILURES) < 2 or free.chosen is None:
        return None
    drawn = weighted_quantiles(*drawn_coefficients(free, free.chosen), floats([0.05, 0.95]))
    powers = np.append(free.chosen.coefficients, drawn)
    # The stated fit is of times in use, so its densities are smaller by each row's pace.
    is_exact = (sample.lower == sample.upper) & (stated.measured.upper > 0)
    shift = float(paces[is_exact] @ sample.count[is_exact])
    gain = _best_support(free) - _best_support(stated) - shift
    p = float(special.chdtrc(1, max(2 * gain, 0)))
    span = float(paces[np.abs(paces).argmax()])
    if np.ptp(powers) * abs(span) > np.log(_WIDEST):
        return _FreeAcceleration(p, "The files are too unlike in age to fix the acceleration.")
    line = " ".join(_estimates(powers, span, recipe.ageing))
    if p >= _PLAINLY and not min(powers) <= 1 <= max(powers):
        line += " Even a true value lies outside such an interval one time in ten."
    return _FreeAcceleration(p, line)


def _best_support(evidence: Evidence) -> float:
    named = evidence.chosen if evidence.asked in MODELS else None
    return max(map(evidence.support, [named] if named else evidence.ranking()))


def _estimates(powers: Floats, span: float, ageing: Ageing) -> Iterator[str]:
    def with_interval(values: Floats, unit: str = "") -> str:
        value, low, high = (amount_text(each, 3) for each in [values[0], min(values), max(values)])
        return f"{f'{value} {unit}'.strip()} (90% interval {low} to {high})"

    factors, stated = with_interval(np.exp(powers * span)), amount_text(np.exp(span), 3)
    yield f"Left to the files, the acceleration comes to {factors}, against the {stated} stated."
    if len(ageing.stresses) == 1 and not ageing.plain:
        (only,) = ageing.stresses
        unit = LAWS[only.law].coefficient_unit
        yield f"That is a coefficient of {with_interval(powers * (only.coefficient or 0), unit)}."


def _counts(sources: tuple[FittedSource, ...]) -> str:
    def surprise(each: FittedSource) -> float:
        return -float(special.kl_div(each.failures, each.expected + 1e-12))

    shown = sources if len(sources) <= _MOST_LISTED else sorted(sources, key=surprise)
    texts = [f"{s.file} {round(s.failures):,} against {amount_text(s.expected, 3)}" for s in shown]
    return listed(texts, _MOST_LISTED)


def _verdict(p: float | None, sources: tuple[FittedSource, ...], was_fitted: bool) -> str:
    if p is None and was_fitted:
        return "The law was fitted to make the files agree, so their agreement cannot be tested."
    counts = f"Failures seen against those that the joint fit expects: {_counts(sources)}."
    if p is None:
        return counts
    word = "agree" if p >= _PERHAPS else "may not agree" if p >= _PLAINLY else "disagree"
    return f"The files {word} ({f'p = {p:.2g}' if p >= 1e-4 else 'p < 0.0001'}). {counts}"


def _doubt(
    sources: tuple[FittedSource, ...], recipe: Recipe, free: _FreeAcceleration | None
) -> Doubt:
    keep = Answer("Pool them all the same", {"group": "none"})
    conditions = Answer("Give each file's conditions", {}, needs=("measured_at", "after"))
    claim = "The files disagree by more than chance explains"
    sentence = "{claim}. Failures seen against those expected of one life: {counts}. "
    if any(each.are_stated for each in recipe.reading.conditions.values()):
        sentence += "{estimate} " * bool(free)
        sentence += "Check {--measured-at}, {--after} and the acceleration. "
    else:
        sentence += (
            "If they were measured at different levels of stress, or after a burn-in, say so with "
            "{--measured-at} and {--after}. "
        )
    sentence += "If they are of unlike units, fit them apart. Or use {answers[0]} to pool them."
    notice = Notice(
        "files-disagree",
        sentence,
        claim=claim,
        counts=_counts(sources),
        estimate=free and free.line,
        question=f"{claim}. Were they measured alike?",
        answers=[keep, conditions],
    )
    return Doubt(listed([each.file for each in sources], 3), notice)
