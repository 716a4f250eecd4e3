"""What is timed on every commit. Only the public interface is used, so that today's workloads run on old commits too.

A workload prepares a `Task`, whose call should take some 20 ms: the shorter a turn, the more alike the machine is for
the commits that take turns.
"""

import json
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt

import gpe_numba as gpe

from .new_process import Finished, run_python
from .peers import numpy_solvers


class Task(NamedTuple):
    """`run` is timed. `answer` reduces its result to a few numbers, which tell whether two commits did the same job."""

    run: Callable[..., Any]
    answer: Callable[[Any], npt.ArrayLike]
    peer: Callable[[], Any] | None = None


@dataclass(frozen=True)
class Workload:
    prepare: partial[Task]
    clock: str  # a name in `clocks.CLOCKS`
    new_process: bool  # whether the task's call is `run_python`
    on_request: bool  # because it takes minutes


WORKLOADS: dict[str, Workload] = {}


def workload(
    name: str, *, clock: str = "own", new_process: bool = False, on_request: bool = False, **arguments: Any
) -> Callable[..., Any]:
    """Register a function that prepares a `Task` from `arguments`. Stack it for several sizes."""

    def register(prepare: Callable[..., Task]) -> Callable[..., Task]:
        if name in WORKLOADS:
            raise ValueError(f"there is a workload {name!r} already: choose another name")
        WORKLOADS[name] = Workload(partial(prepare, **arguments), clock, new_process, on_request)
        return prepare

    return register


def problem(dim: int = 1, horizon: float = 1.0) -> gpe.Problem:
    return gpe.Problem(numpy_solvers.initial, dim, horizon, numpy_solvers.STRENGTH)


def solving(problem: gpe.Problem, scheme: Any, noise: Any, threads: int = 1, saves: int = 1) -> Task:
    run = partial(gpe.solve, problem, scheme, noise, saves=saves, threads=threads)
    return Task(run, lambda solution: solution.mean_x2()[:, -1].mean())


@workload("cn-1d", dim=1, modes=128, paths=64, steps=128, horizon=1 / 8)
@workload("cn-1d-one-path", dim=1, modes=128, paths=1, steps=2048, horizon=1 / 4)
@workload("cn-2d", dim=2, modes=48, paths=8, steps=32, horizon=1 / 4)
@workload("cn-3d", dim=3, modes=24, paths=1, steps=32, horizon=1 / 4)
@workload("two-threads", clock="wall", dim=1, modes=128, paths=64, steps=256, horizon=1 / 4, threads=2)
def crank_nicolson(dim: int, modes: int, paths: int, steps: int, horizon: float = 1.0, threads: int = 1) -> Task:
    increments = gpe.Brownian(paths, steps).increments(horizon)
    task = solving(problem(dim, horizon), gpe.CrankNicolsonHermite(modes), increments, threads)
    if dim == 3 or threads > 1:
        return task
    return task._replace(peer=partial(numpy_solvers.crank_nicolson, increments, dim, modes, horizon))


@workload("analysed-1d", dim=1, modes=64, paths=32, steps=256)
@workload("analysed-2d", dim=2, modes=32, paths=4, steps=64)
def analysed_scheme(dim: int, modes: int, paths: int, steps: int) -> Task:
    scheme = gpe.CrankNicolsonHermite(
        modes, gpe.smooth_cutoff, dealias=True, truncation=gpe.Truncation(level=50, order=1), max_increment=0.5
    )
    return solving(problem(dim, horizon=0.25), scheme, gpe.Brownian(paths, steps))


@workload("hermite-1d", dim=1, modes=128, paths=64, steps=256, horizon=1 / 4)
@workload("hermite-2d", dim=2, modes=48, paths=16, steps=64, horizon=1 / 4)
@workload("hermite-3d", dim=3, modes=32, paths=2, steps=32, horizon=1 / 2)
def split_hermite(dim: int, modes: int, paths: int, steps: int, horizon: float = 1.0) -> Task:
    increments = gpe.Brownian(paths, steps).increments(horizon)
    task = solving(problem(dim, horizon), gpe.SplitHermite(modes, strang=True), increments)
    return task._replace(peer=partial(numpy_solvers.split_hermite, increments, dim, modes, horizon))


@workload("fourier-1d", dim=1, points=256, paths=64, steps=256, horizon=1 / 4)
@workload("fourier-2d", dim=2, points=128, paths=2, steps=64, horizon=1 / 4)
@workload("fourier-3d", dim=3, points=64, paths=1, steps=4, horizon=1 / 32)
def split_fourier(dim: int, points: int, paths: int, steps: int, horizon: float = 1.0, threads: int = 1) -> Task:
    half_width = 12.0
    increments = gpe.Brownian(paths, steps).increments(horizon)
    task = solving(problem(dim, horizon), gpe.SplitFourier(points, half_width, strang=True), increments, threads)
    return task._replace(peer=partial(numpy_solvers.split_fourier, increments, dim, points, half_width, horizon))


@workload("finite-difference")
def finite_difference() -> Task:
    return solving(problem(horizon=0.25), gpe.CrankNicolsonFiniteDifference(401, 8), gpe.Brownian(32, 128))


@workload("comoving-1d", dim=1, modes=48, paths=64)
@workload("comoving-3d", dim=3, modes=16, paths=4)
def comoving(dim: int, modes: int, paths: int) -> Task:
    return solving(problem(dim), gpe.Comoving(modes, 128), gpe.Brownian(paths, 2**14))


@workload("comoving-areas")
def comoving_with_areas() -> Task:
    noise = gpe.BrownianWithAreas(64, 2**12)
    return solving(problem(horizon=4.0), gpe.Comoving(40, 96, fourth_order=True), noise)


