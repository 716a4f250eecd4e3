"""The nonlinear term of a Crank-Nicolson step, at the nodes.

With u = φⁿ and the midpoint m = (φⁿ + φⁿ⁺¹)/2, the step is (1 + iH/2) m = u + N(m), where N(m) = −i·(λδt/2)·g.
The noise is the large part of H, and it is nearly a multiplication at the nodes: 1 + iH/2 ≈ 1 + i·α·ΔW·|x|²/2. That
local inverse costs no transform. It predicts m and sharpens each iterate, and so about halves the iterations.
"""

from typing import NamedTuple

import numpy as np

from .compiler import inline, routine
from .lanes import WIDTH, Lanes, exp, join, load, load_complex, spread, store_complex, times_i, where_at_most
from .pointwise import density, mean_density_power, reciprocal


class Nodes(NamedTuple):
    x2: np.ndarray  # |x|² at the nodes of any one sector
    inverse_weights: np.ndarray
    sigma: float


class Iterate(NamedTuple):
    """Fields of nodes."""

    middle: np.ndarray  # m
    term: np.ndarray  # the guess at N(m) that gave it
    spare: np.ndarray
    local_inverse: np.ndarray  # one sector's worth


@inline
def _term(nodes: Nodes, i: int, gain: Lanes, u: Lanes, m: Lanes) -> Lanes:
    """N(m), for gain = −λδt/2."""
    scale = load(nodes.inverse_weights, i)
    return times_i(m) * (gain * mean_density_power(scale * density(u), scale * density(2.0 * m - u), nodes.sigma))


@routine
def predict(nodes: Nodes, noise: Lanes, gain: Lanes, start: np.ndarray, drift: np.ndarray, iterate: Iterate) -> None:
    """Guess N(m), supposing that all but the noise acts as it did in the last step."""
    for i in range(0, len(nodes.x2), WIDTH):
        store_complex(iterate.local_inverse, i, reciprocal(spread(1.0), 0.5 * noise * load(nodes.x2, i)))
    for sector in range(len(start)):
        for i in range(0, len(nodes.x2), WIDTH):
            u = load_complex(start, sector, i)
            m = (u + load_complex(drift, sector, i)) * load_complex(iterate.local_inverse, i)
            store_complex(iterate.term, sector, i, _term(nodes, i, gain, u, m))


@routine
def squared_residual(nodes: Nodes, gain: Lanes, start: np.ndarray, iterate: Iterate) -> Lanes:
    """Partial sums of |N(m) − term|², the amount by which m misses the step's equation. The miss goes to `spare`."""
    total = spread(0.0)
    for sector in range(len(start)):
        for i in range(0, len(nodes.x2), WIDTH):
            u, m = load_complex(start, sector, i), load_complex(iterate.middle, sector, i)
            miss = _term(nodes, i, gain, u, m) - load_complex(iterate.term, sector, i)
            store_complex(iterate.spare, sector, i, miss)
            total += density(miss)
    return total


@routine
def improve(nodes: Nodes, gain: Lanes, unsettled: Lanes, start: np.ndarray, iterate: Iterate) -> None:
    """The next guess at N(m). A settled lane keeps its guess, so that no path's bits depend on its neighbours."""
    for sector in range(len(start)):
        for i in range(0, len(nodes.x2), WIDTH):
            correction = load_complex(iterate.spare, sector, i) * load_complex(iterate.local_inverse, i)
            m = load_complex(iterate.middle, sector, i) + correction
            better = _term(nodes, i, gain, load_complex(start, sector, i), m)
            kept = load_complex(iterate.term, sector, i)
            store_complex(iterate.term, sector, i, where_at_most(unsettled, 0.0, kept, better))


@routine
def accept(nodes: Nodes, noise: Lanes, iterate: Iterate, start: np.ndarray, drift: np.ndarray) -> None:
    """Move `start` to φⁿ⁺¹, and remember in `drift` what the local inverse left unexplained."""
    for sector in range(len(start)):
        for i in range(0, len(nodes.x2), WIDTH):
            u, m = load_complex(start, sector, i), load_complex(iterate.middle, sector, i)
            store_complex(drift, sector, i, m * join(1.0, 0.5 * noise * load(nodes.x2, i)) - u)
            store_complex(start, sector, i, 2.0 * m - u)


@routine
def cut_off(s: Lanes) -> Lanes:
    """The paper's θ: smooth, one up to s = 1 and zero from s = 2."""
    between = 1.0 / (1.0 + exp(1.0 / (2.0 - s) - 1.0 / (s - 1.0)))
    return where_at_most(s, 1.0, 1.0, where_at_most(2.0, s, 0.0, between))
