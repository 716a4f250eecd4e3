"""The options of `gpe-numba run` that make a problem, a scheme and its noise."""

import argparse
import dataclasses
import re
from typing import Any

import numpy as np

from .. import validation
from ..exact.stationary import ground_state
from ..model.noise import Brownian, BrownianWithAreas
from ..model.problem import Problem, displaced_gaussian
from ..model.streams import AREAS, COLOURED, new_seed
from ..results.solution import Solution
from ..schemes.base import Scheme
from ..schemes.comoving import Comoving
from ..schemes.crank_nicolson_hermite import CrankNicolsonHermite
from ..schemes.finite_difference import CrankNicolsonFiniteDifference
from ..schemes.frame import FRAMES, LENS
from ..schemes.split_fourier import SplitFourier
from ..schemes.split_hermite import SplitHermite
from ..store.root import read_root
from . import run_files, trap_options
from .usage import EQUATION, OPERATORS, UsageError, as_usage_error, flag, given_options, truncation

_SCHEMES: dict[str, Any] = {
    "comoving": Comoving,
    "crank-nicolson": CrankNicolsonHermite,
    "split-hermite": SplitHermite,
    "split-fourier": SplitFourier,
    "finite-difference": CrankNicolsonFiniteDifference,
}
_SIZES = {"modes": 64, "points": 256, "half_width": 12.0}
_FORMER_COMOVING_STEPS = 256
_AFFECTING_THE_STEPS = ("coupling", "sigma", "modes", "fourth_order", "frequencies", "modulation")


def add_equation(parser: argparse.ArgumentParser) -> None:
    parser._negative_number_matcher = re.compile(r"-\.?\d")  # before Python 3.14, -1e-3 was taken for an option
    add = parser.add_argument_group("equation").add_argument
    add("--dim", type=int, metavar="D", help="1, 2 or 3 (default: 1, or that of the initial state)")
    add("--horizon", type=float, metavar="T", help="the final time (default: 1)")
    add("--noise-strength", type=float, metavar="ALPHA", help="default: 1")
    add("--coupling", type=float, metavar="LAMBDA", help="negative is focusing (default: 1)")
    add("--sigma", type=float, help="default: 1, the cubic equation")
    add(
        "--initial",
        default="gaussian",
        metavar="STATE",
        help="gaussian (default) or ground-state, of unit mass; a .npy file of Hermite coefficients, or of values "
        "with --grid; a text file of coordinates and values; or a store to go on from, whose equation, scheme, paths, "
        "kind of noise and step length are the defaults, with a new seed",
    )
    add("--grid", nargs="+", metavar="FILE", help="the points of those values: a .npy file for all axes, or for each")
    add("--shift", type=float, metavar="X", help="how far the Gaussian is displaced along x (default: 1)")
    trap_options.add_arguments(parser)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_equation(parser)
    add = parser.add_argument_group("scheme").add_argument
    add("--scheme", choices=_SCHEMES, metavar="NAME", help=f"{', '.join(_SCHEMES)} (default: the first)")
    for name, metavar, meaning in (
        ("modes", "K", "Hermite modes on all axes, or on each"),
        ("points", "N", "grid points on all axes, or on each"),
        ("half_width", "W", "of the grid's box, likewise"),
    ):
        default = _SIZES[name]
        add(flag(name), type=type(default), nargs="+", metavar=metavar, help=f"{meaning} (default: {default:g})")
    add("--comoving-steps", type=int, metavar="N", help="comoving's own steps (default: chosen from the problem)")
    add("--fourth-order", action="store_const", const=True, help="comoving: order 4 in its own steps, for 4x the cost")
    add("--frame", choices=FRAMES, help="comoving: what its frame follows (default: chosen from the problem)")
    add("--strang", action="store_const", const=True, help="split schemes: Strang's order")
    add("--operator", choices=OPERATORS, help="crank-nicolson: the cutoff B_K (default: sharp)")
    add("--dealias", action="store_const", const=True, help="crank-nicolson: project the nonlinearity exactly")
    add("--truncation", nargs=2, type=float, metavar=("LEVEL", "ORDER"), help="crank-nicolson: the paper's L and k")
    add("--max-increment", type=float, metavar="C0", help="crank-nicolson: stop a path at an increment this large")

    add = parser.add_argument_group("noise").add_argument
    add("--paths", type=int, metavar="N", help=f"default: {Brownian.paths}")
    add("--steps", type=int, metavar="N", help=f"default: {Brownian.steps}")
    add("--seed", type=int, help=f"default: {Brownian.seed}")
    add("--areas", action=argparse.BooleanOptionalAction, help="draw each step's area too: order 3/2 for comoving")
    add(
        "--increments",
        metavar="FILE",
        help="instead, W's increments: a .npy file of (steps,) or (paths, steps[, sources]), "
        "or text with a column for each path",
    )


def _options_of(kind: Any) -> dict[str, str]:
    """Return a scheme's fields, by the names of their options."""
    return {"comoving_steps" if field.name == "steps" else field.name: field.name for field in dataclasses.fields(kind)}


def _name(scheme: Scheme) -> str:
    return next(name for name, kind in _SCHEMES.items() if kind is type(scheme))


def _values(scheme: Scheme) -> dict[str, Any]:
    return {option: getattr(scheme, name) for option, name in _options_of(scheme).items()}


def in_words(scheme: Scheme) -> str:
    words = [_name(scheme)]
    for option, value in _values(scheme).items():
        if callable(value):
            value = next((name for name, known in OPERATORS.items() if known is value), "as stored")
        if value is not None and value is not False:
            words.append(option.replace("_", " ") + ("" if value is True else f" {value}"))
    return ", ".join(words)


