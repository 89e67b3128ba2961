"""`penpick compare`."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from penpick.cli.command import Json, Seed, print_json
from penpick.cli.source import Source
from penpick.support.errors import InputError

if TYPE_CHECKING:
    from concurrent.futures import Executor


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
    with _cluster(scheduler) as executor:
        found = compare(problem, policy or None, trials, seed, executor)
    if json:
        print_json(found.to_dict())
    else:
        figures = found.policies, found.benchmarks, found.trials, found.warnings
        print(to_text(comparison(*figures, problem)))


@contextmanager
def _cluster(address: str | None) -> Iterator["Executor | None"]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install penpick with its extra 'dask'") from None
    try:
        client = Client(address, timeout=5)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"--scheduler: no Dask scheduler answers at {address} ({error})") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=30)
        except TimeoutError:
            raise InputError(f"--scheduler: the cluster at {address} has no workers") from None
        yield client.get_executor(pure=False)
