"""Honest solvers of every kind are supported, and each planted mistake is caught and named."""

import itertools
import json
import runpy
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from plain_solvers import Base, Equation, Fourier, Hermite, bases, heun
from runs import label

import gpe_numba as gpe
from gpe_numba.cli import main
from gpe_numba.testing.solver_check.brownian_paths import lower_order_of_the_mean
from gpe_numba.testing.solver_check.consistency import RepeatedCall, leak, real_sizes
from gpe_numba.testing.solver_check.diagnosis import Diagnosis, diagnose
from gpe_numba.testing.solver_check.trial import Trial

EXAMPLES = Path(__file__).parents[3] / "examples"


def ours(scheme):
    return lambda problem, dw, x: gpe.solve(problem, scheme, dw, threads=1).values(*[x] * problem.dim)


honest = ours(gpe.SplitHermite(48, strang=True))


def strang(
    kinetic=1.0,
    trap=1.0,
    coupling=1.0,
    noise=1.0,
    offset=0.0,
    power=2,
    kick=lambda s, variance: np.exp(-1j * s),
    symbol=np.square,
    after=lambda u: u,
):
    def solver(problem, increments, x):
        dt, k = problem.horizon / increments.shape[1], 2 * np.pi * np.fft.fftfreq(len(x), x[1] - x[0])
        half, potential = np.exp(-0.5j * dt * kinetic * symbol(k)), noise * problem.noise_strength * x**2
        u = np.tile(problem.initial_values(x), (len(increments), 1))
        for dw in increments.T:
            u = np.fft.ifft(half * np.fft.fft(u))
            u = u * np.exp(-1j * dt * (trap * x**2 + offset + coupling * problem.coupling * abs(u) ** power))
            u = after(np.fft.ifft(half * np.fft.fft(u * kick(np.outer(dw, potential), dt * potential**2))))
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
        pytest.param(gpe.CrankNicolsonHermite(48), marks=pytest.mark.slow),
        gpe.SplitHermite(48),
        gpe.SplitFourier(64, 9, strang=True),
        pytest.param(gpe.CrankNicolsonFiniteDifference(769, 7), marks=pytest.mark.slow),
        gpe.Comoving(32, steps=128),
    ],
    ids=lambda scheme: type(scheme).__name__,
)
def test_our_schemes_are_supported(scheme):
    result = gpe.check_solver(ours(scheme))
    assert (result.verdict, result.failed_rung, result.diagnosis) == ("supported", None, "")
    assert 0.8 < result.order.low < result.order.value < result.order.high < 1.4
    assert result.mass_drift < 1e-5


@pytest.mark.slow
def test_two_dimensions():
    solver = ours(gpe.Comoving(20, steps=128))
    assert gpe.check_solver(solver, dim=2).verdict == "supported"
    transposed = gpe.check_solver(lambda *arguments: solver(*arguments).swapaxes(1, 2), dim=2)
    assert (transposed.verdict, transposed.diagnosis) == ("refuted", "the axes are transposed")
    assert "coupling is scaled by 1.010" in diagnosis(
        lambda p, *rest: solver(replace(p, coupling=1.01 * p.coupling), *rest), 2
    )


def test_noise_on_one_axis_is_named():
    def one_axis(problem, increments, x):
        across = np.exp(1j * problem.noise_strength * np.outer(increments.sum(axis=1), x**2))
        return ours(gpe.SplitHermite(24, strang=True))(problem, increments, x) * across[:, None, :]

    assert diagnosis(one_axis, 2) == "the noise acts on one axis only, the first"


@pytest.mark.parametrize("sigma", [0.5, 2])
def test_another_power(sigma):
    assert gpe.check_solver(honest, sigma=sigma).verdict == "supported"
    cubic = gpe.check_solver(lambda p, dw, x: honest(replace(p, sigma=1), dw, x), sigma=sigma)
    assert cubic.verdict == "refuted"
    assert f"|φ|^2 in place of |φ|^{2 * sigma:g}" in cubic.diagnosis


