"""How far given numbers may be from those that they stand for.

It is read from the numbers themselves, since their type is lost in a text file or by a cast to double precision.
"""

import math
from fractions import Fraction

import numpy as np

_NUMBERS_LOOKED_AT = 1024
_FEWEST_DISTINCT = 8  # so few were most likely picked by hand, and are exact
_FINEST = 1e-11  # a last place under this share of a number does not matter
_SMALLEST = 1e-250  # the last place of a smaller number could underflow
_MOST_UNITS = 2**25  # in one number; a ratio of two doubles cannot reveal many more


def last_place(numbers: np.ndarray) -> np.ndarray:
    """Return the unit to which each real number was rounded, or zero if it is zero or they show no rounding.

    They may have a fixed count of bits, of significant digits, or of decimals, as integers do.
    """
    units = np.zeros(numbers.shape)
    felt = abs(numbers) > _SMALLEST
    sizes = abs(numbers[felt])
    if len(np.unique(sizes[_looked_at(sizes)])) >= _FEWEST_DISTINCT:
        first_bits = np.ldexp(0.5, np.frexp(sizes)[1])
        first_digits = 10 ** np.floor(np.log10(sizes))
        formats = [(first_bits, 2), (first_digits, 10), (np.full_like(sizes, first_digits.max()), 10)]
        units[felt] = np.max([_coarsest_unit(sizes, *each) for each in formats], 0)
    return units


def scaled_last_place(numbers: np.ndarray) -> np.ndarray:
    """Return the `last_place` of numbers that may all have been multiplied by one factor after they were rounded."""
    sizes = abs(numbers[abs(numbers) > _SMALLEST])
    if len(_distinct(sizes[_looked_at(sizes)])) < _FEWEST_DISTINCT:
        return np.zeros(numbers.shape)
    units = last_place(numbers)
    count = min(len(sizes), _NUMBERS_LOOKED_AT)
    largest = _distinct(np.partition(sizes, -count)[-count:])[-_FEWEST_DISTINCT:]
    if divisor := _common_divisor(largest):
        units = np.maximum(units, divisor * last_place(numbers / divisor))
    return units


def _distinct(sizes: np.ndarray) -> np.ndarray:
    """Return the sizes in rising order. Those that only the rounding of a product sets apart count as one."""
    return sizes[np.unique(np.log(sizes).round(9), return_index=True)[1]]


def _common_divisor(rising: np.ndarray) -> float:
    """Return the largest number of which all are multiples, or zero if it is too small to be told from chance."""
    ratios = [Fraction(size) / Fraction(rising[0]) for size in rising.tolist()]
    if ratios[-1] > _MOST_UNITS:
        return 0.0
    count = math.lcm(*(ratio.limit_denominator(_MOST_UNITS).denominator for ratio in ratios))
    return float(rising[0] / count) if count <= _MOST_UNITS else 0.0


def _looked_at(sizes: np.ndarray) -> slice:
    return slice(None, None, 1 + len(sizes) // _NUMBERS_LOOKED_AT)


def _coarsest_unit(sizes: np.ndarray, first_places: np.ndarray, base: int) -> np.ndarray:
    """Return the first place after `first_places` of which all the sizes are multiples."""
    some = _looked_at(sizes)
    share = 1.0
    while share > _FINEST:
        multiples = sizes[some] / (share * first_places[some])
        if np.allclose(multiples, multiples.round(), rtol=1e-14, atol=0):
            return share * first_places
        share /= base
    return np.zeros_like(sizes)
