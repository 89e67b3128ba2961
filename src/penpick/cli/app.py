"""Lists the commands."""

import sys
from typing import Annotated

import typer

from penpick.cli import auction, compare, examples, fit, live, plan, prompt, records, serve, theory
from penpick.cli.command import command
from penpick.cli.help import GroupedHelp

app = typer.Typer(
    help="Plan burn-in, and other tests that wear units out: how long to test, and what to keep.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

_COMMANDS = (
    *(plan.plan, fit.fit, compare.compare, examples.example, serve.serve),
    *(live.start, live.next_, live.record, live.undo, live.status, live.finish, prompt.run),
    *(records.export, records.report),
    *(auction.auction, theory.bounds, theory.reproduce, theory.conjecture),
)
for function in _COMMANDS:
    app.command(function.__name__.rstrip("_"), cls=GroupedHelp)(command(function))


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"penpick {version('penpick')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Holds the options that come before a command."""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A name that the terminal cannot encode is no error.
            stream.reconfigure(errors="backslashreplace")
    app(prog_name="penpick")
