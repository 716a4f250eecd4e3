"""Lemma 3.3: the truncated nonlinearity is Lipschitz."""

from gpe_numba.testing import claim
from gpe_numba.testing.evidence import SUPPORTED, Finding, Judgement
from gpe_numba.testing.run import Run

from .cubic_estimates import truncated_nonlinearity
from .searches import RULE, all_bounded, sharp_if_refuted, twin


@claim(
    "lemma-3.3",
    r"""For $k > d/2$ the truncated nonlinearity $g_L^k(u, v)$ is Lipschitz on $\Sigma^k \times \Sigma^k$, and for
    $j \ge k$ it obeys $\|g_L^k(u, v)\|_j \le C(j, L) (\|u\|_j + \|v\|_j)$.""",
    place="Lemma 3.3",
    label="lem:lips",
    rests_on=("nonlinearity.cubic-form",),
    expect=SUPPORTED,
)
def truncation_makes_it_lipschitz(run: Run) -> Finding:
    study = truncated_nonlinearity(run)
    no_algebra = r"for $k \le d/2$ the space $\Sigma^k$ holds unbounded functions."
    twins = [
        *(twin(f"It is Lipschitz for $d={d}$, $k={d // 2}$.", study.stronger[f"d={d}"], no_algebra) for d in (1, 2, 3)),
        twin(r"The second bound holds with $j-1$ on the right.", study.stronger["index"], "$g$ does not smooth."),
        twin("It is Lipschitz without the truncation.", study.stronger["untruncated"], "$g$ is cubic."),
    ]
    sharpness = sharp_if_refuted(twins, "it needs k > d/2, the truncation, and the full index j")
    return study.evidence().judged(Judgement(all_bounded(study.searches), RULE), twins=twins, sharpness=sharpness)
