"""Lists the commands, and lays out their help."""

import gc
import sys
from collections.abc import Callable
from itertools import chain
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from penpick.cli import live, plan, prompt, research
from penpick.cli.command import command


class GroupedHelp(TyperCommand):
    """Typer groups options only through Rich, which would slow `--help`."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        groups: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            usual = "Arguments" if parameter.param_type_name == "argument" else "Options"
            if record := parameter.get_help_record(ctx):
                heading = getattr(parameter, "rich_help_panel", None) or usual
                groups.setdefault(heading, []).append(record)
        for heading, lines in groups.items():
            with formatter.section(heading):
                formatter.write_dl(lines)


class GroupedCommands(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = formatter.width - 6 - max(map(len, self.commands))
        for heading, functions in _COMMANDS.items():
            names = map(_name, functions)
            with formatter.section(heading):
                formatter.write_dl([(n, self.commands[n].get_short_help_str(width)) for n in names])


def _name(function: Callable[..., None]) -> str:
    return function.__name__.rstrip("_")


app = typer.Typer(
    cls=GroupedCommands,
    help="Plan burn-in, and other tests that wear units out: how long to test, and what to keep.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

_COMMANDS: dict[str, list[Callable[..., None]]] = {
    "Planning": [plan.plan, plan.fit, plan.rate, plan.example, plan.serve],
    "At the bench": [
        *(live.start, live.next_, live.record, live.undo, live.status, live.finish, prompt.run),
        *(live.correct, live.history, live.release, live.export, live.report),
    ],
    "For researchers": [
        *(research.compare, research.auction),
        *(research.bounds, research.reproduce, research.conjecture),
    ],
}
for function in chain(*_COMMANDS.values()):
    app.command(_name(function), cls=GroupedHelp)(command(function))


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
    # Imports and large lots make many objects that last, which the collector would walk in vain.
    gc.set_threshold(100_000)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A name that the terminal cannot encode is no error.
            stream.reconfigure(errors="backslashreplace")
    app(prog_name="penpick")
