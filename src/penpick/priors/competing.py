"""Causes of failure that compete: each has a life of its own, and the first to end ends the pen."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from penpick.priors.base import Prior, Strand
from penpick.priors.capped import Capped
from penpick.priors.quadrature import AreaTable
from penpick.priors.stretched import Stretched
from penpick.support.arrays import Floats, floats
from penpick.support.limits import require_within

MOST_CAUSES = 20
_MOST_STRANDS = 256
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_QUANTILES = np.concatenate(
    [
        1 - np.geomspace(1e-9, 0.03, 7),
        np.linspace(0.9, 0.1, 5),
        10 ** -np.geomspace(1.5, 30, 10),
    ]
)
_EVEN_KNOTS = 24
_MOST_ATOMS = 100
_CELLS_AT_ONCE = 20_000


class Competing(Prior):
    """The least of independent lives, one from each of `parts`. Survival is their product."""

    def __init__(self, parts: Sequence[Prior], names: Sequence[str] = ()) -> None:
        self.parts = tuple(parts)
        self.names = tuple(names)

    def survival(self, time: ArrayLike) -> Floats:
        return floats(math.prod(part.survival(time) for part in self.parts))

    def density(self, time: ArrayLike) -> Floats:
        total, alive = np.zeros(np.shape(time)), np.ones(np.shape(time))
        for part in self.parts:
            survival = part.survival(time)
            total, alive = total * survival + alive * part.density(time), alive * survival
        return total

    def area(self, low: ArrayLike, high: ArrayLike) -> Floats:
        if not self.survival(1e-300):
            return np.zeros(np.broadcast(low, high).shape)
        return super().area(low, high)

    def sample(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        return floats(np.min([part.sample(rng, size) for part in self.parts], axis=0))

    @cached_property
    def atoms(self) -> Floats:
        atoms = np.unique(np.concatenate([part.atoms for part in self.parts]))
        return floats(atoms[self.survival(atoms) > 0])

    @property
    def longest_seen(self) -> float:
        return min(part.longest_seen for part in self.parts)

    def strands(self) -> list[Strand]:
        """One for each way to take a strand of every part."""
        if not any(part.has_own_pace for part in self.parts):
            return super().strands()
        by_part = [part.strands() for part in self.parts]
        require_within(math.prod(map(len, by_part)), _MOST_STRANDS, "combinations of paces")
        found = []
        for chosen in product(*by_part):
            first, *rest = (cause for strand in chosen for cause in strand.causes)
            weight = math.prod(strand.weight for strand in chosen)
            found.append(first._replace(weight=weight, rivals=tuple(rest)))
        return found

    def grid(self, quantiles: Floats) -> Floats:
        if len(self.parts) == 1:
            return self.parts[0].grid(quantiles)
        # A rare cause hardly shows in the quantiles of the whole, and may be what a test is for.
        times = np.concatenate([part.grid(quantiles[::4]) for part in self.parts])
        own = super().grid(quantiles)
        return np.union1d(own, times[times < own.max(initial=0)])

    def _aged(self, age: float) -> Prior:
        return Competing([part.aged(age) for part in self.parts], self.names)

    def to_dict(self) -> dict[str, Any]:
        parts = [part.to_dict() for part in self.parts]
        for table, name in zip(parts, self.names, strict=False):
            table["name"] = name
        return {"family": "competing", "parts": parts}

    @cached_property
    def _area_table(self) -> AreaTable:
        return AreaTable(self.survival, self.inverse_demand, self.atoms)


def competing(causes: Mapping[str, Prior]) -> Prior:
    """By name. A horizon that they all share is also put outermost, where callers look for it."""
    whole = Competing(list(causes.values()), list(causes))
    horizons = {each.horizon if isinstance(each, Capped) else None for each in causes.values()}
    shared = horizons.pop() if len(horizons) == 1 else None
    return whole if shared is None else Capped(whole, shared)


def mean_of(causes: Sequence[Prior]) -> float:
    """The mean life to about seven digits, far sooner than a table of areas is made."""
    return float(_Worn(causes, [np.zeros(1)] * len(causes)).area(0, np.inf)[0])


def paced_strands(prior: Prior, factor: float) -> list[Strand]:
    """The parts of a prior, with this factor of acceleration for those that have none."""
    if not prior.has_own_pace:
        return [Strand(1.0, prior, factor)]
    return [each.paced(factor) for each in prior.strands()]


def tested(prior: Prior, times: Floats, factor: float) -> Iterator[tuple[float, Prior, Floats]]:
    """For each strand: its weight, its life, and the ages in it that these bench times reach."""
    for strand in paced_strands(prior, factor):
        parts = [cause.prior for cause in strand.causes]
        ages = [_reached(cause, times) for cause in strand.causes]
        if strand.rivals:
            yield strand.weight, _Worn(parts, ages), np.zeros(len(times))
        else:
            yield strand.weight, parts[0], ages[0]


def _reached(cause: Strand, times: Floats) -> Floats:
    if cause.factor == 1:
        return times
    return Stretched(cause.prior, 1 / (cause.factor or 1)).unstretched(times)


class _Worn(Prior):
    """Pens after tests that have aged each cause by its own amount, with an entry for each test.

    `survival(time)` is the chance of passing the test and then lasting for `time` in use. So it is
    read as an ordinary prior is read from the age that a test has reached, but from 0.
    """

    def __init__(self, parts: Sequence[Prior], ages: Sequence[Floats]) -> None:
        self._parts = parts
        self._ages = ages

    def survival(self, time: ArrayLike) -> Floats:
        pairs = zip(self._parts, self._ages, strict=True)
        return floats(math.prod(part.survival(age + floats(time)) for part, age in pairs))

    def area(self, low: ArrayLike, high: ArrayLike) -> Floats:
        ages = floats(self._ages) + floats(low)
        spans = np.broadcast_to(floats(high) - floats(low), ages.shape[1:])
        knots = [_knots(part) for part in self._parts]
        tests = max(_CELLS_AT_ONCE // sum(map(len, knots)), 1)
        blocks = (slice(at, at + tests) for at in range(0, len(spans), tests))
        return np.concatenate([[], *(self._area(knots, ages[:, b], spans[b]) for b in blocks)])

    def _area(self, knots: list[Floats], ages: Floats, spans: Floats) -> Floats:
        """By Gauss-Legendre in ln(time + offset), in cells that end at every part's knots."""
        ahead = [own - age[:, None] for own, age in zip(knots, ages, strict=True)]
        end = np.min([spans, *(each[:, -1] for each in ahead)], axis=0).clip(min=0)[:, None]
        offset = np.maximum(ages.min(axis=0), min(own[0] for own in knots))[:, None]
        logs = np.log1p(np.hstack(ahead).clip(0, end) / offset)
        even = np.log1p(end / offset) * np.linspace(0, 1, _EVEN_KNOTS)
        edges = np.sort(np.hstack([logs, even]), axis=1)
        half = np.diff(edges, axis=1)[..., None] / 2
        times = offset[..., None] * np.expm1(edges[:, :-1, None] + half * (1 + _NODES))
        alive = _Worn(self._parts, list(ages[..., None, None])).survival(times)
        return floats((alive * (times + offset[..., None]) * half @ _WEIGHTS).sum(axis=1))


def _knots(part: Prior) -> Floats:
    """Rising ages between which its survival is smooth. Nearly no life outlasts the last."""
    atoms = part.atoms[:: len(part.atoms) // _MOST_ATOMS + 1]
    knots = np.union1d(part.inverse_demand(_QUANTILES), atoms)
    return np.unique(np.clip(knots[knots >= min(knots[-1], 1e-100)], 1e-100, 1e150))
