"""Name the mistakes in the equation that a solver solves, from the defects of short runs."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ..analysis.order import MARGIN
from . import increments, terms
from .cases import FaintPacket, FarPackets, dense_packet
from .fit import SMALLEST_MISTAKE, TIME_ERROR_BOUND, Extrapolated, Fit, is_dispersion, is_gain, is_potential
from .short_runs import LONGER, RATES, SHORT, ShortRuns
from .trial import SolverFault, Trial

_FAR_DISTANCES = {1: (4.0, 6.0), 2: (4.0,)}  # by dimension
_SMALLEST_FAR_MISTAKE = 2e-4
_INTERIOR = 5.5  # further out an absorbing layer is a boundary, and is judged by its floor, as a box is
_OTHER_NOISE = -0.4137  # it has enough digits for rounding to show
_STRONG_NOISE = 1.0
_STRONG_COUPLING = 20.0
_ENERGY = 100  # about that at which a basis or a box gives out: it turns an error in the state into one in its motion


@dataclass
class Diagnosis:
    """The mistakes that short runs show, and the solver's spatial errors relative to the state."""

    mistakes: list[str] = field(default_factory=list)
    shows_without_noise: bool = False
    stencil_error: float = 0.0  # in the right-hand side
    start_error: float = 0.0  # in φ(0)
    largest_defect: float = np.inf  # of any kind, on the standard case and without noise
    is_doubtful: bool = False  # most of the defect is no usual mistake, and no usual stencil either
    is_still: bool = False  # nothing moves in a short run, so none can be read

    def add(self, *mistakes: str, needs_noise: bool = False) -> bool:
        """Record the sentences that are not empty, and tell whether there were any."""
        self.mistakes.extend(filter(None, mistakes))
        self.shows_without_noise |= any(mistakes) and not needs_noise
        return any(mistakes)

    def shows_on(self, noisy: bool) -> bool:
        return bool(self.mistakes) if noisy else self.shows_without_noise

    def __str__(self) -> str:
        return "; ".join(self.mistakes)


def diagnose(trial: Trial) -> Diagnosis:
    """A run that fails here is only "not tested", since the longer runs tell better where a solver breaks."""
    found = Diagnosis()
    with trial.attempt("short runs from a moving Gaussian"):
        _examine_centre(trial, found)
    if found.is_still:
        return found
    for distance in _FAR_DISTANCES[trial.dim]:
        if not found.mistakes:
            with trial.attempt(f"the trap and the noise on {FarPackets(distance)}"):
                _examine_far_out(trial, found, distance)
    if not found.mistakes:
        with trial.attempt("large increments"):
            found.add(increments.are_clipped(trial), needs_noise=True)
    if not found.mistakes and trial.areas and trial.order > 1 + MARGIN:  # order one needs no areas
        with trial.attempt("the effect of the areas"):
            found.add(increments.areas_are_misused(trial, found.stencil_error), needs_noise=True)
    return found


def untried_parameters(trial: Trial) -> str:
    attraction = trial.standard.opposite(SHORT, _OTHER_NOISE).coupling
    return f"α outside [{_OTHER_NOISE:g}, {_STRONG_NOISE:g}], or λ outside [{attraction:g}, {_STRONG_COUPLING:g}]"


def _examine_centre(trial: Trial, found: Diagnosis) -> None:
    """Examine the initial state, the linear part, the nonlinearity and the noise, in that order."""
    standard = ShortRuns(trial, trial.standard)
    if found.add(*_initial_mistakes(standard, found)):
        return
    if standard.motion(SHORT) < 1e-3 * SHORT:
        found.is_still = True
        raise SolverFault("unresolved", "the state does not move")
    starts = [standard]
    other = trial.standard.opposite(SHORT, _OTHER_NOISE)
    with trial.attempt(f"short runs from {other.data}"):
        starts.append(ShortRuns(trial, other))
    if starts[-1].start_size > 0.1 + _ENERGY * standard.start_size:
        found.add(f"given {other.data}, the solver starts from another state")
        return
    with trial.attempt("the kinetic term and the trap"):
        found.add(*_first_seen(trial, partial(_linear_mistakes, starts, found), LONGER, 0.1))
    _examine_added_term(starts, found, noise=False)
    found.largest_defect = standard.largest_defect
    with trial.attempt("that the noise follows W"):
        if found.add(increments.do_not_add_up(trial), needs_noise=True):
            return
    _examine_added_term(starts, found, noise=True)


