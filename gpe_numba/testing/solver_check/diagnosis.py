"""Read a solver's equation off very short runs.

Over a short horizon i(φ(T) − φ(0))/T is the right-hand side of whatever equation the solver solves. Extrapolated in
the step, it is free of the time error, and of any blow-up later in a run.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial

import numpy as np

from ...spaces.tensor import density
from ..analysis.order import MARGIN
from . import responses, terms
from .cases import Case, FaintPacket, FarPackets, dense_packet
from .fit import LASTING, SMALLEST_MISTAKE, Fit, Limit, extrapolate, is_dispersion, is_gain, is_potential
from .trial import INSTANT, SolverFault, Trial
from .truth import split_steps, with_zigzag

_SHORT = 2e-4
_LONGER, _LONGEST, _STRONGER = 0.016, 0.1, 8  # these lift a small mistake above the rounding of single precision
_STEPS, _NOISY_STEPS = (4, 8, 16, 32), (16, 32, 64, 128)
_RATES = np.array([16.0, -16.0])  # W(T)/T on the two paths
_DISTANCES = {1: (4.0, 6.0), 2: (4.0,)}
_SMALLEST_FAR = 2e-4
_INTERIOR = 5.5  # further out an absorbing layer is a boundary, and is judged by its floor, as a box is
_OTHER_NOISE, _STRONG_NOISE, _STRONG_COUPLING = -0.4137, 1.0, 20.0  # a rounded parameter must show
_ENERGY = 100  # about that at which a basis or a box gives out: it turns an error in the state into one in its motion


@dataclass(frozen=True)
class Mistake:
    """A sentence for the user, and whether the mistake shows only with noise."""

    text: str
    needs_noise: bool = False


@dataclass
class Diagnosis:
    """What a solver has wrong; and, relative to the state, its spatial errors in the right-hand side and in φ(0)."""

    mistakes: list[Mistake] = field(default_factory=list)
    stencil_error: float = 0.0
    start_error: float = 0.0
    largest_defect: float = np.inf  # of any kind, on the standard case and without noise
    is_doubtful: bool = False  # most of the defect is no usual mistake, and no usual stencil either
    is_still: bool = False  # nothing moves in a short run, so none can be read

    def shows_on(self, noisy: bool) -> bool:
        return any(noisy or not mistake.needs_noise for mistake in self.mistakes)

    def __str__(self) -> str:
        return "; ".join(mistake.text for mistake in self.mistakes)


def untried_parameters(trial: Trial) -> str:
    attraction = trial.standard.opposite(_SHORT, _OTHER_NOISE).coupling
    return f"α outside [{_OTHER_NOISE:g}, {_STRONG_NOISE:g}], or λ outside [{attraction:g}, {_STRONG_COUPLING:g}]"


def _increments(case: Case, steps: int, zigzag: bool = True) -> np.ndarray:
    """Nothing moves near either end, so that the loss of an increment there cannot hide a wrong coefficient."""
    if not case.noise_strength:
        return np.zeros((2, steps))
    moving = 3 * steps // 4
    smooth = np.outer(_RATES, np.full(moving, case.horizon / moving))
    return np.pad(with_zigzag(smooth, case.horizon / moving) if zigzag else smooth, ((0, 0), (steps // 8, steps // 8)))


@lru_cache(maxsize=64)
def _true_end(case: Case) -> np.ndarray:
    coarse, fine = (split_steps(case, _increments(case, steps, zigzag=False)) for steps in (16, 32))
    return fine + (fine - coarse) / 3


def _residual(case: Case, end: np.ndarray) -> np.ndarray:
    """What the midpoint rule leaves over between φ(0) and `end`."""
    middle = (case.start + end) / 2
    potential = np.multiply.outer(1 + case.noise_strength * _RATES, case.grid.squared_radius)
    potential += case.coupling * density(middle) ** case.sigma
    return 1j * (end - case.start) / case.horizon - case.grid.kinetic(middle) - potential * middle


class _Probe:
    """Short runs from one initial state."""

    def __init__(self, trial: Trial, case: Case) -> None:
        self.trial, self.case, self.grid = trial, case, trial.grid
        self._defects: dict[Case, tuple[Limit, np.ndarray]] = {}
        self.start_error = self._start_error(32)
        self.start_size = self.grid.size(self.start_error)

    def _start_error(self, steps: int) -> np.ndarray:
        return self.trial.run(self.case.only().until(INSTANT), np.zeros((2, steps))) - self.case.start

    def ignores_horizon(self) -> bool:
        """Whether an instant and a long run end alike."""
        try:
            end = self.trial.run(self.case.only(), np.zeros((2, 32)))
        except SolverFault:
            return False
        return self.grid.size(end - self.case.start - self.start_error) < 1e-6

    def is_still(self) -> bool:
        end = self.trial.run(self.case.only().until(_SHORT), np.zeros((2, 32)))
        return self.grid.size(end - self.case.start - self.start_error) < 1e-3 * _SHORT

    def start_fit(self) -> Fit:
        change = (
            self._start_error(64) - self.start_error if self.start_size > SMALLEST_MISTAKE else 0 * self.start_error
        )
        interpolation = [self.grid.kinetic(self.case.start, power) for power in (1, 2)]
        return Fit(self.grid, Limit(self.start_error, change), interpolation)

    def defect(self, case: Case) -> tuple[Limit, np.ndarray]:
        """The solver's right-hand side less the true one, and the state in mid-run at which both are taken."""
        if case not in self._defects:
            counts = _NOISY_STEPS if case.noise_strength else _STEPS
            # Less the error in φ(0), which would be divided by the horizon.
            ends = [self.trial.run(case, _increments(case, steps)) - self.start_error for steps in counts]
            true = _residual(case, _true_end(case))
            limit = extrapolate([_residual(case, end) - true for end in ends], finest=not self.trial.is_single)
            self._defects[case] = limit, (case.start + ends[-1]) / 2
        return self._defects[case]

    @property
    def largest_defect(self) -> float:
        sizes = [self.grid.size(limit.values) for limit, _ in self._defects.values()]
        return max(self.start_size, *sizes) if sizes else np.inf

    def excess(self, case: Case) -> tuple[Limit, np.ndarray]:
        """The part of the defect that the noise or the coupling adds."""
        (whole, state), (linear, _) = self.defect(case), self.defect(case.only())
        return Limit(whole.values - linear.values, whole.change - linear.change), state


