"""What a run leaves behind: `export` and `report`."""

from pathlib import Path
from typing import Annotated

import typer

from penpick.cli.command import Json, print_json
from penpick.cli.live import RunFile
from penpick.support.text import printable


def export(
    run: RunFile,
    csv: Annotated[Path, typer.Option(help="The file to write.")],
    salvage: Annotated[
        bool, typer.Option("--salvage", help="From a damaged file, write the pens that are sound.")
    ] = False,
    json: Json = False,
) -> None:
    """Write each pen's history, for `fit` and `plan` to read."""
    from penpick.runs.export import export
    from penpick.wording.phrases.exports import written

    done = export(run, csv, salvage)
    if json:
        print_json(done._asdict())
    else:
        print(*map(printable, [written(done.pens, csv), *done.warnings]), sep="\n")


def report(
    run: RunFile,
    out: Annotated[Path, typer.Option(help="The HTML page to write.")],
    json: Json = False,
) -> None:
    """Write the record of a run, to print and sign."""
    from penpick.runs.record_page import write_record

    write_record(run, out)
    if json:
        print_json({"out": str(out)})
    else:
        print(printable(f"Wrote the record of the run to {out}."))
