"""A problem file's `prior = { data = ... }`."""

from pathlib import Path

from penpick.lifetimes.fit import Fit
from penpick.priors.capped import Capped
from penpick.priors.discrete import Discrete
from penpick.support.errors import InputError
from penpick.support.schema import Positive, Table


class DataTable(Table):
    data: str
    model: str = "empirical"
    horizon: Positive | None = None


def fit_table(table: DataTable, folder: Path) -> Fit:
    """Take one column of lives as the truth."""
    try:
        header, *lines = (folder / table.data).read_text().split()
        lives = [float(line) for line in (lines if header[0].isalpha() else [header, *lines])]
    except (OSError, ValueError) as error:
        raise InputError(f"{table.data} is not one column of lives: {error}") from None
    if table.model != "empirical":
        raise InputError(f"unknown model {table.model!r}")
    prior = Discrete.of(lives)
    return Fit(prior if table.horizon is None else Capped(prior, table.horizon), table.model)
