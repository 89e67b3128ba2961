"""`penpick bounds`, `reproduce` and `conjecture`."""

from pathlib import Path
from typing import Annotated

import typer

from penpick.cli.command import Json, Seed, print_json

_BOUNDS = {
    "general": "Upper: any constraint (the theorem)",
    "general_remark": "Upper: any constraint (the remark, no bottom deflate)",
    "k_goods": "Upper: select k",
    "iid_online": "Upper: keep one of identical pens online, H_n + 1",
    "lower": "Lower: exponential lives, 1 + H_n - H_k",
    "lower_harmonic": "Lower: H_(n/k)",
    "hartline_roughgarden": "Earlier: Hartline and Roughgarden, select k",
    "fotakis_leading": "Earlier, leading term only: (2 / ln 2) ln m, m = C(n, k)",
    "qiao_valiant_leading": "Earlier, leading term only: e ln n, identical pens online",
}


def bounds(
    n: Annotated[int, typer.Option("--n", help="How many pens.")],
    k: Annotated[int, typer.Option("--k", help="How many are kept.")] = 1,
    json: Json = False,
) -> None:
    """The paper's bounds on the omniscient ratio, at this n."""
    from penpick.evaluation.bounds import bounds
    from penpick.support.document import Grid, to_text

    figures = bounds(n, k).to_dict()
    if json:
        return print_json(figures)
    rows = [
        (
            label,
            f"{figures[key]:.4f}",
            f"{figures[f'{key}_eps']:.4g}" if f"{key}_eps" in figures else "",
        )
        for key, label in _BOUNDS.items()
    ]
    return print(
        to_text([Grid((f"Omniscient ratio, n = {n:,}, k = {k:,}", "Bound", "Best eps"), rows)])
    )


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
    from penpick.support.document import Grid, Paragraph, to_text
    from penpick.theory.conjecture import SIZES, publish

    rows = publish(n or SIZES, out, seed)
    if json:
        return print_json({"rows": rows})
    cells = [
        (str(row["n"]), *(f"{row[key]:.4f}" for key in ("ratio", "harmonic", "harmonic_plus_one")))
        for row in rows
    ]
    note = f"This is evidence, not proof. The instances are problem files in {out}."
    return print(
        to_text([Grid(("n", "Worst ratio found", "H_n", "H_n + 1"), cells, 0), Paragraph(note)])
    )
