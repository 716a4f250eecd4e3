"""The cubic term and its estimates, for every φ in one dimension. docs/properties.md derives the constants."""

import math

import numpy as np
from hypothesis import strategies as st

import gpe_numba as gpe
from gpe_numba.testing.claims import corrected
from gpe_numba.testing.evidence import REFUTED, Finding
from gpe_numba.testing.properties.states import states
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.run import Run

from .declare import property_of, stays_within, vanishes
from .sampled import MOST_MODES, Sampled

TRUNCATION = gpe.Truncation(level=1, order=1)
NORMS = st.sampled_from([1.0, 1.2, 1.25, 1.3, 1.1, 2.0, 30.0, 0.5])  # θ falls from ‖u‖ = 1 to ‖u‖ = √2

SOBOLEV = math.sqrt(3 * math.sqrt(3) / 8)  # sup|u|² ≤ this times ‖u‖₁²
YOUNG = 3**0.75 / 4  # a^(3/4)·b^(1/4) ≤ this times (a + b)
LEMMA_3_3 = {"Lipschitz": 57 * SOBOLEV, "j=1": 3 * SOBOLEV, "j=2": 9 * math.sqrt(3) * SOBOLEV}
LEMMA_6_1 = {
    "first": math.sqrt(11) * YOUNG,
    "second": math.sqrt(2 * YOUNG) * (1 + 2 * math.sqrt(3)) + 6 * math.sqrt(SOBOLEV),
}
BY_HAND = "The constants follow from Hölder's and Sobolev's inequalities (docs/properties.md), and are not the best."
VISIBLE = 1e-5  # where values are smaller than this share of the largest, a quotient of them is mostly rounding


def functions(run: Run, *names: str) -> dict[str, st.SearchStrategy]:
    return dict.fromkeys(names, states(run, Regime(dim=1, modes=MOST_MODES)))


def with_norm(coefficients: np.ndarray, norm: float) -> Sampled:
    function = Sampled.of(coefficients)
    return function.times(norm / function.norm(1))


def truncated_cubic(u: Sampled, v: Sampled) -> Sampled:
    """g_L(u, v), for L = k = 1."""
    theta = TRUNCATION.factor([u.norm(1) ** 2, v.norm(1) ** 2]).prod()
    return ((u.density() + v.density()) * (u + v)).times(theta / 4)


def cubic_form(run: Run, power: int) -> Finding:
    def residual(u: np.ndarray, v: np.ndarray) -> float:
        a, b = Sampled.of(u).values, Sampled.of(v).values
        numerator = (abs(a) ** 4 - abs(b) ** 4) * (a + b) / 4
        short_form = (abs(a) ** power + abs(b) ** power) * (a + b) / 4
        return abs(numerator - (abs(a) ** 2 - abs(b) ** 2) * short_form).max()

    meaning = "the largest difference over $x$, times the quotient's denominator"
    return vanishes(run, residual, functions(run, "u", "v"), meaning, quick=40)


@property_of(
    "nonlinearity.cubic-form",
    r"As printed, for $\sigma = 1$ the quotient $g(u, v)$ is $\frac12 (|u| + |v|) \frac{u + v}{2}$.",
    place="Section 2.1",
    label="eq:g",
    expect=REFUTED,
)
def cubic_form_as_printed(run: Run) -> Finding:
    return cubic_form(run, power=1)


@corrected(
    cubic_form_as_printed, r"For $\sigma = 1$ the quotient $g(u, v)$ is $\frac12 (|u|^2 + |v|^2) \frac{u + v}{2}$."
)
def cubic_form_corrected(run: Run) -> Finding:
    return cubic_form(run, power=2)


@property_of(
    "lemma-3.3",
    r"""For $d = k = L = 1$, $\|g_L(u + h, v) - g_L(u, v)\|_1 \le C \|h\|_1$, and
    $\|g_L(u, v)\|_j \le C(j) (\|u\|_j + \|v\|_j)$ for $j = 1, 2$.""",
    place="Lemma 3.3",
    label="lem:lips",
)
def truncated_nonlinearity(run: Run) -> Finding:
    def ratios(u: np.ndarray, v: np.ndarray, h: np.ndarray, norm_u: float, norm_v: float, norm_h: float) -> dict:
        first, second = with_norm(u, norm_u), with_norm(v, norm_v)
        g = truncated_cubic(first, second)
        change = truncated_cubic(first + with_norm(h, norm_h), second) - g
        tame = {f"j={j}": g.norm(j) / (first.norm(j) + second.norm(j)) for j in (1, 2)}
        return {"Lipschitz": change.norm(1) / norm_h} | tame

    sizes = {"norm_u": NORMS, "norm_v": NORMS, "norm_h": st.sampled_from([1e-3, 0.1, 1.0])}
    method = rf"Each function is scaled to the norm in $\Sigma^1$ that is named after it. {BY_HAND}"
    return stays_within(run, ratios, LEMMA_3_3, functions(run, "u", "v", "h") | sizes, method)


@property_of(
    "lemma-6.1",
    r"""For $d = 1$, $\| |\phi|^2 \phi \|_{\Sigma^{1,4/3}} \le C \|\phi\|_{\Sigma^{1,4}} \|\phi\|_{\Sigma^{1,2}}^2$ and
    $\| |\phi|^2 \phi \|_2 \le C \|\phi\|_{\Sigma^{1,4}}^2 \|\phi\|_2$.""",
    place="Lemma 6.1",
    label="eq:bound_NL1, eq:bound_NL2",
)
def cubic_products(run: Run) -> Finding:
    def ratios(phi: np.ndarray) -> dict[str, float]:
        u = Sampled.of(phi)
        cube = u.density() * u
        return {
            "first": cube.first_order_norm(4 / 3) / (u.first_order_norm(4) * u.first_order_norm(2) ** 2),
            "second": cube.norm(2) / (u.first_order_norm(4) ** 2 * u.norm(2)),
        }

    return stays_within(run, ratios, LEMMA_6_1, functions(run, "phi"), BY_HAND)


@property_of(
    "proof.pointwise-cubic",
    r"""At every point, $|\partial (|u|^2 u)| \le 3 |u|^2 |\partial u|$ and
    $\big| |u|^2 u - |v|^2 v \big| \le \frac32 (|u|^2 + |v|^2) |u - v|$.""",
    place="Section 6",
    label="lem:bound_NL",
)
def pointwise(run: Run) -> Finding:
    def largest_quotient(top: np.ndarray, bottom: np.ndarray) -> float:
        seen = bottom > VISIBLE * max(bottom.max(), VISIBLE)
        return float(np.max(abs(top[seen]) / bottom[seen], initial=0))

    def ratios(u: np.ndarray, v: np.ndarray) -> dict[str, float]:
        first, second = Sampled.of(u), Sampled.of(v)
        cubes = [each.density() * each for each in (first, second)]
        a, b = first.values, second.values
        return {
            "derivative": largest_quotient(cubes[0].rows[1], abs(a) ** 2 * abs(first.rows[1])),
            "difference": largest_quotient((cubes[0] - cubes[1]).values, (abs(a) ** 2 + abs(b) ** 2) * abs(a - b)),
        }

    limits = {"derivative": 3 * (1 + VISIBLE), "difference": 1.5 * (1 + VISIBLE)}
    return stays_within(run, ratios, limits, functions(run, "u", "v"), "Both constants are the best ones.")
