"""How rarely the scheme is stopped by a large increment."""

from fractions import Fraction

from gpe_numba.testing import claim
from gpe_numba.testing.analysis import tails
from gpe_numba.testing.evidence import REFUTED, SUPPORTED, Erratum, Finding, Twin, decide
from gpe_numba.testing.run import Run

from ..proofs.stopping import TailBound
from ..stability.stability_rules import certified, proved, sharpness
from .stopping_law import short_horizon, stopping_law

C0 = Fraction(3, 10)


@claim(
    "lemma-2.1",
    r"For every $C_0 > 0$, $P(\tau \le N) = O(N \exp(-C_0^2 N / (2T^2)))$.",
    place="Lemma 2.1",
    label="lem:tau_conv",
    erratum=Erratum(
        "typo",
        r"$e^{-C_0^2 N / (2T^2)}$",
        r"$e^{-C_0^2 N / (2T)}$",
        "The lemma's own proof gives $T$. The theorem needs only that the probability tends to zero, and it does.",
    ),
    expect=REFUTED,
)
def printed_tail(run: Run) -> Finding:
    certificate = TailBound(power=2).disprove_every_constant(C0, horizon=Fraction(1, 4))
    rule = "Refuted if the quadratic's leading coefficient is positive: then no constant bounds the ratio."
    return certified(short_horizon(run).evidence(), certificate, REFUTED, rule)


def twin(text: str, bound: TailBound, threshold: Fraction, steps: int, false_because: str = "") -> Twin:
    verdict = decide(supported=bool(bound.prove()), refuted=bool(bound.disprove(threshold, Fraction(1), steps)))
    ratio = float(bound.ratio(threshold, Fraction(1), steps))
    return Twin(text, verdict, f"P is {ratio:.3g} times it at C0={threshold}, T=1, N={steps}", false_because)


@claim(
    "lemma-2.1.corrected",
    r"For every $C_0 > 0$, $P(\tau \le N) \le 2N \exp(-C_0^2 N / (2T))$, and the scheme is frozen from step $\tau$ on.",
    place="Lemma 2.1",
    label="lem:tau_conv",
    expect=SUPPORTED,
)
def corrected_tail(run: Run) -> Finding:
    study, tiny = stopping_law(run), Fraction(1, 1000)
    same_law = all(study.sampled[case].low <= exact <= study.sampled[case].high for case, exact in study.exact.items())
    twins = [
        twin("It holds with $N$ for $2N$.", TailBound(Fraction(1)), tiny, 1),
        twin("It holds with $0.99N$.", TailBound(Fraction(99, 100)), tiny, 1, "$P$ tends to 1 as $C_0$ shrinks."),
        twin("It holds without $N$.", TailBound(count=0), C0, 1024, "each step may stop the path."),
        twin("The exponent may be 2% larger.", TailBound(rate=Fraction(51, 100)), C0, 8192, "the tail is Gaussian."),
    ]
    rule = (
        "Supported if the polynomial has no negative coefficient, each of the solver's intervals (of miss rate "
        rf"{tails.MISS_RATE:g}) holds the exact value, and every path moves on exactly the steps before $\tau$. "
        "A twin is refuted by a ball around the exact law."
    )
    line = sharpness(twins, slack="the factor 2 can be 1", sharp="no less, and the exponent is the best")
    agrees = same_law and study.misplaced == 0
    return proved(study.evidence(), TailBound().prove(), agrees, rule, twins=twins, sharpness=line)
