"""Monte Carlo in seeded chunks.

A chunk's size and seed depend only on the work and its number, and chunks are merged in order. So
a seed gives one answer on any number of threads or workers, in memory that does not grow.
"""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from penpick.evaluation.estimate import Estimate
from penpick.mechanisms.market import affordable
from penpick.support import limits
from penpick.support.arrays import Floats, floats
from penpick.support.progress import tracked

_CHUNK_DRAWS = 2**18
_CHUNK_SECONDS = 0.1
_IN_FLIGHT = 256


class Stream(IntEnum):
    """Draws for each purpose, so that no choice is scored on the draws that made it."""

    PREPARE, PICK, REPORT, BENCHMARK, SIMULATE, RUN, COMPARE, ORDERS = range(8)


def generator(seed: int, stream: Stream, *path: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stream, *path)))


class Task(NamedTuple):
    """`measure(rng, rows)` gives a row of figures for each trial, at `cost` microseconds each."""

    measure: Callable[[np.random.Generator, int], Floats]
    pens: int
    cost: float
    compiled: bool
    label: str


@dataclass(frozen=True)
class Moments:
    """The means of some figures and the sums of products of their deviations."""

    count: int
    mean: Floats
    products: Floats

    @classmethod
    def of(cls, rows: Floats) -> "Moments":
        rows = rows.reshape(len(rows), -1)
        shifted = rows - rows[0]  # A constant column then has no variance at all.
        offset = shifted.mean(axis=0)
        shifted -= offset
        return cls(len(rows), rows[0] + offset, floats(np.einsum("ij,ik->jk", shifted, shifted)))

    def __add__(self, other: "Moments") -> "Moments":
        count, gap = self.count + other.count, other.mean - self.mean
        between = np.outer(gap, gap) * (self.count * other.count / count)
        return Moments(
            count, self.mean + gap * (other.count / count), self.products + other.products + between
        )

    def estimate(self, mix: dict[int, float]) -> Estimate:
        """The mean of a weighted sum of columns."""
        columns, weights = list(mix), floats(list(mix.values()))
        spread = max(float(weights @ self.products[np.ix_(columns, columns)] @ weights), 0.0)
        stderr = (spread / max(self.count - 1, 1) / self.count) ** 0.5
        return Estimate(float(weights @ self.mean[columns]), stderr)

    def cautious(self, column: int) -> Estimate:
        """A column's mean. If every trial agreed, the error allows for one that had given 0."""
        estimate = self.estimate({column: 1})
        if estimate.stderr > 1e-12 * abs(estimate.value):
            return estimate
        return Estimate(estimate.value, abs(estimate.value) / self.count)

    def controlled(self, known: Floats) -> Estimate:
        """The mean of column 0, corrected by the other columns, whose true means are `known`."""
        slopes = np.linalg.lstsq(self.products[1:, 1:], self.products[1:, 0], rcond=1e-10)[0]
        residual = self.estimate({0: 1.0, **dict(enumerate((-slopes).tolist(), 1))})
        return Estimate(residual.value + float(slopes @ known), residual.stderr)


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
    rows = affordable(task.cost, _CHUNK_SECONDS, least=1, most=max(_CHUNK_DRAWS // task.pens, 1))
    chunks = range(-(-trials // rows))
    jobs = ((task.measure, min(rows, trials - n * rows), seed, stream, stage, n) for n in chunks)
    with ExitStack() as stack:
        if executor is None and task.compiled and len(chunks) > 1:
            executor = stack.enter_context(ThreadPoolExecutor(_cores()))
        results = (_chunk(*job) for job in jobs) if executor is None else _in_order(executor, jobs)
        parts = tracked(stack.enter_context(closing(results)), task.label, len(chunks))
        return sum(parts, next(parts))


_Job = tuple[Callable[[np.random.Generator, int], Floats], int, int, Stream, int, int]


def _chunk(
    measure: Callable[[np.random.Generator, int], Floats],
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
