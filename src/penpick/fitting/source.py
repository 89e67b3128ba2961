"""A problem file's `prior = { data = ... }`."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import field_validator

from penpick.fitting.fit import Fit
from penpick.support.errors import InputError, located, unknown
from penpick.support.schema import AnyCase, Positive, Table


class Columns(Table):
    """How to read a table. Whatever is left out is worked out from the table, or asked for."""

    time: str | None = None
    status: str | None = None
    failed: str | None = None
    count: str | None = None
    entry: str | None = None
    group: str | None = None
    until: str | None = None
    dates: Literal["dmy", "mdy"] | None = None
    decimal: Literal[".", ","] | None = None
    sheet: str | None = None

    @field_validator("time", "status", "failed", "count", "entry", "until", "sheet", mode="before")
    @classmethod
    def _as_typed(cls, value: object) -> object:
        """TOML and Python give numbers, dates and lists where a command line gives text."""
        if isinstance(value, list | tuple):
            return ",".join(map(str, value))
        return value if value is None or isinstance(value, dict) else str(value)


class DataTable(Columns):
    data: Any
    model: Annotated[str, AnyCase] = "auto"
    horizon: Positive | None = None


def fit_table(table: DataTable, folder: Path) -> Fit:
    """Read and fit the data, or the one group of them that `group` names."""
    fits = fit_groups(table, folder, single=True)
    return next(iter(fits.values()))


def fit_groups(table: DataTable, folder: Path, single: bool = False) -> dict[str, Fit]:
    """A fit for each group, by name. Data with no `group` are one group, named ''."""
    # A problem with no data never pays for these imports.
    from penpick.fitting.choice import MODEL_NAMES, fit_sample
    from penpick.fitting.reading.samples import place_of, read_samples

    if table.model not in MODEL_NAMES:
        raise unknown("model", table.model, MODEL_NAMES)
    with place_of(table.data):
        readings = read_samples(table.data, table, folder)
        if single and len(readings) > 1:
            examples = ", ".join(list(readings)[:8])
            raise InputError(
                f"a prior comes from one group; choose among {examples}, "
                f"as in --group {table.group}={next(iter(readings))}"
            )
        fits = {}
        for name, read in readings.items():
            with located(f"group {name}") if name else nullcontext():
                fits[name] = fit_sample(
                    read.sample, table.model, table.horizon, read.lines, read.warnings
                )
        return fits
