"""The splits of eⁿ⁺¹ − eⁿ in the proof of Proposition 3, each integral summed on a mesh inside the step n = 0."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

import gpe_numba as gpe
from gpe_numba.testing.analysis.order import coarsen
from gpe_numba.testing.evidence import Evidence, Panel, Plot, Series, Table, Verdict, all_of, decide
from gpe_numba.testing.run import Run, shared

from .paired_steps import ITO_FACTOR, MAX_INCREMENT
from .tensor_equation import EQUATION, TensorEquation, gaussian

MODES = {1: 16, 2: 6, 3: 4}
STEP = 2**-8
MESHES = (32, 128, 512)
MESH_RULE = (
    "The residual is the root mean square of left less right, over that of the left. Supported if in every dimension "
    f"it is at rounding, or falls fourfold from {MESHES[0]} to {MESHES[-1]} substeps and ends under 5%. Refuted if it "
    "ends over 20% and has not halved."
)


def _running(terms: np.ndarray) -> np.ndarray:
    return np.concatenate([np.zeros_like(terms[:1]), np.cumsum(terms, axis=0)])


@dataclass(frozen=True)
class _Mesh:
    """Integrals from 0 to every point of the mesh. Time is the first axis."""

    substep: float
    increments: np.ndarray

    def ds(self, values: np.ndarray) -> np.ndarray:
        return _running((values[1:] + values[:-1]) * self.substep / 2)

    def stratonovich(self, values: np.ndarray) -> np.ndarray:
        return _running((values[1:] + values[:-1]) * self.increments / 2)

    def ito(self, values: np.ndarray, diffusion: np.ndarray) -> np.ndarray:
        """Left-hand sums with Milstein's term, for d(values) = diffusion dW + … dt."""
        return _running(values[:-1] * self.increments + diffusion[:-1] * (self.increments**2 - self.substep) / 2)


def _sides(equation: TensorEquation, fine: np.ndarray) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """The left and right side of every split, each term as the paper defines it."""
    start, whole = equation.scaled(gaussian(equation.modes, equation.dim)), coarsen(fine, 1)
    mesh = _Mesh(STEP / fine.shape[1], equation.spread(fine.T))
    A, B, dW = equation.levels, equation.B, equation.spread(whole[:, 0])
    phi = np.array(list(equation.flow(start, mesh.substep, fine)))
    old, new = equation.by_scheme(start, STEP, whole, MAX_INCREMENT).swapaxes(0, 1)
    moved, nonlinear, middle = phi - phi[0], equation.f(phi), (old + new) / 2
    error = middle - (phi[0] + phi[-1]) / 2
    g_scheme, g_exact = equation.g(new, old), equation.g(phi[-1], phi[0])
    B_phi, B_moved = B(phi), B(moved)
    B2_phi = B(B_phi)

    a1 = -1j * STEP * A * middle + 1j * mesh.ds(A * phi)[-1]
    a2 = -1j * dW * B(middle) + 1j * mesh.stratonovich(B_phi)[-1]
    a3 = -1j * STEP * g_scheme + 1j * mesh.ds(nonlinear)[-1]
    a1_parts = -1j * STEP * A * error - 0.5j * STEP * A * moved[-1] + 1j * mesh.ds(A * moved)[-1]
    a3_parts = (
        -1j * STEP * ((g_scheme - g_exact) + (g_exact - nonlinear[0])) + 1j * mesh.ds(nonlinear - nonlinear[0])[-1]
    )
    a21, end_term = -1j * dW * B(error), -0.5j * dW * B_moved[-1]
    inner = mesh.ito(B_moved, -1j * B2_phi)
    a22 = -dW / 2 * B(inner[-1]) + mesh.ito(B(inner), B(B_moved))[-1]
    a23 = mesh.ds(B(B_moved))[-1] / 2
    ito_form = a21 + end_term + 1j * inner[-1]
    a2_parts = {}
    for name, factor in ITO_FACTOR.items():
        B_R = B(mesh.ds(A * phi + factor * B2_phi + nonlinear))
        a2_parts[name] = a21 + a22 + a23 - dW / 2 * B_R[-1] + mesh.ito(B_R, 0 * B_R)[-1]

    stop = float(np.quantile(np.abs(whole), 0.9))
    going = np.abs(dW) < stop
    stopped_error = equation.by_scheme(start, STEP, whole, stop)[:, 1] - np.where(going, phi[-1], phi[0])
    return {
        "a1": (a1, a1_parts),
        "a2": (a2, a21 + end_term + 1j * mesh.stratonovich(B_moved)[-1]),
        "a3": (a3, a3_parts),
        "decomp_e": (stopped_error, going * (a1 + a2 + a3)),
        "decomp_e2": (stopped_error, going * (a1_parts + a2_parts["corrected"] + a3_parts)),
        "Ito printed": (a2, ito_form + a23),
        "Ito corrected": (a2, ito_form + mesh.ds(B2_phi)[-1] / 2),
        **{f"R {name}": (a2, parts) for name, parts in a2_parts.items()},
    }


