"""Can a burn-in from data be trusted? Plans on synthetic samples, scored under their known truth.

    python benchmarks/trust_burn_in.py [--samples 100] [--seed 0]

Each truth is of a model that penpick fits, and none is named to it. The scoring uses SciPy alone.
Exits 1 if a plan that claims its target with confidence 0.9 truly meets it in under 85% of samples.
"""

import argparse
import sys
from typing import NamedTuple

import numpy as np
from scipy import stats
from trust import Truth, weibull

import penpick

COSTS = {"field_failure": 2000, "bench_failure": 20, "test_time": 0.02, "test": 1}


class Case(NamedTuple):
    truth: Truth
    units: int
    stop: float
    mission: float
    max_ppm: float


CASES = {
    "2% weak, 5,000 units": Case(
        Truth([(0.02, weibull(0.6, 30)), (0.98, weibull(20, 1e12))]), 5000, 1500, 8760, 4000
    ),
    "bathtub 25%, 300 units": Case(
        Truth([(0.25, weibull(0.7, 40)), (0.75, weibull(3, 5000))]), 300, 8000, 1000, 60_000
    ),
    "Weibull 0.3, 1,000 units": Case(Truth([(1, weibull(0.3, 2e6))]), 1000, 3000, 1000, 65_000),
    "lognormal 5, 1,000 units": Case(
        Truth([(1, stats.lognorm(5, scale=1e6))]), 1000, 3000, 1000, 55_000
    ),
}


def true_ppm(case, time):
    return 1e6 * (1 - case.truth.survival(time + case.mission) / case.truth.survival(time))


def true_cost(case, time):
    passing = case.truth.survival(time)
    bench = COSTS["test"] + COSTS["test_time"] * time + COSTS["bench_failure"] * (1 - passing)
    return (time > 0) * bench / passing + COSTS["field_failure"] * true_ppm(case, time) / 1e6


def plan(fit, costs=None, **objective):
    problem = {
        "pens": [{"count": 1000, "prior": fit}],
        "constraint": {"kind": "all"},
        "objective": objective,
        "costs": costs or {},
    }
    return penpick.plan(penpick.Problem.from_dict(problem))


def trial(case, rng):
    lives = case.truth.sample(rng, case.units)
    fit = penpick.fit({"time": np.minimum(lives, case.stop), "event": (lives <= case.stop) * 1})
    target = {"mission": case.mission, "max_ppm": case.max_ppm}
    plain, sure = plan(fit, **target), plan(fit, **target, confidence=0.9)
    cheapest = plan(fit, COSTS, mission=case.mission)
    time = cheapest.burn_in.time
    least = true_cost(case, np.append(0, np.geomspace(0.01, 3000, 3000))).min()
    saved = 1 - true_cost(case, time) / true_cost(case, 0)
    truly_met = true_ppm(case, sure.burn_in.time) <= case.max_ppm
    return {
        "met, with no confidence": true_ppm(case, plain.burn_in.time) <= case.max_ppm,
        "claimed at 0.9": sure.target_met,
        "met, of those claimed": truly_met if sure.target_met else np.nan,
        "true cost over the least": true_cost(case, time) / least,
        "saving in its interval": cheapest.gain.low <= saved <= cheapest.gain.high,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--samples", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    options, missed = parser.parse_args(), []
    for number, (name, case) in enumerate(CASES.items()):
        rng = np.random.default_rng([options.seed, number])
        rows = [trial(case, rng) for _ in range(options.samples)]
        figures = 100 * np.array([list(row.values()) for row in rows], dtype=float)
        if not number:
            print(f"| Truth | {' | '.join(rows[0])} |\n{'|---' * (len(rows[0]) + 1)}|")
        means, errors = np.nanmean(figures, axis=0), stats.sem(figures, nan_policy="omit")
        cells = [f"{mean:.1f} ({error:.1f})" for mean, error in zip(means, errors, strict=True)]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
        if not dict(zip(rows[0], means, strict=True))["met, of those claimed"] >= 85:
            missed.append(name)
    if missed:
        sys.exit("\nMissed: " + "; ".join(missed))


if __name__ == "__main__":
    main()
