import math
import pickle
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import gpe_numba as gpe
from gpe_numba import cli

PROBLEM = gpe.Problem([1], horizon=2.0, noise_strength=0.2, coupling=0)
SCHEME = gpe.Comoving(8)


def lorentzian(frequency):
    """This is the spectrum of the covariance exp(−|t|)."""
    return 2 / (1 + frequency**2)


def peak(centre, width=0.5):
    return lambda frequency: np.exp(-(((frequency - centre) / width) ** 2))


def test_the_covariance_is_the_spectrums_at_all_times_and_does_not_wrap_round():
    noise = gpe.ColouredNoise(lorentzian, paths=4000, steps=32)
    xi = noise.increments(2.0) * 16
    lags = abs(np.subtract.outer(*[np.arange(32) / 16] * 2))
    assert abs(xi.T @ xi / 4000 - np.exp(-lags)).max() < 5 * math.sqrt(2 / 4000)
    assert noise._drawn(2.0, 1).covariances(0) * 16**2 == pytest.approx(np.exp(-lags[0]), abs=0.015)


def test_a_spectrum_of_one_is_white_and_each_source_has_its_own():
    noise = gpe.ColouredNoise([lambda frequency: 1, lambda frequency: math.sqrt(16 + 0 * frequency)], 4000, 3)
    normal = (noise.increments(3.0, sources=2) / [1, 2]).reshape(4000, 6)
    assert abs(normal.T @ normal / 4000 - np.eye(6)).max() < 5 * math.sqrt(2 / 4000)


def test_a_line_between_the_terms_keeps_its_power():
    covariances = gpe.ColouredNoise(peak(7.3, 0.001), 1, 64)._drawn(1.0, 1).covariances(0) * 64**2
    assert covariances * math.sqrt(math.pi) / 0.001 == pytest.approx(np.cos(7.3 * np.arange(64) / 64), abs=0.02)


def test_a_path_depends_on_the_seed_alone_and_more_steps_converge_to_it():
    noise = gpe.ColouredNoise(peak(4, 2), paths=3, steps=960, seed=5)
    finest = noise.increments()
    assert np.array_equal(replace(noise, paths=2).increments(), finest[:2])
    assert not np.allclose(replace(noise, seed=6).increments(), finest)
    errors = [
        abs(replace(noise, steps=steps).increments().cumsum(1) - finest.reshape(3, steps, -1).sum(2).cumsum(1)).max()
        for steps in (15, 60)
    ]
    assert errors[0] / errors[1] == pytest.approx(16, rel=0.2)


@pytest.mark.parametrize("scheme", [SCHEME, gpe.SplitHermite(24), gpe.CrankNicolsonHermite(24)])
@pytest.mark.filterwarnings("ignore::gpe_numba.NoiseWarning")
def test_solve_takes_the_same_increments_in_batches(scheme):
    noise = gpe.ColouredNoise(lorentzian, paths=20, steps=128)
    drawn = gpe.solve(PROBLEM, scheme, noise, saves=3, threads=2)
    assert np.array_equal(drawn.states, gpe.solve(PROBLEM, scheme, noise.increments(2.0), saves=3).states)
    assert not drawn._noise_was_white


def test_the_paths_are_drawn_only_when_a_batch_asks_and_travel_without_code():
    tracemalloc.start()
    try:
        drawn = gpe.ColouredNoise(peak(4), paths=10**9, steps=64)._drawn(1.0, 1)
        last = pickle.loads(pickle.dumps(drawn)).select(range(10**9 - 8, 10**9)).window(0, 64)
        assert tracemalloc.get_traced_memory()[1] < 2e8
    finally:
        tracemalloc.stop()
    assert last.shape == (8, 64)


def test_a_step_that_is_too_long_for_the_spectrum_gets_a_warning():
    with pytest.warns(gpe.ResolutionWarning, match="too long for the spectrum.* raise them to 512"):
        gpe.solve(PROBLEM, SCHEME, gpe.ColouredNoise(peak(300), 1, 64))
    gpe.solve(PROBLEM, SCHEME, gpe.ColouredNoise(peak(300), 1, 512))


@pytest.mark.slow
def test_a_store_knows_its_spectrum(tmp_path, capsys):
    noise = gpe.ColouredNoise(lorentzian, 4, 64)
    store = tmp_path / "run.zarr"
    energy = gpe.solve(PROBLEM, SCHEME, noise, store=store).energy()
    assert np.array_equal(gpe.solve(PROBLEM, SCHEME, noise, store=store).energy(), energy)
    for other in (replace(noise, spectrum=peak(4)), gpe.Brownian(4, 64)):
        with pytest.raises(ValueError, match="spectrum_sha256"):
            gpe.solve(PROBLEM, SCHEME, other, store=store)
    loaded = gpe.load(store)
    assert loaded.to_xarray().attrs["noise"] == "coloured"
    with pytest.warns(gpe.NoiseWarning, match="seed=0 also drove"):
        gpe.solve(loaded.continued(1.0), SCHEME, replace(noise, steps=48))
    assert cli.main(["run", "--initial", str(store), "--out", str(tmp_path / "more.zarr")]) == 2
    assert "had a ColouredNoise" in capsys.readouterr().err


@pytest.mark.parametrize("spectrum", [lorentzian, lambda frequency: 1])
@pytest.mark.slow
def test_the_error_budget_finds_the_error_of_the_noises_steps(spectrum):
    noise = gpe.ColouredNoise(spectrum, paths=16, steps=64)
    coarse, fine = (gpe.solve(PROBLEM, SCHEME, replace(noise, steps=steps)).coefficients(48) for steps in (64, 4096))
    error = np.linalg.norm(coarse - fine) / 4
    assert 0.5 < gpe.error_budget(PROBLEM, SCHEME, noise).total / error < 2


@pytest.mark.parametrize(
    ("spectrum", "words"),
    [
        (1.0, "spectrum=1.0 is not a function"),
        ([], "is not a function"),
        ([lorentzian] * 2, "2 function.* 1 source"),
        (lambda frequency: np.log(frequency - 1), "spectrum is nan at"),
        (lambda frequency: 1j * frequency, "one real number for each"),
    ],
)
def test_a_wrong_spectrum_is_refused(spectrum, words):
    with pytest.raises((TypeError, ValueError), match=words):
        gpe.solve(PROBLEM, SCHEME, gpe.ColouredNoise(spectrum))
