"""A row of the table of speeds, and the ways to measure one."""

import os
import subprocess
import sys
import time
import tracemalloc
from statistics import median
from typing import NamedTuple

HEADER = "| Work | penpick | Baseline | Ratio |\n|---|---|---|---|"
# After this many seconds a piece of work is repeated no more, once it has run twice.
PATIENCE = 5
TURNS = 5


class Row(NamedTuple):
    work: str
    ours: float
    baseline: str
    theirs: float
    unit: str = "s"

    def __str__(self):
        ratio = self.ours / self.theirs
        shown = two_digits(ratio) if ratio >= 0.95 else f"1/{two_digits(1 / ratio)}"
        baseline = f"{self.baseline}: {self.amount(self.theirs)}"
        return f"| {self.work} | {self.amount(self.ours)} | {baseline} | {shown} |"

    def amount(self, value):
        if self.unit != "s":
            return f"{two_digits(value)} {self.unit}"
        scale, unit = (1, "s") if value >= 0.1 else (1e3, "ms") if value >= 1e-3 else (1e6, "us")
        return f"{two_digits(value * scale)} {unit}"


def seconds(work, runs=4, clock=time.perf_counter):
    """The best of these runs. The first also fills the caches."""
    times = []
    while len(times) < runs and (len(times) < 2 or sum(times) < PATIENCE):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def megabytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def python(*arguments, **variables):
    """Run a new interpreter, which keeps bytecode as an installed package has it."""
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | variables
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, env=environment, check=False)
    if done.returncode:
        sys.exit(f"{' '.join(command)} failed:\n{done.stderr}")
    return done.stdout


def beside_import(name, work, module="scipy.stats"):
    """The two take turns, since a shared machine's speed drifts. Each time is a median."""

    def once(job):
        return seconds(job, 1)

    work()  # Fills the caches.
    pairs = [(once(work), once(lambda: python("-c", f"import {module}"))) for _ in range(TURNS)]
    ours, theirs = map(median, zip(*pairs, strict=True))
    return Row(name, ours, f"`import {module}`", theirs)


def two_digits(value):
    rounded = float(f"{value:.2g}")
    return f"{rounded:,.0f}" if rounded >= 10 else f"{rounded:#.2g}"