@workload("time-to-accuracy")
def time_to_accuracy() -> Task:
    """The default frame at λ = 1, with the sizes of the race. The answer is the error, against a far finer run."""
    driven = problem(horizon=4.0)
    x, spacing = np.linspace(-24, 24, 384, endpoint=False, retstep=True)
    truth = gpe.solve(driven, gpe.Comoving(64, 256, fourth_order=True), gpe.BrownianWithAreas(16, 2**15)).values(x)
    task = solving(driven, gpe.Comoving(24, 32, fourth_order=True), gpe.BrownianWithAreas(16, 2**11))
    return Task(
        lambda: [task.run() for _ in range(4)][-1],
        lambda solution: np.sqrt(spacing * np.mean(np.sum(abs(solution.values(x) - truth) ** 2, -1))),
    )


@workload("trap-comoving-1d", scheme=("Comoving", 48, 128), dim=1, paths=64, steps=2**14)
@workload("trap-comoving-1d-two-sources", scheme=("Comoving", 48, 128), dim=1, paths=64, steps=2**14, sources=2)
@workload("trap-comoving-3d", scheme=("Comoving", 16, 128), dim=3, paths=4, steps=2**14)
@workload("trap-hermite-2d", scheme=("SplitHermite", 48, True), dim=2, paths=16, steps=64, horizon=1 / 4)
@workload("trap-fourier-2d", scheme=("SplitFourier", 128, 12.0, True), dim=2, paths=2, steps=64, horizon=1 / 4)
def general_trap(
    scheme: tuple[Any, ...], dim: int, paths: int, steps: int, horizon: float = 1.0, sources: int = 1
) -> Task:
    """The sizes are those of the workloads without "trap-". Each source has both kinds of noise, under a modulation."""
    frequencies = np.array([1.0, 1.2, 0.9][:dim])
    weights = np.full((sources, dim), sources**-0.5)
    trap = gpe.Trap(frequencies, weights * frequencies**2, weights * 0.3, modulation=lambda t: 0.1 * np.sin(t))
    name, *sizes = scheme
    return solving(replace(problem(dim, horizon), trap=trap), getattr(gpe, name)(*sizes), gpe.Brownian(paths, steps))


@workload("dense-cloud")
def dense_cloud() -> Task:
    """A commit that lacks the interacting frame cannot run it."""
    dense = gpe.Problem(gpe.ground_state(1, 200.0, 64).coefficients, 1, 4.0, 0.07, 200.0)
    return solving(dense, gpe.Comoving(64, 2048, frame="interacting"), gpe.Brownian(16, 2**12))


@workload("brownian")
def brownian() -> Task:
    return Task(gpe.Brownian(64, 2**14).increments, lambda increments: increments[-1, -4:])


@workload("small-solves")
def small_solves() -> Task:
    """The fixed cost of a call."""
    task = solving(problem(horizon=0.25), gpe.SplitHermite(32), gpe.Brownian(8, 16))
    return Task(lambda: [task.run() for _ in range(16)][-1], task.answer)


@workload("observables")
def observables() -> Task:
    solve = solving(problem(), gpe.SplitHermite(64), gpe.Brownian(64, 128), saves=128).run
    return Task(lambda: solve().energy(), lambda energy: energy[:, -1].mean())


@workload("store")
def store() -> Task:
    task = solving(problem(), gpe.SplitHermite(64), gpe.Brownian(64, 256), saves=4)

    def run() -> np.ndarray:
        with tempfile.TemporaryDirectory() as folder:
            task.run(store=Path(folder, "run.zarr"))
            return gpe.load(Path(folder, "run.zarr")).mean_x2()

    return Task(run, lambda mean_x2: mean_x2[:, -1].mean())


@workload("estimate")
def estimate() -> Task:
    ground = gpe.Problem(gpe.ground_state(1, 1.0, 64).coefficients, horizon=4.0)
    return Task(partial(gpe.estimate, ground, "energy", rtol=0.01, threads=1), lambda found: found.mean[-1])


@workload("start-up", clock="processor", new_process=True, cold=False)
@workload("cold-compile", clock="processor", new_process=True, on_request=True, cold=True)
def first_solve(cold: bool) -> Task:
    solution = "gpe.solve(gpe.Problem([1]), gpe.CrankNicolsonHermite(32), gpe.Brownian(8, 64))"
    program = f"import gpe_numba as gpe; print({solution}.mean_x2()[0, -1])"
    return Task(partial(run_python, "-c", program, cold=cold), lambda finished: float(finished.output))


@workload("cold-example", clock="processor", new_process=True, on_request=True)
def readme_example() -> Task:
    """The README's example of the solvers, with no compiled code."""
    program = """
import gpe_numba as gpe
problem = gpe.Problem(gpe.ground_state(dim=1, coupling=1.0, modes=64), horizon=4.0, noise_strength=1.0, coupling=1.0)
gpe.estimate(problem, "energy", rtol=0.01, saves=4)
scheme, noise = gpe.Comoving(modes=48), gpe.BrownianWithAreas(paths=16, steps=2**14)
gpe.error_budget(problem, scheme, noise)
print(gpe.solve(problem, scheme, noise, saves=4).mean_x2()[0, -1])
"""
    return Task(partial(run_python, "-c", program, cold=True), lambda finished: float(finished.output))


@workload("verify", clock="wall", new_process=True, on_request=True)
def verify() -> Task:
    """The claims that `make verify` checks, as in a fresh clone. The answer is their number."""

    def run() -> Finished:
        with tempfile.TemporaryDirectory() as report:
            finished = run_python("-m", "gpe_numba", "verify", "--out", report, cold=True)
            return finished._replace(output=Path(report, "claims.json").read_text("utf-8"))

    return Task(run, lambda finished: len(json.loads(finished.output)["claims"]))