@shared("split_residuals")
def split_residuals(run: Run) -> dict[str, dict[int, list[float]]]:
    """The residual of each split, by dimension, on each mesh."""
    fine = gpe.Brownian(run.pick(quick=20, full=64), MESHES[-1], run.seed).increments(STEP)
    residuals: dict[str, dict[int, list[float]]] = {}
    for dim, modes in MODES.items():
        equation = TensorEquation(dim, modes, gpe.smooth_cutoff)
        for substeps in MESHES:
            for name, (left, right) in _sides(equation, coarsen(fine, substeps)).items():
                residual = np.linalg.norm(equation.norm(left - right)) / np.linalg.norm(equation.norm(left))
                residuals.setdefault(name, {}).setdefault(dim, []).append(float(residual))
    return residuals


@dataclass(frozen=True)
class SplitResiduals:
    """Some of the `split_residuals`; `shown` maps their names to what the reader sees."""

    run: Run
    shown: Mapping[str, str]

    @cached_property
    def rows(self) -> list[tuple[str, int, list[float]]]:
        residuals = split_residuals(self.run)
        return [(text, dim, row) for name, text in self.shown.items() for dim, row in residuals[name].items()]

    @property
    def verdict(self) -> Verdict:
        return all_of(
            decide(supported=row[-1] <= max(1e-9, min(0.05, row[0] / 4)), refuted=row[-1] > max(0.2, row[0] / 2))
            for *_, row in self.rows
        )

    def evidence(self) -> Evidence:
        first, *_, last = max((row for *_, row in self.rows), key=lambda row: row[-1])
        curves = [Series(f"{text}, $d={dim}$", MESHES, row) for text, dim, row in self.rows if row[-1] > 1e-9]
        columns = ["split", "$d$", *(f"{substeps} substeps" for substeps in MESHES)]
        return Evidence(
            key_figure=f"residual {last:.2g} on {MESHES[-1]} substeps, {first:.2g} on {MESHES[0]}",
            method="Take one step of the solver from a Gaussian, and solve the projected equation inside it, apart "
            "from the kernels. Form every term as the paper defines it: time and Stratonovich integrals by the "
            "trapezoid rule, Itô integrals by left-hand sums with Milstein's term. For the lines with an indicator, "
            "$C_0$ stops one path in ten.",
            regime="α=1, d=1,2,3, n=0",
            parameters=EQUATION | {"1/δt": round(1 / STEP), "K": list(MODES.values())},
            tables=[Table("Relative residuals.", columns, [[text, dim, *row] for text, dim, row in self.rows])],
            plots=[
                Plot("A true split has a residual that falls with the mesh.", [Panel("substeps", "residual", curves)])
            ],
        )
