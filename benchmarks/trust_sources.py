"""Do intervals and confidence hold for two sources, two stresses and two causes of failure?

    python benchmarks/trust_sources.py [--samples 50] [--seed 0] [--only WORD]

Samples are synthetic, and no model is named to the fit. The truth is scored with SciPy alone.
Exits 1 if a bound with 90% confidence, or a 90% interval, holds in under 84% of samples.
A second table, of five times as many samples, is for small tests of one stress.
"""

import argparse
import sys
from contextlib import suppress
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import optimize, stats
from trust import Truth, weibull

import penpick

YEAR = 8760
ENERGY, POWER = 0.7, 3.0
HEAT = {"law": "arrhenius", "use": 55, "test": 125}
VOLTS = {"law": "power", "use": 3.3, "test": 5}
WEAK = Truth([(0.004, weibull(0.6, 600)), (0.996, weibull(20, 1e12))])
EARLY = Truth([(0.01, weibull(0.6, 600)), (0.99, weibull(20, 1e12))])
WEAR = Truth([(1, weibull(2, 250_000))])
FALLING = Truth([(1, weibull(0.4, 3e8))])
WEAR_FACTOR = 8


def pace(celsius, volts=3.3):
    heat = np.exp(ENERGY / 8.617333e-5 * (1 / 328.15 - 1 / (celsius + 273.15)))
    return heat * (volts / 3.3) ** POWER


def counted(lives, readouts):
    """As a table of intervals, whose last has no end."""
    counts = np.bincount(np.searchsorted(readouts, lives), minlength=len(readouts) + 1)
    return {"start": [0, *readouts], "end": [*readouts, np.inf], "count": counts.tolist()}


def oven_and_field(rng):
    oven = counted(WEAK.sample(rng, 20_000) / pace(125), [2, 6, 12, 24])
    left = WEAK.sample(rng, 50_000) - 24 * pace(125)
    field = counted(left[left > 0], list(730 * np.arange(1, 13)))
    return {"data": [{"file": oven, "measured_at": 125}, {"file": field, "after": "24@125"}]}


def four_cells(rng):
    celsius, volts = np.repeat([[105, 105, 140, 140], [4, 5.5, 4, 5.5]], 250, axis=1)
    lives = FALLING.sample(rng, len(volts)) / pace(celsius, volts)
    data = {"time": np.minimum(lives, 1000), "event": lives <= 1000, "c": celsius, "v": volts}
    return {"data": data, "stress": ["c", "v"], "law": ["arrhenius", "power"], "use": [55, 3.3]}


def two_causes(rng):
    lives = np.array([EARLY.sample(rng, 5000) / pace(125), WEAR.sample(rng, 5000) / WEAR_FACTOR])
    times = np.minimum(lives.min(axis=0), 2000)
    causes = np.where(times == 2000, "running", np.array(["early", "wear"])[lives.argmin(axis=0)])
    own = {"mode": "cause", "mode_acceleration": {"wear": WEAR_FACTOR}}
    return {"data": {"time": times, "cause": causes}, "measured_at": 125, **own}


class Case(NamedTuple):
    """`causes` has each one's truth and its factor on the bench."""

    prior: object
    acceleration: list
    causes: list
    max_ppm: float
    coefficients: tuple = ()


STATED = [HEAT | {"coefficient": ENERGY}]
CASES = {
    "Oven and field, law stated": Case(oven_and_field, STATED, [(WEAK, pace(125))], 1000),
    "Oven and field, law fitted": Case(
        oven_and_field, [HEAT], [(WEAK, pace(125))], 1000, (ENERGY,)
    ),
    "Two stresses": Case(
        four_cells, [HEAT, VOLTS], [(FALLING, pace(125, 5))], 8000, (ENERGY, POWER)
    ),
    "Two causes": Case(two_causes, STATED, [(EARLY, pace(125)), (WEAR, WEAR_FACTOR)], 4000),
}


