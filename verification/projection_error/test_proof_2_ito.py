"""The proof of Proposition 4, (4.40) and (4.41): Itô's formula for ‖Φ‖ₖ², where Φ = φ_L − φ_{K,L}."""

from collections.abc import Sequence

import numpy as np

from gpe_numba.model.operators import as_matrix
from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis.weighted import padded, x_squared
from gpe_numba.testing.claims import corrected
from gpe_numba.testing.evidence import Erratum, Finding, Table
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.rules import AtMost, judge
from gpe_numba.testing.run import Run, shared

from ..lines import proof_line
from .both_equations import evolve, on_a_line, unprojected

K = 12
WIDE = 72  # φ_L fills 2K modes, and is followed on enough for its cubic term
STEP = 1e-6
PRINTED = "the Itô correction, as printed"
MEANT = "the Itô correction, as meant"
CORRECTION = r"""The Itô correction is $\|x^2 \phi_L - B_K \phi_{K,L}\|_k^2
    = \mathrm{Re}\langle A^k B_K \Phi, B_K %s \rangle + \|(x^2 - B_K)\phi_L\|_k^2
    + 2\,\mathrm{Re}\langle A^k B_K \Phi, (x^2 - B_K)\phi_L \rangle$, where $\Phi = \phi_L - \phi_{K,L}$."""


@proof_line(
    "proof.projection-correction",
    CORRECTION % r"\phi_{K,L}",
    place="after (4.40), in the proof of Proposition 4",
    label="after eq:bigIto",
    erratum=Erratum(
        "typo",
        r"$\mathrm{Re}\langle A^k B_K \Phi_{K,L}, B_K \phi_{K,L} \rangle$",
        r"$\mathrm{Re}\langle A^k B_K \Phi_{K,L}, B_K \Phi_{K,L} \rangle$",
        r"None. The next display, (4.41), has the capital $\Phi$.",
    ),
)
def printed_correction(run: Run) -> Finding:
    return _finding(run, [PRINTED], 1e-12)


@corrected(printed_correction, CORRECTION % r"\Phi", role="trivial")
def corrected_correction(run: Run) -> Finding:
    return _finding(run, [MEANT], 1e-12)


@proof_line(
    "proof.projection-ito",
    r"""Itô's formula for $\|\phi_L - \phi_{K,L}\|_k^2$ has the eleven terms shown, in either form. The second is zero,
    the fifth and ninth add up to $\mathrm{Re}\langle [A^k, B_K]\Phi, B_K \Phi \rangle$, and
    $x^4 - B_K^2 = x^2 (x^2 - B_K) + (x^2 - B_K) B_K$.""",
    place="(4.40) and (4.41), in the proof of Proposition 4",
    label="eq:bigIto, eq:bigIto2",
    rests_on=("proof.projection-correction", "assumption-1.symmetric"),
)
def ito_formula(run: Run) -> Finding:
    return _finding(run, [line for line in _residuals(run) if line not in (PRINTED, MEANT)], 1e-5)


