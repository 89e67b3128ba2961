"""Each speed figure beside its baseline, on synthetic problems. `make benchmark` runs this.

    python benchmarks/speed.py [WORD ...]     only the rows whose name holds a word

A time is the best of a few runs, after one that loads the kernels. Memory is the peak of what
Python and NumPy allocate.
"""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import numpy as np
from fitting import censored, with_reliability
from scipy import optimize, spatial

import penpick
from penpick.evaluation.best_set import BestSetTrials
from penpick.evaluation.montecarlo import Stream, run_trials
from penpick.ladders.ladder import build_ladder
from penpick.priors.discrete import Discrete

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from instances import BATHTUB, WEIBULL, identical, random_problem, random_weibull_prior
from playing import drawn_lives, plan, play

COMMAND = str(Path(sys.executable).with_name("penpick"))


class Row(NamedTuple):
    """`most` caps ours over the baseline; below 1 it asks for a speed-up."""

    name: str
    ours: float
    baseline: float
    most: float
    unit: str = "s"

    def __str__(self):
        ratio, faster = self.ours / self.baseline, self.most < 1
        shown = f"{1 / ratio:,.1f}x faster" if faster else f"{ratio:.2f}x"
        target = f"{1 / self.most:g}x faster" if faster else f"at most {self.most:g}x"
        cells = self.name, self.amount(self.ours), self.amount(self.baseline), shown, target
        return f"| {' | '.join(cells)} | {'met' if ratio <= self.most else 'MISSED'} |"

    def amount(self, value):
        if self.unit != "s":
            return f"{value:.3g} {self.unit}"
        scale, unit = (1, "s") if value >= 1 else (1e3, "ms") if value >= 1e-3 else (1e6, "us")
        return f"{value * scale:.3g} {unit}"


def seconds(work, repeats=3):
    times = []
    for _ in range(1 + repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times[1:])


def megabytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def unlike(kind, pens, **constraint):
    data = random_problem(kind, pens, 0, random_weibull_prior)
    return data | {"constraint": data["constraint"] | constraint}


def select():
    made, trials, rng = (
        plan(unlike("select", 1000, k=100), "clock"),
        200_000,
        np.random.default_rng(0),
    )
    ours = seconds(lambda: penpick.simulate(made, trials))
    block = np.empty((250, 1000))
    drawing = seconds(lambda: [rng.random(out=block) for _ in range(trials // len(block))])
    yield Row("Simulate `clock`, 100 of 1,000; a trial", ours / trials, drawing / trials, 3)


def graphic():
    graph, rng = nx.gnm_random_graph(200, 1000, seed=0), np.random.default_rng(0)
    edges = {f"p{number}": edge for number, edge in enumerate(graph.edges)}
    made, trials = plan(unlike("graphic", 1000, edges=edges), "clock"), 40_000
    nx.set_edge_attributes(graph, dict(zip(graph.edges, rng.random(1000), strict=True)), "weight")
    ours = seconds(lambda: penpick.simulate(made, trials)) / trials
    theirs = seconds(lambda: nx.maximum_spanning_tree(graph), 50)
    yield Row("Simulate `clock`, 1,000 edges; a trial", ours, theirs, 1 / 50)


def knapsack():
    data, rng, trials = unlike("knapsack", 100), np.random.default_rng(0), 100_000
    rule = data["constraint"]
    rule["sizes"] = {name: rng.uniform(1, 8) for name in rule["sizes"]}
    lot = plan(data, "no-test").planner.fine
    task = BestSetTrials(lot.values, lot.constraint, 20_000).task
    ours = seconds(lambda: run_trials(task, trials, 0, Stream.BENCHMARK)) / trials
    fits = optimize.LinearConstraint([list(rule["sizes"].values())], ub=rule["capacity"])
    drawn, options = lot.values.at(rng.random((30, 100))), {"integrality": 1, "bounds": (0, 1)}
    theirs = seconds(lambda: [optimize.milp(-row, constraints=fits, **options) for row in drawn])
    yield Row("Standard benchmark, knapsack of 100; a trial", ours, theirs / len(drawn), 1 / 200)


def ladder():
    lives = np.random.default_rng(0).weibull(0.5, 10**6)
    prior = Discrete.of(lives)
    points = np.column_stack([prior.at_least - 1e-6, prior.excess_at_values])
    ours = seconds(lambda: build_ladder(Discrete.of(lives)), 9)
    yield Row(
        "Ladder of a million lives", ours, seconds(lambda: spatial.ConvexHull(points), 9), 1 / 3
    )


def mixture():
    data = censored(BATHTUB, 10_000, seed=0)
    ours, theirs = (
        lambda: penpick.fit(data, model="weibull-mixture").log_likelihood,
        lambda: with_reliability("weibull-mixture", data).loglik,
    )
    if ours() < theirs() - 1e-6:
        sys.exit(f"The mixture's log-likelihood is worse: {ours()} against {theirs()}")
    yield Row("Two-Weibull mixture, 10,000 rows", seconds(ours), seconds(theirs), 1 / 5)


def commands():
    def run(*command):
        return seconds(lambda: subprocess.run(command, check=True, capture_output=True), 7)

    numpy, stats = (
        run(sys.executable, "-c", f"import {name}") for name in ("numpy", "scipy.stats")
    )
    yield Row("`penpick --help`", run(COMMAND, "--help"), numpy, 2)
    starter = str(files("penpick") / "examples/starter.toml")
    yield Row("`penpick plan starter.toml`", run(COMMAND, "plan", starter), stats, 2)


def million():
    many, few = (
        seconds(lambda n=n: plan(identical(WEIBULL, n, 5)).to_dict(), 7) for n in (10**6, 100)
    )
    yield Row("Plan for a million identical pens", many, few, 3)


def growth(name, prepare, size):
    large, small = prepare(size), prepare(size // 10)
    yield Row(f"{name}: time", seconds(large, 2), seconds(small), 13)
    yield Row(f"{name}: memory", megabytes(large), megabytes(small), 13, "MB")


def priors():
    def prepare(pens):
        data = unlike("select", pens, k=pens // 10)
        return lambda: plan(data).to_dict()

    return growth("Plan for 10,000 different priors", prepare, 10_000)


def ask_tell():
    def prepare(pens):
        made = plan(identical(WEIBULL, pens, pens // 10))
        (lives,) = drawn_lives(made.problem, 1)
        return lambda: play(made, lives)

    return growth("Ask/tell run of 100,000 pens", prepare, 100_000)


def reading():
    def prepare(rows):
        path, data = Path(folder) / f"{rows}.csv", censored(BATHTUB, rows, seed=0)
        table = np.column_stack([data["time"], data["event"]])
        np.savetxt(path, table, ("%.6g", "%d"), ",", header="time,event", comments="")
        return lambda: penpick.fit(path, model="empirical")

    with tempfile.TemporaryDirectory() as folder:
        yield from growth("Reading a million rows", prepare, 10**6)


def induction():
    def prepare(pens):
        return lambda: plan(identical(WEIBULL, pens, 100, order="fixed")).expected

    return growth("Backward induction, 100 of 10,000", prepare, 10_000)


PARTS = (select, graphic, knapsack, ladder, mixture, commands)
PARTS += (million, priors, ask_tell, reading, induction)

if __name__ == "__main__":
    sys.stdout = os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # milp prints stray lines.
    print("| Work | penpick | Baseline | Ratio | Target | |\n|---|---|---|---|---|---|")
    for part in PARTS:
        if not sys.argv[1:] or any(word in part.__name__ for word in sys.argv[1:]):
            for row in part():
                print(row, flush=True)