def true_ppm(case, time):
    lasting = [t.survival(f * time + YEAR) / t.survival(f * time) for t, f in case.causes]
    return 1e6 * (1 - np.prod(lasting))


def plan(case, prior, confidence=0.9, **testing):
    problem = {
        "pens": [{"count": 1000, "prior": prior}],
        "constraint": {"kind": "all"},
        "testing": {"acceleration": case.acceleration, **testing},
        "objective": {"mission": YEAR, "max_ppm": case.max_ppm, "confidence": confidence},
    }
    return penpick.plan(penpick.Problem.from_dict(problem))


def trial(case, needed, rng):
    made = plan(case, case.prior(rng))
    fit = made.problem.groups[0].fit
    at_needed = made.analysis.approach.at(needed)
    low, high, *_ = at_needed.sureness
    pairs = zip(fit.stresses, case.coefficients, strict=True)
    covered = [each.low <= truth <= each.high for each, truth in pairs]
    is_met = true_ppm(case, made.burn_in.time) <= case.max_ppm
    return {
        "ppm under its bound": case.max_ppm <= at_needed.bound.ppm,
        "ppm in its interval": low <= case.max_ppm <= high,
        "coefficient in its interval": np.mean(covered) if covered else np.nan,
        "target claimed at 0.9": made.target_met,
        "claimed and missed": bool(made.target_met and not is_met),
        "false doubt": bool(fit.doubts),
    }


def one_stress(samples, rng):
    """A Weibull at three temperatures, with that model named. A sample with no fit is left out."""
    print(
        "| Units a level | Test | Samples | coefficient in its interval | shapes said to differ |"
    )
    print("|---" * 5 + "|")
    for units, stop in product((5, 10, 30), (np.inf, 1000)):
        celsius, rows = np.repeat([85, 105, 125], units), []
        for _ in range(samples):
            lives = 25_000 * rng.weibull(1.5, len(celsius)) / pace(celsius)
            data = {"time": np.minimum(lives, stop), "event": lives <= stop, "celsius": celsius}
            with suppress(penpick.InputError):
                law = penpick.fit(
                    data, model="weibull", stress="celsius", law="arrhenius", use=55
                ).stress
                rows.append([law.low <= ENERGY <= law.high, (law.common_shape_p or 1) < 0.05])
        figures = 100 * np.array(rows, dtype=float)
        test = "complete" if stop == np.inf else "stopped early"
        print(f"| {units} | {test} | {len(rows)} | {cells(figures)} |", flush=True)
        yield f"{units} a level, {test}", figures[:, 0].mean()


def cells(figures):
    pairs = zip(figures.mean(axis=0), stats.sem(figures), strict=True)
    return " | ".join(
        "" if np.isnan(mean) else f"{mean:.1f} ({error:.1f})" for mean, error in pairs
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--samples", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", default="", help="Only the cases with this in their name.")
    options, missed, has_header = parser.parse_args(), [], False
    for number, (name, case) in enumerate(CASES.items()):
        if options.only not in name:
            continue
        rng = np.random.default_rng([options.seed, number])
        needed = optimize.brentq(lambda t, case=case: true_ppm(case, t) - case.max_ppm, 0, 100)
        rows = [trial(case, needed, rng) for _ in range(options.samples)]
        figures = 100 * np.array([list(row.values()) for row in rows], dtype=float)
        if not has_header:
            print(f"| Data | {' | '.join(rows[0])} |\n{'|---' * (len(rows[0]) + 1)}|")
            has_header = True
        print(f"| {name} | {cells(figures)} |", flush=True)
        if np.nanmin(figures[:, :3].mean(axis=0)) < 84:
            missed.append(name)
    if options.only in "One stress":
        print()
        rows = one_stress(5 * options.samples, np.random.default_rng(options.seed))
        missed += [name for name, covered in rows if covered < 84]
    if missed:
        sys.exit("\nMissed: " + "; ".join(missed))


if __name__ == "__main__":
    main()
