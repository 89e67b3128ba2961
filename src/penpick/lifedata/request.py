"""The options for reading data.

Each is a keyword of `penpick.fit`, a key of a problem file's prior, a flag and a field on the page.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import date
from typing import ClassVar, Literal, get_args

from penpick.support.options import (
    ANY_ORIGIN,
    CHOICE,
    COLUMN,
    LEVEL,
    NAME,
    NUMBER,
    SWITCH,
    TEXT,
    UNIT,
    WHOLE,
    declare,
    several,
)
from penpick.support.values import AT_LEAST_ONE, NOT_NEGATIVE

Layout = Literal[
    "lives",
    "intervals",
    "spans",
    "readouts",
    "cumulative",
    "life-table",
    "one-shot",
    "nevada",
    "wide",
]


@dataclass(frozen=True)
class ReadRequest:
    """The data and their options. An option left out is worked out from the data, or asked for."""

    table: ClassVar = "data"

    data: object
    _: KW_ONLY
    layout: Layout | None = declare(
        CHOICE,
        "What a row is",
        f"What a row is: {', '.join(get_args(Layout))}.",
        choices=get_args(Layout),
        rare=True,
    )
    time: str | Sequence[str] | None = declare(
        COLUMN, "Life", "The column of lives, or START,END for intervals or dates."
    )
    status: str | None = declare(COLUMN, "Status", "The column that says which failed, or none.")
    failed: object = declare(
        TEXT,
        "Status that means failed",
        "The status of a failed unit; several with commas between.",
        "Several may have commas between.",
        metavar="VALUE",
    )
    running: object = declare(
        TEXT,
        "Status that means running",
        "Or the status of a unit still running; all others failed.",
        "Then all the others failed.",
        metavar="VALUE",
    )
    count: str | None = declare(COLUMN, "Count", "The column of units in each row, or none.")
    entry: str | None = declare(
        COLUMN, "Entry age", "The column of ages from which units were watched, or none."
    )
    truncated: str | None = declare(
        COLUMN,
        "Listed only if failed by",
        "The column of ages by which a unit had to fail to be listed at all, or none.",
    )
    id: str | None = declare(
        COLUMN, "Unit's id", "The column that names each unit, if it has several rows, or none."
    )
    group: str | None = declare(
        COLUMN, "Group", "Fit each value of these columns apart; COL=VALUE for one, or none."
    )
    by_lot: str | None = declare(COLUMN, "Lot", "The column that names each row's lot, or none.")
    ignore: str | Sequence[str] | None = declare(
        TEXT,
        "Columns to ignore",
        "Columns that have no bearing, with commas between.",
        metavar="COL",
        repeats=True,
    )
    reading: str | None = declare(
        COLUMN, "Reading", "The column of a quantity that was measured on each unit over time."
    )
    limit: float | None = declare(
        NUMBER, "Limit of the reading", "The reading at which a unit has failed.", metavar="X"
    )
    until: str | date | None = declare(
        TEXT,
        "End of observation",
        "The end of observation. Units that reached it are still running.",
        "A date or an age.",
        metavar="DATE|AGE",
        rare=True,
    )
    dates: Literal["dmy", "mdy"] | None = declare(
        CHOICE,
        "Order of dates",
        "Whether the day or the month comes first.",
        metavar="dmy|mdy",
        choices=("dmy", "mdy"),
        rare=True,
    )
    decimal: Literal[".", ","] | None = declare(
        CHOICE,
        "Decimal mark",
        "The decimal mark, where it is in doubt.",
        metavar=".|,",
        choices=(".", ","),
        rare=True,
    )
    sheet: str | None = declare(TEXT, "Sheet", "The sheet of a workbook.", metavar="NAME")
    header_row: int | None = declare(
        WHOLE, "Row of the headers", "The row of the headers, from 1; or 0.", bounds=NOT_NEGATIVE
    )
    last_row: int | None = declare(
        WHOLE,
        "Last row of data",
        "The last row of the data, above any footer.",
        bounds=AT_LEAST_ONE,
        rare=True,
    )
    encoding: str | None = declare(
        TEXT,
        "Text encoding",
        "The text's encoding, such as cp932, where it is in doubt.",
        "Such as cp932.",
        metavar="NAME",
        rare=True,
    )
    strict: bool = declare(
        SWITCH,
        "Refuse data that are in doubt",
        "Refuse data that could be read in another way.",
        default=False,
        rare=True,
    )
    unit: str | None = declare(
        UNIT,
        "Unit of time",
        "Of bare times: s, min, h, d, y, or a word such as cycles. A time may then carry its own, "
        "as in 7d. Data that name another are converted.",
        "h, d, y, or a word such as cycles.",
        origins=ANY_ORIGIN,
    )
    mode: str | None = declare(
        COLUMN, "Cause of failure", "Fit each cause of failure in this column apart, or none."
    )
    stress: str | Sequence[str] | None = declare(
        COLUMN,
        "Stress level",
        "Fit all the levels of stress in this column together. Repeat it for several stresses.",
        repeats=True,
    )
    law: str | Sequence[str] | None = declare(
        NAME,
        "Stress law",
        "How stress speeds up ageing: arrhenius (levels in C), power or exponential. Repeat it, "
        "and the options that go with it, for several stresses.",
        "Arrhenius takes levels in °C.",
        choices=("arrhenius", "power", "exponential"),
        repeats=True,
    )
    use: float | str | Sequence[float | str] | None = declare(
        LEVEL,
        "Level in use",
        "The level of stress in use, such as 55 or 328K.",
        "Such as 55.",
        repeats=True,
    )
    measured_at: object = declare(
        TEXT,
        "Measured at",
        "The level at which the lives were measured, one for each stress with commas between; "
        "or test, or use (the default). FILE=LEVEL is for one file.",
        "A level such as 125, or test. Blank is in use.",
        metavar="LEVEL",
        repeats=True,
        keyed=True,
    )
    after: object = declare(
        TEXT,
        "Burn-in before",
        "The units had passed this burn-in when their clock started, as in 24h@125. "
        "FILE=TIME@LEVEL is for one file.",
        "What they had passed, such as 24h@125.",
        metavar="TIME@LEVEL",
        repeats=True,
        keyed=True,
    )

    def __post_init__(self) -> None:
        """With one stress, a law or a level of use that alone is given again replaces the first."""
        repeated = [key for key in ("stress", "law", "use") if len(several(getattr(self, key))) > 1]
        if self.stress is not None and repeated in (["law"], ["use"]):
            object.__setattr__(self, repeated[0], several(getattr(self, repeated[0]))[-1])
