"""Compiles kernels. Only modules that are imported on first use may import this one."""

import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])
# No kernel is called from C, and that entry takes time to compile.
_OPTIONS = {"nogil": True, "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile `function` without the GIL, so that threads run it on all cores."""
    try:
        compiled = numba.njit(function, cache=True, **_OPTIONS)
    except RuntimeError:  # A read-only install with no writable cache folder.
        return cast(F, numba.njit(function, **_OPTIONS))
    if hasattr(compiled, "stats"):  # With NUMBA_DISABLE_JIT it is the plain function.
        _drop_cut_files(Path(compiled.stats.cache_path))
    return cast(F, compiled)


def subroutine(function: F) -> F:
    """For a function that only kernels call. It gets no entry from Python, and compiles sooner."""
    return cast(F, numba.njit(function, no_cpython_wrapper=True, **_OPTIONS))


@cache
def _drop_cut_files(folder: Path) -> None:
    """A crash or a full disk can cut a cached kernel short, and Numba would then fail for good."""
    for path in folder.glob("*.nb[ic]"):
        with suppress(OSError):
            if not path.read_bytes().endswith(pickle.STOP):
                path.unlink()
