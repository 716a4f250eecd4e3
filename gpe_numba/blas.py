"""Hold BLAS to one thread. Its rounding depends on its number of threads, and our results must not."""

import os
import sys
import threading
from collections.abc import Callable
from contextlib import ContextDecorator
from itertools import product
from typing import Any

from threadpoolctl import ThreadpoolController


def _controls(blas: Any) -> tuple[Callable[[], int | None], Callable[[int], object]]:
    """Return the functions that read and set the limit.

    OpenBLAS is called directly. Through threadpoolctl 3.8 only the first thread that tried would succeed, and the
    user's own limits would then fail on every other; older ones take OpenMP's limit for the process's.
    """
    if blas.internal_api == "openblas":
        names = "openblas_get_num_threads", "openblas_set_num_threads"
        if getattr(blas, "threading_layer", None) == "openmp":
            names = "omp_get_max_threads", "omp_set_num_threads"
        for prefix, suffix in product(("", "scipy_"), ("", "64_", "_64")):
            read, write = (getattr(blas.dynlib, prefix + name + suffix, None) for name in names)
            if read and write:
                return read, write
    return blas.get_num_threads, blas.set_num_threads


class _Library:
    """One loaded BLAS, with the limits that the user had set on it."""

    def __init__(self, blas: Any) -> None:
        self._read, self._write = _controls(blas)
        self._shared: bool | None = None  # whether the limit is the process's; MKL's and OpenMP's are each thread's
        self._before: dict[int | None, int] = {}  # the user's limits, by thread, or under None if it is shared

    def limit(self) -> None:
        if (count := self._read() or 1) == 1:
            return
        elsewhere = self._read_on_another_thread() if self._shared is None else None
        self._write(1)
        if self._shared is None:
            self._shared = self._read_on_another_thread() != elsewhere
        self._before[None if self._shared else threading.get_ident()] = count

    def restore(self, last: bool) -> None:
        count = self._before.pop(None if self._shared and last else threading.get_ident(), None)
        if count is not None and self._read() == 1:  # a limit that the user has set meanwhile stays
            self._write(count)

    def _read_on_another_thread(self) -> int | None:
        counts = []
        thread = threading.Thread(target=lambda: counts.append(self._read()))
        thread.start()
        thread.join()
        return counts[0]


class _OneThread(ContextDecorator):
    """Every caller sets the limit. A thread's own is restored as it leaves, and a shared one by the last to leave."""

    def __init__(self) -> None:
        self._libraries: dict[str, _Library] = {}
        self._modules = 0
        self._depths: dict[int, int] = {}  # of the threads that are inside
        self._lock = threading.Lock()
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._forget_other_threads)

    def _forget_other_threads(self) -> None:
        self._lock = threading.Lock()
        self._depths = {thread: depth for thread, depth in self._depths.items() if thread == threading.get_ident()}

    def __enter__(self) -> None:
        with self._lock:
            if (modules := len(sys.modules)) != self._modules:  # an import may bring a BLAS of its own, as SciPy's do
                for blas in ThreadpoolController().select(user_api="blas").lib_controllers:
                    self._libraries.setdefault(blas.filepath, _Library(blas))
                self._modules = modules
            for library in self._libraries.values():
                library.limit()
            thread = threading.get_ident()
            self._depths[thread] = self._depths.get(thread, 0) + 1

    def __exit__(self, *error: object) -> None:
        with self._lock:
            thread = threading.get_ident()
            if depth := self._depths.pop(thread) - 1:
                self._depths[thread] = depth
                return
            for library in self._libraries.values():
                library.restore(last=not self._depths)


one_blas_thread = _OneThread()
