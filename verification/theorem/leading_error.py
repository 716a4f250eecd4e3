"""The leading error of the linear scheme, predicted from the noise alone.

A step is exp(−2i·atan(H/2)) = exp(−iH + iH³/12 − …), with H = δt·A + αΔW·|x|². The equation's own step is
exp(−iH + 2iα·δt·S·D − (2/3)i·α²δt²·|x|² + …), where D = x·p + p·x and S is the step's area: the mean of W over the
step, less the mean of its two ends. The last term is the mean of the next commutator. So the error at t is i·U(t)·G·φ₀,
where G sums H³/12 − 2α·δt·S·D + (2/3)α²δt²·|x|² over the steps, each in the Heisenberg picture at its own time.

There x and p follow the classical flow, so every operator stays a form: a combination of |x|², D and |p|². G is
then 27 + 3 numbers for each path, and its size needs only the modes of φ₀, however far the cloud spreads.
"""

from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
from scipy import sparse

import gpe_numba as gpe
from gpe_numba.spaces import hermite
from gpe_numba.spaces.tensor import along, total

REACH = 6  # G moves a state up by at most this many modes
_HELD = 2**16  # steps times paths at a time


@dataclass(frozen=True)
class LeadingError:
    """G = Σ cubic[a, b, c]·QₐQ_bQ_c + Σ quadratic[a]·Qₐ, with Q = (|x|², D, |p|²).

    Every array starts with (paths, saves + 1). Row a of `carried` is Qₐ at that time, as a form at time zero.
    """

    cubic: np.ndarray
    quadratic: np.ndarray
    carried: np.ndarray
    dim: int

    @classmethod
    def along(cls, problem: gpe.Problem, increments: np.ndarray, areas: np.ndarray, saves: int = 1) -> Self:
        """Sum G over the steps, which `saves` must divide. The problem's coupling is not read."""
        paths, steps = increments.shape
        step_size = problem.horizon / steps
        strength = problem.noise_strength
        cubic = np.zeros((paths, saves + 1, 3, 3, 3))
        quadratic = np.zeros((paths, saves + 1, 3))
        carried = np.tile(np.eye(3), (paths, saves + 1, 1, 1))
        point = np.outer([1, 1j], np.ones(paths))
        for save, taken in enumerate(np.split(np.arange(steps), saves), start=1):
            for batch in np.array_split(taken, 1 + taken.size * paths // _HELD):
                kicks = strength * increments[:, batch]
                points = _classical_flow(point, step_size, kicks)
                point = points[-1]
                x2, dilation, p2 = _carried_forms(points[:-1]).transpose(2, 1, 0, 3)
                h = step_size * (x2 + p2) + kicks[..., None] * x2
                commutators = 2 / 3 * strength * step_size * x2 - 2 * areas[:, batch, None] * dilation
                cubic[:, save] += np.einsum("pna,pnb,pnc->pabc", h, h, h, optimize=True) / 12
                quadratic[:, save] += strength * step_size * commutators.sum(axis=1)
            carried[:, save] = _carried_forms(point)
        return cls(cubic.cumsum(axis=1), quadratic.cumsum(axis=1), carried, problem.dim)

    @classmethod
    def of(cls, problem: gpe.Problem, noise: gpe.BrownianWithAreas, saves: int) -> Self:
        return cls.along(problem, noise.increments(problem.horizon), noise.areas(problem.horizon), saves)

    def at_saves(self, saves: np.ndarray) -> Self:
        return type(self)(self.cubic[:, saves], self.quadratic[:, saves], self.carried[:, saves], self.dim)

    def size(self, initial: np.ndarray, norm: int) -> np.ndarray:
        """The Σ^norm norm of the error from these initial coefficients, as (paths, saves + 1)."""
        start = hermite.resize(initial, len(initial) + REACH, self.dim)
        words = self._each_form(self._each_form(self._each_form(start)))
        moved = np.tensordot(self.cubic, words, 3) + np.tensordot(self.quadratic, self._each_form(start), 1)
        return self._carried_norm(moved, norm)

    def solution_size(self, initial: np.ndarray, norm: int) -> np.ndarray:
        """The Σ^norm norm of the linear equation's solution, as (paths, saves + 1)."""
        return self._carried_norm(np.broadcast_to(initial, self.carried.shape[:2] + initial.shape), norm)

    def at_horizon(self, final: np.ndarray) -> np.ndarray:
        """The error itself, from the true final states (paths, K, …). Its last `REACH` modes lack what lies beyond."""
        signs = np.array([1, -2, 1])
        back = self.carried[:, -1, ::-1, ::-1].swapaxes(1, 2) * signs[:, None] / signs  # a symplectic flow's inverse
        cubic = np.einsum("pabc,pai,pbj,pck->pijk", self.cubic[:, -1], back, back, back, optimize=True)
        quadratic = np.einsum("pa,pai->pi", self.quadratic[:, -1], back)
        once = self._each_form(final)
        inner = np.einsum("pabc,cp...->abp...", cubic, once)
        for _ in range(2):
            inner = np.sum([self._form(a, inner[a]) for a in range(3)], axis=0)
        return 1j * (inner + np.einsum("pa,ap...->p...", quadratic, once))

    def _carried_norm(self, states: np.ndarray, norm: int) -> np.ndarray:
        """‖U(t)·states‖ = ⟨A(t)^norm·states, states⟩^½."""
        energy = self.carried[..., 0, :] + self.carried[..., 2, :]
        lower = upper = hermite.resize(states, states.shape[-1] + norm + 1, self.dim)
        for power in range(1, (norm + 1) // 2 + 1):
            upper = np.einsum("psa,aps...->ps...", energy, self._each_form(upper))
            lower = upper if power <= norm // 2 else lower
        return np.sqrt(np.abs(total(upper * lower.conj(), self.dim)))

    def _each_form(self, states: np.ndarray) -> np.ndarray:
        return np.array([self._form(a, states) for a in range(3)])

    def _form(self, a: int, states: np.ndarray) -> np.ndarray:
        matrix = _form_matrices(states.shape[-1])[a]
        return np.sum([along(matrix, states, axis) for axis in range(-self.dim, 0)], axis=0)


@cache
def _form_matrices(modes: int) -> list[sparse.csr_array]:
    x = hermite.position(modes + 1)
    p = -1j * hermite.derivative(modes + 1)
    return [form[:-1, :-1] for form in (x @ x, x @ p + p @ x, p @ p)]


def _classical_flow(point: np.ndarray, step_size: float, kicks: np.ndarray) -> np.ndarray:
    """(x, p) before each step and after the last, as (steps + 1, 2, paths). a + ib stands for a·x(0) + b·p(0)."""
    half_turn = np.array([[np.cos(step_size), np.sin(step_size)], [-np.sin(step_size), np.cos(step_size)]], complex)
    points = [point]
    for kick in kicks.T:
        middle = half_turn @ points[-1]
        middle[1] -= 2 * kick * middle[0]
        points.append(half_turn @ middle)
    return np.array(points)


def _carried_forms(points: np.ndarray) -> np.ndarray:
    """The three forms of x = a·x(0) + b·p(0) and p = c·x(0) + d·p(0), as (..., paths, 3, 3)."""
    x, p = np.moveaxis(points, -2, 0)
    a, b = x.real, x.imag
    c, d = p.real, p.imag
    rows = [[a * a, a * b, b * b], [2 * a * c, a * d + b * c, 2 * b * d], [c * c, c * d, d * d]]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))