def _first_seen(trial: Trial, mistakes_over: Callable[[float], list[str]], *longer: float) -> list[str]:
    """Return what the shortest horizon shows. In single precision, try `longer` ones until one shows anything."""
    found = mistakes_over(SHORT)
    if trial.is_single:
        with suppress(SolverFault):
            for horizon in longer:
                found = found or mistakes_over(horizon)
    return found


def _initial_mistakes(runs: ShortRuns, found: Diagnosis) -> list[str]:
    case = runs.case
    fit = runs.start_fit()
    if runs.start_size > 0.5 and case.grid.size(runs.start_error + case.start) < 1e-3:
        return ["the values are scaled by 0.000"]
    if runs.ignores_horizon():
        return ["the values do not depend on the horizon"]
    coarseness = min(fit.spatial_error / case.norm, 1e-3)
    if named := fit.mistakes(terms.initial_terms(case.grid, case.start), "", case.norm, coarseness, most=2):
        return named
    if case.grid.is_fine_scale(runs.start_error, case.start) or fit.unexplained < runs.start_size / 3:
        found.start_error = runs.start_size / case.norm
    elif runs.start_size > 0.01 + TIME_ERROR_BOUND * case.grid.size(fit.error.change):
        raise SolverFault("unresolved", f"the initial state is off by {runs.start_size:.1g}, so no term can be read")
    return []


def _linear_mistakes(starts: Sequence[ShortRuns], found: Diagnosis, horizon: float) -> list[str]:
    """All initial states are fitted at once, since on one Gaussian too many terms look alike."""
    defects, states = zip(*(runs.defect(runs.case.only().until(horizon)) for runs in starts), strict=True)
    error = Extrapolated(*map(np.concatenate, zip(*defects, strict=True)))
    state = np.concatenate(states)
    grid = starts[0].case.grid
    r2 = grid.squared_radius
    norm = grid.size(state) or 1.0
    stencils = [grid.kinetic(state, 2), grid.kinetic(state, 3), grid.kinetic(r2 * state), r2 * grid.kinetic(state)]
    fit = Fit(grid, error, stencils)
    size = f"{grid.size(error.values) / norm:.1g}"
    vague = f"the linear part of the equation is wrong, by {size}·‖φ‖"
    named = fit.mistakes(terms.linear_terms(starts[0].case, state), vague, norm, fit.spatial_error / norm)
    found.stencil_error = 0.0 if named else fit.spatial_error / norm
    if named:
        return named
    slack = SMALLEST_MISTAKE * norm + _ENERGY * max(runs.start_size for runs in starts)
    found.is_doubtful = fit.unexplained > fit.spatial_error + slack + TIME_ERROR_BOUND * grid.size(error.change)
    if is_potential(grid, error, state, slack):
        return [f"the trap is not |x|²: it is wrong by about {size}"]
    if is_gain(grid, error, state, slack):
        return [f"the state gains or loses mass, at a local rate of about {size}"]
    if is_dispersion(grid, error, state, slack):
        return ["the kinetic term is not −Δ, even for long waves: check the wavenumbers"]
    return []


