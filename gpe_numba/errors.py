"""What the package can warn of, and the one place where it does.

A diagnostic is a `Warning` that is returned and not yet given. Inner code returns diagnostics, and a public entry point
passes them to `warn`. Nothing in the package changes the warning filters, which belong to the user and to all threads.
"""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_muted = ContextVar("muted", default=False)


class ResolutionWarning(RuntimeWarning):
    """A size is too small: the basis, the box, the grid or a number of steps. The message says what to raise."""


class ToleranceWarning(RuntimeWarning):
    """`estimate` stopped short of its tolerance. The message says why, and the result is what it had by then."""


class InputWarning(UserWarning):
    """An input is unlikely to mean what it was taken for. The message says what was assumed, and what to pass."""


class NoiseWarning(InputWarning):
    """The noise does not look like fresh increments of W. Filter this class if it is not meant to."""


class StoreError(OSError, ValueError):
    """A folder was refused as a store, and left as it was."""


def warn(*diagnostics: Warning) -> None:
    """Give the warnings at the user's line, however deep in this package the call is."""
    if not diagnostics or _muted.get():
        return
    frame = sys._getframe()
    level = 1
    ours = (__package__, "dataclasses", "contextlib")
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in ours:
        frame = frame.f_back
        level += 1
    for diagnostic in diagnostics:
        warnings.warn(diagnostic, stacklevel=level)


@contextmanager
def muted() -> Iterator[None]:
    """Drop this package's warnings on this thread, while a user's function is given odd inputs on purpose."""
    token = _muted.set(True)
    try:
        yield
    finally:
        _muted.reset(token)
