"""What testing and failing cost."""

from typing import Any

from penpick.support.schema import NonNegative, Table


class Costs(Table):
    """A problem's [costs] table."""

    field_failure: NonNegative = 0.0
    bench_failure: NonNegative = 0.0
    test_time: NonNegative = 0.0
    test: NonNegative = 0.0
    round: NonNegative = 0.0
    value: NonNegative = 0.0

    @property
    def tests_are_free(self) -> bool:
        return not (self.bench_failure or self.test_time or self.test or self.round)

    def to_dict(self) -> dict[str, float]:
        """The costs that are not 0."""
        return {key: amount for key, amount in vars(self).items() if amount}

    def of_bench(self, tests: Any, test_time: Any, rounds: Any) -> Any:
        """The cost of running tests, apart from the pens that they kill. It takes arrays too."""
        return self.test * tests + self.test_time * test_time + self.round * rounds


# Built without validation, which would slow the command's start.
NO_COSTS = Costs.model_construct()
