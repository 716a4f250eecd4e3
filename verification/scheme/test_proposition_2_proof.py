"""The map 𝒯 of the proof of Proposition 2, in plain NumPy: on the solver's solution, and on trial processes."""

from dataclasses import dataclass, replace

import numpy as np

import gpe_numba as gpe
from gpe_numba.process import cached_property
from gpe_numba.spaces import hermite
from gpe_numba.testing import AtLeast, AtMost, claim
from gpe_numba.testing.analysis import stability, tails
from gpe_numba.testing.analysis.figures import number
from gpe_numba.testing.evidence import Finding, Number
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.run import Run
from gpe_numba.testing.states import coherent_state, rough_state

from ..stability.horizon_orders import Ratio, judge_ratios
from ..stability.linear_scheme import LinearScheme, modes_for, twin, with_twins

TRUNCATION = gpe.Truncation(level=1.5, order=1)
J = 2
SPANS = 4.0 ** -np.arange(3, 7)
STEPS = 8
RESTRICTION = 256
SHAPES = ("ground state", "rough state", "with a packet")


@claim(
    "proof.mild-form",
    r"""The scheme's solution is a fixed point of $\mathcal{T}(\phi)(t_n) = S_n \cdots S_1 \phi_0
    - i \lambda \delta t \sum_{m=1}^n S_n \cdots S_{m+1} P_K T_m^{-1} g_L^k(\phi(t_{m-1}), \phi(t_m))$.""",
    place="(3.12), in the proof of Proposition 2",
    role="line",
    label="eq:Lambda_def",
    varies={"operator"},
)
def solution_is_a_fixed_point(run: Run) -> Finding:
    initial = sized(rough_state(24, J + 0.1, rng=run.generator()), 1.4)
    regime = truncated_regime(run).but(initial=initial, horizon=1 / 32, modes=24, steps=16)
    increments = gpe.Brownian(8, 16, run.seed).increments(regime.need("horizon"))
    increments[::2, 9] = 1.5 * regime.need("max_increment")
    process = run.solve(regime, increments, saves=16).states[:, :, None]
    mapping = MildMap(regime, increments)
    residuals = norm(mapping(process[:, 0], process) - process, J)[..., 0]
    nonlinear = norm(mapping(np.zeros(1), process), J).max()
    judgement = AtMost(1e-9).judge("largest residual", residuals.max())
    judgement &= AtLeast(1e-3, refuted_below=0).judge("size of the sum", nonlinear)
    return judgement.finding(
        key_figure=f"residual {residuals.max():.0e}, beside a sum of size {nonlinear:.2g}",
        method=r"Evaluate the formula with dense matrices on the solver's solution, from a state on which the "
        "truncation acts. Half of the paths are given an increment that stops them.",
        numbers=[Number("largest residual", residuals.max()), Number("size of the sum", nonlinear)],
        notes=[r"The printed $\phi_0$ is read as the scheme's $\phi^0 = P_K \phi_0$, on which $S$ is defined."],
        arrays={"residuals": residuals},
    )


@claim(
    "proof.fixed-point",
    r"""With $\|\phi\|_{X(j)}^2 = E \sup_{t \le \Delta} \|\phi(t)\|_j^2$:
    $\|\mathcal{T}\phi\|_{X(j)}^2 \le 2 e^{C\Delta} \|\phi_0\|_j^2 + 4 \Delta^2 C e^{C\Delta} \|\phi\|_{X(j)}^2$ and
    $\|\mathcal{T}\phi - \mathcal{T}\psi\|_{X(k)}^2 \le 4 \Delta^2 C e^{C\Delta} \|\phi - \psi\|_{X(k)}^2$.""",
    place="(3.13) and (3.14), in the proof of Proposition 2",
    role="line",
    label="eq:T_ball_disc, eq:T_contraction_disc",
    rests_on=("proof.mild-form", "lemma-3.1", "lemma-3.2", "lemma-3.3"),
    varies={"operator"},
)
def map_contracts(run: Run) -> Finding:
    regime = truncated_regime(run).but(steps=STEPS, paths=run.pick(quick=16, full=64))
    spans = SPANS / LinearScheme(regime).strength ** 2
    sizes = [modes_for(span / STEPS, RESTRICTION) for span in SPANS]
    levels = [one_span(run, regime.but(horizon=span, modes=K)) for span, K in zip(spans, sizes, strict=True)]

    def ratios(order: float, *names: str) -> list[Ratio]:
        """One for each shape, so that the plateau of one cannot hide the growth of another."""
        return [
            Ratio.fitted(f"{name}, {shape}", spans, np.array([level[name][n] for level in levels]), order, run.seed)
            for name in names
            for n, shape in enumerate(SHAPES)
        ]

    linear = max(map(tails.mean_interval, levels[-1]["linear part"]))
    finding = judge_ratios(
        ratios(2, "ball", "contraction"),
        r"$\Delta$",
        [AtMost(2).judge("growth of the linear part on the shortest span", linear)],
        method=r"Apply the map with dense matrices as $\Delta$ shrinks with $K^4 \delta t$ fixed, to $\phi_0$ with "
        r"$\phi = 0$ and to $\phi$ with $\phi_0 = 0$; Young's inequality joins the two. The trial processes are "
        r"constant in time, so that the sum does not cancel: the ground state, a state only just in $\Sigma^j$, and "
        "the ground state with a fast wave packet, each inside the truncation, on its slope, and far outside.",
        regime=f"k={TRUNCATION.order}",
        numbers=[number("growth of the linear part on the shortest span", linear)],
        notes=[r"The printed $\mathcal{T}(\phi - \psi)$ is read as $\mathcal{T}\phi - \mathcal{T}\psi$."],
    )
    adds_up = r"a constant source adds up to $\Delta$ times itself."
    twins = [
        twin(r"The first holds with $\Delta^{9/4}$.", ratios(2.25, "ball"), adds_up),
        twin(r"The second holds with $\Delta^{9/4}$.", ratios(2.25, "contraction"), adds_up),
        twin("The first holds with $X(j-1)$ on the right.", ratios(2, "ball, from j-1"), "$g$ does not smooth."),
        twin("The second holds without the truncation.", ratios(2, "untruncated"), "$g$ is cubic."),
    ]
    return with_twins(run, finding, twins, sharp="they need Δ², the full index j, and the truncation")


