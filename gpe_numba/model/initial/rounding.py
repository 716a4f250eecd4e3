"""How far given numbers may be from those that they stand for.

It is read from the numbers themselves, since their type is lost in a text file or by a cast to double precision.
"""

import numpy as np

_NUMBERS_LOOKED_AT = 1024
_FEWEST_DISTINCT = 8  # so few were most likely picked by hand, and are exact
_FINEST = 1e-11  # a last place under this share of a number does not matter
_SMALLEST = 1e-250  # the last place of a smaller number could underflow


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
