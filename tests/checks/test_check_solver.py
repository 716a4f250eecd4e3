"""Honest solvers of every kind are supported, and each planted mistake is caught and named."""

import json
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from runs import label

import gpe_numba as gpe
from gpe_numba.checks.solver_diagnosis import diagnose
from gpe_numba.checks.solver_trial import Trial
from gpe_numba.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"
pytestmark = pytest.mark.filterwarnings("ignore::gpe_numba.ResolutionWarning", "ignore::RuntimeWarning")


def ours(scheme):
    return lambda problem, dw, x: gpe.solve(problem, scheme, dw, threads=1).values(*[x] * problem.dim)


honest = ours(gpe.SplitHermite(48, strang=True))


def strang(
    kinetic=1.0, trap=1.0, coupling=1.0, noise=1.0, offset=0.0, power=2, kick=lambda s, variance: np.exp(-1j * s)
):
    def solver(problem, increments, x):
        dt, k = problem.horizon / increments.shape[1], 2 * np.pi * np.fft.fftfreq(len(x), x[1] - x[0])
        half, potential = np.exp(-0.5j * dt * kinetic * k**2), noise * problem.noise_strength * x**2
        u = np.tile(problem.initial_values(x), (len(increments), 1))
        for dw in increments.T:
            u = np.fft.ifft(half * np.fft.fft(u))
            u = u * np.exp(-1j * dt * (trap * x**2 + offset + coupling * problem.coupling * abs(u) ** power))
            u = np.fft.ifft(half * np.fft.fft(u * kick(np.outer(dw, potential), dt * potential**2)))
        return u

    return solver


def ito(s, variance):
    return 1 - 1j * s


def lagging(problem, increments, x):
    """Each increment acts one step late, so the last is lost: order 1/2."""
    return honest(problem, np.pad(increments[:, :-1], ((0, 0), (1, 0))), x)


def diagnosis(solver, dim=1):
    return str(diagnose(Trial(solver, dim)))


@pytest.mark.parametrize(
    "scheme",
    [
        gpe.CrankNicolsonHermite(48),
        gpe.SplitHermite(48),
        gpe.SplitFourier(64, 9, strang=True),
        gpe.CrankNicolsonFiniteDifference(769, 7),
        gpe.Comoving(32, steps=128),
    ],
    ids=lambda scheme: type(scheme).__name__,
)
def test_our_schemes_are_supported(scheme):
    result = gpe.check_solver(ours(scheme))
    assert (result.verdict, result.failed_rung, result.diagnosis) == ("supported", None, "")
    assert 0.8 < result.order.low < result.order.value < result.order.high < 1.4
    assert result.mass_drift < 1e-5


def test_two_dimensions():
    solver = ours(gpe.Comoving(20, steps=128))
    assert gpe.check_solver(solver, dim=2).verdict == "supported"
    assert gpe.check_solver(lambda *arguments: solver(*arguments).swapaxes(1, 2), dim=2).verdict == "refuted"
    assert "coupling is scaled by 1.010" in diagnosis(
        lambda p, *rest: solver(replace(p, coupling=1.01 * p.coupling), *rest), 2
    )


def test_a_solver_may_spoil_its_inputs_and_answer_in_single_precision():
    def careless(problem, increments, x):
        values = honest(problem, increments, x)
        increments[:], x[:] = np.nan, 0
        return values.astype(np.complex64).tolist()

    assert gpe.check_solver(careless).verdict == "supported"


def test_the_stated_order_is_what_is_judged():
    overstated = gpe.check_solver(lagging)
    assert (overstated.verdict, overstated.failed_rung, overstated.diagnosis) == ("refuted", "linear with noise", "")
    assert overstated.order.low < 0.5 < overstated.order.high < 0.8
    assert gpe.check_solver(lagging, order=0.5).verdict == "supported"
    assert gpe.check_solver(honest, order=2).failed_rung == "linear with noise"


