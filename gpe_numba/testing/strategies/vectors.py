"""Hermite vectors that come near the supremum of a bound, and shrink to a few modes.

A dense random vector gives an operator's average. The supremum of a band operator is reached on a packet: a run of
neighbouring modes under a smooth window, whose phase turns by a fixed angle from one to the next. So every vector here
is a packet. A single mode is the shortest, and a dense vector is the longest, with random factors.

Each choice is an entry of a sorted table, so that `target` can move along it and a failure shrinks by bisection. An
earlier choice may change a table's weights, but not its order.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from operator import itemgetter

import numpy as np
from hypothesis.strategies import SearchStrategy, shared

from ... import validation
from ...spaces import hermite
from ...spaces.tensor import outer_product
from .arguments import argument, call
from .internals import BuiltStrategy, Data, Weighted, shown_as
from .printing import formula

MOST_MODES = {1: 256, 2: 32, 3: 12}
UNDAMPED_DEGREE = 4
EVERY_MODE = 2**62

LENGTHS = Weighted(
    {1: 27, 2: 11, 3: 4}
    | dict.fromkeys(range(4, 9), 5)
    | dict.fromkeys(range(9, 33), 0.7)
    | {48: 1, 64: 1, 96: 1, EVERY_MODE: 14}
)
ONLY_THE_ENDS = Weighted({True: 1, False: 19})
STRIDES = Weighted({1: 3, 2: 16, 4: 1})  # x² and B_K keep parity
TURNS = Weighted({0: 64, 1 / 4: 10, -1 / 4: 10, 1 / 2: 10} | {n / 24: 0.7 for n in range(-11, 12) if n % 6})
# A failure shrinks toward a tilt of 2, which x² costs. With it, e₀ and e₂ alone come near the bounds on x².
TILTS = Weighted({2: 4, 3: 3, 4: 2, 5: 1, 6: 1, 8: 1, 12: 0.5, 16: 0.5, 1: 2, 0: 6})
SEEDS = Weighted({None: 900} | dict.fromkeys(range(99), 1))
DENSE_SEEDS = Weighted({None: 40} | dict.fromkeys(range(99), 1))
# The weights of ending on mode 0, 1 or 2, at a knee, and at the edge.
WEIGHTS_OF_A_PACKET = (0.1, 0.1, 1.0), 8.0, 12.0
WEIGHTS_BY_LENGTH = {1: ((40, 3, 2), 1, 26), 2: ((1, 3, 26), 1, 20), EVERY_MODE: ((1, 1, 1), 0, 110)}
SHARES_OF_THE_GAP = Weighted({n / 16: 1 for n in range(1, 16)} | {1.0: 30})
OTHER_AXES = Weighted({"ground": 1, "one mode": 1, "the same": 2})
AXES = {dim: Weighted.evenly(range(dim)) for dim in (2, 3)}


class HermiteVectors(BuiltStrategy[np.ndarray]):
    """What `hermite_vectors` returns. `smoothness` is None where it is drawn."""

    def __init__(self, build: Callable[[Data], np.ndarray], call: str, smoothness: float | None) -> None:
        super().__init__(build, call)
        self.smoothness = smoothness

    def admitted(self, vector: np.ndarray) -> np.ndarray:
        """Any vector but zero, brought to unit mass and into the ball of Σᵏ that this strategy promises."""
        return _smoothed(vector / np.linalg.norm(vector), self.smoothness or 0)


def hermite_vectors(
    dim: int | SearchStrategy[int] = 1,
    modes: int | SearchStrategy[int] | None = None,
    smoothness: float | SearchStrategy[float] = 0,
) -> SearchStrategy[np.ndarray]:
    """Hermite coefficients of unit mass, as complex arrays of shape (K,)*dim.

    They are single modes, pairs, packets and dense vectors, most often at the lowest modes, at a cutoff's knee and at
    the edge. A failure shrinks toward one mode, and prints as a formula such as `e_10 (K=11)`.

    Parameters
    ----------
    dim
        1, 2 or 3. Each argument is a value or a strategy.
    modes
        K. By default it goes from 1 to 256, 32 or 12, in one, two or three dimensions.
    smoothness
        k ≥ 0. The vectors stay in one ball of Σᵏ, whatever K is: ‖φ‖ₖ² ≤ 2·(8 + dim)ᵏ. Zero is no limit.
    """
    get_dim = argument("dim", dim, validation.integer, 1, 3)
    get_modes = None if modes is None else argument("modes", modes, validation.integer)
    get_smoothness = argument("smoothness", smoothness, validation.real, minimum=0)
    if not isinstance(dim, SearchStrategy) and not isinstance(modes, SearchStrategy | None):
        _check_size(int(modes), int(dim))

    def build(data: Data) -> np.ndarray:
        length = LENGTHS.pick(data)  # first, so that fewer modes count for more than a smaller K
        d = get_dim(data)
        K = sizes(MOST_MODES[d], length <= 2).pick(data) if get_modes is None else _check_size(get_modes(data), d)
        k = get_smoothness(data)
        return shown_as(_smoothed(_packet(data, length, K, d), k), formula)

    fixed = None if isinstance(smoothness, SearchStrategy) else float(smoothness)
    return HermiteVectors(build, call("hermite_vectors", dim=dim, modes=modes, smoothness=smoothness), fixed)


def _check_size(modes: int, dim: int) -> int:
    if modes**dim > 2**20:
        validation.affordable(f"a vector of modes={modes} in dim={dim}", 100 * modes**dim, "pass fewer modes")
    return modes


@lru_cache
def sizes(most: int, favour_small: bool = False) -> Weighted[int]:
    """Values of K. A constant is often at its largest for the largest K, or, on the lowest modes, for K = 2, 3 or 4."""
    candidates = sorted({*range(1, min(most, 32)), *np.geomspace(1, most, 96).round().astype(int).tolist()})
    weights = dict.fromkeys(candidates, 40 / len(candidates))
    for K, extra in {2: 8, 3: 10, 4: 18, 5: 2, 6: 2}.items():
        weights[min(K, most)] += extra if favour_small else extra / 4
    weights[most] += 22 if favour_small else 55
    return Weighted(weights)


def mode_counts(least: int, most: int) -> SearchStrategy[int]:
    """Values of K, weighted as the default ones are, for several vectors to share."""
    table = sizes(most, favour_small=True)
    return shared(BuiltStrategy(lambda data: max(table.pick(data), least), f"mode_counts({least}, {most})"))


@lru_cache(maxsize=1024)
def _places(K: int, length: int) -> Weighted[tuple[int, int]]:
    """Where a packet's highest mode may be, each with the place before it."""
    bottom, knee, edge = WEIGHTS_BY_LENGTH.get(length, WEIGHTS_OF_A_PACKET)
    places = [*enumerate(bottom), *[(mode, 1.0) for mode in (3, 4, 6, 8, 10, 12)], (K - 2, 2.0), (K - 1, edge)]
    places += [(n * K // 49, 0.5) for n in range(1, 49)]
    for theta, share in {1 / 4: 0.25, 1 / 2: 1, 3 / 4: 1}.items():
        for past in (0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 13, 18, 26):
            # A packet of one parity has its middle on the knee if it ends about `length` modes past it.
            nearness = math.exp(-(((past - length) / (1.5 + length / 10)) ** 2))
            places.append((math.floor(theta * K) + past, 0.05 + share * knee * nearness))
    places = sorted(((min(max(mode, 0), K - 1), weight) for mode, weight in places), key=itemgetter(0))
    before = [0] + [mode for mode, _ in places[:-1]]
    return Weighted(((previous, mode), weight) for previous, (mode, weight) in zip(before, places, strict=True))


def _place(data: Data, K: int, length: int = 1) -> int:
    """Draw a mode: at the bottom, at the knee for θ = ¼, ½ or ¾, at the edge, or between two entries of the table."""
    previous, mode = _places(K, length).pick(data)
    return previous + math.ceil(SHARES_OF_THE_GAP.pick(data) * (mode - previous))


def _packet(data: Data, length: int, K: int, dim: int) -> np.ndarray:
    top = _place(data, K, length)
    line = _single_mode(top, K) if length == 1 else _run_of_modes(data, length, top, K)
    lines = [line] + [_other_axis(data, line) for _ in range(dim - 1)]
    if dim > 1:
        lines.insert(AXES[dim].pick(data), lines.pop(0))
    packet = outer_product(lines)
    if length > 1:
        # A bound with ‖φ‖ₛ on its right is sharp on a packet that is smooth once it is weighted by A^(s/2).
        packet = packet * hermite.levels(K, dim) ** (-TILTS.pick(data) / 2)
        seed = (DENSE_SEEDS if length == EVERY_MODE else SEEDS).pick(data)
        if seed is not None:
            packet *= np.random.default_rng(seed).normal(size=(*packet.shape, 2)) @ np.array([1, 1j])
    return packet / np.linalg.norm(packet)


def _single_mode(mode: int, K: int) -> np.ndarray:
    line = np.zeros(K, complex)
    line[mode] = 1
    return line


def _run_of_modes(data: Data, length: int, top: int, K: int) -> np.ndarray:
    only_the_ends = ONLY_THE_ENDS.pick(data)
    stride = STRIDES.pick(data)
    turn = TURNS.pick(data)
    run = np.arange(top, -1, -1 if length == EVERY_MODE else -stride)[:length][::-1]
    if only_the_ends:
        run = np.unique(run[[0, -1]])
    steps = np.arange(len(run))
    window = 1.0 if length == EVERY_MODE else np.sin(np.pi * (steps + 1) / (len(run) + 1))
    line = np.zeros(K, complex)
    line[run] = window * 1j ** (4 * turn * steps % 4)  # exact for the quarter turns
    return line


def _other_axis(data: Data, line: np.ndarray) -> np.ndarray:
    kind = OTHER_AXES.pick(data)
    if kind == "the same":
        return line
    return _single_mode(0 if kind == "ground" else _place(data, len(line)), len(line))


def _smoothed(vector: np.ndarray, k: float) -> np.ndarray:
    """Damp the modes past degree 4 by A^(−k/2), and give the mass that they lose to the ground state."""
    if k == 0:
        return vector
    levels = hermite.levels(len(vector), vector.ndim)
    damping = np.minimum(1, (2 * UNDAMPED_DEGREE + vector.ndim) / levels) ** (k / 2)
    lost = np.sum(abs(vector) ** 2 * (1 - damping**2))
    damped = vector * damping
    ground = damped.flat[0]
    damped.flat[0] = math.sqrt(abs(ground) ** 2 + lost) * np.exp(1j * np.angle(ground))
    return damped
