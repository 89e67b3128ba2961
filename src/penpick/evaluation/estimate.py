"""A figure with its standard error."""

import math
from dataclasses import dataclass

from penpick.support.text import amount_text


@dataclass(frozen=True)
class Estimate:
    """A figure, with its standard error if it was simulated.

    Attributes
    ----------
    value : float
        The figure itself.
    stderr : float
        The standard error of the simulation, or 0.0 if the figure was computed without one.

    Examples
    --------
    >>> from penpick import Estimate
    >>> print(Estimate(120.0, 3.0).over(Estimate(60.0)))
    2 +/- 0.05
    """

    value: float
    stderr: float = 0.0

    def to_dict(self) -> dict[str, float]:
        """The keys `value` and `stderr`, as JSON output has them."""
        return {"value": self.value, "stderr": self.stderr}

    def over(self, other: "Estimate") -> "Estimate":
        """This figure divided by an independent one, with the standard error to first order."""
        ratio = self.value / other.value
        return Estimate(ratio, math.hypot(self.stderr, ratio * other.stderr) / abs(other.value))

    def rough(self) -> str:
        """Short text: the value to three digits, and any standard error to one."""
        error = f" +/- {amount_text(self.stderr, 1)}" if self.stderr else ""
        return amount_text(self.value, 3) + error

    def __str__(self) -> str:
        if self.stderr <= 1e-12 * abs(self.value):
            return amount_text(self.value)
        return f"{amount_text(self.value)} +/- {amount_text(self.stderr, 2)}"