def _linear(probes: list[_Probe], found: Diagnosis, horizon: float) -> list[str]:
    """From all initial states at once: on one Gaussian, too many terms look alike."""
    cases = [probe.case.only().until(horizon) for probe in probes]
    limits, states = zip(*(probe.defect(case) for probe, case in zip(probes, cases, strict=True)), strict=True)
    error, state, grid = Limit(*map(np.concatenate, zip(*limits, strict=True))), np.concatenate(states), probes[0].grid
    r2, norm = grid.squared_radius, grid.size(state) or 1.0
    stencils = [grid.kinetic(state, 2), grid.kinetic(state, 3), grid.kinetic(r2 * state), r2 * grid.kinetic(state)]
    fit = Fit(grid, error, stencils)
    found.stencil_error = fit.discretisation / norm
    vague = f"the linear part of the equation is wrong, by {grid.size(error.values) / norm:.1g}·‖φ‖"
    if named := fit.mistakes(terms.linear_terms(cases[0], state), vague, norm, found.stencil_error):
        found.stencil_error = 0.0
        return named
    slack = SMALLEST_MISTAKE * norm + _ENERGY * max(probe.start_size for probe in probes)
    found.is_doubtful = fit.unexplained > fit.discretisation + slack + LASTING * grid.size(error.change)
    if is_potential(grid, error, state, slack):
        return [f"the trap is not |x|²: it is wrong by about {grid.size(error.values) / norm:.1g}"]
    if is_gain(grid, error, state, slack):
        return [f"the state gains or loses mass, at a local rate of about {grid.size(error.values) / norm:.1g}"]
    if is_dispersion(grid, error, state, slack):
        return ["the kinetic term is not −Δ, even for long waves: check the wavenumbers"]
    return []


