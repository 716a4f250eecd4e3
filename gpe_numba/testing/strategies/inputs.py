"""The arguments of `solve`: increments, cutoffs, problems and schemes."""

import math
from functools import partial
from typing import Any

import numpy as np
from hypothesis import strategies as st
from hypothesis.strategies import SearchStrategy

from ... import validation
from ...model.operators import OperatorFamily, sharp_cutoff, smooth_cutoff
from ...model.problem import Problem
from ...schemes.base import Scheme
from ...schemes.comoving import Comoving
from ...schemes.crank_nicolson_hermite import CrankNicolsonHermite, Truncation
from ...schemes.finite_difference import CrankNicolsonFiniteDifference
from ...schemes.split_fourier import SplitFourier
from ...schemes.split_hermite import SplitHermite
from .arguments import argument, call
from .internals import BuiltStrategy, Data, Weighted, shown_as
from .printing import formula
from .vectors import MOST_MODES, hermite_vectors, sizes

PATHS = Weighted({1: 4, 2: 1, 3: 2, 9: 1})  # the kernels take eight paths at a time
STEPS = Weighted.evenly(range(1, 9))
SPREADS = Weighted({0: 1, 0.1: 1, 0.5: 4})
SEEDS = Weighted.evenly(range(100))
CHOSEN_ONE_BY_ONE = 16
SHARES = Weighted(
    {0: 3, 1: 5, -1: 5} | {sign * size: 1 for size in (0.8, 0.65, 0.5, 0.3, 0.2, 0.1, 1e-2, 1e-6) for sign in (1, -1)}
)
THETAS = Weighted({None: 16, 0.5: 16, 0.25: 4, 0.75: 4} | {n / 20: 1 for n in range(1, 20) if n % 5})
HORIZONS = st.sampled_from([0.02, 0.01, 0.001])
NOISE_STRENGTHS = st.sampled_from([0.0, 1.0, 0.3, -1.0])
COUPLINGS = st.sampled_from([0.0, 1.0, -1.0, 3.0])
SIGMAS = st.sampled_from([1, 2, 0.75])
FLAGS = Weighted.evenly([False, True])
TRUNCATIONS = Weighted({None: 2, Truncation(50, 1): 1, Truncation(5, 1): 1})
OWN_STEPS = Weighted.evenly([None, 1, 5])
KINDS = Weighted[type[Scheme]].evenly([SplitHermite, CrankNicolsonHermite, Comoving, SplitFourier])
KINDS_IN_ONE_DIMENSION = Weighted.evenly([*KINDS.values, CrankNicolsonFiniteDifference])


def increments(
    paths: int | SearchStrategy[int] | None = None,
    steps: int | SearchStrategy[int] | None = None,
    largest: float | SearchStrategy[float] = 1.0,
) -> SearchStrategy[np.ndarray]:
    """Increments of W as (paths, steps), none larger than `largest` in size. Zero and ±`largest` are frequent.

    By default there are up to 9 paths and 8 steps. They shrink toward zeros. Their law is not that of a Brownian
    motion, so they suit statements about every path, and `solve` may question them with a `NoiseWarning`.
    """
    get_paths = PATHS.pick if paths is None else argument("paths", paths, validation.integer)
    get_steps = STEPS.pick if steps is None else argument("steps", steps, validation.integer)
    get_largest = argument("largest", largest, validation.real, minimum=0)

    def build(data: Data) -> np.ndarray:
        shape = get_paths(data), get_steps(data)
        shares = np.zeros(shape)
        if shares.size > CHOSEN_ONE_BY_ONE:
            spread = SPREADS.pick(data)
            shares += np.random.default_rng(SEEDS.pick(data)).normal(0, spread, shape).clip(-1, 1)
        for place in range(min(shares.size, CHOSEN_ONE_BY_ONE)):
            shares.flat[place] = SHARES.pick(data)
        return get_largest(data) * shares

    return BuiltStrategy(build, call("increments", paths=paths, steps=steps, largest=largest))


