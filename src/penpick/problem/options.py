"""Every option that poses a problem. `--help` imports this module.

A new key of [objective] or [testing] is one more field of `Goal` or `Limits`.
"""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal, get_args

from penpick.fitting.request import FACTOR, FitRequest
from penpick.problem.costs import Costs
from penpick.support.options import (
    ANY_ORIGIN,
    CHOICE,
    LEVEL,
    NAME,
    PERCENTAGE,
    PPM,
    SHARE,
    SWITCH,
    TEXT,
    TIME,
    TIMES,
    WHOLE,
    Option,
    Parser,
    declare,
    number_in,
    options_of,
)
from penpick.support.values import (
    AT_LEAST_ONE,
    NOT_NEGATIVE,
    POSITIVE,
    Range,
    keyword,
    must_be,
    whole_or_text,
)

Order = Literal["offline", "sequential", "fixed", "oblivious", "random"]
PRIOR_EXAMPLE = "weibull,shape=0.8,scale=5000"
# A time divided by the step must not overflow.
_FINEST_STEP = 1e-150


@dataclass(frozen=True, kw_only=True)
class Goal:
    table: ClassVar = "objective"

    kind: str | None = declare(
        NAME,
        "Objective",
        "target, cost, profit, life, service, survival or reach. A target or costs imply theirs.",
        "A target or costs imply theirs.",
        name="objective",
        rare=True,
        choices=("target", "cost", "profit", "life", "service", "survival", "reach"),
    )
    mission: float | None = declare(
        TIME,
        "Mission",
        "The time in use that matters, such as 1y.",
        "The time in use that matters, such as 1y.",
        bounds=POSITIVE,
    )
    max_ppm: float | None = declare(
        PPM,
        "Target in ppm",
        "A target: failures in the mission, in ppm.",
        "Failures within the mission.",
        bounds=Range(above=0, below=1_000_000),
    )
    max_fit: float | None = declare(
        number_in("FIT", "fit"),
        "Target in FIT",
        "A target: failures in a billion hours.",
        "Or failures in a billion hours.",
        bounds=POSITIVE,
    )
    confidence: float | None = declare(
        SHARE,
        "Confidence",
        "From data: meet the target this surely, such as 0.9.",
        "Of meeting the target, such as 90%.",
        bounds=Range(above=0, below=1),
    )
    total: float | None = declare(
        TIME,
        "Total to reach",
        "For the objective reach: the life wanted in all the units kept.",
        "The life wanted in all the units kept.",
        rare=True,
        bounds=POSITIVE,
    )


@dataclass(frozen=True, kw_only=True)
class Limits:
    table: ClassVar = "testing"

    order: Order = declare(
        CHOICE,
        "Order of testing",
        "offline, sequential, fixed, oblivious or random.",
        "Offline tests many units at once.",
        default="offline",
        choices=get_args(Order),
        rare=True,
    )
    step: float | None = declare(
        TIME,
        "Time step",
        "Test times are multiples of this.",
        "Test times are multiples of this.",
        bounds=Range(above=0, least=_FINEST_STEP),
        origins=ANY_ORIGIN,
    )
    max_time: float | None = declare(
        TIME,
        "Longest test",
        "The longest that a unit is tested in all.",
        "For one unit in all, such as 7d.",
        bounds=NOT_NEGATIVE,
        origins=ANY_ORIGIN,
    )
    max_rounds: int | None = declare(
        WHOLE, "Most batches", "The most batches of tests.", bounds=AT_LEAST_ONE
    )
    chamber: int | None = declare(
        WHOLE,
        "Chamber size",
        "The most units in one batch.",
        "The most units in one batch.",
        bounds=AT_LEAST_ONE,
    )
    burn_in: float | None = declare(
        TIME,
        "Burn-in time",
        "Use this time, and do not search. It needs a mission.",
        "Blank finds the best time.",
        bounds=NOT_NEGATIVE,
    )
    current: float | None = declare(
        TIME,
        "Today's burn-in",
        "What the line does today, to compare the plan with.",
        "To compare the plan with; 0 for none.",
        bounds=NOT_NEGATIVE,
    )
    readouts: tuple[float, ...] | None = declare(
        TIMES,
        "Readouts",
        "For lots: the bench times at which rejects are counted, such as 6,24,48.",
        "For lots, such as 6, 24, 48. Blank chooses them.",
    )
    pda: float | None = declare(
        PERCENTAGE,
        "Percent defective allowed",
        "Hold any lot with more rejects than this, such as 5%.",
        "Hold any lot with more rejects, such as 5%.",
        bounds=Range(least=0, below=1),
    )
    # A factor, a stress or a list of them, which the options of `_STRESS` put together.
    acceleration: Any = None


