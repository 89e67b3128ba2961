"""`penpick auction`."""

from pathlib import Path
from typing import Annotated, cast

import typer

from penpick.cli.bench import Limits
from penpick.cli.command import Json, Seed, print_json
from penpick.cli.source import Source


def auction(
    problem: Annotated[Path, typer.Argument(help="A problem file, whose pens are the bidders.")],
    values: Annotated[
        Path, typer.Option(help="Rows of bidder and value, or a JSON or TOML table.")
    ],
    mechanism: Annotated[
        str | None,
        typer.Option("--mechanism", "--policy", help="A mechanism, vcg or consumer-optimal."),
    ] = None,
    aim: Annotated[str, typer.Option(help="surplus or consumer-surplus.")] = "surplus",
    order: Annotated[
        str | None, typer.Option(help="offline, sequential, fixed, oblivious or random.")
    ] = None,
    step: Annotated[str | None, typer.Option(help="The price step.", metavar="AMOUNT")] = None,
    seed: Seed = 0,
    json: Json = False,
) -> None:
    """Run one auction on given values."""
    from penpick.api.auction import Aim, auction
    from penpick.cli.sheets import read_values
    from penpick.support.document import to_text
    from penpick.wording.documents import auctions

    loaded = Source(source=problem, limits=Limits(step=step, order=order)).load()
    outcome = auction(loaded, read_values(values), mechanism, cast(Aim, aim), seed)
    if json:
        return print_json(outcome.to_dict())
    figures = outcome.prices, outcome.surplus, outcome.consumer_surplus
    return print(to_text(auctions.outcome(outcome.mechanism, *figures)))
