"""The proof of Proposition 3, from (4.9) to (4.15): how one step of the error is split."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

import gpe_numba as gpe
from gpe_numba.testing.analysis.order import coarsen
from gpe_numba.testing.claims import corrected
from gpe_numba.testing.evidence import Erratum, Finding, Judgement, Panel, Plot, Series, Table, all_of, decide
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.run import Run, shared

from ..lines import proof_line
from .setting import gaussian, scaled, setting

MODES = {1: 16, 2: 6, 3: 4}
STEP = 2**-8
MESHES = (32, 128, 512)


@proof_line(
    "proof.splits",
    r"""On $\tau > n + 1$, $e^{n+1} - e^n = a_1 + a_2 + a_3 = a_{1,1} + a_{2,1} + a_{3,1} + f$, and elsewhere zero.
    Here $a_1 = a_{1,1} + a_{1,2} + a_{1,3}$, $a_3 = a_{3,1} + a_{3,2} + a_{3,3}$, and $a_2$ has three terms in
    Stratonovich's form.""",
    place="(4.9) to (4.15), in the proof of Proposition 3",
    label="eq:decomp_e, eq:decomp_e2",
    rests_on=("proof.remainder",),
)
def splits(run: Run) -> Finding:
    return _finding(run, "(4.9)", "(4.15)", "a₁", "a₂", "a₃")


@proof_line(
    "proof.ito-form",
    r"""With $D(s) = \phi(s) - \phi(t_n)$, $a_2 = a_{2,1} + \frac12 \int B_K^2 D(s)\, ds
    - \frac{i}{2} \Delta W B_K D(t_{n+1}) + i \int B_K D(s)\, dW_s$.""",
    place="after (4.14), in the proof of Proposition 3",
    label="after eq:Rts",
    erratum=Erratum(
        "typo",
        r"$\frac12 \int B_K^2 (\phi(s) - \phi(t_n))\, ds$",
        r"$\frac12 \int B_K^2 \phi(s)\, ds$",
        r"None: the next split needs the missing $\frac12 \delta t B_K^2 \phi(t_n)$, which cancels against the double "
        r"Itô integral of $\phi(t_n)$, so its $a_{2,2}$ and $a_{2,3}$ are right.",
    ),
)
def ito_form(run: Run) -> Finding:
    return _finding(run, "Itô form, as printed")


@corrected(ito_form, r"The same, with $\frac12 \int B_K^2 \phi(s)\, ds$.")
def ito_form_corrected(run: Run) -> Finding:
    return _finding(run, "Itô form, corrected")


@proof_line(
    "proof.remainder",
    r"""$a_2 = a_{2,1} + a_{2,2} + a_{2,3} + a_{2,4}$, where $a_{2,4}$ is made of
    $R(t, s) = \int_s^t (A_K \phi + \frac12 B_K^2 \phi + P_K f(\phi))\, dr$.""",
    place="(4.14), in the proof of Proposition 3",
    label="eq:Rts",
    rests_on=("proof.ito-form",),
    erratum=Erratum(
        "typo",
        r"$\frac12 \int B_K^2 \phi\, dr$ in $R$",
        r"$-\frac{i}{2} \int B_K^2 \phi\, dr$",
        "None: only the size of $R$ is used, and Lemma 4.3 holds for both forms.",
    ),
)
def remainder(run: Run) -> Finding:
    return _finding(run, "four parts, R as printed")


@corrected(remainder, r"The same, with $-\frac{i}{2} B_K^2 \phi$ in $R$.")
def remainder_corrected(run: Run) -> Finding:
    return _finding(run, "four parts, R corrected")


def _sides(run: Run, regime: Regime, fine: np.ndarray) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """The left and right side of every split at n = 0, with each term as the paper defines it."""
    equation = regime.equation()
    A = equation.levels
    B = equation.noise
    whole = coarsen(fine, 1)
    dW = equation.spread(whole[:, 0])
    mesh = Mesh(STEP / fine.shape[1], equation.spread(fine.T))
    phi = np.array(list(equation.flow(regime.initial, mesh.substep, fine)))
    moved = phi - phi[0]
    nonlinear = equation.f(phi)
    old, new = run.solve(regime, whole).states.swapaxes(0, 1)
    middle = (old + new) / 2
    error = middle - (phi[0] + phi[-1]) / 2

    a1 = -1j * STEP * A * middle + 1j * mesh.ds(A * phi)[-1]
    a11 = -1j * STEP * A * error
    a12 = -0.5j * STEP * A * moved[-1]
    a13 = 1j * mesh.ds(A * moved)[-1]

    B_phi = B(phi)
    B2_phi = B(B_phi)
    B_moved = B_phi - B_phi[0]
    B2_moved = B2_phi - B2_phi[0]
    ito_integral = mesh.ito(B_moved, -1j * B2_phi)
    end_term = -0.5j * dW * B_moved[-1]
    a2 = -1j * dW * B(middle) + 1j * mesh.stratonovich(B_phi)[-1]
    a21 = -1j * dW * B(error)
    a22 = -dW / 2 * B(ito_integral[-1]) + mesh.ito(B(ito_integral), B2_moved)[-1]
    a23 = mesh.ds(B2_moved)[-1] / 2

    @cache
    def a24(ito_factor: complex) -> np.ndarray:
        B_R = B(mesh.ds(A * phi + ito_factor * B2_phi + nonlinear))
        return -dW / 2 * B_R[-1] + mesh.ito(B_R, 0 * B_R)[-1]

    a3 = -1j * STEP * equation.g(new, old) + 1j * mesh.ds(nonlinear)[-1]
    a31 = -1j * STEP * (equation.g(new, old) - equation.g(phi[-1], phi[0]))
    a32 = -1j * STEP * (equation.g(phi[-1], phi[0]) - nonlinear[0])
    a33 = 1j * mesh.ds(nonlinear - nonlinear[0])[-1]
    f = a12 + a13 + a22 + a23 + a24(-0.5j) + a32 + a33

    threshold = float(np.quantile(np.abs(whole), 0.9))
    going = np.abs(dW) < threshold
    stopped = run.solve(regime.but(max_increment=threshold), whole).states[:, 1]
    change = stopped - np.where(going, phi[-1], phi[0])
    return {
        "(4.9)": (change, going * (a1 + a2 + a3)),
        "(4.15)": (change, going * (a11 + a21 + a31 + f)),
        "a₁": (a1, a11 + a12 + a13),
        "a₂": (a2, a21 + end_term + 1j * mesh.stratonovich(B_moved)[-1]),
        "a₃": (a3, a31 + a32 + a33),
        "Itô form, as printed": (a2, a21 + a23 + end_term + 1j * ito_integral[-1]),
        "Itô form, corrected": (a2, a21 + mesh.ds(B2_phi)[-1] / 2 + end_term + 1j * ito_integral[-1]),
        "four parts, R as printed": (a2, a21 + a22 + a23 + a24(0.5)),
        "four parts, R corrected": (a2, a21 + a22 + a23 + a24(-0.5j)),
    }


