"""The extreme ratios of the paper's two norms on Σᵏ."""

from functools import reduce
from itertools import product

from scipy import sparse

from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis.constants import largest_eigenvalue


def norm_ratios(K: int, k: int, dim: int, shift: int = 0) -> tuple[float, float]:
    """The largest ratio of Σ‖x^β ∂^α φ‖² to ‖φ‖²_(k+shift) on Σ_K, and the largest of its inverse."""
    x, derivative, power = hermite.position(K + k), hermite.derivative(K + k), sparse.linalg.matrix_power
    words = [[(power(x, j - a) @ power(derivative, a)).tocsr()[:, :K] for a in range(j + 1)] for j in range(k + 1)]
    by_degree = [sum(word.T @ word for word in same_degree) for same_degree in words]
    degrees = [each for each in product(range(k + 1), repeat=dim) if sum(each) <= k]
    gram = sum(reduce(sparse.kron, [by_degree[j] for j in each]) for each in degrees)
    weight = sparse.diags_array(hermite.levels(K, dim).ravel() ** (-(k + shift) / 2))
    ratio = weight @ gram @ weight
    return largest_eigenvalue(ratio).value, -1 / largest_eigenvalue(-ratio).value
