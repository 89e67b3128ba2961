"""Monte Carlo in seeded chunks.

A chunk's size and seed depend only on the work and its number, and chunks are merged in order. So
a seed gives one answer on any number of threads or workers, in memory that does not grow.
"""

import os
from collections import deque
from collections.abc import Callable, Generator, Hashable, Iterator, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from penpick.evaluation.estimate import Estimate
from penpick.support import budget, limits
from penpick.support.arrays import Floats, floats
from penpick.support.progress import tracked

_IN_FLIGHT = 256
_WEIGHT = "weight of the trial"

# Named figures, each with an entry for every trial.
Figures = Mapping[Any, Floats]
Measure = Callable[[np.random.Generator, int], Figures]


def weighted(figures: Figures, weights: Floats | None) -> Figures:
    """The figures of trials that count for these weights, as `Draws` gives them."""
    return figures if weights is None else {**figures, _WEIGHT: weights}


class Stream(IntEnum):
    """Draws for each purpose, so that no choice is scored on the draws that made it."""

    PREPARE, PICK, REPORT, BENCHMARK, SIMULATE, RUN, COMPARE, ORDERS = range(8)


def generator(seed: int, stream: Stream, *path: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stream, *path)))


class Task(NamedTuple):
    """`measure(rng, rows)` gives the figures of that many trials, at `work` for each."""

    measure: Measure
    pens: int
    work: float
    compiled: bool
    label: str


@dataclass(frozen=True)
class Moments:
    """The weighted means of some figures, and what their standard errors need.

    `weight` and `squares` sum the trials' weights and the squares of those. `deviations` and
    `products` sum the deviations from the means and their products, each times a squared weight.
    """

    names: tuple[Hashable, ...]
    count: int
    weight: float
    squares: float
    means: Floats
    deviations: Floats
    products: Floats

    @classmethod
    def of(cls, figures: Figures) -> "Moments":
        names = tuple(name for name in figures if name != _WEIGHT)
        rows = floats(np.column_stack([figures[name] for name in names]))
        weights = figures[_WEIGHT] if _WEIGHT in figures else np.ones(len(rows))
        origin = rows[weights.argmax()]
        shifted = rows - origin  # A constant figure then has no variance at all.
        weight, squares = float(weights.sum()), float(np.square(weights).sum())
        offset = np.einsum("i,ij->j", weights, shifted) / weight
        shifted -= offset
        shifted *= weights[:, None]
        deviations = floats(np.einsum("i,ij->j", weights, shifted))
        products = floats(np.einsum("ij,ik->jk", shifted, shifted))
        return cls(names, len(rows), weight, squares, origin + offset, deviations, products)

    def __add__(self, other: "Moments") -> "Moments":
        light, heavy = sorted((self, other), key=lambda part: part.weight)
        weight = self.weight + other.weight
        means = heavy.means + (light.means - heavy.means) * (light.weight / weight)
        deviations, products = np.zeros_like(means), np.zeros_like(self.products)
        for part in (self, other):
            gap = part.means - means
            moved = part.deviations + part.squares * gap
            deviations += moved
            products += part.products + np.outer(gap, moved) + np.outer(part.deviations, gap)
        count, squares = self.count + other.count, self.squares + other.squares
        return Moments(self.names, count, weight, squares, means, deviations, products)

    def mix(self, weights: Mapping[Any, float]) -> Estimate:
        """The mean of a weighted sum of figures."""
        columns = [self.names.index(name) for name in weights]
        shares = floats(list(weights.values()))
        spread = max(float(shares @ self.products[np.ix_(columns, columns)] @ shares), 0.0)
        stderr = (spread * self.count / max(self.count - 1, 1)) ** 0.5 / self.weight
        return Estimate(float(shares @ self.means[columns]), stderr)

    def mean(self, name: Hashable) -> Estimate:
        return self.mix({name: 1})

    def ratio(self, above: Hashable, below: Hashable) -> Estimate | None:
        """Of two figures' means, with the error of the pair. None if the second is not positive."""
        divisor = self.mean(below).value
        if divisor <= 0:
            return None
        ratio = self.mean(above).value / divisor
        return Estimate(ratio, self.mix({above: 1, below: -ratio}).stderr / divisor)

    def cautious(self, name: Hashable) -> Estimate:
        """A figure's mean. If every trial agreed, the error allows for one that had given 0."""
        estimate = self.mean(name)
        if estimate.stderr > 1e-12 * abs(estimate.value):
            return estimate
        return Estimate(estimate.value, abs(estimate.value) / self.count)

    def controlled(self, name: Hashable, known: Mapping[Any, float]) -> Estimate:
        """A figure's mean, corrected by other figures whose true means are `known`."""
        controls = [self.names.index(control) for control in known]
        among = self.products[np.ix_(controls, controls)]
        beside = self.products[controls, self.names.index(name)]
        slopes = np.linalg.lstsq(among, beside, rcond=1e-10)[0]
        residual = self.mix({name: 1.0, **dict(zip(known, -slopes, strict=True))})
        return Estimate(residual.value + float(slopes @ list(known.values())), residual.stderr)


def check_trials(trials: int, pens: int) -> None:
    limits.require_within(trials, limits.TRIALS, "trials")
    limits.require_within(trials * pens, limits.DRAWS, "draws (trials times pens)")


def run_trials(
    task: Task,
    trials: int,
    seed: int,
    stream: Stream,
    executor: Executor | None = None,
    stage: int = 0,
) -> Moments:
    check_trials(trials, task.pens)
    rows = budget.CHUNK.count(task.work, most=max(budget.CHUNK.most // task.pens, 1))
    chunks = range(-(-trials // rows))
    jobs = ((task.measure, min(rows, trials - n * rows), seed, stream, stage, n) for n in chunks)
    with ExitStack() as stack:
        if executor is None and task.compiled and len(chunks) > 1:
            executor = stack.enter_context(ThreadPoolExecutor(_cores()))
        results = (_chunk(*job) for job in jobs) if executor is None else _in_order(executor, jobs)
        parts = tracked(stack.enter_context(closing(results)), task.label, len(chunks))
        return sum(parts, next(parts))


_Job = tuple[Measure, int, int, Stream, int, int]


def _chunk(
    measure: Measure,
    rows: int,
    seed: int,
    stream: Stream,
    *path: int,
) -> Moments:
    return Moments.of(measure(generator(seed, stream, *path), rows))


def _in_order(executor: Executor, jobs: Iterator[_Job]) -> Generator[Moments, None, None]:
    waiting: deque[Future[Moments]] = deque()
    try:
        for job in jobs:
            waiting.append(executor.submit(_chunk, *job))
            if len(waiting) == _IN_FLIGHT:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        for future in waiting:  # After Ctrl-C or an error, only the running chunks are waited for.
            future.cancel()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
