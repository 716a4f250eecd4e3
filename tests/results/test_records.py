"""A solution says what made it, and what its scheme did to the equation."""

import hashlib
import pickle
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import xarray
from scipy.signal import lfilter

import gpe_numba as gpe
from gpe_numba.accuracy.plain_means import doubt

PROBLEM = gpe.Problem([0.8, 0.6], horizon=0.25, noise_strength=0.5)
NOISE = gpe.Brownian(11, 128)


@pytest.mark.parametrize("paths", [1, 11])
def test_the_first_step_at_which_the_truncation_acts_is_recorded(paths, tmp_path):
    noise, plain = replace(NOISE, paths=paths), gpe.CrankNicolsonHermite(32)
    norms = gpe.solve(PROBLEM, plain, noise, saves=128).sigma_norm(2) ** 2
    level = (norms[0].max() + norms[0, 0]) / 2 / 1.027  # θ falls below one, in double precision, at 1.027·L
    with pytest.warns(gpe.ResolutionWarning, match=rf"truncation weakened the nonlinearity on \d+ of {paths} paths"):
        solution = gpe.solve(
            PROBLEM, replace(plain, truncation=gpe.Truncation(level, 2)), noise, store=tmp_path / "run"
        )
    acted = gpe.Truncation(level, 2).factor(norms) < 1
    assert acted[0].any()
    assert np.array_equal(solution.truncated_at, np.where(acted.any(1), np.maximum(acted.argmax(1), 1), 0))
    with pytest.warns(gpe.ResolutionWarning, match="truncation"):
        assert np.array_equal(gpe.load(tmp_path / "run").to_xarray().truncated_at, solution.truncated_at)


def test_a_truncation_that_never_acts_is_silent():
    for truncation in None, gpe.Truncation(100, 1):
        assert not gpe.solve(PROBLEM, gpe.CrankNicolsonHermite(32, truncation=truncation), NOISE).truncated_at.any()


def test_a_run_without_the_record_does_not_claim_that_nothing_happened():
    released = pickle.loads((Path(__file__).parents[1] / "fixtures" / "solutions-1.1.0.pickle").read_bytes())
    with pytest.raises(ValueError, match="kept no record"):
        _ = released["function, crank_nicolson"][0].truncated_at
    assert released["continued"][0].to_xarray().noise == "BrownianWithAreas"


def test_a_run_warns_if_most_paths_stopped():
    largest = abs(NOISE.increments(PROBLEM.horizon)).max(1)
    gpe.solve(PROBLEM, gpe.CrankNicolsonHermite(32, max_increment=largest.max()), NOISE)
    with pytest.warns(gpe.ResolutionWarning, match=f"{NOISE.paths - 1} of {NOISE.paths} paths were stopped"):
        gpe.solve(PROBLEM, gpe.CrankNicolsonHermite(32, max_increment=1.01 * largest.min()), NOISE)
    with pytest.warns(gpe.ResolutionWarning, match="every path was stopped by max_increment"):
        gpe.solve(PROBLEM, gpe.CrankNicolsonHermite(32, max_increment=largest.min()), NOISE)


WHITE = gpe.Brownian(16, 1024).increments(4.0)
NOT_WHITE = {
    "weak": 0.01 * lfilter([0.1], [1, -0.9], WHITE),
    "of the same variance": lfilter([0.8], [1, -0.6], WHITE),
    "of a faint, long memory": WHITE + lfilter([0.02], [1, -0.98], WHITE),
    "a sine": np.tile(0.01 * np.diff(np.sin(np.linspace(0, 8, 1025))), (2, 1)),
}


@pytest.mark.parametrize("name", NOT_WHITE)
def test_what_holds_for_white_noise_is_not_said_of_other_noise(name, tmp_path):
    problem = gpe.Problem([1.0], horizon=4.0, coupling=0.0)
    solution = gpe.solve(problem, gpe.Comoving(4), NOT_WHITE[name], store=tmp_path / "run")
    for each in solution, gpe.load(tmp_path / "run"), pickle.loads(pickle.dumps(solution)):
        assert not doubt(each, "energy", np.arange(2)).doubtful.any()
    assert doubt(gpe.solve(problem, gpe.Comoving(4), WHITE), "energy", np.arange(2)).doubtful[-1]
    assert "Brownian" not in str(gpe.error_budget(problem, gpe.Comoving(4), NOT_WHITE[name], paths=1))


@pytest.mark.parametrize("stored", [False, True])
@pytest.mark.parametrize("kind", ["Brownian", "BrownianWithAreas", "given increments"])
def test_a_run_can_be_repeated_from_its_export(kind, stored, tmp_path):
    increments = NOISE.increments(PROBLEM.horizon)
    noise = increments if kind == "given increments" else getattr(gpe, kind)(3, 64, 2**40)
    cutoff = partial(gpe.smooth_cutoff, theta=0.9)
    scheme = gpe.CrankNicolsonHermite(64, cutoff, True, gpe.Truncation(99, 1))
    problem = replace(PROBLEM, initial=lambda x: np.exp(-x * x + 1j * x))
    solution = gpe.solve(problem, scheme, noise, store=tmp_path / "run" if stored else None, observables_only=True)
    (gpe.load(tmp_path / "run") if stored else solution).to_xarray().to_netcdf(tmp_path / "run.nc", engine="scipy")

    with xarray.open_dataset(tmp_path / "run.nc", engine="scipy") as read:
        assert (read.noise, read.noise_white) == (kind, 1)
        if kind == "given increments":
            assert read.noise_increments_sha256 == hashlib.sha256(increments.tobytes()).hexdigest()
        else:
            noise = getattr(gpe, read.noise)(read.sizes["path"], read.noise_steps, int(read.seed))
        diagonal, beside = read.operator.values
        again = gpe.solve(
            gpe.Problem(
                (read.initial_real + 1j * read.initial_imag).values,
                *(read.attrs[name] for name in ("dim", "horizon", "noise_strength", "coupling", "sigma")),
            ),
            getattr(gpe, read.scheme_name)(
                read.scheme_modes,
                lambda modes: np.diag(diagonal) + np.diag(beside[:-2], 2) + np.diag(beside[:-2], -2),
                bool(read.scheme_dealias),
                gpe.Truncation(read.scheme_truncation_level, read.scheme_truncation_order),
            ),
            noise,
        )
        np.testing.assert_allclose(again.energy(), read.energy, rtol=1e-13)
