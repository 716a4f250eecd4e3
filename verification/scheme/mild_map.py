"""The map 𝒯 of eq:Lambda_def in plain NumPy: on the solver's solution, and on trial processes as Δ shrinks."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

import gpe_numba as gpe
from gpe_numba.testing.analysis import stability, tails
from gpe_numba.testing.analysis.figures import number
from gpe_numba.testing.analysis.order import Interval, strong_order
from gpe_numba.testing.evidence import Evidence, Number
from gpe_numba.testing.run import Run
from gpe_numba.testing.solving import solve

from ..stability.linear_scheme import SAFE_INCREMENTS, packet, rough
from ..stability.run_moments import Rate, rate_figures
from .rigorous_scheme import Projected, modes_for, norm, scheme

TRUNCATION, J = gpe.Truncation(level=1.5, order=1), 2
STOP = SAFE_INCREMENTS[J]
SPANS = 4.0 ** -np.arange(3, 7)
STEPS, K0 = 8, 4
SHAPES = ("ground state", "rough state", "with a packet")


def truncated_equation(modes: int) -> Projected:
    return Projected(modes, gpe.smooth_cutoff, noise_strength=1, coupling=1, truncation=TRUNCATION)


@dataclass(frozen=True)
class MildMap:
    """States are rows. A process is (paths, steps + 1, trials, K); its first axis may be 1."""

    equation: Projected
    step_size: float
    increments: np.ndarray

    @cached_property
    def operators(self) -> tuple[np.ndarray, np.ndarray]:
        """S and T⁻¹ (eq:S and eq:T) as (steps, paths, K, K). Both are symmetric."""
        steps = stability.cayley_steps(self.equation.noise, 0, self.step_size, self.increments.T)
        identity, tau = np.eye(self.equation.modes), tails.stopping_times(self.increments, STOP)
        running = (np.arange(1, len(steps) + 1)[:, None] < tau)[..., None, None]
        return np.where(running, steps, identity), running * (steps + identity) / 2

    def __call__(self, initial: np.ndarray, process: np.ndarray) -> np.ndarray:
        """Each summand is carried through its own product of the S, as the formula has it."""
        sources = -1j * self.step_size * self.equation.g(process[:, :-1], process[:, 1:])
        summands = [np.broadcast_to(initial, (len(self.increments), *process.shape[2:]))]
        values = summands.copy()
        for n, (step, inverse) in enumerate(zip(*self.operators, strict=True)):
            summands = [*(each @ step for each in summands), sources[:, n] @ inverse]
            values.append(np.sum(summands, axis=0))
        return np.stack(values, axis=1)


@dataclass(frozen=True)
class MildForm:
    """The largest ‖𝒯φ − φ‖ⱼ on the solver's solution, the size of the sum in 𝒯φ, and the paths that stopped."""

    residual: float
    nonlinear_part: float
    stopped: int

    def evidence(self) -> Evidence:
        return Evidence(
            key_figure=f"residual {self.residual:.0e}, beside a nonlinear part of {self.nonlinear_part:.2g}",
            method=r"Evaluate the formula with dense matrices on the solver's solution, from a state on which the "
            "truncation acts. Half of the paths are given an increment that stops them.",
            regime="α=1, T=1/32, d=1",
            parameters={"K": 24, "N": 16, "L": TRUNCATION.level, "k": TRUNCATION.order, "j": J, "C0": STOP},
            numbers=[Number("largest residual", self.residual), Number("paths that stopped", self.stopped)],
            notes=[r"The printed $\phi_0$ is read as the scheme's $\phi^0 = P_K \phi_0$, on which $S$ is defined."],
        )


def sized(state: np.ndarray, square: float) -> np.ndarray:
    """`state`, scaled so that ‖·‖ₖ² is `square` times L."""
    return state * np.sqrt(square * TRUNCATION.level) / norm(state[None], TRUNCATION.order)


def mild_form(run: Run) -> MildForm:
    problem = gpe.Problem(sized(rough(24, J), 1.4), horizon=1 / 32)
    increments = gpe.Brownian(8, 16, run.seed).increments(problem.horizon)
    increments[::2, 9] = 1.5 * STOP
    solution = solve(problem, scheme(24, TRUNCATION, STOP), increments, saves=16)
    process, mapping = solution.states[:, :, None], MildMap(truncated_equation(24), problem.horizon / 16, increments)
    residual, nonlinear = mapping(process[:, 0], process) - process, mapping(np.zeros(1), process)
    return MildForm(norm(residual, J).max(), norm(nonlinear, J).max(), int(np.sum(solution.stopped_at <= 16)))