def _added(probe: _Probe, found: Diagnosis, noise: bool, horizon: float) -> list[str]:
    """The mistakes in the noise, or else in the nonlinearity."""
    case, grid = probe.case.only(noise=noise, coupling=not noise).until(horizon), probe.grid
    if horizon > _SHORT:
        case = replace(case, coupling=_STRONGER * case.coupling)
    error, state = probe.excess(case)
    candidates = terms.noise_terms(case, state, _RATES) if noise else terms.nonlinear_terms(case, state)
    true = candidates[0].shape
    unit, faintness = grid.size(true), min(case.norm, 1)
    linear = grid.size(probe.defect(case.only())[0].values) / faintness
    name, form = ("noise", "α|x|²φ∘dW") if noise else ("nonlinearity", f"λ|φ|^{2 * case.sigma:g}φ")
    vague = f"the {name} is not {form}: it is wrong by {100 * grid.size(error.values) / unit:.2g}%"
    slack = 4 * horizon * unit * linear  # a wrong linear part moves the state at which the rest is taken
    fit = Fit(grid, error, [grid.kinetic(true)], slack)
    if named := fit.mistakes(candidates, vague, unit, found.stencil_error, most=2):
        return [vague] if len(named) > 1 and case.initial is not dense_packet else named  # on a Gaussian, pairs agree
    slack += unit * (SMALLEST_MISTAKE + 3 * found.stencil_error + 10 * probe.start_size / faintness)
    return [vague] if is_potential(grid, error, state, slack) else []


def _sharpened(trial: Trial, look: Callable[[float], list[str]], *longer: float) -> list[str]:
    """What the shortest horizon shows; in single precision, the first that shows anything."""
    found = look(_SHORT)
    for horizon in longer if trial.is_single else ():
        try:
            found = found or look(horizon)
        except SolverFault:
            break
    return found


def _far(trial: Trial, found: Diagnosis, distance: float) -> Iterator[Mistake]:
    grid, case = trial.grid, replace(trial.standard, initial=FarPackets(distance), horizon=_SHORT).only(noise=True)
    with trial.attempt(f"the trap and the noise on {case.data}"):
        probe = _Probe(trial, case)
        blur = _ENERGY * probe.start_size + 3 * found.stencil_error * case.norm
        if blur > case.norm:
            raise SolverFault("unresolved", "the solver does not resolve them")
        slack = blur + _SMALLEST_FAR * grid.size(grid.squared_radius * case.start)

        def where(error: Limit) -> str:
            radius = grid.squared_radius.flat[np.abs(error.values[0]).argmax()] ** 0.5
            return f"away from the centre, near |x| = {radius:.0f}"

        linear, state = probe.defect(case.only())
        inner = Limit(*(part * (grid.squared_radius < _INTERIOR**2) for part in linear))
        if is_potential(grid, linear, state, slack):
            yield Mistake(f"the trap is wrong {where(linear)}")
        elif is_gain(grid, inner, state, slack):
            yield Mistake(f"the state gains or loses mass {where(inner)}")
        else:
            error, state = probe.excess(case)
            slack += 4 * _SHORT * grid.size(grid.squared_radius * linear.values)  # the noise acts on that error too
            if is_potential(grid, error, state, slack * case.noise_strength * _RATES[0]):
                yield Mistake(f"the noise is wrong {where(error)}", needs_noise=True)


