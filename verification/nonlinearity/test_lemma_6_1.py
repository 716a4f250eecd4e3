"""Lemma 6.1: two estimates of the cubic term, and the pointwise inequalities of the appendix."""

from collections.abc import Callable
from functools import partial
from itertools import product
from math import comb

import numpy as np

from gpe_numba.testing import claim
from gpe_numba.testing.evidence import Finding
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.run import Run

from .hermite_span import Functional, HermiteSpan, WithGradient
from .searches import FalseVersion, Search, Supremum, all_bounded

OCTAVES = (2, 4, 6, 8, 10, 12)


@claim(
    "lemma-6.1",
    r"""For $k \ge 1$ and $d \le 3$,
    $\| |\phi|^2 \phi \|_{\Sigma^{k,4/3}} \le C(k) \|\phi\|_{\Sigma^{k,4}} \|\phi\|_{\Sigma^{k,2}}^2$ and
    $\| |\phi|^2 \phi \|_{k+1} \le C(k) \|\phi\|_{\Sigma^{k,4}}^2 \|\phi\|_{k+1}$.""",
    place="Lemma 6.1",
    label="lem:bound_NL",
    rests_on=("proof.pointwise-cubic", "sigma.norm-equivalence"),
    role="result",
)
def product_estimates(run: Run) -> Finding:
    generator = run.generator()
    free = [each.over_modes(generator) for each in both_estimates(1, 2)]
    narrowed = [each.over_widths(generator) for dim in (1, 2, 3) for each in both_estimates(dim, 1)]
    at_zero = [each.over_widths(generator) for each in both_estimates(1, 0)]
    first = Supremum("first, lower index", partial(first_product, lower=1), 1, 1, 1).over_widths(generator)
    second = Supremum("second, lower index", partial(second_product, lower=1), 1, 1, 2).over_modes(generator)
    narrowing = "narrowing raises the left side faster."
    stronger = [
        FalseVersion("Both hold for $k=0$.", at_zero, because=narrowing),
        FalseVersion(r"The first holds with $\|\phi\|_{\Sigma^{k-1,2}}^2$, at $k=1$.", [first], because=narrowing),
        FalseVersion(r"The second holds with $\|\phi\|_k$.", [second], because="a fine ripple on a bump breaks it."),
    ]
    return all_bounded(
        run,
        free + narrowed,
        stronger,
        sharp="at k=1, no index tried can be lowered",
        key_figure=f"largest ratios {free[0].values[-1]:.3g} and {free[1].values[-1]:.3g} (d=1, k=2)",
        regime="real functions",
        notes=[
            r"At $k=1$ the search over modes levels off too slowly for the rule to decide at affordable $K$. So it "
            r"uses $k=2$ in $d=1$, and $k=1$ is tested by narrowing alone."
        ],
    )


def both_estimates(dim: int, k: int) -> list[Supremum]:
    return [
        Supremum(f"first, $k={k}$", first_product, 1, dim, k),
        Supremum(f"second, $k={k}$", second_product, 1, dim, k + 1),
    ]


def first_product(space: HermiteSpan, lower: int = 0) -> Functional:
    """‖φ³‖ in Σ^(k,4/3), over ‖φ‖ in Σ^(k,4) times ‖φ‖² in Σ^(k−lower,2), for k = space.order."""
    k = space.order
    points = {1: 1024, 2: 32, 3: 16}[space.dim]  # this integrand is no polynomial; one rule keeps all K comparable
    top = space.products.lebesgue_norm(k, 4 / 3, points)
    once = space.lebesgue_norm(k, 4, 2 * space.size)
    return _homogeneous(space, top, once, twice=space.lebesgue_norm(k - lower, 2, space.size))


def second_product(space: HermiteSpan, lower: int = 0) -> Functional:
    """‖φ³‖ₖ₊₁, over ‖φ‖² in Σ^(k,4) times ‖φ‖ of index k + 1 − lower, for k + 1 = space.order."""
    return _homogeneous(
        space,
        top=lambda g: space.products.sigma_norm(g, space.order),
        once=lambda phi: space.sigma_norm(phi, space.order - lower),
        twice=space.lebesgue_norm(space.order - 1, 4, 2 * space.size),
    )


