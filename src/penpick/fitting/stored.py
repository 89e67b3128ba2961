"""A fit in a problem's table: what was fitted, and under `evidence` the rows that it came from.

The rows give the same posterior again. If someone has edited what was fitted, the table states a
prior of its own, and the rows no longer count. A digest of the table tells which.
"""

import hashlib
import json
from collections.abc import Mapping, Sized
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from penpick.fitting.fit import Fit
from penpick.fitting.registry import MODEL_NAMES
from penpick.lifedata.reading import Reading
from penpick.lifedata.sample import Labels, Levels, Sample
from penpick.priors.laws import MOST_STRESSES, law_named
from penpick.support.arrays import floats
from penpick.support.schema import Number, Positive, Table

_Ages = list[Annotated[float, Field(ge=0, le=1e300)]]


class _LevelsTable(Table):
    law: str
    use: Number
    levels: list[Annotated[float, Field(allow_inf_nan=False)]]
    column: str | None = None
    earlier: list[Number] | None = None

    def as_levels(self) -> Levels:
        earlier = floats(self.earlier) if self.earlier else None
        return Levels(floats(self.levels), law_named(self.law).name, self.use, self.column, earlier)


class EvidenceTable(Table):
    """A unit still running has `failed` 0, and its age in both `lower` and `upper`.

    `seen_by` is 0 for a row that is not right-truncated. `earlier` is a burn-in before its clock.
    """

    digest: str
    model: str
    shape: Positive | None = None
    horizon: Positive | None = None
    acceleration: Positive | None = None
    lower: _Ages = Field(min_length=1)
    upper: _Ages
    failed: list[Literal[0, 1]]
    entry: _Ages
    count: list[Annotated[float, Field(gt=0, le=1e15)]]
    seen_by: _Ages | None = None
    earlier: _Ages | None = None
    stresses: list[_LevelsTable] = Field(default_factory=list, max_length=MOST_STRESSES)
    lots: list[str] = Field(default_factory=list)
    warnings: list[str] = Field(default_factory=list)

    @model_validator(mode="after")
    def _rows_are_whole(self) -> Self:
        columns: list[Sized] = [
            self.upper,
            self.failed,
            self.entry,
            self.count,
            self.seen_by or self.lower,
            self.lots or self.lower,
            self.earlier or self.lower,
        ]
        columns += [each.levels for each in self.stresses]
        columns += [each.earlier for each in self.stresses if each.earlier]
        if any(len(column) != len(self.lower) for column in columns):
            raise ValueError("its columns must be of one length")
        if self.model not in MODEL_NAMES:
            raise ValueError(f"unknown model {self.model[:40]!r}")
        entry, lower, upper = floats([self.entry, self.lower, self.upper])
        if (entry > lower).any() or (lower > upper).any() or not upper.any():
            raise ValueError("each row needs entry <= lower <= upper, and some an age above 0")
        return self

    def reading(self) -> Reading:
        upper = np.where(self.failed, self.upper, np.inf)
        seen_by = np.where(self.seen_by, self.seen_by, np.inf) if self.seen_by else None
        stresses = tuple(each.as_levels() for each in self.stresses)
        lower, entry, count = floats([self.lower, self.entry, self.count])
        numbers = {name: at for at, name in enumerate(dict.fromkeys(self.lots))}
        lots = Labels(np.array([numbers[name] for name in self.lots]), tuple(numbers))
        sample = Sample(lower, upper, entry, count, seen_by, stresses, lots if numbers else None)
        if self.earlier:
            sample = sample.burned_in(floats(self.earlier))
        return Reading(sample, ["Read from the evidence stored in the problem."], [*self.warnings])


def with_evidence(table: dict[str, Any], fit: Fit, acceleration: float | None) -> dict[str, Any]:
    """`acceleration` is the one that was stated for these units alone."""
    sample = fit.reading.sample
    is_truncated = sample.right_truncated
    evidence = {
        "digest": _digest(table),
        "model": fit.evidence.asked,
        "shape": fit.evidence.shape,
        "horizon": fit.stated_horizon,
        "acceleration": acceleration,
        "lower": sample.lower.tolist(),
        "upper": sample.last_seen.tolist(),
        "failed": sample.failed.astype(int).tolist(),
        "entry": sample.entry.tolist(),
        "count": sample.count.tolist(),
        "seen_by": is_truncated.any() and np.where(is_truncated, sample.cutoff, 0).tolist(),
        "earlier": sample.earlier is not None and sample.earlier.tolist(),
        "stresses": [_stress_table(each, sample) for each in sample.stresses],
        "lots": sample.lots and [sample.lots.names[code] for code in sample.lots.codes],
        "warnings": [*(doubt.text for doubt in fit.doubts), *map(str, fit.reading.warnings)],
    }
    return table | {"evidence": {key: value for key, value in evidence.items() if value}}


def _stress_table(levels: Levels, sample: Sample) -> dict[str, Any]:
    table = {"law": levels.law, "use": levels.use, "levels": levels.values.tolist()}
    if levels.column:
        table["column"] = levels.column
    if sample.earlier is not None and levels.earlier is not None:
        table["earlier"] = levels.earlier.tolist()
    return table


def is_as_fitted(table: Mapping[str, Any]) -> bool:
    """Whether the table has evidence, and is as it was when that was stored."""
    evidence = table.get("evidence")
    return isinstance(evidence, Mapping) and evidence.get("digest") == _digest(table)


def _digest(table: Mapping[str, Any]) -> str:
    stated = {key: value for key, value in table.items() if key != "evidence"}
    # Other programs write 1000.0 as 1000.
    numbers_as_floats = json.loads(json.dumps(stated, default=repr), parse_int=float)
    return hashlib.sha256(json.dumps(numbers_as_floats, sort_keys=True).encode()).hexdigest()[:16]
