"""The Crank-Nicolson time loop, for Hermite modes and for finite differences.

A step solves (1 + iH/2) m = φⁿ + N(m) for the midpoint m, then sets φⁿ⁺¹ = 2m − φⁿ. The noise is part of H and so of
the linear solve: inside the fixed point it would diverge.
"""

from typing import NamedTuple

import numpy as np

from . import implicit_term, kronecker, tridiagonal
from .compiler import by_first_argument, inline, kernel, routine
from .implicit_term import Iterate, Nodes
from .kronecker import Eigensystem
from .lanes import WIDTH, Lanes, any_above, load, load_complex, spread, store, where_at_most
from .pointwise import density, per_path
from .tridiagonal import Thomas

TOLERANCE = 1e-12  # on the residual of the equation for φⁿ⁺¹, in L², relative to ‖φ⁰‖
MAX_ITERATIONS = 200

_factorise = by_first_argument({Thomas: tridiagonal.factorise, Eigensystem: kronecker.factorise})
_solve = by_first_argument({Thomas: tridiagonal.solve, Eigensystem: kronecker.solve})
_read_middle = by_first_argument({Thomas: tridiagonal.read_middle, Eigensystem: kronecker.read_middle})
_read_state = by_first_argument({Thomas: tridiagonal.read_state, Eigensystem: kronecker.read_state})


class MidpointTables(NamedTuple):
    nodes: Nodes
    dt: float
    coupling: float
    squared_norm: float  # of the initial state, as a plain sum
    truncation: np.ndarray  # Aᵏ/L by sector; empty for no truncation
    paths: int  # in a field's lanes


class Batch(NamedTuple):
    """What lasts from step to step. The first axis counts groups of paths that share a field."""

    states: np.ndarray
    values: np.ndarray  # the states at the nodes
    drifts: np.ndarray  # see implicit_term.accept
    last_step: np.ndarray  # (groups, 8): a path is frozen after this many steps
    failed_at: np.ndarray  # (groups, 8): the step that did not converge, or 0
    truncated_at: np.ndarray  # (groups, 8): the first step in which the truncation weakened the nonlinearity, or 0


@routine
def _truncation_factor(tables: MidpointTables, state: np.ndarray, middle: np.ndarray) -> Lanes:
    """θ_L(‖2·middle − state‖ₖ²)."""
    total = spread(0.0)
    for sector in range(len(tables.truncation)):
        for i in range(0, tables.truncation.shape[1], WIDTH):
            end = 2.0 * load_complex(middle, sector, i) - load_complex(state, sector, i)
            total += load(tables.truncation, sector, i) * density(end)
    return implicit_term.cut_off(per_path(total, tables.paths))


@inline
def _reflect(middle: np.ndarray, state: np.ndarray) -> None:
    """state ← 2·middle − state."""
    for sector in range(len(state)):
        for i in range(0, state.shape[1], WIDTH):
            store(state, sector, i, 2.0 * load(middle, sector, i) - load(state, sector, i))


@kernel
def advance(
    tables: MidpointTables,
    solver: Thomas | Eigensystem,
    noises: np.ndarray,
    steps_done: int,
    batch: Batch,
    iterate: Iterate,
    middle: np.ndarray,
) -> None:
    """Advance every group by the α·ΔW in noises[group, step, lane]."""
    nodes, linear, truncated = tables.nodes, tables.coupling == 0, len(tables.truncation) > 0
    allowed = (TOLERANCE / 2) ** 2 * tables.squared_norm
    for group in range(len(batch.states)):
        state, values, drift = batch.states[group], batch.values[group], batch.drifts[group]
        for n in range(noises.shape[1]):
            step = steps_done + n + 1
            moving = where_at_most(step, load(batch.last_step, group, 0), 1.0, 0.0)
            if not any_above(moving, 0.0):
                break
            dt, noise = moving * tables.dt, moving * load(noises, group, n, 0)  # a step of nothing is the identity
            _factorise(solver, dt, noise, state, noises[group], n)

            start_factor = _truncation_factor(tables, state, state) if truncated else spread(1.0)
            full_gain = -0.5 * tables.coupling * dt * start_factor
            gain, unsettled = full_gain * start_factor, spread(0.0)
            if not linear:
                implicit_term.predict(nodes, noise, gain, values, drift, iterate)
            for _ in range(MAX_ITERATIONS):
                _solve(solver, dt, noise, state, values, linear, iterate, middle)
                if linear:
                    break
                if truncated:
                    _read_middle(solver, middle)
                    gain = full_gain * _truncation_factor(tables, state, middle)
                residual = per_path(implicit_term.squared_residual(nodes, gain, values, iterate), tables.paths)
                unsettled = moving * where_at_most(residual, allowed, 0.0, 1.0)
                if not any_above(moving * residual, allowed):
                    break  # every lane has settled, or is NaN
                implicit_term.improve(nodes, gain, unsettled, values, iterate)

            if not solver.at_nodes:
                _read_middle(solver, middle)
                _reflect(middle, state)
            if not linear:
                implicit_term.accept(nodes, noise, iterate, values, drift)
            if truncated:
                first = load(batch.truncated_at, group, 0)
                whole = -0.5 * tables.coupling * dt
                weakened = where_at_most(whole * whole, gain * gain, 0.0, moving)
                store(batch.truncated_at, group, 0, where_at_most(first, 0.0, weakened * step, first))
            store(batch.failed_at, group, 0, load(batch.failed_at, group, 0) + unsettled * step)
            store(batch.last_step, group, 0, load(batch.last_step, group, 0) * (1.0 - unsettled))
        if any_above(load(batch.last_step, group, 0), steps_done):  # a frozen path keeps its bits
            _read_state(solver, values, iterate.spare, state)
