"""The flags that say how to read and fit a data file: one for each option of `FitRequest`."""

from dataclasses import Field, fields, make_dataclass
from typing import Annotated, Any

import typer

from penpick.lifedata.request import FitRequest


def _flag(option: Field[Any]) -> tuple[str, Any, None]:
    if option.type is bool:
        switch = typer.Option(f"--{option.name}", help=option.metadata["help"])
        return option.name, Annotated[bool | None, switch], None
    kind = float | None if option.type == float | None else str | None
    return option.name, Annotated[kind, typer.Option(**option.metadata)], None


_Flags: Any = make_dataclass("_Flags", [_flag(each) for each in fields(FitRequest) if each.kw_only])


class Columns(_Flags):  # type: ignore[misc]
    def given(self) -> dict[str, Any]:
        """The options that were set, under their keys in a problem file's prior."""
        return {key: value for key, value in vars(self).items() if value is not None}
