"""An array that is not the increments of W, as (paths, steps), is named for what it looks like."""

import numpy as np
import pytest
import xarray as xr
from runs import PROBLEM, SCHEME
from scipy.signal import lfilter

import gpe_numba as gpe
from gpe_numba.advice.increments import _mistake

pytestmark = pytest.mark.filterwarnings("error", "ignore::gpe_numba.ResolutionWarning")

NORMALS = np.random.default_rng(0).standard_normal((8, 512))
DT = PROBLEM.horizon / 512
DW = NORMALS * DT**0.5
W = np.pad(DW.cumsum(1), [(0, 0), (1, 0)])
COLOURED = lfilter([0.1], [1, -0.9], DW)

SLIPS = {
    "column": (DW[:1].T, r"shape \(512, 1\), .* 512 paths of 1 step: .*transpose"),
    "column of zeros": (np.zeros((512, 1)), r"shape \(512, 1\).*transpose"),
    "column of normals": (NORMALS[:1].T, r"shape \(512, 1\).*standard normal"),
    "column of W": (W[:1].T, r"shape \(513, 1\).*W itself"),
    "transposed": (DW.T, r"shape \(512, 8\).*transpose"),
    "W": (W, r"W itself.*numpy.diff\(W\)"),
    "W without its zero": (W[0, 1:], "W itself"),
    "transposed W": (W.T, r"numpy.diff\(W.T\)"),
    "variance one": (NORMALS, "variance of 0.99.*0.000488.*standard normal numbers .* 0.0221"),
    "variance one in single precision": (NORMALS[0, :16].astype("f4"), "standard normal"),
    "uniform numbers": (np.random.default_rng(0).random(512) * DT**0.5, "randn, not rand"),
    "one sign, of the right size": (abs(DW), "one sign throughout"),
    "a leading zero": (np.pad(DW, [(0, 0), (1, 0)]), "starts with a zero"),
    "named the other way": (xr.DataArray(DW.reshape(64, 64) * 8**0.5, dims=("step", "path")), "pass noise.T"),
    "white noise as in XMDS2": (DW / DT, "samples of white noise"),
    "times the step, not its root": (NORMALS * DT, "variance of 2.3.e-07"),
    "the other convention's time": (DW * 2**0.5, "draw them for horizon=0.25"),
    "values of a coloured noise": (COLOURED / DT, "integral of the noise over each step"),
}


@pytest.mark.parametrize("name", SLIPS)
def test_a_slip_is_named(name):
    noise, message = SLIPS[name]
    with pytest.warns(gpe.NoiseWarning, match=message) as caught:
        gpe.solve(PROBLEM, SCHEME, noise)
    assert [warning.filename for warning in caught if warning.category is gpe.NoiseWarning] == [__file__]


MEANT = {
    "increments": DW,
    "one path as a list": DW[0].tolist(),
    "many paths of one step": NORMALS.reshape(-1, 1) * PROBLEM.horizon**0.5,
    "named": xr.DataArray(DW, dims=("path", "step")),
    "a steady push of the same size": np.full(512, DT**0.5),
    "coin tosses": np.sign(DW) * DT**0.5,
    "clipped": DW.clip(-2 * DT**0.5, 2 * DT**0.5),
    "switched on halfway": DW * (np.arange(512) > 256),
    "none": np.zeros(512),
    "one kick": np.eye(512)[7] / 2,
    "modulation": np.sin(np.arange(512) / 20) * DT,
    "constant": np.diff(np.linspace(0, 0.1, 513)),
    "coloured": COLOURED,
    "a coarse path on finer steps": np.repeat(DW[:, ::2], 2, 1) / 2**0.5,
}


@pytest.mark.parametrize("name", MEANT)
def test_what_is_meant_passes_in_silence(name):
    assert gpe.solve(PROBLEM, SCHEME, MEANT[name]).mass() == pytest.approx(1)


def test_true_increments_of_any_small_shape_pass():
    generator = np.random.default_rng(1)
    for shape in [(1, 8), (8, 1), (2, 4), (1, 16), (16, 1), (9, 9), (64, 2)] * 300:
        assert not _mistake(generator.standard_normal(shape) / shape[1] ** 0.5, 1.0)
    assert _mistake(generator.standard_normal((1, 16)), 1.0)


@pytest.mark.parametrize("noise", [None, 0, 512, gpe.Brownian, np.random.default_rng(0)], ids=type)
def test_a_noise_without_steps_is_told_the_cure(noise):
    with pytest.raises(TypeError, match=r"^noise.*Brownian\(paths.*numpy.zeros\(steps\)"):
        gpe.solve(PROBLEM, SCHEME, noise)
