"""The options that say how to read a data file."""

from dataclasses import asdict, dataclass
from typing import Annotated, Any

import typer


@dataclass(frozen=True)
class Columns:
    model: Annotated[str | None, typer.Option(help="How to turn the lives into a prior.")] = None
    horizon: Annotated[float | None, typer.Option(help="Count life up to this age only.")] = None

    def given(self) -> dict[str, Any]:
        """The options that were set, under their keys in a problem file's prior."""
        return {key: value for key, value in asdict(self).items() if value is not None}
