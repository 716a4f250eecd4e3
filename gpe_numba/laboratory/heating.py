"""`heating_rate`: how fast weak noise heats a ground state, by linear response."""

from collections.abc import Iterator, Sequence

import numpy as np

from .. import validation
from ..accuracy.initial_state import Survey
from ..accuracy.levels import modes_holding
from ..advice.spectrum import for_another_problem
from ..blas import one_blas_thread
from ..errors import InputWarning, ResolutionWarning, warn
from ..exact.initial import tail_share
from ..exact.minimiser import EvenEnergy, polish
from ..model.problem import Problem
from ..model.spectrum import ConvertedSpectrum, FlatSpectrum, MeasuredSpectrum, Spectra, Spectrum, by_source, sample
from ..model.trap import Trap, round_trap
from ..process import ignoring_underflow
from ..spaces import hermite
from .bogoliubov import Lines, Oscillations

_SPARE_MODES = 4  # x²·φ₀ needs two more than φ₀
_NEGLIGIBLE_ENERGY = 1e-7  # of a state that is given as a function
_FARTHEST = 0.02  # the relative L² distance from the ground state that is accepted
_TAIL = 3e-3
_SAME_LINE = 1e-3  # relative
_LEAST_LISTED = 1e-3  # of the rate, or of that under white noise
_MOST_UNMEASURED = 0.01  # of the rate under white noise
_MOST_GROWTH = 0.1  # in e-folds; the mean rate over the horizon is then 5% above the first
_MOST_VARIANCE = 0.05  # of a trap's relative stiffness


class HeatingRate(float):
    """This is dE/dt. The modes at the angular `frequencies` take the `rates`, which leave out under 0.1% each."""

    frequencies: np.ndarray
    rates: np.ndarray


@one_blas_thread
@ignoring_underflow
def heating_rate(problem: Problem, spectrum: Spectra | None = None) -> HeatingRate:
    """Return dE/dt of the mean energy, for a problem that starts from its ground state under weak noise.

    White noise gives α²·Σₛ⟨|∇Oₛ|²⟩, where Oₛ is the potential of source s. Each Bogoliubov mode takes its share of
    that, times the spectrum at its frequency. The rate sets in once the time is long enough to resolve the spectrum.

    Parameters
    ----------
    spectrum
        As in `ColouredNoise`: a function of the angular frequency, or one for each source. By default it is white.

    Returns
    -------
    A float, which also has the modes' angular `frequencies` and their `rates`.

    Warns
    -----
    InputWarning
        If the noise is too strong for the rate to hold up to the horizon, or a measured spectrum misses a mode.
    """
    validation.instance("problem", problem, Problem, "a Problem that starts from a ground_state")
    trap = problem.trap or round_trap(problem.dim)
    if trap.modulation is not None:
        raise ValueError("heating_rate is for a trap at rest, and this one has a modulation: drop it, or use estimate")
    spectra = by_source(FlatSpectrum(1.0) if spectrum is None else spectrum, trap.sources)
    oscillations, mass = _about_the_ground_state(problem)
    power = mass * problem.noise_strength**2
    squeezed = [oscillations.excited_by(row) for row in trap._intensity]
    # By Kohn's theorem a force moves the centre of mass alone, at the trap's own frequencies.
    pushed = [Lines(2 * trap._frequencies, row**2) for row in trap._pointing]
    sources = [Lines(*map(np.concatenate, zip(*pair, strict=True))) for pair in zip(squeezed, pushed, strict=True)]

    frequencies = np.concatenate([lines.frequencies for lines in sources])
    white = power * np.concatenate([lines.energies for lines in sources])
    levels = [sample(each, lines.frequencies) for each, lines in zip(spectra, sources, strict=True)]
    rates = white * np.concatenate(levels)
    rate = HeatingRate(rates.sum())
    rate.frequencies, rate.rates = _listed(frequencies, white, rates)
    warn(*for_another_problem(problem, spectra))
    warn(*_unmeasured(spectra, sources), *_too_strong(problem, trap, spectra, squeezed, spectrum is not None))
    return rate


