"""The bench: in what order, for how long and how often pens can be tested."""

from typing import Annotated, Literal

from penpick.support.schema import AnyCase, NonNegative, Positive, PositiveCount, Table

Order = Literal["offline", "sequential", "fixed", "oblivious"]


class Bench(Table):
    """A problem's [testing] table.

    Test times are multiples of `step` and at most `max_time`, in at most `max_rounds` batches.
    """

    order: Annotated[Order, AnyCase] = "offline"
    step: Positive | None = None
    max_time: NonNegative | None = None
    max_rounds: PositiveCount | None = None

    @property
    def online(self) -> bool:
        return self.order != "offline"

    @property
    def allows_any_time(self) -> bool:
        return self.step is None and self.max_time is None


# Built without validation, which would slow the command's start.
FREE_BENCH = Bench.model_construct()
