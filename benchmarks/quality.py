"""How close the policies come to the optimum, on seeded synthetic problems.

Run with `python benchmarks/quality.py [small|large|rounds|profit]`.
"""

import sys
import time
from pathlib import Path

import numpy as np

import penpick
from penpick.support import budget

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from instances import BATHTUB, WEIBULL, identical, random_problem, random_weibull_prior


def value(problem: penpick.Problem, policy: str) -> float:
    return penpick.plan(problem, policy).expected.value


def by_rule_alone(problem: penpick.Problem) -> float:
    """The challenger as it plays on lots too large to look ahead to the end."""
    states, budget.LOOK_AHEAD_STATES = budget.LOOK_AHEAD_STATES, 0
    try:
        return value(problem, "challenger")
    finally:
        budget.LOOK_AHEAD_STATES = states


def small() -> None:
    print("100 problems of 6 pens each: mean and worst share of the true optimum")
    for kind in ("knapsack", "conflicts", "sets"):
        paper = "knapsack" if kind == "knapsack" else "single-price"
        names = ("challenger", "its rule alone", paper, "water-filling")
        shares = []
        for seed in range(100):
            problem = penpick.Problem.from_dict(random_problem(kind, 6, seed))
            values = [
                by_rule_alone(problem) if " " in name else value(problem, name) for name in names
            ]
            shares.append(np.array(values) / value(problem, "exact"))
        cells = zip(names, np.mean(shares, axis=0), np.min(shares, axis=0), strict=True)
        print(f"  {kind:10}", "; ".join(f"{n} {mean:.2%}, {worst:.2%}" for n, mean, worst in cells))


def report(label: str, data: dict) -> None:
    start = time.perf_counter()
    plan = penpick.plan(penpick.Problem.from_dict(data))
    share, untested = plan.share, plan.benchmarks.no_test.value / plan.benchmarks.standard.value
    print(
        f"  {label:28} {plan.policy:16} {share.value:.2%} +/- {share.stderr:.2%}"
        f"  (no test {untested:.1%}; {time.perf_counter() - start:.1f} s)"
    )


def large() -> None:
    print("`best` with different Weibull priors: share of the standard benchmark")
    for kind, pens in (("knapsack", 30), ("knapsack", 200), ("conflicts", 50), ("sets", 50)):
        for seed in range(3):
            report(
                f"{kind}, {pens} pens, seed {seed}",
                random_problem(kind, pens, seed, random_weibull_prior),
            )


def rounds() -> None:
    print("`best` in few rounds: share of the standard benchmark")
    for limit in (1, 2, 3, 5):
        report(f"5 of 40 identical, {limit}", identical(WEIBULL, 40, 5, max_rounds=limit))
        report(f"100 of 1,000 identical, {limit}", identical(WEIBULL, 1000, 100, max_rounds=limit))
        for kind in ("select", "knapsack"):
            report(
                f"{kind}, 40 unlike, {limit}",
                random_problem(kind, 40, 3, random_weibull_prior, max_rounds=limit),
            )


COSTS = {"value": 1000, "field_failure": 2000, "bench_failure": 20, "test_time": 0.05, "test": 2}


def saving(label: str, data: dict, **costs: float) -> None:
    terms = {"objective": {"kind": "profit", "mission": 1000}, "costs": COSTS | costs}
    start = time.perf_counter()
    plan = penpick.plan(penpick.Problem.from_dict(data | terms))
    untested = plan.benchmarks.no_test.value
    most = plan.benchmarks.standard.value - untested
    print(
        f"  {label:44} {plan.policy:16} {(plan.expected.value - untested) / most:.2%}"
        f" +/- {plan.expected.stderr / most:.2%}  ({time.perf_counter() - start:.1f} s)"
    )


def random_bathtub(rng: np.random.Generator) -> dict:
    weak = rng.uniform(0.05, 0.4)
    early = {"shape": rng.uniform(0.5, 0.9), "scale": rng.uniform(20, 80), "weight": weak}
    late = {"shape": 3, "scale": rng.uniform(3000, 8000), "weight": 1 - weak}
    return {"family": "mixture", "parts": [{"family": "weibull"} | part for part in (early, late)]}


def profit() -> None:
    print("`best` for profit: share of the saving that the standard benchmark allows")
    for pens, k in ((6, 5), (12, 4), (40, 5), (130, 100), (400, 100), (10_000, 5000)):
        for costs in ({}, {"test": 20, "test_time": 1}, {"test": 0, "test_time": 1}):
            saving(f"{k} of {pens} identical, {costs}", identical(BATHTUB, pens, k), **costs)
    for costs in ({}, {"test": 0.1, "test_time": 0.001, "bench_failure": 0}):
        saving(f"5 of 40 Weibull, {costs}", identical(WEIBULL, 40, 5), **costs)
    for kind in ("select", "knapsack"):
        saving(f"{kind}, 200 unlike", random_problem(kind, 200, 0, random_bathtub))


if __name__ == "__main__":
    for part in sys.argv[1:] or ("small", "large", "rounds", "profit"):
        {"small": small, "large": large, "rounds": rounds, "profit": profit}[part]()
