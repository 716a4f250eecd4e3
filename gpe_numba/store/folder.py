"""The files of a store: each is written whole or not at all, and read against its checksum."""

import errno
import os
import zlib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from ..errors import StoreError

PARTIAL = ".partial"
_DATA_AT_RISK = errno.EIO, errno.ENOSPC, errno.EDQUOT


def damaged(folder: Path, finding: str) -> StoreError:
    return StoreError(f"{folder} is damaged ({finding}): restore it from a copy, or run again into another folder")


def write(folder: Path, files: Mapping[str, bytes]) -> dict[str, int]:
    """Write files, with their names, through to the disk, and return their checksums."""
    targets = {os.path.join(folder, name): contents for name, contents in files.items()}  # pathlib would be slower
    try:
        for target, contents in targets.items():
            _write_file(target, contents)
        for target in dict.fromkeys(map(os.path.dirname, targets)):
            sync(target)
    except OSError as error:
        message = f"cannot write {target} ({error.strerror}): once that is put right, the same call resumes the run"
        raise OSError(error.errno, message) from error
    return {name: zlib.crc32(contents) for name, contents in files.items()}


def _write_file(target: str, contents: bytes) -> None:
    if not os.path.isdir(parent := os.path.dirname(target)):
        os.mkdir(parent)
    try:
        with open(target + PARTIAL, "wb") as file:
            file.write(contents)
            file.flush()
            os.fsync(file.fileno())
        os.replace(target + PARTIAL, target)
    except BaseException:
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


def read(folder: Path, name: str, checksum: int) -> bytes:
    try:
        contents = (folder / name).read_bytes()
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError):
        raise damaged(folder, f"{name} is missing") from None
    if zlib.crc32(contents) != checksum:
        raise damaged(folder, f"{name} does not match its checksum")
    return contents