def test_a_mistake_that_fades_with_the_step_is_a_time_error():
    def stops_short(problem, increments, x):
        return honest(replace(problem, horizon=problem.horizon * (1 - 1 / increments.shape[1])), increments, x)

    def too_large(problem, increments, x):
        return honest(problem, increments, x) * (1 + increments.shape[1] ** -0.5)

    assert gpe.check_solver(stops_short).verdict == "supported"
    assert gpe.check_solver(too_large, order=0.5).verdict == "supported"
    assert gpe.check_solver(too_large).verdict == "refuted"


def test_a_small_mistake_does_not_hide_under_a_large_time_error():
    result = gpe.check_solver(lambda problem, increments, x: lagging(problem, 1.01 * increments, x), order=0.5)
    assert (result.verdict, result.diagnosis) == ("refuted", "the noise is scaled by 1.010")


@pytest.mark.parametrize(
    ("solver", "rung", "words"),
    [
        (strang(kinetic=1.01), "no noise", "kinetic term is scaled by 1.010"),
        (strang(coupling=0.99), "no noise", "coupling is scaled by 0.990"),
        (strang(kick=ito), "linear with noise", "read as Itô"),
        (lambda *arguments: honest(*arguments).conj(), "no noise", "complex conjugate"),
        (lambda *arguments: abs(honest(*arguments)), "no noise", "phase is missing"),
        (lambda *arguments: np.exp(0.02j) * honest(*arguments), "no noise", "global phase"),
        (lambda p, dw, x: np.exp(0.1j * dw.sum(1))[:, None] * honest(p, dw, x), "linear with noise", "global phase"),
        (lambda p, dw, x: honest(replace(p, coupling=0) if p.noise_strength else p, dw, x), "nonlinear with noise", ""),
        (lambda p, dw, x: honest(p, dw[:, ::-1], x), "linear with noise", ""),
        (lambda p, dw, x: honest(p, dw[::-1], x), "linear with noise", ""),
        (lambda p, dw, x: honest(replace(p, horizon=1.0), dw, x), "no noise", ""),
    ],
)
def test_wrong_solvers_are_refuted_on_the_first_rung_that_shows_it(solver, rung, words):
    result = gpe.check_solver(solver)
    assert (result.verdict, result.failed_rung) == ("refuted", rung)
    assert words in result.diagnosis


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        ({"kinetic": 0.5}, "−Δ/2 convention"),
        ({"kinetic": -1}, "kinetic term has the wrong sign"),
        ({"trap": 0.5}, "not |x|²/2"),
        ({"trap": 0.99}, "trap is scaled by 0.990"),
        ({"coupling": -1}, "coupling has the wrong sign"),
        ({"coupling": 0}, "coupling is missing"),
        ({"coupling": 1.02}, "coupling is scaled by 1.020"),
        ({"noise": -1}, "noise has the wrong sign"),
        ({"noise": 4}, "noise is scaled by 4.000"),
        ({"noise": 0.98}, "noise is scaled by 0.980"),
        ({"offset": -1}, "global phase"),
        ({"power": 1}, "wrong power"),
        ({"power": 4}, "wrong power"),
        ({"kick": lambda s, variance: np.exp(-1j * s + variance / 2)}, "read as Itô"),
        ({"kick": lambda s, variance: np.exp(-1j * s - variance / 2)}, "already Stratonovich"),
    ],
)
def test_each_mistake_is_named_and_no_other(mistake, words):
    (found,) = diagnose(Trial(strang(**mistake), 1)).mistakes
    assert words in found.text


def test_renormalising_is_named():
    def normalising(problem, increments, x):
        start = problem.initial_coefficients(48)
        return honest(replace(problem, initial=start / np.linalg.norm(start)), increments, x)

    assert "renormalised" in diagnosis(normalising)


