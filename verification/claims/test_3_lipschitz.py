"""Lemma 3.3: the truncated nonlinearity is Lipschitz."""

from functools import partial

import gpe_numba as gpe
from gpe_numba.analysis import bounded
from gpe_numba.analysis.bounded import bounded_in_k
from gpe_numba.analysis.evidence import SUPPORTED, Finding, Number, Panel, Plot, Series, all_of, opposite
from gpe_numba.analysis.products import Space

from ..harness import Run, claim
from ..studies import nonlinear_ratios, nonlinear_suprema
from ..studies.nonlinear_suprema import Supremum

AMPLITUDES = (1, 2, 4, 8, 16, 32)


def lipschitz(dim: int, k: int) -> Supremum:
    return Supremum(f"Lipschitz, $k={k}$", partial(nonlinear_ratios.lipschitz, cut=gpe.Truncation(1, k)), 3, dim, k)


def tame(dim: int, k: int, j: int) -> Supremum:
    return Supremum(f"$j={j}$, $k={k}$", partial(nonlinear_ratios.tame, cut=gpe.Truncation(1, k)), 2, dim, j)


@claim(
    "lemma-3.3",
    r"""For $k > d/2$ the truncated nonlinearity $g_L^k(u, v)$ is Lipschitz on $\Sigma^k \times \Sigma^k$, and for
    $j \ge k$ it obeys $\|g_L^k(u, v)\|_j \le C(j, L) (\|u\|_j + \|v\|_j)$.""",
    place="Lemma 3.3",
    label="lem:lips",
    expect=SUPPORTED,
)
def truncation_makes_it_lipschitz(run: Run) -> Finding:
    generator, cases = run.generator(), run.pick(quick=((1, 1), (3, 2)), full=((1, 1), (2, 2), (3, 2)))
    free = [each.over_modes(generator) for each in (lipschitz(1, 2), tame(1, 2, 3))]
    narrowed = [each.over_widths(generator) for d, k in cases for each in (lipschitz(d, k), tame(d, k, k + 1))]
    too_weak = lipschitz(1, 0).over_widths(generator)
    without_cut = nonlinear_ratios.lipschitz(Space(nonlinear_suprema.MODES[-1], 1, 2), None)
    along_ray = [without_cut(amplitude * free[0].maximiser).value for amplitude in AMPLITUDES]
    untruncated, constant = bounded_in_k(AMPLITUDES, along_ray, reach=AMPLITUDES[-1]), free[0].values[-1]
    controls = [opposite(too_weak.growth.verdict), opposite(untruncated.verdict)]
    ray = Series("not truncated", AMPLITUDES, along_ray)
    supremum = Series("supremum with truncation", AMPLITUDES, [constant] * len(AMPLITUDES), style="guide")
    panels = nonlinear_suprema.panels(free, [*narrowed, too_weak])
    panels.append(Panel("amplitude", "Lipschitz ratio", [ray, supremum], title="Larger functions"))
    return Finding(
        verdict=all_of([*(search.growth.verdict for search in free + narrowed), *controls]),
        key_figure=f"Lipschitz constant {constant:.3g} (d=1, k=2, L=1); {along_ray[-1]:.0f} without L",
        method=nonlinear_suprema.METHOD,
        rule=r"Every search with $k > d/2$ must be bounded. Two controls must be unbounded: $k=0$, and the ratio "
        r"without truncation as the amplitude grows. " + bounded.RULE,
        parameters={"$L$": 1, "$K$": nonlinear_suprema.MODES, "$s$": nonlinear_suprema.NARROWINGS},
        numbers=[Number("exponent of the untruncated ratio in the amplitude", untruncated.exponent or 0)],
        notes=[
            r"At $d=1$, $k=1$ and in three dimensions the free search levels off too slowly for the rule to decide at "
            r"affordable $K$. Those cases are tested by narrowing alone."
        ],
        tables=[nonlinear_suprema.table(free, [*narrowed, too_weak])],
        plots=[Plot("The largest ratios found. The curve for $k=0$ and the last panel are the controls.", panels)],
    )
