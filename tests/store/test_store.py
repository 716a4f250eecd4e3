"""A store gives back what was solved, to xarray and to `load`, without holding it in memory."""

import pickle
import shutil
import sys
import tracemalloc
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray
from hypothesis import given, settings
from hypothesis.extra.numpy import basic_indices
from runs import NOISE, OBSERVABLES, PROBLEM, SCHEME, SCHEMES, Inline, assert_same_bits, files_in, label

import gpe_numba as gpe
from gpe_numba.execution import sizing
from gpe_numba.store import encoding

FIXTURE = Path(__file__).parents[1] / "fixtures" / "format-1.zarr"
SHORT = gpe.Brownian(paths=5, steps=64, seed=1)


@pytest.mark.parametrize("scheme", SCHEMES, ids=label)
def test_every_scheme_comes_back(scheme, tmp_path):
    noise, x = replace(NOISE, paths=11), np.linspace(-3, 3, 7)
    in_memory = gpe.solve(PROBLEM, scheme, noise, saves=3)
    for solution in (gpe.solve(PROBLEM, scheme, noise, saves=3, store=tmp_path), loaded := gpe.load(tmp_path)):
        assert_same_bits(solution, in_memory)
        assert solution.scheme == scheme
        for name in OBSERVABLES:
            np.testing.assert_allclose(getattr(solution, name)(), getattr(in_memory, name)(), rtol=1e-13)
        for j in range(4):
            np.testing.assert_allclose(solution.sigma_norm(j), in_memory.sigma_norm(j), rtol=1e-13)
        np.testing.assert_array_equal(solution.values(x, save=1), in_memory.values(x, save=1))
        np.testing.assert_array_equal(solution.frames, in_memory.frames)
    np.testing.assert_allclose(loaded.problem.initial_values(x), PROBLEM.initial_values(x), atol=1e-5)
    assert_same_bits(gpe.solve(loaded.problem, loaded.scheme, noise, saves=3), in_memory)


@pytest.mark.parametrize("operator", [gpe.smooth_cutoff, lambda K: gpe.smooth_cutoff(K, 0.75).toarray()])
def test_an_operator_comes_back_as_its_matrix(operator, tmp_path):
    gpe.solve(PROBLEM, gpe.CrankNicolsonHermite(48, operator), SHORT, store=tmp_path)
    np.testing.assert_array_equal(gpe.load(tmp_path).scheme.operator(48).toarray(), operator(48) @ np.eye(48))


@pytest.mark.parametrize(
    ("dim", "scheme", "axes"),
    [
        (1, gpe.Comoving(24, 8), ("mode_x",)),
        (2, gpe.SplitFourier(32, 7.0), ("x", "y")),
        (3, gpe.SplitHermite(16), ("mode_x", "mode_y", "mode_z")),
    ],
)
def test_xarray_opens_it_without_warnings(dim, scheme, axes, tmp_path):
    noise = gpe.Brownian(3, 10, seed=2**64 - 1)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        solution = gpe.solve(replace(PROBLEM, dim=dim, noise_strength=0.05), scheme, noise, saves=3, store=tmp_path)
        run = xarray.open_zarr(tmp_path, chunks=None).load()
        assert xarray.open_zarr(tmp_path, chunks=None, consolidated=False).identical(run)
    assert run.states.dims == ("path", "time", *axes)
    np.testing.assert_array_equal(run.states, solution.states)
    np.testing.assert_array_equal(run.energy, solution.energy())
    np.testing.assert_array_equal(run.time, solution.times)
    np.testing.assert_array_equal(run.step, [0, 3, 6, 10])
    np.testing.assert_array_equal(run[axes[-1]], np.linspace(-7, 7, 33)[:-1] if dim == 2 else np.arange(scheme.modes))
    assert run.attrs["noise"] == {"paths": 3, "steps": 10, "seed": 2**64 - 1}
    assert (run.attrs["format"], run.attrs["status"], run.attrs["problem"]["dim"]) == (1, "finished", dim)
    assert run.attrs["versions"][0]["gpe-numba"] == gpe.__version__


@pytest.mark.parametrize("stored", [False, True])
def test_observables_only(stored, tmp_path):
    scheme, store = gpe.Comoving(24, 16), tmp_path if stored else None
    whole, solution = (
        gpe.solve(PROBLEM, scheme, SHORT, 4),
        gpe.solve(PROBLEM, scheme, SHORT, 4, store=store, observables_only=True),
    )
    solution = gpe.load(store) if stored else solution
    for name in OBSERVABLES:
        getattr(solution, name)()[:] = 0  # a caller's changes do not reach the solution
        np.testing.assert_allclose(getattr(solution, name)(), getattr(whole, name)(), rtol=1e-13)
    np.testing.assert_allclose(solution.sigma_norm(2), whole.sigma_norm(2), rtol=1e-13)
    assert not (tmp_path / "states").exists()
    for needs_states in (lambda: solution.final, lambda: solution.values([0.0]), lambda: solution.sigma_norm(3)):
        with pytest.raises(ValueError, match="observables_only=True"):
            needs_states()


