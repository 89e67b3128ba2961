"""A table of prices for select k, for many runs."""

import numpy as np

from penpick.mechanisms.kernels.lookup import lowest_reaching
from penpick.mechanisms.values import Flat
from penpick.policies.kernels.batch import run_batch
from penpick.policies.outcomes import Outcomes
from penpick.support.arrays import Floats, Ints, Mask
from penpick.support.jit import kernel


@kernel
def play_table(
    flat: Flat,
    until: Floats,
    order: Ints,
    k: int,
    prices: Floats,
    lottery_prices: Floats,
    lucky: Mask,
    tops: Ints,
    outcomes: Outcomes,
) -> None:
    target = np.empty(1, dtype=np.int64)
    for run in range(len(tops)):
        places = k
        for turn, pen in enumerate(order):
            if places == 0:
                break
            price = prices[turn, min(places, prices.shape[1]) - 1]
            if len(lottery_prices) and lucky[run, pen]:
                price = lottery_prices[pen]
            target[0] = lowest_reaching(flat.value, flat.first[pen], flat.end[pen], price)
            if target[0] == flat.end[pen]:
                continue
            if target[0] > flat.first[pen]:
                run_batch(until, order[turn : turn + 1], target, tops, outcomes, run)
            if outcomes.alive[run, pen]:
                outcomes.kept[run, pen] = True
                places -= 1
