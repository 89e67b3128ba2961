"""The protocol for deferred-acceptance mechanisms.

A mechanism is a generator function of a `Market`. It yields offers, `{bidder: price}`, is sent the
set of those bidders who stayed, and returns the winners. Bidders are numbered from 0. An infinite
price drops a bidder. Prices never fall, and the winners are feasible and still in.
"""

from collections.abc import Collection, Generator, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from penpick.constraints.base import Constraint
from penpick.mechanisms.values import Values
from penpick.priors.discrete import Discrete
from penpick.problem.bench import FREE_BENCH, Bench
from penpick.support.arrays import floats
from penpick.support.errors import InputError


@dataclass(frozen=True)
class Market:
    """All that a mechanism may know of its bidders, who are numbered from 0.

    A mechanism is a generator function of a market. It yields `{bidder: price}`, is sent the set of
    those who stayed, and returns the winners. It draws any lottery from `rng`. The fields `values`,
    `constraint`, `bench` and `arrival` are for the built-in mechanisms; use the methods.
    """

    values: Values
    constraint: Constraint
    rng: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))
    bench: Bench = FREE_BENCH
    arrival: Sequence[int] | None = None

    @property
    def bidders(self) -> int:
        """How many bidders there are."""
        return self.values.bidders

    @property
    def order(self) -> str:
        """The order of testing: offline, sequential, fixed, oblivious or random."""
        return self.bench.order

    def prior(self, bidder: int) -> Discrete:
        """The bidder's possible `values`, rising, with their `weights` and their `mean`."""
        if not self.values.priors:
            raise InputError("the mechanism asks for a bidder's prior, and there is none to give")
        return self.values.priors[int(self.values.kinds[bidder])]

    def feasible(self, bidders: Collection[int]) -> bool:
        """Whether these bidders can all win."""
        return self.constraint.feasible(bidders)

    def best(self, weights: ArrayLike) -> set[int]:
        """The feasible set of most weight, without any bidder of negative weight."""
        return set(np.flatnonzero(self.constraint.best(floats(weights))).tolist())

    def arrivals(self) -> Iterator[int]:
        """The bidders as they arrive. Unless the order is sequential, offers must follow it."""
        return iter(range(self.bidders) if self.arrival is None else self.arrival)


Offers: TypeAlias = Mapping[int, float]
Stages: TypeAlias = Generator[Offers, set[int], Iterable[int]]


class Mechanism(Protocol):
    """A deferred-acceptance mechanism: any generator function of a `Market`.

    It yields `{bidder: price}`, is sent the set of those who stayed, and returns the winners.
    An infinite price drops a bidder. Online, a stage makes one offer, and who accepts has won.
    """

    def __call__(self, market: Market, /) -> Stages: ...
