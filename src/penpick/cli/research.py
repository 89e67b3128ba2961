"""The researcher's commands: `compare`, `auction`, `bounds`, `reproduce` and `conjecture`."""

from pathlib import Path
from typing import Annotated, cast

import typer

from penpick.cli.command import Json, Seed, print_json
from penpick.cli.flags import Source
from penpick.problem.options import OPTIONS


def compare(
    source: Source,
    trials: Annotated[
        int | None, typer.Option(help="By default, about ten seconds' worth.")
    ] = None,
    policy: Annotated[
        list[str] | None, typer.Option(help="Only this policy; may be repeated.", metavar="NAME")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(help="The address of a Dask scheduler.")] = None,
    seed: Seed = 0,
    json: Json = False,
) -> None:
    """Simulate every policy that applies, on the same draws."""
    from penpick.api.compare import compare
    from penpick.cli.cluster import cluster
    from penpick.support.document import to_text
    from penpick.wording.documents.benchmarks import comparison

    problem = source.load()
    with cluster(scheduler) as executor:
        found = compare(problem, policy or None, trials, seed, executor)
    if json:
        print_json(found.to_dict())
    else:
        figures = found.policies, found.benchmarks, found.trials, found.warnings
        print(to_text(comparison(*figures, problem)))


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
    from penpick.api.auction import Aim, auction, checked_values
    from penpick.cli.sheets import read_values
    from penpick.problem.draft import Draft
    from penpick.support.document import Grid, Paragraph, to_text
    from penpick.support.errors import located
    from penpick.support.text import amount_text, time_text

    typed = {"step": step, "order": order}
    given = {name: OPTIONS[name].read(text) for name, text in typed.items() if text is not None}
    loaded = Draft([problem], given).problem()
    bids = read_values(values)
    with located(str(values)):
        checked_values(loaded, bids)
    outcome = auction(loaded, bids, mechanism, cast(Aim, aim), seed)
    if json:
        return print_json(outcome.to_dict())
    prices = [(winner, time_text(price)) for winner, price in outcome.prices.items()]
    total, consumers = amount_text(outcome.surplus, 7), amount_text(outcome.consumer_surplus, 7)
    lead = Paragraph(f"The mechanism is {outcome.mechanism}.")
    totals = Paragraph(f"Surplus {total}; consumer surplus {consumers}.")
    return print(to_text([lead, Grid(("Winner", "Price"), prices), totals]))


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
    order: Annotated[str, typer.Option(help="fixed, which is known, or oblivious.")] = "fixed",
    seed: Seed = 0,
    json: Json = False,
) -> None:
    """Search for the priors and order worst for online testing."""
    from penpick.support.document import to_text
    from penpick.theory.conjecture import SIZES, publish
    from penpick.wording.documents.theory import describe_conjecture

    rows = publish(n or SIZES, out, seed, order)
    if json:
        print_json({"rows": rows})
    else:
        print(to_text(describe_conjecture(rows, out)))
