"""Time and memory at ten times the usual size, against the usual size."""

import tracemalloc

import pytest
from numpy.testing import assert_allclose

import gpe_numba as gpe

from ..workloads import problem, solving

pytestmark = pytest.mark.filterwarnings("ignore::gpe_numba.ResolutionWarning")

USUAL = {"paths": 32, "steps": 1024, "modes": 128, "dim": 1, "saves": 1}
# name: (the usual job, what grows, the factor by which the work does)
CASES = {
    "paths × 10": (USUAL, {"paths": 320}, 10),
    "steps × 10": (USUAL, {"steps": 10240}, 10),
    "saves × 10": (USUAL | {"saves": 16}, {"saves": 160}, 1),
    "K × 10, d=1": (USUAL | {"paths": 8}, {"modes": 1280}, 10**2),
    "points × 11, d=2": (USUAL | {"paths": 2, "steps": 256, "modes": 48, "dim": 2}, {"modes": 160}, (160 / 48) ** 3),
    "points × 16, d=3": (USUAL | {"paths": 1, "steps": 64, "modes": 32, "dim": 3}, {"modes": 80}, (80 / 32) ** 4),
}


def job(paths, steps, modes, dim, saves):
    return solving(problem(dim), gpe.SplitHermite(modes), gpe.Brownian(paths, steps), saves=saves).run


def peak_bytes(function):
    """The kernels allocate nothing, so tracemalloc sees it all."""
    tracemalloc.start()
    try:
        function()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", CASES)
def test_growth(race, benchmark, name):
    usual, change, work = CASES[name]
    large, small = job(**usual | change), job(**usual)
    grown, plain = race(name, large, small, rounds=5, work=work)
    assert_allclose(grown.mass(), 1, rtol=1e-9)
    memory, saved = [peak_bytes(small), peak_bytes(large)], [plain.states.nbytes, grown.states.nbytes]
    benchmark.extra_info.update(peak_bytes=memory, saved_bytes=saved)
    if "steps" in change:
        assert memory[1] < memory[0] + 2e6  # all of the longer noise would take 2.6 MB
