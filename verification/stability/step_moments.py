"""Conditional moments of one step of the linear scheme, for every state at once, by quadrature in the increment.

Each term is a Hermitian form H(ΔW) in A^(j/2)φⁿ. On unit vectors ⟨Hv, v⟩² ≤ ⟨H²v, v⟩, so the top eigenvalue of E[H²]
bounds the second moment from above; the extreme eigenvectors of one H bound it from below.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis import bounded, stability
from gpe_numba.testing.analysis.stability import adjoint, top_eigenvalue
from gpe_numba.testing.evidence import REFUTED, SUPPORTED, Finding, Judgement, Panel, Plot, Series, Table, decide, every
from gpe_numba.testing.regime import Unsuitable
from gpe_numba.testing.run import Run, shared

from .linear_scheme import SIZES, Block, LinearScheme

# δt = c/Kᵖ. The term I is largest against its bound near K²δt = 1, which no curve of constant K⁴δt meets for long.
FAMILIES = ((1e-2, 6), (1e-2, 4), (1e2, 4), (1, 2), (1, 1), (1 / 16, 0))
FAMILIES_OF_A_STEP = ((1, 4), *FAMILIES[2:])  # at shorter steps its rounding would hide what is of size δt
RULE = (
    "Supported if the upper bound on each constant, at the worst step, is bounded in $K$. Refuted if the lower bound "
    "is unbounded along one family of steps, on which under 1% of the steps stop or the share is fixed. "
    f"{bounded.RULE}"
)
METHOD = (
    r"Each term is a Hermitian form $H(\chi)$ in $\phi^n$. By quadrature in $\chi$, the top eigenvalue of $E[H^2]$ "
    "bounds its second moment for every state, and two trial states bound the worst case from below. The steps follow "
    r"curves from $K^6 \delta t$ or $K^4 \delta t$ fixed to $\delta t$ fixed. On a right side $K$ is replaced by "
    r"$\|B_K\|$ where that is less, which asks for a little more and settles sooner."
)
Scale = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""(K, δt) ↦ a bound's right side, without its constant and the norm of φⁿ."""


@dataclass(frozen=True)
class Constant:
    """Bounds on the best constant of one inequality, as (families of steps, sizes)."""

    name: str
    families: Sequence[tuple[float, int]]
    sizes: np.ndarray
    upper: np.ndarray
    lower: np.ndarray
    telling: Sequence[int]  # the families whose growth is not just that of the share of paths that go on

    def growing(self) -> list[str]:
        """How the lower bound grows along each family on which it is unbounded, the fastest first."""
        doubling = np.log2(self.sizes[-1] / self.sizes) % 1 == 0  # uneven sizes would bend a steep power's exponent
        found = []
        for family in self.telling:
            growth = bounded.bounded_in_k(self.sizes[doubling], self.lower[family, doubling], noise=1e-4, reach=64)
            power = self.families[family][1]
            if growth.verdict == REFUTED:
                found.append((growth.exponent, f"{growth.reason} at fixed {f'K^{power} dt' if power else 'dt'}"))
        return [reason for _, reason in sorted(found, reverse=True)]

    def judge(self) -> Judgement:
        """Each family is judged alone from below, because the plateau of another may hide its growth."""
        above = bounded.bounded_in_k(self.sizes, self.upper.max(axis=0), noise=1e-4, reach=64)
        growing = self.growing()
        verdict = decide(supported=above.verdict == SUPPORTED, refuted=bool(growing))
        reason = f"{self.name}: C {growing[0] if growing else above.reason}"
        return Judgement(verdict, RULE, reason if verdict in (SUPPORTED, REFUTED) else bounded.with_more_modes(reason))


def judge_constants(constants: Sequence[Constant], *also: Judgement) -> Finding:
    """The finding of a bound on one step."""
    judgements = [each.judge() for each in constants]
    rows = [
        [each.name, each.lower[:, -1].max(), each.upper[:, -1].max(), judgement.reason.partition(": ")[2]]
        for each, judgement in zip(constants, judgements, strict=True)
    ]
    curves = [Series(each.name, each.sizes, each.upper.max(axis=0)) for each in constants]
    arrays: dict[str, Any] = {"modes": constants[0].sizes, "families_c_and_p": constants[0].families}
    for each in constants:
        name = each.name.replace(", ", "_").replace(" ", "-")
        arrays |= {f"upper_{name}": each.upper, f"lower_{name}": each.lower}
    return every([*judgements, *also]).finding(
        method=METHOD,
        regime="every state",
        tables=[Table("The constants at the largest $K$.", ["quantity", "at least", "at most", "in $K$"], rows)],
        plots=[Plot("The upper bounds on the constants, at the worst step.", [Panel("$K$", "$C$", curves)])],
        arrays=arrays,
    )


@dataclass(frozen=True)
class StepMoments:
    """For each quantity and j, its largest value over unit states, as (upper and lower bound, families, sizes)."""

    families: Sequence[tuple[float, int]]
    sizes: np.ndarray
    spreads: np.ndarray
    step_sizes: np.ndarray
    stops: dict[int, float]
    moments: dict[str, dict[int, np.ndarray]]

    def constants(self, quantity: str, scale: Scale) -> list[Constant]:
        """The best C in quantity ≤ C·scale, for each j."""
        right = scale(self.spreads, self.step_sizes)
        deviations = np.sqrt(self.step_sizes[:, np.argmax(4 * self.sizes >= self.sizes[-1])])  # of ΔW, at the last K/4
        constants = []
        for j, bounds in self.moments[quantity].items():
            rarely_stops = self.stops[j] > 2.6 * deviations
            telling = [n for n, (_, power) in enumerate(self.families) if rarely_stops[n] or power == 0]
            upper, lower = bounds / right
            constants.append(Constant(f"{quantity}, j={j}", self.families, self.sizes, upper, lower, telling))
        return constants


