import re

import numpy as np
import pytest
from scipy.integrate import solve_bvp, trapezoid

import gpe_numba as gpe
from gpe_numba.exact import minimiser, stationary
from gpe_numba.spaces import hermite


def test_published_value():
    """Muruganandam and Adhikari, Comput. Phys. Commun. 180, 1888; in our units g, E and μ all double."""
    ground = gpe.ground_state(1, 2 * 62.742, 128)
    assert ground.energy / 2 == pytest.approx(6.256976, abs=2e-6)
    assert ground.chemical_potential / 2 == pytest.approx(10.369462, abs=2e-6)


@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize("modes", [1, 2, 7])
def test_linear_ground_state(dim, modes):
    ground = gpe.ground_state(dim, 0, modes, mass=4)
    assert ground.coefficients.shape == (modes,) * dim
    assert ground.coefficients.flat[0] == pytest.approx(2)
    assert (ground.energy, ground.chemical_potential) == pytest.approx((4 * dim, dim))


@pytest.mark.parametrize(
    ("dim", "coupling", "modes", "mass", "sigma"),
    [
        (1, 2000, 256, 1, 1),
        (1, -3, 161, 1, 1),
        (1, 5, 128, 2, 0.3),
        (1, 2, 128, 1.5, 4),
        (2, 30, 48, 2, 1),
        (2, -5, 64, 1, 1),
        (3, 20, 33, 1, 1),
        (3, -3, 32, 0.5, 2 / 3),
        (3, -5, 32, 1, 1),
        (1, -1, 128, 1, 3),
    ],
)
def test_equation_and_virial_identity_on_a_uniform_grid(dim, coupling, modes, mass, sigma):
    ground = gpe.ground_state(dim, coupling, modes, mass, sigma)
    half_width, points = {1: (26, 1024), 2: (12, 128), 3: (8, 48)}[dim]
    x, dx = np.linspace(-half_width, half_width, points, endpoint=False, retstep=True)
    u = hermite.evaluate(ground.coefficients, *[x] * dim).real
    k2 = sum(k * k for k in np.ix_(*[2 * np.pi * np.fft.fftfreq(points, dx)] * dim))
    r2 = sum(a * a for a in np.ix_(*[x] * dim))
    terms = np.fft.ifftn(k2 * np.fft.fftn(u)).real, r2 * u, coupling * abs(u) ** (2 * sigma) * u
    kinetic, trap, interaction = (dx**dim * np.vdot(u, term) for term in terms)
    assert u.min() > -1e-5
    assert dx**dim * np.vdot(u, u) == pytest.approx(mass)
    assert abs(sum(terms) - ground.chemical_potential * u).max() < 1e-3 * abs(terms[2]).max()
    assert ground.energy == pytest.approx(kinetic + trap + interaction / (sigma + 1), rel=1e-7)
    assert trap == pytest.approx(kinetic + dim * sigma / (2 * sigma + 2) * interaction, rel=1e-6)


