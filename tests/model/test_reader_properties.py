"""However an input is written, it is read as the same numbers; and what cannot be read is refused by name."""

import numpy as np
import pytest
import xarray
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from numpy.testing import assert_allclose, assert_array_equal

import gpe_numba as gpe
from gpe_numba import validation
from gpe_numba.cli import main
from gpe_numba.testing.strategies import hermite_vectors, increments

pytestmark = pytest.mark.filterwarnings("ignore::gpe_numba.ResolutionWarning", "ignore::gpe_numba.InputWarning")

states = hermite_vectors(dim=st.integers(1, 3), modes=st.integers(2, 5))
GROUND_STATE = gpe.Problem([1.0, 0.0], horizon=0.1)

LAYOUTS = {
    "as it is": lambda array: array,
    "lists": lambda array: array.tolist(),
    "Fortran order": np.asfortranarray,
    "big-endian": lambda array: array.astype(array.dtype.newbyteorder(">")),
    "negative strides": lambda array: np.flip(np.flip(array).copy()),
    "every other entry": lambda array: np.repeat(array, 2, axis=-1)[..., ::2],
    "read-only": lambda array: np.broadcast_to(array, array.shape),
    "masked, with no mask": np.ma.masked_array,
    "DataArray": xarray.DataArray,
}

leaves = st.none() | st.booleans() | st.integers() | st.floats() | st.complex_numbers() | st.text(max_size=3)
shapes = arrays.array_shapes(min_dims=0, max_dims=4, min_side=0, max_side=3)
anything = st.recursive(leaves, st.lists, max_leaves=4) | arrays.arrays(arrays.scalar_dtypes(), shapes)


def uneven_axes(dim):
    """Of different lengths, so that a transposition cannot pass."""
    return [np.linspace(-7, 7 + axis, 9 + axis) for axis in range(dim)]


def values_of(phi, axes):
    return gpe.Problem(phi, phi.ndim).initial_values(*axes)


@given(states)
def test_coefficients_are_copied_whatever_their_layout(phi):
    original = phi.copy()
    problems = {name: gpe.Problem(layout(phi), phi.ndim) for name, layout in LAYOUTS.items()}
    phi[...] = 0
    for name, problem in problems.items():
        assert_array_equal(problem.initial_coefficients(len(phi)), original, err_msg=name)


@given(states, st.integers(1, 8))
def test_coefficients_are_padded_or_cut_and_never_rescaled(phi, modes):
    expected = np.pad(phi, (0, 8))[(slice(modes),) * phi.ndim]
    assert_array_equal(gpe.Problem(3 * phi, phi.ndim).initial_coefficients(modes), 3 * expected)


@given(hermite_vectors(dim=st.integers(1, 2), modes=st.integers(1, 12)))
def test_a_function_is_read_as_its_coefficients(phi):
    def function(*coordinates):
        series = np.polynomial.hermite.hermval if phi.ndim == 1 else np.polynomial.hermite.hermval2d
        norms = np.sqrt(np.sqrt(np.pi) * np.cumprod([1.0, *range(2, 2 * len(phi), 2)]))
        scaled = phi / (norms if phi.ndim == 1 else np.outer(norms, norms))
        return series(*np.broadcast_arrays(*coordinates), scaled) * np.exp(-sum(x * x for x in coordinates) / 2)

    assert_allclose(gpe.Problem(function, phi.ndim).initial_coefficients(len(phi)), phi, atol=1e-12)


@given(hermite_vectors(modes=st.integers(1, 24)), st.integers(96, 200), st.sampled_from([0.0, 0.3]))
def test_values_on_a_fine_grid_give_back_the_coefficients(phi, points, unevenness):
    even = np.linspace(-1, 1, points * (8 if unevenness else 1))
    x = 12 * (even + unevenness * even**3)
    found = gpe.Problem(gpe.from_grid(values_of(phi, [x]), x)).initial_coefficients(len(phi))
    assert_allclose(found, phi, atol=1e-7)


@given(states, st.sampled_from(["axes", "ij", "xy", "named"]), st.booleans(), st.data())
def test_a_grid_means_the_same_in_every_convention(phi, convention, sparse, data):
    axes = uneven_axes(phi.ndim)
    given_axes = [x[:: data.draw(st.sampled_from([1, -1]))] for x in axes]
    values = values_of(phi, given_axes)
    if convention == "named":
        labelled = xarray.DataArray(values, coords=list(zip("xyz", given_axes, strict=False)))
        initial = labelled.transpose(*data.draw(st.permutations(labelled.dims)))
    elif convention == "axes":
        initial = gpe.from_grid(values, *given_axes)
    else:
        swapped = values.swapaxes(0, 1) if convention == "xy" and phi.ndim > 1 else values
        initial = gpe.from_grid(swapped, *np.meshgrid(*given_axes, indexing=convention, sparse=sparse))
    assert_allclose(gpe.Problem(initial, phi.ndim).initial_values(*axes), values_of(phi, axes), atol=1e-14)


