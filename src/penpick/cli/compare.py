"""`penpick compare`."""

from typing import Annotated

import typer

from penpick.cli.cluster import cluster
from penpick.cli.command import Json, Seed, print_json
from penpick.cli.source import Source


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
    from penpick.support.document import to_text
    from penpick.wording.documents.comparison import comparison

    problem = source.load()
    with cluster(scheduler) as executor:
        found = compare(problem, policy or None, trials, seed, executor)
    if json:
        print_json(found.to_dict())
    else:
        figures = found.policies, found.benchmarks, found.trials, found.warnings
        print(to_text(comparison(*figures, problem)))
