"""Split Fourier's transform at every kind of length, and one path on several threads."""

import threading
import tracemalloc
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gpe_numba as gpe
from gpe_numba.execution import sizing
from gpe_numba.execution.prepared import PreparedRun, read_noise
from gpe_numba.results import observables
from gpe_numba.schemes import split_fourier, teams
from gpe_numba.store import contents, encoding

pytestmark = pytest.mark.filterwarnings("ignore::gpe_numba.ResolutionWarning")

NOISE = gpe.Brownian(1, 7, seed=3)


def cloud(*axes):
    return np.exp(sum(-((x - 0.3 * j) ** 2) / 2 + 0.5j * x for j, x in enumerate(axes, start=1)))


def problem(dim):
    return gpe.Problem(cloud, dim, horizon=0.05, noise_strength=0.5, coupling=2.0)


def by_numpy(shape, increments, dt):
    axes = np.ix_(*(np.linspace(-6, 6, n, endpoint=False) for n in shape))
    waves = np.ix_(*(2 * np.pi * np.fft.fftfreq(n, 12 / n) for n in shape))
    half_flow = np.exp(-0.5j * dt * sum(k**2 for k in waves))
    u = cloud(*axes)
    for dw in increments:
        u = np.fft.ifftn(half_flow * np.fft.fftn(u))
        u = u * np.exp(-1j * ((dt + 0.5 * dw) * sum(x**2 for x in axes) + 2 * dt * abs(u) ** 2))
        u = np.fft.ifftn(half_flow * np.fft.fftn(u))
    return u


LENGTHS = [2, 3, 4, 6, 7, 8, 9, 16, 24, 27, 32, 40, 48, 64, 96, 101, 128, 192, 256, 512, 1024]
SHAPES = [(8 * n,) for n in LENGTHS] + [(n, 8) for n in LENGTHS] + [(5, n, 12) for n in LENGTHS] + [(12, 2, 3)]


def test_every_kind_of_length_agrees_with_numpy():
    for shape in SHAPES:
        solution = gpe.solve(problem(len(shape)), gpe.SplitFourier(shape, 6.0, strang=True), NOISE)
        expected = by_numpy(shape, NOISE.increments(0.05)[0], 0.05 / 7)
        assert_allclose(solution.final[0], expected, atol=1e-11, rtol=0, err_msg=str(shape))


@pytest.fixture
def team_sizes(monkeypatch):
    """Small grids get a team too, and the kernel returns after every task."""
    sizes = set()

    def share_out(team, tasks_per_call):
        sizes.add(len(team))
        return teams.share_out(team, 1)

    monkeypatch.setattr(split_fourier, "_POINTS_FOR_A_THREAD", 1)
    monkeypatch.setattr(split_fourier, "share_out", share_out)
    return sizes


@pytest.mark.parametrize("shape", [(32, 24, 16), (11, 7, 13)])
def test_the_bits_depend_neither_on_threads_nor_on_saves(team_sizes, shape):
    scheme = gpe.SplitFourier(shape, 6.0, strang=True)
    alone = gpe.solve(problem(3), scheme, NOISE, threads=1).final
    for threads, saves in [(2, 1), (5, 7), (3, 2)]:
        assert_array_equal(gpe.solve(problem(3), scheme, NOISE, saves, threads).final, alone)
    assert team_sizes == {1, 2, 3, 5}


def test_an_abandoned_run_leaves_no_thread(team_sizes):
    def interrupt(count):
        if count:
            raise KeyboardInterrupt

    noise = read_noise(problem(3), gpe.Brownian(1, 2**16))
    job = PreparedRun(problem(3), gpe.SplitFourier(32, 6.0), noise).job
    job.stepper.threads = 3
    before = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        job.run(noise, interrupt)
    assert team_sizes == {3}
    assert threading.active_count() <= before


def test_a_failure_on_another_thread_is_raised():
    def wait(counters, most_tasks):
        return counters[teams.TAKEN] == 0

    def fail(counters, most_tasks):
        raise MemoryError

    with pytest.raises(MemoryError):
        list(teams.share_out([wait, fail], 1))


