"""The options for reading and fitting data.

Each field of `FitRequest` becomes a keyword of `penpick.fit`, a key of a problem file's prior and a
flag of the command. `--help` imports this module, so it imports nothing heavy.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from datetime import date
from typing import Any, Literal, get_args

from penpick.fitting.registry import MODEL_NAMES
from penpick.support.options import for_user, option

Layout = Literal[
    "lives", "intervals", "spans", "readouts", "cumulative", "life-table", "one-shot", "nevada"
]

_MODEL_HELP = f"auto (the default), {', '.join(MODEL_NAMES[1:-1])} or {MODEL_NAMES[-1]}."


def _flag(metavar: str, help_text: str, default: object = None) -> Any:
    return field(default=default, metadata={"metavar": metavar, "help": help_text})


@dataclass(frozen=True)
class FitRequest:
    """The data and their options. An option left out is worked out from the data, or asked for."""

    data: object
    _: KW_ONLY
    model: str = _flag("NAME", _MODEL_HELP, default="auto")
    horizon: float | str | None = _flag("AGE", "Count life up to this age only, such as 500 or 7d.")
    layout: Layout | None = _flag(  # noqa: RUF009 (_flag returns a field)
        "NAME", f"What a row is: {', '.join(get_args(Layout))}."
    )
    time: str | Sequence[str] | None = _flag(
        "COL", "The column of lives, or START,END for intervals or dates."
    )
    status: str | None = _flag("COL", "The column that says which failed, or none.")
    failed: object = _flag("VALUE", "The status of a failed unit; several with commas between.")
    running: object = _flag("VALUE", "Or the status of a unit still running; all others failed.")
    count: str | None = _flag("COL", "The column of units in each row, or none.")
    entry: str | None = _flag("COL", "The column of ages from which units were watched, or none.")
    truncated: str | None = _flag(
        "COL", "The column of ages by which a unit had to fail to be listed at all, or none."
    )
    id: str | None = _flag(
        "COL", "The column that names each unit, if it has several rows, or none."
    )
    group: str | None = _flag(
        "COL", "Fit each value of this column apart; COL=VALUE for one, or none."
    )
    until: str | date | None = _flag(  # noqa: RUF009 (_flag returns a field)
        "DATE|AGE", "The end of observation. Units that reached it are still running."
    )
    dates: Literal["dmy", "mdy"] | None = _flag(
        "dmy|mdy", "Whether the day or the month comes first."
    )
    decimal: Literal[".", ","] | None = _flag(".|,", "The decimal mark, where it is in doubt.")
    sheet: str | None = _flag("NAME", "The sheet of a workbook.")
    encoding: str | None = _flag(
        "NAME", "The text's encoding, such as cp932, where it is in doubt."
    )
    strict: bool = _flag("", "Refuse data that could be read in another way.", default=False)
    unit: str | None = _flag(
        "UNIT", "The unit of time, such as h, d or cycles. Data that name another are converted."
    )
    stress: str | None = _flag("COL", "Fit all the levels of stress in this column together.")
    law: str | None = _flag("NAME", "How stress speeds up ageing: arrhenius, power or exponential.")
    use: float | None = _flag("LEVEL", "The level of stress in use; Celsius for arrhenius.")


def unquoted_option(key: str, value: str) -> str:
    """As `option`, but a flag's value is shown with no shell quotes."""
    return for_user(command=f"{option(key)} {value}", python=option(key, value))
