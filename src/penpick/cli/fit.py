"""`penpick fit`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from penpick.cli.columns import Columns
from penpick.cli.command import Json, print_json

if TYPE_CHECKING:
    from penpick.fitting.fit import Fit


def fit(
    data: Annotated[Path, typer.Argument(help="Lifetimes, in a CSV, TSV or xlsx file.")],
    columns: Columns,
    json: Json = False,
) -> None:
    """Read a file of lifetimes and fit a prior."""
    from penpick.fitting.source import DataTable, fit_groups
    from penpick.support.document import Block, Heading, Items, to_text
    from penpick.support.schema import validate

    fits = fit_groups(validate(DataTable, {"data": data, **columns.given()}, ""), Path())
    if json:
        print_json(_as_dict(fits))
        return
    blocks: list[Block] = []
    for name, each in fits.items():
        blocks += [Heading(f"Group {name}" if name else "The data"), Items(each.summary_lines())]
        if each.warnings:
            blocks += [Heading("Warnings"), Items(each.warnings)]
    print(to_text(blocks))


def _as_dict(fits: dict[str, "Fit"]) -> dict[str, Any]:
    groups = [{"name": name, **each.to_dict()} for name, each in fits.items()]
    if len(fits) == 1:
        ((name, only),) = fits.items()
        return only.to_dict() | ({"groups": groups} if name else {})
    return {
        "units": sum(each.units for each in fits.values()),
        "failures": sum(each.failures for each in fits.values()),
        "groups": groups,
        "warnings": [f"{name}: {text}" for name, each in fits.items() for text in each.warnings],
    }
