"""What a user's step is given, and what it is told when it is no one-step scheme."""

import numpy as np
import pytest
from steps import LIBRARY, midpoint

import gpe_numba as gpe
from gpe_numba.testing.reference import ProjectedEquation
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.run import Run
from gpe_numba.testing.states import rough_state
from gpe_numba.testing.steps import Equation, StepError, check_step

REGIME = Regime(noise_strength=0.7, horizon=0.25, dim=1, initial=rough_state(8, 1), modes=8, steps=8, paths=3)


@pytest.mark.parametrize("name", LIBRARY)
def test_every_scheme_of_the_library_is_a_step(name):
    check_step(LIBRARY[name].step, Equation(ProjectedEquation(8)))


@pytest.mark.parametrize("dim", [1, 2])
def test_the_linear_midpoint_rule_is_the_compiled_scheme_and_stops_with_it(dim):
    regime = REGIME.but(dim=dim, initial=rough_state(8, 1, dim), max_increment=0.25)
    compiled, written = (Run().solve(regime.but(step=step), saves=4) for step in (None, midpoint))
    assert written.states == pytest.approx(compiled.states, abs=1e-12)
    assert written.stopped_at.tolist() == compiled.stopped_at.tolist()
    assert 1 < compiled.stopped_at.max() > compiled.stopped_at.min() <= regime.steps


FIRST = midpoint(np.ones((1, 8), complex), 0.1, np.zeros(1), Equation(ProjectedEquation(8, coupling=0)))
NO_STEPS = {
    "raised ZeroDivisionError": lambda states, dt, dW, equation: 1 / 0,
    "raised TypeError": lambda states, dt, dW: states,
    "returned None": lambda states, dt, dW, equation: None,
    r"returned an array of shape \(8, 3\)": lambda *given: midpoint(*given).T,
    "returned float64": lambda *given: midpoint(*given).real,
    "returned NaN": lambda *given: np.nan * midpoint(*given),
    "unchanged": lambda states, dt, dW, equation: states,
    "ignores states": lambda states, dt, dW, equation: midpoint(0 * states + FIRST, dt, dW, equation),
    "ignores dt": lambda states, dt, dW, equation: midpoint(states, 0.01, dW, equation),
    "ignores dW": lambda states, dt, dW, equation: midpoint(states, dt, 0 * dW, equation),
    "two answers": lambda states, dt, dW, equation: midpoint(
        states, dt, np.random.default_rng().normal(0, dt**0.5, len(dW)), equation
    ),
    "mixes up paths": lambda states, dt, dW, equation: midpoint(states, dt, dW[::-1], equation),
    "mixes up": lambda states, dt, dW, equation: midpoint(states, dt, 0 * dW + dW[0], equation),
    r"states\[p\]": lambda *given: midpoint(*given) / np.linalg.norm(given[0]),
}


@pytest.mark.parametrize("message", NO_STEPS)
def test_a_function_that_is_no_step_is_told_why(message):
    with pytest.raises(StepError, match=f"step=<lambda> .*{message}"):
        gpe.verify("scheme.mass", step=NO_STEPS[message], modes=8)


def test_a_step_may_work_in_place():
    def in_place(states, dt, dW, equation):
        states[:] = midpoint(states, dt, dW, equation)
        dW[:] = 0
        return states

    expected, found = (Run().solve(REGIME.but(step=step)).states for step in (midpoint, in_place))
    assert (found == expected).all()


def test_a_path_that_blows_up_is_marked_and_is_nan_from_then_on():
    paths = Run().solve(REGIME.but(step=LIBRARY["heun"].step, coupling=1, horizon=64, steps=64), saves=64)
    assert paths.failed_at.all()
    assert (np.isnan(paths.mass()) == (np.arange(65) >= paths.failed_at[:, None])).all()


@pytest.mark.parametrize("dim", [1, 2])
@pytest.mark.parametrize("paths", [0, 3])
def test_the_nonlinearity_gives_an_ordinary_array_for_any_number_of_paths(dim, paths):
    term = Equation(ProjectedEquation(4, dim)).nonlinearity(np.ones((paths, 4**dim)))
    assert term.shape == (paths, 4**dim)
    assert term.flags.c_contiguous