def _homogeneous(space: HermiteSpan, top: Functional, once: Functional, twice: Functional) -> Functional:
    def ratio(stack: np.ndarray) -> WithGradient:
        (phi,) = stack
        g, pull_back = space.cubic(phi, phi)
        a, b, c = top(g), once(phi), twice(phi)
        value = a.value / (b.value * c.value**2)
        logarithmic = pull_back(a.gradient).sum(0) / a.value - b.gradient / b.value - 2 * c.gradient / c.value
        return WithGradient(value, value * logarithmic[None])

    return ratio


@claim(
    "proof.pointwise-cubic",
    r"""For $|\alpha| + |\beta| \le k$, $|x^\alpha \partial^\beta (|\phi|^2 \phi)| \le C(k) \sum |x^\alpha
    \partial^l \phi| |\partial^j \phi|^2$, over $|l| \le |\beta|$ and $|j| \le k - 1$. For complex $u$ and $v$,
    $\big| |u|^2 u - |v|^2 v \big| \le C (|u|^2 + |v|^2) |u - v|$.""",
    place="The proofs of (6.5), in Lemma 6.1, and of (6.4)",
    label="eq:bound_NL1, eq:Tcontraction",
    role="line",
)
def pointwise_cubic(run: Run) -> Finding:
    searches = [over_ranges(f"first, $k={k}$", k, partial(leibniz, k, k - 1)) for k in (1, 2, 3, 4)]
    searches.append(over_ranges("second", None, partial(difference, lambda size: 1 + size**2)))
    fewer = over_ranges("first, $k=2$, $j=0$", 2, partial(leibniz, 2, 0))
    mixed = over_ranges("second, $|u||v|$", None, partial(difference, lambda size: size))
    stronger = [
        FalseVersion(r"The first, with $|j| \le k - 2$.", [fewer], because=r"$\phi \phi'^2$ is then not covered."),
        FalseVersion(r"The second, with $|u| |v|$ for $|u|^2 + |v|^2$.", [mixed], because="take $v = 0$."),
    ]
    constants = [search.values[-1] for search in searches]
    return all_bounded(
        run,
        searches,
        stronger,
        sharp="the first needs j = k-1 when k=2, and the second both squares",
        key_figure=f"C = {constants[0]:.2g}, {constants[1]:.2g} for k=1, 2; {constants[-1]:.2g} in the second",
        method="Take the largest ratio over all values $2^{-m}$ within a range, and widen the range.",
        notes=["The derivatives of a function at one point are free, so the first is an inequality between numbers."],
    )


def leibniz(k: int, highest: int, magnitudes: np.ndarray) -> float:
    """|∂ᵏ(φ³)| over Σ|∂ˡφ||∂ʲφ|², for l ≤ k and j ≤ highest. No phases do worse than equal ones; xᵅ cancels."""
    jet = np.ix_(*[magnitudes] * (k + 1))
    orders = [(a, b) for a, b in product(range(k + 1), repeat=2) if a + b <= k]
    derivative = sum(comb(k, a) * comb(k - a, b) * jet[a] * jet[b] * jet[k - a - b] for a, b in orders)
    return float(np.max(derivative / (sum(jet) * sum(each**2 for each in jet[: highest + 1]))))


def difference(weight: Callable[[np.ndarray], np.ndarray], magnitudes: np.ndarray) -> float:
    """||u|²u − |v|²v| over weight(|v|)·|u − v|. By scaling and symmetry u = 1 and |v| < 1."""
    v = np.outer(np.r_[magnitudes[1:], 1 - magnitudes[1:]], np.exp(1j * np.pi * np.r_[0, magnitudes]))
    return float(np.max(abs(1 - abs(v) ** 2 * v) / (weight(abs(v)) * abs(1 - v))))


def over_ranges(name: str, k: int | None, largest: Callable[[np.ndarray], float]) -> Search:
    values = [largest(0.5 ** np.arange(octaves + 1)) for octaves in OCTAVES]
    return Search(name, Regime(dim=1, norm=k), "range", [2**octaves for octaves in OCTAVES], values)
