"""Whether a spectrum belongs to the problem, and a noise's steps resolve it."""

import math
from collections.abc import Iterator

import numpy as np

from ..errors import InputWarning, ResolutionWarning
from ..model.coloured_noise import ColouredNoise
from ..model.problem import Problem
from ..model.spectrum import ConvertedSpectrum, Spectra, by_source, sample

MOST_UNRESOLVED = 0.1

_OCTAVES = 20  # on either side of the fastest mode
_POINTS = 2**18


def diagnostics(problem: Problem, noise: object) -> Iterator[Warning]:
    if not isinstance(noise, ColouredNoise):
        return
    yield from for_another_problem(problem, noise.spectrum)
    if noise.steps < (needed := steps_needed(problem, noise.spectrum)):
        yield ResolutionWarning(
            f"noise.steps={noise.steps} are too few, as a step of {problem.horizon / noise.steps:.2g} is too long for "
            f"the spectrum, and over {MOST_UNRESOLVED:.0%} of its effect is lost or blurred: raise them to {needed}"
        )


def for_another_problem(problem: Problem, spectrum: Spectra | None) -> Iterator[Warning]:
    if spectrum is None or not problem.noise_strength:
        return
    for each in by_source(spectrum, problem._distinct_axes.sources):
        if isinstance(each, ConvertedSpectrum) and not math.isclose(each.noise_strength, problem.noise_strength):
            yield InputWarning(
                "spectrum was converted for a problem with another noise_level or trap, so the noise is not the one "
                f"that it describes (noise_strength={each.noise_strength:.3g} there, and {problem.noise_strength:.3g} "
                "here): call lab.spectrum with this problem"
            )
            return


def steps_needed(problem: Problem, spectrum: Spectra, unresolved: float = MOST_UNRESOLVED) -> int:
    """Return a power of two that gives four steps to a period, for all but this share of each source's effect.

    A frequency Ω moves the cloud as S(Ω)/Ω² does, once it is above the cloud's fastest mode.
    """
    trap = problem._distinct_axes
    fastest = 4 * trap._frequencies.max()
    frequencies = fastest * np.logspace(-_OCTAVES, _OCTAVES, _POINTS, base=2)
    weights = frequencies / np.maximum(frequencies, fastest) ** 2
    highest = 0.0
    for each in by_source(spectrum, trap.sources) if problem.noise_strength else ():
        effect = np.cumsum(sample(each, frequencies) * weights)
        highest = max(highest, frequencies[np.searchsorted(effect, (1 - unresolved) * effect[-1])])
    return 2 ** int(np.ceil(np.log2(np.clip(2 * highest * problem.horizon / np.pi, 1, 2.0**62))))
