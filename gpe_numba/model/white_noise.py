"""Statistics that tell whether numbers could be increments of W."""

import numpy as np

BEYOND_CHANCE = 32  # so many signs agree once in 2·10⁹ times
STEPS_LOOKED_AT = 1024

_SURPRISE = 16  # Brownian increments pass this with a probability under 2·exp(−16), by Chernoff's bound
_FACTOR = 4 / 3  # a variance closer than this is no mistake, but clipping or a drift


def has_variance(numbers: np.ndarray, variance: float) -> bool:
    """Tell whether they could be independent normals of this variance. Zeros are where the noise is switched off."""
    numbers = numbers[numbers != 0]
    if not numbers.size:
        return False
    ratio = np.mean(numbers**2) / variance
    return bool(1 / _FACTOR < ratio < _FACTOR or numbers.size / 2 * (ratio - 1 - np.log(ratio)) < _SURPRISE)


def roughness(rows: np.ndarray) -> float:
    """Return about one for white noise, and about zero for what is smooth or summed along the rows."""
    return float(np.mean(np.diff(rows) ** 2) / (2 * np.mean(rows**2))) if rows.shape[1] > 1 else 1.0
