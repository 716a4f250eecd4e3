"""Lemma 3.3: the truncated nonlinearity is Lipschitz. Each ratio takes its functions stacked along the first axis."""

from functools import partial

import numpy as np

import gpe_numba as gpe
from gpe_numba.testing import claim
from gpe_numba.testing.evidence import Finding
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.run import Run

from .hermite_span import Functional, HermiteSpan, Product, WithGradient
from .searches import MODES, FalseVersion, Search, Span, Supremum, all_bounded

AMPLITUDES = (1, 2, 4, 8, 16, 32)
SECANT = 1e-3
THETA_STEP = 1e-6  # of the difference quotient for the slope of the truncation


@claim(
    "lemma-3.3",
    r"""For $k > d/2$ the truncated nonlinearity $g_L^k(u, v)$ is Lipschitz on $\Sigma^k \times \Sigma^k$, and for
    $j \ge k$ it obeys $\|g_L^k(u, v)\|_j \le C(j, L) (\|u\|_j + \|v\|_j)$.""",
    place="Lemma 3.3",
    label="lem:lips",
    rests_on=("nonlinearity.cubic-form",),
    role="result",
)
def truncation_makes_it_lipschitz(run: Run) -> Finding:
    generator = run.generator()
    free = [each.over_modes(generator) for each in (first_bound(1, 2), second_bound(1, 2))]
    least = [
        bound(dim, dim // 2 + 1).over_scales(generator) for dim in (1, 2, 3) for bound in (first_bound, second_bound)
    ]
    stronger = [
        FalseVersion(
            f"It is Lipschitz for $d={dim}$, $k={dim // 2}$.",
            [first_bound(dim, dim // 2).over_scales(generator)],
            because=r"for $k \le d/2$ the space $\Sigma^k$ holds unbounded functions.",
        )
        for dim in (1, 2, 3)
    ]
    smoothing = second_bound(1, 1, lower=1).over_modes(generator)
    untruncated = lipschitz(HermiteSpan(MODES[-1], 1, 2), cut=None)
    along_ray = [untruncated(amplitude * free[0].maximiser).value for amplitude in AMPLITUDES]
    growing = Search("not truncated", Regime(dim=1, norm=2), "amplitude", AMPLITUDES, along_ray)
    stronger += [
        FalseVersion("The second bound holds with $j-1$ on the right.", [smoothing], because="$g$ does not smooth."),
        FalseVersion("It is Lipschitz without the truncation.", [growing], because="$g$ is cubic."),
    ]
    constants = ", ".join(f"{search.values[-1]:.2g}" for search in least[::2])
    return all_bounded(
        run,
        free + least,
        stronger,
        sharp="it needs k > d/2, the truncation, and the full index j",
        key_figure=f"Lipschitz constants at least {constants} for d=1, 2, 3",
        regime="L=1; j=k+1; real functions",
        notes=[
            r"The search over modes uses $d=1$, $k=2$. At the least $k > d/2$ it levels off too slowly for the rule to "
            "decide, so those cases rest on the search over scales.",
            r"The lemma says that $g_L^k$ is Lipschitz in $\Sigma^k$ alone, and only that is tested here. The proof of "
            "Proposition 3 needs more: see proof.tame-bounds.",
        ],
    )


def first_bound(dim: int, k: int) -> Supremum:
    return Supremum(f"Lipschitz, $k={k}$", partial(lipschitz, cut=gpe.Truncation(1, k)), 3, dim, k)


def second_bound(dim: int, k: int, lower: int = 0) -> Supremum:
    name = f"$j={k + 1}$, $k={k}$" + (", lower index" if lower else "")
    return Supremum(name, partial(tame, cut=gpe.Truncation(1, k), lower=lower), 2, dim, k + 1)


def truncated(space: Span, cut: gpe.Truncation | None, u: np.ndarray, v: np.ndarray) -> Product:
    """g_L(u, v)."""
    g, pull_back = space.cubic(u, v)
    if cut is None:
        return g, pull_back
    of_u, of_v = space.sigma_norm(u, cut.order), space.sigma_norm(v, cut.order)
    below, theta, above = cut.factor(np.add.outer([-THETA_STEP, 0, THETA_STEP], [of_u.value, of_v.value]) ** 2)
    rates = (above - below) / (2 * THETA_STEP) * theta[::-1]
    slopes = np.array([rates[0] * of_u.gradient, rates[1] * of_v.gradient])
    both = theta[0] * theta[1]
    return both * g, lambda gradient: both * pull_back(gradient) + np.vdot(gradient, g) * slopes


def lipschitz(space: Span, cut: gpe.Truncation | None) -> Functional:
    """‖g_L(u + h, v) − g_L(u − h, v)‖ₖ / ‖2h‖ₖ, for k = space.order and with h scaled to a short length.

    The lemma's denominator is a sum and g is symmetric, so moving one argument a little loses nothing.
    """
    k = space.order

    def ratio(stack: np.ndarray) -> WithGradient:
        u, v, direction = stack
        length, normal = space.sigma_norm(direction, k)
        h = SECANT * direction / length
        (after, back_after), (before, back_before) = (truncated(space, cut, u + s * h, v) for s in (1, -1))
        change, gradient = space.products.sigma_norm(after - before, k)
        plus, minus = back_after(gradient), back_before(gradient)
        in_h = plus[0] + minus[0]
        in_direction = (SECANT * in_h - np.vdot(in_h, h) * normal) / length
        return WithGradient(change / (2 * SECANT), np.array([*(plus - minus), in_direction]) / (2 * SECANT))

    return ratio


def tame(space: Span, cut: gpe.Truncation | None, lower: int = 0) -> Functional:
    """‖g_L(u, v)‖ⱼ / (‖u‖ⱼ + ‖v‖ⱼ), for j = space.order, with the index on the right `lower` by so much."""
    j = space.order

    def ratio(stack: np.ndarray) -> WithGradient:
        g, pull_back = truncated(space, cut, *stack)
        top, gradient = space.products.sigma_norm(g, j)
        norms = [space.sigma_norm(each, j - lower) for each in stack]
        bottom = sum(norm.value for norm in norms)
        normals = np.array([norm.gradient for norm in norms])
        return WithGradient(top / bottom, (pull_back(gradient) - top / bottom * normals) / bottom)

    return ratio