class Form:
    """A Hermitian form H(ΔW), at each increment of a block."""

    def __init__(self, block: Block, matrices: np.ndarray) -> None:
        self.matrices = matrices
        self.mean = block.mean(matrices)
        stacked = (np.sqrt(block.weights)[:, None, None] * matrices).reshape(-1, len(block.modes))
        self.mean_square = adjoint(stacked) @ stacked
        typical = np.argmax(block.weights * block.increments**2)
        self.trials = np.linalg.eigh(matrices[typical]).eigenvectors[:, [0, -1]]


def extremes(block: Block, *forms: Form, linear: float = 0) -> np.ndarray:
    """Bounds on the largest E[h² + linear·h], summed over the forms h."""
    trials = np.hstack([form.trials for form in forms])
    values = np.array([(trials.conj() * (form.matrices @ trials)).sum(axis=1).real for form in forms])
    upper = np.sum([form.mean_square + linear * form.mean for form in forms], axis=0)
    return np.array([top_eigenvalue(upper), block.mean((values**2 + linear * values).sum(axis=0)).max()])


def paper_terms(block: Block, noise: np.ndarray, step_size: float) -> dict[str, np.ndarray]:
    """The moments of the terms that the paper names."""
    levels = hermite.levels(len(noise))[block.modes]
    within = np.ix_(block.modes, block.modes)
    commutator = stability.weighted_commutator(noise, block.j).toarray()[within]
    dW = block.increments[:, None, None]
    change = block.matrices - np.eye(len(levels))
    both = block.matrices + np.eye(len(levels))
    products = levels[:, None] * commutator, stability.weighted(noise[within], levels, block.j).T @ commutator
    with_trap, with_noise = (adjoint(both) @ ((each + each.T) / 2 @ both) for each in products)
    terms = {"i": step_size * dW * with_trap, "ii": dW**2 * with_noise}
    terms["I"] = 1j * dW * adjoint(change) @ (commutator @ change)
    terms["II"] = terms["i"] + terms["ii"]
    terms["III"] = -4j * dW * commutator
    terms["sum"] = terms["I"] + terms["II"] + terms["III"]
    forms = {name: Form(block, matrices) for name, matrices in terms.items()}
    found = {name: np.sqrt(extremes(block, form)) for name, form in forms.items()}
    found["I and II"] = np.sqrt(extremes(block, forms["I"], forms["II"]))
    found["mean"] = np.full(2, top_eigenvalue(forms["sum"].mean))
    found["mean of III"] = np.full(2, np.linalg.norm(forms["III"].mean, 2))
    found["rise of the fourth moment"] = extremes(block, forms["sum"], linear=8) / 16  # (1 + sum/4)² − 1
    found["fourth moment"] = 1 + found["rise of the fourth moment"]
    return found


def parts_of_the_rise(block: Block) -> dict[str, np.ndarray]:
    """Any step's I + II + III is four times its rise. The part that is odd in ΔW has mean zero, like III."""
    rises = block.rises()
    parts = {"even part": 2 * (rises + rises[::-1]), "odd part": 2 * (rises - rises[::-1])}
    return {name: np.sqrt(extremes(block, Form(block, matrices))) for name, matrices in parts.items()}


@shared("step_moments")
def step_moments(run: Run) -> StepMoments:
    scheme = LinearScheme.of(run)
    regime = scheme.regime
    if regime.dim != 1:
        raise Unsuitable(f"the problem has dim={regime.dim}, where the matrices would be too large: pass dim=1")
    sizes = scheme.sizes(run, SIZES + run.pick(quick=(), full=() if regime.step else (192, 256)))
    orders = [1, 2] if regime.norm is None else [regime.norm]
    run.record(*(regime.but(modes=K, norm=j) for K in sizes.tolist() for j in orders))
    families = FAMILIES_OF_A_STEP if regime.step else FAMILIES
    step_sizes = np.array([c / sizes.astype(float) ** power for c, power in families]) / scheme.strength**2
    groups = [orders] if regime.step else [[j] for j in orders]  # reading a user's step is the dear part
    stops = {j: scheme.threshold(max(group)) for group in groups for j in group}
    moments: dict[str, dict[int, np.ndarray]] = {}
    for (family, n), step_size in np.ndenumerate(step_sizes):
        noise = scheme.noise(int(sizes[n])).toarray()
        blocks = (scheme.blocks(len(noise), step_size, group, stops[group[0]]) for group in groups)
        for block in chain.from_iterable(blocks):
            found = parts_of_the_rise(block) if regime.step else paper_terms(block, noise, step_size)
            for name, bounds in found.items():
                table = moments.setdefault(name, {}).setdefault(block.j, np.full((2, *step_sizes.shape), -np.inf))
                table[:, family, n] = np.maximum(table[:, family, n], bounds)
    spreads = np.array([scheme.spread(K) for K in sizes.tolist()])
    return StepMoments(families, sizes, spreads, step_sizes, stops, moments)
