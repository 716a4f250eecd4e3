"""Numbered tasks that any number of threads share out, through two counters in an array.

A thread takes a task only once it can start. So no thread waits for one that has yet to arrive, and any one of them
can do all the work.
"""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from .compiler import inline

TAKEN, FINISHED = 0, 1
_MOST_LOOKS = 2**19  # a fraction of a millisecond


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.gep(context.make_array(signature.args[0])(context, builder, values[0]).data, [values[1]])


@intrinsic
def read(typing_context: Any, counters: Any, index: Any) -> Any:
    """Read a counter, and see all that was written before it was raised."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load_atomic(_address(context, builder, signature, values), "acquire", 8)

    return types.int64(counters, types.intp), generate


@intrinsic
def _raise_from(typing_context: Any, counters: Any, index: Any, value: Any) -> Any:
    """Add one to a counter if it still has this value, and return whether it had."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, signature, values)
        outcome = builder.cmpxchg(address, values[2], builder.add(values[2], values[2].type(1)), "acq_rel", "acquire")
        return builder.extract_value(outcome, 1)

    return types.boolean(counters, types.intp, types.int64), generate


@inline
def await_finished(counters: np.ndarray, count: int) -> bool:
    """Wait for so many tasks. If that takes long, return False: the thread that has one may need this core."""
    for _ in range(_MOST_LOOKS):  # noqa: SIM110
        if read(counters, FINISHED) >= count:
            return True
    return False


@inline
def take(counters: np.ndarray, end: int) -> int:
    """Take the next task before `end`. Return −1 if other threads have them all."""
    while True:
        task = read(counters, TAKEN)
        if task >= end:
            return -1
        if _raise_from(counters, TAKEN, task):
            return int(task)


@inline
def finish(counters: np.ndarray) -> None:
    while not _raise_from(counters, FINISHED, read(counters, FINISHED)):
        pass
