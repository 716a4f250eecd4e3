"""The proof of Proposition 4, after (4.41): the bounds on the terms of Itô's formula, one by one."""

import numpy as np
from scipy import sparse

import gpe_numba as gpe
from gpe_numba.model.operators import as_matrix
from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis.weighted import double_commutator, mapping_norm, padded, x_squared
from gpe_numba.testing.claims import claim
from gpe_numba.testing.evidence import SUPPORTED, Finding, Judgement, Panel, Plot, Series, Table, every
from gpe_numba.testing.reference import ProjectedEquation
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.rules import BoundedInK
from gpe_numba.testing.run import Run

from ..lines import proof_line
from ..time_error.constants import Constants, Line, Refinement
from ..time_error.setting import cutoff

PLACE = "after (4.41), in the proof of Proposition 4"
MODES = (128, 256, 512, 1024, 2048)
INDICES = {"initial": 8, "third": 10, "sixth": 12, "tenth": 10, "last": 12}  # each bound holds ‖φ‖ at k + this
NONLINEAR_MODES = (64, 128, 256)
TRUNCATION = gpe.Truncation(4, 1)
NUDGE = 1e-5


@proof_line(
    "proof.projection-terms",
    r"""The third, sixth, tenth and last terms of that formula are at most $C(\|\Phi\|_k^2 + K^{-8}\|\phi_L\|_s^2)$,
    with $s - k$ = 10, 12, 10 and 12. The fifth and ninth together are at most $C\|\Phi\|_k^2$, and
    $\|\Phi(0)\|_k^2 \le C K^{-8} \|\phi_0\|_{k+8}^2$.""",
    place=PLACE,
    label="after eq:bigIto2",
    rests_on=(
        *("projection.tail", "assumption-2"),
        *("assumption-1.bounded", "assumption-1.commutator", "assumption-1.double-commutator"),
    ),
)
def term_by_term(run: Run) -> Finding:
    orders = run.pick(quick=(1, 2), full=(1, 2, 3))
    run.record(*(Regime(dim=1, modes=K, norm=k, operator=cutoff(run)) for K in MODES for k in orders))

    def measure(fewer: int) -> dict[str, np.ndarray]:
        """The best constants of each term, as (k, K)."""
        found = [[_linear_constants(run, K, k, fewer) for K in MODES] for k in orders]
        return {term: np.array([[each[term] for each in row] for row in found]) for term in found[0][0]}

    def bounded(term: str, constants: np.ndarray) -> list[Judgement]:
        return [BoundedInK().judge(f"C of the {term} term", (MODES, row)) for row in constants]

    constants = measure(0)
    lower = measure(1)
    judged = {term: bounded(term, each) for term, each in constants.items()}
    judgement = every(each for term in judged for each in judged[term])
    twins = [
        every(bounded(term, lower[term])).twin(f"The {term} term needs only $s = k + {index - 1}$.")
        for term, index in INDICES.items()
    ]
    rows = [[term, k, constants[term][n, -1], judged[term][n].reason] for term in judged for n, k in enumerate(orders)]
    curves = [Series(term, MODES, each[0]) for term, each in constants.items()]
    figure = f"all {len(rows)} constants are bounded in K"
    return judgement.finding(
        key_figure=figure if judgement.verdict == SUPPORTED else judgement.reason,
        method=r"Each bound is the norm of a band matrix between two $\Sigma$ spaces, so its best constant over all "
        r"$\Phi$ and $\phi_L$ is a singular value. For the other two terms see proof.projection-nonlinear-terms.",
        tables=[Table("Best constants.", ["term", "$k$", "at the largest $K$", "as $K$ grows"], rows)],
        plots=[Plot("Best constants for k=1.", [Panel("$K$", "$C$", curves)])],
        arrays={"modes": np.array(MODES), "norms": np.array(orders)}
        | {term.replace(" ", "-"): each for term, each in constants.items()},
    ).with_twins(twins, slack="every index", sharp="no index can be lowered")


