"""Starting or resuming a store, and adding blocks to it."""

import importlib.metadata
import json
import platform
import shutil
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from ..ensemble.job import Block, cut
from ..errors import StoreError
from ..version import __version__
from . import encoding, lazy
from . import folder as files
from .contents import Contents, record_name
from .parameters import Description, differences


class Writer:
    """The one writer of a store, until it is closed. It changes nothing in a folder that it refuses."""

    def __init__(self, folder: Path, run: Description, block: int) -> None:
        self._folder = folder
        with ExitStack() as lock:
            attributes = files.read_root(folder)
            if attributes is None or attributes["status"] != files.FINISHED:  # a finished one may be read-only
                encoding.require_zarr()
                if attributes is None:
                    _require_disk(folder, run, _least_bytes(run))
                lock.enter_context(files.locked(folder))
                attributes = files.read_root(folder) or _create(folder, run, block)
            self._contents = contents = Contents(folder, attributes)
            if found := list(differences(attributes, contents.inputs(), run)):
                raise StoreError(
                    f"{folder} holds a run with other parameters ({'; '.join(found)}): "
                    "pass the same ones to resume it, or choose another folder"
                )
            if pending := self.pending():
                _require_disk(folder, run, len(pending) * contents.block_bytes())
                if _versions() not in attributes["versions"]:
                    self._update(versions=[*attributes["versions"], _versions()])
            self._lock = lock.pop_all()

    def pending(self) -> list[range]:
        contents = self._contents
        return [paths for i, paths in enumerate(cut(contents.paths, contents.block)) if i not in contents.checksums]

    def add(self, paths: range, block: Block) -> None:
        contents, checksums = self._contents, list[int]()
        number = paths.start // contents.block
        for name in contents.by_block:
            chunks = encoding.block_files(name, contents.metadata[name], paths, block[name])
            checksums += [files.write(self._folder, file, chunks[file]) for file in contents.chunk_names(name, number)]
        record = np.array(checksums, "<u4").tobytes()
        files.write(self._folder, record_name(number), record)
        contents.checksums[number] = record

    def finish(self) -> Block:
        if self._contents.attributes["status"] != files.FINISHED:
            self._update(status=files.FINISHED)
        return lazy.results(self._contents)

    def close(self) -> None:
        self._lock.close()

    def _update(self, **attributes: Any) -> None:
        self._contents.attributes |= attributes
        files.write_root(self._folder, self._contents.attributes, self._contents.metadata)


def _create(folder: Path, run: Description, block: int) -> dict[str, Any]:
    fixed, by_block = encoding.fixed_files(run, block)
    files.write_root(folder, {"status": files.STARTING}, {})  # from here on, a killed run's folder is known as ours
    checksums = {name: files.write(folder, name, contents) for name, contents in sorted(fixed.items())}
    layout = {"block": block, "arrays": by_block, "checksums": checksums}
    attributes = {"status": files.UNFINISHED, **run.parameters, "versions": [_versions()], "layout": layout}
    arrays = {name.partition("/")[0]: json.loads(text) for name, text in fixed.items() if name.endswith(files.ROOT)}
    files.write_root(folder, attributes, arrays)
    return attributes


def _versions() -> dict[str, str]:
    libraries = {name: importlib.metadata.version(name) for name in ("numpy", "scipy", "numba", "zarr")}
    return {files.SOFTWARE: __version__, "python": platform.python_version(), **libraries}


def _least_bytes(run: Description) -> float:
    state = 0 if run.parameters["output"]["observables_only"] else run.inputs["initial"].nbytes
    return float(run.parameters["noise"]["paths"] * len(run.times) * (state + 56))


def _require_disk(folder: Path, run: Description, estimate: float) -> None:
    free = shutil.disk_usage(next(place for place in (folder, *folder.parents) if place.exists())).free
    if estimate > free:
        raise StoreError(
            f"{folder} with paths={run.parameters['noise']['paths']} and saves={len(run.times) - 1} would need about "
            f"{estimate / 1e9:,.2f} GB more of disk, and {free / 1e9:,.2f} GB is free: make room, "
            "or lower paths or saves, or pass observables_only=True"
        )
