"""Recognising a state of a `Comoving` run. It holds ψ and not φ, which the array itself does not say."""

import math
import weakref
from collections import deque
from collections.abc import Iterator

import numpy as np

from ...errors import InputWarning
from ...spaces.frames import AT_REST

_MOST_NUMBERS = 2**18  # that are read from one run

# A run is recognised while its solution holds on to its fingerprints, and while it is among the latest.
_remembered = weakref.WeakValueDictionary[int, np.ndarray]()
_latest = deque[np.ndarray](maxlen=32)


def remember(states: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """Fingerprint the first paths' states whose frames have moved: at every save, and for more paths at the last."""
    count = max(1, _MOST_NUMBERS // math.prod(states.shape[2:]))
    parts = [np.s_[: max(1, count // states.shape[1]), -count:]]
    if count // states.shape[1] < len(states):
        parts.append(np.s_[: min(count, 1024), -1:])
    within_a_frame = tuple(range(2, frames.ndim))
    moved = [states[part][abs(frames[part] - AT_REST[: frames.shape[-1]]).sum(within_a_frame) > 1e-9] for part in parts]
    fingerprints = np.concatenate([_fingerprints(some) for some in moved])
    _remembered[id(fingerprints)] = fingerprints
    _latest.append(fingerprints)
    return fingerprints


def diagnostics(coefficients: np.ndarray) -> Iterator[Warning]:
    fingerprint = _fingerprints(coefficients[None])[0]
    runs = (reference() for reference in _remembered.valuerefs())
    if fingerprint and any(run is not None and fingerprint in run for run in runs):
        yield InputWarning(
            "initial is a state of a Comoving run, so it holds ψ in a moving frame and not φ: "
            "to go on from that run, pass solution.continued(horizon) to solve"
        )


def _fingerprints(states: np.ndarray) -> np.ndarray:
    """Return a number for each state, which survives copying and takes no rounding."""
    axes = tuple(range(1, states.ndim))
    return np.abs(states.real).max(axes) + 1j * np.abs(states.imag).max(axes)
