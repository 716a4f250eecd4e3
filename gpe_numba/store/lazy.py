"""An array that stays on disk until it is sliced or used."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import numpy.typing as npt
from numpy.lib.mixins import NDArrayOperatorsMixin

from .. import validation
from .contents import Contents
from .encoding import FILL

_HELD_BYTES = 128e6  # of the block read last, so that going through it path by path reads each file once
_BY_PATH = ("finished", "failed_at", "stopped_at", "truncated_at", "spills")  # small enough to hold in memory


def results(contents: Contents) -> dict[str, Any]:
    """Return the arrays of a store, by name. The large ones stay on disk."""
    arrays = {name: StoredArray(contents, name) for name in contents.by_block}
    return arrays | {name: arrays[name][:] for name in _BY_PATH if name in arrays}


class StoredArray(NDArrayOperatorsMixin):
    """Indexing reads only the paths and saves that it names. In any other use it acts as the whole array, read-only."""

    def __init__(self, contents: Contents, name: str) -> None:
        self._contents = contents
        self._name = name
        self._held: dict[tuple[int, int], np.ndarray] = {}
        self.shape = tuple(contents.metadata[name]["shape"])
        self.dtype = contents.dtype(name)
        self.ndim = len(self.shape)
        self.size = math.prod(self.shape)
        self.nbytes = self.size * self.dtype.itemsize

    def __repr__(self) -> str:
        return f"<{self._name} in {self._contents.folder}: {self.dtype} array of shape {self.shape}>"

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[np.ndarray]:
        return (self[path] for path in range(len(self)))

    def __array__(self, dtype: npt.DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self[:], dtype)

    def __array_ufunc__(self, ufunc: np.ufunc, method: Any, *inputs: Any, **options: Any) -> Any:
        if any(isinstance(out, StoredArray) for out in options.get("out", ())):
            raise TypeError(f"{self!r} is read-only: take a copy with numpy.array")
        return getattr(ufunc, method)(*(x[:] if isinstance(x, StoredArray) else x for x in inputs), **options)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(f"a stored array has no attribute {name!r}")
        whole = self[:]
        whole.flags.writeable = False  # a change to it would be lost
        return getattr(whole, name)

    def __getitem__(self, key: Any) -> Any:
        key = list(key) if isinstance(key, tuple) else [key]
        wanted: list[Any] = [range(length) for length in self.shape[:2]]
        for axis, index in enumerate(key[: len(wanted)]):
            if (narrowed := _narrow(index, self.shape[axis])) is None:
                break
            wanted[axis], key[axis] = narrowed
        return self._read(*wanted)[tuple(key)]

    def _read(self, paths: Any, saves: Any = None) -> np.ndarray:
        """Return the entries of these paths and saves, both in rising order. Unfinished paths are NaN, or zero."""
        shape = (len(paths),) if saves is None else (len(paths), len(saves), *self.shape[2:])
        validation.affordable(
            f"reading {shape} of {self!r}", math.prod(shape) * self.dtype.itemsize, "slice it a few paths at a time"
        )
        values = np.full(shape, FILL[self.dtype.kind], self.dtype)
        chunk_shape = self._contents.chunk_shape(self._name)
        pieces = [] if saves is None else list(_by_chunk(saves, chunk_shape[1]))
        for block, rows, in_block in _by_chunk(paths, chunk_shape[0]):
            if block not in self._contents.checksums:
                continue
            if saves is None:
                values[rows] = self._chunk(block, 0)[in_block]
            for piece, columns, in_piece in pieces:
                values[rows, columns] = self._chunk(block, piece)[np.ix_(in_block, in_piece)]
        return values

    def _chunk(self, block: int, piece: int) -> np.ndarray:
        held = self._held
        if (block, piece) in held:
            return held[block, piece]
        chunk = self._contents.chunk(self._name, block, piece)
        kept = {key: other for key, other in held.items() if key[0] == block}
        self._held = kept | {(block, piece): chunk} if (len(kept) + 1) * chunk.nbytes <= _HELD_BYTES else kept
        return chunk


def _narrow(index: Any, length: int) -> tuple[range | np.ndarray, Any] | None:
    """Return the rising positions that `index` needs on one axis, and its equivalent among them, if it has one."""
    if isinstance(index, slice):
        positions = range(length)[index]
        return (positions, slice(None)) if positions.step > 0 else (positions[::-1], slice(None, None, -1))
    array = np.asarray(index)
    if array.dtype.kind == "b" and array.shape == (length,):
        array = np.flatnonzero(array)
    if array.dtype.kind not in "iu":
        return None
    if array.size and not -length <= int(array.min()) <= int(array.max()) < length:
        raise IndexError(f"index {index} is out of bounds for an axis of size {length}")
    unique, inverse = np.unique(array.astype(int) % length, return_inverse=True)
    return unique, inverse.reshape(array.shape) if array.ndim else 0


def _by_chunk(positions: range | np.ndarray, size: int) -> Iterator[tuple[int, slice, np.ndarray]]:
    """Yield for each chunk that rising `positions` touch its number, which of them lie in it, and where."""
    if isinstance(positions, range):
        positions = np.arange(positions.start, positions.stop, positions.step)
    chunks, starts, counts = np.unique(positions // size, return_index=True, return_counts=True)
    for chunk, start, count in zip(chunks.tolist(), starts, counts, strict=True):
        yield chunk, slice(start, start + count), positions[start : start + count] % size
