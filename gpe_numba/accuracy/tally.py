"""Running statistics of tables whose rows come in batches. Each has one number for each column."""

import numpy as np


class Tally:
    """The columns' means should be small beside their spreads."""

    def __init__(self, columns: int) -> None:
        self.count = 0
        self.sum, self.squares, self.largest = np.zeros((3, columns))

    def add(self, rows: np.ndarray) -> None:
        self.count += len(rows)
        self.sum += rows.sum(0)
        self.squares += (rows * rows).sum(0)
        self.largest = np.maximum(self.largest, abs(rows).max(0))

    @property
    def mean(self) -> np.ndarray:
        return self.sum / self.count

    @property
    def standard_error(self) -> np.ndarray:
        return np.sqrt(np.maximum(self.squares / self.count - self.mean**2, 0) / (self.count - 1))


class LineFit:
    """Of the least-squares line through some of the points (x, y)."""

    def __init__(self, columns: int) -> None:
        self._sums = np.zeros((6, columns))

    def add(self, x: np.ndarray, y: np.ndarray, chosen: np.ndarray) -> None:
        self._sums += [np.where(chosen, term, 0).sum(0) for term in (1, x, y, x * x, x * y, y * y)]

    @property
    def at_least(self) -> np.ndarray:
        """This is two standard errors below the slope. It is NaN with too few points."""
        count, x, y, xx, xy, yy = self._sums
        xx = xx - x * x / count
        xy = xy - x * y / count
        yy = yy - y * y / count
        error = np.sqrt(np.maximum(yy / xx - (xy / xx) ** 2, 0) / (count - 2))
        return np.where(count >= 6, xy / xx - 2 * error, np.nan)
