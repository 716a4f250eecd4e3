"""How results are laid out: in blocks of consecutive paths, and at saves."""

import numpy as np

Block = dict[str, np.ndarray]
"""The results for consecutive paths, by their names in a store (docs/store-format.md). The path is the first axis."""


def cut(paths: range, size: int) -> list[range]:
    return [paths[first : first + size] for first in range(0, len(paths), size)]


def save_steps(steps: int, saves: int) -> tuple[int, ...]:
    return tuple(k * steps // saves for k in range(saves + 1))


def save_times(horizon: float, save_steps: tuple[int, ...]) -> np.ndarray:
    return horizon * (np.array(save_steps) / save_steps[-1])


class BlockBuffer:
    """It puts the results of consecutive paths together, from parts that come in any order."""

    def __init__(self, paths: range) -> None:
        self._paths = paths
        self.missing = len(paths)
        self.whole: Block = {}

    def add(self, paths: range, part: Block) -> None:
        self.missing -= len(paths)
        if paths == self._paths:
            self.whole = part
            return
        if not self.whole:
            self.whole = {name: np.empty((len(self._paths), *a.shape[1:]), a.dtype) for name, a in part.items()}
        for name, values in part.items():
            self.whole[name][paths.start - self._paths.start :][: len(paths)] = values
