"""Synthetic problems, and feasibility checks that share no code with the product."""

import itertools

import networkx as nx
import numpy as np

MATROIDS = ["select", "nested", "graphic", "transversal", "linear"]
OTHERS = ["overlapping", "knapsack", "conflicts", "sets", "exactly"]


def random_constraint(kind, names, rng):
    def some(count):
        return [str(name) for name in rng.choice(names, min(count, len(names)), replace=False)]

    n = len(names)
    if kind == "select":
        return {"kind": kind, "k": int(rng.integers(1, max(n // 2, 1) + 1))}
    if kind == "nested":
        quotas = [{"pens": names[:2], "limit": 1}, {"pens": names[: n - 2], "limit": 2}]
        return {"kind": "quotas", "quotas": quotas, "k": max(n // 2, 1)}
    if kind == "overlapping":
        quotas = [{"pens": names[i : i + 3], "limit": 1 + i % 4 // 2} for i in range(0, n - 1, 2)]
        return {"kind": "quotas", "quotas": quotas}
    if kind == "graphic":
        nodes = max(n // 2 + 1, 2)
        return {"kind": kind, "edges": {name: rng.integers(0, nodes, 2).tolist() for name in names}}
    if kind == "transversal":
        return {"kind": kind, "slots": {f"s{slot}": some(3) for slot in range(max(n // 2, 1))}}
    if kind == "linear":
        return {"kind": kind, "vectors": {name: rng.integers(-1, 2, 3).tolist() for name in names}}
    if kind == "knapsack":
        sizes = {name: int(rng.integers(2, 17)) / 2 for name in names}
        return {"kind": kind, "sizes": sizes, "capacity": max(round(sum(sizes.values()) * 0.38), 4)}
    if kind == "conflicts":
        chance = min(0.4, 6 / n)
        pairs = [list(pair) for pair in itertools.combinations(names, 2) if rng.random() < chance]
        return {"kind": kind, "pairs": pairs}
    sets = [some(int(rng.integers(2, max(n // 5, 3) + 1))) for _ in range(max(4, n // 2))]
    return {"kind": "sets", "sets": sets, "exactly": kind == "exactly"}


def random_discrete_prior(rng):
    values = np.cumsum(np.ceil(rng.lognormal([1, 1.5, 3], 1.1)))
    weights = np.sort(rng.integers(1, 10, 3))[::-1]
    return {"family": "discrete", "values": values.tolist(), "weights": weights.tolist()}


def random_weibull_prior(rng):
    return {"family": "weibull", "shape": rng.uniform(0.4, 0.9), "scale": rng.uniform(500, 2000)}


def random_problem(kind, n, seed, prior=random_discrete_prior, **testing):
    rng = np.random.default_rng(seed)
    names = [f"p{number}" for number in range(n)]
    if prior is random_discrete_prior:
        testing = {"step": 1, **testing}
    return {
        "pens": [{"name": name, "prior": prior(rng)} for name in names],
        "constraint": random_constraint(kind, names, rng),
        "testing": testing,
    }


def identical(prior, n, k, **testing):
    return {
        "pens": [{"name": "unit", "count": n, "prior": prior}],
        "constraint": {"kind": "select", "k": k},
        "testing": testing,
    }


WEIBULL = {"family": "weibull", "shape": 0.5, "scale": 1000}
BATHTUB = {
    "family": "mixture",
    "parts": [
        {"family": "weibull", "shape": 0.7, "scale": 40, "weight": 0.25},
        {"family": "weibull", "shape": 3, "scale": 5000, "weight": 0.75},
    ],
}


def allowed(rule, chosen, closure=False):
    """Whether `chosen` may be kept; with `closure`, whether it lies within a set that may."""
    chosen, kind = set(chosen), rule["kind"]
    if len(chosen) > rule.get("k", len(chosen)):
        return False
    if kind == "quotas":
        return all(len(chosen & set(quota["pens"])) <= quota["limit"] for quota in rule["quotas"])
    if kind == "graphic":
        return not chosen or nx.is_forest(nx.MultiGraph([rule["edges"][pen] for pen in chosen]))
    if kind == "transversal":
        fits = [
            (pen, (slot,)) for slot, pens in rule["slots"].items() for pen in chosen & set(pens)
        ]
        return len(nx.max_weight_matching(nx.Graph(fits))) == len(chosen)
    if kind == "linear":
        vectors = [rule["vectors"][pen] for pen in chosen]
        return not chosen or np.linalg.matrix_rank(vectors) == len(chosen)
    if kind == "knapsack":
        return sum(rule["sizes"][pen] for pen in chosen) <= rule["capacity"] + 1e-9
    if kind == "conflicts":
        return not any(set(pair) <= chosen for pair in rule["pairs"])
    if kind == "sets" and rule.get("exactly") and not closure:
        return chosen in map(set, rule["sets"])
    return kind == "select" or any(chosen <= set(listed) for listed in rule["sets"])


def feasible_sets(data):
    """Every set of the downward closure, as a row of 0s and 1s."""
    names = [pens["name"] for pens in data["pens"]]
    rows = itertools.product([0, 1], repeat=len(names))
    rule = data["constraint"]
    return np.array([r for r in rows if allowed(rule, itertools.compress(names, r), closure=True)])