def _examine_added_term(starts: Sequence[ShortRuns], found: Diagnosis, noise: bool) -> None:
    """Examine the noise, or else the nonlinearity: on the cases of `starts`, and then with a large α or λ."""
    trial = starts[0].trial
    if noise:
        strong = replace(trial.standard, noise_strength=_STRONG_NOISE)
    else:
        strong = replace(trial.standard, initial=FaintPacket(trial.sigma), coupling=_STRONG_COUPLING)
    made = {runs.case: runs for runs in starts}
    for case in (*made, strong):
        setting = f"α={case.noise_strength:g}" if noise else f"λ={case.coupling:g}"
        with trial.attempt(f"the {'noise' if noise else 'nonlinearity'} with {setting}"):
            runs = made.get(case) or ShortRuns(trial, case)
            named = _first_seen(trial, partial(_added_mistakes, runs, found, noise), LONGER)
            if found.mistakes and named == [terms.scaled("nonlinear coupling", -1)]:
                named = ["changing λ has no effect"]  # the coupling may be in what was read as the linear part
            when = "" if case is trial.standard else f"with {setting} on {case.data}, "
            if found.add(*(when + text for text in named), needs_noise=noise):
                return


def _added_mistakes(runs: ShortRuns, found: Diagnosis, noise: bool, horizon: float) -> list[str]:
    case = runs.case.only(noise=noise, coupling=not noise).until(horizon)
    if horizon > SHORT:
        case = replace(case, coupling=8 * case.coupling)  # this too lifts a mistake above the rounding
    grid = case.grid
    error, state = runs.added_defect(case)
    candidates = terms.noise_terms(case, state, RATES) if noise else terms.nonlinear_terms(case, state)
    true_term = candidates[0].shape
    unit = grid.size(true_term)
    faintness = min(case.norm, 1)
    linear_defect = grid.size(runs.defect(case.only())[0].values) / faintness
    slack = 4 * horizon * unit * linear_defect  # a wrong linear part moves the state at which the rest is taken
    wrong_form = "the noise is not α|x|²φ∘dW" if noise else f"the nonlinearity is not λ|φ|^{2 * case.sigma:g}φ"
    vague = f"{wrong_form}: it is wrong by {100 * grid.size(error.values) / unit:.2g}%"
    fit = Fit(grid, error, [grid.kinetic(true_term)], slack)
    if named := fit.mistakes(candidates, vague, unit, found.stencil_error, most=2):
        return [vague] if len(named) > 1 and case.initial is not dense_packet else named  # on a Gaussian, pairs agree
    slack += unit * (SMALLEST_MISTAKE + 3 * found.stencil_error + 10 * runs.start_size / faintness)
    return [vague] if is_potential(grid, error, state, slack) else []


def _examine_far_out(trial: Trial, found: Diagnosis, distance: float) -> None:
    grid = trial.grid
    case = replace(trial.standard, initial=FarPackets(distance), horizon=SHORT).only(noise=True)
    runs = ShortRuns(trial, case)
    spatial_error = _ENERGY * runs.start_size + 3 * found.stencil_error * case.norm
    if spatial_error > case.norm:
        raise SolverFault("unresolved", "the solver does not resolve them")
    slack = spatial_error + _SMALLEST_FAR_MISTAKE * grid.size(grid.squared_radius * case.start)

    def where(error: Extrapolated) -> str:
        radius = grid.squared_radius.flat[np.abs(error.values[0]).argmax()] ** 0.5
        return f"away from the centre, near |x| = {radius:.0f}"

    linear, state = runs.defect(case.only())
    inner = Extrapolated(*(part * (grid.squared_radius < _INTERIOR**2) for part in linear))
    if is_potential(grid, linear, state, slack):
        found.add(f"the trap is wrong {where(linear)}")
    elif is_gain(grid, inner, state, slack):
        found.add(f"the state gains or loses mass {where(inner)}")
    else:
        error, state = runs.added_defect(case)
        slack += 4 * SHORT * grid.size(grid.squared_radius * linear.values)  # the noise acts on that error too
        if is_potential(grid, error, state, slack * case.noise_strength * RATES[0]):
            found.add(f"the noise is wrong {where(error)}", needs_noise=True)
