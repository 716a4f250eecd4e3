"""What the first page of the report says of the paper, and which claims it quotes. Its figures come from the claims."""

from gpe_numba.testing.evidence import Highlight, Outline

SOURCE = "R. Poncet, “Numerical analysis of the Gross-Pitaevskii Equation with a randomly varying potential in time”."
INTRODUCTION = r"""
The paper solves $i\,d\phi = (-\Delta + |x|^2)\phi\,dt + \lambda|\phi|^2\phi\,dt + \alpha|x|^2\phi \circ dW$, with
$\alpha = 1$, by a Crank-Nicolson scheme on $K$ Hermite modes. Its Theorem 1 says that the scheme converges in
probability with order one, if $K$ grows like $\delta t^{-1/4}$.
"""
NOTATION = r"""
Throughout, $A = -\Delta + |x|^2$, and $\|u\|_k^2 = \langle A^k u, u\rangle$ is the norm of $\Sigma^k$, which counts $k$
derivatives and $k$ powers of $x$. A run takes $N$ steps of length $\delta t$ to the time $T$, in $d$ dimensions.
The strength of the noise is $\alpha$, as in section 5.
"""

HIGHLIGHTS = [
    Highlight("Order one", "How large is the error, and how many steps does it take?", ["theorem-1", "error.leading"]),
    Highlight(
        "The cutoff",
        "The scheme replaces $|x|^2$ by a bounded operator $B_K$, whose bounds the paper assumes for every $K$.",
        ["assumption-1.double-commutator", "assumption-2.corrected"],
    ),
    Highlight(
        "Stopping",
        r"The scheme stops a path at the first step $\tau$ whose increment reaches $C_0$.",
        ["lemma-2.1.corrected", "lemma-3.1"],
    ),
    Highlight(
        "Stability",
        r"The paper bounds the growth of the norms by a constant that may depend on $K^4 \delta t$.",
        ["lemma-3.2"],
    ),
]

OUTLINE = Outline(
    title="A numerical check of arXiv:1701.05834",
    source=SOURCE,
    main="theorem-1",
    introduction=INTRODUCTION.strip(),
    notation=NOTATION.strip(),
    highlights=HIGHLIGHTS,
    topics={},  # the catalogue reads them from the topics' docstrings
)