@dataclass(frozen=True)
class MapEstimates:
    """Squared ratios at the worst size, as (shapes, spans, paths); and E sup‖𝒯0‖ⱼ²/‖φ₀‖ⱼ² on the shortest span."""

    ratios: dict[str, np.ndarray]
    free: Interval
    noise: gpe.Brownian

    def rates(self, order: float, *names: str) -> list[Rate]:
        """One for each shape, so that the plateau of one cannot hide the growth of another."""
        return [
            Rate(f"{name}, {shape}", strong_order(SPANS, ratios, self.noise.seed, moment=1), order)
            for name in names
            for shape, ratios in zip(SHAPES, self.ratios[name], strict=True)
        ]

    def evidence(self, rates: list[Rate]) -> Evidence:
        table, plot = rate_figures(rates, r"$\Delta$")
        lowest = min(each.estimate.order.value for each in rates)
        return Evidence(
            key_figure=f"order at least {lowest:.2f} in Δ; linear part {self.free.value:.2f}, under 2",
            method=r"Apply the map with dense matrices as $\Delta$ shrinks with $K^4 \delta t$ fixed, to $\phi_0$ with "
            r"$\phi = 0$ and to $\phi$ with $\phi_0 = 0$; Young's inequality joins the two. The trial processes are "
            r"constant in time, so that the sum does not cancel: the ground state, a state only just in $\Sigma^j$, "
            "and the ground state with a fast wave packet, each inside the truncation, on its slope, and far outside.",
            regime="α=1, Δ ≤ 1/64, d=1, k=1, j=2",
            parameters={"Δ": SPANS, "N": STEPS, "K0": K0, "L": TRUNCATION.level, "paths": self.noise.paths, "C0": STOP},
            numbers=[number("growth of the linear part on the shortest span", self.free)],
            tables=[table],
            plots=[plot],
            notes=[
                r"The printed $\mathcal{T}(\phi - \psi)$ is read as $\mathcal{T}\phi - \mathcal{T}\psi$, as the "
                "sentence on the contraction that follows it does."
            ],
        )


def _worst_trial(process: np.ndarray, index: int, sizes: np.ndarray) -> np.ndarray:
    """sup‖process‖²/sizes² as (shapes, paths), for the trial of each shape with the largest mean."""
    ratios = (norm(process, index).max(axis=1) / sizes) ** 2
    return np.array([each[each.mean(axis=1).argmax()] for each in np.split(ratios.T, len(SHAPES))])


def _one_span(noise: gpe.Brownian, span: float) -> dict[str, np.ndarray]:
    modes, k, zero = modes_for(round(STEPS / span), K0), TRUNCATION.order, np.zeros(1)
    ground, fast = np.eye(modes)[0], packet(modes, 1 / 2, angle=np.pi / 2)
    shapes = ground, rough(modes, J), sized(ground, 1) + sized(fast, 3)
    trials = np.array([sized(shape, square) for shape in shapes for square in (1, 1.45, 1 / span)])
    process = np.broadcast_to(trials, (1, STEPS + 1, *trials.shape))
    mapping = MildMap(truncated_equation(modes), span / STEPS, noise.increments(span))
    untruncated = replace(mapping, equation=replace(mapping.equation, truncation=None))
    image, gap = mapping(zero, process), norm(trials / 100, k)
    return {
        "linear part": _worst_trial(mapping(trials, 0 * process), J, norm(trials, J)),
        "ball": _worst_trial(image, J, norm(trials, J)),
        "ball, from j-1": _worst_trial(image, J, norm(trials, J - 1)),
        "contraction": _worst_trial(mapping(zero, 1.01 * process) - image, k, gap),
        "untruncated": _worst_trial(untruncated(zero, 1.01 * process) - untruncated(zero, process), k, gap),
    }


def map_estimates(run: Run) -> MapEstimates:
    noise = gpe.Brownian(run.pick(quick=16, full=64), STEPS, run.seed)
    levels = [_one_span(noise, span) for span in SPANS]
    ratios = {name: np.stack([level[name] for level in levels], axis=1) for name in levels[0]}
    return MapEstimates(ratios, max(map(tails.mean_interval, ratios["linear part"][:, -1])), noise)
