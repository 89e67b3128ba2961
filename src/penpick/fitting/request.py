"""The options for fitting data, beside those for reading them. `--help` imports this module."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from penpick.fitting.registry import MODEL_NAMES
from penpick.lifedata.request import ReadRequest
from penpick.support.errors import located
from penpick.support.notices import Key
from penpick.support.options import AGE, NAME, NUMBER, declare, read_table
from penpick.support.units import read_time
from penpick.support.values import POSITIVE, Range, number

SHAPES = Range(least=0.05, below=50)


@dataclass(frozen=True, kw_only=True)
class FitRequest(ReadRequest):
    model: str = declare(
        NAME,
        "Distribution",
        f"auto (the default), {', '.join(MODEL_NAMES[1:-1])} or {MODEL_NAMES[-1]}.",
        default="auto",
        choices=MODEL_NAMES[1:],
    )
    shape: float | None = declare(
        NUMBER,
        "Known Weibull shape",
        "The Weibull shape is known, and only the scale is fitted. It works with no failure.",
        "From experience with like parts, such as 0.5. Then no failure is needed.",
        metavar="B",
        bounds=SHAPES,
    )
    horizon: float | str | None = declare(
        AGE,
        "Count life up to",
        "Count life up to this age only, such as 500 or 7d.",
        "An age, such as 5y.",
        bounds=POSITIVE,
        rare=True,
    )

    def horizon_in(self, unit: str | None) -> float | None:
        if self.horizon is None:
            return None
        with located(Key("", "horizon")):
            horizon = number(read_time(self.horizon, unit))
            POSITIVE.require(horizon)
        return horizon


def checked_request(given: Mapping[str, Any], place: str = "") -> FitRequest:
    """The request with these keys. Errors name the bad key, below `place`."""
    return read_table(FitRequest, given, place)
