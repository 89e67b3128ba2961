"""SOURCE and the options that change it, shared by plan, compare and start."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from penpick.cli.columns import Columns
from penpick.support.errors import InputError, located

if TYPE_CHECKING:
    from penpick.problem.model import Problem

Policy = Annotated[
    str, typer.Option(help="A policy's name; `penpick compare` lists those that apply.")
]


@dataclass(frozen=True)
class Changes:
    """Options that take the place of keys of a problem file."""

    order: Annotated[str | None, typer.Option(help="offline, sequential, fixed or oblivious.")] = (
        None
    )
    step: Annotated[float | None, typer.Option(help="Test times are multiples of this.")] = None
    max_time: Annotated[
        float | None, typer.Option(help="The longest that a pen is tested in all.")
    ] = None
    max_rounds: Annotated[int | None, typer.Option(help="The most batches of tests.")] = None
    objective: Annotated[str | None, typer.Option(help="life, service or survival.")] = None
    mission: Annotated[
        float | None, typer.Option(help="The mission's length, for service or survival.")
    ] = None

    def apply(self, data: dict[str, Any]) -> None:
        testing = {key: getattr(self, key) for key in ("order", "step", "max_time", "max_rounds")}
        if self.objective == "life":
            data.pop("objective", None)
        _update(data, "testing", testing)
        _update(data, "objective", {"kind": self.objective, "mission": self.mission})


@dataclass(frozen=True, kw_only=True)
class Source:
    source: Annotated[
        Path, typer.Argument(help="A problem file, or a data file with --lot and --keep.")
    ]
    lot: Annotated[
        int | None,
        typer.Option(help="For a data file: how many pens there are.", min=1, metavar="N"),
    ] = None
    keep: Annotated[
        int | None, typer.Option(help="For a data file: how many to keep.", min=0, metavar="K")
    ] = None
    changes: Changes
    columns: Columns

    def load(self) -> "Problem":
        from penpick.problem.files import SUFFIXES
        from penpick.problem.model import Problem

        if self.source.suffix.lower() not in SUFFIXES:
            data = self._around_data()
            self.changes.apply(data)
            try:
                return Problem.from_dict(data)
            except InputError as error:  # The user wrote no table of pens, so none is named.
                raise InputError(str(error).removeprefix("pens[0].prior").lstrip(":. ")) from None
        data = self._problem_file()
        self.changes.apply(data)
        with located(str(self.source)):
            return Problem.from_dict(data, folder=self.source.parent)

    def _around_data(self) -> dict[str, Any]:
        if self.lot is None or self.keep is None:
            raise InputError(
                f"{self.source} is taken for a data file, which needs --lot N and --keep K; "
                "a problem file's name ends in .toml or .json"
            )
        prior = {"data": str(self.source), **self.columns.given()}
        return {
            "pens": [{"name": "unit", "count": self.lot, "prior": prior}],
            "constraint": {"kind": "select", "k": self.keep},
        }

    def _problem_file(self) -> dict[str, Any]:
        from penpick.problem.files import read_problem_file

        if self.lot is not None or self.keep is not None:
            raise InputError("--lot and --keep are for a data file; a problem file states its own")
        data, options = read_problem_file(self.source), self.columns.given()
        groups = data["pens"] if isinstance(data.get("pens"), list) else []
        priors = [group.get("prior") for group in groups if isinstance(group, dict)]
        from_data = [prior for prior in priors if isinstance(prior, dict) and "data" in prior]
        if options and not from_data:
            flag = "--" + next(iter(options)).replace("_", "-")
            raise InputError(f"{flag} is for priors from data, and {self.source} has none")
        for prior in from_data:
            prior.update(options)
        return data


def _update(data: dict[str, Any], table: str, options: dict[str, Any]) -> None:
    given = {key: value for key, value in options.items() if value is not None}
    if given and isinstance(data.setdefault(table, {}), dict):
        data[table].update(given)
