"""The formulas of section 5: the Hermite transform, the matrices C and D of a step, and the phase of splitting."""

from typing import Any

import numpy as np
from scipy import special
from scipy.integrate import solve_ivp

import gpe_numba as gpe
from gpe_numba.spaces import hermite
from gpe_numba.testing import AtLeast, AtMost, claim
from gpe_numba.testing.analysis.order import OrderEstimate, strong_order
from gpe_numba.testing.evidence import Finding, Number, Panel, Plot, Series, Twin
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.rules import Between, HasOrder
from gpe_numba.testing.run import Run
from gpe_numba.testing.states import rough_state

from .intervals import judge_each
from .setting import GAUSSIAN, PAPER_SIZE, PAPER_STEP, experiment, run_scheme, stiffness

STEP_SIZES = 16.0 ** -np.arange(2, 6)


def all_vanish(defects: dict[str, float], limit: float, **shown: Any) -> Finding:
    """The finding of an identity, from its named defects."""
    numbers = [Number(name, defect) for name, defect in defects.items()]
    judgement = judge_each("size of each difference", defects.values(), AtMost(limit))
    return judgement.finding(numbers=numbers, arrays={"defects": np.array([*defects.values()])}, **shown)


@claim(
    "proof.hermite-recursion",
    r"$x e_k = \sqrt{k/2}\,e_{k-1} + \sqrt{(k+1)/2}\,e_{k+1}$.",
    place="After (5.3)",
    label="eq:defD",
)
def recursion(run: Run) -> Finding:
    modes = 128
    run.record(Regime(dim=1, modes=modes))
    k = np.arange(modes + 1)[:, None]
    x = np.linspace(-18, 18, 721)
    log_norms = (k * np.log(2) + special.gammaln(k + 1) + np.log(np.pi) / 2) / 2
    e = special.eval_hermite(k, x) * np.exp(-x * x / 2 - log_norms)
    right = np.sqrt(k / 2) * np.roll(e, 1, axis=0) + np.sqrt((k + 1) / 2) * np.roll(e, -1, axis=0)
    defect = np.abs(x * e - right)[:-1].max()
    from_solver = np.abs(e - hermite.functions(modes + 1, x)).max()
    return all_vanish(
        {"largest difference of the two sides": defect, "largest difference from the solver's basis": from_solver},
        limit=1e-10,
        key_figure=f"holds to {defect:.0e} for k<{modes}",
        method=r"Both sides on $[-18, 18]$, with $e_k = (2^k k! \sqrt\pi)^{-1/2} H_k e^{-x^2/2}$ from SciPy.",
    )


@claim(
    "transform.exact",
    r"""The $K$-point Gauss-Hermite rule gives the coefficients of every function in $\Sigma_K$ exactly, and in one
    dimension the matrices $C$ and $D$ of the Crank-Nicolson step are pentadiagonal.""",
    place="The start of section 5, and after (5.3)",
    label="eq:schemeimpl",
    rests_on=["proof.hermite-recursion"],
)
def transform(run: Run) -> Finding:
    sizes = [1, 2, 3, 8, 40, 151, 200, 371, 766, *run.pick(quick=[], full=[2048])]
    run.record(*(Regime(dim=1, modes=modes) for modes in sizes))
    inside = [transform_defect(modes, degree=modes - 1) for modes in sizes]
    beyond = [transform_defect(modes, degree=modes + 1) for modes in sizes]

    step_size = 0.01
    increment = 0.1
    c, d = step_matrices(PAPER_SIZE, step_size, increment)
    off_band = max(np.abs(matrix - np.triu(np.tril(matrix, 2), -2)).max() for matrix in (c, d))
    state = rough_state(PAPER_SIZE, 1, rng=run.generator())
    linear = experiment(step_size, noise_strength=1, coupling=0).but(initial=state)
    stepped = run_scheme(run, linear, gpe.CrankNicolsonHermite(PAPER_SIZE), np.array([[increment]])).final[0]
    defects = {
        "largest error of a coefficient": max(inside),
        f"largest entry outside the five diagonals, $K = {PAPER_SIZE}$": off_band,
        r"$\|D\phi^1 - C\phi^0\|$ for the solver's step": float(np.linalg.norm(d @ stepped - c @ state)),
    }
    curves = [Series(r"$e_0, \ldots, e_{K-1}$", sizes, inside), Series("$e_{K+1}$", sizes, beyond)]
    judgement = judge_each("size of each of the three defects", defects.values(), AtMost(1e-11))
    judgement &= AtLeast(0.1).judge(r"error for $e_{K+1}$, which lies outside $\Sigma_K$,", min(beyond[1:]))
    return judgement.finding(
        key_figure=f"exact to {max(inside):.0e} up to K={sizes[-1]}; {off_band:.0e} off the band",
        method="Transform every basis function. Build $C$ and $D$ by quadrature, and put a solver's step in them.",
        numbers=[Number(name, defect) for name, defect in defects.items()],
        plots=[Plot("The transform's largest error.", [Panel("$K$", "error of a coefficient", curves)])],
        arrays={"modes": np.array(sizes), "error_inside": np.array(inside), "error_beyond": np.array(beyond)},
    )


