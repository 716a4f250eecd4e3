"""Telling noises apart, so that a continued run does not meet an earlier one again."""

import zlib
from typing import NamedTuple

import numpy as np

from .white_noise import BEYOND_CHANCE, STEPS_LOOKED_AT, has_variance, roughness

PLAIN, AREAS, GIVEN = "plain", "areas", "given"
COLOURED = "coloured"


class Stream(NamedTuple):
    """What two noises have in common when they hold the same paths."""

    kind: str
    key: int  # the seed, or a checksum of the first increments
    odd_steps: int = 0  # doubling the steps refines the same paths


def seeded(seed: int, steps: int, areas: bool) -> Stream:
    return Stream(AREAS if areas else PLAIN, seed, steps // (steps & -steps))


def coloured(seed: int) -> Stream:
    """Any steps and any spectrum draw on the same normal numbers."""
    return Stream(COLOURED, seed)


def of_given(increments: np.ndarray, horizon: float) -> Stream | None:
    """Return None for increments that are not random, such as zeros or a modulation: those may well be repeated."""
    first = _first_random_increments(increments, horizon)
    return None if first is None else Stream(GIVEN, zlib.crc32(first.astype("<f8").tobytes()))


@np.errstate(all="ignore")
def _first_random_increments(increments: np.ndarray, horizon: float) -> np.ndarray | None:
    """Return the first few that are not zero, if they look random and are enough to know the noise by."""
    some = increments[: 2 * BEYOND_CHANCE, :STEPS_LOOKED_AT]
    first = some[some != 0][: 2 * BEYOND_CHANCE]
    random = len(first) >= BEYOND_CHANCE and has_variance(first, horizon / increments.shape[1])
    return first if random and roughness(first[None]) > 0.25 else None


def new_seed(streams: frozenset[Stream]) -> int:
    return min(set(range(len(streams) + 1)) - {stream.key for stream in streams if stream.kind != GIVEN})
