"""Plays plans against lives through ask/tell, as a bench would."""

import itertools
import math

import numpy as np

import penpick


def plan(data, policy="best", seed=0):
    return penpick.plan(penpick.Problem.from_dict(data), policy, seed)


def play(made, lives, **start):
    """The life left in each pen kept, which is negative for a dead one, and the batches asked."""
    run = made.start(**start)
    batches = []
    while tests := run.ask():
        batches.append(tests)
        run.tell({test.pen: lives[test.pen] >= test.until for test in tests})
    return _life_left(lives, run.selection, batches), batches


def _life_left(lives, kept, batches):
    used = {test.pen: test.until for tests in batches for test in tests}
    return {pen: lives[pen] - used.get(pen, 0) for pen in kept}


def player(made, **start):
    """`play` as a function of the lives, which makes each different run only once.

    A run learns only pass or fail, so lives that give the same answers give the same run.
    """
    asked = {}  # The next batch, by the answers so far.
    ended = {}  # The pens kept and the batches, by all the answers.

    def answers_to(tests, lives):
        return tuple(lives[test.pen] >= test.until for test in tests)

    def play_once(lives):
        answers = ()
        while answers in asked:
            answers += answers_to(asked[answers], lives)
        if answers not in ended:
            kept, batches = play(made, lives, **start)
            answers = ()
            for tests in batches:
                assert asked.setdefault(answers, tests) == tests
                answers += answers_to(tests, lives)
            ended[answers] = kept, batches
        kept, batches = ended[answers]
        return _life_left(lives, kept, batches), batches

    return play_once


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
    play_once = player(made, **start)
    return sum(
        chance * sum(worth(left, data) for left in play_once(lives)[0].values())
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
