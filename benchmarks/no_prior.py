"""How much of the optimum do `scouts` get, knowing nothing? Runs go through ask and tell.

    python benchmarks/no_prior.py [--runs 400] [tuned|fresh] [--constraints]

The truths are synthetic. A kept pen counts for its expected life left, given the tests it passed.
With `--constraints`, each other constraint gets a random lot of 40, which is simulated and held
against the plan that knows the prior.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
from scipy import stats

import penpick

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from instances import MATROIDS, OTHERS, random_problem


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


def play(plan, prior, rng):
    """The life left in the pens kept, and the number of rounds."""
    lives = dict(zip(plan.problem.ids, prior.sample(rng, len(plan.problem.ids)), strict=True))
    run, ages, rounds = plan.start(), {}, 0
    while tests := run.ask():
        run.tell({test.pen: lives[test.pen] >= test.until for test in tests})
        ages |= {test.pen: test.until for test in tests}
        rounds += 1
    kept = np.array([ages.get(pen, 0.0) for pen in run.selection])
    return (prior.excess(kept) / prior.survival(kept)).sum(), rounds


def lot_of_40(kind, prior, **testing):
    return penpick.Problem.from_dict(random_problem(kind, 40, 0, lambda rng: prior, **testing))


def beyond_select(truths, runs):
    print("| Constraint |", " | ".join(truths), "|\n|---" + "|---" * len(truths) + "|")
    for kind in [*MATROIDS[1:], *OTHERS]:
        blind, cells = penpick.plan(lot_of_40(kind, {"family": "unknown"}, step=1)), []
        for table in truths.values():
            truth = lot_of_40(kind, table)
            share = penpick.simulate(blind, runs, truth=truth).over(penpick.plan(truth).expected)
            cells.append(f"{100 * share.value:.1f} ({100 * share.stderr:.1f})")
        print(f"| {kind} |", " | ".join(cells), "|", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=400)
    parser.add_argument("sets", nargs="*", default=list(TRUTHS))
    parser.add_argument("--constraints", action="store_true")
    options = parser.parse_args()
    if options.constraints:
        truths = {name: table for each in options.sets for name, table in TRUTHS[each].items()}
        beyond_select(truths, options.runs)
        return
    print("| Truth | Keep | `scouts` | No test | Rounds |\n|---|---|---|---|---|")
    for name, table in (pair for each in options.sets for pair in TRUTHS[each].items()):
        for pens, k in ((40, 5), (200, 10)):
            blind = penpick.plan(problem({"family": "unknown"}, pens, k, step=1))
            truth = problem(table, pens, k)
            known = penpick.plan(truth, "no-test").benchmarks
            rng = np.random.default_rng(pens)
            runs = np.array([play(blind, truth.groups[0].prior, rng) for _ in range(options.runs)])
            shares = 100 * runs[:, 0] / known.standard.value
            untested = 100 * known.no_test.value / known.standard.value
            print(
                f"| {name} | {k} of {pens} | {shares.mean():.1f} ({stats.sem(shares):.1f}) "
                f"| {untested:.1f} | {np.median(runs[:, 1]):.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