def _sides(regime: Regime, phi: np.ndarray, psi: np.ndarray) -> dict[str, tuple[float, float]]:
    """The two sides of each identity at φ_L = `phi` and φ_{K,L} = `psi`, which have `WIDE` modes."""
    gap = phi - psi
    a = hermite.levels(WIDE)
    weights = a ** regime.need("norm")
    low = np.arange(WIDE) < K
    x2 = x_squared(WIDE)
    b = padded(as_matrix(regime.need("operator"), K), WIDE)
    f = unprojected(regime, WIDE).equation().f

    def inner(u: np.ndarray, v: np.ndarray) -> float:
        return float(np.vdot(v, weights * u).real)

    miss = (x2 - b) @ phi
    quartic = x2 @ (x2 @ phi) - b @ (b @ phi)
    second = 2 * inner(gap, -1j * a * low * gap)
    third = 2 * inner(gap, -1j * a * ~low * phi)
    fourth = 2 * inner(gap, -1j * (x2 @ phi - b @ psi))
    fifth = -inner(gap, b @ (b @ gap))
    sixth = -inner(gap, quartic)
    seventh = 2 * inner(gap, -1j * low * (f(phi) - f(psi)))
    eighth = 2 * inner(gap, -1j * ~low * f(phi))
    drift = second + third + fifth + sixth + seventh + eighth
    correction = inner(x2 @ phi, x2 @ phi) + inner(b @ psi, b @ psi) - 2 * inner(x2 @ phi, b @ psi)
    ninth = inner(b @ gap, b @ gap)
    last_two = inner(miss, miss) + 2 * inner(b @ gap, miss)
    commutator = weights * (b @ gap) - b @ (weights * gap)
    ds, dw = 2 * _measured(regime, phi, psi, STEP) - _measured(regime, phi, psi, 2 * STEP)  # Richardson's extrapolation
    return {
        "(4.40), in ds": (ds, drift + correction),
        "(4.40), in dW": (dw, fourth),
        "(4.41), in ds": (ds, drift + ninth + last_two),
        "the second term is zero": (correction + second, correction),
        "the fifth and ninth terms make a commutator": (ninth, np.vdot(b @ gap, commutator).real - fifth),
        "x⁴ − B² splits in two": (-sixth, inner(gap, x2 @ miss + (x2 - b) @ (b @ phi))),
        PRINTED: (correction, inner(b @ gap, b @ psi) + last_two),
        MEANT: (correction, ninth + last_two),
    }


def _measured(regime: Regime, phi: np.ndarray, psi: np.ndarray, step: float) -> np.ndarray:
    """The coefficients of ds and dW in d‖Φ‖ₖ², from one step of both equations with ΔW = ±√δt."""
    increments = np.array([[1], [-1]]) * step**0.5
    whole = evolve(unprojected(regime, WIDE).but(initial=phi, horizon=step), increments, 1)
    projected = evolve(regime.but(initial=psi, horizon=step), increments, 1, WIDE)
    up, down = np.diff(hermite.sigma_norm(whole - projected, regime.need("norm"), 1) ** 2)[:, 0]
    return np.array([(up + down) / (2 * step), (up - down) / (2 * step**0.5)])


@shared("ito_residuals")
def _residuals(run: Run) -> dict[str, np.ndarray]:
    """For each line, |left − right| over the largest side at that k, as (k, pairs of states)."""
    rng = run.generator()

    def random_state(modes: int) -> np.ndarray:
        state = rng.normal(size=(modes, 2)) @ [1, 1j] / hermite.levels(modes)
        return hermite.resize(state / np.linalg.norm(state), WIDE, 1)

    residuals: dict[str, list[np.ndarray]] = {}
    for k in (1, 2, 3):
        found = []
        for _ in range(run.pick(quick=4, full=32)):
            phi = random_state(2 * K)
            regime = on_a_line(run, phi, K, k)
            run.record(regime.but(truncation=None))  # L follows the random state
            found.append(_sides(regime, phi, random_state(K)))
        for line in found[0]:
            left, right = sides = np.transpose([each[line] for each in found])
            residuals.setdefault(line, []).append(np.abs(left - right) / (np.abs(sides).max() or 1))
    return {line: np.array(each) for line, each in residuals.items()}


def _finding(run: Run, lines: Sequence[str], tolerance: float) -> Finding:
    residuals = np.array([_residuals(run)[line] for line in lines])
    rows = list(zip(lines, residuals.max(axis=(1, 2)), strict=True))
    return judge(
        "largest relative residual",
        residuals.max(),
        AtMost(tolerance, refuted_above=1e-3),
        method="Evaluate both sides on random pairs of states, with an $L$ that acts. The left side of an Itô formula "
        r"is measured, from one short step of each equation with $\Delta W = \pm\sqrt{\delta t}$, "
        "extrapolated to zero.",
        tables=[Table("Residuals.", ["line", "relative residual"], rows)],
        arrays={"residuals": residuals},
    )
