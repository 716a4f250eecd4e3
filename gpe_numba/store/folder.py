"""The files of a store: each is written whole or not at all, and read against its checksum."""

import errno
import os
import zlib
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path

from ..errors import StoreError

PARTIAL = ".partial"
_OPEN_FILES = 32
_DATA_AT_RISK = errno.EIO, errno.ENOSPC, errno.EDQUOT


def damaged(folder: Path, finding: str) -> StoreError:
    return StoreError(f"{folder} is damaged ({finding}): restore it from a copy, or run again into another folder")


def write(folder: Path, files: Mapping[str, bytes]) -> dict[str, int]:
    """Write files, with their names, through to the disk, and return their checksums."""
    targets = [(os.path.join(folder, name), contents) for name, contents in files.items()]  # pathlib would be slower
    try:
        for first in range(0, len(targets), _OPEN_FILES):
            _write_together(dict(targets[first : first + _OPEN_FILES]))
        for parent in dict.fromkeys(os.path.dirname(target) for target, _ in targets):
            sync(parent)
    except OSError as error:
        message = f"cannot write to {folder} ({error.strerror}): once that is put right, the same call resumes the run"
        raise OSError(error.errno, message) from error
    return {name: zlib.crc32(contents) for name, contents in files.items()}


def _write_together(targets: Mapping[str, bytes]) -> None:
    """All are on their way to the disk before the first is waited for, which halves the time."""
    try:
        with ExitStack() as stack:
            descriptors = []
            for target, contents in targets.items():
                if not os.path.isdir(parent := os.path.dirname(target)):
                    os.mkdir(parent)
                file = stack.enter_context(open(target + PARTIAL, "wb"))
                file.write(contents)
                file.flush()
                descriptors.append(file.fileno())
                with suppress(AttributeError, OSError):  # on Linux this starts the writing
                    os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
            for descriptor in descriptors:
                os.fsync(descriptor)
        for target in targets:
            os.replace(target + PARTIAL, target)
    except BaseException:
        for target in targets:
            with suppress(OSError):
                os.unlink(target + PARTIAL)
        raise


def sync(folder: str | Path) -> None:
    """Make the names in a folder outlast a power cut, where the system has a way to."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno in _DATA_AT_RISK:
            raise


def _has_checksum(contents: bytes, checksum: int) -> bool:
    return zlib.crc32(contents) == checksum


def read(folder: Path, name: str, checksum: int, is_intact: Callable[[bytes, int], bool] = _has_checksum) -> bytes:
    try:
        contents = (folder / name).read_bytes()
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError):
        raise damaged(folder, f"{name} is missing") from None
    if not is_intact(contents, checksum):
        raise damaged(folder, f"{name} does not match its checksum")
    return contents
