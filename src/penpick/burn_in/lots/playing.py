"""A table played against drawn lots: an independent check on the exact figures."""

from concurrent.futures import Executor
from functools import partial

import numpy as np

from penpick.burn_in.lots.line import KindCurves, Line
from penpick.burn_in.tally import MILLION
from penpick.evaluation.estimate import Estimate
from penpick.evaluation.montecarlo import Figures, Stream, Task, run_trials
from penpick.policies.outcomes import charge, loads_for
from penpick.problem.bench import Bench
from penpick.problem.objectives import PerPen
from penpick.support import budget
from penpick.support.arrays import Floats, floats
from penpick.support.readouts import ReadoutTable


def simulated(
    line: Line, table: ReadoutTable, trials: int, seed: int, executor: Executor | None
) -> Estimate:
    """The objective's figure, over all that is shipped in all trials."""
    curves = line.curves(floats(table.times))
    measure = partial(_play, line.bench, line.objective, line.size, table, line.weights, curves)
    task = Task(measure, len(table.readouts), budget.COUNTED_RUN, False, "Simulating")
    moments = run_trials(task, trials, seed, Stream.SIMULATE, executor)
    kept = moments.mean("kept").value or 1
    value = moments.mean("sum").value / kept
    return Estimate(value, moments.mix({"sum": 1, "kept": -value}).stderr / kept)


def _play(
    bench: Bench,
    objective: PerPen,
    size: int,
    table: ReadoutTable,
    weights: Floats,
    curves: KindCurves,
    rng: np.random.Generator,
    rows: int,
) -> Figures:
    kinds = rng.choice(len(weights), rows, p=weights / weights.sum())
    # Only the units of lots that are still in the oven.
    inside, before, start = np.full(rows, size), np.ones(rows), 0.0
    kept, returned, cost = np.zeros((3, rows))
    for at, (time, ship, hold) in enumerate(table.readouts):
        passing = curves.passing[kinds, at]
        left = rng.binomial(inside, (passing / np.maximum(before, 1e-300)).clip(0, 1))
        if time:
            usage = inside, inside * (time - start), loads_for(bench, inside)
            cost += charge(bench.costs, *usage, inside - left)
        shipped = left * (size - left <= (-1 if ship is None else ship))
        held = (left - shipped) * (size - left > (size if hold is None else hold))
        kept += shipped
        returned += rng.binomial(shipped, curves.failing[kinds, at])
        cost += bench.costs.bench_failure * held
        inside, before, start = left - shipped - held, passing, time
    cost += bench.costs.field_failure * returned
    return {"sum": objective.figure(MILLION * returned, cost), "kept": kept}
