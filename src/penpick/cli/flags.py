"""The flags that come from declared options, and those that several commands share."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from inspect import Parameter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from penpick.problem.options import SECTIONS
from penpick.support.errors import located
from penpick.support.notices import Setting
from penpick.support.options import Option
from penpick.support.values import known_keys, pairs

if TYPE_CHECKING:
    from penpick.problem.model import Problem

Part = Annotated[
    str | None, typer.Option(help="The part, for the header of what is signed.", metavar="NAME")
]
LotName = Annotated[
    str | None, typer.Option(help="The lot, for the header of what is signed.", metavar="NAME")
]
PlanSeed = Annotated[
    int | None,
    typer.Option(help="Fixes whatever is simulated: 0, or a saved plan's own.", min=0, metavar="N"),
]
Policy = Annotated[
    str | None,
    typer.Option(help="A policy's name; `penpick compare` lists those that apply.", metavar="NAME"),
]
Given = dict[str, Any]


class Declared(NamedTuple):
    """Options under their headings. A command's parameter `Annotated[Given, Declared(...)]` stands
    for their flags, and is given the values that were typed, by name.
    """

    sections: Mapping[str, Collection[Option]]

    def parameters(self) -> Iterator[Parameter]:
        for heading, options in self.sections.items():
            for option in options:
                if not option.is_cost:
                    kind = bool if option.is_switch else list[str] if option.repeats else str
                    metavar = option.metavar or option.parser.metavar
                    yield _flag(option.name, kind, option.help, metavar, heading)
            if costs := [f"{each.name}: {each.help}" for each in options if each.is_cost]:
                help_text = " ".join(["May be repeated.", *costs])
                yield _flag("cost", list[str], help_text, "KEY=AMOUNT", heading)

    def read(self, typed: Mapping[str, Any]) -> Given:
        options = [option for section in self.sections.values() for option in section]
        costs = pairs(typed.get("cost") or (), Setting("cost", "field_failure=500"))
        with located(Setting("cost")):
            known_keys(costs, [option.name for option in options if option.is_cost])
        texts = ((each, (costs if each.is_cost else typed).get(each.name)) for each in options)
        return {option.name: option.read(text) for option, text in texts if text not in (None, [])}


def _flag(name: str, kind: Any, help_text: str, metavar: str, heading: str) -> Parameter:
    flag = typer.Option(
        "--" + name.replace("_", "-"),
        help=help_text,
        metavar=metavar or None,
        rich_help_panel=heading,
    )
    annotation = Annotated[kind | None, flag]
    return Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


@dataclass(frozen=True, kw_only=True)
class Source:
    """SOURCE and the options that change it, shared by plan, compare and start."""

    source: Annotated[
        Path | None, typer.Argument(help="A problem file, or a file of lifetimes with --lot.")
    ] = None
    more_data: Annotated[
        list[Path] | None,
        typer.Argument(help="More files of lifetimes, such as a run's export, to fit with SOURCE."),
    ] = None
    given: Annotated[Given, Declared(SECTIONS)]

    @property
    def files(self) -> list[Path]:
        """The files that were named on the command line."""
        return [self.source, *(self.more_data or ())] if self.source else []

    def load(self) -> "Problem":
        from penpick.problem.draft import Draft

        return Draft(self.files, self.given).problem()
