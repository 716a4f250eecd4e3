"""Splitting in the Hermite basis: the exact flow of A, then the exact phase of the trap and the nonlinearity."""

from typing import NamedTuple

import numpy as np

from .compiler import inline, kernel
from .lanes import WIDTH, Lanes, load, load_complex, spread, store_complex
from .parity import Transform, to_modes, to_nodes
from .pointwise import TURNS, density, density_power, rotation


class Tables(NamedTuple):
    """A flow has a duration for each distinct axis. In the round trap there is one, which stands for all.

    A phase has no impulses, or one for each row of `x2`, which one for each row of `x` may follow.
    """

    synthesis: Transform
    levels: np.ndarray  # (distinct axes, modes of the even sector): their shares of the eigenvalues of A
    x2: np.ndarray  # (distinct axes, nodes of any one sector): their shares of |x|²
    x: np.ndarray  # (dim, parity, nodes of a sector); the round trap needs no rows
    inverse_weights: np.ndarray
    sigma: float
    uneven: bool = False  # the flows differ in length, so their rounding errors do not add up


class Work(NamedTuple):
    flow: np.ndarray  # the even sector of a field of modes
    values: np.ndarray  # a field of nodes
    scratch: np.ndarray


@inline
def _kick_point(tables: Tables, potential: Lanes, weight: Lanes, scale: float, values: np.ndarray, i: int) -> None:
    u = scale * load_complex(values, i)
    nonlinear = density_power(density(u) * load(tables.inverse_weights, i), tables.sigma)
    store_complex(values, i, u * rotation(TURNS * (potential + weight * nonlinear)))


@inline
def kick(tables: Tables, impulses: np.ndarray, weight: Lanes, scale: float, values: np.ndarray) -> None:
    """values ← exp(−i·(the impulses' potential + weight·|u|^(2σ)))·u, for u = scale·values."""
    squeezes = len(tables.x2)
    for sector in range(0, len(values), 2):  # this and the next are mirror images along the first axis
        for i in range(0, len(tables.inverse_weights), WIDTH):
            even = odd = spread(0.0)
            if len(impulses):
                even = load(impulses, 0, 0) * load(tables.x2, 0, i)
            if len(impulses) > 1:
                for axis in range(1, squeezes):
                    even += load(impulses, axis, 0) * load(tables.x2, axis, i)
                for axis in range(1, len(impulses) - squeezes):
                    even += load(impulses, squeezes + axis, 0) * load(tables.x, axis, (sector >> axis) & 1, i)
                if len(impulses) > squeezes:
                    odd = load(impulses, squeezes, 0) * load(tables.x, 0, 0, i)
            _kick_point(tables, even + odd, weight, scale, values[sector], i)
            _kick_point(tables, even - odd, weight, scale, values[sector + 1], i)


@inline
def _tabulate_flow(levels: np.ndarray, durations: np.ndarray, flow: np.ndarray) -> None:
    for i in range(0, levels.shape[1], WIDTH):
        angle = spread(0.0)
        for axis in range(len(levels)):
            angle += load(durations, axis, 0) * load(levels, axis, i)
        store_complex(flow, i, rotation(angle * TURNS))


@inline
def _flow(flow: np.ndarray, durations: np.ndarray, dim: int, modes: np.ndarray) -> None:
    """modes ← exp(−i·A·duration)·modes. Along each axis, an odd mode's level is 2 above that of the even one."""
    for sector in range(len(modes)):
        angle = spread(0.0)
        for axis in range(dim):
            angle += 2 * ((sector >> axis) & 1) * load(durations, min(axis, len(durations) - 1), 0)
        beyond_even = rotation(angle * TURNS)
        for i in range(0, len(flow) // 2, WIDTH):
            store_complex(modes, sector, i, beyond_even * load_complex(flow, i) * load_complex(modes, sector, i))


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
            current = durations[group, n] if tables.uneven else durations[0, 0]
            if tables.uneven and tables.synthesis.paths == WIDTH:
                _flow_on_a_line(load(current, 0, 0), modes)
            else:
                if tables.uneven or group == n == 0:
                    _tabulate_flow(tables.levels, current, work.flow)
                _flow(work.flow, current, tables.synthesis.dim, modes)
            to_nodes(tables.synthesis, modes, work.values, work.scratch)
            kick(tables, impulses[group, n], load(weights, group, n, 0, 0), 1.0, work.values)
            to_modes(tables.synthesis, work.values, work.values, modes, work.scratch)