def test_a_case_that_the_solver_declines_is_not_tested():
    def repulsive(problem, increments, x):
        if problem.coupling < 0 or problem.sigma != 1:
            raise NotImplementedError
        return honest(problem, increments, x)

    result = gpe.check_solver(repulsive)
    assert result.verdict == "supported"
    assert any("λ=-0.3636, T=1.7" in case and "NotImplementedError" in case for case in result.not_tested)
    assert any("α=-0.3" in case for case in result.tested)
    assert not any("λ=-" in case for case in result.tested)
    assert gpe.check_solver(repulsive, sigma=2).verdict == "inconclusive"


@pytest.mark.slow
def test_an_explicit_scheme_is_given_the_steps_that_it_needs():
    result = gpe.check_solver(Base(heun, Fourier(64, 12)).solver())
    errors = result.errors["linear with noise"]
    assert result.verdict == "supported"
    assert not errors[2048] < 1
    assert errors[max(errors)] < 0.01


def test_an_unstable_solver_is_not_supported_for_its_steep_slope():
    unstable = Base(heun, Hermite(56)).solver()
    result = gpe.check_solver(lambda p, dw, x: unstable(p, np.roll(dw, 1, axis=1), x))
    assert (result.verdict, result.failed_rung) == ("refuted", "linear with noise")


def test_the_work_is_shown(monkeypatch, capsys):
    solver = given(coupling=lambda coupling: 1.001 * coupling)
    result = gpe.check_solver(solver)
    assert capsys.readouterr().err == ""
    assert all(f"{steps}  {error:15.1e}" in str(result) for steps, error in result.errors["no noise"].items())
    assert "Not tested: the rung linear with noise" in str(result)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    gpe.check_solver(solver)
    assert "2 paths, 2048 steps" in capsys.readouterr().err


def test_the_calls_have_the_documented_sizes():
    shapes = []

    def recording(problem, increments, x):
        shapes.append(increments.shape)
        assert (len(x), x[0], x[-1]) == (128, -12, 12 - 24 / 128)
        return honest(problem, increments, x)

    assert gpe.check_solver(recording).not_tested == (
        "α outside [-0.4137, 1], or λ outside [-0.3636, 20]",
        "long runs with |α| above 0.3 or |λ| above 1.5, and any beyond T=1.7",
        "more than 1031 paths in a call, or than 10000 steps with noise",
        "any d but 1, or σ but 1",
    )
    assert {paths for paths, _ in shapes} <= {1, 2, 4, 8, 24, 32, 64, 1031}
    assert {steps for _, steps in shapes} <= {2**power for power in range(2, 18)} | {997, 10_000}
    assert len(shapes) <= 190


def in_pairs(problem, increments, x):
    pairs = increments.shape[1] // 2
    horizon = problem.horizon * 2 * pairs / increments.shape[1]
    return honest(replace(problem, horizon=horizon), increments[:, : 2 * pairs], x)


def with_a_spare_row(problem, increments, x):
    values = honest(problem, increments, x)
    values[1024:] = np.nan
    return values


@pytest.mark.parametrize(
    ("solver", "words"),
    [
        (lambda p, dw, x: in_pairs(p, dw, x).astype(np.complex64), "with 997 steps"),
        (lambda p, dw, x: honest(p, np.resize(dw.T[:4096], dw.T.shape).T, x), "with 10000 steps"),
        (lambda p, dw, x: honest(p, np.resize(dw[:32], dw.shape), x), "with 1031 paths"),
        (with_a_spare_row, "with 1031 paths"),
        (lambda p, dw, x: honest(p, dw * (len(dw) > 1), x), "with 1 path "),
    ],
)
def test_the_sizes_of_real_runs_are_tried(solver, words):
    assert words in real_sizes(Trial(solver, 1), Diagnosis()).diagnosis


def test_a_loop_over_pairs_of_steps_is_refuted():
    result = gpe.check_solver(in_pairs)
    assert (result.verdict, result.failed_rung) == ("refuted", "nonlinear with noise")
    assert "with 997 steps" in result.diagnosis


def test_a_lost_step_is_within_order_one_half():
    trial = Trial(in_pairs, 1, order=0.5)
    assert real_sizes(trial, Diagnosis()) is None