@pytest.fixture(scope="module")
def on_disk(tmp_path_factory):
    """States cut into chunks along both the paths and the saves, and the same in memory."""
    folder = tmp_path_factory.mktemp("lazy")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(encoding, "_CHUNK_BYTES", 12000)
        gpe.solve(PROBLEM, SCHEME, NOISE, saves=6, store=folder)
    assert (folder / "states" / "c.4.2.0").exists()
    np.testing.assert_array_equal(xarray.open_zarr(folder).states, gpe.load(folder).states)
    return gpe.load(folder).states, gpe.solve(PROBLEM, SCHEME, NOISE, saves=6).states


@settings(max_examples=100)
@given(key=basic_indices((35, 7, 32), allow_newaxis=True))
def test_stored_states_slice_like_an_array(on_disk, key):
    np.testing.assert_array_equal(on_disk[0][key], on_disk[1][key], strict=True)


@pytest.mark.parametrize(
    "use",
    [
        lambda a: a[[30, -1, 2, 30]],
        lambda a: a[np.arange(35) % 3 == 0, -1],
        lambda a: a[[[1], [20]], [6, 0], 3],
        lambda a: a[9, :, [1, 2]],
        lambda a: a[np.eye(35, 7, dtype=bool)],
        lambda a: a[[]],
        lambda a: abs(a) ** 2,
        lambda a: 1 - a + a * np.ones(32),
        lambda a: np.ones(7) @ a,
        lambda a: a == a,
        lambda a: a.real.mean(axis=0) + a.conj().sum(0),
        lambda a: np.linalg.norm(a, axis=-1),
        lambda a: np.concatenate([a, a]),
        lambda a: np.mean(a, 0) + np.einsum("ptn->tn", a),
        lambda a: np.array(list(a)),
        lambda a: np.array([*a.shape, a.ndim, a.size, a.nbytes, len(a)]),
        lambda a: pickle.loads(pickle.dumps(a))[3],
    ],
)
def test_stored_states_work_in_numpy_expressions(on_disk, use):
    np.testing.assert_array_equal(use(on_disk[0]), use(on_disk[1]), strict=True)


def test_stored_states_refuse_writes_and_wild_indices(on_disk):
    states = on_disk[0]
    with pytest.raises(TypeError, match="read-only"):
        states *= 2
    with pytest.raises(IndexError):
        states[35]


def test_memory_does_not_grow_with_the_paths(tmp_path, monkeypatch):
    monkeypatch.setattr(sizing, "_BLOCK_BYTES", 2e6)
    linear, peaks = replace(PROBLEM, coupling=0), []
    for paths in (1, 128, 512):  # the first run loads zarr and the kernels
        tracemalloc.start()
        gpe.solve(linear, gpe.SplitHermite(128), gpe.Brownian(paths, 16), 16, 1, store=tmp_path / str(paths))
        assert np.isfinite(gpe.load(tmp_path / str(paths)).states[-1]).all()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 0.1 * (512 - 128) * 17 * 128 * 16


def test_a_relative_path_outlives_a_change_of_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    solution = gpe.solve(PROBLEM, SCHEME, SHORT, store="new/é run.zarr")
    monkeypatch.chdir(tmp_path / "new")
    assert_same_bits(solution, gpe.load("é run.zarr"))


def test_a_missing_extra_is_named_and_reading_needs_none(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "google_crc32c", None)
    with pytest.raises(ImportError, match=r'pip install "\.\[store\]"'):
        gpe.solve(PROBLEM, SCHEME, SHORT, store=tmp_path / "run.zarr")
    assert not (tmp_path / "run.zarr").exists()
    with pytest.warns(RuntimeWarning, match="unfinished"):
        assert gpe.load(FIXTURE).finished.any()


# The fixture is the first block of this run. It stands for the stores that users hold: never regenerate it.
FIXTURE_RUN = (
    gpe.Problem([0.8, 0.6j], horizon=0.25, noise_strength=0.1, coupling=0.5),
    gpe.Comoving(16, 4),
    gpe.Brownian(11, 8, seed=7),
    2,
)


def test_format_1_stays_readable():
    before = files_in(FIXTURE)
    with pytest.warns(RuntimeWarning, match="unfinished: it holds 8 of 11 paths"):
        solution = gpe.load(FIXTURE)
    assert solution.scheme == gpe.Comoving(16, 4)
    assert (solution.problem.coupling, solution.problem.initial.tolist()) == (0.5, [0.8, 0.6j])
    assert solution.times.tolist() == [0, 0.125, 0.25]
    assert solution.stopped_at.tolist() == [9] * 8 + [0] * 3
    assert solution.final[7, 1] == 0.4109730317221192 + 0.43120245908759747j
    assert solution.frames[7, 2].tolist() == [1.0308500532190736, -0.001900732349494465]
    assert solution.energy()[7].tolist() == [1.7935250622779844, 1.80200001367464, 1.7955136768853255]
    assert files_in(FIXTURE) == before


def test_format_1_stays_resumable(tmp_path):
    store, executor = shutil.copytree(FIXTURE, tmp_path / "run.zarr"), Inline()
    solution = gpe.solve(*FIXTURE_RUN, executor=executor, store=store)
    assert executor.blocks == 1
    np.testing.assert_allclose(solution.states, gpe.solve(*FIXTURE_RUN).states, atol=1e-12)
    assert gpe.load(store).finished.all()
