"""A sort for kernels. NumPy's own takes Numba seconds to compile."""

import numpy as np

from penpick.support.arrays import Floats, Ints
from penpick.support.jit import subroutine

_RUN = 8


@subroutine
def sort_by(keys: Floats, pens: Ints) -> None:
    """Put the pens in rising order of `keys[pen]`. Equal ones keep their order."""
    count = len(pens)
    for at in range(count):
        pen, start = pens[at], at - at % _RUN
        while at > start and keys[pens[at - 1]] > keys[pen]:
            pens[at] = pens[at - 1]
            at -= 1
        pens[at] = pen
    left_run, width = np.empty(count, np.int64), _RUN
    while width < count:
        for start in range(0, count - width, 2 * width):
            for at in range(width):
                left_run[at] = pens[start + at]
            left, right = 0, start + width
            while left < width:
                has_right = right < count and right < start + 2 * width
                if has_right and keys[pens[right]] < keys[left_run[left]]:
                    pens[right + left - width] = pens[right]
                    right += 1
                else:
                    pens[right + left - width] = left_run[left]
                    left += 1
        width *= 2