def test_sizes_that_the_solver_declines_are_not_counted_as_tested():
    def small(problem, increments, x):
        assert len(increments) <= 100
        assert increments.shape[1].bit_count() == 1
        return honest(problem, increments, x).squeeze()

    result = gpe.check_solver(small)
    assert result.verdict == "supported"
    assert "more than 24 paths in a call, or than 2048 steps with noise" in result.not_tested
    assert sum(case.startswith("a short run with") for case in result.not_tested) == 4


@pytest.mark.parametrize(
    "gain",
    [lambda call: 2.0 ** min(call, 3), lambda call: 1 + 1e-4 * call, lambda call: call > 0, lambda call: (-1) ** call],
    ids=["it settles", "it drifts", "only the first call is wrong", "it alternates"],
)
def test_a_solver_that_keeps_state_is_told_so(gain):
    calls = itertools.count()
    result = gpe.check_solver(lambda p, dw, x: honest(p, gain(next(calls)) * dw, x))
    assert result.verdict == "refuted"
    assert result.diagnosis.startswith("the solver keeps state between calls")


def test_a_solver_that_keeps_its_first_propagator_is_told_so():
    first_dt = {}  # by the count of steps

    def stale(problem, increments, x):
        dt = problem.horizon / increments.shape[1]
        return strang(kinetic=first_dt.setdefault(increments.shape[1], dt) / dt)(problem, increments, x)

    result = gpe.check_solver(stale)
    assert result.verdict == "refuted"
    assert "a table that is kept from an earlier call" in result.diagnosis


def test_a_randomised_scheme_is_not_taken_for_one_that_keeps_state():
    rng = np.random.default_rng(0)

    def bridged(problem, increments, x):
        bridge = rng.normal(0, np.sqrt(problem.horizon / increments.shape[1]) / 2, increments.shape)
        halves = np.stack([increments / 2 + bridge, increments / 2 - bridge], axis=-1)
        return honest(problem, halves.reshape(len(increments), -1), x)

    trial = Trial(bridged, 1)
    assert RepeatedCall(trial).refutation() is None
    assert real_sizes(trial, Diagnosis()) is None


def test_a_wrong_form_is_not_named_as_a_wrong_coefficient():
    def blurred(density, t):
        return 0.98 * density + 0.01 * (np.roll(density, 1, axis=1) + np.roll(density, -1, axis=1))

    assert diagnosis(bases()["Strang, Fourier"].solver(Equation(power=blurred))).startswith("the nonlinearity is not")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda dw, dt: dw.cumsum(axis=1), "not the sum of that path's increments"),
        (lambda dw, dt: np.sign(dw) * dt**0.5, "not the sum of that path's increments"),
        (lambda dw, dt: dw.clip(-4 * dt**0.5, 4 * dt**0.5), "large increments are clipped"),
        (lambda dw, dt: dw.reshape(dw.shape[::-1]).T, "mixed up"),
        (lambda dw, dt: dw * (1 + 1e-3 * (np.arange(len(dw)) >= 8))[:, None], "mixed up"),
        (lambda dw, dt: np.random.default_rng(0).normal(0, dt**0.5, dw.shape), "the increments have no effect"),
        (lambda dw, dt: dw * (np.arange(dw.shape[1]) % 16 != 7), "some increments are dropped"),
    ],
)
def test_mishandled_increments_are_named(change, words):
    result = gpe.check_solver(lambda p, dw, x: honest(p, change(dw, p.horizon / dw.shape[1]), x))
    assert (result.verdict, result.failed_rung) == ("refuted", "linear with noise")
    assert words in result.diagnosis


def test_a_truncation_that_fades_is_no_mistake():
    def truncated(problem, increments, x):
        dt = problem.horizon / increments.shape[1]
        bound = np.sqrt(-4 * dt * np.log(dt))
        return honest(problem, increments.clip(-bound, bound), x)

    assert gpe.check_solver(truncated).verdict == "supported"


def test_a_solver_may_spoil_its_inputs_and_answer_in_single_precision():
    def careless(problem, increments, x):
        values = honest(problem, increments, x)
        increments[:], x[:] = np.nan, 0
        return values.astype(np.complex64).tolist()

    assert gpe.check_solver(careless).verdict == "supported"


