"""All that building a policy may draw on."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from penpick.evaluation.montecarlo import Stream, generator
from penpick.evaluation.race import race
from penpick.mechanisms.market import Market
from penpick.planning.lots import Lots
from penpick.policies.base import Policy
from penpick.policies.lot import Lot
from penpick.policies.round_table import RoundTable


@dataclass(frozen=True, eq=False)
class Setting:
    """`effort` scales the simulation spent on tuning and on choosing."""

    lots: Lots
    seed: int
    max_rounds: int | None
    effort: float = 1.0
    built: dict[tuple[str, int | None], Policy] = field(default_factory=dict)
    round_tables: dict[int, RoundTable] = field(default_factory=dict)

    @cached_property
    def outline(self) -> Market:
        """A market that is good for asking what applies."""
        return self.market(self.lots.fine)

    def market(self, lot: Lot) -> Market:
        return lot.market(generator(self.seed, Stream.PREPARE))

    def limited(self, lot: Lot) -> Lot:
        return lot if self.max_rounds is None else replace(lot, max_rounds=self.max_rounds)

    def best_of(self, policies: Sequence[Policy], seconds: float = 2.0) -> Policy:
        return race(policies, self.lots.fine, self.seed, seconds * self.effort)
