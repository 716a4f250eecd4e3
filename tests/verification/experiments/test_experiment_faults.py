"""The claims on section 5 and on the naive scheme lose their verdict under a planted fault."""

from dataclasses import replace

import numpy as np
import pytest
from faults import SOLVE, plant, verdicts
from paper import evaluate

import gpe_numba as gpe
from gpe_numba.spaces import hermite
from gpe_numba.testing import solving
from verification.experiments import test_formulas as formulas
from verification.experiments import test_laplacian_signs as signs

pytestmark = pytest.mark.slow

HERMITE = (gpe.SplitHermite, gpe.CrankNicolsonHermite)


def alter(monkeypatch, fault):
    """Every run solves `fault(problem, scheme)` in place of its own problem and scheme."""
    monkeypatch.setattr(solving, "solve_quietly", lambda p, s, noise, saves=1: SOLVE(*fault(p, s), noise, saves))


def stronger_noise(kind, factor):
    def fault(problem, scheme):
        wrong = replace(problem, noise_strength=factor * problem.noise_strength)
        return wrong if isinstance(scheme, kind) else problem, scheme

    return fault


def each(kind, change):
    return lambda problem, scheme: (problem, change(scheme) if isinstance(scheme, kind) else scheme)


def the_other_scheme(scheme):
    return (gpe.CrankNicolsonHermite if isinstance(scheme, gpe.SplitHermite) else gpe.SplitHermite)(scheme.modes)


def wrong_unless_truncated(problem, scheme):
    plain = isinstance(scheme, gpe.CrankNicolsonHermite) and scheme.truncation is None
    return replace(problem, coupling=-1) if plain else problem, scheme


FAULTS = {
    "transform.exact": stronger_noise(gpe.CrankNicolsonHermite, 1.001),
    "proof.phase-step": stronger_noise(gpe.SplitFourier, 1.001),
    "split-fourier.sign.corrected": stronger_noise(gpe.SplitFourier, 1.05),
    "finite-difference.sign.corrected": stronger_noise(gpe.CrankNicolsonFiniteDifference, 1.2),
    "practice.truncations": wrong_unless_truncated,
    "figure-1": each(gpe.SplitHermite, lambda scheme: replace(scheme, modes=scheme.modes // 2)),
    "figure-2": each(gpe.SplitFourier, lambda scheme: replace(scheme, half_width=10)),
    "figure-3 figure-3.sensitivity": each(HERMITE, the_other_scheme),
}


@pytest.mark.parametrize("ids", FAULTS)
def test_a_faulty_solver_refutes_the_experiment(monkeypatch, ids):
    alter(monkeypatch, FAULTS[ids])
    assert set(verdicts(ids.split()).values()) == {"refuted"}


def test_a_cutoff_that_halves_the_noise_is_significant():
    found = gpe.verify("practice.cutoff", operator=lambda modes: gpe.smooth_cutoff(modes) / 2)
    assert found.verdicts == {"practice.cutoff": "refuted"}


def test_a_truncation_that_acts_is_shown_to_be_costly():
    """The claim is that they can be omitted, and not that they are insignificant."""
    finding = evaluate("practice.truncations")
    _, of_stopping = finding.numbers
    assert finding.verdict == "supported"
    assert of_stopping.interval[0] > 10
    assert f"{of_stopping.value:.3g}×" in finding.key_figure


@pytest.mark.parametrize(("kind", "truncation"), [("idle", None), ("ruinous", gpe.Truncation(1, 1))])
def test_idle_and_ruinous_truncations_support_nothing(monkeypatch, kind, truncation):
    alter(monkeypatch, each(gpe.CrankNicolsonHermite, lambda s: replace(s, truncation=s.truncation and truncation)))
    finding = evaluate("practice.truncations")
    assert (finding.verdict, finding.tables[0].rows[0][1]) == ("inconclusive", kind)


@pytest.mark.parametrize("id", ["split-fourier.sign", "finite-difference.sign"])
def test_a_sign_is_not_refuted_if_it_is_the_right_one(monkeypatch, id):
    final_values = signs.final_values
    monkeypatch.setattr(signs, "final_values", lambda *run: final_values(*run[:-1], printed=False))
    assert evaluate(id).verdict == "supported"


def test_a_basis_with_other_signs_refutes_the_recursion(monkeypatch):
    functions = hermite.functions
    monkeypatch.setattr(hermite, "functions", lambda modes, x: functions(modes, -x))
    assert evaluate("proof.hermite-recursion").verdict == "refuted"


def test_matrices_with_too_much_noise_do_not_tend_to_be_diagonal(monkeypatch):
    matrices, paper = formulas.step_matrices, formulas.PAPER_STEP
    monkeypatch.setattr(formulas, "step_matrices", lambda K, dt, dW: matrices(K, dt, dW * (paper / dt) ** 0.25))
    assert evaluate("proof.diagonal-limit").verdict == "refuted"


def test_one_size_at_which_shorter_steps_do_worse_refutes_figure_4(monkeypatch):
    """An average over K would hide it."""

    def solve(problem, scheme, noise, saves=1):
        if isinstance(scheme, HERMITE) and scheme.modes == 12 and noise.steps == 2**14:
            noise = replace(noise, steps=256)
        return SOLVE(problem, scheme, noise, saves)

    monkeypatch.setattr(solving, "solve_quietly", solve)
    assert evaluate("figure-4").verdict == "refuted"


def test_truncated_increments_take_away_the_counterexample_to_claim_1(monkeypatch):
    plant(monkeypatch, lambda problem, scheme, dW, saves: SOLVE(problem, scheme, dW.clip(-0.2, 0.2), saves))
    assert evaluate("claim-1").verdict == "inconclusive"


def test_a_scheme_that_loses_two_indices_refutes_the_corrected_claim_1(monkeypatch):
    def roughened(problem, scheme, increments, saves):
        solution = SOLVE(problem, scheme, increments, saves)
        solution.states[:, 1:] *= hermite.levels(scheme.modes)
        return solution

    plant(monkeypatch, roughened)
    assert evaluate("claim-1.corrected").verdict == "refuted"


def test_one_path_in_twenty_that_does_not_converge_refutes_claim_2(monkeypatch):
    def one_in_twenty(problem, scheme, increments, saves):
        return SOLVE(problem, scheme, increments * np.resize([1.5] + [1] * 19, (len(increments), 1)), saves)

    plant(monkeypatch, one_in_twenty)
    assert evaluate("claim-2").verdict == "refuted"
