"""The time to an L² error of 10⁻² for a dense cloud: `Comoving` against XMDS2's splitting, on the same Brownian paths.

XMDS2's sizes are the cheapest that reached the error in a search with `SplitFourier`, which is the same scheme. It
tried 48 to 160 points in d = 1 and 24 to 32 in d = 3, and several widths for each. The steps were 2% apart in d = 1,
and divisors of the truth's in d = 3. The error does not fall steadily with the steps, and XMDS2 is given the luckiest
number. Our sizes come from a like search; in d = 1, a few per cent fewer steps would resonate.
"""

from typing import NamedTuple

import numpy as np
import pytest
from numpy.testing import assert_allclose

import gpe_numba as gpe

from ..peers import xmds2

pytestmark = [
    pytest.mark.filterwarnings("ignore::gpe_numba.ResolutionWarning"),
    pytest.mark.skipif(not xmds2.INSTALLED, reason="XMDS2 is an optional peer: install Debian's xmds2"),
]

STRENGTH = 0.07
ERROR = 1e-2


class Entrant(NamedTuple):
    scheme: gpe.Comoving | gpe.SplitFourier
    steps: int  # of the noise; for `Comoving`, 15 times a power of two


class DenseCase(NamedTuple):
    dim: int
    coupling: float
    horizon: float
    paths: int
    x: np.ndarray  # the errors are summed over these points on each axis
    truth: Entrant
    ours: Entrant
    peer: Entrant
    repeats: int  # of the run in one timing, on both sides, since XMDS2's clock counts hundredths of a second


CASES = {
    "dense-cloud-1d": DenseCase(
        dim=1,
        coupling=200.0,
        horizon=40.0,
        paths=8,
        x=np.linspace(-16, 16, 513),
        truth=Entrant(gpe.Comoving(128, 8192, fourth_order=True), 15 * 2**12),
        ours=Entrant(gpe.Comoving(26, 928, fourth_order=True), 960),
        peer=Entrant(gpe.SplitFourier(64, 10.4, strang=True), 10752),
        repeats=8,
    ),
    "dense-cloud-3d": DenseCase(
        dim=3,
        coupling=2000.0,
        horizon=10.0,
        paths=1,
        x=np.linspace(-8, 8, 49),
        truth=Entrant(gpe.Comoving(32, 512, fourth_order=True), 15 * 2**10),
        ours=Entrant(gpe.Comoving(16, 640), 480),
        peer=Entrant(gpe.SplitFourier(28, 6.7, strang=True), 960),
        repeats=1,
    ),
}


def on_other_steps(increments, steps):
    """Each path is taken as straight between its given points."""
    paths = np.pad(increments.cumsum(1), [(0, 0), (1, 0)])
    given, wanted = np.linspace(0, 1, paths.shape[1]), np.linspace(0, 1, steps + 1)
    return np.diff([np.interp(wanted, given, path) for path in paths])


@pytest.mark.parametrize("name", CASES)
def test_time_to_a_hundredth(race, benchmark, tmp_path, name):
    case = CASES[name]
    ground = gpe.ground_state(case.dim, case.coupling, case.truth.scheme.modes)
    problem = gpe.Problem(ground.coefficients, case.dim, case.horizon, STRENGTH, case.coupling)
    true_noise = gpe.BrownianWithAreas(case.paths, case.truth.steps)
    increments = on_other_steps(true_noise.increments(case.horizon), case.peer.steps)
    peer = xmds2.Xmds2(tmp_path, problem, case.peer.scheme, np.tile(increments, (case.repeats, 1)))
    peer.run()  # FFTW keeps its plans for the later runs
    noise = gpe.BrownianWithAreas(case.paths, case.ours.steps)

    def ours():
        return [gpe.solve(problem, case.ours.scheme, noise, threads=1) for _ in range(case.repeats)][-1]

    solution, _ = race(name, ours, peer.run, rounds=20, peer_seconds=float, path_steps=case.repeats * increments.size)

    # XMDS2's states are on its own grid, and those of its twin can be evaluated anywhere.
    twin = gpe.solve(problem, case.peer.scheme, increments)
    assert_allclose(twin.final, peer.final()[: case.paths], atol=1e-6, rtol=0)
    axes = [case.x] * case.dim
    truth = gpe.solve(problem, case.truth.scheme, true_noise).values(*axes)
    scale = np.sqrt((case.x[1] - case.x[0]) ** case.dim / case.paths)
    errors = [float(scale * np.linalg.norm(each.values(*axes) - truth)) for each in (solution, twin)]
    setting = f"d={case.dim}, λ={case.coupling:g}, α={STRENGTH}, T={case.horizon:g}, paths={case.paths}"
    runs = [f"`{run.scheme}` on {run.steps:,} steps" for run in (case.ours, case.peer, case.truth)]
    benchmark.extra_info.update(errors=errors, setting=setting, runs=runs)
    assert max(errors) <= ERROR
