"""Carries out a request for a fit: reads the data, and fits each group of them."""

import os
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

from penpick.fitting.ageing import Ageing, Recipe, in_use, requested
from penpick.fitting.fit import Fit
from penpick.fitting.registry import MODEL_NAMES
from penpick.fitting.request import FitRequest
from penpick.lifedata.conditions import DataFile, data_files
from penpick.lifedata.reading import Reading
from penpick.support.errors import InputError, located, notice_of, unknown
from penpick.support.notices import Notice, Setting
from penpick.support.options import several
from penpick.support.text import as_shown


def fit_one(request: FitRequest, folder: Path) -> Fit:
    """Read and fit the data, or the one group of them that `group` names."""
    (fit,) = fit_groups(request, folder, single=True).values()
    return fit


def fit_groups(request: FitRequest, folder: Path, single: bool = False) -> dict[str, Fit]:
    """A fit for each group, by name. Data with no `group` are one group, named ''."""
    readings = read_groups(request, folder, single)
    alone = len(readings) == 1  # Among several, a group that has no fit must not stop the rest.
    return {name: fit_group(request, name, each, insist=alone) for name, each in readings.items()}


def read_groups(request: FitRequest, folder: Path, single: bool = False) -> dict[str, Reading]:
    # Imported here, as others are below, so that a problem with no data starts without them.
    from penpick.fitting.evidence import best_weibull
    from penpick.lifedata.sources import place_of, read_samples

    if request.model not in MODEL_NAMES:
        raise unknown("model", request.model, MODEL_NAMES)
    with place_of(request.data):
        files = data_files(request)
        _require_a_use(request, files)
        found = read_samples(files, folder, best_weibull)
        readings = {n: r for n, r in found.items() if r.sample.units and r.sample.longest}
        if not readings:
            raise InputError("no pen of this run has a result yet, so there is nothing to fit")
        if single and len(readings) > 1:
            names = list(readings)[:8]
            raise InputError(
                f"a prior comes from one group; choose among {', '.join(names)}, "
                f"as in {Setting('group', f'{request.group}={names[0]}')}"
            )
    named = (file.options.data for file in files)
    paths = [(folder / each).absolute() for each in named if isinstance(each, str | os.PathLike)]
    return {name: replace(each, files=(*dict.fromkeys(paths),)) for name, each in readings.items()}


def _require_a_use(request: FitRequest, files: Sequence[DataFile]) -> None:
    """Refuses options that could have no effect."""
    has_levels = any(file.options.stress or file.conditions.are_stated for file in files)
    has_causes = any(file.options.mode not in (None, "none") for file in files)
    for key in ("law", "use", "coefficient", "test_at", "acceleration"):
        # Several files may hold an export, which has levels of its own.
        if getattr(request, key) is not None and not has_levels and not files[1:]:
            sentence = "{option} needs {--stress}, the column of levels, or {--measured-at}"
            raise InputError(Notice("no-stress", sentence, option=Setting(key)))
    for key in ("mode_acceleration", "without_mode"):
        if getattr(request, key) is not None and not has_causes:
            sentence = "{option} needs {--mode}, the column of causes"
            raise InputError(Notice("no-mode", sentence, option=Setting(key)))


def _fitted(recipe: Recipe, insist: bool = True) -> Fit:
    """Where the data are too thin to give a law, a coefficient that the bench states serves."""
    from penpick.fitting.bounds import LEAST_FAILURES
    from penpick.fitting.stress import NO_LAW

    assumed = recipe._replace(ageing=recipe.ageing.as_assumed())
    if recipe.reading.sample.failures >= LEAST_FAILURES:
        try:
            return _fitted_as_stated(recipe, insist)
        except InputError as error:
            if notice_of(error).code != NO_LAW or assumed.ageing == recipe.ageing:
                raise
    return _fitted_as_stated(assumed, insist)


def _fitted_as_stated(recipe: Recipe, insist: bool) -> Fit:
    from penpick.fitting.agreement import with_agreement
    from penpick.fitting.choice import fit_reading
    from penpick.fitting.modes import fit_modes

    # With no failure there is no cause to tell apart, and the bound is the same for all.
    if recipe.reading.sample.causes and recipe.reading.sample.failures:
        fit = fit_modes(recipe)
    else:
        reading = in_use(recipe.reading, recipe.ageing)
        fit = fit_reading(reading, recipe.model, recipe.horizon, insist, recipe.shape)
    return with_agreement(replace(fit, recipe=recipe), recipe)


def fit_group(
    request: FitRequest,
    name: str,
    reading: Reading,
    unit: str | None = None,
    bench: Ageing | None = None,
    insist: bool = True,
) -> Fit:
    """The fit in `unit`. What the request does not say of stress is taken from the `bench`."""
    from penpick.lifedata.sources import place_of

    with place_of(request.data), located(f"group {name}") if name else nullcontext():
        reading = reading.in_unit(unit).timed()
        recipe = Recipe(
            reading,
            requested(request, reading, bench),
            request.model,
            request.shape,
            request.horizon_in(reading.unit),
            without=several(request.without_mode),
            pools="none" in (request.group, request.by_lot),
            strict=request.strict,
        )
        return _fitted(recipe, insist)


def refitted(fit: Fit, reading: Reading, unit: str | None, bench: Ageing) -> Fit:
    """As `fit_group`, for data that were fitted before. Their horizon moves with them."""
    recipe = fit.recipe
    assert recipe is not None
    before = reading.in_unit(fit.unit).timed()
    reading = before.in_unit(unit)
    if reading.sample is recipe.reading.sample and not bench.at_test:
        return fit
    factor = reading.sample.longest / before.sample.longest
    timed = {n: replace(c, after=float(c.after) * factor) for n, c in reading.conditions.items()}
    recipe = recipe._replace(reading=replace(reading, conditions=timed))
    if bench.at_test and not any(each.are_stated for each in timed.values()):
        stresses = recipe.ageing.stresses if reading.sample.stresses else bench.stresses
        ageing = replace(bench, stresses=stresses, by_mode=recipe.ageing.by_mode)
        recipe = recipe._replace(ageing=ageing)
        factor *= in_use(recipe.reading, ageing).sample.longest / reading.sample.longest
    return _fitted(recipe._replace(horizon=recipe.horizon and as_shown(recipe.horizon * factor)))
