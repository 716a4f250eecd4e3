"""Starting or resuming a store, and adding blocks to it."""

import json
import platform
import shutil
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numba
import numpy as np
import scipy

from ..errors import StoreError
from ..results.blocks import Block, BlockBuffer, cut
from ..version import __version__
from . import encoding, lazy, root
from . import folder as files
from .contents import Contents
from .lock import locked
from .parameters import Description, differences


class Writer:
    """The one writer of a store, until it is closed. It changes nothing in a folder that it refuses."""

    def __init__(self, folder: Path, run: Description, block: int) -> None:
        self._folder = folder
        self._begun = dict[int, BlockBuffer]()
        with ExitStack() as lock:
            attributes = root.read_root(folder)
            if attributes is None or attributes["status"] != root.FINISHED:  # a finished one may be read-only
                encoding.require_crc32c()
                if attributes is None:
                    _require_disk(folder, run, _least_bytes(run))
                lock.enter_context(locked(folder))
                attributes = root.read_root(folder) or _create(folder, run, block)
            self._contents = contents = Contents(folder, attributes)
            if found := list(differences(attributes, contents.inputs(), run)):
                raise StoreError(
                    f"{folder} holds a run with other parameters ({'; '.join(found)}): "
                    "pass the same ones to resume it, or choose another folder"
                )
            if pending := self.pending():
                _require_disk(folder, run, len(pending) * contents.block_bytes())
                if root.COPY not in attributes["layout"]["checksums"]:
                    root.write_copy(folder, attributes)
                    self._update()
                if _versions() not in attributes["versions"]:
                    self._update(versions=[*attributes["versions"], _versions()])
            self._lock = lock.pop_all()

    def pending(self) -> list[range]:
        contents = self._contents
        blocks = cut(range(contents.paths), contents.block)
        return [paths for number, paths in enumerate(blocks) if number not in contents.checksums]

    def add(self, paths: range, results: Block) -> None:
        """Take a block, or a part of one. A block is written once it is whole."""
        contents = self._contents
        number = paths.start // contents.block
        whole = range(contents.paths)[number * contents.block :][: contents.block]
        block = self._begun.setdefault(number, BlockBuffer(whole))
        block.add(paths, results)
        if block.missing:
            return
        checksums: dict[str, int] = {}
        for chunks in contents.block_files(number, self._begun.pop(number).whole):
            checksums |= files.write(self._folder, chunks)
        record = np.array(list(checksums.values()), "<u4").tobytes()
        files.write(self._folder, {root.record_name(number): record})
        contents.checksums[number] = record

    def finish(self) -> Block:
        if self._contents.attributes["status"] != root.FINISHED:
            self._update(status=root.FINISHED)
        return lazy.results(self._contents)

    def close(self) -> None:
        self._lock.close()

    def _update(self, **attributes: Any) -> None:
        self._contents.attributes |= attributes
        files.write(self._folder, self._contents.dropped)
        root.write_root(self._folder, self._contents.attributes, self._contents.metadata)


def _create(folder: Path, run: Description, block: int) -> dict[str, Any]:
    fixed, by_block = encoding.fixed_files(run, block)
    root.write_root(folder, {"status": root.STARTING}, {})  # from here on, a killed run's folder is known as ours
    checksums = files.write(folder, dict(sorted(fixed.items())))
    layout = {"block": block, "arrays": by_block, "checksums": checksums, **run.streams}
    attributes = {"status": root.UNFINISHED, **run.parameters, "versions": [_versions()], "layout": layout}
    arrays = {name.partition("/")[0]: json.loads(text) for name, text in fixed.items() if name.endswith(root.ROOT)}
    root.write_copy(folder, attributes)
    root.write_root(folder, attributes, arrays)
    files.sync(folder.parent)
    return attributes


def _versions() -> dict[str, str]:
    libraries = {library.__name__: library.__version__ for library in (np, scipy, numba)}
    return {root.SOFTWARE: __version__, "python": platform.python_version(), **libraries}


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
