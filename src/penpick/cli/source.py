"""SOURCE and the options that change it, shared by plan, compare and start."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import typer

from penpick.cli.bench import Acceleration, Limits
from penpick.cli.columns import Columns
from penpick.cli.flags import Draft, number_or_text, read_pairs, time_flag
from penpick.cli.goal import Goal
from penpick.support.errors import InputError
from penpick.support.options import option
from penpick.support.units import ratio

if TYPE_CHECKING:
    from penpick.problem.model import Problem

Policy = Annotated[
    str,
    typer.Option(help="A policy's name; `penpick compare` lists those that apply.", metavar="NAME"),
]
_PRIOR_EXAMPLE = "weibull,shape=0.8,scale=5000"


@dataclass(frozen=True)
class Lot:
    heading: ClassVar = "The lot"

    lot: Annotated[
        int | None, typer.Option(help="How many units there are.", min=1, metavar="N")
    ] = None
    keep: Annotated[
        str | None,
        typer.Option(help="How many to keep; by default all that pass.", metavar="K|all"),
    ] = None
    prior: Annotated[
        str | None,
        typer.Option(
            help=f"Known lives, in place of SOURCE: {_PRIOR_EXAMPLE}.", metavar="FAMILY,..."
        ),
    ] = None
    unit: Annotated[
        str | None,
        typer.Option(
            help="Of bare times: s, min, h, d, y, or a word such as cycles. Any TIME may then "
            "carry its own, as in 7d.",
            metavar="WORD",
        ),
    ] = None
    horizon: Annotated[str | None, time_flag("Count life up to this age only.")] = None

    def around(self, prior: dict[str, Any]) -> Draft:
        """The problem of one group of pens. The user wrote no table of pens, so none is named."""
        pens = {"name": "unit", "count": self.lot, "prior": prior}
        draft = Draft({"pens": [pens], "constraint": self._constraint()})
        draft.names = {"pens[0].prior": "--prior" if self.prior else "", "constraint.k": "--keep"}
        return draft

    def known_prior(self) -> dict[str, Any]:
        family, *parameters = (self.prior or "").split(",")
        if "=" in family:
            raise InputError(f"--prior starts with a family, as in --prior {_PRIOR_EXAMPLE}")
        table = read_pairs("--prior", parameters, _PRIOR_EXAMPLE)
        if "data" in table:
            raise InputError("--prior is for known parameters; give a data file as SOURCE")
        return table | {"family": family}

    def put_unit(self, draft: Draft) -> None:
        if self.unit is None:
            return
        stated = draft.data.get("unit")
        if isinstance(stated, str) and ratio(stated, self.unit) != 1:
            raise InputError(
                f"--unit {self.unit}: the problem file gives its times in {stated!r}; "
                "a time in a flag may carry a unit of its own, as in 7d"
            )
        draft.data["unit"] = self.unit
        draft.names["unit"] = "--unit"

    def _constraint(self) -> dict[str, Any]:
        if self.keep is None or self.keep.strip().casefold() == "all":
            return {"kind": "all"}
        try:
            return {"kind": "select", "k": int(self.keep)}
        except ValueError:
            raise InputError(f"--keep: must be a whole number or all, not {self.keep!r}") from None


class _DataFile(Columns):
    heading: ClassVar = "Reading a file of lifetimes"


@dataclass(frozen=True, kw_only=True)
class Source:
    source: Annotated[
        Path | None, typer.Argument(help="A problem file, or a file of lifetimes with --lot.")
    ] = None
    more_data: Annotated[
        list[Path] | None,
        typer.Argument(help="More files of lifetimes, such as a run's export, to fit with SOURCE."),
    ] = None
    lot: Lot = field(default_factory=Lot)
    goal: Goal = field(default_factory=Goal)
    limits: Limits = field(default_factory=Limits)
    stress: Acceleration = field(default_factory=Acceleration)
    columns: _DataFile = field(default_factory=_DataFile)

    @property
    def files(self) -> list[Path]:
        """The files that were named on the command line."""
        return [self.source, *(self.more_data or ())] if self.source else []

    def load(self) -> "Problem":
        file = self._problem_file()
        return self.checked(self.draft(), file.parent if file else Path())

    def draft(self) -> Draft:
        """The structure of the problem file that these flags amount to. No data are read."""
        file = self._problem_file()
        draft = self._from_file(file) if file else self._from_flags()
        self.lot.put_unit(draft)
        self._put_data_options(draft)
        for flags in (self.goal, self.limits, self.stress):
            flags.apply(draft)
        return draft

    def checked(self, draft: Draft, folder: Path) -> "Problem":
        from penpick.problem.model import Problem

        try:
            problem = Problem.from_dict(draft.data, folder=folder)
        except InputError as error:
            file = self._problem_file()
            as_written = f"{file}: {error}" if file else str(error)
            raise InputError(draft.reworded(error) or as_written) from None
        self.stress.check(problem)
        return problem

    def _problem_file(self) -> Path | None:
        from penpick.problem.files import SUFFIXES, holds_lifetimes

        if self.source is None and self.lot.prior is None:
            raise InputError(
                f"give a problem file, a file of lifetimes, or --prior {_PRIOR_EXAMPLE}"
            )
        if self.source is not None and self.lot.prior is not None:
            raise InputError(f"--prior takes the place of {self.source}; give one of them")
        if self.source is None or self.source.suffix.lower() not in SUFFIXES:
            return None
        return None if self.lot.lot is not None and holds_lifetimes(self.source) else self.source

    def _from_file(self, file: Path) -> Draft:
        from penpick.problem.files import read_problem_file

        if self.more_data:
            raise InputError(
                f"{self.more_data[0]}: a problem file names its own data; "
                'list several there, as in data = ["earlier.csv", "lot1.csv"]'
            )
        if self.lot.lot is not None or self.lot.keep is not None:
            raise InputError("--lot and --keep are for a data file; a problem file states its own")
        return Draft(read_problem_file(file))

    def _from_flags(self) -> Draft:
        if self.lot.lot is None and self.source is None:
            raise InputError("--prior needs --lot N, the number of units")
        if self.lot.lot is None:
            raise InputError(
                f"{self.source} is taken for a data file, which needs --lot N, and --keep K unless "
                "all that pass are kept; a problem file's name ends in .toml or .json"
            )
        if self.more_data:
            return self.lot.around({"data": self.files})
        return self.lot.around(
            {"data": str(self.source)} if self.source else self.lot.known_prior()
        )

    def _put_data_options(self, draft: Draft) -> None:
        priors = draft.priors()
        from_data = {place: prior for place, prior in priors.items() if "data" in prior}
        for place, prior in (from_data or priors).items():
            draft.put(place, prior, {"horizon": number_or_text(self.lot.horizon)})
        # A flag that another group also has is that group's, unless a fit across levels needs it.
        given = self.columns.given()
        options = {k: v for k, v in given.items() if k not in vars(self.lot) | vars(self.stress)}
        if options and not from_data:
            where = f"{self.source} has none" if self.source else "--prior is not one"
            raise InputError(f"{option(next(iter(options)))} is for priors from data, and {where}")
        for place, prior in from_data.items():
            draft.put(place, prior, options)
            if "stress" in prior:
                draft.put(place, prior, {"law": self.stress.law, "use": self.stress.use})
