"""How much do `scouts` get, knowing nothing, of the plan that knows the prior?

    python benchmarks/no_prior.py [tuned|fresh] [--constraints] [--seed 0] [--error 1]

The truths are synthetic. A kept pen counts for its expected life left, given the tests it passed.
Both plans meet the same lives, which takes out the luck that they share. With `--constraints`,
each constraint gets a random lot of 40.
"""

import argparse
import math
import sys
from pathlib import Path

import numpy as np
from scipy import stats

import penpick

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from instances import MATROIDS, OTHERS, random_problem

# Where only life counts, `exactly` is the same problem as `sets`: a dead pen pads a set for free.
KINDS = [kind for kind in [*MATROIDS, *OTHERS] if kind != "exactly"]
UNKNOWN = {"family": "unknown"}
PILOT_RUNS = 80
KNOWN_RUNS = 2000
TIMED_RUNS = 21


def weibull(shape, scale, **more):
    return {"family": "weibull", "shape": shape, "scale": scale, **more}


def mixture(share, first, second):
    parts = [first | {"weight": share}, second | {"weight": 1 - share}]
    return {"family": "mixture", "parts": parts}


TRUTHS = {
    "tuned": {
        "exponential": {"family": "exponential", "scale": 1000},
        "Weibull 1.5": weibull(1.5, 1000),
        "Weibull 0.6": weibull(0.6, 1000),
        "lognormal 1.2": {"family": "lognormal", "sigma": 1.2, "scale": 1000},
        "bathtub 25%": mixture(0.25, weibull(0.7, 40), weibull(3, 5000)),
    },
    "fresh": {
        "gamma 0.5": {"family": "gamma", "shape": 0.5, "scale": 90_000},
        "Lomax 3": {"family": "lomax", "shape": 3, "scale": 700},
        "uniform": {"family": "uniform", "low": 0, "high": 300},
        "40% weak": mixture(
            0.4, weibull(1, 60), {"family": "lognormal", "sigma": 0.5, "scale": 4000}
        ),
        "15% live 8 times as long": mixture(0.15, weibull(2, 8000), weibull(2, 1000)),
    },
}


def problem(prior, pens, k, **testing):
    lot = {"pens": [{"count": pens, "prior": prior}], "constraint": {"kind": "select", "k": k}}
    return penpick.Problem.from_dict(lot | {"testing": testing})


def life_left(plan, prior, lives, rng):
    played = plan.chosen.on_lives(lives, rng)
    runs, pens = np.nonzero(played.kept)
    ages = played.ages[runs, pens]
    return np.bincount(runs, prior.excess(ages) / prior.survival(ages), len(lives))


def share(blind, known, error, rng):
    """In percent, with its standard error. A pilot tells how many runs that `error` takes."""
    prior, pens = known.problem.groups[0].prior, len(known.problem.ids)
    whole = known.expected
    if 100 * whole.stderr > error / 2 * whole.value:
        whole = penpick.simulate(known, KNOWN_RUNS)

    def play(runs):
        lives = prior.sample(rng, runs * pens).reshape(runs, pens)
        return np.array([life_left(each, prior, lives, rng) for each in (blind, known)])

    def estimate(left):
        ours, theirs = 100 * left / whole.value
        slope = stats.linregress(theirs, ours).slope if theirs.std() > 1e-6 else 0
        steadied = ours - slope * (theirs - 100)
        mean = steadied.mean()
        from_whole = (mean - 100 * slope) * whole.stderr / whole.value
        return mean, math.hypot(stats.sem(steadied), from_whole)

    left = play(PILOT_RUNS)
    if (more := math.ceil(PILOT_RUNS * ((estimate(left)[1] / error) ** 2 - 1))) > 0:
        left = np.hstack([left, play(more)])
    return "{:.1f} ({:.1f})".format(*estimate(left))


def rounds(plan, prior, rng):
    """Of one run through ask and tell."""
    lives = dict(zip(plan.problem.ids, prior.sample(rng, len(plan.problem.ids)), strict=True))
    run, count = plan.start(), 0
    while tests := run.ask():
        run.tell({test.pen: lives[test.pen] >= test.until for test in tests})
        count += 1
    return count


def select(truths, error, seed):
    print("| Truth | Keep | `scouts` | No test | Rounds |\n|---|---|---|---|---|")
    for name, table in truths.items():
        for pens, k in ((40, 5), (200, 10)):
            rng = np.random.default_rng(seed)
            blind = penpick.plan(problem(UNKNOWN, pens, k, step=1))
            known = penpick.plan(problem(table, pens, k), "clock")
            cell = share(blind, known, error, rng)
            untested = 100 * known.benchmarks.no_test.value / known.expected.value
            counts = [rounds(blind, known.problem.groups[0].prior, rng) for _ in range(TIMED_RUNS)]
            print(
                f"| {name} | {k} of {pens} | {cell} | {untested:.1f} | {np.median(counts):.0f} |",
                flush=True,
            )


def constraints(truths, error, seed):
    def plan(kind, prior, **testing):
        lot = random_problem(kind, 40, seed, lambda rng: prior, **testing)
        return penpick.plan(penpick.Problem.from_dict(lot))

    print("| Constraint |", " | ".join(truths), "|\n|---" + "|---" * len(truths) + "|")
    for kind in KINDS:
        blind = plan(kind, UNKNOWN, step=1)
        cells = [
            share(blind, plan(kind, table), error, np.random.default_rng(seed))
            for table in truths.values()
        ]
        print(f"| {kind} |", " | ".join(cells), "|", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sets", nargs="*", default=list(TRUTHS))
    parser.add_argument("--constraints", action="store_true")
    parser.add_argument("--seed", type=int, default=0, help="of the lots and their lives")
    parser.add_argument("--error", type=float, default=1, help="the standard error to aim at")
    options = parser.parse_args()
    for each in options.sets:
        (constraints if options.constraints else select)(TRUTHS[each], options.error, options.seed)
        print()


if __name__ == "__main__":
    main()
