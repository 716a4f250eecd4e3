"""Telling noises apart, so that a continued run does not meet an earlier one again."""

import zlib
from typing import NamedTuple

from ..advice.increments import opening
from .noise import Drawn, DrawnWithAreas, Increments

PLAIN, AREAS, GIVEN = "plain", "areas", "given"


class Stream(NamedTuple):
    """What two noises have in common when they hold the same paths."""

    kind: str
    key: int  # the seed, or a checksum of the first increments
    odd_steps: int = 0  # doubling the steps refines the same paths


def seeded(seed: int, steps: int, areas: bool) -> Stream:
    return Stream(AREAS if areas else PLAIN, seed, steps // (steps & -steps))


def stream_of(noise: Increments, horizon: float) -> Stream | None:
    """None for increments that are not random, such as zeros or a modulation: those may well be repeated."""
    if isinstance(noise, Drawn):
        return seeded(noise.seed, noise.steps, isinstance(noise, DrawnWithAreas))
    first = opening(noise.values, horizon)
    return None if first is None else Stream(GIVEN, zlib.crc32(first.astype("<f8").tobytes()))


def new_seed(streams: frozenset[Stream]) -> int:
    return min(set(range(len(streams) + 1)) - {stream.key for stream in streams if stream.kind != GIVEN})