def truncated_regime(run: Run) -> Regime:
    scheme = LinearScheme.of(run, coupling=1, truncation=TRUNCATION, norm=J)
    return scheme.regime.but(max_increment=scheme.threshold(J))


def norm(states: np.ndarray, j: int) -> np.ndarray:
    return hermite.sigma_norm(states, j, 1)


def sized(state: np.ndarray, square: float) -> np.ndarray:
    """`state`, scaled so that ‖·‖ₖ² is `square` times L."""
    return state * np.sqrt(square * TRUNCATION.level) / norm(state[None], TRUNCATION.order)


@dataclass(frozen=True)
class MildMap:
    """States are rows. A process is (paths, steps + 1, trials, K); its first axis may be 1."""

    regime: Regime
    increments: np.ndarray

    @cached_property
    def operators(self) -> tuple[np.ndarray, np.ndarray]:
        """S and T⁻¹ (eq:S and eq:T) as (steps, paths, K, K). Both are symmetric."""
        noise = LinearScheme(self.regime).noise(self.regime.need("modes")).toarray()
        steps = stability.cayley_steps(noise, 0, self.regime.step_size, self.increments.T)
        tau = tails.stopping_times(self.increments, self.regime.need("max_increment"))
        running = (np.arange(1, len(steps) + 1)[:, None] < tau)[..., None, None]
        identity = np.eye(len(noise))
        return np.where(running, steps, identity), running * (steps + identity) / 2

    def __call__(self, initial: np.ndarray, process: np.ndarray) -> np.ndarray:
        """Each summand is carried through its own product of the S, as the formula has it."""
        sources = -1j * self.regime.step_size * self.regime.equation().g(process[:, :-1], process[:, 1:])
        summands = [np.broadcast_to(initial, (len(self.increments), *process.shape[2:]))]
        values = summands.copy()
        for n, (step, inverse) in enumerate(zip(*self.operators, strict=True)):
            summands = [*(each @ step for each in summands), sources[:, n] @ inverse]
            values.append(np.sum(summands, axis=0))
        return np.stack(values, axis=1)


def worst_trial(process: np.ndarray, index: int, sizes: np.ndarray) -> np.ndarray:
    """sup‖process‖²/sizes² as (shapes, paths), for the trial of each shape with the largest mean."""
    ratios = (norm(process, index).max(axis=1) / sizes) ** 2
    return np.array([each[each.mean(axis=1).argmax()] for each in np.split(ratios.T, len(SHAPES))])


def one_span(run: Run, regime: Regime) -> dict[str, np.ndarray]:
    run.record(regime)
    modes = regime.need("modes")
    span = regime.need("horizon")
    k = TRUNCATION.order
    ground = np.eye(modes)[0]
    fast = coherent_state(modes, modes / 2, angle=np.pi / 2)
    shapes = ground, rough_state(modes, J + 0.1, rng=run.generator()), sized(ground, 1) + sized(fast, 3)
    trials = np.array([sized(shape, square) for shape in shapes for square in (1, 1.45, 1 / span)])
    process = np.broadcast_to(trials, (1, STEPS + 1, *trials.shape))
    mapping = MildMap(regime, gpe.Brownian(regime.need("paths"), STEPS, run.seed).increments(span))
    untruncated = replace(mapping, regime=regime.but(truncation=None))
    zero = np.zeros(1)
    image = mapping(zero, process)
    gap = norm(trials / 100, k)
    return {
        "linear part": worst_trial(mapping(trials, 0 * process), J, norm(trials, J)),
        "ball": worst_trial(image, J, norm(trials, J)),
        "ball, from j-1": worst_trial(image, J, norm(trials, J - 1)),
        "contraction": worst_trial(mapping(zero, 1.01 * process) - image, k, gap),
        "untruncated": worst_trial(untruncated(zero, 1.01 * process) - untruncated(zero, process), k, gap),
    }
