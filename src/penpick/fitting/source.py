"""Carries out a request for a fit: reads the data, and fits each group of them."""

import os
import re
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

from penpick.fitting.fit import Fit
from penpick.fitting.registry import MODEL_NAMES
from penpick.fitting.request import FitRequest
from penpick.lifedata.reading import Reading
from penpick.support.errors import InputError, located, unknown
from penpick.support.notices import Setting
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


def several_files(data: object) -> list[str | os.PathLike[str]]:
    """The files, if `data` is a list of them. A list of texts may also be lives, such as "120+"."""
    if not isinstance(data, list | tuple):
        return []
    if not all(isinstance(each, str | os.PathLike) for each in data):
        return []
    named = (not isinstance(each, str) or re.search(r"\.[A-Za-z]{2,}$", each) for each in data)
    return list(data) if any(named) else []


def read_groups(request: FitRequest, folder: Path, single: bool = False) -> dict[str, Reading]:
    # Imported here, as `fit_reading` is below, so that a problem with no data starts without them.
    from penpick.fitting.evidence import best_weibull
    from penpick.lifedata.sources import place_of, read_samples

    if request.model not in MODEL_NAMES:
        raise unknown("model", request.model, MODEL_NAMES)
    with place_of(request.data):
        files = several_files(request.data)
        found = read_samples(request, files, folder, best_weibull)
        readings = {n: r for n, r in found.items() if r.sample.units and r.sample.longest}
        if not readings:
            raise InputError("no pen of this run has a result yet, so there is nothing to fit")
        if single and len(readings) > 1:
            names = list(readings)[:8]
            raise InputError(
                f"a prior comes from one group; choose among {', '.join(names)}, "
                f"as in {Setting('group', f'{request.group}={names[0]}')}"
            )
    data = request.data
    named = [data] if isinstance(data, str | os.PathLike) else files
    paths = tuple((folder / file).absolute() for file in named)
    return {name: replace(reading, files=paths) for name, reading in readings.items()}


def fit_group(
    request: FitRequest,
    name: str,
    reading: Reading,
    unit: str | None = None,
    stretch: float | None = None,
    insist: bool = True,
) -> Fit:
    """The fit in `unit`, of lives that last `stretch` times as long in use as they did."""
    from penpick.fitting.choice import fit_reading
    from penpick.lifedata.sources import place_of

    with place_of(request.data), located(f"group {name}") if name else nullcontext():
        reading = reading.in_unit(unit).in_use(stretch)
        horizon = request.horizon_in(reading.unit)
        return fit_reading(reading, request.model, horizon, insist, request.shape)


def refitted(fit: Fit, reading: Reading, unit: str | None, stretch: float | None) -> Fit:
    """As `fit_group`, for data that were fitted before. Their horizon moves with them."""
    from penpick.fitting.choice import fit_reading

    longest = reading.sample.longest
    reading = reading.in_unit(unit).in_use(stretch)
    if reading.sample is fit.reading.sample:
        return fit
    factor = reading.sample.longest / longest
    horizon = fit.stated_horizon and as_shown(fit.stated_horizon * factor)
    return fit_reading(reading, fit.evidence.asked, horizon, shape=fit.evidence.shape)
