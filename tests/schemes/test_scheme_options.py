"""The stopping time, the truncation, the operator's band, and what a run says when it is out of its depth."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from runs import label

import gpe_numba as gpe
from gpe_numba.model.problem import displaced_gaussian

GENTLE = gpe.Problem(displaced_gaussian(), noise_strength=0.1)


@pytest.mark.parametrize("dim", [1, 2])
def test_a_path_is_frozen_from_its_stopping_time_on(dim):
    dw = np.full((4, 40), 0.01)
    dw[0, 0], dw[1, 20], dw[1, 30], dw[2, 39] = 0.3, -0.3, 0.5, 0.4  # C₀ itself stops a path, and bounds W, not αW
    problem = gpe.Problem(displaced_gaussian(), dim, noise_strength=0.1)
    with pytest.warns(gpe.ResolutionWarning, match="3 of 4 paths were stopped"):
        stopped = gpe.solve(problem, gpe.CrankNicolsonHermite(32, max_increment=0.3), dw, saves=40)
    free = gpe.solve(problem, gpe.CrankNicolsonHermite(32), dw, saves=40)
    assert stopped.stopped_at.tolist() == [1, 21, 40, 41]
    assert free.stopped_at.tolist() == [41] * 4
    for path, tau in enumerate(stopped.stopped_at):
        assert_array_equal(stopped.states[path], free.states[path, np.minimum(np.arange(41), tau - 1)])


@pytest.mark.parametrize(("dim", "modes"), [(2, 16), (2, 17), (3, 14)])
def test_steps_that_stay_at_the_nodes_keep_the_mass_and_ignore_the_saves(dim, modes):
    problem, noise = gpe.Problem(displaced_gaussian(0.3), dim, noise_strength=0.05), gpe.Brownian(1, 1000)
    once, often = (gpe.solve(problem, gpe.CrankNicolsonHermite(modes), noise, saves) for saves in (1, 7))
    assert_array_equal(once.final, often.final)
    assert np.ptp(often.mass()) < 1e-11


def test_truncation_is_idle_below_its_level_and_total_above_twice_it():
    def final(problem=GENTLE, truncation=None):
        return gpe.solve(problem, gpe.CrankNicolsonHermite(48, truncation=truncation), gpe.Brownian(3, 32)).final

    linear = gpe.Problem(displaced_gaussian(), noise_strength=0.1, coupling=0)
    assert_array_equal(final(truncation=gpe.Truncation(100, 1)), final())
    with pytest.warns(gpe.ResolutionWarning, match="truncation weakened"):
        assert_allclose(final(truncation=gpe.Truncation(0.4, 1)), final(linear), atol=1e-14)
    assert gpe.Truncation(2, 1).factor([0, 2, 3, 4, 9]).tolist() == [1, 1, 0.5, 0, 0]


def test_a_dense_operator_is_as_good_as_a_sparse_one():
    dense = gpe.CrankNicolsonHermite(64, operator=lambda K: gpe.smooth_cutoff(K).toarray().tolist())
    sparse = gpe.CrankNicolsonHermite(64, operator=gpe.smooth_cutoff)
    assert_array_equal(*(gpe.solve(GENTLE, scheme, gpe.Brownian(1, 16)).final for scheme in (dense, sparse)))


@pytest.mark.parametrize(
    ("operator", "message"),
    [
        (lambda K: gpe.sharp_cutoff(K) @ gpe.sharp_cutoff(K), r"diagonals ±\[0, 2, 4\], a band that the kernel cannot"),
        (lambda K: np.triu(gpe.sharp_cutoff(K).toarray()), "differs from its transpose"),
        (lambda K: 1j * (np.eye(K, k=2) - np.eye(K, k=-2)), "complex entries"),
        (lambda K: np.eye(K + 1), r"operator\(8\) has shape \(9, 9\)"),
        (lambda K: np.nan * np.eye(K), r"operator\(8\) holds nan"),
        (np.eye(8), "not callable"),
    ],
)
def test_an_operator_that_the_kernel_cannot_take_is_refused(operator, message):
    with pytest.raises((TypeError, ValueError), match=message):
        gpe.CrankNicolsonHermite(8, operator)


@pytest.mark.parametrize(
    ("scheme", "remedy"),
    [
        (gpe.SplitHermite(8), "raise modes=8"),
        (gpe.CrankNicolsonHermite(14, gpe.smooth_cutoff), "mode 8 or above: raise modes=14"),
        (gpe.Comoving(8, 16), "raise modes=8"),
        (gpe.SplitFourier(1024, 3.5), "raise half_width=3.5"),
        (gpe.SplitFourier(24, 10.0), "raise points=24"),
        (gpe.CrankNicolsonFiniteDifference(301, 3.5), "raise half_width=3.5"),
        (gpe.CrankNicolsonFiniteDifference(41, 10.0), "raise points=41"),
    ],
    ids=label,
)
def test_an_unresolved_run_says_what_to_raise(scheme, remedy):
    with pytest.warns(gpe.ResolutionWarning, match=remedy):
        gpe.solve(GENTLE, scheme, gpe.Brownian(2, 64))


@pytest.mark.parametrize("scheme", [gpe.SplitHermite(48), gpe.CrankNicolsonHermite(48), gpe.Comoving(48, 8)], ids=label)
def test_a_second_cloud_beyond_the_basis_is_not_dropped_in_silence(scheme):
    two_clouds = gpe.Problem(lambda x: np.exp(-x * x / 2) + np.exp(-((x - 17) ** 2) / 2), horizon=0.01)
    with pytest.warns(gpe.ResolutionWarning, match="0.5 of the initial mass is not represented: raise modes=48"):
        gpe.solve(two_clouds, scheme, np.zeros(4))


def test_a_cloud_that_leaves_the_box_only_between_saves_is_noticed():
    thrown = gpe.Problem(lambda x: np.exp(-x * x / 2 + 5j * x), horizon=np.pi / 2, noise_strength=0, coupling=0)
    with pytest.warns(gpe.ResolutionWarning, match="half_width"):
        gpe.solve(thrown, gpe.SplitFourier(256, 8.0), np.zeros(256))
    with warnings.catch_warnings(action="error"):
        gpe.solve(thrown, gpe.SplitFourier(256, 12.0), np.zeros(256))


@pytest.mark.parametrize(
    "scheme", [gpe.CrankNicolsonHermite(32), gpe.CrankNicolsonFiniteDifference(201, 8.0)], ids=label
)
def test_a_fixed_point_that_diverges_names_the_path_the_step_and_the_remedy(scheme):
    with pytest.raises(gpe.PathFailure, match=r"path 0 at step 1\b.*raise steps"):
        gpe.solve(gpe.Problem(displaced_gaussian(), coupling=500), scheme, gpe.Brownian(1, 4))


@pytest.mark.parametrize("paths", [2, 8])
def test_a_frame_that_outgrows_double_precision_fails_alone(paths):
    dw = np.zeros((paths, 64))
    dw[0] = 1e4
    with pytest.raises(gpe.PathFailure, match=r"path 0 .*double precision") as failure:
        gpe.solve(GENTLE, gpe.Comoving(48, 16), dw)
    assert_array_equal(failure.value.solution.final[1:], gpe.solve(GENTLE, gpe.Comoving(48, 16), 0 * dw).final[1:])
