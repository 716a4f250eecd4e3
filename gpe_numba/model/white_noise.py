"""Statistics that tell whether numbers could be increments of W."""

import numpy as np

BEYOND_CHANCE = 32  # so many signs agree once in 2·10⁹ times
STEPS_LOOKED_AT = 1024
PATHS_LOOKED_AT = 256

_BLOCKS = 256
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


@np.errstate(all="ignore")
def looks_white(increments: np.ndarray, horizon: float) -> bool:
    """Tell whether (paths, steps) increments have the variance of those of W, and no memory."""
    some = increments[:PATHS_LOOKED_AT, :STEPS_LOOKED_AT]
    if np.count_nonzero(some) < 0.9 * some.size or not has_variance(some, horizon / increments.shape[1]):
        return False
    # Sums of several steps show a memory that is faint from one step to the next.
    block = max(1, min(some.shape[1], some.size // _BLOCKS, 64))
    sums = some[:, : some.shape[1] // block * block].reshape(-1, block).sum(1)
    uncorrelated = abs(roughness(some) - 1) < 0.1 + 5 / np.sqrt(some.size)
    return bool(uncorrelated) and has_variance(sums, block * horizon / increments.shape[1])


@np.errstate(all="ignore")
def shared_by_paths(increments: np.ndarray) -> float:
    """Return the variance of a sum over the paths, over that for independent ones. Within chance it is taken as one."""
    some = increments[:, : min(increments.shape[1], STEPS_LOOKED_AT) // 2 * 2]
    changes = some[:, 1::2] - some[:, ::2]  # a smooth drive that all paths share drops out
    squares = (changes**2).sum(0)
    ratio = (changes.sum(0) ** 2).sum() / squares.sum()
    draws = squares.sum() ** 2 / (squares**2).sum()
    beyond_chance = ratio > _FACTOR and draws / 2 * (ratio - 1 - np.log(ratio)) > _SURPRISE
    return float(ratio) if beyond_chance else 1.0


def independent_paths(increments: np.ndarray) -> int | None:
    """Return how many independent paths (paths, steps, sources) increments count as, if that is fewer than all."""
    shared = max(shared_by_paths(source) for source in np.moveaxis(increments[:, :STEPS_LOOKED_AT], -1, 0))
    return max(1, round(len(increments) / shared)) if shared > 1 else None
