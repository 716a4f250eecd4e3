"""Running statistics of tables whose rows come in batches. Each has one number for each column."""

import numpy as np


class Tally:
    """The columns' means should be small beside their spreads."""

    def __init__(self, columns: int) -> None:
        self.count = 0
        self.sum = np.zeros(columns)
        self.norm = np.zeros(columns)  # the root of the sum of squares, which itself could overflow or underflow
        self.largest = np.zeros(columns)

    def add(self, rows: np.ndarray) -> None:
        largest = abs(rows).max(0)
        self.count += len(rows)
        self.sum += rows.sum(0)
        self.norm = np.hypot(self.norm, largest * np.linalg.norm(rows / np.where(largest, largest, 1), axis=0))
        self.largest = np.maximum(self.largest, largest)

    @property
    def mean(self) -> np.ndarray:
        return self.sum / self.count

    @property
    def standard_error(self) -> np.ndarray:
        mean = self.mean / np.where(self.norm, self.norm, 1)
        return self.norm * np.sqrt(np.maximum(1 / self.count - mean**2, 0) / (self.count - 1))


class LineFit:
    """Running sums for the least-squares line through some of the points (x, y)."""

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
