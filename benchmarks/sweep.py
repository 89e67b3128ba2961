"""Looks for slow corners: a plan for each constraint, order, objective and limit on rounds.

    python benchmarks/sweep.py [CONSTRAINT ...] [--pens 30 300] [--orders ORDER ...] [--every]

The problems are synthetic, and each pen has a prior of its own. By default the cases cover each
order, and offline each objective with and without a limit on rounds; `--every` takes all of them.

A time is the processor time for a plan, its text and its JSON, in imports of `scipy.stats`, with
one added for starting. The import is timed before and after each case, as a machine's speed drifts.
A case is marked if it takes over 10 imports, or grows faster than its pens. The first run after an
install also compiles kernels. It needs Unix.
"""

import argparse
import itertools
import math
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

import penpick

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from instances import MATROIDS, OTHERS, random_problem, random_weibull_prior

CONSTRAINTS = ["all", *MATROIDS, *OTHERS]
ORDERS = ["offline", "sequential", "fixed", "oblivious", "random"]
OBJECTIVES = ["life", "survival", "profit"]
MOST_IMPORTS = 10
STARTING = 1  # About what the command takes to start, in imports.
MISSION = 300


class Case(NamedTuple):
    constraint: str
    order: str
    objective: str
    rounds: int | None


class OutOfTimeError(Exception):
    pass


def cases(constraint, orders, every):
    """Only an offline bench has rounds."""
    for order in orders:
        if order == "offline":
            choices = itertools.product(OBJECTIVES, [None, 2])
        elif every:
            choices = itertools.product(OBJECTIVES, [None])
        else:
            turn = CONSTRAINTS.index(constraint) + ORDERS.index(order)
            choices = [(OBJECTIVES[turn % len(OBJECTIVES)], None)]
        yield from (Case(constraint, order, *choice) for choice in choices)


def problem(case, pens):
    kind = "select" if case.constraint == "all" else case.constraint
    data = random_problem(kind, pens, 0, random_weibull_prior, order=case.order)
    names = [group["name"] for group in data["pens"]]
    if case.constraint == "all":
        data["constraint"] = {"kind": "all"}
    if case.constraint == "linear":  # The dimension grows with the lot.
        vectors = np.random.default_rng(0).integers(-2, 3, (pens, max(pens // 10, 3)))
        data["constraint"]["vectors"] = dict(zip(names, vectors.tolist(), strict=True))
    if case.rounds:
        data["testing"]["max_rounds"] = case.rounds
    if case.objective != "life":
        data["objective"] = {"kind": case.objective, "mission": MISSION}
    if case.objective == "profit":
        data["costs"] = {"value": 100, "field_failure": 150, "bench_failure": 2, "test": 0.5}
    return data


def import_seconds():
    def spent():
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    before = spent()
    subprocess.run([sys.executable, "-c", "import scipy.stats"], check=True)
    return spent() - before


def give_up(*_):
    raise OutOfTimeError


def measure(case, pens, most_seconds):
    """The seconds, which are infinite if it was stopped, and the policy chosen."""
    data = problem(case, pens)
    start = time.process_time()
    signal.setitimer(signal.ITIMER_PROF, most_seconds)
    try:
        plan = penpick.plan(penpick.Problem.from_dict(data))
        str(plan)
        plan.to_dict()
    except OutOfTimeError:
        return math.inf, "stopped"
    except penpick.InputError as error:
        return time.process_time() - start, f"refused: {error}"
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    return time.process_time() - start, plan.policy


def marks(sizes, imports):
    steps = itertools.pairwise(zip(sizes, imports, strict=True))
    if max(imports) > MOST_IMPORTS:
        yield "SLOW"
    if any(after / before > more / fewer for (fewer, before), (more, after) in steps):
        yield "GROWS"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("constraints", nargs="*", help=f"any of {', '.join(CONSTRAINTS)}")
    parser.add_argument("--pens", nargs="+", type=int, default=[60, 300])
    parser.add_argument("--orders", nargs="+", choices=ORDERS, default=ORDERS)
    parser.add_argument("--every", action="store_true", help="every objective in every order")
    parser.add_argument("--stop", type=float, default=40, help="give a case up after these imports")
    asked = parser.parse_args()
    if unknown := set(asked.constraints) - set(CONSTRAINTS):
        parser.error(f"unknown constraint {min(unknown)}; choose from {', '.join(CONSTRAINTS)}")
    signal.signal(signal.SIGPROF, give_up)
    print(f"Times are in imports, for {asked.pens} pens.")
    before = import_seconds()
    for constraint in asked.constraints or CONSTRAINTS:
        for case in cases(constraint, asked.orders, asked.every):
            results = [measure(case, pens, asked.stop * before) for pens in asked.pens]
            after = import_seconds()
            imports = [STARTING + 2 * seconds / (before + after) for seconds, _ in results]
            before = after
            rounds = f"{case.rounds} rounds" if case.rounds else ""
            name = f"{constraint:12}{case.order:11}{case.objective:9}{rounds:9}"
            times = "".join(f"{each:6.1f}" for each in imports)
            policies = ", ".join(policy for _, policy in results)
            print(name, times, policies, *marks(asked.pens, imports), sep="  ", flush=True)


if __name__ == "__main__":
    main()
