"""What makes a plan this plan: its fingerprint, and the problem file that gives it again."""

import hashlib
import json
import os
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from penpick.constraints.base import ConstraintTable
from penpick.planning.approach import Analysis
from penpick.problem.files import SUFFIXES
from penpick.problem.model import Group
from penpick.problem.origin import with_paths
from penpick.support.arrays import floats
from penpick.support.errors import InputError
from penpick.support.notices import Notice
from penpick.support.output import check_output, replacing

_LENGTH = 10
# Another machine may differ in the last digits of what is computed, and in more of what is fitted.
_COMPUTED_DIGITS = 9
_FITTED_DIGITS = 4
_SHARES = floats([0.999, 0.9, 0.5, 0.1, 0.001])
_ENCODER = json.JSONEncoder(sort_keys=True, default=str)
_NUMBERS = float, int
_SEQUENCES = list, tuple


def fingerprint(analysis: Analysis) -> str:
    """A short digest of the inputs, the data and the instruction. Files' names play no part."""
    problem, policy = analysis.problem, analysis.chosen
    bench, rule = problem.testing, problem.rule
    # What the line does today is only compared with.
    testing = {key: value for key, value in bench.to_dict().items() if key != "current"}
    digits = _COMPUTED_DIGITS if problem.is_certain else _FITTED_DIGITS
    inputs = [
        [[group.name, group.count, group.age] for group in problem.groups],
        rule.model_dump(exclude_none=True) if isinstance(rule, ConstraintTable) else "oracle",
        testing | {"acceleration": _rounded(testing.get("acceleration"), digits)},
        [problem.objective.to_dict(), bench.costs.to_dict(), bench.unit, analysis.planner.seed],
    ]
    lives = {prior: _life(group) for prior, group in problem.kinds.items()}
    times = [] if policy.never_tests else [each.until.tolist() for each in policy.lot.ladders]
    parts = [
        _rounded(inputs, _COMPUTED_DIGITS),
        [lives[group.prior] for group in problem.groups],
        [policy.name, policy.lot.bench.max_rounds, _rounded(times, digits)],
    ]
    return hashlib.sha256(_text(parts)).hexdigest()[:_LENGTH]


def departures(analysis: Analysis) -> list[Notice]:
    """Why this is not the plan that its problem file was saved with, if it is not."""
    origin = analysis.problem.origin
    if origin.changed:
        sentence = (
            "The data have changed: {file} is no longer as it was when this plan was saved, so "
            "this may not be the plan that was signed."
        )
        return [Notice("data-changed", sentence, file=name) for name in origin.changed]
    saved = origin.saved
    if not saved.fingerprint or saved.fingerprint == fingerprint(analysis):
        return []
    is_same_version = saved.penpick in ("", version("penpick"))
    cause = "an input" if is_same_version else f"an input, or the version (then {saved.penpick}),"
    sentence = "This is not the plan that was saved, whose fingerprint is {saved}: {cause} differs."
    return [Notice("plan-changed", sentence, saved=saved.fingerprint, cause=cause)]


def save(analysis: Analysis, policy: object, path: Path) -> None:
    """Data are named by their paths from the file's own folder. Others are written into it.

    `policy` is the one that was asked for.
    """
    problem, origin = analysis.problem, analysis.problem.origin
    require_savable(path)
    check_output(path, inputs=problem.files)
    if not isinstance(policy, str):
        raise InputError("a plan with a mechanism of your own cannot be written to a file")

    def relative(name: str) -> str:
        try:
            return Path(os.path.relpath(name, path.parent.resolve())).as_posix()
        except ValueError:  # On Windows, it is on another drive.
            return name

    table = problem.as_saved(
        {group: with_paths(each, relative) for group, each in origin.priors.items()}
    )
    if origin.acceleration is not None:
        table["testing"]["acceleration"] = origin.acceleration
    table["plan"] = {
        "fingerprint": fingerprint(analysis),
        "penpick": version("penpick"),
        "seed": analysis.planner.seed,
        "policy": policy,
        "checksums": {relative(str(file)): each for file, each in origin.checksums.items()},
    }
    is_toml = path.suffix.lower() == ".toml"
    with replacing(path) as file:
        file.write(tomli_w.dumps(table) if is_toml else json.dumps(table, indent=2, default=str))


def require_savable(path: Path) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"cannot write {path}: a problem file's name ends in .toml or .json")


def _life(group: Group) -> str:
    known = group.posterior
    try:
        table: Any = known.prior.to_dict()
    except InputError:  # It is a prior of the user's own.
        table = known.prior.inverse_demand(_SHARES).tolist()
    if known.is_certain:
        return hashlib.sha256(_text(_rounded(table, _COMPUTED_DIGITS))).hexdigest()
    digest = hashlib.sha256(_text(_rounded(table, _FITTED_DIGITS)))
    for fit in known.fits:
        rows = fit.reading.sample
        columns = [rows.lower, rows.last_seen, rows.failed, rows.entry, rows.count]
        with np.errstate(over="ignore"):
            digest.update(np.array(columns, dtype="<f4").tobytes())
    return digest.hexdigest()


def _rounded(value: Any, digits: int) -> Any:
    form = f".{digits}g"

    def rounded(part: Any) -> Any:
        if isinstance(part, _NUMBERS):
            return format(part, form)
        if isinstance(part, dict):
            return {key: rounded(each) for key, each in part.items()}
        return list(map(rounded, part)) if isinstance(part, _SEQUENCES) else part

    return rounded(value)


def _text(value: object) -> bytes:
    return _ENCODER.encode(value).encode()
