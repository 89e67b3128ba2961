"""`penpick fit`."""

from pathlib import Path
from typing import Annotated

import typer

from penpick.cli.columns import Columns
from penpick.cli.command import Json, LotName, Part, print_json


def fit(
    data: Annotated[
        list[Path],
        typer.Argument(help="Lifetimes, in CSV, TSV or xlsx files. Several are fitted together."),
    ],
    columns: Columns,
    report: Annotated[Path | None, typer.Option(help="Also write this HTML page.")] = None,
    part: Part = None,
    lot_name: LotName = None,
    json: Json = False,
) -> None:
    """Read a file of lifetimes and fit a prior."""
    from penpick.fitting.fit import groups_to_dict
    from penpick.fitting.request import checked_request
    from penpick.fitting.source import fit_groups
    from penpick.support.document import to_text
    from penpick.support.output import check_outputs, replacing
    from penpick.wording.documents.fits import fit_blocks

    check_outputs([report], inputs=data)
    files = data if len(data) > 1 else data[0]
    fits = fit_groups(checked_request({"data": files, **columns.given()}), Path())
    if report:
        from penpick.report.page import render_fits

        page = render_fits(fits, part=part, lot=lot_name)
        with replacing(report) as file:
            file.write(page)
    if json:
        print_json(groups_to_dict(fits))
    else:
        print(to_text(fit_blocks(fits)))
