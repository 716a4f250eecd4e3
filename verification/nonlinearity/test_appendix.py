"""The two lemmas of the appendix, and the pointwise inequalities of its proofs."""

from gpe_numba.testing import claim
from gpe_numba.testing.evidence import NOT_CHECKABLE, SUPPORTED, Finding, Judgement
from gpe_numba.testing.run import Run

from .cubic_estimates import cubic_products
from .pointwise_estimates import pointwise_estimates
from .searches import RULE, all_bounded, sharp_if_refuted, twin


@claim(
    "proof.pointwise-cubic",
    r"""For $|\alpha| + |\beta| \le k$, $|x^\alpha \partial^\beta (|\phi|^2 \phi)| \le C(k) \sum |x^\alpha
    \partial^l \phi| |\partial^j \phi|^2$, over $|l| \le |\beta|$ and $|j| \le k - 1$. For complex $u$ and $v$,
    $\big| |u|^2 u - |v|^2 v \big| \le C (|u|^2 + |v|^2) |u - v|$.""",
    place="Appendix, proofs of Lemma 6.1 and of the contraction",
    label="eq:bound_NL1, eq:Tcontraction",
    expect=SUPPORTED,
)
def pointwise_cubic(run: Run) -> Finding:
    study = pointwise_estimates()
    twins = [
        twin(r"The first, with $|j| \le k - 2$.", study.stronger["index"], r"$\phi \phi'^2$ is then not covered."),
        twin(r"The second, with $|u| |v|$ for $|u|^2 + |v|^2$.", study.stronger["product"], "take $v = 0$."),
    ]
    sharpness = sharp_if_refuted(twins, "the first needs j = k-1 when k=2, and the second both squares")
    return study.evidence().judged(Judgement(all_bounded(study.searches), RULE), twins=twins, sharpness=sharpness)


@claim(
    "lemma-6.1",
    r"""For $k \ge 1$ and $d \le 3$,
    $\| |\phi|^2 \phi \|_{\Sigma^{k,4/3}} \le C(k) \|\phi\|_{\Sigma^{k,4}} \|\phi\|_{\Sigma^{k,2}}^2$ and
    $\| |\phi|^2 \phi \|_{k+1} \le C(k) \|\phi\|_{\Sigma^{k,4}}^2 \|\phi\|_{k+1}$.""",
    place="Lemma 6.1",
    label="lem:bound_NL",
    rests_on=("proof.pointwise-cubic", "sigma.norm-equivalence"),
    expect=SUPPORTED,
)
def product_estimates(run: Run) -> Finding:
    study = cubic_products(run)
    twins = [
        twin("Both hold for $k=0$.", study.stronger["k=0"], "narrowing raises the left side faster."),
        twin(
            r"The first holds with $\|\phi\|_{\Sigma^{k-1,2}}^2$, at $k=1$.",
            study.stronger["first"],
            "narrowing raises the left side faster.",
        ),
        twin(r"The second holds with $\|\phi\|_k$.", study.stronger["second"], "a fine ripple on a bump breaks it."),
    ]
    sharpness = sharp_if_refuted(twins, "at k=1, no index tried can be lowered")
    return study.evidence().judged(Judgement(all_bounded(study.searches), RULE), twins=twins, sharpness=sharpness)


@claim(
    "lemma-6.2",
    r"""Up to a random time, the propagator of the gauged linear equation obeys estimates of Strichartz's kind with
    $k$ weights and derivatives, with constants that depend on the path of the noise.""",
    place="Lemma 6.2",
    label="lem:ULk",
    rests_on=("lemma-6.1", "gauge"),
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
