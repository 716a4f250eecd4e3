"""The compile options, in one place."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba.extending import overload, register_jitable

from .cache import KernelCache
from .ctrl_c import heeding_ctrl_c

# No fast-math. Kernels allocate nothing, so reference counting is off: it costs two atomic operations per array view.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def kernel(function: Callable[..., Any]) -> Any:
    """An entry point: compiled on first use, run without the GIL, and cached on disk where a folder is writable."""
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    dispatcher.compile = heeding_ctrl_c()(dispatcher.compile)
    with suppress(RuntimeError):
        dispatcher._cache = KernelCache(function)
    return dispatcher


def routine(function: Callable[..., Any]) -> Any:
    """A function that is compiled into the kernels that call it."""
    return register_jitable(**_OPTIONS)(function)


def inline(function: Callable[..., Any]) -> Any:
    """A small `routine` that must melt into its caller's loop."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)


def by_first_argument(routines: dict[type, Any]) -> Any:
    """A routine that is chosen, at compile time, by the named tuple it gets first. The others are not compiled."""

    def generic(first: Any, *rest: Any) -> None:
        raise NotImplementedError("only kernels can call this")

    @overload(generic, jit_options={"forceinline": True, **_OPTIONS}, strict=False)
    def choose(first: Any, *rest: Any) -> Any:
        chosen = routines[first.instance_class]
        return lambda first, *rest: chosen(first, *rest)

    return generic
