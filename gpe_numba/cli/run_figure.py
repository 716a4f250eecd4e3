"""The figure of `gpe-numba plot`."""

import dataclasses
from pathlib import Path

import numpy as np

from ..accuracy.plain_means import doubt
from ..errors import warn
from ..exact import mean_energy
from ..graphics import Axes, Figure, style
from ..model.problem import Problem
from ..results.solution import Solution
from ..spaces.frames import in_frames
from ..spaces.grids import GridSpace
from ..spaces.tensor import density
from ..testing.report.plots import COLOURS, STYLE
from .ensembles import mean_and_error

# These are the sizes of a picture of the density.
_MOST_PATHS = 64
_MOST_TIMES = 129
_POINTS = 301


def draw(solution: Solution, paths: np.ndarray, path: int, out: Path) -> None:
    """Means are over `paths`, and `path` is shown on its own. Without states, the width stands in for the density."""
    has_states = "states" in solution._arrays
    groups = [np.array([path]), paths[:_MOST_PATHS]][: min(2, len(paths))] if has_states else []
    with style.context(["default", STYLE]):
        columns = 1 + max(1, len(groups))
        figure = Figure(figsize=(4.3 * columns, 3.9), layout="constrained")
        *left, right = figure.subplots(1, columns)
        if has_states:
            _draw_densities(figure, left, solution, groups)
        else:
            _draw_band(left[0], solution.times, solution.mean_x2()[paths], doubt(solution, "mean_x2", paths).doubtful)
            left[0].set(ylabel=r"$\langle|x|^2\rangle$", title="Squared width (this run kept no states)")
            left[0].legend(frameon=False, loc="upper left")
        _draw_band(right, solution.times, solution.energy()[paths], doubt(solution, "energy", paths).doubtful)
        _draw_linear_heating(right, solution, solution.energy()[paths[0], 0])
        right.set(title="Energy")
        right.legend(frameon=False, loc="upper left")
        figure.suptitle(_title(solution), fontsize=10)
        figure.savefig(out, dpi=160)


def parameters(problem: Problem) -> str:
    words = f"d = {problem.dim}, α = {problem.noise_strength:g}, λ = {problem.coupling:g}, σ = {problem.sigma:g}"
    if problem.trap is not None:
        words += f", ω = ({', '.join(f'{omega:g}' for omega in problem.trap._frequencies)})"
    return words


def _title(solution: Solution) -> str:
    problem = solution.problem
    finished = solution.finished
    failed = np.count_nonzero(solution.failed_at)
    return (
        f"{type(solution.scheme).__name__}, {parameters(problem)}"
        + ("" if finished.all() else f"; unfinished, {finished.sum()} of {len(finished)} paths")
        + (f"; {failed} failed paths are left out of the means" if failed else "")
    )


def _draw_densities(figure: Figure, panels: list[Axes], solution: Solution, groups: list[np.ndarray]) -> None:
    space = solution._space
    saves = slice(None, None, -(-len(solution.times) // _MOST_TIMES))
    widest = np.nan_to_num(solution.mean_x2()[groups[-1]], nan=1).max(1)
    reach = min(2.5 * np.sqrt(np.median(widest)), space.half_widths[0] if isinstance(space, GridSpace) else np.inf)
    x = np.linspace(-reach, reach, _POINTS)
    pictures = [_mean_density(solution, group, saves, x) for group in groups]
    top = max(np.nanquantile(picture, 0.998) for picture in pictures)  # a brief focus would leave the rest dark
    for panel, group, picture in zip(panels, groups, pictures, strict=True):
        mesh = panel.pcolormesh(solution.times[saves], x, picture.T, cmap="magma", vmin=0, vmax=top, rasterized=True)
        title = f"Density on path {group[0]}" if len(group) == 1 else f"Mean density of {len(group)} paths"
        panel.set(xlabel="t", ylabel="x", title=title, xlim=(0, solution.times[saves][-1]))
        panel.grid(False)
    figure.colorbar(mesh, ax=panels[-1], label=rf"$|\phi(t, x{', 0' * (space.dim - 1)})|^2$", extend="max")


def _mean_density(solution: Solution, paths: np.ndarray, saves: slice, x: np.ndarray) -> np.ndarray:
    """Return |φ|² on the x axis, as (times, len(x))."""
    space = solution._space
    frames = solution.frames
    total = np.zeros((len(solution.times[saves]), len(x)))
    on_the_axis = [np.zeros(1)] * (space.dim - 1)
    for path in paths:
        states = solution.states[path, saves]
        if frames is None or solution.problem.trap is not None:
            moved = space if frames is None else in_frames(space, frames[path, saves])
            total += density(moved.values(states, [x, *on_the_axis])).reshape(total.shape)
        else:
            # Here |φ(x)|² = |ψ(x/b)|²/bᵈ, and one fine grid for every ψ is far quicker than a grid for each.
            y = (np.sqrt(2 * space.shape[0]) + 4) * np.linspace(-1, 1, 16 * space.shape[0] + 257)
            rho = density(space.values(states, [y, *on_the_axis])).reshape(-1, len(y))
            scales = frames[path, saves, 0]
            total += [np.interp(x / b, y, row) / b**space.dim for b, row in zip(scales, rho, strict=True)]
    return total / len(paths)


def _draw_band(panel: Axes, times: np.ndarray, samples: np.ndarray, doubtful: np.ndarray) -> None:
    mean, error = mean_and_error(samples)
    panel.plot(times, mean, color=COLOURS[0], label=f"mean of {len(samples)} paths" if len(samples) > 1 else "one path")
    if len(samples) > 1:
        bands = [
            ("± 2 standard errors", mean - 2 * error, mean + 2 * error, 0.35),
            ("middle 80% of the paths", *np.quantile(samples, [0.1, 0.9], axis=0), 0.1),
        ]
        for label, low, high, alpha in bands:
            panel.fill_between(times, low, high, color=COLOURS[0], alpha=alpha, linewidth=0, label=label)
    if doubtful.any():
        label = "too few paths: add more, or use estimate"
        since = times[doubtful.argmax() - 1]
        panel.axvspan(since, times[-1], color="grey", alpha=0.12, linewidth=0, label=label)
    panel.set(xlabel="t", xlim=(0, times[-1]), axisbelow=True)


def _draw_linear_heating(panel: Axes, solution: Solution, start: float) -> None:
    problem = solution.problem
    space = solution._space
    if problem._initial.by_path is not None or not solution._noise_was_white:  # the curve is not for these
        return
    if isinstance(space, GridSpace) and problem._initial.own_basis is None:
        values = problem.initial_values(*space.axes)[None]
        coefficients = space.project(values, problem._basis({1: 1024, 2: 256, 3: 64}[space.dim]))[0]
        if not np.isclose(density(coefficients).sum(), space.mass(values)[0], rtol=1e-3):
            warn(UserWarning("the initial state is too wide or too rough for the exact curve"))
            return
        problem = dataclasses.replace(problem, initial=coefficients)
    draw_heating(panel, problem, start)


def draw_heating(panel: Axes, problem: Problem, start: float) -> None:
    """Draw the exact mean energy without coupling.

    It is moved to begin at `start`, as a gap would flatten both curves.
    """
    times = np.linspace(0, problem.horizon, 101)
    curve = mean_energy(dataclasses.replace(problem, coupling=0), times)
    label = "exact mean for λ = 0"
    if problem.coupling:
        curve = curve - curve[0] + start
        label = f"{label}, moved to the same start"
    panel.plot(times, curve, "--", color=COLOURS[1], label=label)