def cutoffs(theta: float | SearchStrategy[float] | None = None) -> SearchStrategy[OperatorFamily]:
    """Functions K ↦ B_K: the smooth cutoff with this θ. By default θ varies, and the sharp cutoff is drawn too."""
    get_theta = THETAS.pick if theta is None else argument("theta", theta, _read_theta)

    def build(data: Data) -> OperatorFamily:
        drawn = get_theta(data)
        cutoff = sharp_cutoff if drawn is None else partial(smooth_cutoff, theta=drawn)
        return shown_as(cutoff, _cutoff_as_code)

    return BuiltStrategy(build, call("cutoffs", theta=theta))


def _read_theta(name: str, theta: float) -> float:
    smooth_cutoff(1, theta)
    return float(theta)


def _cutoff_as_code(cutoff: OperatorFamily) -> str:
    if isinstance(cutoff, partial):
        return f"partial(smooth_cutoff, theta={cutoff.keywords['theta']})"
    return "sharp_cutoff"


def problems(
    dim: int | SearchStrategy[int] = 1,
    modes: int | SearchStrategy[int] | None = None,
    smoothness: float | SearchStrategy[float] = 0,
    *,
    horizon: float | SearchStrategy[float] = HORIZONS,
    noise_strength: float | SearchStrategy[float] = NOISE_STRENGTHS,
    coupling: float | SearchStrategy[float] = COUPLINGS,
    sigma: float | SearchStrategy[float] = SIGMAS,
) -> SearchStrategy[Problem]:
    """Problems that start from `hermite_vectors(dim, modes, smoothness)`.

    By default the horizon is so short that an implicit scheme can take it in one step. They shrink toward α = λ = 0.
    """
    states = hermite_vectors(dim, modes, smoothness)
    getters = {
        "horizon": argument("horizon", horizon, validation.real, above=0),
        "noise_strength": argument("noise_strength", noise_strength, validation.real),
        "coupling": argument("coupling", coupling, validation.real),
        "sigma": argument("sigma", sigma, validation.real, above=0),
    }

    def build(data: Data) -> Problem:
        initial = data.draw(states)
        equation: dict[str, Any] = {name: get(data) for name, get in getters.items()}
        listed = "".join(f", {name}={value!r}" for name, value in equation.items())
        problem = Problem(initial, initial.ndim, **equation)
        return shown_as(problem, lambda _: f"Problem({formula(initial)}, dim={initial.ndim}{listed})")

    return BuiltStrategy(build, call("problems", dim=dim, modes=modes, smoothness=smoothness))


def schemes(
    dim: int | SearchStrategy[int] = 1, modes: int | SearchStrategy[int] | None = None
) -> SearchStrategy[Scheme]:
    """The schemes that solve problems in `dim` dimensions, with their options.

    Each has `modes` modes on an axis, or a grid that holds so many. By default that varies as in `hermite_vectors`.
    """
    get_dim = argument("dim", dim, validation.integer, 1, 3)
    get_modes = None if modes is None else argument("modes", modes, validation.integer)

    def build(data: Data) -> Scheme:
        d = get_dim(data)
        kind = (KINDS_IN_ONE_DIMENSION if d == 1 else KINDS).pick(data)
        return _scheme(data, kind, (get_modes or sizes(MOST_MODES[d]).pick)(data))

    return BuiltStrategy(build, call("schemes", dim=dim, modes=modes))


def _scheme(data: Data, kind: type[Scheme], modes: int) -> Scheme:
    if kind is SplitHermite:
        return SplitHermite(modes, strang=FLAGS.pick(data))
    if kind is CrankNicolsonHermite:
        operator = data.draw(cutoffs())
        return CrankNicolsonHermite(modes, operator, dealias=FLAGS.pick(data), truncation=TRUNCATIONS.pick(data))
    if kind is Comoving:
        return Comoving(modes, steps=OWN_STEPS.pick(data), fourth_order=FLAGS.pick(data))
    # The modes reach √(2K) in both place and wave number, and their tails a little further.
    reach = math.ceil(math.sqrt(2 * modes)) + 3
    points = math.ceil(2 * reach**2 / math.pi)
    if kind is SplitFourier:
        return SplitFourier(points, float(reach), strang=FLAGS.pick(data))
    return CrankNicolsonFiniteDifference(points, float(reach))
