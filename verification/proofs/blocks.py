"""Bounds on the blocks of B_K = β + R + Rᵀ between eigenspaces of A. Trusted; see docs/proofs.md.

β is diagonal, and R raises the degree N = m₁ + … + m_d by two. Blocks are divided by the eigenvalue a = 2N + d, so
that they have a limit as u = 1/a tends to zero.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property

from flint import arb

from .cutoff import Cutoff, ball


@dataclass(frozen=True)
class Level:
    """The eigenspace of one degree or, if `far`, any eigenspace from that degree on."""

    degree: int
    dim: int
    far: bool = False

    @cached_property
    def u(self) -> arb:
        u = ball(Fraction(1, 2 * self.degree + self.dim))
        return u.union(arb(0)) if self.far else u

    @property
    def steps(self) -> tuple[int, ...]:
        """The changes of degree that B_K can make."""
        return (-2, 0, 2) if self.degree >= 2 else (0, 2)

    @cache  # noqa: B019 (the levels are few, and every case reads the same ones)
    def x2(self, start: int, end: int) -> arb:
        """The norm of the block of |x|² from degree N + start to N + end, over a."""
        j, d = max(start, end), self.dim
        if start == end:
            return (1 + 2 * j * self.u) / 2
        if self.degree + j < 2:
            return arb(0)
        return ((1 + (2 * j - d) * self.u) * (1 + (2 * j + d - 4) * self.u)).sqrt() / 4


@dataclass(frozen=True)
class OneSize:
    """One K in one dimension, where a block is a number. The methods are those of `AllSizes`, made exact."""

    cutoff: Cutoff
    K: int

    def block(self, level: Level, start: int, end: int) -> arb:
        m, n = level.degree + start, level.degree + end
        return self.cutoff.entry(self.K, m, n) * level.u if min(m, n) >= 0 else arb(0)

    def block_over_size(self, level: Level, end: int) -> arb:
        return self.cutoff.entry(self.K, level.degree, level.degree + end) / self.K

    def brackets(self, level: Level) -> tuple[arb, arb, arb]:
        down, up = self.block(level, 0, -2), self.block(level, 0, 2)
        rise = self.block(level, 2, 2) - self.block(level, 0, 0)
        return rise * up / level.u, (up * up - down * down) / level.u, down * down


@dataclass(frozen=True)
class AllSizes:
    """Every K from `first` on, in any dimension."""

    cutoff: Cutoff
    first: int

    @cached_property
    def first_coupled(self) -> int:
        """R is zero until the knee reaches mode 2."""
        return max(self.first, math.ceil(2 / self.cutoff.theta))

    def block(self, level: Level, start: int, end: int) -> arb:
        """An upper bound on the norm of the block from degree N + start to N + end, over a."""
        return level.x2(start, end)

    def block_over_size(self, level: Level, end: int) -> arb:
        """An upper bound on the norm of the block from degree N to N + end, over K."""
        theta = self.cutoff.theta
        least = self.first_coupled if end else self.first
        at_knee = ball(level.dim * (theta / 2 if end else theta + Fraction(1, 2 * least)))
        return at_knee if level.far else at_knee.min(level.x2(0, end) / level.u / least)

    def brackets(self, level: Level) -> tuple[arb, arb, arb]:
        """An upper bound on the norm of [β, R]/a, and balls that hold the spectra of [Rᵀ, R]/a and RRᵀ/a²."""
        tapered = level.far or level.degree + 2 > self.cutoff.knee(self.first_coupled)
        sigma = self.cutoff.steepness(self.first_coupled) if tapered else arb(0)
        down, up = level.x2(0, -2), level.x2(0, 2)
        return 2 * sigma.max(arb(1)) * up, (-sigma / 2).union(arb(1) / 2), (down * down).union(arb(0))
