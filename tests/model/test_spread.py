"""A part of the initial state that no scheme's points show is found, and counted by the harm that it does."""

from dataclasses import replace

import numpy as np
import pytest

import gpe_numba as gpe
from gpe_numba.model.initial import sampling
from gpe_numba.spaces.grids import FourierSpace

HERMITE = gpe.SplitHermite(32)
FOURIER = gpe.SplitFourier(128, 8.0)


def gaussian(*x, centre=0.0, width=1.0):
    squared = (x[0] - centre) ** 2 + sum((y - centre / 3) ** 2 for y in x[1:])
    return (np.pi * width**2) ** (-len(x) / 4) * np.exp(-squared / (2 * width**2))


def radius(*x):
    return np.sqrt(sum(y * y for y in x))


def thomas_fermi(*x):
    return np.sqrt(np.maximum(25 - radius(*x) ** 2, 0))


def with_a_cloud(amplitude, centre):
    return lambda *x: gaussian(*x) + amplitude * gaussian(*x, centre=centre)


def with_a_ripple(*x):
    return gaussian(*x) * (1 + 0.002 * np.exp(400j * x[-1]))


def with_a_spike(width):
    return lambda x: gaussian(x) + 0.002 * gaussian(x, centre=0.377, width=width)


def on_points(function, points):
    x = np.linspace(-8, 8, points) if isinstance(points, int) else points
    return gpe.from_grid(function(x), x)


def with_a_cosine(wavenumber):
    return lambda x: gaussian(x) * (1 + 0.0009 * np.cos(wavenumber * x))


def problem(initial, dim=1):
    return gpe.Problem(initial, dim, 0.1, 0.1, 0.0)


def run(problem, scheme=HERMITE):
    return gpe.solve(problem, scheme, np.zeros(64))


def out_of_reach(initial, dim):
    return problem(initial, dim)._initial.spread().beyond(FourierSpace(256, dim, 10.0))


# Each has its true energy.
HIDDEN = {
    "cloud at 200": (with_a_cloud(0.003, 200), 1 + 9e-6 * 200**2),
    "cloud at 300": (with_a_cloud(0.003, 300), 1 + 9e-6 * 300**2),
    "ripple": (with_a_ripple, 1 + 4e-6 * 400**2),
    "ripple on a grid": (on_points(with_a_ripple, 16001), 1 + 4e-6 * 400**2),
    "ripple on uneven points": (on_points(with_a_ripple, np.sinh(np.linspace(-2.7, 2.7, 9000))), 1 + 4e-6 * 400**2),
    "spike of 0.005": (with_a_spike(0.005), 1 + 2e-6 / 0.005**2),
    "spike of 0.002": (with_a_spike(0.002), 1 + 2e-6 / 0.002**2),
    "cosine on a grid": (on_points(with_a_cosine(250), 1601), 1 + (0.0009 * 250) ** 2 / 2),
    "ripple from point to point": (on_points(with_a_cosine(100 * np.pi), 1601), 1 + (0.09 * np.pi) ** 2 / 2),
}


@pytest.mark.parametrize("name", HIDDEN)
def test_a_hidden_part_is_warned_of_and_lies_within_the_interval(name):
    initial, energy = HIDDEN[name]
    for scheme in HERMITE, FOURIER:
        with pytest.warns((gpe.ResolutionWarning, gpe.InputWarning)) as caught:
            run(problem(initial), scheme)
        assert any("of its energy" in str(each.message) for each in caught)
    with pytest.warns((gpe.ToleranceWarning, gpe.InputWarning)):
        found = gpe.estimate(problem(initial), threads=1, max_work=2)
    assert not found.reached
    assert found.low[0] < energy < found.high[0]


def test_a_faint_high_mode_is_warned_of():
    with pytest.warns(gpe.ResolutionWarning, match="of its energy"):
        run(problem(np.r_[1, np.zeros(19999), 9e-4]))


