"""What it costs to test one pen up to a time.

A test is paid for as scheduled, even if the pen fails early. So it may be cheaper to test in
*stages*, and to load only the survivors again.
"""

import numpy as np

from penpick.problem.bench import Bench
from penpick.problem.costs import Costs
from penpick.support.arrays import Floats, Ints, floats


def least_costs(until: Floats, survival: Floats, bench: Bench) -> Floats:
    """C: the least cost of reaching each time from the first, which has survival 1.

    Offline a round's cost is left out, as a batch of any size may share it.
    """
    costs = bench.costs
    if bench.online:
        direct = np.zeros(len(until), dtype=np.int64)
        rounds = floats(until > until[0])
        return staged_costs(until, survival, direct, costs) + costs.round * rounds
    return staged_costs(until, survival, cheapest_stages(until, survival, costs), costs)


def staged_costs(until: Floats, survival: Floats, via: Ints, costs: Costs) -> Floats:
    """The expected cost of reaching each time, where `via` has the stop before each."""
    last = survival[via] * costs.of_bench(1, until - until[via], 0)
    total = [0.0]
    for stop, cost in zip(via[1:].tolist(), last[1:].tolist(), strict=True):
        total.append(total[stop] + cost)
    return floats(floats(total) + costs.bench_failure * (survival[0] - survival))


def cheapest_stages(until: Floats, survival: Floats, costs: Costs, bother: float = 0.0) -> Ints:
    """The stop before each time on the cheapest way to it. A stop must save more than `bother`.

    Going on from a stop costs a straight line in the time to reach. Later lines are flatter, so
    their lower envelope is found in one pass.
    """
    via = np.zeros(len(until), dtype=np.int64)
    if not costs.test_time:
        return via
    lines: list[tuple[float, float, int]] = []  # Height at time 0, slope, and stop.
    best = 0
    for stop, (time, alive) in enumerate(zip(until.tolist(), survival.tolist(), strict=True)):
        reached = 0.0
        if lines:
            best = min(best, len(lines) - 1)
            while best + 1 < len(lines) and _at(lines[best + 1], time) < _at(lines[best], time):
                best += 1
            reached, via[stop] = _at(lines[best], time), lines[best][2]
        slope = alive * costs.test_time
        if lines and slope >= lines[-1][1]:
            continue
        height = reached + bother + alive * costs.test - slope * time
        while len(lines) > 1:
            (first, steep, _), (second, flat, _) = lines[-2:]
            if (height - first) * (steep - flat) > (second - first) * (steep - slope):
                break
            lines.pop()
            best = min(best, len(lines) - 1)
        lines.append((height, slope, stop))
    return via


def stops(via: Ints, end: int) -> list[int]:
    """The stops on the way to `end`, in order and with `end` itself."""
    way = []
    while end:
        way.append(end)
        end = int(via[end])
    return way[::-1]


def _at(line: tuple[float, float, int], time: float) -> float:
    return line[0] + line[1] * time
