"""Does confidence mean what it says? Plans from synthetic samples, scored under their known truth.

    python benchmarks/trust_confidence.py [--samples 100] [--seed 0] [--tuning] [--cells]

A target is wrongly called met if the plan says so, and the truth at its test time misses it. No
model is named to penpick, and the scoring uses SciPy alone. The method was settled on the truths
of --tuning, and is reported on the others. Exits 1 if in some cell the share of wrong claims is
above 1 - confidence by more than chance explains.
"""

import argparse
import sys
from collections import defaultdict
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import optimize, stats
from trust import Truth, weibull

import penpick

STOP = 4000.0
READOUTS = {
    "exact": None,
    "four readouts": STOP * np.array([0, 1 / 24, 1 / 8, 1 / 2, 1]),
    "one readout": STOP * np.array([0, 1]),
}
FAILURES = (0.5, 2, 5, 20, 100)
CONFIDENCES = (0.6, 0.9, 0.95)
SOUND = weibull(20, 1e12)


class Case(NamedTuple):
    """The target is `share` of the true ppm with no test."""

    truth: Truth
    mission: float
    share: float


TUNING = {
    "0.4% weak": Case(Truth([(0.004, weibull(0.6, 150)), (0.996, SOUND)]), 8760, 0.25),
    "Weibull 0.3": Case(Truth([(1, weibull(0.3, 1e11))]), 2000, 0.5),
    "constant rate": Case(Truth([(1, weibull(1, 1e6))]), 2000, 0.98),
}
REPORTED = {
    "1% weak": Case(Truth([(0.01, weibull(0.8, 300)), (0.99, SOUND)]), 3000, 0.3),
    "0.5% weak and lognormal, over a constant rate": Case(
        Truth([(0.005, stats.lognorm(1.5, scale=120)), (0.995, weibull(1, 1e7))]), 8760, 0.35
    ),
    "lognormal 8": Case(Truth([(1, stats.lognorm(8, scale=1e12))]), 1000, 0.4),
    "Weibull 0.8, just short untested": Case(Truth([(1, weibull(0.8, 3e6))]), 8760, 0.98),
}


def true_ppm(case, time):
    return 1e6 * (1 - case.truth.survival(time + case.mission) / case.truth.survival(time))


def rows(case, units, readouts, rng):
    """Lower and upper ends, and counts."""
    failing = 1 - case.truth.survival(STOP)
    ages = np.geomspace(1e-12, STOP, 4000)
    shares = rng.uniform(0, failing, rng.binomial(units, failing))
    lives = np.exp(np.interp(shares, 1 - case.truth.survival(ages), np.log(ages)))
    if readouts is None:
        failed = [(life, life, 1) for life in lives]
    else:
        counts = np.histogram(lives, readouts)[0]
        failed = [row for row in zip(readouts, readouts[1:], counts, strict=False) if row[2]]
    return (*failed, (STOP, np.inf, units - len(lives)))


@cache
def claims(data, mission, max_ppm):
    """For each confidence, the test time if the target is called met, and otherwise None."""
    table = dict(zip(("lower", "upper", "count"), np.transpose(data), strict=True))
    fit = penpick.fit(table, layout="intervals", time=["lower", "upper"], count="count")
    times = []
    for confidence in CONFIDENCES:
        problem = {
            "pens": [{"count": 1000, "prior": fit}],
            "constraint": {"kind": "all"},
            "objective": {"mission": mission, "max_ppm": max_ppm, "confidence": confidence},
        }
        made = penpick.plan(penpick.Problem.from_dict(problem))
        times.append(made.burn_in.time if made.target_met else None)
    return times


def cells(case, samples, rng):
    """For each cell: the share wrongly called met, that called met, and the times over the best."""
    target = case.share * true_ppm(case, 0)
    is_reached = true_ppm(case, STOP) < target
    best = optimize.brentq(lambda t: true_ppm(case, t) - target, 0, STOP) if is_reached else np.nan
    for failures, (name, readouts) in product(FAILURES, READOUTS.items()):
        units = round(failures / (1 - case.truth.survival(STOP)))
        found = [
            claims(rows(case, units, readouts, rng), case.mission, target) for _ in range(samples)
        ]
        for confidence, times in zip(CONFIDENCES, zip(*found, strict=True), strict=True):
            claimed = np.array([time for time in times if time is not None])
            wrong = int((true_ppm(case, claimed) > target).sum())
            yield (failures, name, confidence), wrong, len(claimed), claimed / best


def cell_text(results, samples):
    """The worst share of wrong claims among the truths; the mean shown; the worst median time."""
    wrong = max(each[0] for each in results) / samples
    shown = np.mean([each[1] for each in results]) / samples
    medians = [np.median(each[2]) for each in results if len(each[2]) >= 5]
    price = f", {max(medians):.1f}x" if medians else ""
    return f"{wrong:.0%}; {shown:.0%}{price}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--samples", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--tuning", action="store_true")
    parser.add_argument("--cells", action="store_true", help="print each truth's own cells too")
    options = parser.parse_args()
    table, missed = defaultdict(list), []
    for number, (name, case) in enumerate((TUNING if options.tuning else REPORTED).items()):
        rng = np.random.default_rng([options.seed, number])
        for cell, wrong, shown, ratios in cells(case, options.samples, rng):
            # The price is of a test that is needed and can be had, so not of a miss by a hair.
            priced = ratios[np.isfinite(ratios) & (case.share < 0.9)]
            table[cell].append((wrong, shown, priced))
            if options.cells:
                print(
                    name, *cell, cell_text(table[cell][-1:], options.samples), sep=" | ", flush=True
                )
            if stats.binom.sf(wrong - 1, options.samples, 1 - cell[2]) < 0.005:
                missed.append(f"{name}, {cell}")
    print(f"| Failures | Data | {' | '.join(map(str, CONFIDENCES))} |\n|---|---|---|---|---|")
    for failures, name in product(FAILURES, READOUTS):
        texts = [cell_text(table[failures, name, c], options.samples) for c in CONFIDENCES]
        print(f"| {failures} | {name} | {' | '.join(texts)} |")
    if missed:
        sys.exit("\nMissed: " + "; ".join(missed))


if __name__ == "__main__":
    main()
