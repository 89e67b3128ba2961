"""Can a plan from data be trusted? Plans on synthetic samples, scored under their known truth.

    python benchmarks/trust.py [--samples 200] [--seed 0] [--settings complete small]

Keep 5 of 40 with the defaults. The scoring uses SciPy, and for plans in rounds their own moves.
Exits 1 if a target is missed. Targets are set for the settings `complete` and `stopped`.
"""

import argparse
import sys
from typing import NamedTuple

import numpy as np
from scipy import integrate, optimize, stats

import penpick
from penpick.ladders.ladder import Ladder

LOT, KEEP = 40, 5


class Truth(NamedTuple):
    parts: list  # Of (weight, frozen distribution).
    least_test: float = 0.0
    most_test: float = 1.0

    def survival(self, time):
        return sum(weight * part.sf(time) for weight, part in self.parts)

    def sample(self, rng, size):
        lives = np.array([part.rvs(size, random_state=rng) for _, part in self.parts])
        chosen = rng.choice(len(lives), size, p=[weight for weight, _ in self.parts])
        return lives[chosen, np.arange(size)]


def weibull(shape, scale=1000):
    return stats.weibull_min(shape, scale=scale)


TRUTHS = {
    "exponential": Truth([(1, weibull(1))], most_test=0.1),
    "Weibull 1.1": Truth([(1, weibull(1.1))], most_test=0.1),
    "Weibull 1.5": Truth([(1, weibull(1.5))], most_test=0.1),
    "Weibull 0.6": Truth([(1, weibull(0.6))], least_test=0.8),
    "lognormal 1.2": Truth([(1, stats.lognorm(1.2, scale=1000))], least_test=0.8),
    "bathtub 25%": Truth([(0.25, weibull(0.7, 40)), (0.75, weibull(3, 5000))], least_test=0.8),
    "bathtub 15%": Truth([(0.15, weibull(0.7, 50)), (0.85, weibull(3, 2000))]),
}
SETTINGS = {
    "complete": "100 lives",
    "censored": "100 lives, 30% censored at random ages",
    "stopped": "100 lives, 30% still running when the study stops",
    "small": "30 lives",
}


class Scorer:
    def __init__(self, truth):
        self.truth = truth
        ages = np.append(0, np.geomspace(1e-7, 1e8, 400_000))
        lived = integrate.cumulative_simpson(truth.survival(ages), x=ages, initial=0)
        self.lived = lambda age: np.interp(age, ages, lived)
        rate = optimize.brentq(
            lambda r: np.trapezoid(r * np.exp(-r * ages) * truth.survival(ages), ages) - 0.3,
            1e-7,
            1,
        )
        self.censoring_scale = 1 / rate
        self.stop = optimize.brentq(lambda age: truth.survival(age) - 0.3, 1, 1e6)
        parts = [{"prior": part, "weight": weight} for weight, part in truth.parts]
        self.optimum = plan({"family": "mixture", "parts": parts}).benchmarks.standard.value

    def data(self, setting, rng):
        lives = self.truth.sample(rng, 30 if setting == "small" else 100)
        ends = {"censored": rng.exponential(self.censoring_scale, len(lives)), "stopped": self.stop}
        end = ends.get(setting, np.inf)
        return {"time": np.minimum(lives, end), "event": (lives <= end).astype(int)}

    def value(self, made, horizon=np.inf):
        """A plan's true value."""
        if made.policy == "no-test":
            return self.untested(horizon)
        times = made.chosen.lot.ladders[0].until
        passing = self.truth.survival(times)
        left = self.lived(horizon) - self.lived(np.minimum(times, horizon))
        if made.policy == "rounds":
            play = made.chosen.counter([Ladder.of(times, passing, left)])
            return float(play(np.random.default_rng(0), 200_000)["life"].mean())
        if made.policy == "single-threshold":
            return float(kept_of_passes(passing[-1]) * left[-1] / passing[-1])
        assert made.policy == "clock"
        # The true virtual values of the five that climb highest.
        passing, left = np.append(passing, 0), np.append(left, 0)
        stops = np.diff(passing) < 0
        weighted = (np.diff(left) * np.diff(kept_of_passes(passing)))[stops]
        return float(-weighted @ (1 / np.diff(passing)[stops]))

    def untested(self, horizon=np.inf):
        return KEEP * float(self.lived(horizon))


def kept_of_passes(passing):
    return sum(stats.binom.sf(kept, LOT, passing) for kept in range(KEEP))


def plan(prior):
    problem = {
        "pens": [{"count": LOT, "prior": prior}],
        "constraint": {"kind": "select", "k": KEEP},
    }
    return penpick.plan(penpick.Problem.from_dict(problem))


def trial(scorer, data):
    fit = penpick.fit(data)
    made = plan(fit)

    def covered(horizon):
        gain = scorer.value(made, horizon) / scorer.untested(horizon) - 1
        return made.gain.low - 1e-6 <= gain <= made.gain.high + 1e-6

    return {
        "test": made.verdict == "test",
        "do-not-test": made.verdict == "do-not-test",
        "of optimum": scorer.value(made) / scorer.optimum,
        "covered": covered(fit.horizon or np.inf),
        "covered, whole life": covered(np.inf),
        "horizon set": fit.horizon is not None,
    }


def misses(truth, means):
    targets = {
        "verdict": truth.least_test <= means["test"] <= truth.most_test,
        "share of the optimum": means["of optimum"] >= 0.98,
        "coverage": min(means["covered"], means["covered, whole life"]) >= 0.85,
    }
    return [name for name, met in targets.items() if not met]


def stopped_misses(truth, means, gain):
    """`gain` is what the best plan for the truth gains over not testing."""
    targets = {
        "false test when stopped": means["test"] <= truth.most_test,
        "false do-not-test when stopped": gain < 0.2 or means["do-not-test"] <= 0.1,
    }
    return [name for name, met in targets.items() if not met]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--samples", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--settings", nargs="+", choices=SETTINGS, default=list(SETTINGS))
    options, missed = parser.parse_args(), []
    for setting in options.settings:
        print(f"\n{SETTINGS[setting]}: percent of {options.samples} samples (standard error)\n")
        for number, (name, truth) in enumerate(TRUTHS.items()):
            scorer, rng = Scorer(truth), np.random.default_rng([options.seed, number])
            rows = [trial(scorer, scorer.data(setting, rng)) for _ in range(options.samples)]
            figures = np.array([list(row.values()) for row in rows], dtype=float)
            if not number:
                print(f"| Truth | {' | '.join(rows[0])} |\n{'|---' * (len(rows[0]) + 1)}|")
            cells = zip(100 * figures.mean(axis=0), 100 * stats.sem(figures), strict=True)
            print(f"| {name} | {' | '.join(f'{m:.1f} ({e:.1f})' for m, e in cells)} |", flush=True)
            means = dict(zip(rows[0], figures.mean(axis=0), strict=True))
            if setting == "complete":
                missed += [f"{name}: {target}" for target in misses(truth, means)]
            elif setting == "stopped":
                gain = scorer.optimum / scorer.untested() - 1
                missed += [f"{name}: {target}" for target in stopped_misses(truth, means, gain)]
    if missed:
        sys.exit("\nMissed: " + "; ".join(missed))


if __name__ == "__main__":
    main()
