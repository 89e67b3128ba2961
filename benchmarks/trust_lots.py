"""Does a table that is learned from a history of lots keep its promise? All data are synthetic.

Each history is drawn from a known line. Its table is then scored exactly on that line, beside the
table of a planner that knows the line.

    python benchmarks/trust_lots.py [histories] [line ...]
"""

import sys

import numpy as np
from scipy import special

import penpick
from penpick.burn_in.lots.line import Line
from penpick.burn_in.lots.outcomes import LotPractice

SIZE, FACTOR, MISSION = 2000, 40, 8760
READOUTS = np.array([2, 4, 8, 16, 24, 48, 96, 168.0])
LOTS = (10, 30, 100)
QUANTILES = (np.arange(100) + 0.5) / 100


def weak_units(life):
    def lot(share):
        strong = {"family": "weibull", "shape": 3, "scale": 4e6, "weight": 1 - share}
        return {"family": "mixture", "parts": [life | {"weight": share}, strong]}

    return lot


def falling_hazard(level):
    return {"family": "weibull", "shape": 0.15, "scale": 4000 / level ** (1 / 0.15)}


def gamma(mean, variation):
    return special.gammaincinv(variation**-2, QUANTILES) * mean * variation**2


def with_rogues(mean):
    steady, rogue = gamma(mean, 0.2), gamma(8 * mean, 0.3)
    return np.append(steady[1::2][:47], rogue[[16, 50, 83]])


WEIBULL = weak_units({"family": "weibull", "shape": 0.6, "scale": 400})
LOGNORMAL = weak_units({"family": "lognormal", "sigma": 1.5, "scale": 150})
# A kind of lot for each level, the equally likely levels, and the target in ppm.
LINES = {
    "steady": (WEIBULL, gamma(0.01, 1.0), 1000),
    "rogues": (WEIBULL, with_rogues(0.005), 1000),
    "alike": (WEIBULL, np.array([0.01]), 1000),
    "lognormal": (LOGNORMAL, gamma(0.008, 0.6), 800),
    "one-part": (falling_hazard, gamma(0.005, 0.6), 2500),
    "left-early": (WEIBULL, gamma(0.01, 1.0), 1000),
}
# On the last line, good lots left the oven early: at each readout, with at most so many rejects.
LEAVING = [-1, -1, 0, 2, 5, 18, 60, SIZE]


def problem(prior, max_ppm):
    return penpick.Problem.from_dict(
        {
            "unit": "h",
            "pens": [{"count": SIZE, "prior": prior}],
            "constraint": {"kind": "all"},
            "testing": {"acceleration": FACTOR, "max_time": READOUTS[-1]},
            "objective": {"mission": MISSION, "max_ppm": max_ppm, "confidence": 0.9},
        }
    )


def true_line(name):
    kind, levels, max_ppm = LINES[name]
    parts = [kind(level) | {"weight": 1} for level in levels.tolist()]
    return Line.of(problem({"family": "lots", "parts": parts}, max_ppm))


def history(line, lots, rng, leave_early=False, size=SIZE):
    passing = line.curves(READOUTS).passing[rng.choice(len(line.weights), lots)]
    rejects = rng.multinomial(size, -np.diff(passing, axis=1, prepend=1, append=0))[:, :-1]
    leaves = (rejects.cumsum(axis=1) <= LEAVING) * leave_early
    is_seen = (leaves.cumsum(axis=1) - leaves == 0).ravel()
    columns = {
        "lot": np.repeat([f"L{number}" for number in range(lots)], len(READOUTS)),
        "hours": np.tile(READOUTS, lots),
        "units": (size - rejects.cumsum(axis=1) + rejects).ravel(),
        "rejects": rejects.ravel(),
    }
    return {name: column[is_seen] for name, column in columns.items()}


def main(histories, names):
    print("| Line | Lots | Shipped lots on target | Histories under 90% | Lots held | Oven time |")
    print("|---|---|---|---|---|---|")
    for name in names:
        line, max_ppm = true_line(name), LINES[name][-1]
        knowing = penpick.plan(line.problem).lots
        print(f"| {name} | known | {knowing.meets:.1%} | | {knowing.held:.1%} | "
              f"{knowing.mean_time:.1f} h |")  # fmt: skip
        for lots in LOTS:
            rng, rows = np.random.default_rng([list(LINES).index(name), lots]), []
            for _ in range(histories):
                data = history(line, lots, rng, leave_early=name == "left-early")
                prior = {"data": data, "by_lot": "lot", "at_test": True}
                table = penpick.plan(problem(prior, max_ppm)).chosen.table
                mean = LotPractice.of_table(line, table).mean
                rows.append([mean.meeting, mean.shipped.sum(), mean.time / knowing.mean_time])
            meeting, shipped, time = np.transpose(rows)
            meets = meeting.sum() / shipped.sum()
            error = np.std(meeting - meets * shipped, ddof=1) / shipped.mean() / histories**0.5
            print(
                f"| {name} | {lots} | {meets:.1%} ± {100 * error:.1f} "
                f"| {np.mean(meeting < 0.9 * shipped):.0%} | {max(1 - shipped.mean(), 0):.1%} "
                f"| {time.mean():.2f} ± {time.std(ddof=1) / histories**0.5:.2f} times |",
                flush=True,
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 60, sys.argv[2:] or LINES)