def _wrong_start(probe: _Probe, found: Diagnosis) -> list[str]:
    start, state, norm, grid = probe.start_fit(), probe.case.start, probe.case.norm, probe.grid
    if probe.start_size > 0.5 and grid.size(start.error.values + state) < 1e-3:
        return ["the values are scaled by 0.000"]
    if probe.ignores_horizon():
        return ["the values do not depend on the horizon"]
    if named := start.mistakes(terms.initial_terms(grid, state), "", norm, min(start.discretisation / norm, 1e-3), 2):
        return named
    honest = grid.is_fine_scale(start.error.values, state) or start.unexplained < probe.start_size / 3
    found.start_error = probe.start_size / norm * honest
    if not honest and probe.start_size > 0.01 + LASTING * grid.size(start.error.change):
        raise SolverFault("unresolved", f"the initial state is off by {probe.start_size:.1g}, so no term can be read")
    return []


def _coupling_or_noise(probes: list[_Probe], found: Diagnosis, noise: bool) -> Iterator[Mistake]:
    """On the cases of the `probes`, and then with a large α or λ."""
    trial, standard = probes[0].trial, probes[0].case
    faint = replace(standard, initial=FaintPacket(trial.sigma), coupling=_STRONG_COUPLING)
    made = {probe.case: probe for probe in probes}
    for case in (*made, replace(standard, noise_strength=_STRONG_NOISE) if noise else faint):
        setting = f"α={case.noise_strength:g}" if noise else f"λ={case.coupling:g}"
        what = f"the {'noise' if noise else 'nonlinearity'} with {setting}"
        with trial.attempt(what):
            probe = made.get(case) or _Probe(trial, case)
            if named := _sharpened(trial, partial(_added, probe, found, noise), _LONGER):
                if not noise and found.mistakes and named == [terms.scaled("nonlinear coupling", -1)]:
                    named = ["changing λ has no effect"]  # the coupling may be in what was read as the linear part
                when = "" if case is standard else f"with {setting} on {case.data}, "
                yield from (Mistake(when + text, noise) for text in named)
                return


def _near(trial: Trial, found: Diagnosis) -> Iterator[Mistake]:
    probes = [_Probe(trial, trial.standard)]
    if named := _wrong_start(probes[0], found):
        yield from map(Mistake, named)
        return
    if probes[0].is_still():
        found.is_still = True
        raise SolverFault("unresolved", "the state does not move")
    other = trial.standard.opposite(_SHORT, _OTHER_NOISE)
    with trial.attempt(f"short runs from {other.data}"):
        probes.append(_Probe(trial, other))
    if probes[-1].start_size > 0.1 + _ENERGY * probes[0].start_size:
        yield Mistake(f"given {other.data}, the solver starts from another state")
        return
    with trial.attempt("the kinetic term and the trap"):
        yield from map(Mistake, _sharpened(trial, partial(_linear, probes, found), _LONGER, _LONGEST))
    yield from _coupling_or_noise(probes, found, noise=False)
    found.largest_defect = probes[0].largest_defect
    with trial.attempt("that the noise follows W"):
        if stray := responses.strays_from_the_path(trial):
            yield Mistake(stray, needs_noise=True)
            return
    yield from _coupling_or_noise(probes, found, noise=True)


def diagnose(trial: Trial) -> Diagnosis:
    """A run that fails here is only "not tested": the longer runs tell better where a solver breaks."""
    found = Diagnosis()
    with trial.attempt("short runs from a moving Gaussian"):
        found.mistakes.extend(_near(trial, found))
    if found.is_still:
        return found
    for distance in _DISTANCES[trial.dim]:
        if not found.mistakes:
            found.mistakes.extend(_far(trial, found, distance))
    looks = {"large increments": partial(responses.clips_increments, trial)}
    if trial.areas and trial.order > 1 + MARGIN:  # order one needs no areas
        looks["the effect of the areas"] = partial(responses.misuses_areas, trial, found.stencil_error)
    for what, look in looks.items():
        if not found.mistakes:
            with trial.attempt(what):
                found.mistakes.extend(Mistake(text, needs_noise=True) for text in [look()] if text)
    return found
