"""Plays plans against lives through ask/tell, as a bench would."""

import itertools
import math

import numpy as np

import penpick


def plan(data, policy="best", seed=0):
    return penpick.plan(penpick.Problem.from_dict(data), policy, seed)


def play(made, lives, **start):
    """The life left in each pen kept, which is negative for a dead one, and the batches asked."""
    run, used, batches = made.start(**start), {}, []
    while tests := run.ask():
        batches.append(tests)
        used.update({test.pen: test.until for test in tests})
        run.tell({test.pen: lives[test.pen] >= test.until for test in tests})
    return {pen: lives[pen] - used.get(pen, 0) for pen in run.selection}, batches


def worth(left, data):
    objective = data.get("objective", {"kind": "life"})
    if objective["kind"] == "survival":
        return float(left >= objective["mission"])
    return min(max(left, 0), objective.get("mission", math.inf))


def discrete_priors(data):
    """Each pen's lives with their chances."""
    priors = {}
    for group in data["pens"]:
        values, count = group["prior"]["values"], group.get("count", 1)
        weights = np.array(group["prior"].get("weights", [1] * len(values)))
        for number in range(1, count + 1):
            name = group["name"] if count == 1 else f"{group['name']}-{number}"
            priors[name] = list(zip(values, weights / weights.sum(), strict=True))
    return priors


def outcomes(data):
    priors = discrete_priors(data)
    for outcome in itertools.product(*priors.values()):
        lives, chances = zip(*outcome, strict=True)
        yield dict(zip(priors, lives, strict=True)), math.prod(chances)


def played_exactly(made, data, **start):
    """The value over every outcome of a discrete problem."""
    return sum(
        chance * sum(worth(left, data) for left in play(made, lives, **start)[0].values())
        for lives, chance in outcomes(data)
    )


def drawn_lives(problem, runs, seed=0):
    rng = np.random.default_rng(seed)
    table = np.hstack([group.prior.sample(rng, (runs, group.count)) for group in problem.groups])
    return [dict(zip(problem.ids, row, strict=True)) for row in table.tolist()]


def played_on_draws(made, data, runs):
    totals = [
        sum(worth(left, data) for left in play(made, lives, seed=seed)[0].values())
        for seed, lives in enumerate(drawn_lives(made.problem, runs))
    ]
    return penpick.Estimate(np.mean(totals), np.std(totals, ddof=1) / runs**0.5)


def agree(one, other):
    """Whether two estimates are within four standard errors."""
    margin = 4 * math.hypot(one.stderr, other.stderr) + 1e-9 * abs(other.value)
    return abs(one.value - other.value) <= margin
