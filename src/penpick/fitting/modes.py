"""Fits causes of failure as competing risks.

The likelihood is a product over the causes, so each is fitted alone, with its own model and its own
acceleration, and with the others' failures as units still running.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from penpick.fitting.ageing import Ageing, Recipe, in_use
from penpick.fitting.choice import fit_reading, followed
from penpick.fitting.evidence import Evidence
from penpick.fitting.fit import Fit, FittedMode
from penpick.fitting.request import OwnFactor, by_cause, designed_out
from penpick.fitting.stress import NO_LAW
from penpick.lifedata.reading import Reading
from penpick.lifedata.sample import Labels, Sample
from penpick.priors.competing import competing, mean_of
from penpick.priors.laws import LAWS
from penpick.support.arrays import Floats, floats
from penpick.support.errors import InputError, error_at, located, notice_of
from penpick.support.notices import Notice, Setting
from penpick.support.text import amount_text, plural
from penpick.wording.phrases.times import TimeWords

_SHARING_STEPS = 25
# What is said of one cause under these codes holds for the whole, and is said once.
_OF_THE_TAIL = ("unseen-tail", "tail-not-counted", "tail-guessed")


def fit_modes(recipe: Recipe) -> Fit:
    reading, sample = recipe.reading, recipe.reading.sample
    assert sample.causes is not None
    counts = dict(
        zip(sample.causes.names, np.bincount(sample.causes.codes, sample.count), strict=False)
    )
    names = sorted(filter(counts.get, sample.named_causes), key=lambda name: -counts[name])
    if not names:
        raise error_at(Setting("mode"), "no failure in the data has a cause")
    if sample.lots:
        sentence = (
            "{--mode} cannot go with {--by-lot}; to fit one cause by lot, name it with {--failed}"
        )
        raise InputError(Notice("modes-and-lots", sentence))
    if sample.right_truncated.any():
        raise error_at(Setting("mode"), "needs the units still running, which these data leave out")
    stated = by_cause(recipe.ageing.by_mode, names, "mode_acceleration")
    factors = {name: _anchored(name, own, recipe) for name, own in stated.items()}
    gone = designed_out(recipe.without, names)
    ageings = {name: replace(recipe.ageing, cause=name) for name in names}
    ageings |= {name: ageings[name].with_own(own) for name, own in factors.items()}
    shared = _with_all_causes_known(reading, ageings)
    fits: dict[str, Fit] = {}
    for name in names:
        own = replace(reading, sample=shared.of_cause(name), summary=[], warnings=[], doubts=())
        with located(f"cause {name!r}"):
            fits[name] = _fit_cause(own, ageings[name], recipe, fits)
    modes = tuple(FittedMode(n, fits[n], factors.get(n), n in gone) for n in names)
    return _whole(recipe, modes)


def _stressed_levels(recipe: Recipe) -> list[tuple[float, ...]]:
    """The levels, other than use, that the files' conditions state."""
    stresses, found = recipe.ageing.stresses, []
    for each in recipe.reading.conditions.values():
        for at in (each.measured_at, each.after_at):
            if isinstance(at, tuple) and len(at) == len(stresses):
                pairs = zip(stresses, at, strict=True)
                found.append(tuple(LAWS[s.law].level(level, strict=False) for s, level in pairs))
    return [at for at in dict.fromkeys(found) if at != tuple(each.use for each in stresses)]


def _anchored(name: str, own: OwnFactor, recipe: Recipe) -> OwnFactor:
    """With no bench, a factor holds at the data's one level of stress."""
    stresses, levels = recipe.ageing.stresses, _stressed_levels(recipe)
    if own.levels or not levels or all(each.test is not None for each in stresses):
        return own
    if len(levels) == 1:
        return own._replace(levels=levels[0])
    sentence = (
        "the data are at several levels; say at which it holds, as in {--mode-acceleration=at}"
    )
    example = _at_levels(name, own.factor, levels[0])
    raise error_at(Setting("mode_acceleration"), Notice("which-level", sentence, at=example))


def _at_levels(name: str, factor: float, levels: Sequence[float]) -> str:
    return f"{name}={factor:g}@{','.join(f'{level:g}' for level in levels)}"