@pytest.mark.parametrize(("dim", "peak"), [(1, 1.3), (2, 2.2), (3, 4.2)])
def test_collapse_threshold_is_the_mass_of_the_soliton(dim, peak):
    r = np.linspace(0, 20, 4001)
    soliton = solve_bvp(
        lambda r, q: np.array([q[1], q[0] - q[0] * abs(q[0]) ** (4 / dim)]),
        lambda centre, edge: np.array([centre[1], edge[0]]),
        r,
        peak * np.array([1 / np.cosh(1.4 * r), -1.4 * np.tanh(1.4 * r) / np.cosh(1.4 * r)]),
        S=np.diag([0.0, 1.0 - dim]),
        tol=1e-8,
        max_nodes=10**5,
    )
    r = np.linspace(0, 20, 200001)
    mass = {1: 2, 2: 2 * np.pi, 3: 4 * np.pi}[dim] * trapezoid(r ** (dim - 1) * soliton.sol(r)[0] ** 2, r)
    assert stationary.SOLITON_MASS[dim] == pytest.approx(mass, rel=1e-8)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"dim": 3, "coupling": -20, "modes": 24}, "collapses"),
        ({"dim": 2, "coupling": -6, "mass": 2}, r"above -5\.85"),
        ({"dim": 1, "coupling": -8, "sigma": 2}, "collapses"),
        ({"dim": 4, "coupling": 1}, "dim=4"),
        ({"dim": 1, "coupling": np.nan}, "coupling=nan"),
        ({"dim": 1, "coupling": 1, "mass": 0}, "mass=0"),
        ({"dim": 3, "coupling": 1, "modes": 10**5}, "GB of memory"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(ValueError, match=message):
        gpe.ground_state(**{"modes": 16, **arguments})


def test_too_few_modes_warn():
    with pytest.warns(gpe.ResolutionWarning, match="modes=12"):
        gpe.ground_state(1, 500, 12)


def test_an_unconverged_iteration_is_an_error(monkeypatch):
    monkeypatch.setattr(minimiser, "_NEWTON_STEPS", 1)
    with pytest.raises(RuntimeError, match="did not converge"):
        gpe.ground_state(1, 100, 64)


@pytest.mark.parametrize(
    ("arguments", "energy", "mu"), [((1, 5e4, 1024), 672.21431, 1120.35268), ((3, -5, 32), 2.82801, None)]
)
def test_strong_repulsion_and_metastable_attraction(arguments, energy, mu):
    ground = gpe.ground_state(*arguments)
    assert ground.energy == pytest.approx(energy, abs=1e-5)
    assert mu is None or ground.chemical_potential == pytest.approx(mu, abs=1e-5)


@pytest.mark.parametrize(
    ("dim", "modes", "mu"),
    [
        pytest.param(1, 5120, 7.5e5 ** (2 / 3), marks=pytest.mark.slow),
        pytest.param(2, 512, (2e6 / np.pi) ** 0.5, marks=pytest.mark.slow),
        pytest.param(3, 140, (15e6 / (8 * np.pi)) ** 0.4, marks=pytest.mark.slow),
    ],
)
def test_a_coupling_of_a_million_is_near_thomas_and_fermi(dim, modes, mu):
    ground = gpe.ground_state(dim, 1e6, modes)
    assert 0 < ground.chemical_potential / mu - 1 < 1e-3
    assert ground.energy / mu == pytest.approx((dim + 2) / (dim + 4), rel=1e-3)


def test_the_collapse_comes_at_the_published_number():
    """N|a|/a_ho = 0.574, as quoted by Roberts et al., Phys. Rev. Lett. 86, 4211; here λ·mass = 8πN·a/a_ho."""
    assert gpe.ground_state(3, -4 * np.pi * 0.572, 40, mass=2).chemical_potential > 0
    with pytest.raises(ValueError, match="collapses") as refusal:
        gpe.ground_state(3, -20, 40)
    limit = float(re.search(r"above (\S+),", str(refusal.value))[1])
    assert -limit / (8 * np.pi) == pytest.approx(0.574, abs=0.002)


@pytest.mark.parametrize("modes", [1, 2, 3, 4, 5, 8, 13, 32])
@pytest.mark.parametrize(("dim", "coupling"), [(1, 1e3), (1, 1e6), (1, -100), (2, 1e4), (3, 1e6)])
def test_far_too_few_modes_always_warn(dim, coupling, modes):
    with pytest.warns(gpe.ResolutionWarning, match=f"modes={modes} "):
        gpe.ground_state(dim, coupling, modes)


def test_a_basis_too_small_to_show_the_collapse_says_so():
    with pytest.warns(gpe.ResolutionWarning, match="may have collapsed") as caught:
        gpe.ground_state(3, -20, 12)
    assert caught[0].filename == __file__