@pytest.mark.slow
def test_the_stated_order_is_what_is_judged():
    overstated = gpe.check_solver(lagging)
    assert (overstated.verdict, overstated.failed_rung) == ("refuted", "linear with noise")
    assert "shifted one step late" in overstated.diagnosis
    assert overstated.order.low < 0.5 < overstated.order.high < 0.8
    assert gpe.check_solver(lagging, order=0.5).verdict == "supported"
    assert gpe.check_solver(honest, order=2).failed_rung == "linear with noise"


@pytest.mark.slow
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
        (lambda p, dw, x: honest(p, dw[:, ::-1], x), "linear with noise", "reversed"),
        (lambda p, dw, x: honest(p, dw[::-1], x), "linear with noise", "mixed up"),
        (lambda p, dw, x: honest(replace(p, horizon=1.0), dw, x), "no noise", "do not depend on the horizon"),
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
    assert words in found


def spoilt(**terms):
    return bases()["Strang, Fourier"].solver(Equation(**terms))


def absorbing(edge):
    return spoilt(trap=lambda y, t, dt: y**2 - 1j * np.maximum(abs(y) - edge, 0) ** 2)


def given(**changes):
    return lambda p, dw, x: honest(replace(p, **{name: new(getattr(p, name)) for name, new in changes.items()}), dw, x)


@pytest.mark.parametrize(
    ("solver", "words"),
    [
        (absorbing(3), "the state gains or loses mass, at a local rate of about 0.003"),
        (absorbing(5), "the state gains or loses mass away from the centre, near |x| = 5"),
        (absorbing(6), ""),
        (
            strang(symbol=lambda k: (k + k[1] * (k < 0)) ** 2),
            "the kinetic term is not −Δ, even for long waves: check the wavenumbers",
        ),
        (strang(symbol=lambda k: k**2 + 1e-3 * abs(k)), "the linear part of the equation is wrong, by 0.001·‖φ‖"),
        (strang(symbol=lambda k: (2 - 2 * np.cos(0.2 * k)) / 0.2**2), ""),
        (
            given(noise_strength=lambda a: round(a, 2)),
            "with α=-0.4137 on a dense, skewed packet, the noise is scaled by 0.9911",
        ),
        (given(coupling=lambda _: 1.5), "a coupling of +1.5 acts although λ=0; changing λ has no effect"),
        (given(noise_strength=lambda a: min(a, 0.5)), "with α=1 on a moving Gaussian, the noise is scaled by 0.5"),
        (
            given(coupling=lambda c: min(c, 10)),
            "with λ=20 on a faint Gaussian, the nonlinear coupling is scaled by 0.5",
        ),
    ],
)
def test_the_diagnosis_says_no_more_than_was_seen(solver, words):
    assert diagnosis(solver) == words


def test_a_floor_under_the_density_shows_on_a_faint_state():
    assert "the nonlinearity is not" in diagnosis(spoilt(power=lambda density, t: np.maximum(density, 1e-3)))


def test_an_error_that_finer_steps_make_worse_is_not_laid_to_resolution():
    result = gpe.check_solver(strang(after=lambda u: u * (abs(u) > 1e-3)))
    assert (result.verdict, result.diagnosis) == ("refuted", "the error grows as the step shrinks")


def test_a_rounded_horizon_is_not_taken_for_missing_terms():
    result = gpe.check_solver(given(horizon=lambda horizon: max(round(horizon, 2), 1e-30)))
    assert (result.verdict, result.diagnosis) == ("inconclusive", "")
    assert "does not move over very short horizons" in str(result)


def test_a_faint_leak_of_density_is_found():
    trial = Trial(spoilt(power=lambda density, t: 0.999 * density + 0.001 * density.mean(axis=0)), 1)
    assert leak(trial, trial.standard, diagnose(trial)).verdict == "refuted"


