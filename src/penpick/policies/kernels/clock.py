"""The clock for select k, for many runs."""

import numpy as np

from penpick.mechanisms.kernels.lookup import lowest_reaching, position
from penpick.mechanisms.values import Flat
from penpick.policies.kernels.batch import run_batch
from penpick.policies.outcomes import Outcomes
from penpick.support.arrays import Floats, Ints, Mask
from penpick.support.jit import kernel, subroutine


@subroutine
def _kth_highest(values: Floats, count: int, k: int) -> float:
    """Quickselect on the first `count` values, which it reorders so that the top k come first."""
    low, high = 0, count - 1
    while low < high:
        pivot, left, right = values[(low + high) >> 1], low, high
        while left <= right:
            while values[left] > pivot:
                left += 1
            while values[right] < pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        if k - 1 <= right:
            high = right
        elif k - 1 >= left:
            low = left
        else:
            break
    return float(values[k - 1])


@kernel
def top_indices(flat: Flat, contending: Ints, k: int, quantiles: Floats) -> Floats:
    """The sum of the k highest indices in each row. Most pens are ruled out by one comparison."""
    levels, at_least, first, end = flat
    pens = len(first)
    chance = np.empty(pens)
    for pen in range(pens):
        chance[pen] = at_least[contending[pen]] if contending[pen] < end[pen] else 0.0
    totals, found, indices = np.empty(len(quantiles)), np.empty(pens + 1, np.int64), np.empty(pens)
    for row, drawn in enumerate(quantiles):
        count = 0
        for pen in range(pens):
            found[count] = pen
            count += drawn[pen] < chance[pen]
        start = contending
        if count < k:
            count, start = pens, first
            for pen in range(pens):
                found[pen] = pen
        for at in range(count):
            pen = found[at]
            indices[at] = levels[position(at_least, start[pen], end[pen], drawn[pen])]
        _kth_highest(indices, count, k)
        totals[row] = indices[:k].sum()
    return totals


@kernel
def play_select(
    flat: Flat, until: Floats, k: int, max_rounds: int, tops: Ints, outcomes: Outcomes
) -> Mask:
    """Fill `outcomes`, and return the runs that the limit on rounds cut short."""
    stopped = np.zeros(len(tops), dtype=np.bool_)
    pens = len(flat.first)
    scratch, batch, targets = np.empty(pens), np.empty(pens, np.int64), np.empty(pens, np.int64)
    for run in range(len(tops)):
        at, active, count = outcomes.position[run], np.arange(pens), pens
        while count > k and not stopped[run]:
            for slot in range(count):
                scratch[slot] = flat.value[at[active[slot]]]
            bar = _kth_highest(scratch, count, k)
            ties, size, left = k, 0, 0
            for slot in range(k):
                ties -= scratch[slot] > bar
            for pen in active[:count]:
                level = flat.value[at[pen]]
                if level == bar and ties:
                    ties -= 1
                elif level <= bar:
                    above = np.nextafter(bar, np.inf)
                    target = lowest_reaching(flat.value, at[pen], flat.end[pen], above)
                    if target == flat.end[pen]:
                        continue
                    batch[size], targets[size], size = pen, target, size + 1
                    if target > tops[run, pen]:
                        continue
                active[left], left = pen, left + 1
            count = left
            stopped[run] = size > 0 and outcomes.usage.rounds[run] == max_rounds
            if not stopped[run]:
                run_batch(until, batch[:size], targets[:size], tops, outcomes, run)
        for pen in active[:count]:
            outcomes.kept[run, pen] = True
    return stopped
