"""Hypothesis strategies for states and noise."""

import numpy as np
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

MOST_MODES = {1: 40, 2: 18, 3: 6}


@st.composite
def hermite_vectors(draw, dims=(1, 2, 3)):
    """Of unit mass: a few drawn entries, which shrink well, over a dense random floor of drawn height."""
    dim = draw(st.sampled_from(dims))
    shape = (draw(st.integers(1, MOST_MODES[dim])),) * dim
    floor = np.random.default_rng(draw(st.integers(0, 2**32))).normal(size=(*shape, 2)) @ [1, 1j]
    peaks = draw(arrays(complex, shape, elements=st.complex_numbers(max_magnitude=1), fill=st.just(0)))
    vector = peaks + draw(st.sampled_from([1e-6, 1.0])) * floor
    return vector / np.linalg.norm(vector)


def increments():
    return arrays(float, st.tuples(st.sampled_from([1, 3]), st.integers(1, 6)), elements=st.floats(-1, 1))