@pytest.mark.parametrize("drift", [0, 0.004])
def test_a_faint_drift_of_order_one_does_not_hide_under_order_three_halves(drift):
    two_kicks = runpy.run_path(str(EXAMPLES / "two_kicks.py"))["two_kicks"]

    def drifting(p, dw, areas, x):
        return two_kicks(p, dw, areas, x) * np.exp(-1j * drift * p.horizon**2 / dw.shape[1] * x**2)

    trial = Trial(drifting, 1, order=1.5, areas=True)
    found = lower_order_of_the_mean(trial, trial.standard.only(noise=True))
    assert found.order.low < 1 < found.order.high if drift else found is None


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
@pytest.mark.slow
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
        ({"sigma": 0}, "sigma=0"),
        ({"sigma": 5}, "sigma=5"),
        ({"areas": "yes"}, "areas='yes'"),
        ({"areas": True}, "four arguments"),
    ],
)
def test_wrong_usage(arguments, words):
    with pytest.raises((TypeError, ValueError), match=words):
        gpe.check_solver(**{"solver": honest, **arguments})


@pytest.mark.slow
def test_command_on_the_example(tmp_path):
    assert main(["check-solver", f"{EXAMPLES / 'split_step.py'}:split_step", "--out", str(tmp_path)]) == 0
    claims = json.loads((tmp_path / "claims.json").read_text(encoding="utf-8"))["claims"]
    assert [claim["verdict"] for claim in claims] == ["supported"] * 3
    assert main(["check-solver", f"{EXAMPLES / 'split_step.py'}:split_step", "--order", "-1"]) == 2
    assert main(["check-solver", f"{EXAMPLES / 'split_step.py'}:absent"]) == 2


@pytest.mark.slow
def test_command_on_the_example_with_areas(tmp_path):
    target = f"{EXAMPLES / 'two_kicks.py'}:two_kicks"
    assert main(["check-solver", target, "--order", "1.5", "--areas", "--out", str(tmp_path)]) == 0
    assert "--order=1.5 --dim=1 --seed=0 --sigma=1 --areas" in (tmp_path / "claims.json").read_text(encoding="utf-8")
    assert main(["check-solver", target]) == 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda areas: 0 * areas, "the effect of the areas is missing"),
        (lambda areas: -areas, "the effect of the areas has the wrong sign"),
        (lambda areas: 1.01 * areas, "the effect of the areas is scaled by 1.010"),
        (lambda areas: areas[:, ::-1], "a term of order 1.0"),
    ],
)
def test_misused_areas_are_named(change, words):
    two_kicks = runpy.run_path(str(EXAMPLES / "two_kicks.py"))["two_kicks"]
    result = gpe.check_solver(lambda p, dw, areas, x: two_kicks(p, dw, change(areas), x), 1.5, areas=True)
    assert (result.verdict, result.failed_rung) == ("refuted", "linear with noise")
    assert words in result.diagnosis


def test_order_one_needs_no_areas():
    assert gpe.check_solver(lambda p, dw, areas, x: honest(p, dw, x), areas=True).verdict == "supported"


def test_messages_of_the_solver_stay_text(tmp_path, capsys):
    (tmp_path / "mine.py").write_text("def solver(p, dw, x):\n    raise ValueError('<img src=x> $a$ \\x1b[2J')\n")
    assert main(["check-solver", f"{tmp_path / 'mine.py'}:solver", "--out", str(tmp_path / "report")]) == 1
    page = (tmp_path / "report" / "index.html").read_text(encoding="utf-8")
    assert "&lt;img src=x&gt; $a$" in page
    assert "<img src=x>" not in page
    assert "\x1b" not in capsys.readouterr().out


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("xmds2"), reason="XMDS2 is optional: install Debian's xmds2")
@pytest.mark.parametrize("algorithm", ["semi_implicit", "runge_kutta"])
def test_xmds2(algorithm):
    assert main(["check-solver", f"{EXAMPLES / 'xmds2_adapter.py'}:{algorithm}"]) == 0


@pytest.mark.slow
def test_pygpe():
    pytest.importorskip("pygpe", reason="PyGPE comes with the test extra")
    example = runpy.run_path(str(EXAMPLES / "pygpe_adapter.py"))
    assert gpe.check_solver(example["pygpe_solver"]).verdict == "supported"
    unscaled = gpe.check_solver(example["without_rescaling"])
    assert unscaled.verdict == "refuted"
    assert "−Δ/2 convention" in unscaled.diagnosis
