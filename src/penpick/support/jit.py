"""Compiles kernels. Only modules that are imported on first use may import this one.

Kernels use plain loops. An array expression takes Numba far longer to compile, and copying one
array into a slice of another takes it seconds.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile `function` without the GIL, so that threads run it on all cores."""
    compiled = partial(numba.njit, function, nogil=True, no_cfunc_wrapper=True)
    try:
        return cast(F, compiled(cache=True))
    except RuntimeError:  # A read-only install with no writable cache folder.
        return cast(F, compiled())
