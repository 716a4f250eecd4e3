"""Between arrays in natural order and the kernels' fields."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..kernels.lanes import WIDTH
from ..kernels.parity import padded
from ..spaces.tensor import outer_sum


def _on_a_cache_line(allocate: Callable[[int], np.ndarray], shape: tuple[int, ...]) -> np.ndarray:
    """Return an array that starts on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    raw = allocate(size + WIDTH)
    skip = -raw.__array_interface__["data"][0] % (8 * WIDTH) // 8
    return raw[skip : skip + size].reshape(shape)


def aligned_zeros(*shape: int) -> np.ndarray:
    return _on_a_cache_line(np.zeros, shape)


def aligned(array: np.ndarray) -> np.ndarray:
    copy = _on_a_cache_line(np.empty, array.shape)
    copy[...] = array
    return copy


def paths_in_lanes(dim: int, paths: int) -> int:
    """An ensemble on a line fills the lanes with paths. Otherwise they run along the last axis."""
    return WIDTH if dim == 1 and paths > 2 else 1


def to_lanes(by_path: np.ndarray, paths: int) -> np.ndarray:
    """Turn (all paths, …) into (fields, …, 8), for `paths` paths to a field. Spare lanes repeat the last path."""
    if paths == 1:
        return np.repeat(by_path[..., None], WIDTH, axis=-1)
    if spare := -len(by_path) % WIDTH:
        by_path = np.concatenate([by_path, *[by_path[-1:]] * spare])
    groups = by_path.reshape(-1, WIDTH, *by_path.shape[1:])
    return np.ascontiguousarray(groups.transpose(0, *range(2, groups.ndim), 1))


@dataclass(frozen=True, eq=False)
class Layout:
    """Where each number of a state lies in a field of `rows` rows, each of `width` real, then imaginary parts."""

    rows: int
    width: int
    paths: int  # in one field
    index: np.ndarray  # (paths, *state's shape, 2), into the flattened field

    @classmethod
    def _from_offsets(cls, rows: int, width: int, paths: int, offsets: list[np.ndarray]) -> "Layout":
        return cls(rows, width, paths, outer_sum([np.arange(paths), *offsets, np.array([0, width])]))

    @classmethod
    def by_parity(cls, shape: tuple[int, ...], paths: int) -> "Layout":
        """Each sector has a row: along each axis, index m is entry m // 2 of parity m % 2."""
        *halves, last = ((size + 1) // 2 for size in shape)
        extents = [*halves, padded(last) if paths == 1 else last, paths]
        width = math.prod(extents)
        indices = enumerate(map(np.arange, shape))
        offsets = [(m % 2 << axis) * 2 * width + m // 2 * math.prod(extents[axis + 1 :]) for axis, m in indices]
        return cls._from_offsets(2 ** len(shape), width, paths, offsets)

    @classmethod
    def by_line(cls, shape: tuple[int, ...], paths: int) -> "Layout":
        """Each line along the last axis has a row."""
        *others, last = shape
        width = padded(last * paths)
        offsets = [np.arange(size) * 2 * width * math.prod(others[axis + 1 :]) for axis, size in enumerate(others)]
        return cls._from_offsets(math.prod(others), width, paths, [*offsets, np.arange(last) * paths])

    def field(self) -> np.ndarray:
        return aligned_zeros(self.rows, 2 * self.width)

    def fields(self, state: np.ndarray, paths: int) -> np.ndarray:
        """Return enough fields for `paths` paths, all in `state` or each in its own."""
        if state.ndim == self.index.ndim - 1:
            return self._one_each(state)
        field = self._filled(state)
        return field[None] if paths <= self.paths else self.copies(field, paths)

    def copies(self, field: np.ndarray | float, paths: int) -> np.ndarray:
        """Return enough copies of `field` for `paths` paths."""
        fields = _on_a_cache_line(np.empty, (-(-paths // self.paths), self.rows, 2 * self.width))
        fields[...] = field
        return fields

    def _filled(self, state: np.ndarray) -> np.ndarray:
        field = self.field()
        field.reshape(-1)[self.index] = np.ascontiguousarray(state, complex)[..., None].view(float)
        return field

    def _one_each(self, states: np.ndarray) -> np.ndarray:
        """Spare lanes repeat the last path."""
        fields = aligned_zeros(-(-len(states) // self.paths), self.rows, 2 * self.width)
        states = states[np.minimum(np.arange(len(fields) * self.paths), len(states) - 1)]
        parts = np.stack([states.real, states.imag], -1).reshape(-1, *self.index.shape)
        fields.reshape(len(fields), -1)[:, self.index] = parts
        return fields

    def table(self, real: np.ndarray) -> np.ndarray:
        """Lay out a real function of the index, as (rows, width)."""
        return aligned(self._filled(real)[:, : self.width])

    def along(self, axis: int, real: np.ndarray) -> np.ndarray:
        """Lay out a real function of one axis's index in a sector of each parity, as (2, width)."""
        shape = self.index.shape[1:-1]
        whole = np.broadcast_to(real.reshape(-1, *[1] * (len(shape) - 1 - axis)), shape)
        return self.table(whole)[[0, 1 << axis]]

    def states(self, fields: np.ndarray, paths: int) -> np.ndarray:
        picked = np.take(fields.reshape(len(fields), -1), self.index, axis=1, mode="clip")
        return picked.view(complex).reshape(-1, *self.index.shape[1:-1])[:paths]
