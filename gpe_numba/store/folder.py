"""The files of a store: each is written whole or not at all, read against its checksum, and has one writer."""

import errno
import hashlib
import json
import os
import sys
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..errors import StoreError

FORMAT, SOFTWARE = 1, "gpe-numba"
STARTING, UNFINISHED, FINISHED = "starting", "unfinished", "finished"
ROOT = "zarr.json"

_LOCK, _PARTIAL = "checksums/.lock", ".partial"  # Zarr readers do not look inside an array's folder
_SIGNED = ("software", "format", "status", "problem", "scheme", "noise", "output", "versions", "layout")
_locks_held: set[tuple[int, str]] = set()
_guard = threading.Lock()


def damaged(folder: Path, finding: str) -> StoreError:
    return StoreError(f"{folder} is damaged ({finding}): restore it from a copy, or run again into another folder")


def write(folder: Path, name: str, contents: bytes) -> int:
    """Write one file, through to the disk, and return its checksum."""
    target, partial = folder / name, folder / (name + _PARTIAL)
    try:
        target.parent.mkdir(exist_ok=True)
        with partial.open("wb") as file:
            file.write(contents)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    except OSError as error:
        message = f"cannot write {target} ({error.strerror}): once that is put right, the same call resumes the run"
        raise OSError(error.errno, message) from error
    finally:
        with suppress(OSError):
            partial.unlink()
    return zlib.crc32(contents)


def read(folder: Path, name: str, checksum: int) -> bytes:
    try:
        contents = (folder / name).read_bytes()
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError):
        raise damaged(folder, f"{name} is missing") from None
    if zlib.crc32(contents) != checksum:
        raise damaged(folder, f"{name} does not match its checksum")
    return contents


def _signature(attributes: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps([attributes.get(key) for key in _SIGNED], sort_keys=True).encode()).hexdigest()


def write_root(folder: Path, attributes: dict[str, Any], arrays: dict[str, Any]) -> None:
    """The group's metadata, with a copy of its arrays' so that xarray opens it in one read."""
    attributes = {"software": SOFTWARE, "format": FORMAT} | attributes
    root = {
        "zarr_format": 3,
        "node_type": "group",
        "attributes": attributes | {"sha256": _signature(attributes)},
        "consolidated_metadata": {"kind": "inline", "must_understand": False, "metadata": arrays},
    }
    write(folder, ROOT, json.dumps(root, indent=1).encode())


def read_root(folder: Path) -> dict[str, Any] | None:
    """The attributes of a store, or None if a new one may be made here. Anything else is refused."""
    foreign = StoreError(f"{folder} exists and is not a {SOFTWARE} store: it is left as it is; choose another folder")
    if not folder.exists():
        return None
    if not (folder / ROOT).is_file():
        allowed = {folder / name for name in (ROOT + _PARTIAL, _LOCK, os.path.dirname(_LOCK))}
        if folder.is_dir() and all(path in allowed for path in folder.rglob("*")):
            return None
        raise damaged(folder, f"{ROOT} is missing") if (folder / "checksums" / ROOT).exists() else foreign
    try:
        attributes = json.loads((folder / ROOT).read_bytes())["attributes"]
        ours = attributes["software"] == SOFTWARE
    except (ValueError, LookupError, TypeError, RecursionError):
        ours = False
    if not ours:
        raise damaged(folder, f"{ROOT} is not readable") if (folder / "checksums" / ROOT).exists() else foreign
    if isinstance(attributes.get("format"), int) and attributes["format"] > FORMAT:
        raise StoreError(
            f"{folder} has format {attributes['format']}, which is newer than this release's format {FORMAT}: "
            f"upgrade {SOFTWARE}"
        )
    if attributes.get("sha256") != _signature(attributes):
        raise damaged(folder, f"the attributes in {ROOT} do not match their checksum")
    return None if attributes["status"] == STARTING else attributes


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Refuse a second writer. A POSIX record lock dies with its process, and forked workers do not inherit it."""
    busy = StoreError(f"{folder} is being written by another run: wait for it to end, or choose another folder")
    key = os.getpid(), os.path.realpath(folder)
    with _guard:  # such a lock does not keep out the threads of its own process
        if key in _locks_held:
            raise busy
        _locks_held.add(key)
    try:
        (folder / _LOCK).parent.mkdir(parents=True, exist_ok=True)
        with (folder / _LOCK).open("ab") as file:
            try:
                _lock(file.fileno())
            except OSError as error:
                if error.errno in (errno.EACCES, errno.EAGAIN):
                    raise busy from None
                if error.errno not in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP):  # a file system without locks
                    raise
            yield
    finally:
        _locks_held.discard(key)


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
