"""The two lemmas of the appendix."""

from gpe_numba.analysis import bounded
from gpe_numba.analysis.evidence import NOT_CHECKABLE, SUPPORTED, Finding, Plot, all_of, opposite

from ..harness import Run, claim
from ..studies import nonlinear_ratios, nonlinear_suprema
from ..studies.nonlinear_suprema import Supremum


def estimates(dim: int, k: int) -> list[Supremum]:
    return [
        Supremum(f"first, $k={k}$", nonlinear_ratios.first_product, 1, dim, k),
        Supremum(f"second, $k={k}$", nonlinear_ratios.second_product, 1, dim, k + 1),
    ]


@claim(
    "lemma-6.1",
    r"""For $k \ge 1$ and $d \le 3$,
    $\| |\phi|^2 \phi \|_{\Sigma^{k,4/3}} \le C(k) \|\phi\|_{\Sigma^{k,4}} \|\phi\|_{\Sigma^{k,2}}^2$ and
    $\| |\phi|^2 \phi \|_{k+1} \le C(k) \|\phi\|_{\Sigma^{k,4}}^2 \|\phi\|_{k+1}$.""",
    place="Lemma 6.1",
    label="lem:bound_NL",
    expect=SUPPORTED,
)
def product_estimates(run: Run) -> Finding:
    generator = run.generator()
    free = [each.over_modes(generator) for each in estimates(1, 2)]
    narrowed = [each.over_widths(generator) for dim in (1, 2, 3) for each in estimates(dim, 1)]
    too_weak = estimates(1, 0)[1].over_widths(generator)
    return Finding(
        verdict=all_of([*(search.growth.verdict for search in free + narrowed), opposite(too_weak.growth.verdict)]),
        key_figure=f"largest ratios {free[0].values[-1]:.3g} and {free[1].values[-1]:.3g} (d=1, k=2)",
        method=nonlinear_suprema.METHOD,
        rule=r"Every search with $k \ge 1$ must be bounded, and the control, $k=0$, must not. " + bounded.RULE,
        parameters={"$K$": nonlinear_suprema.MODES, "$s$": nonlinear_suprema.NARROWINGS},
        tables=[nonlinear_suprema.table(free, [*narrowed, too_weak])],
        plots=[
            Plot(
                "The largest ratios found; $k=0$ is the control.", nonlinear_suprema.panels(free, [*narrowed, too_weak])
            )
        ],
        notes=[
            r"At $k=1$ the free search levels off too slowly for the rule to decide at affordable $K$. So it uses "
            r"$k=2$, and $k=1$ is tested by narrowing alone."
        ],
    )


@claim(
    "lemma-6.2",
    r"""Up to a random time, the propagator of the gauged linear equation obeys estimates of Strichartz's kind with
    $k$ weights and derivatives, with constants that depend on the path of the noise.""",
    place="Lemma 6.2",
    label="lem:ULk",
    expect=NOT_CHECKABLE,
)
def strichartz(run: Run) -> Finding:
    return Finding(
        verdict=NOT_CHECKABLE,
        key_figure="its time and constants are random and not specified",
        method="None. On finitely many modes and paths every such ratio is finite, and the lemma lets its constants "
        "and its interval of time depend on the path in any way, so no measurement could contradict it.",
        rule="",
    )
