"""A heavy set within overlapping quotas, by iterated local search. It need not be the heaviest.

A *move* takes a pen in, puts out the lightest pen of each quota that has no room for it, and fills
the room that they leave. A *descent* makes the moves that gain. A *kick* makes one move even at a
loss and descends around it; if that ends lower, it is all undone.
"""

import numpy as np

from penpick.support.arrays import Floats, Ints, Mask
from penpick.support.jit import kernel

_ROUNDING = 1e-12
# Kicks visit the pens in steps of this prime, so the same weights always give the same set.
_STRIDE = 1_000_003


@kernel
def improve_rows(
    links: Ints, limits: Ints, kicks: int, weights: Floats, rising: Ints, chosen: Mask
) -> None:
    """Improves each row of `chosen`, which must be feasible. `rising` sorts each row of weights.

    `links` is a graph whose nodes are the pens and then the quotas: where each node's list starts
    and ends, followed by the lists. `limits` has an entry for every node. The steps are inner
    functions because passing arrays between kernels would take most of the time.
    """
    pens = weights.shape[1]
    room = np.empty(len(limits), np.int64)
    flipped = np.empty(8 * pens, np.int64)
    waiting = np.empty(pens, np.int64)
    is_waiting = np.empty(pens, np.bool_)

    def flip(row: int, pen: int) -> float:
        sign = -1 if chosen[row, pen] else 1
        chosen[row, pen] = sign > 0
        for at in range(links[pen], links[pen + 1]):
            room[links[at]] -= sign
        return float(sign * weights[row, pen])

    def lightest_in(row: int, quota: int, spared: int) -> int:
        lightest, least = -1, np.inf
        for at in range(links[quota], links[quota + 1]):
            pen = links[at]
            if chosen[row, pen] and pen != spared and weights[row, pen] < least:
                lightest, least = pen, weights[row, pen]
        return lightest

    def fits(pen: int) -> bool:
        at = links[pen]
        while at < links[pen + 1] and room[links[at]] > 0:
            at += 1
        return bool(at == links[pen + 1])

    def heaviest_to_fit(row: int, start: int, stop: int) -> int:
        """Among the pens that share a quota with those in `flipped[start:stop]`."""
        heaviest, most = -1, 0.0
        for entry in range(start, stop):
            for at in range(links[flipped[entry]], links[flipped[entry] + 1]):
                quota = links[at]
                if 0 < room[quota] <= stop - start:
                    for beside in range(links[quota], links[quota + 1]):
                        pen = links[beside]
                        if weights[row, pen] > most and not chosen[row, pen] and fits(pen):
                            heaviest, most = pen, weights[row, pen]
        return heaviest

    def move(row: int, pen: int, spared: int, flips: int) -> tuple[float, int]:
        start, gain = flips, 0.0
        for at in range(links[pen], links[pen + 1]):
            if room[links[at]] == 0 and gain > -np.inf:
                flipped[flips] = lightest_in(row, links[at], spared)
                if flipped[flips] < 0:
                    gain = -np.inf
                else:
                    gain += flip(row, flipped[flips])
                    flips += 1
        put_out = flips
        while pen >= 0 and gain > -np.inf:
            gain += flip(row, pen)
            flipped[flips] = pen
            flips += 1
            pen = heaviest_to_fit(row, start, put_out)
        return gain, flips

    def undo(row: int, start: int, stop: int) -> int:
        for entry in range(start, stop):
            flip(row, flipped[entry])
        return start

    def wake_around(row: int, start: int, stop: int, count: int) -> int:
        for entry in range(start, stop):
            for at in range(links[flipped[entry]], links[flipped[entry] + 1]):
                quota = links[at]
                if room[quota] > 1:  # It stands in nobody's way.
                    continue
                for beside in range(links[quota], links[quota + 1]):
                    pen = links[beside]
                    if not (is_waiting[pen] or chosen[row, pen]) and weights[row, pen] > 0:
                        is_waiting[pen] = True
                        waiting[count] = pen
                        count += 1
        return count

    for row in range(len(weights)):
        for node in range(len(limits)):
            room[node] = limits[node]
        for rank in range(pens):
            pen = rising[row, rank]
            waiting[rank] = pen
            is_waiting[pen] = True
            wanted = chosen[row, pen] and weights[row, pen] >= 0
            chosen[row, pen] = False
            if wanted:
                flip(row, pen)
        count = pens
        for kick in range(kicks + 2):
            # The first and the last turn only descend, from every pen.
            kicked, total, flips = -1, 0.0, 0
            if 0 < kick <= kicks:
                kicked = rising[row, kick * _STRIDE % pens]
                waiting[0] = kicked
                count = 1
            elif kick and kicks:
                for rank in range(pens):
                    waiting[rank] = rising[row, rank]
                    is_waiting[rank] = True
                count = pens
            while count:
                count -= 1
                pen = int(waiting[count])
                is_waiting[pen] = False
                # One move flips each pen at most twice.
                if chosen[row, pen] or weights[row, pen] < 0 or flips > 6 * pens:
                    continue
                gain, stop = move(row, pen, kicked, flips)
                is_free = stop == flips + 1 and gain >= 0
                is_forced = pen == kicked and gain > -np.inf
                if is_free or is_forced or gain > _ROUNDING * weights[row, pen]:
                    count = wake_around(row, flips, stop, count)
                    total += gain
                    flips = stop if kicked >= 0 else 0
                else:
                    undo(row, flips, stop)
            if total < 0:
                undo(row, 0, flips)
