"""The one decorator that owns the compile options."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache


def _fingerprint() -> str:
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    return hashlib.sha256(sources).hexdigest() + str(numba.config.BOUNDSCHECK)


_FINGERPRINT = _fingerprint()


class _PackageCache(FunctionCache):
    """Numba's disk cache, but keyed on every kernel source: its own key misses edits to a callee in another file."""

    def _index_key(self, signature: Any, codegen: Any) -> tuple[Any, ...]:
        return (*super()._index_key(signature, codegen), _FINGERPRINT)

    def save_overload(self, signature: Any, data: Any) -> None:
        try:
            super().save_overload(signature, data)
        except OSError:  # a full disk costs the next process a compilation, not this one its run
            return


def routine(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call. It gets no Python wrapper, which saves compile time."""
    return numba.njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)(function)


def inline(function: Callable[..., Any]) -> Any:
    """A small `routine` that must melt into its caller's loop."""
    options = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return numba.njit(forceinline=True, **options)(function)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile an entry point: on first use, without the GIL, without fast-math, and cached where that is possible.

    Kernels allocate nothing, so reference counting is off; it would cost two atomic operations per array view.
    """
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, _nrt=False)(function)
    try:
        dispatcher._cache = _PackageCache(function)
    except RuntimeError:  # no writable folder: compile in every process
        return dispatcher
    return dispatcher
