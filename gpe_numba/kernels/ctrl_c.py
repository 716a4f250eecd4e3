"""Ctrl-C during a compilation.

Python drops an exception that is raised in a finaliser or in a callback from C, and compiling is full of both. In
LLVM's callbacks it also loses the object code, and beside LLVM's lock it can leave the lock held. While Numba
refreshes its registries, it breaks them for the rest of the process.
"""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

_FRAGILE = ("llvmlite.binding", "numba.core.base.BaseContext.refresh", "numba.core.typing.context.BaseContext.refresh")


def _fragile_call(frame: FrameType | None) -> FrameType | None:
    """The outermost call on the stack that must not be cut short."""
    found = None
    while frame:
        name = f"{frame.f_globals.get('__name__')}.{frame.f_code.co_qualname}"
        if name.startswith(_FRAGILE):
            found = frame
        frame = frame.f_back
    return found


@contextmanager
def heeding_ctrl_c() -> Iterator[None]:
    """A Ctrl-C that comes at such a moment is raised by the first function that is called after it."""
    handler, hook = signal.getsignal(signal.SIGINT), sys.unraisablehook
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return

    awaited: FrameType | None = None

    def on_event(frame: FrameType, event: str, _: object) -> None:
        nonlocal awaited
        if event == "return" and frame is awaited:
            awaited = None
        elif event == "call" and not (awaited := awaited or _fragile_call(frame)):
            sys.setprofile(None)
            handler(signal.SIGINT, frame)

    def on_signal(number: int, frame: FrameType | None) -> None:
        if _fragile_call(frame):
            sys.setprofile(on_event)
        else:
            handler(number, frame)

    def on_dropped(dropped: Any) -> None:
        if dropped.exc_type is KeyboardInterrupt:
            sys.setprofile(on_event)
        else:
            hook(dropped)

    try:
        signal.signal(signal.SIGINT, on_signal)
        sys.unraisablehook = on_dropped
        yield
    finally:
        sys.unraisablehook = hook
        signal.signal(signal.SIGINT, handler)
