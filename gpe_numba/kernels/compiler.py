"""The compile options, in one place."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numba
from numba.extending import overload, register_jitable

from . import linking
from .ctrl_c import heeding_ctrl_c
from .internals import accepted
from .notice import announcing

# No fast-math. Kernels allocate nothing, so reference counting is off: it costs two atomic operations per array view.
_OPTIONS = {"error_model": "numpy", **accepted(no_cfunc_wrapper=True, _nrt=False)}
# Unless it is told, a routine inherits `forceinline` from its caller, and whole solvers are copied into every call.
_ROUTINE_OPTIONS = _OPTIONS | linking.options() | accepted(forceinline=False)
_INLINE_OPTIONS = _ROUTINE_OPTIONS | accepted(forceinline=True)
_compiling = threading.RLock()


@contextmanager
def _jit_enabled() -> Iterator[None]:
    """Lanes exist only as machine code, so NUMBA_DISABLE_JIT is left to the user's own functions."""
    with _compiling:
        disabled = getattr(numba.config, "DISABLE_JIT", 0)
        try:
            numba.config.DISABLE_JIT = 0
            yield
        finally:
            numba.config.DISABLE_JIT = disabled


def kernel(function: Callable[..., Any]) -> Any:
    """An entry point: compiled on first use, run without the GIL, and cached on disk where a folder is writable."""
    with _jit_enabled():
        dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    name, cached = f"{function.__module__.rpartition('.')[2]}.{function.__name__.strip('<>')}", False
    with suppress(Exception):  # no folder is writable, or Numba has moved a private name
        from .cache import KernelCache

        dispatcher._cache, cached = KernelCache(function, name), True

    def compile_with_care(*arguments: Any) -> Any:
        with heeding_ctrl_c(), _jit_enabled(), announcing(dispatcher, name, cached):
            return type(dispatcher).compile(dispatcher, *arguments)

    dispatcher.compile = compile_with_care
    return dispatcher


def routine(function: Callable[..., Any]) -> Any:
    """A function that is compiled into the kernels that call it."""
    return register_jitable(**_ROUTINE_OPTIONS)(function)


def inline(function: Callable[..., Any]) -> Any:
    """A small `routine` that must melt into its caller's loop."""
    return register_jitable(**_INLINE_OPTIONS)(function)


def by_first_argument(routines: dict[type, Any]) -> Any:
    """A routine that is chosen, at compile time, by the named tuple it gets first. The others are not compiled."""

    def generic(first: Any, *rest: Any) -> None:
        raise NotImplementedError("only kernels can call this")

    @overload(generic, jit_options=dict(_INLINE_OPTIONS), strict=False)
    def choose(first: Any, *rest: Any) -> Any:
        chosen = routines[first.instance_class]
        return lambda first, *rest: chosen(first, *rest)

    return generic
