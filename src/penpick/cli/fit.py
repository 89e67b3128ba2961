"""`penpick fit`."""

from pathlib import Path

from penpick.cli.columns import Columns


def fit(data: Path, columns: Columns) -> None:
    """Read a file of lifetimes and fit a prior."""
    from penpick.problem.priors import as_prior

    print(as_prior({"data": str(data), **columns.given()}).mean)
