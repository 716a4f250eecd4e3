"""A line on the terminal for each compilation, which would otherwise look like a hang."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any


@contextmanager
def announcing(dispatcher: Any, name: str, cached: bool) -> Iterator[None]:
    """Nothing is said of a kernel that is loaded from the cache."""
    later = "later runs will reuse it" if cached else "set NUMBA_CACHE_DIR to a writable folder to keep it"
    with ExitStack() as stack:
        with suppress(ImportError, AttributeError, ValueError):  # Numba has changed, or there is no standard error
            if sys.stderr.isatty():
                stack.enter_context(_saying(f"gpe-numba: compiling the kernel {name}; {later}", dispatcher))
        yield


def _saying(line: str, dispatcher: Any) -> Any:
    from numba.core import event

    class Listener(event.Listener):
        def on_start(self, compilation: Any) -> None:
            if compilation.data.get("dispatcher") is dispatcher:  # not one of its routines
                with suppress(OSError):
                    print(line, file=sys.stderr, flush=True)

        def on_end(self, compilation: Any) -> None:
            """The line stays."""

    return event.install_listener("numba:compile", Listener())