@claim(
    "proof.diagonal-limit",
    r"""$C$ and $D$ have diagonal terms of order $1 \pm i\sqrt{\delta t}K/2$, and $\sqrt{\delta t}K/2 \approx 0.44$ for
    $K = 200$ and $\delta t = 5 \cdot 2^{-18}$. If $K\delta t^{1/4}$ stays bounded, they tend to be diagonal as the step
    vanishes.""",
    place="After Figure 4",
    label="fig:stabK",
    rests_on=["proof.hermite-recursion"],
)
def diagonal_limit(run: Run) -> Finding:
    run.record(Regime(noise_strength=1, dim=1, operator=gpe.sharp_cutoff))
    c, _ = step_matrices(PAPER_SIZE, PAPER_STEP, PAPER_STEP**0.5)
    figures = stiffness(PAPER_STEP, PAPER_SIZE), abs(c[-1, -1].imag)
    scaled = off_diagonal_order(power=1 / 4, k0=8)
    crowded = off_diagonal_order(power=1 / 2, k0=1 / 2)
    sizes = np.array([[size.value for size in found.errors] for found in (scaled, crowded)])
    labels = r"$K = 8\delta t^{-1/4}$", r"$K = \delta t^{-1/2}/2$"
    curves = [Series(label, STEP_SIZES, row) for label, row in zip(labels, sizes, strict=True)]
    vanishes = HasOrder(1 / 4, margin=0.05)
    twin = Twin(
        r"The same if only $K\delta t^{1/2}$ stays bounded.",
        vanishes.judge("part off the diagonal", crowded).verdict,
        f"order {crowded.order.value:.2f}",
        false_because=r"The last term off the diagonal is about $\sqrt{\delta t}K/4$.",
    )
    judgement = judge_each("value of both figures", figures, Between(0.435, 0.445))
    judgement &= vanishes.judge("part off the diagonal", scaled)
    return judgement.finding(
        key_figure=f"last diagonal term 1±{figures[1]:.3f}i; the rest is O(δt^{scaled.order.value:.2f})",
        method=r"Build $C$ by quadrature at $\chi = 1$, and take the norm of its part off the diagonal.",
        numbers=[
            Number(r"$\sqrt{\delta t}K/2$ at the paper's values", figures[0]),
            Number("imaginary part of the last diagonal term there", figures[1]),
            Number("order of the part off the diagonal", scaled.order.value),
        ],
        plots=[Plot("The part of $C$ off its diagonal.", [Panel(r"$\delta t$", "operator norm", curves)])],
        arrays={"step_sizes": STEP_SIZES, "off_diagonal": sizes[0], "off_diagonal_of_twin": sizes[1]},
        twins=[twin],
        sharpness=f"slack: K could grow like any power of 1/δt under {0.25 + scaled.order.value:.2f}",
    )