@given(increments())
def test_increments_give_the_same_bits_whatever_their_layout(dW):
    expected = gpe.solve(GROUND_STATE, gpe.SplitHermite(4), dW).final
    for name, layout in LAYOUTS.items():
        assert_array_equal(gpe.solve(GROUND_STATE, gpe.SplitHermite(4), layout(dW)).final, expected, err_msg=name)


@given(states, st.sampled_from([np.nan, np.inf, -np.inf]), st.data())
def test_one_entry_that_is_not_finite_is_refused_with_its_place(phi, bad, data):
    index = tuple(data.draw(st.integers(0, size - 1)) for size in phi.shape)
    phi[index] = bad
    with pytest.raises(ValueError, match="initial") as refusal:
        gpe.Problem(phi, phi.ndim)
    assert str(index) in str(refusal.value)


def read_or_refused(read, names):
    """What was read, or None after a refusal that names an argument and says what to do."""
    try:
        return read()
    except (TypeError, ValueError) as refusal:
        message = str(refusal)
    assert message.startswith(names), message
    assert ": " in message, message
    return None


@given(anything)
def test_anything_as_an_initial_state_is_read_as_its_numbers_or_refused(value):
    if problem := read_or_refused(lambda: gpe.Problem(value), "initial"):
        numbers = np.ravel(value).astype(complex)
        assert_array_equal(problem.initial_coefficients(len(numbers)), numbers)


@given(anything)
def test_anything_as_increments_is_solved_or_refused(value):
    try:
        solution = read_or_refused(lambda: gpe.solve(GROUND_STATE, gpe.SplitHermite(4), value), "noise")
    except gpe.PathFailure:
        return
    assert solution is None or solution.mass() == pytest.approx(1)


@given(anything, anything)
def test_anything_on_a_grid_is_read_as_its_numbers_or_refused(values, x):
    if function := read_or_refused(lambda: gpe.from_grid(values, x), ("values", "x")):
        at_the_points = function(np.unique(np.asarray(x, float)))
        assert_array_equal(np.sort(at_the_points), np.sort(np.ravel(values).astype(complex)))


@given(st.sampled_from(["dim", "horizon", "noise_strength", "coupling", "sigma"]), anything)
def test_anything_as_a_parameter_is_kept_or_refused(name, value):
    if problem := read_or_refused(lambda: gpe.Problem(np.exp, **{name: value}), name):
        assert getattr(problem, name) == float(np.asarray(value).item())


READ = validation.finite_array


def in_memory_order(name, value, dtype):
    array = READ(name, value, dtype)
    return array.ravel(order="K").reshape(array.shape)


def slightly_larger(name, value, dtype):
    return READ(name, value, dtype) * (1.001 if dtype is complex else 1)


def unchecked(name, value, dtype):
    return np.asarray(value, dtype)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "test"),
    [
        (in_memory_order, test_coefficients_are_copied_whatever_their_layout),
        (in_memory_order, test_increments_give_the_same_bits_whatever_their_layout),
        (slightly_larger, test_coefficients_are_padded_or_cut_and_never_rescaled),
        (slightly_larger, test_a_function_is_read_as_its_coefficients),
        (slightly_larger, test_values_on_a_fine_grid_give_back_the_coefficients),
        (slightly_larger, test_a_grid_means_the_same_in_every_convention),
        (unchecked, test_one_entry_that_is_not_finite_is_refused_with_its_place),
        (unchecked, test_anything_as_an_initial_state_is_read_as_its_numbers_or_refused),
        (unchecked, test_anything_as_increments_is_solved_or_refused),
        (unchecked, test_anything_on_a_grid_is_read_as_its_numbers_or_refused),
    ],
)
def test_a_fault_in_the_reading_of_arrays_is_found(fault, test, monkeypatch):
    monkeypatch.setattr(validation, "finite_array", fault)
    with pytest.raises((AssertionError, BaseExceptionGroup, pytest.fail.Exception)):
        test()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("files")


@given(st.integers(0, 191))
def test_a_file_that_was_cut_short_is_refused(folder, length):
    np.save(folder / "whole.npy", np.ones(4, complex))
    (folder / "cut.npy").write_bytes((folder / "whole.npy").read_bytes()[:length])
    assert main(["run", "--initial", str(folder / "cut.npy"), "--out", str(folder / "run.zarr")]) == 2
    assert not (folder / "run.zarr").exists()
