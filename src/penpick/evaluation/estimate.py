"""A figure with its standard error."""

import math
from dataclasses import dataclass

from penpick.support.text import amount_text


@dataclass(frozen=True)
class Estimate:
    """`stderr` is 0.0 when the value was not simulated."""

    value: float
    stderr: float = 0.0

    def to_dict(self) -> dict[str, float]:
        return {"value": self.value, "stderr": self.stderr}

    def over(self, other: "Estimate") -> "Estimate":
        """The ratio to an independent estimate."""
        ratio = self.value / other.value
        return Estimate(ratio, math.hypot(self.stderr, ratio * other.stderr) / other.value)

    def rough(self) -> str:
        """To three digits."""
        error = f" +/- {amount_text(self.stderr, 1)}" if self.stderr else ""
        return amount_text(self.value, 3) + error

    def __str__(self) -> str:
        if self.stderr <= 1e-12 * abs(self.value):
            return amount_text(self.value)
        return f"{amount_text(self.value)} +/- {amount_text(self.stderr, 2)}"
