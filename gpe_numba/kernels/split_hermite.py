"""Splitting in the Hermite basis: the exact flow of A, then the exact phase of the trap and the nonlinearity.

The kind of tables decides at compile time how many terms the flow and the phase have, so the round trap pays nothing
for the others.
"""

from typing import NamedTuple

import numpy as np

from .compiler import by_first_argument, inline, kernel, routine
from .lanes import WIDTH, Lanes, load, load_complex, spread, store_complex
from .parity import Transform, to_modes, to_nodes
from .pointwise import TURNS, density, density_power, multiply_by, rotation


class Round(NamedTuple):
    """The flow has one duration, and the phase one impulse, of |x|²."""

    levels: np.ndarray  # (sectors, modes of one): the eigenvalues of A
    x2: np.ndarray  # |x|² at the nodes of any one sector


class ByAxis(NamedTuple):
    """The flow has a duration for each axis. The phase has an impulse of xⱼ² for each axis, then one of each xⱼ."""

    levels: np.ndarray  # (dim, parity, modes of a sector): 2m + 1 along each axis
    x: np.ndarray  # (dim, parity, nodes of a sector)


class Tables(NamedTuple):
    synthesis: Transform
    terms: Round | ByAxis
    inverse_weights: np.ndarray
    sigma: float
    uneven: bool = False  # the flows differ in length, so their rounding errors do not add up


class Work(NamedTuple):
    flow: np.ndarray  # a field of modes
    values: np.ndarray  # a field of nodes
    scratch: np.ndarray


@inline
def _nonlinear(tables: Tables, u: Lanes, i: int) -> Lanes:
    return density_power(density(u) * load(tables.inverse_weights, i), tables.sigma)


@routine
def _round_flow(terms: Round, durations: np.ndarray, flow: np.ndarray) -> None:
    rate = load(durations, 0, 0) * TURNS
    for sector in range(len(flow)):
        for i in range(0, flow.shape[1] // 2, WIDTH):
            store_complex(flow, sector, i, rotation(rate * load(terms.levels, sector, i)))


@routine
def _flow_by_axis(terms: ByAxis, durations: np.ndarray, flow: np.ndarray) -> None:
    for sector in range(len(flow)):
        for i in range(0, flow.shape[1] // 2, WIDTH):
            angle = spread(0.0)
            for axis in range(len(terms.levels)):
                angle += load(durations, axis, 0) * load(terms.levels, axis, (sector >> axis) & 1, i)
            store_complex(flow, sector, i, rotation(angle * TURNS))


@inline
def _round_kick(
    terms: Round, tables: Tables, impulses: np.ndarray, weight: Lanes, scale: float, values: np.ndarray
) -> None:
    squeeze, weight = load(impulses, 0, 0) * TURNS, weight * TURNS
    for sector in range(len(values)):
        for i in range(0, len(terms.x2), WIDTH):
            u = scale * load_complex(values, sector, i)
            turns = squeeze * load(terms.x2, i) + weight * _nonlinear(tables, u, i)
            store_complex(values, sector, i, u * rotation(turns))


@inline
def _kick_by_axis(
    terms: ByAxis, tables: Tables, impulses: np.ndarray, weight: Lanes, scale: float, values: np.ndarray
) -> None:
    dim = len(terms.x)
    for sector in range(len(values)):
        for i in range(0, terms.x.shape[2], WIDTH):
            u = scale * load_complex(values, sector, i)
            angle = spread(0.0)
            for axis in range(dim):
                x = load(terms.x, axis, (sector >> axis) & 1, i)
                angle += (load(impulses, axis, 0) * x + load(impulses, dim + axis, 0)) * x
            angle += weight * _nonlinear(tables, u, i)
            store_complex(values, sector, i, u * rotation(angle * TURNS))


# flow ← exp(−i·A·duration)
_tabulate_flow = by_first_argument({Round: _round_flow, ByAxis: _flow_by_axis})
# values ← exp(−i·(the impulses' potential + weight·|u|^(2σ)))·u, for u = scale·values
kick = by_first_argument({Round: _round_kick, ByAxis: _kick_by_axis})


@inline
def _flow_on_a_line(duration: Lanes, modes: np.ndarray) -> None:
    """modes ← exp(−i·A·duration)·modes, with a path in each lane. The levels are 2 apart, so one rotation gives all."""
    even = rotation(duration * TURNS)
    ratio = even * even
    odd, ratio = even * ratio, ratio * ratio
    for i in range(0, modes.shape[1] // 2, WIDTH):
        store_complex(modes, 0, i, even * load_complex(modes, 0, i))
        store_complex(modes, 1, i, odd * load_complex(modes, 1, i))
        even, odd = even * ratio, odd * ratio


@kernel
def advance(
    tables: Tables, durations: np.ndarray, impulses: np.ndarray, weights: np.ndarray, states: np.ndarray, work: Work
) -> None:
    """Advance each field in `states`. The three schedules are indexed by field, step, term and lane.

    Unless the tables are `uneven`, the first durations hold throughout, and no others are read.
    """
    for group in range(len(states)):
        modes = states[group]
        for n in range(impulses.shape[1]):
            if tables.uneven and tables.synthesis.paths == WIDTH:
                _flow_on_a_line(load(durations, group, n, 0, 0), modes)
            else:
                if tables.uneven or group == n == 0:
                    _tabulate_flow(tables.terms, durations[group, n], work.flow)
                multiply_by(work.flow, modes)
            to_nodes(tables.synthesis, modes, work.values, work.scratch)
            kick(tables.terms, tables, impulses[group, n], load(weights, group, n, 0, 0), 1.0, work.values)
            to_modes(tables.synthesis, work.values, work.values, modes, work.scratch)
