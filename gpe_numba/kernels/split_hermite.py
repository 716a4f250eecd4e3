"""Splitting in the Hermite basis: the exact flow of A, then the exact phase of the noise and the nonlinearity."""

import math
from typing import NamedTuple

import numpy as np

from .compiler import inline, kernel, routine
from .lanes import WIDTH, Lanes, any_above, load, load_complex, spread, store_complex, where_at_most
from .parity import Transform, to_modes, to_nodes
from .pointwise import density, density_power, multiply_by, rotation


class Tables(NamedTuple):
    synthesis: Transform
    levels: np.ndarray  # the eigenvalues of A, by sector
    x2: np.ndarray  # |x|² at the nodes of any one sector
    inverse_weights: np.ndarray
    sigma: float
    uneven: bool = False  # no two flows are equally long, so their rounding errors do not add up


class Work(NamedTuple):
    flow: np.ndarray  # a field of modes
    values: np.ndarray  # a field of nodes
    scratch: np.ndarray


@routine
def _tabulate_flow(levels: np.ndarray, duration: Lanes, flow: np.ndarray) -> None:
    """exp(−i·A·duration)."""
    rate = duration * (-1 / math.tau)
    for sector in range(len(levels)):
        for i in range(0, levels.shape[1], WIDTH):
            store_complex(flow, sector, i, rotation(rate * load(levels, sector, i)))


@inline
def kick(tables: Tables, noise: Lanes, weight: Lanes, scale: float, values: np.ndarray) -> None:
    """values ← exp(−i·(noise·|x|² + weight·|u|^(2σ)))·u, for u = scale·values."""
    noise, weight = noise * (-1 / math.tau), weight * (-1 / math.tau)
    for sector in range(len(values)):
        for i in range(0, len(tables.x2), WIDTH):
            u = scale * load_complex(values, sector, i)
            nonlinear = density_power(density(u) * load(tables.inverse_weights, i), tables.sigma)
            store_complex(values, sector, i, u * rotation(noise * load(tables.x2, i) + weight * nonlinear))


@inline
def _flow_on_a_line(duration: Lanes, modes: np.ndarray) -> None:
    """modes ← exp(−i·A·duration)·modes, with a path in each lane. The levels are 2 apart, so one rotation gives all."""
    even = rotation(duration * (-1 / math.tau))
    ratio = even * even
    odd, ratio = even * ratio, ratio * ratio
    for i in range(0, modes.shape[1] // 2, WIDTH):
        store_complex(modes, 0, i, even * load_complex(modes, 0, i))
        store_complex(modes, 1, i, odd * load_complex(modes, 1, i))
        even, odd = even * ratio, odd * ratio


@kernel
def advance(
    tables: Tables, durations: np.ndarray, noises: np.ndarray, weights: np.ndarray, states: np.ndarray, work: Work
) -> None:
    """Advance each field in `states`; the three schedules are indexed by field, step and lane."""
    tabulated = spread(math.inf)
    for group in range(len(states)):
        modes = states[group]
        for n in range(durations.shape[1]):
            duration = load(durations, group, n, 0)
            change = duration - tabulated
            if tables.uneven and tables.synthesis.paths == WIDTH:
                _flow_on_a_line(duration, modes)
            else:
                if any_above(where_at_most(change * change, 0.0, 0.0, 1.0), 0.0):  # a NaN counts as a change
                    _tabulate_flow(tables.levels, duration, work.flow)
                    tabulated = duration
                multiply_by(work.flow, modes)
            to_nodes(tables.synthesis, modes, work.values, work.scratch)
            kick(tables, load(noises, group, n, 0), load(weights, group, n, 0), 1.0, work.values)
            to_modes(tables.synthesis, work.values, work.values, modes, work.scratch)
