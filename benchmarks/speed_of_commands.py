"""The rows of speed.py that time a whole command.

Kernels are cached, but for the spreadsheet and the first simulation.
"""

import json
import math
import sys
import tempfile
from functools import partial
from importlib.resources import files
from pathlib import Path

import networkx as nx
import numpy as np
import trust_lots
from timing import Row, beside_import, python, seconds

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from instances import random_problem, random_weibull_prior

ROOT = Path(__file__).parents[1]
EXAMPLES = files("penpick") / "examples"
GOALS = {
    "life": "--lot 40 --keep 5",
    "`cost`": "--lot 500 --mission 1000 --cost field_failure=400 --cost bench_failure=30"
    " --cost test_time=0.1",
    "`target`": "--lot 500 --mission 1000 --max-ppm 50000 --confidence 0.9",
}
FIRST_EXAMPLES = {
    "select": "starter",
    "graphic": "backbone",
    "conflicts": "channels",
    "knapsack": "spares-kit",
}
FIRST_SIMULATION = """
import sys, penpick
penpick.simulate(penpick.plan(penpick.load(sys.argv[1])), trials=1000)
"""
WITH_LIFELINES = """
import sys, lifelines, pandas
table = pandas.read_csv(sys.argv[1])
print(lifelines.WeibullFitter().fit(table["time"], table["event"]).log_likelihood_)
"""


def penpick(*arguments, **variables):
    return python("-m", "penpick", *arguments, **variables)


def weibull(shape, scale=1000):
    return {"family": "weibull", "shape": shape, "scale": scale}


def written(problem, folder):
    path = Path(folder) / "problem.json"
    path.write_text(json.dumps(problem))
    return path


def planning(work, problem, *flags):
    with tempfile.TemporaryDirectory() as folder:
        path = written(problem, folder)
        yield beside_import(work, lambda: penpick("plan", path, *flags))


def starting():
    yield beside_import("`penpick --help`", lambda: penpick("--help"), "numpy")
    starter = EXAMPLES / "starter.toml"
    yield beside_import("`penpick plan starter.toml`", lambda: penpick("plan", starter))


def first_simulation():
    def after_an_install(example):
        with tempfile.TemporaryDirectory() as folder:
            python("-c", FIRST_SIMULATION, EXAMPLES / f"{example}.toml", NUMBA_CACHE_DIR=folder)

    for rule, example in FIRST_EXAMPLES.items():
        yield beside_import(f"First simulation, {rule}", partial(after_an_install, example))


def lots():
    truth = trust_lots.true_line("rogues")
    columns = trust_lots.history(truth, 1000, np.random.default_rng(0), size=100_000)
    aims = {
        "`target`": "--max-ppm 1000 --confidence 0.9",
        "`cost`": "--cost field_failure=400 --cost bench_failure=5 --cost test_time=0.05",
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "history.csv"
        rows = [columns, *zip(*columns.values(), strict=True)]
        path.write_text("\n".join(",".join(map(str, row)) for row in rows))
        for goal, aim in aims.items():
            flags = f"--by-lot lot --lot 100000 --at-test --acceleration 40 --mission 8760 {aim}"
            work = f"A table for {goal}, from 1,000 lots of 100,000"
            yield beside_import(work, partial(penpick, "plan", path, *flags.split()))


def spreadsheet():
    def report(flags):
        with tempfile.TemporaryDirectory() as folder:
            arguments = *flags.split(), "--report", Path(folder) / "plan.html"
            penpick("plan", EXAMPLES / "lifetimes.csv", *arguments, NUMBA_CACHE_DIR=folder)

    for goal, flags in GOALS.items():
        yield beside_import(f"Spreadsheet to report, for {goal}", partial(report, flags))


def conflicts():
    problem = random_problem("conflicts", 200, 0, random_weibull_prior)
    pairs = [[f"p{a}", f"p{b}"] for a, b in nx.gnm_random_graph(200, 400, seed=0).edges]
    problem["constraint"] = {"kind": "conflicts", "pairs": pairs}
    return planning("Plan for 200 pens with 400 conflicts", problem)


def two_groups():
    scales = {"a": 1000, "b": 1500}
    pens = [{"name": n, "count": 500_000, "prior": weibull(0.5, s)} for n, s in scales.items()]
    rule = {"kind": "select", "k": 1000}
    problem = {"pens": pens, "constraint": rule, "testing": {"max_rounds": 2}}
    return planning("Plan for a million pens of two kinds, in two rounds", problem)


def linear():
    drawn = np.random.default_rng(0).standard_normal((60, 30)).tolist()
    vectors = {f"v{number}": vector for number, vector in enumerate(drawn)}
    pens = [{"name": name, "prior": weibull(0.6)} for name in vectors]
    problem = {"pens": pens, "constraint": {"kind": "linear", "vectors": vectors}}
    return planning("Plan for 60 vectors in 30 dimensions", problem)


def oblivious():
    graph = nx.gnm_random_graph(100, 500, seed=0)
    drawn = np.random.default_rng(0).permutation(list(graph.edges))
    problem = {
        "pens": [{"name": "p", "count": 500, "prior": weibull(0.5)}],
        "constraint": {
            "kind": "graphic",
            "edges": {f"p-{n}": [f"v{a}", f"v{b}"] for n, (a, b) in enumerate(drawn, 1)},
        },
        "testing": {"order": "oblivious"},
    }
    return planning("Plan for 500 edges in the order `oblivious`", problem)


def priors():
    problem = random_problem("select", 10_000, 0, random_weibull_prior)
    problem["constraint"]["k"] = 1000
    return planning("Plan for 10,000 different priors", problem, "--json")


def weibull_fit():
    rng = np.random.default_rng(0)
    lives = 1000 * rng.weibull(0.7, 10**6)
    ends = rng.uniform(0, 5000, 10**6)
    table = np.column_stack([np.minimum(lives, ends), lives <= ends])
    found, rival = [], []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "lives.csv"
        np.savetxt(path, table, ("%.6g", "%d"), ",", header="time,event", comments="")
        ours = seconds(lambda: found.append(penpick("fit", path, "--model", "weibull", "--json")))
        theirs = seconds(lambda: rival.append(python("-c", WITH_LIFELINES, path)))
    likelihoods = json.loads(found[0])["log_likelihood"], float(rival[0])
    if not math.isclose(*likelihoods, abs_tol=0.01):
        sys.exit(f"The log-likelihoods differ: {likelihoods}")
    yield Row("`fit --model weibull` on a million rows", ours, "pandas with lifelines", theirs)


def recording():
    def one_unit(units):
        with tempfile.TemporaryDirectory() as folder:
            run, names = Path(folder) / "run.db", (f"unit-{number}" for number in range(1, 99))
            goal = "--mission", "30d", "--max-ppm", 30000
            penpick("start", EXAMPLES / "lifetimes.csv", "--lot", units, *goal, "--run", run)
            return seconds(lambda: penpick("record", run, "--failed", next(names)))

    large, small = one_unit(200_000), one_unit(2000)
    yield Row("`penpick record` of one unit, in a run of 200,000", large, "2,000 units", small)


PARTS = (starting, spreadsheet, conflicts, two_groups, linear, oblivious, priors, weibull_fit)
PARTS += (recording, lots, first_simulation)
