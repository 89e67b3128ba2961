"""Names for array types."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]


def floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=np.float64)


def joined_with_zeros(arrays: Iterable[Floats]) -> Floats:
    """The arrays end to end, with a 0 after each."""
    zero = np.zeros(1)
    return np.concatenate([part for array in arrays for part in (array, zero)])
