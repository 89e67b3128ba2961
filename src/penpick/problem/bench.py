"""The bench: in what order, for how long, how hard and at what cost pens can be tested.

Tests are in bench time, and priors in time in use. The bench alone turns the one into the other.
"""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

from penpick.fitting.ageing import StressLaw
from penpick.priors.base import Prior, Strand
from penpick.priors.competing import Competing, paced_strands, tested
from penpick.priors.laws import LAWS
from penpick.priors.mixture import Mixture
from penpick.priors.rounding import rounding_in_hours
from penpick.priors.stretched import Stretched
from penpick.problem.acceleration import Acceleration, Stress, factor_of, read_acceleration
from penpick.problem.costs import NO_COSTS, Costs
from penpick.problem.options import Limits
from penpick.support.arrays import Floats
from penpick.support.errors import InputError, error_at
from penpick.support.notices import Key, Notice
from penpick.support.options import options_of, read_table
from penpick.support.text import amount_text
from penpick.support.units import ratio

_NOISE = 1e-9


@dataclass(frozen=True, kw_only=True)
class Bench(Limits):
    """A problem's [testing] table, with its `unit` of time and its `costs`.

    Test times are multiples of `step` and at most `max_time`, in at most `max_rounds` batches of at
    most `chamber` pens. `burn_in` is a time that the user has chosen, and `current` today's.
    """

    acceleration: Acceleration = ()
    unit: str | None = None
    costs: Costs = NO_COSTS

    @property
    def online(self) -> bool:
        return self.order != "offline"

    @property
    def learns_order(self) -> bool:
        """Whether the order of the pens is known only as they arrive."""
        return self.order in ("oblivious", "random")

    @property
    def allows_any_time(self) -> bool:
        return self.step is None and self.max_time is None

    @property
    def factor(self) -> float:
        """How much time in use one unit of bench time takes from a pen."""
        return factor_of(self.acceleration)

    @property
    def stresses(self) -> list[Stress]:
        return [each for each in self.acceleration if isinstance(each, Stress)]

    @property
    def warnings(self) -> list[Notice]:
        """Of levels that are swapped, as a test milder than use as a rule is; or in kelvin."""
        return [
            Notice(
                "milder-than-use",
                "The level of test, {test}, is milder than the level of use, {use}: units age "
                "{slower} times as slowly for it. Check the two levels, and the sign of the "
                "coefficient.",
                test=LAWS[each.law].level_text(each.test),
                use=LAWS[each.law].level_text(each.use),
                slower=amount_text(1 / max(each.factor, 1e-300), 4),
            )
            for each in self.stresses
            if each.factor < 1
        ] + [
            Notice(
                "could-be-kelvin",
                "The level {level:g} is taken as Celsius. If it is kelvin, write {level:g}K.",
                level=level,
            )
            for each in self.stresses
            for level in (each.use, each.test)
            if LAWS[each.law].could_be_kelvin(level)
        ]

    def rounding(self) -> AbstractContextManager[None]:
        """Test times are chosen inside this."""
        return rounding_in_hours(ratio(self.unit or "h", "h") or 1.0)

    def loads(self, pens: int) -> int:
        """How many batches it takes to test so many pens once."""
        return -(-pens // (self.chamber or max(pens, 1)))

    def strands(self, prior: Prior) -> list[Strand]:
        """The parts of a prior, each with the factor that applies to it."""
        return paced_strands(prior, self.factor)

    def factors(self, prior: Prior) -> set[float]:
        """Every pace at which some part of these pens ages on the bench."""
        return {cause.factor or 1.0 for each in self.strands(prior) for cause in each.causes}

    def tested(self, prior: Prior, times: Floats) -> Iterator[tuple[float, Prior, Floats]]:
        """For each strand: its weight, its life, and the ages in that life that the tests reach."""
        return tested(prior, times, self.factor)

    def lives(self, prior: Prior) -> Prior:
        """The prior of how long a pen would last on the bench."""
        strands = self.strands(prior)
        parts = [
            Competing([*map(_on_the_bench, each.causes)]) if each.rivals else _on_the_bench(each)
            for each in strands
        ]
        return parts[0] if len(parts) == 1 else Mixture(parts, [each.weight for each in strands])

    def to_dict(self) -> dict[str, Any]:
        """The [testing] table alone."""
        limits = {key: getattr(self, key) for key in options_of(Limits)}
        table = {key: value for key, value in limits.items() if value is not None}
        if self.readouts is not None:
            table["readouts"] = list(self.readouts)
        factors = [
            each.model_dump() if isinstance(each, Stress) else each for each in self.acceleration
        ]
        return table | ({"acceleration": factors} if factors else {})


FREE_BENCH = Bench()


def _on_the_bench(cause: Strand) -> Prior:
    return cause.prior if cause.factor == 1 else Stretched(cause.prior, 1 / (cause.factor or 1))


def read_bench(data: object, unit: str | None, costs: Costs, fitted: Sequence[StressLaw]) -> Bench:
    """`fitted` has the laws of data that were fitted across levels of stress."""
    if isinstance(data, Bench):
        data = data.to_dict()
    table = read_table(Limits, data, "testing", unit)
    if table.order != "offline" and table.max_rounds is not None:
        raise error_at(Key("testing", "max_rounds"), "rounds are for the order 'offline' only")
    acceleration: Acceleration = ()
    if table.acceleration is not None:
        acceleration = read_acceleration(table.acceleration, fitted, "testing.acceleration")
    keys: dict[str, Any] = vars(table) | {
        "acceleration": acceleration,
        "unit": unit,
        "costs": costs,
    }
    bench = Bench(**keys)
    _require_settable_burn_in(bench)
    return bench


def _require_settable_burn_in(bench: Bench) -> None:
    time, step = bench.burn_in, bench.step
    if time is None:
        return
    if bench.max_time is not None and time > bench.max_time * (1 + _NOISE):
        sentence = "{--burn-in} is longer than {--max-time} allows; change or drop one of them"
        raise InputError(Notice("burn-in-too-long", sentence))
    if step and abs(time / step - round(time / step, 0)) > _NOISE * time / step:
        sentence = "{--burn-in} is not a multiple of {--step}; change or drop one of them"
        raise InputError(Notice("burn-in-off-step", sentence))
