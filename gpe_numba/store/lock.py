"""One writer to a store. The lock dies with its process, and forked workers do not inherit it."""

import errno
import os
import struct
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from ..errors import StoreError

LOCK = "checksums/.lock"  # Zarr readers do not look inside an array's folder

_NO_LOCKS = errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.EINVAL
_F_OFD_SETLK = 37  # on every Linux; a Python that was built against old headers, as some are, lacks the name
_held: dict[str, IO[bytes]] = {}  # which keeps this process's own threads apart, even without locks


def _let_go() -> None:
    while _held:
        _held.popitem()[1].close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_let_go)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    busy = StoreError(f"{folder} is being written by another run: wait for it to end, or choose another folder")
    key = os.path.realpath(folder)
    (folder / LOCK).parent.mkdir(parents=True, exist_ok=True)
    with (folder / LOCK).open("ab", buffering=0) as file:
        if _held.setdefault(key, file) is not file:
            raise busy
        try:
            try:
                _set_lock(file.fileno(), True)
            except OSError as error:
                if error.errno in (errno.EACCES, errno.EAGAIN):
                    raise busy from None
                if error.errno not in _NO_LOCKS:
                    raise
            yield
        finally:
            with suppress(OSError, ValueError):  # closing is not enough while a child that is starting has the file
                _set_lock(file.fileno(), False)
            _held.pop(key, None)


def _set_lock(descriptor: int, on: bool) -> None:
    """It belongs to the open file. A plain POSIX lock would end when the process closed any copy, as a backup does."""
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK if on else msvcrt.LK_UNLCK, 1)
        return
    import fcntl

    if sys.platform == "linux":  # there, only this kind also excludes the POSIX lock of an earlier release
        whole_file = struct.pack("h62x", fcntl.F_WRLCK if on else fcntl.F_UNLCK)
        fcntl.fcntl(descriptor, _F_OFD_SETLK, whole_file)
    else:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB if on else fcntl.LOCK_UN)
