"""Compiles kernels. Only modules that are imported on first use may import this one."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile `function` without the GIL, so that threads run it on all cores."""
    try:
        return cast(F, numba.njit(function, cache=True, nogil=True))
    except RuntimeError:  # A read-only install with no writable cache folder.
        return cast(F, numba.njit(function, nogil=True))