def test_a_path_works_within_four_copies_of_its_state():
    arguments = problem(3), gpe.SplitFourier(64, 6.0, strang=True), NOISE
    gpe.solve(problem(1), *arguments[1:])  # it compiles
    tracemalloc.start()
    solution = gpe.solve(*arguments, saves=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak - solution.states.nbytes < 4 * solution.final.nbytes


@pytest.mark.parametrize(("observables_only", "most_states"), [(True, 20), (False, 65 + 20)])
def test_many_saves_are_held_once_for_a_store_and_not_at_all_for_observables(
    observables_only, most_states, tmp_path, monkeypatch
):
    state_bytes = 16 * 32**3
    monkeypatch.setattr(sizing, "_BLOCK_BYTES", 2 * state_bytes)
    monkeypatch.setattr(contents, "_BYTES_AT_A_TIME", state_bytes)
    monkeypatch.setattr(encoding, "_CHUNK_BYTES", state_bytes)
    monkeypatch.setattr(observables, "_NUMBERS_AT_A_TIME", 1)
    arguments = problem(3), gpe.SplitFourier(32, 6.0), gpe.Brownian(1, 64)
    kept = gpe.solve(*arguments, saves=64)
    tracemalloc.start()
    gpe.solve(*arguments, saves=64, store=tmp_path / "run", observables_only=observables_only)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < most_states * state_bytes
    assert_array_equal(gpe.load(tmp_path / "run").mass(), kept.mass())


@pytest.mark.parametrize("scheme", [gpe.Comoving(16), gpe.SplitFourier(16, 6.0)], ids=repr)
@pytest.mark.parametrize("stretch", [1, 3])
def test_observables_do_not_depend_on_how_many_saves_are_measured_together(scheme, stretch, monkeypatch):
    monkeypatch.setattr(sizing, "_BLOCK_BYTES", stretch * 16 * 16**2)
    driven = gpe.Problem(cloud, 2, horizon=0.05, trap=gpe.Trap((1, 1.2), modulation=lambda t: 9 * t))
    kept, dropped = (gpe.solve(driven, scheme, NOISE, 7, observables_only=only) for only in (False, True))
    assert_allclose(dropped.energy(), kept.energy(), rtol=1e-13)
    assert_allclose(dropped.widths(), kept.widths(), rtol=1e-13)


def test_a_refusal_names_only_what_can_help():
    huge = problem(3), gpe.SplitFourier(2**14, 6.0), NOISE
    with pytest.raises(ValueError, match=r"lower the scheme's size$"):
        gpe.solve(*huge)
    with pytest.raises(ValueError, match=r"size or saves, or pass observables_only=True$"):
        gpe.solve(*huge, saves=7)


@pytest.mark.parametrize("steps", [16, 2048])
@pytest.mark.parametrize("modulation", [-1, None])
def test_a_fast_cloud_cannot_go_round_the_box_unseen(steps, modulation):
    kicked = gpe.per_path([cloud, lambda x: np.exp(-x * x / 2 + 40j * x)])
    flight = gpe.Problem(kicked, horizon=0.2, coupling=0, trap=gpe.Trap([1], modulation=modulation))
    with pytest.warns(gpe.ResolutionWarning, match="on path 1, .* outer eighth"):
        gpe.solve(flight, gpe.SplitFourier(512, 8.0), np.zeros((2, steps)))
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".* not resolved")
        gpe.solve(flight, gpe.SplitFourier(1024, 24.0), np.zeros((2, steps)))


def test_the_checks_keep_up_with_a_trap_that_is_made_stiffer():
    stiffer = gpe.Trap([1], modulation=63)
    one_breath = gpe.Problem(lambda x: np.exp(-x * x / 2), horizon=np.pi / 16, coupling=0, trap=stiffer)
    with pytest.warns(gpe.ResolutionWarning, match="raise points=96"):
        gpe.solve(one_breath, gpe.SplitFourier(96, 6.0, strang=True), np.zeros(2048))
