"""The options that say how to read and fit a data file."""

from dataclasses import asdict, dataclass
from typing import Annotated, Any

import typer

Text = str | None


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


@dataclass(frozen=True)
class Columns:
    model: Annotated[
        Text,
        _option(
            "NAME",
            "auto (the default), empirical, exponential, weibull, lognormal, gamma, loglogistic, "
            "weibull-mixture or limited-failure.",
        ),
    ] = None
    horizon: Annotated[float | None, _option("AGE", "Count life up to this age only.")] = None
    time: Annotated[
        Text, _option("COL", "The column of lives, or START,END for intervals or dates.")
    ] = None
    status: Annotated[Text, _option("COL", "The column that says which failed, or none.")] = None
    failed: Annotated[
        Text, _option("VALUE", "The status of a failed unit; several with commas between.")
    ] = None
    count: Annotated[Text, _option("COL", "The column of units in each row, or none.")] = None
    entry: Annotated[
        Text, _option("COL", "The column of ages from which units were watched, or none.")
    ] = None
    group: Annotated[
        Text, _option("COL", "Fit each value of this column apart, or with COL=VALUE just one.")
    ] = None
    until: Annotated[Text, _option("DATE", "For a log of dates: the end of observation.")] = None
    dates: Annotated[Text, _option("dmy|mdy", "Whether the day or the month comes first.")] = None
    decimal: Annotated[Text, _option(".|,", "The decimal mark, where it is in doubt.")] = None
    sheet: Annotated[Text, _option("NAME", "The sheet of a workbook.")] = None

    def given(self) -> dict[str, Any]:
        """The options that were set, under their keys in a problem file's prior."""
        return {key: value for key, value in asdict(self).items() if value is not None}
