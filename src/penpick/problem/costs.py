"""What testing and failing cost."""

from dataclasses import dataclass
from typing import Any, ClassVar

from penpick.support.options import MONEY, declare
from penpick.support.values import NOT_NEGATIVE


def _cost(label: str, help_text: str, hint: str) -> Any:
    return declare(MONEY, label, help_text, hint, default=0.0, bounds=NOT_NEGATIVE)


@dataclass(frozen=True, kw_only=True)
class Costs:
    """A problem's [costs] table."""

    table: ClassVar = "costs"

    field_failure: float = _cost(
        "A failure in the field", "a kept unit fails in the mission.", "Within the mission."
    )
    bench_failure: float = _cost(
        "A failure on the bench", "a unit fails a test.", "The unit that is scrapped."
    )
    test_time: float = _cost(
        "Bench time", "a unit, for each unit of bench time.", "For one unit and one unit of time."
    )
    test: float = _cost("Loading a unit", "a unit, each time it is loaded.", "Each time.")
    round: float = _cost("Setting up a batch", "each batch.", "Each time.")
    value: float = _cost("Value of a unit kept", "each unit kept.", "Plans for the most profit.")

    @property
    def tests_are_free(self) -> bool:
        return not (self.bench_failure or self.test_time or self.test or self.round)

    def to_dict(self) -> dict[str, float]:
        """The costs that are not 0."""
        return {key: amount for key, amount in vars(self).items() if amount}

    def of_bench(self, tests: Any, test_time: Any, rounds: Any) -> Any:
        """The cost of running tests, apart from the pens that they kill. It takes arrays too."""
        return self.test * tests + self.test_time * test_time + self.round * rounds


NO_COSTS = Costs()
