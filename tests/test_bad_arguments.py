"""Odd inputs give the right result, and bad or oversized ones a quick refusal by name."""

import pickle
import tracemalloc
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from runs import PROBLEM, SCHEME, SCHEMES, assert_same_bits, label

import gpe_numba as gpe
from gpe_numba import validation

COEFFICIENTS, INCREMENTS = np.array([2, 0, -1, 1]), np.array([[1, 0, -1, 0], [0, 1, 1, -1], [1, 1, 0, 0]])
GENTLE = replace(PROBLEM, horizon=0.01, noise_strength=0.01)


def read_only(array):
    array = array.astype(float)
    array.flags.writeable = False
    return array


FORMS = {
    "int8": lambda a: a.astype(np.int8),
    "float32": lambda a: a.astype(np.float32),
    "float64": lambda a: a.astype(float),
    "long double": lambda a: a.astype(np.longdouble),
    "big-endian": lambda a: a.astype(">f8"),
    "list": lambda a: a.tolist(),
    "fortran": lambda a: np.asfortranarray(a, float),
    "strided": lambda a: np.repeat(a[..., ::-1], 2, -1).astype(float)[..., ::-2],
    "read-only": read_only,
}


@pytest.mark.filterwarnings("ignore::gpe_numba.ResolutionWarning", "ignore::gpe_numba.InputWarning")
@pytest.mark.parametrize("scheme", [*SCHEMES[1:-1], gpe.Comoving(32, 4)], ids=label)
def test_any_form_of_input_gives_the_complex_result_and_is_not_modified(scheme):
    expected = gpe.solve(replace(GENTLE, initial=COEFFICIENTS + 0j), scheme, INCREMENTS * 1.0)
    assert np.abs(expected.final.imag).max() > 0.01
    for name, form in FORMS.items():
        initial, noise = form(COEFFICIENTS), form(INCREMENTS)
        assert_same_bits(gpe.solve(replace(GENTLE, initial=initial), scheme, noise), expected)
        assert np.array_equal(initial, COEFFICIENTS), name
        assert np.array_equal(noise, INCREMENTS), name

    kept = {}

    def top_hat(form, x):
        return kept.setdefault(form, form((np.abs(x) < 1) * 1))

    expected = gpe.solve(replace(GENTLE, initial=partial(top_hat, lambda a: a + 0j)), scheme, INCREMENTS)
    for form in FORMS.values():
        assert_same_bits(gpe.solve(replace(GENTLE, initial=partial(top_hat, form)), scheme, INCREMENTS), expected)
    assert all(set(np.ravel(returned)) == {0, 1} for returned in kept.values())


@pytest.mark.parametrize(("horizon", "steps"), [(0.3, 3), (0.7, 7), (1.0, 49), (0.1 + 0.2, 30)])
def test_the_steps_are_counted_and_end_at_the_horizon(horizon, steps):
    solution = gpe.solve(gpe.Problem([1], horizon=horizon, coupling=0), SCHEME, np.zeros(steps))
    assert solution.times[-1] == horizon
    assert solution.final[0, 0] == pytest.approx(np.exp(-1j * horizon), abs=1e-13)


@pytest.mark.parametrize("scheme", [SCHEME, gpe.Comoving(8, 2)])
def test_saves_that_do_not_divide_the_steps_fall_on_steps(scheme):
    solution = gpe.solve(gpe.Problem([1], coupling=0), scheme, np.zeros(10), saves=4)
    assert solution.times.tolist() == [0, 0.2, 0.5, 0.7, 1]
    np.testing.assert_allclose(solution.coefficients(1, save=3), np.exp(-0.7j), atol=1e-12)
    np.testing.assert_allclose(solution.states[0, :, 0], np.exp(-1j * solution.times), atol=1e-12)


@pytest.mark.filterwarnings("ignore::gpe_numba.ResolutionWarning", "ignore::gpe_numba.InputWarning")
def test_a_collapsing_path_is_named_and_costs_the_others_nothing():
    focusing = gpe.Problem([1], horizon=0.25, coupling=-12.0, sigma=4)
    scheme, calm = gpe.CrankNicolsonHermite(128), gpe.Brownian(11, 64).increments(0.25) / 20
    squeezed = calm.copy()
    squeezed[5, :16] = 0.25
    with pytest.raises(gpe.PathFailure, match=r"1 of 11 paths failed .*\(path 5 at step \d+\).*blowing up") as error:
        gpe.solve(focusing, scheme, squeezed, saves=64)
    solution, others = pickle.loads(pickle.dumps(error.value)).solution, np.arange(11) != 5
    assert np.isnan(solution.mass()[5]).tolist() == (np.arange(65) >= solution.failed_at[5]).tolist()
    np.testing.assert_array_equal(solution.states[others], gpe.solve(focusing, scheme, calm, saves=64).states[others])