def _kept(value: object) -> int | str:
    if isinstance(value, int):
        return value
    if keyword(value) != "all":
        raise must_be("a whole number or all", value)
    return "all"


_LOT = (
    Option(
        WHOLE,
        "Units in the lot",
        "How many units there are.",
        name="lot",
        table="pens",
        key="count",
        bounds=AT_LEAST_ONE,
        origins=("data", "known", "unknown"),
    ),
    Option(
        Parser(whole_or_text, _kept, "K|all"),
        "Units to keep",
        "How many to keep; by default all that pass.",
        "Blank keeps all that pass.",
        name="keep",
        table="constraint",
        key="k",
        bounds=NOT_NEGATIVE,
        origins=("data", "known", "unknown"),
    ),
    Option(
        TEXT,
        "Distribution of lives",
        f"Known lives, in place of SOURCE: {PRIOR_EXAMPLE}. Or unknown.",
        name="prior",
        table="pens",
        key="prior",
        metavar="FAMILY,...",
        origins=("known", "unknown"),
    ),
)
FITTING = options_of(FitRequest)
_STRESS = (
    Option(
        FACTOR,
        "Acceleration factor",
        "How many times as fast a unit ages on the bench.",
        "Or give a law and its levels.",
        name="acceleration",
        origins=ANY_ORIGIN,
        table="testing",
        key="acceleration",
        bounds=POSITIVE,
    ),
    FITTING["law"],
    replace(FITTING["coefficient"], origins=ANY_ORIGIN, table="stress"),
    FITTING["use"],
    Option(
        LEVEL,
        "Level on the bench",
        "The level on the bench. With --stress, the data give the coefficient.",
        "Such as 125.",
        name="test_at",
        origins=ANY_ORIGIN,
        table="stress",
        key="test",
        repeats=True,
    ),
    Option(
        SWITCH,
        "The lives were measured under the test's stress",
        "The lives were measured under the test's stress.",
        name="at_test",
        table="prior",
        key="at_test",
    ),
    *(replace(FITTING[name], table="causes") for name in ("mode_acceleration", "without_mode")),
)

_POSING = {
    "The lot": (*_LOT, FITTING["unit"], FITTING["horizon"]),
    "The goal": tuple(options_of(Goal).values()),
    "Costs": tuple(options_of(Costs).values()),
    "The bench": tuple(options_of(Limits).values()),
    "Testing under stress": _STRESS,
}
# These mean nothing without data. The other options of `FITTING` also serve the problem.
_POSED = {option.name for section in _POSING.values() for option in section}
DATA_ONLY = tuple(option for option in FITTING.values() if option.name not in _POSED)
# Under their headings, in the help and on the page.
SECTIONS = _POSING | {"Reading a file of lifetimes": DATA_ONLY}
OPTIONS = {option.name: option for section in SECTIONS.values() for option in section}

_LIFE_TEST = (
    Option(WHOLE, "Units tested", "How many were tested.", name="units", bounds=AT_LEAST_ONE),
    Option(WHOLE, "Failures", "How many of them failed.", name="failures", bounds=NOT_NEGATIVE),
    Option(
        TIME,
        "Time on the bench",
        "How long each was on the bench, such as 48 or 2d.",
        "Such as 48 or 2d.",
        name="time",
        bounds=POSITIVE,
    ),
    replace(OPTIONS["unit"], help="The unit of time; by default h.", hint="By default h."),
)
# Those of `penpick rate`.
RATE_SECTIONS = {
    "The test": _LIFE_TEST,
    "The bound": (
        OPTIONS["mission"],
        replace(OPTIONS["confidence"], help="By default 0.6.", hint="By default 60%."),
        replace(
            OPTIONS["shape"],
            help="The Weibull shape; by default 1, a constant failure rate.",
            hint="By default 1, a constant failure rate.",
        ),
        OPTIONS["max_ppm"],
        OPTIONS["max_fit"],
    ),
    "Testing under stress": tuple(
        OPTIONS[name] for name in ("acceleration", "law", "coefficient", "use", "test_at")
    ),
}
RATE_OPTIONS = {option.name: option for section in RATE_SECTIONS.values() for option in section}
