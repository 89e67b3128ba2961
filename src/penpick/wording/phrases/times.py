"""Times with their unit."""

from typing import NamedTuple

from penpick.support.text import amount_text, time_text


class TimeWords(NamedTuple):
    """`factor` is the acceleration, if the whole lot has one, and `stress` reads like "125 C"."""

    unit: str | None = None
    factor: float | None = 1.0
    stress: str = ""

    @property
    def accelerated(self) -> bool:
        return self.factor != 1 or bool(self.stress)

    def exact(self, time: float) -> str:
        """A time to set on the bench, with every digit that decides a pass or a fail."""
        return self._with_unit(time_text(time))

    def rough(self, time: float, digits: int = 5) -> str:
        """A life, an age or a mean."""
        return self._with_unit(amount_text(time, digits))

    def test(self, time: float) -> str:
        """A test in full, such as "48 h at 125 C (3,725 h in use)"."""
        text = self.exact(time) + (f" at {self.stress}" if self.stress else "")
        if self.factor is None or self.factor == 1:
            return text
        return f"{text} ({self.rough(time * self.factor, 4)} in use)"

    def bench_note(self) -> str:
        """For a table of test times: what they mean in use. Empty with no acceleration."""
        if not self.accelerated:
            return ""
        where = f"at {self.stress}" if self.stress else "on the bench"
        if self.factor is None:
            return f"Times are {where}."
        return f"Times are {where}, where {self.exact(1)} is {self.rough(self.factor, 4)} in use."

    def heading(self, name: str) -> str:
        """For a column or an axis of bare numbers."""
        return f"{name} ({self.unit})" if self.unit else name

    def _with_unit(self, number: str) -> str:
        return f"{number} {self.unit}" if self.unit else number


NO_UNIT = TimeWords()