@pytest.mark.parametrize("scheme", [*SCHEMES[:3], SCHEMES[-1]], ids=label)
def test_an_overflow_is_a_named_failure(scheme):
    noise = np.zeros((4, 8))
    noise[2, 3] = 1e308
    with pytest.raises(gpe.PathFailure, match=r"1 of 4 paths failed .*path 2 at step") as error:
        gpe.solve(replace(GENTLE, noise_strength=9.0), scheme, noise)
    assert np.isnan(error.value.solution.values([0.0])[:, 0]).tolist() == [False, False, True, False]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("problem", None),
        ("scheme", gpe.SplitHermite),
        ("noise", [0.1, np.nan]),
        ("noise", [0.1j]),
        ("noise", np.zeros((2, 2, 2))),
        ("noise", np.zeros((0, 4))),
        ("noise", [[0.1], [0.1, 0.2]]),
        ("noise", 7),
        ("noise", "increments.npy"),
        ("saves", 0),
        ("saves", 5),
        ("saves", 2.0),
        ("saves", True),
        ("threads", 0),
        ("threads", "2"),
        ("executor", 4),
        ("store", ""),
        ("store", True),
        ("store", "memory://run.zarr"),
        ("observables_only", "no"),
    ],
)
def test_solve_refuses_by_name(name, value):
    with pytest.raises((TypeError, ValueError), match=f"^{name}.*: pass "):
        gpe.solve(**{"problem": GENTLE, "scheme": SCHEME, "noise": np.zeros(4), name: value})


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("initial", [1, np.inf]),
        ("initial", np.eye(2)),
        ("initial", [1e200]),
        ("initial", lambda x: np.full_like(x, np.nan)),
        ("initial", lambda x: np.ones(3)),
        ("initial", lambda x, y: x),
        ("dim", 4),
        ("horizon", 0),
        ("noise_strength", np.nan),
        ("coupling", 1j),
        ("sigma", -1),
        ("sigma", 1e9),
        ("sigma", 1e300),
    ],
)
def test_a_problem_is_refused_by_name(name, value):
    with pytest.raises((TypeError, ValueError), match=f"^{name}"):
        gpe.solve(replace(GENTLE, **{name: value}), gpe.CrankNicolsonHermite(16, dealias=True), np.zeros(4))


def small(dim=1, scheme=SCHEME, **changes):
    return gpe.solve(replace(GENTLE, dim=dim, **changes), scheme, np.zeros(1))


TOO_LARGE = {
    "paths=1000000000 ": lambda store: gpe.solve(GENTLE, SCHEME, gpe.Brownian(10**9, 4)),
    "paths=1000000000 and": lambda store: gpe.solve(GENTLE, SCHEME, gpe.Brownian(10**9, 4), store=store),
    "paths=1000000001": lambda store: gpe.solve(GENTLE, SCHEME, gpe.Brownian(10**9 + 1), observables_only=True),
    "saves=1000000000": lambda store: gpe.solve(GENTLE, SCHEME, gpe.Brownian(1, 10**9), 10**9, store=store),
    "modes=4096.*dim=3": lambda store: small(3, gpe.SplitHermite(4096)),
    "points=100000.*dim=2": lambda store: small(2, gpe.SplitFourier(10**5, 8.0)),
    "steps=1000000000000": lambda store: small(1, gpe.Comoving(8, 10**12)),
    "energy.*sigma=32": lambda store: small(3, gpe.SplitHermite(24), sigma=32).energy(),
    "axes": lambda store: small(2).values(*[np.zeros(10**5)] * 2),
    "modes=50000": lambda store: small(2).coefficients(50000),
}


@pytest.mark.parametrize("named", TOO_LARGE)
def test_an_oversized_job_is_refused_with_its_estimate_before_it_allocates(named, tmp_path, monkeypatch):
    monkeypatch.setattr(validation, "_memory", lambda: 16e9)
    small()
    tracemalloc.start()
    try:
        with pytest.raises(MemoryError, match=named + r".*would need about [\d,.]+ GB .* limit of 12\.8 GB"):
            TOO_LARGE[named](tmp_path / "run.zarr")
        assert tracemalloc.get_traced_memory()[1] < 5e7
    finally:
        tracemalloc.stop()
    assert not list(tmp_path.iterdir())