def _moved_by_the_bench(recipe: Recipe, modes: Sequence[FittedMode]) -> Iterator[Notice]:
    bench = tuple(each.test for each in recipe.ageing.stresses)
    other = next((at for at in _stressed_levels(recipe) if at != bench), None)
    for name, _, own, is_gone in modes:
        if other and own and not own.levels and not is_gone:
            sentence = (
                "The factor of {name} is taken to hold on the bench, so its data from another "
                "level move with the bench's. If it holds at theirs, use {--mode-acceleration=at}."
            )
            at = _at_levels(name, own.factor, other)
            yield Notice("factor-of-the-bench", sentence, name=name, at=at)


def _fit_cause(reading: Reading, ageing: Ageing, recipe: Recipe, others: dict[str, Fit]) -> Fit:
    """One that is too rare to give its own law borrows that of the commonest."""

    def fitted(ageing: Ageing) -> Fit:
        return fit_reading(
            in_use(reading, ageing), recipe.model, recipe.horizon, False, recipe.shape
        )

    try:
        return fitted(ageing)
    except InputError as error:
        lender = next((name for name, fit in others.items() if fit.stresses), None)
        if notice_of(error).code != NO_LAW or lender is None:
            raise
    fit = fitted(ageing.with_coefficients(others[lender].stresses))
    sentence = (
        "Its failures cannot give a law of their own, so it is taken to follow that of {lender}. "
        "If it does not, state its factor with {--mode-acceleration}."
    )
    return replace(fit, notices=(*fit.notices, Notice("borrowed-law", sentence, lender=lender)))


def _with_all_causes_known(reading: Reading, ageings: Mapping[str, Ageing]) -> Sample:
    """Failures with no cause are shared out by each cause's rate at their age.

    This is the EM algorithm, with a Weibull for each cause.
    """
    sample = reading.sample
    assert sample.causes is not None
    codes, names = sample.causes
    is_blank = sample.failed & (codes == names.index("")) if "" in names else np.zeros(0, bool)
    if not is_blank.any():
        return sample
    blank, numbers = np.flatnonzero(is_blank), [names.index(name) for name in ageings]
    rows = np.concatenate([np.flatnonzero(~is_blank), *[blank] * len(numbers)])
    causes = np.append(codes[~is_blank], np.repeat(numbers, len(blank)))
    spread = replace(sample.rows(rows), causes=Labels(causes, names))
    first = np.sum(~is_blank)
    # An exact age becomes a short interval, over which a rate is the same on any clock.
    lower = np.where(
        np.arange(len(rows)) >= first,
        np.minimum(spread.lower, spread.last_seen * 0.999),
        spread.lower,
    )
    probe = replace(spread, lower=np.maximum(lower, spread.entry))
    probes = [in_use(replace(reading, sample=probe), each).sample for each in ageings.values()]
    usual = (
        np.bincount(codes, sample.count)[numbers][:, None]
        / sample.count[sample.failed & ~is_blank].sum()
    )
    shares = np.repeat(usual, len(blank), axis=1)
    for _ in range(_SHARING_STEPS):
        count = np.append(sample.count[~is_blank], shares * sample.count[blank])
        spread = replace(spread, count=count)
        hazards = [
            _hazards(in_use(replace(reading, sample=spread.of_cause(name)), ageing).sample, own)
            for (name, ageing), own in zip(ageings.items(), probes, strict=True)
        ]
        rates = floats(hazards)[:, first : first + len(blank)]
        if not np.isfinite(rates).all():
            break
        rates = np.where(rates.sum(axis=0) > 0, rates, usual)
        before, shares = shares, np.maximum(rates / rates.sum(axis=0), 1e-12)
        if np.abs(shares - before).max() < 1e-3:
            break
    return spread.rows(spread.count > 1e-9)


def _hazards(sample: Sample, probe: Sample) -> Floats:
    """Within each row of `probe`, by the Weibull that fits `sample`; or NaN if no model does."""
    evidence = Evidence(sample)
    for model in ("weibull", "exponential"):
        with suppress(InputError), np.errstate(all="ignore"):
            if not isinstance(found := evidence.outcome(model), str):
                ages = probe.in_use(found.coefficients) if probe.stresses else probe
                y = np.log(np.maximum([ages.lower, ages.last_seen], 1e-300)) - found.centre
                return floats(-np.diff(found.model.log_survival(found.theta, y), axis=0)[0])
    return np.full(len(probe.count), np.nan)