def _about_the_ground_state(problem: Problem) -> tuple[Oscillations, float]:
    """Return its oscillations and its mass. Any other initial state is refused."""
    refusal = ValueError(
        f"initial is not the ground state for coupling={problem.coupling:g}, sigma={problem.sigma:g} and this trap: "
        "pass ground_state with the same arguments and enough modes, or use estimate, which takes any state"
    )
    if (paths := problem._initial.by_path) is not None and len(paths.states) > 1:
        raise refusal
    survey = Survey.of(problem)
    modes = problem._initial.modes(problem._frequencies) or modes_holding(survey, _NEGLIGIBLE_ENERGY, alike=False)
    basis = problem._basis(tuple(size + _SPARE_MODES for size in modes))
    mass = float(np.vdot(survey.state, survey.state).real) + survey.lost
    lowest = survey.state.flat[0]
    if not (0 < mass < np.inf and lowest):
        raise refusal
    given = hermite.resize(survey.state, basis.shape, problem.dim) * abs(lowest) / (lowest * np.sqrt(mass))
    energy = EvenEnergy(basis, problem.coupling * mass**problem.sigma, problem.sigma)
    even = given[energy.even].real
    with np.errstate(all="ignore"):
        state = polish(energy, even / np.linalg.norm(even))
    if state is None or 2 * (1 - np.vdot(state, even)) > _FARTHEST**2:
        raise refusal
    values = energy.values(state)
    if (energy.weights * np.minimum(values, 0) ** 2).sum() > _FARTHEST**2:  # an excited state has nodes
        raise refusal
    given[energy.even] = state
    if (tail := tail_share(given)) > _TAIL:
        warn(ResolutionWarning(f"{tail:.1e} of the ground state's norm is in its last modes: raise modes={modes}"))
    return Oscillations(energy, state), mass


def _listed(frequencies: np.ndarray, white: np.ndarray, rates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Join the lines that are one mode, and keep those that matter."""
    order = np.argsort(frequencies)
    starts = np.flatnonzero(np.diff(np.log(frequencies[order]), prepend=-np.inf) > _SAME_LINE)
    moments, white, rates = (np.add.reduceat(each[order], starts) for each in (white * frequencies, white, rates))
    kept = (white > _LEAST_LISTED * white.sum()) | (rates > _LEAST_LISTED * rates.sum())
    return moments[kept] / white[kept], rates[kept]


def _unmeasured(spectra: Sequence[Spectrum], sources: Sequence[Lines]) -> Iterator[Warning]:
    for source, (spectrum, (frequencies, energies)) in enumerate(zip(spectra, sources, strict=True)):
        if isinstance(spectrum, ConvertedSpectrum) and isinstance(spectrum.per_hertz, MeasuredSpectrum):
            low, high = spectrum.per_hertz.frequencies[[0, -1]] / spectrum.frequency_unit
            missed = energies * ((frequencies < low) | (frequencies > high))
            if missed.sum() > _MOST_UNMEASURED * energies.sum():
                mode = frequencies[missed.argmax()]
                where = f"{mode / high:.3g} times its last" if mode > high else f"{mode / low:.3g} times its first"
                yield InputWarning(
                    f"the spectrum of source {source} does not reach a mode at {where} frequency, and counts as "
                    "zero there, so the rate is too low: pass a wider spectrum, and check its unit of frequency"
                )


def _too_strong(
    problem: Problem, trap: Trap, spectra: Sequence[Spectrum], squeezed: Sequence[Lines], coloured: bool
) -> Iterator[Warning]:
    """Pointing noise is never too strong, as the response to it is linear."""
    omega = trap._frequencies
    relative = (problem.noise_strength * trap._intensity / omega**2) ** 2  # (sources, dim)
    levels = np.zeros(trap.sources)
    for source, (spectrum, (frequencies, energies)) in enumerate(zip(spectra, squeezed, strict=True)):
        # With interaction, noise at twice a mode's frequency amplifies what that mode already has.
        resonances = [frequencies, 2 * frequencies] if problem.coupling else [frequencies]
        if energies.any():
            levels[source] = max(np.average(sample(spectrum, each), weights=energies) for each in resonances)
    growth = (2 * omega**2 * (levels @ relative)).max()  # Savard's Γ along the fastest axis
    if growth * problem.horizon > _MOST_GROWTH:
        yield InputWarning(
            f"the noise is too strong for linear response up to horizon={problem.horizon:g}: the heating speeds up, "
            f"and this rate holds to 5% for only the first {_MOST_GROWTH / (growth * problem.horizon):.2g} of that "
            "time. Lower horizon or noise_strength, or use estimate"
        )
    elif coloured:
        top = 8 * omega.max()
        band = top * (np.arange(2**14) + 0.5) / 2**14
        variance = (np.array([sample(spectrum, band).mean() for spectrum in spectra]) @ relative).max() * top / np.pi
        if variance > _MOST_VARIANCE:
            yield InputWarning(
                f"the noise is too strong for linear response: the trap's stiffness varies by {variance**0.5:.0%}, "
                "which shifts the modes and mixes the frequencies. Lower noise_strength, or use estimate"
            )
