"""What lets the package run in the user's process, whatever its settings, and leave it as it was."""

import functools
import sys
import threading
from collections.abc import Callable
from contextlib import nullcontext
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

import numpy as np

if TYPE_CHECKING:
    from tqdm import tqdm

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class cached_property(functools.cached_property[Result]):
    """Python 3.11's has one lock for all instances. A child that is forked while a thread holds it would hang."""

    def __init__(self, function: Callable[[Any], Result]) -> None:
        super().__init__(function)
        self.lock = nullcontext()


def ignoring_underflow(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Decorate an entry point. The tails of a state underflow, which is no error even under `seterr(all="raise")`."""

    @functools.wraps(function)
    def entry_point(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        with np.errstate(under="ignore"):  # as a decorator, it would put NumPy's line in the place of the user's
            return function(*arguments, **options)

    return entry_point


def on_a_terminal() -> bool:
    return bool(sys.stderr and sys.stderr.isatty())


def progress_bar(**options: Any) -> "tqdm":
    """Return a tqdm bar that shows only on a terminal, and is wiped at the end.

    tqdm's own class would leave a thread behind, and its lock would fix the start method of multiprocessing.
    """
    from tqdm import tqdm  # it is slow to import

    class Bar(tqdm):
        monitor_interval = 0

    Bar.set_lock(threading.RLock())
    return Bar(leave=False, miniters=1, disable=not on_a_terminal(), **options)