@pytest.mark.parametrize(
    "solver",
    [
        strang(),
        strang(kick=lambda s, variance: 1 - 1j * s - variance / 2),
        *(ours(gpe.SplitHermite(modes)) for modes in (3, 5, 8, 12)),
        *(ours(gpe.CrankNicolsonHermite(modes, gpe.smooth_cutoff)) for modes in (6, 12, 20)),
        *(ours(gpe.SplitFourier(*grid)) for grid in ((16, 8), (32, 12), (64, 3))),
        *(ours(gpe.CrankNicolsonFiniteDifference(points, 10)) for points in (33, 65, 129, 257)),
    ],
)
def test_a_coarse_solver_of_the_right_equation_is_not_accused(solver):
    assert diagnosis(solver) == ""


@pytest.mark.parametrize(
    "scheme", [gpe.SplitHermite(10), gpe.SplitFourier(32, 4), gpe.CrankNicolsonFiniteDifference(65, 7)], ids=label
)
def test_a_spatial_floor_is_reported_as_such(scheme):
    result = gpe.check_solver(ours(scheme))
    assert (result.verdict, result.diagnosis) == ("inconclusive", "")
    assert result.floor > 1e-3
    assert "spatial resolution" in str(result)


@pytest.mark.parametrize(
    ("solver", "words"),
    [
        (lambda p, dw, x: 1 / 0, "ZeroDivisionError"),
        (lambda p, dw, x: exit(3), "SystemExit"),
        (lambda p, dw, x: None, "NoneType"),
        (lambda p, dw, x: gpe.solve(p, gpe.SplitHermite(8), dw), "Solution"),
        (lambda p, dw, x: honest(p, dw, x).T, "wrong shape, (128, 2)"),
        (lambda p, dw, x: np.nan * honest(p, dw, x), "NaN"),
        (lambda p, dw, x: 1e200 * honest(p, dw, x), "blew up"),
        (lambda p, dw, x: 0 * honest(p, dw, x), "scaled by 0.000"),
    ],
)
def test_a_broken_solver_gets_a_finding(solver, words):
    result = gpe.check_solver(solver)
    assert (result.verdict, result.failed_rung) == ("refuted", "no noise")
    assert words in str(result)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"solver": 3}, "solver=3"),
        ({"solver": len}, "three arguments"),
        ({"order": 0}, "order=0"),
        ({"dim": 3}, "dim=3"),
    ],
)
def test_wrong_usage(arguments, words):
    with pytest.raises((TypeError, ValueError), match=words):
        gpe.check_solver(**{"solver": honest, **arguments})


def test_command_on_the_example(tmp_path):
    assert main(["check-solver", f"{EXAMPLES / 'split_step.py'}:split_step", "--out", str(tmp_path)]) == 0
    claims = json.loads((tmp_path / "claims.json").read_text(encoding="utf-8"))["claims"]
    assert [claim["verdict"] for claim in claims] == ["supported"] * 3
    assert main(["check-solver", f"{EXAMPLES / 'split_step.py'}:split_step", "--order", "-1"]) == 2
    assert main(["check-solver", f"{EXAMPLES / 'split_step.py'}:absent"]) == 2


def test_messages_of_the_solver_stay_text(tmp_path, capsys):
    (tmp_path / "mine.py").write_text("def solver(p, dw, x):\n    raise ValueError('<img src=x> $a$ \\x1b[2J')\n")
    assert main(["check-solver", f"{tmp_path / 'mine.py'}:solver", "--out", str(tmp_path / "report")]) == 1
    page = (tmp_path / "report" / "index.html").read_text(encoding="utf-8")
    assert "&lt;img src=x&gt; $a$" in page
    assert "<img src=x>" not in page
    assert "\x1b" not in capsys.readouterr().out


def test_pygpe():
    pytest.importorskip("pygpe", reason="PyGPE comes with the test extra")
    example = runpy.run_path(str(EXAMPLES / "pygpe_adapter.py"))
    assert gpe.check_solver(example["pygpe_solver"]).verdict == "supported"
    unscaled = gpe.check_solver(example["without_rescaling"])
    assert unscaled.verdict == "refuted"
    assert "−Δ/2 convention" in unscaled.diagnosis
