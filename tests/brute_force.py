"""The best strategies for small problems of whole-number lives. Nothing here irons."""

import itertools
import math
from functools import cache

from instances import allowed
from playing import discrete_priors, worth

DEAD = -1


class _Pens:
    def __init__(self, data):
        self.data, self.priors = data, discrete_priors(data)
        self.names = list(self.priors)

    def passing(self, pen, time):
        return sum(chance for life, chance in self.priors[self.names[pen]] if life >= time)

    def left(self, pen, time):
        """The worth expected of a pen that has passed `time`."""
        prior = self.priors[self.names[pen]]
        total = sum(chance * worth(life - time, self.data) for life, chance in prior)
        return total / self.passing(pen, time)

    def times(self, pen, after):
        """A test that weeds out no further life only wastes, so each ends just past one."""
        lives = sorted(life for life, _ in self.priors[self.names[pen]])
        return [life + 1 for life in lives[:-1] if life >= after != DEAD]

    def fits(self, pens):
        return allowed(self.data["constraint"], [self.names[pen] for pen in pens], closure=True)


def offline_optimum(data):
    pens, rounds = _Pens(data), data["testing"].get("max_rounds")
    everyone = range(len(pens.names))
    subsets = (
        s for size in range(len(everyone) + 1) for s in itertools.combinations(everyone, size)
    )
    feasible = list(filter(pens.fits, subsets))

    def batches(state):
        if rounds is None:  # With no limit, one test at a time loses nothing.
            return [{pen: time} for pen in everyone for time in pens.times(pen, state[pen])]
        options = itertools.product(*([0, *pens.times(pen, state[pen])] for pen in everyone))
        return [{pen: t for pen, t in enumerate(times) if t} for times in options if any(times)]

    @cache
    def best(state, played):
        left = [0 if time == DEAD else pens.left(pen, time) for pen, time in enumerate(state)]
        value = max(sum(left[pen] for pen in chosen) for chosen in feasible)
        for batch in batches(state) if played != rounds else []:
            value = max(value, after(state, batch, played + (rounds is not None)))
        return value

    def after(state, batch, played):
        total = 0
        for results in itertools.product([True, False], repeat=len(batch)):
            following, chances = list(state), []
            for (pen, time), passed in zip(batch.items(), results, strict=True):
                chance = pens.passing(pen, time) / pens.passing(pen, state[pen])
                following[pen] = time if passed else DEAD
                chances.append(chance if passed else 1 - chance)
            total += math.prod(chances) * best(tuple(following), played)
        return total

    return best((0,) * len(everyone), 0)


def online_optimum(data, order):
    pens = _Pens(data)

    @cache
    def best(turn, kept):
        if turn == len(order):
            return 0
        pen, without = order[turn], best(turn + 1, kept)
        if not pens.fits([*kept, pen]):
            return without
        cost = without - best(turn + 1, (*kept, pen))
        times = [0, *pens.times(pen, 0)]
        return without + max(0, *(pens.passing(pen, t) * (pens.left(pen, t) - cost) for t in times))

    return best(0, ())


def sequential_optimum(data):
    """The next pen to look at may depend on all the results so far."""
    pens = _Pens(data)

    @cache
    def best(waiting, kept):
        values = [0]
        for pen in waiting:
            if pens.fits([*kept, pen]):
                without = best(waiting - {pen}, kept)
                cost = without - best(waiting - {pen}, kept | {pen})
                for time in (0, *pens.times(pen, 0)):
                    values.append(without + pens.passing(pen, time) * (pens.left(pen, time) - cost))
        return max(values)

    return best(frozenset(range(len(pens.names))), frozenset())
