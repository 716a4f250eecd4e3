"""BLAS on one thread. Its rounding depends on its number of threads, and ours must not."""

import os
import threading
from contextlib import ContextDecorator
from typing import Any

from threadpoolctl import ThreadpoolController


class _OneThread(ContextDecorator):
    """The setting belongs to the whole process, so the first caller in sets it and the last one out restores it."""

    def __init__(self) -> None:
        self._libraries: list[Any] | None = None
        self._settings: list[tuple[Any, int]] = []
        self._callers = 0
        self._new_lock()
        if hasattr(os, "register_at_fork"):  # the thread that held the lock does not exist in a child
            os.register_at_fork(after_in_child=self._new_lock)

    def _new_lock(self) -> None:
        self._lock = threading.Lock()

    def __enter__(self) -> None:
        with self._lock:
            if self._libraries is None:
                self._libraries = ThreadpoolController().select(user_api="blas").lib_controllers
            if self._callers == 0:
                self._settings = [(blas, count) for blas in self._libraries if (count := blas.num_threads or 1) > 1]
                for blas, _ in self._settings:
                    blas.set_num_threads(1)
            self._callers += 1

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._callers -= 1
            if self._callers == 0:
                for blas, count in self._settings:
                    blas.set_num_threads(count)


one_blas_thread = _OneThread()
