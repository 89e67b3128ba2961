"""A sample as it was read, with the doubts about it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from penpick.lifedata.sample import Levels, Sample
from penpick.support.arrays import Floats, Mask
from penpick.support.errors import InputError
from penpick.support.options import option
from penpick.support.units import ratio
from penpick.wording.phrases import data as say


class Answer(NamedTuple):
    """One way to settle a doubt: the options that choose a reading, and what that reading gives."""

    options: Mapping[str, Any]
    gives: str


@dataclass(frozen=True, eq=False)
class Doubt:
    """A second reading of the data, about one `column`. `text` says how to settle it.

    `rivals` are what that reading gives: one sample, or several groups, or none if it has no fit.
    `question` puts the doubt with no mention of options. The answer `same` keeps this reading, and
    `other` takes the second, if any options can.
    """

    column: str
    text: str
    rivals: tuple["Reading", ...] = field(default=(), repr=False)
    question: str = ""
    same: Answer | None = None
    other: Answer | None = None

    def to_dict(self) -> dict[str, str]:
        return {"column": self.column, "text": self.text}


@dataclass(frozen=True, eq=False)
class Reading:
    """A sample, with the sentences that say how it was read.

    `already_in_use` marks the rows from a run's export, which no acceleration may stretch again.
    `roles` gives each column that is used its role, by its position from 0, for a single table.
    """

    sample: Sample
    summary: list[str]
    warnings: list[str]
    unit: str | None = None
    doubts: tuple[Doubt, ...] = ()
    files: tuple[Path, ...] = ()
    already_in_use: Mask | None = None
    roles: Mapping[int, str] = field(default_factory=dict)

    @property
    def levels(self) -> Levels | None:
        """The first stress, if the sample has any."""
        return next(iter(self.sample.stresses), None)

    @property
    def rows_in_use(self) -> Mask:
        """`already_in_use`, for every row."""
        if self.already_in_use is None:
            return np.zeros(len(self.sample.count), bool)
        return self.already_in_use

    def in_unit(self, unit: str | None) -> "Reading":
        """Times that have no unit are taken to be in this one."""
        if unit is None or self.unit is None:
            return replace(self, unit=unit or self.unit)
        factor = ratio(self.unit, unit)
        if factor is None:
            raise InputError(
                f"the data are in {self.unit!r}, which cannot be turned into {unit!r}; "
                f"leave out {option('unit')}, or rename the column of times"
            )
        if factor == 1:
            return replace(self, unit=unit)
        return replace(self._stretched(factor, say.converted(self.unit, unit)), unit=unit)

    def in_use(self, factor: float | None) -> "Reading":
        """Times under a stress that speeds up ageing by `factor`, as time in use."""
        if factor is None or self.rows_in_use.all():
            return self
        if self.levels:
            raise InputError(
                f"{option('at_test')} is for data at one level; "
                f"with {option('stress')}, the fit is already the life in use"
            )
        factors = np.where(self.rows_in_use, 1.0, factor)
        return self._stretched(factors, say.taken_under_stress(factor))

    def _stretched(self, factor: Floats | float, note: str) -> "Reading":
        return replace(self, sample=self.sample.stretched(factor), summary=[*self.summary, note])
