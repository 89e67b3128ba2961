"""A prior that came from data."""

from dataclasses import dataclass

from penpick.priors.base import Prior


@dataclass(frozen=True, eq=False)
class Fit:
    prior: Prior
    model: str
    warnings: tuple[str, ...] = ()