@dataclass(frozen=True)
class Mesh:
    """Integrals from 0 to every point of a mesh inside the step. Time is the first axis."""

    substep: float
    increments: np.ndarray

    def ds(self, values: np.ndarray) -> np.ndarray:
        return _running((values[1:] + values[:-1]) * self.substep / 2)

    def stratonovich(self, values: np.ndarray) -> np.ndarray:
        return _running((values[1:] + values[:-1]) * self.increments / 2)

    def ito(self, values: np.ndarray, diffusion: np.ndarray) -> np.ndarray:
        """Left-hand sums with Milstein's term, for d(values) = diffusion dW + … dt."""
        return _running(values[:-1] * self.increments + diffusion[:-1] * (self.increments**2 - self.substep) / 2)


def _running(terms: np.ndarray) -> np.ndarray:
    return np.concatenate([np.zeros_like(terms[:1]), np.cumsum(terms, axis=0)])


@shared("split_residuals")
def _residuals(run: Run) -> Mapping[str, np.ndarray]:
    """‖left − right‖ₖ of each split, over the root mean square of ‖left‖ₖ, as (dimensions, meshes, paths)."""
    fine = gpe.Brownian(run.pick(quick=20, full=64), MESHES[-1], run.seed).increments(STEP)
    found: dict[str, list[np.ndarray]] = {}
    for dim, modes in MODES.items():
        regime = setting(run, dim, modes, horizon=STEP)
        regime = regime.but(initial=scaled(regime, gaussian))
        for substeps in MESHES:
            for name, (left, right) in _sides(run, regime, coarsen(fine, substeps)).items():
                residual, size = regime.equation().norm(np.array([left - right, left]), regime.need("norm"))
                found.setdefault(name, []).append(residual / (np.sqrt(np.mean(size**2)) or 1))
    return {name: np.reshape(each, (len(MODES), len(MESHES), -1)) for name, each in found.items()}


def _finding(run: Run, *splits: str) -> Finding:
    by_path = np.array([_residuals(run)[split] for split in splits])
    residuals = np.sqrt(np.mean(by_path**2, axis=-1)).reshape(-1, len(MESHES))
    rows = dict(zip([f"{split}, d={dim}" for split in splits for dim in MODES], residuals, strict=True))
    verdict = all_of(
        decide(supported=last <= max(1e-9, min(0.05, first / 4)), refuted=last > max(0.2, first / 2))
        for first, *_, last in residuals
    )
    rule = (
        "The residual is the root mean square of left less right, over that of the left. Supported if in every "
        f"dimension it is at rounding, or falls fourfold from {MESHES[0]} to {MESHES[-1]} substeps and ends under 5%. "
        "Refuted if it ends over 20% and has not halved."
    )
    worst = residuals[residuals[:, -1].argmax()]
    curves = [Series(name, MESHES, row) for name, row in rows.items() if row[-1] > 1e-9]
    columns = ["split", *(f"{substeps} substeps" for substeps in MESHES)]
    return Judgement(verdict, rule).finding(
        key_figure=f"residual {worst[-1]:.2g} on {MESHES[-1]} substeps, {worst[0]:.2g} on {MESHES[0]}",
        method="Take one step of the solver from a Gaussian, and solve the projected equation inside it, apart from "
        "the kernels. Form every term as the paper defines it: time and Stratonovich integrals by the trapezoid rule, "
        "Itô integrals by left-hand sums with Milstein's term. For the lines with an indicator, $C_0$ stops one path "
        "in ten.",
        tables=[Table("Relative residuals.", columns, [[name, *row] for name, row in rows.items()])],
        plots=[Plot("A true split has a residual that falls with the mesh.", [Panel("substeps", "residual", curves)])],
        arrays={"dimensions": np.array(list(MODES)), "substeps": np.array(MESHES), "residuals": by_path},
    )
