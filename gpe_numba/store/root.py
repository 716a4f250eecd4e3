"""A store's attributes. Other Zarr programs may rewrite the file that holds them, so a copy lies out of their way."""

import hashlib
import json
import math
import os
import zlib
from pathlib import Path
from typing import Any

from ..errors import StoreError
from .folder import PARTIAL, damaged, write
from .lock import LOCK

FORMAT = 1
SOFTWARE = "gpe-numba"
STARTING, UNFINISHED, FINISHED = "starting", "unfinished", "finished"
ROOT = "zarr.json"
COPY = "checksums/.attributes.json"

_SIGNED = ("software", "format", "status", "problem", "scheme", "noise", "output", "versions", "layout")


def record_name(block: int) -> str:
    """Return the file that makes a block count as finished. It is written last."""
    return f"checksums/c.{block}.0"


def _signature(attributes: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps([attributes.get(key) for key in _SIGNED], sort_keys=True).encode()).hexdigest()


def _signed(attributes: dict[str, Any]) -> dict[str, Any]:
    ours = {"software": SOFTWARE, "format": FORMAT} | {key: attributes[key] for key in _SIGNED if key in attributes}
    return ours | {"sha256": _signature(ours)}


def _section(file: Path, *keys: str) -> dict[str, Any] | None:
    """Return the mapping under these keys of a JSON file, if there is one."""
    try:
        value = json.loads(file.read_bytes())
        for key in keys:
            value = value[key]
    except (FileNotFoundError, NotADirectoryError, ValueError, LookupError, TypeError, RecursionError):
        return None
    return value if isinstance(value, dict) else None


def write_root(folder: Path, attributes: dict[str, Any], arrays: dict[str, Any]) -> None:
    """Write the group's metadata, with its arrays' too, so that xarray opens it in one read. The user's own stay."""
    arrays = (_section(folder / ROOT, "consolidated_metadata", "metadata") or {}) | arrays
    root = {
        "zarr_format": 3,
        "node_type": "group",
        "attributes": (_section(folder / ROOT, "attributes") or {}) | _signed(attributes),
        "consolidated_metadata": {"kind": "inline", "must_understand": False, "metadata": arrays},
    }
    write(folder, {ROOT: json.dumps(root).encode()})


def write_copy(folder: Path, attributes: dict[str, Any]) -> None:
    """Write a copy of the attributes, which becomes one of the fixed files that they list."""
    attributes["layout"]["checksums"] |= write(folder, {COPY: json.dumps(_signed(attributes)).encode()})


def rewritten(folder: Path) -> bool:
    """Tell whether another program has written to the store since we last did: zarr puts the attributes first."""
    return not (folder / ROOT).read_bytes().lstrip(b"{ \n").startswith(b'"zarr_format"')


def read_root(folder: Path) -> dict[str, Any] | None:
    """Return the attributes of a store, or None if a new one may be made here. Anything else is refused."""
    if not folder.exists():
        return None
    if not (folder / ROOT).is_file():
        allowed = {folder / name for name in (ROOT + PARTIAL, LOCK, os.path.dirname(LOCK))}
        if folder.is_dir() and all(path in allowed for path in folder.rglob("*")):
            return None
        raise _refusal(folder, f"{ROOT} is missing")
    if (attributes := _section(folder / ROOT, "attributes")) is None:
        raise _refusal(folder, f"{ROOT} is not readable")
    if attributes.get("software") != SOFTWARE:
        return _from_the_copy(folder)
    _verify(folder, ROOT, attributes)
    return None if attributes["status"] == STARTING else attributes


def _from_the_copy(folder: Path) -> dict[str, Any]:
    if (attributes := _section(folder / COPY)) is None:
        raise _refusal(folder, f"the attributes in {ROOT} are gone, as after xarray's to_zarr, and have no copy")
    _verify(folder, COPY, attributes)
    attributes["layout"]["checksums"][COPY] = zlib.crc32((folder / COPY).read_bytes())
    blocks = range(math.ceil(attributes["noise"]["paths"] / attributes["layout"]["block"]))
    return attributes | {"status": FINISHED if all((folder / record_name(b)).exists() for b in blocks) else UNFINISHED}


def _verify(folder: Path, file: str, attributes: dict[str, Any]) -> None:
    if isinstance(attributes.get("format"), int) and attributes["format"] > FORMAT:
        raise StoreError(
            f"{folder} has format {attributes['format']}, which is newer than this release's format {FORMAT}: "
            f"upgrade {SOFTWARE}"
        )
    if attributes.get("sha256") != _signature(attributes):
        raise damaged(folder, f"the attributes in {file} do not match their checksum")


def _refusal(folder: Path, finding: str) -> StoreError:
    if (folder / "checksums" / ROOT).exists():
        return damaged(folder, finding)
    return StoreError(
        f"{folder} exists and is not a {SOFTWARE} store: it is left as it is; "
        "pass the folder of a store, or a new one to write to"
    )
