"""An existing store: which of its blocks are finished, and their numbers."""

import json
import math
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..results.blocks import Block
from . import encoding, root
from . import folder as files
from .parameters import INPUT_ARRAYS

_BYTES_AT_A_TIME = 16e6


class Contents:
    """All sizes come from the store itself, never from this release's way of cutting a job."""

    def __init__(self, folder: Path, attributes: dict[str, Any]) -> None:
        self.folder = folder
        self.attributes = attributes
        layout = attributes["layout"]
        self.paths = attributes["noise"]["paths"]
        self.block = layout["block"]
        self.by_block = layout["arrays"]
        self.metadata: dict[str, Any] = {}
        self.dropped: dict[str, bytes] = {}  # chunks of nothing but fill values, which zarr deletes on rewriting them
        self._rewritten = root.rewritten(folder)
        for file, checksum in sorted(layout["checksums"].items(), key=lambda item: "/c." in item[0]):  # chunks last
            name, _, within = file.partition("/")
            if within == root.ROOT:
                self.metadata[name] = json.loads(files.read(folder, file, checksum, encoding.metadata_is_intact))
            else:
                self._read(name, file, checksum)
        # A block's chunks, by their array and their number along the second axis, in the order of their checksums.
        pieces = [(name, piece) for name in self.by_block for piece in range(self._pieces(name))]
        self._columns = {piece: column for column, piece in enumerate(pieces)}
        self.checksums: dict[int, bytes] = {}  # of the chunks of each finished block
        for block in range(math.ceil(self.paths / self.block)):
            self._verify(block)

    def _verify(self, block: int) -> None:
        record = root.record_name(block)
        try:
            self.checksums[block] = (self.folder / record).read_bytes()
        except FileNotFoundError:
            if self.attributes["status"] == root.FINISHED:
                raise files.damaged(self.folder, f"{record} is missing") from None
            return
        if len(self.checksums[block]) != 4 * len(self._columns):
            raise files.damaged(self.folder, f"{record} has the wrong length")
        for name, piece in self._columns:
            self.chunk(name, block, piece)

    def chunk_shape(self, name: str) -> tuple[int, ...]:
        return tuple(self.metadata[name]["chunk_grid"]["configuration"]["chunk_shape"])

    def dtype(self, name: str) -> np.dtype:
        return np.dtype(self.metadata[name]["data_type"]).newbyteorder("<")

    def _pieces(self, name: str) -> int:
        """Return how many chunks one block has, along the second axis."""
        shape = self.metadata[name]["shape"]
        return 1 if len(shape) == 1 else math.ceil(shape[1] / self.chunk_shape(name)[1])

    def _chunk_name(self, name: str, block: int = 0, piece: int = 0) -> str:
        index = [block, piece, 0, 0, 0][: len(self.metadata[name]["shape"])]
        return f"{name}/c." + ".".join(map(str, index))

    def block_files(self, block: int, results: Block) -> Iterator[dict[str, bytes]]:
        """Yield the chunks that hold a block's results, in the order of their checksums.

        They come in groups, since all at once would double the memory of a large path.
        """
        chunks: dict[str, bytes] = {}
        for name, piece in self._columns:
            if sum(map(len, chunks.values())) > _BYTES_AT_A_TIME:
                yield chunks
                chunks = {}
            shape = self.chunk_shape(name)
            values = results[name]
            part = values if values.ndim == 1 else values[:, piece * shape[1] : (piece + 1) * shape[1]]
            chunks[self._chunk_name(name, block, piece)] = encoding.chunk_file(part, shape, self.dtype(name))
        yield chunks

    def block_bytes(self) -> int:
        """Return what one block takes on disk, where a file takes at least a page."""
        return sum(math.prod(self.chunk_shape(name)) * self.dtype(name).itemsize + 4096 for name, _ in self._columns)

    def _read(self, name: str, file: str, checksum: int) -> bytes:
        # Read here and not by zarr, which would take any missing chunk for fill values.
        if self._rewritten and "/c." in file and not (self.folder / file).exists():
            shape = self.chunk_shape(name)
            filled = encoding.chunk_file(np.empty([0] * len(shape)), shape, self.dtype(name))
            if zlib.crc32(filled) == checksum:
                return self.dropped.setdefault(file, filled)
        return files.read(self.folder, file, checksum)

    def _decode(self, name: str, file: str, checksum: int) -> np.ndarray:
        shape = self.chunk_shape(name)
        return np.frombuffer(self._read(name, file, checksum), self.dtype(name), math.prod(shape)).reshape(shape)

    def chunk(self, name: str, block: int, piece: int) -> np.ndarray:
        checksum = np.frombuffer(self.checksums[block], "<u4")[self._columns[name, piece]]
        return self._decode(name, self._chunk_name(name, block, piece), int(checksum))

    def fixed(self, name: str) -> np.ndarray:
        """Read a coordinate or an input."""
        file = self._chunk_name(name)
        return self._decode(name, file, self.attributes["layout"]["checksums"][file]).copy()

    def inputs(self) -> dict[str, np.ndarray]:
        return {name: self.fixed(name) for name in INPUT_ARRAYS if name in self.metadata}