def test_the_harm_is_judged_for_each_observable():
    with pytest.warns(gpe.ToleranceWarning, match="for centre_of_mass"):
        found = gpe.estimate(
            problem(with_a_cloud(0.003, 300)), ["mass", "centre_of_mass"], atol=1e-3, threads=1, max_work=2
        )
    assert found["mass"].reached
    assert found["mass"].low[0] < 1 + 9e-6 < found["mass"].high[0]
    assert found["centre_of_mass"].high[0, 0] > 9e-6 * 300


def test_half_of_the_mass_far_away_is_refused_or_counted():
    two = problem(with_a_cloud(1, 300))
    with pytest.raises(ValueError, match=r"0.5 of the initial mass .* near \|x\| = 300"):
        gpe.estimate(two, "mass")
    with pytest.warns(gpe.ResolutionWarning, match="0.5 of the initial mass"):
        assert gpe.error_budget(two, HERMITE, gpe.Brownian(1, 64)).total == pytest.approx(1, rel=0.05)


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_the_probe_measures_what_it_finds(dim):
    for centre in 17.3, 31.1, 207.3, 555.5:
        far, fast = out_of_reach(with_a_cloud(0.003, centre), dim)
        assert (far.mass, far.place, fast.mass) == pytest.approx((9e-6, centre, 0), rel=0.1)
    far, fast = out_of_reach(with_a_ripple, dim)
    assert (fast.mass, fast.energy, fast.place) == pytest.approx((4e-6, 0.64 / (dim + 0.64), 400), rel=0.05)
    assert not far.is_questioned


ORDINARY = {
    "narrow": lambda *x: gaussian(*x, width=0.15),
    "displaced": lambda *x: gaussian(*x, centre=3),
    "Thomas-Fermi": thomas_fermi,
    "kicked Thomas-Fermi": lambda *x: thomas_fermi(*x) * np.exp(5j * x[0]),
    "dark soliton": lambda *x: thomas_fermi(*x) * np.tanh(5 * x[0]),
    "bright soliton": lambda *x: 1 / np.cosh(2 * radius(*x)),
    "cusp": lambda *x: np.exp(-2 * radius(*x)),
    "vortex": lambda *x: gaussian(*x) * (x[0] + 1j * x[-1]) / np.hypot(radius(*x), 0.2),
    "lattice": lambda *x: gaussian(*x) * np.cos(4 * x[0]) ** 2,
    "plane wave": lambda *x: np.exp(2j * x[0]),
    "polygon": lambda *x: np.interp(radius(*x), np.linspace(0, 8, 64), gaussian(np.linspace(0, 8, 64))),
}


@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize("name", ORDINARY)
def test_an_ordinary_state_is_not_questioned(name, dim):
    assert not any(part.is_questioned for part in out_of_reach(ORDINARY[name], dim))


def test_a_sweep_probes_its_function_once(monkeypatch):
    sizes = []
    sample = sampling.sample
    monkeypatch.setattr(sampling, "sample", lambda function, axes: sizes.append(len(axes[0])) or sample(function, axes))
    for coupling in (0.0, 0.5, 1.0):
        run(replace(problem(lambda x: gaussian(x, centre=0.123)), coupling=coupling), FOURIER)
    assert sizes.count(2**14) == 1
    assert sizes.count(128) == 3


def test_a_far_cloud_that_is_added_between_two_runs_is_found():
    far = [0.0]
    one = problem(lambda x: gaussian(x) + far[0] * gaussian(x, centre=60))
    run(one)
    far[0] = 1.0
    for _ in range(2):
        with pytest.warns(gpe.ResolutionWarning, match=r"near \|x\| = 60"):
            run(one)


def test_a_store_repeats_what_its_first_state_lacks(tmp_path):
    two_clouds = problem(lambda x: gaussian(x) + gaussian(x, centre=60))
    with pytest.warns(gpe.ResolutionWarning) as solving:
        gpe.solve(two_clouds, HERMITE, gpe.Brownian(1, 16), store=tmp_path / "run")
    with pytest.warns(gpe.ResolutionWarning, match=r"near \|x\| = 60") as loading:
        gpe.load(tmp_path / "run")
    assert [str(each.message) for each in loading] == [str(each.message) for each in solving]
