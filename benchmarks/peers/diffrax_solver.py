"""The equation for diffrax, in Hermite modes and the interaction picture, so that A sets no limit on the step."""

import os
from collections.abc import Callable
from typing import Any

os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false intra_op_parallelism_threads=1"

import diffrax
import jax
import jax.numpy as jnp
import numpy as np

from . import numpy_solvers

jax.config.update("jax_enable_x64", True)


class GivenPath(diffrax.AbstractBrownianPath):
    """Increments and areas on equal steps of [0, 1]."""

    increments: jax.Array
    areas: jax.Array
    t0 = 0.0
    t1 = 1.0
    levy_area = diffrax.SpaceTimeLevyArea

    def evaluate(self, t0: Any, t1: Any = None, left: bool = True, use_levy: bool = False) -> Any:
        step = jnp.rint(t0 * len(self.increments)).astype(int)
        increment = self.increments[step]
        return diffrax.SpaceTimeLevyArea(t1 - t0, increment, self.areas[step]) if use_levy else increment


def solver(method: Any, modes: int) -> Callable[[np.ndarray, np.ndarray], np.ndarray]:
    """A compiled function from increments and areas, as (paths, steps), to the Hermite coefficients at t=1."""
    x, weights, to_modes = numpy_solvers.collocation(modes)
    levels, start = 2 * np.arange(modes) + 1, to_modes @ (numpy_solvers.initial(x) * np.sqrt(weights)).real

    def turned(parts: jax.Array, t: float) -> jax.Array:
        """Real and imaginary parts, times exp(−iAt)."""
        cos, sin = jnp.cos(t * levels), jnp.sin(t * levels)
        return jnp.stack([cos * parts[0] + sin * parts[1], cos * parts[1] - sin * parts[0]])

    def term(potential: Callable[[jax.Array], Any]) -> Callable[..., jax.Array]:
        def field(t: float, parts: jax.Array, _: None) -> jax.Array:
            u = turned(parts, t) @ to_modes
            return turned((potential(u) * jnp.stack([u[1], -u[0]])) @ to_modes.T, -t)

        return field

    def one_path(increments: jax.Array, areas: jax.Array) -> jax.Array:
        drift = diffrax.ODETerm(term(lambda u: (u * u).sum(0) / weights))
        noise = diffrax.ControlTerm(term(lambda u: numpy_solvers.STRENGTH * x * x), GivenPath(increments, areas))
        steps, first = len(increments), jnp.stack([start, 0 * start])
        solved = diffrax.diffeqsolve(diffrax.MultiTerm(drift, noise), method, 0, 1, 1 / steps, first, max_steps=steps)
        return turned(solved.ys[-1], 1)

    compiled = jax.jit(jax.vmap(one_path))
    return lambda increments, areas: np.einsum("pik,i->pk", compiled(increments, areas), [1, 1j])
