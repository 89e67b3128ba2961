"""What a plan says of the units that pass. Its run and its record say no more."""

from collections.abc import Sequence
from typing import NamedTuple


class TargetClaim(NamedTuple):
    """`reservation` is why the plan does not clear the units for use.

    Its bound on field failures has the `confidence`. If that `binds`, a target is held to it, and
    not to the estimate. A run has no data, so for ages off the plan it keeps `by_time`: rising
    bench times, the bound at each in ppm, and the ppm that a target is judged by.
    """

    reservation: str = ""
    has_estimate: bool = True
    confidence: float | None = None
    binds: bool = False
    by_time: Sequence[Sequence[float]] = ()
