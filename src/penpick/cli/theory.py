"""`penpick bounds`, `reproduce` and `conjecture`."""

from pathlib import Path
from typing import Annotated

import typer

from penpick.cli.command import Json, Seed, print_json


def bounds(
    n: Annotated[int, typer.Option("--n", help="How many pens.")],
    k: Annotated[int, typer.Option("--k", help="How many are kept.")] = 1,
    json: Json = False,
) -> None:
    """The paper's bounds on the omniscient ratio, at this n."""
    from penpick.evaluation.bounds import bounds
    from penpick.support.document import to_text
    from penpick.wording.documents.theory import describe_bounds

    figures = bounds(n, k).to_dict()
    if json:
        print_json(figures)
    else:
        print(to_text(describe_bounds(figures)))


def reproduce(
    out: Annotated[Path, typer.Option(help="The folder for CSV files and plots.")] = Path(
        "reproduction"
    ),
    seed: Seed = 0,
    json: Json = False,
) -> None:
    """Rebuild the paper's table and figure. Exits 1 if a proved bound is broken."""
    from penpick.theory.reproduce import reproduce

    result = reproduce(out, seed)
    if json:
        print_json(result.to_dict())
    else:
        print(result)
    if result.broken:
        raise typer.Exit(1)


def conjecture(
    n: Annotated[
        list[int] | None, typer.Option("--n", help="Pens, 2 to 64; may be repeated.", metavar="N")
    ] = None,
    out: Annotated[Path, typer.Option(help="The folder for the problem files.")] = Path(
        "conjecture"
    ),
    seed: Seed = 0,
    json: Json = False,
) -> None:
    """Search for the priors and order that are worst for online testing."""
    from penpick.support.document import to_text
    from penpick.theory.conjecture import SIZES, publish
    from penpick.wording.documents.theory import describe_conjecture

    rows = publish(n or SIZES, out, seed)
    if json:
        print_json({"rows": rows})
    else:
        print(to_text(describe_conjecture(rows, out)))
