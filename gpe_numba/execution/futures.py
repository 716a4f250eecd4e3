"""Waiting for the blocks that an executor runs."""

from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

Result = TypeVar("Result")

RESUMING = "with a store, the same call or command resumes it"


def lost(cause: str) -> BrokenExecutor:
    return BrokenExecutor(f"{cause}, so the run has ended early: {RESUMING}")


def submit_to(executor: Executor, function: Callable[..., Result], *arguments: Any) -> Future[Result]:
    try:
        return executor.submit(function, *arguments)
    except RuntimeError as error:
        if type(error) is RuntimeError:  # the standard refusal after a shutdown has no class of its own
            raise lost(f"the executor takes no more blocks ({error})") from error
        raise


def as_they_finish(
    submit: Callable[[range], Future[Result]],
    waiting: deque[range],
    in_flight: int,
    check: Callable[[], None] = lambda: None,
) -> Generator[tuple[range, Result], None, None]:
    """Only `in_flight` blocks are out at a time, so that results do not pile up in memory.

    A block that is put back in `waiting` is submitted again. `check` is called often, and may raise to end the run.
    """
    running = dict[Future[Result], range]()
    ended = SimpleQueue[Future[Result]]()
    try:
        while waiting or running:
            try:
                check()
                while waiting and len(running) < in_flight:
                    future = submit(waiting[0])
                    running[future] = waiting.popleft()
                    future.add_done_callback(ended.put)  # unlike `wait`, this hears of a cancelled future
            except BrokenExecutor:
                yield from ((paths, future.result()) for future, paths in running.items() if _succeeded(future))
                raise
            done = []
            with suppress(Empty):
                done.append(ended.get(timeout=0.25))
                done += [ended.get() for _ in range(ended.qsize())]
            # Finished blocks are handed over before another's error ends the run.
            for future in sorted(done, key=_succeeded, reverse=True):
                try:
                    result = future.result()
                except CancelledError as error:
                    raise lost("the executor cancelled its blocks") from error
                yield running.pop(future), result
    finally:
        for future in running:
            future.cancel()


def _succeeded(future: Future[Any]) -> bool:
    return future.done() and not future.cancelled() and future.exception() is None