def _linear_constants(run: Run, K: int, k: int, fewer: int) -> dict[str, float]:
    """Re⟨AᵏΦ, Mφ⟩ ≤ C(‖Φ‖ₖ² + K⁻⁸‖φ‖ₛ²) holds just when K⁴‖Mφ‖ₖ ≤ 2C‖φ‖ₛ. `fewer` lowers each s."""
    size = 2 * K
    a = hermite.levels(size)
    x2 = x_squared(size)
    b = padded(as_matrix(cutoff(run), K), size)
    tail = sparse.diags_array(1.0 * (np.arange(size) >= K))
    adjoint = sparse.diags_array(a**-k) @ b @ sparse.diags_array(a**k)  # of B_K in Σᵏ
    matrices = {
        "initial": tail,
        "third": sparse.diags_array(a) @ tail,
        "sixth": _difference(x2 @ x2, b @ b) / 2,
        "tenth": _difference(x2, b),
        "last": adjoint @ _difference(x2, b),
    }
    constants = {}
    for term, matrix in matrices.items():
        gain = K**4 * mapping_norm(matrix, k + INDICES[term] - fewer, k, range(size - 4)).value
        constants[term] = gain**2 if term in ("initial", "tenth") else gain / 2
    return constants if fewer else constants | {"fifth and ninth": double_commutator(b, k, range(size - 4)).value}


def _difference(first: sparse.sparray, second: sparse.sparray) -> sparse.sparray:
    """Subtract, and drop the entries that are mere rounding, which K⁴ would blow up."""
    gap = first - second
    return gap.multiply(abs(gap) > 1e-13 * abs(first))


@claim(
    "proof.projection-nonlinear-terms",
    r"""The seventh term of that formula is at most $C(L, k)\|\Phi\|_k^2$, and the eighth at most
    $C(L, k)(\|\Phi\|_k^2 + K^{-8}\|\phi_L\|_{k+8}^2)$.""",
    place=PLACE,
    label="after eq:bigIto2",
    role="line",
    rests_on=("lemma-3.3", "projection.tail"),
)
def terms_of_the_nonlinearity(run: Run) -> Finding:
    def constants(index: int = 8, truncation: gpe.Truncation | None = TRUNCATION) -> Constants:
        samples = []
        for K in NONLINEAR_MODES:
            equation = ProjectedEquation(3 * K // 2, truncation=truncation)
            sizes = {"L": TRUNCATION.level, "1.4 L": 1.4 * TRUNCATION.level, "K": K}
            samples.append({f"‖φ‖² = {name}": _nonlinear_constants(equation, K, sizes[name], index) for name in sizes})
        lines = [
            Line("the seventh term", lambda c: c[0] ** 2, lambda c: 1),
            Line("the eighth", lambda c: c[1] ** 2, lambda c: 1),
        ]
        return Constants(run, [Refinement("d=1", "K", NONLINEAR_MODES, samples)], lines)

    run.record(*(Regime(coupling=1, dim=1, modes=K, norm=1, truncation=TRUNCATION) for K in NONLINEAR_MODES))
    twins = [
        constants(index=7).twin("The eighth term needs only $k + 7$."),
        constants(truncation=None).twin("They hold without the truncation.", "$f$ is cubic."),
    ]
    finding = constants().finding(
        r"Differentiate $f_L$ around multiples of the ground state. The best constant over all small even $\Phi$, and "
        r"over such changes of $\phi_L$ in the modes from $K/2$ on, is then an eigenvalue. It bounds the constant over "
        "all states from below. Here $C$ is its square."
    )
    return finding.with_twins(twins, slack="k+7 will do", sharp="k+7 fails, and L is needed")


def _nonlinear_constants(equation: ProjectedEquation, K: int, squared_norm: float, index: int) -> np.ndarray:
    """The best constants of both terms around a multiple of the ground state, over the even modes, for k = 1."""
    even = np.eye(equation.modes)[::2]
    state = squared_norm**0.5 * even[0]
    directions = NUDGE * np.vstack([even, 1j * even])
    images = -1j * (equation.f(state + directions) - equation.f(state - directions))[:, ::2] / (2 * NUDGE)
    levels = np.tile(equation.levels[::2], 2)
    modes = np.tile(np.arange(0, equation.modes, 2), 2)
    derivative = levels[:, None] ** 0.5 * np.hstack([images.real, images.imag]).T  # real, and into Σ¹
    form = (modes < K)[:, None] * derivative / levels**0.5
    # Below K/2 the tail is rounding, which K⁴ would blow up.
    tail = (derivative / levels ** ((1 + index) / 2))[np.ix_(modes >= K, modes >= K // 2)]
    return np.array([np.linalg.eigvalsh(form + form.T)[-1] / 2, K**4 * np.linalg.norm(tail, 2) / 2])
