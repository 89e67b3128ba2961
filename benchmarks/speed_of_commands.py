"""The rows of speed.py that time a whole command. Kernels are cached unless a row says not."""

import json
import math
import sys
import tempfile
from importlib.resources import files
from pathlib import Path

import networkx as nx
import numpy as np
import trust_lots
from timing import Row, importing, python, seconds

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


def planning(work, problem):
    with tempfile.TemporaryDirectory() as folder:
        path = written(problem, folder)
        yield Row(work, seconds(lambda: penpick("plan", path)), *importing("scipy.stats"))


def starting():
    yield Row("`penpick --help`", seconds(lambda: penpick("--help"), 8), *importing("numpy"))
    ours = seconds(lambda: penpick("plan", EXAMPLES / "starter.toml"), 8)
    yield Row("`penpick plan starter.toml`", ours, *importing("scipy.stats"))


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
            ours = seconds(lambda flags=flags: penpick("plan", path, *flags.split()))
            work = f"A table for {goal}, for lots of 100,000 from a history of 1,000"
            yield Row(work, ours, *importing("scipy.stats"))


def spreadsheet():
    def report(flags):
        with tempfile.TemporaryDirectory() as folder:
            arguments = *flags.split(), "--report", Path(folder) / "plan.html"
            penpick("plan", EXAMPLES / "lifetimes.csv", *arguments, NUMBA_CACHE_DIR=folder)

    for goal, flags in GOALS.items():
        work = f"A spreadsheet to a plan and report for {goal}, with an empty kernel cache"
        yield Row(work, seconds(lambda flags=flags: report(flags)), *importing("scipy.stats"))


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
    with tempfile.TemporaryDirectory() as folder:
        path = written(problem, folder)
        ours = seconds(lambda: penpick("plan", path, "--json"))
    yield Row("Plan for 10,000 different priors", ours, *importing("scipy.stats"))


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
PARTS += (recording, lots)