def _as_long(steps: int, earlier: Solution, horizon: float | None) -> int:
    """Return how many steps of the earlier length the new horizon takes."""
    if horizon is None:
        return steps
    return max(1, round(steps * validation.real("horizon", horizon, above=0) / earlier.problem.horizon))


def _inherited(arguments: argparse.Namespace, earlier: Solution) -> dict[str, Any]:
    """Return the options of the earlier run's scheme; only its sizes if --scheme starts afresh."""
    values = _values(earlier.scheme)
    if arguments.scheme is not None:
        return {name: value for name, value in values.items() if name in _SIZES}
    own_steps = values.pop("comoving_steps", None)
    if values.get("frame") == LENS:  # it may not suit the new run
        del values["frame"]
    if own_steps and not given_options(arguments, _AFFECTING_THE_STEPS):
        values["comoving_steps"] = _as_long(own_steps, earlier, arguments.horizon)
    return values


def scheme(arguments: argparse.Namespace, earlier: Solution | None = None) -> Scheme:
    chosen = arguments.scheme or (_name(earlier.scheme) if earlier else "comoving")
    fields = _options_of(_SCHEMES[chosen])
    defaults = _SIZES | (_inherited(arguments, earlier) if earlier else {})
    given = given_options(arguments, (name for kind in _SCHEMES.values() for name in _options_of(kind)))
    for name in given:
        if name not in fields:
            takers = " or ".join(choice for choice, kind in _SCHEMES.items() if name in _options_of(kind))
            raise UsageError(f"{flag(name)} is not for --scheme {chosen}: drop it, or pass --scheme {takers}")
    given |= {name: given[name][0] for name in _SIZES if len(given.get(name, ())) == 1}
    if "operator" in given:
        given["operator"] = OPERATORS[given["operator"]]
    if "truncation" in given:
        given["truncation"] = truncation(*given["truncation"])
    if "comoving_steps" in given:
        validation.integer("comoving_steps", given["comoving_steps"])
    options = {fields[name]: value for name, value in (defaults | given).items() if name in fields}
    return _SCHEMES[chosen](**options)


def as_stored(scheme: Scheme, store: str) -> Scheme:
    """A store that was begun when 256 own steps were the default resumes with them."""
    if _values(scheme).get("comoving_steps", 0) is None:
        stored = (read_root(validation.local_path("store", store)) or {}).get("scheme", {})
        if stored.get("steps") == _FORMER_COMOVING_STEPS:
            return scheme._replace(steps=_FORMER_COMOVING_STEPS)
    return scheme


def problem(arguments: argparse.Namespace, scheme: Scheme | None = None, earlier: Solution | None = None) -> Problem:
    equation = given_options(arguments, EQUATION)
    if arguments.shift is not None and arguments.initial != "gaussian":
        raise UsageError(f"--shift is not for --initial {arguments.initial}: drop it, or pass --initial gaussian")
    if arguments.initial not in run_files.BUILT_IN:
        return run_files.problem(arguments, equation, earlier)
    if (trap := trap_options.trap(arguments)) is not None:
        equation = {"dim": trap.dim, "trap": trap} | equation
    if arguments.grid is not None:
        raise UsageError(f"--grid is not for --initial {arguments.initial}: pass the file of values as --initial")
    gaussian = Problem(displaced_gaussian(**given_options(arguments, ["shift"])), **equation)
    if arguments.initial == "gaussian":
        return gaussian
    modes = (_values(scheme) if scheme else {}).get("modes", {1: 256, 2: 96, 3: 48}[gaussian.dim])
    with as_usage_error(RuntimeError, opening="--initial ground-state: "):
        state = ground_state(gaussian.dim, gaussian.coupling, modes, sigma=gaussian.sigma, trap=trap)
    return dataclasses.replace(gaussian, initial=state.coefficients)


def noise(
    arguments: argparse.Namespace, problem: Problem, earlier: Solution | None
) -> tuple[Brownian | np.ndarray, int]:
    """Return the noise, and its number of steps."""
    given = given_options(arguments, ["paths", "steps", "seed"])
    if arguments.increments is None:
        brownian = _brownian(arguments, given, problem, earlier)
        return brownian, brownian.steps
    if arguments.areas:
        raise UsageError("--areas is for seeded noise, and a file of --increments has none: drop one of them")
    if given:
        extra = flag(next(iter(given)))
        raise UsageError(f"--increments sets the paths and the steps, and needs no seed: drop {extra}")
    increments = run_files.increments(arguments.increments, problem._distinct_axes.sources)
    return increments, np.atleast_2d(increments).shape[1]


def _brownian(
    arguments: argparse.Namespace, given: dict[str, int], problem: Problem, earlier: Solution | None
) -> Brownian:
    """What is not `given` is as in the `earlier` run, but for the seed."""
    stream = earlier._stream if earlier else None
    if stream and stream.kind == COLOURED and arguments.noise_strength is None:
        raise UsageError(
            f"--initial {arguments.initial} had a ColouredNoise, whose spectrum a store does not keep: pass "
            "--increments, or --noise-strength to go on with white noise"
        )
    areas = arguments.areas
    if earlier and (start := problem._initial.by_path) is not None:
        steps = _as_long(earlier._steps or Brownian.steps, earlier, problem.horizon)
        given = {"paths": len(start.states), "steps": steps, "seed": new_seed(problem._initial.streams)} | given
        if areas is None and stream:
            areas = stream.kind == AREAS
    return (BrownianWithAreas if areas else Brownian)(**given)
