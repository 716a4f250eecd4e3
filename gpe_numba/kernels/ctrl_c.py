"""Ctrl-C during a compilation.

Python drops an exception that is raised in a finaliser or in a callback from C, and compiling is full of both. In
LLVM's callbacks it also loses the object code, and beside LLVM's lock it can leave the lock held.
"""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any


def _inside_llvm(frame: FrameType | None) -> bool:
    while frame and not frame.f_globals.get("__name__", "").startswith("llvmlite.binding"):
        frame = frame.f_back
    return frame is not None


@contextmanager
def heeding_ctrl_c() -> Iterator[None]:
    """A Ctrl-C that comes at such a moment is raised in the next function that is called outside LLVM."""
    handler, hook = signal.getsignal(signal.SIGINT), sys.unraisablehook
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return

    def on_call(frame: FrameType, event: str, _: object) -> None:
        if event == "call" and not _inside_llvm(frame):
            sys.setprofile(None)
            handler(signal.SIGINT, frame)

    def on_signal(number: int, frame: FrameType | None) -> None:
        if _inside_llvm(frame):
            sys.setprofile(on_call)
        else:
            handler(number, frame)

    def on_dropped(dropped: Any) -> None:
        if dropped.exc_type is KeyboardInterrupt:
            sys.setprofile(on_call)
        else:
            hook(dropped)

    try:
        signal.signal(signal.SIGINT, on_signal)
        sys.unraisablehook = on_dropped
        yield
    finally:
        sys.unraisablehook = hook
        signal.signal(signal.SIGINT, handler)