def _whole(recipe: Recipe, modes: tuple[FittedMode, ...]) -> Fit:
    reading = in_use(recipe.reading, recipe.ageing)
    reading = replace(reading, warnings=[*reading.warnings, *_moved_by_the_bench(recipe, modes)])
    lead = max((mode.fit for mode in modes), key=lambda f: (bool(f.stresses), f.failures))
    sample = reading.sample
    if sample.stresses:  # The causes have no one clock, so the data are shown on the commonest's.
        coefficients = [each.coefficient for each in lead.stresses] or [0.0] * len(sample.stresses)
        sample = replace(sample.in_use(floats(coefficients)), stresses=())
    left = [mode for mode in modes if not mode.designed_out]
    horizon = min((mode.fit.horizon for mode in left if mode.fit.horizon), default=None)
    prior = competing({mode.name: mode.fit.prior for mode in left})
    told = [str(line) for line in reading.summary]
    brief = [
        *told,
        *[f"{len(modes)} causes of failure, fitted as competing risks."] * (len(modes) > 1),
    ]
    brief += [line for mode in modes for line in _mode_lines(mode, told)]
    times = TimeWords(reading.unit)
    up_to = "" if horizon is None else f" up to {times.rough(horizon)}"
    mean = mean_of([mode.fit.prior for mode in left])
    rest = [f"{m.name}: {line}" for m in modes for line in m.fit.summary[len(m.fit.brief) + 1 :]]
    heights = [mode.fit.log_likelihood for mode in modes]
    return Fit(
        prior=prior,
        model="competing",
        parameters={mode.name: dict(mode.parameters) for mode in modes},
        log_likelihood=None if None in heights else sum(each or 0.0 for each in heights),
        horizon=horizon,
        stress=None,
        summary=(*brief, f"Mean life{up_to}: {times.rough(mean)}.", *rest),
        brief=tuple(brief),
        unseen_tail=next((mode.fit.unseen_tail for mode in left if mode.fit.unseen_tail), None),
        notices=tuple(_notices(reading, modes)),
        evidence=Evidence(sample, "empirical"),
        reading=reading,
        modes=modes,
    )


def _mode_lines(mode: FittedMode, told: Sequence[str]) -> Iterator[str]:
    facts = [plural(mode.failures, "failure")]
    if own := mode.own_factor:
        levels = ", ".join(
            each if isinstance(each, str) else f"{each:g}" for each in own.levels or ()
        )
        where = f"at {levels}" if levels else "on the bench"
        facts.append(f"it ages {amount_text(own.factor, 4)} times as fast {where}")
    if mode.designed_out:
        facts.append("designed out, so it is left out of the life")
    lines = [line for line in mode.fit.brief if line not in told]
    yield from (f"{mode.name}: {line}" for line in [f"{'; '.join(facts)}.", *lines])


def _notices(reading: Reading, modes: Sequence[FittedMode]) -> Iterator[Notice | str]:
    yield from reading.warnings
    sample = reading.sample
    assert sample.causes is not None
    named = np.array([bool(name) for name in sample.causes.names])[sample.causes.codes]
    if blank := int(sample.count[sample.failed & ~named].sum()):
        yield (
            f"No cause is given for {blank:,} of the {sample.failures:,} failures. They are shared "
            "among the causes by each one's rate at that age, so each cause is less sure than its "
            "interval says."
        )
    said: set[str] = set()
    for mode in modes:
        for notice in () if mode.designed_out else mode.fit.notices:
            if not isinstance(notice, Notice):
                yield f"{mode.name}: {notice}"
            elif notice.code not in _OF_THE_TAIL:
                yield notice.within(mode.name)
            elif notice.code not in said:
                said.add(notice.code)
                reason = f"the cause {mode.name} would go on striking past the longest age seen"
                yield Notice(notice.code, notice.sentence, **notice.values | {"reason": reason})


def followed_modes(fit: Fit, age: float) -> Fit:
    """As `followed`, for each cause."""
    modes = tuple(mode._replace(fit=followed(mode.fit, age)) for mode in fit.modes)
    left = {mode.name: mode.fit for mode in modes if not mode.designed_out}
    return replace(
        fit,
        prior=competing({name: part.prior for name, part in left.items()}),
        horizon=fit.stated_horizon,
        notices=tuple(_notices(fit.reading, modes)),
        reach=min(part.reach or 0.0 for part in left.values()),
        modes=modes,
    )
