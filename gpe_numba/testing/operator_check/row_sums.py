"""Bounds on the constants of a narrow band of millions of modes: row sums from above, local vectors from below.

Each inequality is taken at its lowest order: k = 0, or k = 1 for the commutators, and p = 1. A band is a dict from
the offset o to the entries [m + o, m], by column m. It is worked through in short pieces, which stay in the cache.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

PIECE = 2**14
MARGIN = 64  # the ends of a piece are spoilt by shifts, so pieces overlap by this
WINDOW = 96  # the modes of a local vector
LOWEST = 64  # spikes are sought from this mode on, where the entries of x² itself have become smooth
JUMP = 5e-7  # a smaller one, relative to x², may be a taper's rounding to single precision

Band = dict[int, np.ndarray]


class Piece(NamedTuple):
    """Consecutive columns of B_K, and their eigenvalues of A."""

    B: Band
    a: np.ndarray
    K: int
    rounding: float


def bounded(piece: Piece) -> Band:
    return {o: entries / piece.a for o, entries in piece.B.items()}


def growth(piece: Piece) -> Band:
    return {o: entries / piece.K for o, entries in piece.B.items()}


def commutator(piece: Piece) -> Band:
    return {o: 2 * o * entries / piece.a for o, entries in piece.B.items()}


def double_commutator(piece: Piece) -> Band:
    form: Band = defaultdict(lambda: np.zeros(len(piece.a)))
    for o, right in piece.B.items():
        for q, left in piece.B.items():
            if o + q:
                form[o - q] = form[o - q] + (o + q) * np.roll(left, q - o).conj() * right
    root = piece.a**-0.5
    return {0: 0 * root} | {o: entries * root * np.roll(root, -o) for o, entries in form.items()}


def approximation(piece: Piece) -> Band:
    a = piece.a
    x2 = {-2: np.sqrt((a - 1) * (a - 3)) / 4, 0: a / 2, 2: np.sqrt((a + 1) * (a + 3)) / 4}
    errors = {o: x2.get(o, 0) - piece.B.get(o, 0 * a) for o in {*x2, *piece.B}}
    scale = np.sqrt(piece.K / a) / a
    noise = piece.rounding * a
    return {o: np.where(abs(error) < noise, 0, error * scale) for o, error in errors.items()}


@dataclass(frozen=True)
class Weighting:
    """The constant is the norm of `band` to the power `power`, and ‖φ‖_source is the norm that it divides by."""

    band: Callable[[Piece], Band]
    source: int
    power: int = 1
    is_form: bool = False


class Local(NamedTuple):
    """A vector on a few modes, and the ratio that it attains."""

    value: float
    first_mode: int
    vector: np.ndarray


class Bracket(NamedTuple):
    """The constant lies between `local.value` and `upper`.

    A form's `spike` is the most by which an entry leaves the range of those a few modes to either side. A kink in the
    taper makes a step in the entries, which does not count. A jump makes a spike of a height proportional to K.
    """

    K: int
    upper: float
    local: Local
    spike: float
    spike_mode: int
    at_spike: Local


class NarrowBand:
    """B_K on the diagonals `offsets`. Entries within `rounding` of those of x², relatively, are taken to be equal."""

    def __init__(self, B: sparse.csr_array, offsets: list[int], rounding: float) -> None:
        self.K = B.shape[0]
        self._rounding = rounding
        self._reach = 4 * max(2, *map(abs, offsets))
        diagonals = {o: B.diagonal(-o).astype(np.result_type(B.dtype, float), copy=False) for o in offsets}
        self._band = {o: np.pad(each, (MARGIN + max(-o, 0), MARGIN + max(o, 0))) for o, each in diagonals.items()}

    def bracket(self, weighting: Weighting) -> Bracket:
        columns, rows, spikes = [], [], [(0.0, 0)]
        for start in range(0, self.K, PIECE):
            band = self._weighted(weighting, start, min(start + PIECE, self.K))
            sizes = {o: abs(entries) for o, entries in band.items()}
            columns.append(_highest(np.sum(list(sizes.values()), axis=0), start))
            rows.append(_highest(np.sum([np.roll(each, o) for o, each in sizes.items()], axis=0), start))
            if weighting.is_form:
                spikes.append(_highest(self._spikes(band, start), start))
        upper = np.sqrt([np.max(sums, axis=0)[0] for sums in (columns, rows)]).prod() ** weighting.power
        local = self._local(weighting, max(columns)[1])
        spike, place = max(spikes)
        return Bracket(self.K, float(upper), local, spike, place, self._local(weighting, place) if spike else local)

    def _weighted(self, weighting: Weighting, start: int, stop: int) -> Band:
        """The columns from start − MARGIN to stop + MARGIN."""
        a = 2.0 * np.arange(start - MARGIN, stop + MARGIN).clip(0) + 1
        B = {o: entries[start : stop + 2 * MARGIN] for o, entries in self._band.items()}
        band = weighting.band(Piece(B, a, self.K, self._rounding))
        for entries in band.values():
            entries[: max(MARGIN - start, 0)] = 0  # there are no modes below 0
        return band

    def _spikes(self, band: Band, start: int) -> np.ndarray:
        heights = np.zeros(len(band[0]))
        for entries in (entries.real for o, entries in band.items() if o >= 0):
            before, after = np.roll(entries, self._reach), np.roll(entries, -self._reach)
            heights += abs(entries - entries.clip(np.minimum(before, after), np.maximum(before, after)))
        heights[: max(MARGIN + LOWEST - start, 0)] = 0
        noise = JUMP * sum(abs(entries[start : start + len(heights)]) for entries in self._band.values())
        return np.where(heights > noise + self._rounding * self.K, heights, 0)

    def _local(self, weighting: Weighting, centre: int) -> Local:
        start, stop = max(centre - WINDOW // 2, 0), min(centre + WINDOW // 2, self.K)
        band = self._weighted(weighting, start, stop)
        inside = slice(MARGIN, -MARGIN)
        shape = (stop - start + 2 * MARGIN,) * 2
        M = sparse.dia_array((list(band.values()), [-o for o in band]), shape=shape).toarray()[:, inside]
        scale = abs(M).max() or 1.0  # squaring must not overflow
        if not np.isfinite(scale):
            return Local(np.inf, start, np.ones(stop - start))
        M = M / scale
        values, vectors = linalg.eigh(M[inside] if weighting.is_form else M.conj().T @ M)
        top = abs(values).argmax()
        norm = scale * abs(values[top]) ** (1 if weighting.is_form else 0.5)
        phi = vectors[:, top] * (2.0 * np.arange(start, stop) + 1) ** (-weighting.source / 2)
        return Local(float(norm**weighting.power), start, phi)


def _highest(values: np.ndarray, start: int) -> tuple[float, int]:
    """The largest value of a piece, and its mode."""
    place = int(values[MARGIN:-MARGIN].argmax())
    return float(values[MARGIN + place]), start + place