@claim(
    "proof.phase-step",
    r"""In the second step of the splitting $|\psi|$ is constant, and $\psi(t_{n+1}) =
    \exp(-i|x|^2(\delta t + \sqrt{\delta t}\chi^{n+1}) - ig|\phi_K^{n+1/2}|^2\delta t)\,\phi_K^{n+1/2}$.""",
    place="After (5.5)",
    label="eq:split12",
)
def phase_step(run: Run) -> Finding:
    step_size = 0.1
    pieces = 16
    regime = experiment(step_size, noise_strength=1)
    scheme = gpe.SplitFourier(64, half_width=8)
    x = np.linspace(-8, 8, 64, endpoint=False)
    waves = 2 * np.pi * np.fft.fftfreq(len(x), x[1] - x[0])
    start = np.fft.ifft(np.exp(-1j * step_size * waves**2) * np.fft.fft(regime.problem().initial_values(x)))
    increments = gpe.Brownian(1, pieces, run.seed).increments(step_size)

    def slope(_: float, psi: np.ndarray, increment: float) -> np.ndarray:
        return -1j * (x * x * increment + (x * x + np.abs(psi) ** 2) * step_size / pieces) * psi

    states = [start]
    for increment in increments[0]:
        piece = solve_ivp(slope, (0, 1), states[-1], "DOP853", args=(increment,), rtol=1e-12, atol=1e-13)
        states.append(piece.y[:, -1])
    explicit = np.exp(-1j * (x * x * (step_size + increments.sum()) + np.abs(start) ** 2 * step_size)) * start
    stepped = run_scheme(run, regime, scheme, increments.sum(keepdims=True)).final[0]
    defect = np.abs(states[-1] - explicit).max()
    return all_vanish(
        {
            "formula against the equation": defect,
            r"largest change of $|\psi|$": np.abs(np.abs(states) - np.abs(start)).max(),
            "formula against the solver": np.abs(stepped - explicit).max(),
        },
        limit=1e-9,
        key_figure=f"the formula solves the equation to {defect:.0e}",
        method=r"Integrate (5.5), whose $g$ stands for $\lambda$, by a Runge-Kutta method of order 8, along a Brownian "
        f"path joined by {pieces} straight pieces. Compare a whole step of the Fourier solver too.",
        regime=f"{scheme.points} points on [−8, 8], {GAUSSIAN}",
    )


def transform_defect(modes: int, degree: int) -> float:
    """How far the K-point transform of e₀ … e_degree is from their projection on K modes."""
    nodes, weights = hermite.quadrature(modes)
    basis = hermite.functions(max(degree + 1, modes), nodes)
    return float(np.abs((basis[:modes] * weights) @ basis.T - np.eye(modes, len(basis))).max())


def step_matrices(modes: int, step_size: float, increment: float) -> tuple[np.ndarray, np.ndarray]:
    """C and D, with P_K x² by a quadrature that knows nothing of bands."""
    nodes, weights = hermite.quadrature(modes + 1)
    basis = hermite.functions(modes, nodes)
    generator = 0.5j * (step_size * np.diag(hermite.levels(modes)) + increment * (basis * weights * nodes**2) @ basis.T)
    return np.eye(modes) - generator, np.eye(modes) + generator


def off_diagonal_order(power: float, k0: float) -> OrderEstimate:
    """How fast the part of C off its diagonal vanishes, at χ = 1 and K = K₀·δt^(−power). D is C's conjugate."""
    matrices = [step_matrices(round(k0 * dt**-power), dt, dt**0.5)[0] for dt in STEP_SIZES]
    return strong_order(STEP_SIZES, [[np.linalg.norm((c - np.diag(c.diagonal())).imag, 2)] for c in matrices])
